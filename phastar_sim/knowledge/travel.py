"""What it costs to walk from one node to others, on a known map or a chart."""

from math import inf
from typing import Any

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import hot, inner
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.known_chart import Known
from phastar_sim.knowledge.search_tree import SearchTree, distance_to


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
        return search.path_to(self._tree, node)

    def _state(self) -> tuple[Any, Any, SearchTree]:
        """The map and the chart, one of which is None, and room to search."""
        if self._graph is not (graph := self.known.graph):
            self._graph, self._tree = graph, search.empty_tree(len(graph.nodes), len(graph.arcs))
        return (None, graph, self._tree) if self.has_chart else (graph, None, self._tree)


@inner
def _next(graph: Any, chart: Any, tree: SearchTree) -> int:
    """Close and expand the best node. Numba leaves out the branch of an argument that is None."""
    u = search.close_best(tree)
    if graph is not None:
        search.expand_on_map(graph, tree, u)
    if chart is not None:
        search.expand_on_chart(chart, tree, u)
    return u


def _costs(
    graph: Any, chart: Any, tree: SearchTree, source: int, nodes: Any, limit: float, costs: Any
) -> None:
    search.restart(tree)
    search.reach(tree, source, 0.0, -1, 0.0)
    for row, node in enumerate(nodes):
        while not search.is_closed(tree, node) and search.has_open(tree):
            if heap.least_key(tree.open) > limit:
                break
            _next(graph, chart, tree)
        costs[row] = distance_to(tree, node)


def _nearest(
    graph: Any, chart: Any, tree: SearchTree, source: int, wanted: Any, nodes: Any, costs: Any
) -> int:
    search.restart(tree)
    search.reach(tree, source, 0.0, -1, 0.0)
    count = 0
    while count < len(nodes) and search.has_open(tree):
        u = _next(graph, chart, tree)
        if wanted[u]:
            nodes[count], costs[count] = u, distance_to(tree, u)
            count += 1
    return count


# A hot kernel takes one set of types, so each is compiled once for maps and once for charts.
_COSTS, _NEAREST = (hot(_costs), hot(_costs)), (hot(_nearest), hot(_nearest))
