"""Best-first search over a known map or chart, in room that is kept; and what walking costs."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.containers import Heap, Layout, new_heap
from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge import chart_graph, known_map
from phastar_sim.knowledge.chart_graph import EITHER, cost_of, end_of
from phastar_sim.knowledge.known_chart import Known

DOUBT = 1 + 1e-9  # uncertain arcs seem this much dearer, which breaks ties toward certain ones
# Only the latest search's rows count.
_NODE = Layout(distance=0.0, key=0.0, parent=np.int32(0), search=np.uint32(0))


class SearchTree(NamedTuple):
    nodes: np.ndarray
    open: Heap
    searches: np.ndarray


def empty_tree(nodes: int, arcs: int) -> SearchTree:
    return SearchTree(_NODE.rows(nodes), new_heap(nodes + arcs), np.ones(1, np.int64))


def path_to(tree: SearchTree, node: int) -> list[int]:
    """From a source to a node that the latest search reached."""
    return trail(tree.nodes["parent"], node)[::-1]


@inner
def distance_to(tree: SearchTree, u: int) -> float:
    return tree.nodes[u].distance if tree.nodes[u].search == tree.searches[0] else inf


@inner
def restart(tree: SearchTree) -> None:
    tree.searches[0] += 1
    heap.clear(tree.open)


@inner
def reach(tree: SearchTree, u: int, distance: float, parent: int, left: float) -> None:
    """Offer a way to u. A source has the parent -1. `left` is A*'s estimate, or 0."""
    node = tree.nodes[u]
    if distance < distance_to(tree, u) and (node.search != tree.searches[0] or node.key >= 0):
        node.search, node.distance, node.parent = tree.searches[0], distance, parent
        node.key = distance + left
        heap.push(tree.open, node.key, u)


@inner
def has_open(tree: SearchTree) -> bool:
    """Drops the entries of nodes to which a better way has been found since."""
    queue, nodes = tree.open, tree.nodes
    while heap.queued(queue) and heap.least_key(queue) != nodes[heap.least_node(queue)].key:
        heap.pop(queue)
    return heap.queued(tree.open) > 0


@inner
def close_best(tree: SearchTree) -> int:
    """The next node, whose way is now final. `has_open` must have said that there is one."""
    u = heap.pop(tree.open)[1]
    tree.nodes[u].key = -1.0
    return u


@inlined
def is_closed(tree: SearchTree, u: int) -> bool:
    return (tree.nodes[u].search == tree.searches[0]) & (tree.nodes[u].key < 0)


@inner
def expand_on_map(graph: known_map.MapGraph, tree: SearchTree, u: int) -> None:
    for arc in known_map.arcs_from(graph, u):
        reach(tree, arc.end, distance_to(tree, u) + arc.cost, u, 0.0)


@inner
def walking_cost(graph: Any, arc: int, doubt: float) -> float:
    """An uncertain arc of a chart is taken at the least that it could cost, times `doubt`."""
    return cost_of(graph, arc, EITHER) * (1.0 if graph.certain[arc] else doubt)


@inner
def expand_on_chart(graph: Any, tree: SearchTree, u: int) -> None:
    for arc in chart_graph.arcs_from(graph, u):
        distance = distance_to(tree, u) + walking_cost(graph, arc, DOUBT)
        reach(tree, end_of(graph, arc), distance, u, 0.0)


class Travel:
    def __init__(self, known: Known) -> None:
        self.known, self.has_chart = known, known.has_chart
        self._graph: Any = None

    def costs(self, source: int, nodes: np.ndarray, limit: float = inf) -> np.ndarray:
        """Of the way to each node; infinite where there is none. Exact up to the limit."""
        _COSTS[self.has_chart](*self._state(), source, nodes, limit, costs := np.empty(len(nodes)))
        return costs

    def nearest(self, source: int, wanted: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `count` of the wanted nodes, and their costs. The search stops at the last."""
        nodes, costs = np.empty(count, np.int64), np.empty(count)
        count = _NEAREST[self.has_chart](*self._state(), source, wanted, nodes, costs)
        return nodes[:count], costs[:count]

    def path_to(self, node: int) -> list[int]:
        """The way that the latest search found."""
        return path_to(self._tree, node)

    def _state(self) -> tuple[Any, Any, SearchTree]:
        """The map and the chart, one of which is None, and room to search."""
        if self._graph is not (graph := self.known.graph):
            self._graph, self._tree = graph, empty_tree(len(graph.nodes), len(graph.arcs))
        return (None, graph, self._tree) if self.has_chart else (graph, None, self._tree)


@inner
def _next(graph: Any, chart: Any, tree: SearchTree) -> int:
    """Close and expand the best node. Numba leaves out the branch of an argument that is None."""
    u = close_best(tree)
    if graph is not None:
        expand_on_map(graph, tree, u)
    if chart is not None:
        expand_on_chart(chart, tree, u)
    return u


def _costs(
    graph: Any, chart: Any, tree: SearchTree, source: int, nodes: Any, limit: float, costs: Any
) -> None:
    restart(tree)
    reach(tree, source, 0.0, -1, 0.0)
    for row, node in enumerate(nodes):
        while not is_closed(tree, node) and has_open(tree):
            if heap.least_key(tree.open) > limit:
                break
            _next(graph, chart, tree)
        costs[row] = distance_to(tree, node)


def _nearest(
    graph: Any, chart: Any, tree: SearchTree, source: int, wanted: Any, nodes: Any, costs: Any
) -> int:
    restart(tree)
    reach(tree, source, 0.0, -1, 0.0)
    count = 0
    while count < len(nodes) and has_open(tree):
        u = _next(graph, chart, tree)
        if wanted[u]:
            nodes[count], costs[count] = u, distance_to(tree, u)
            count += 1
    return count


# A hot kernel takes one set of types, so each is compiled once for maps and once for charts.
_COSTS, _NEAREST = (hot(_costs), hot(_costs)), (hot(_nearest), hot(_nearest))
