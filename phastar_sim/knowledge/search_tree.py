"""Best-first search over a known map or chart, in arrays that are kept from search to search."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import inlined, inner
from phastar_sim.core.containers import Heap, new_heap
from phastar_sim.core.layout import Layout, Rows
from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge import known_map
from phastar_sim.knowledge.chart_graph import ChartGraph, cost_of
from phastar_sim.knowledge.directions import WALKING
from phastar_sim.knowledge.known import Nodes

DOUBT = 1 + 1e-9  # uncertain arcs seem this much dearer, which breaks ties toward certain ones
CLOSED = -1.0  # as a key
_NODE = Layout(
    distance=0.0,
    key=0.0,  # the distance and the estimate, under which it is queued; or CLOSED
    parent=np.int32(0),
    search=np.uint32(0),  # the row counts only if this is the latest, so none needs clearing
)


class SearchTree(NamedTuple):
    nodes: Rows
    open: Heap
    searches: np.ndarray  # [0] -> the number of the latest


def empty_tree(nodes: int, arcs: int) -> SearchTree:
    return SearchTree(_NODE.rows(nodes), new_heap(nodes + arcs), np.ones(1, np.int64))


def path_to(tree: SearchTree, node: int) -> list[int]:
    """From a source to a node that the latest search reached."""
    return trail(tree.nodes["parent"], node)[::-1]


def costs_in(tree: SearchTree, nodes: Nodes) -> np.ndarray:
    """The distances that the latest search found; infinite where it did not get."""
    is_reached = tree.nodes["search"][nodes] == tree.searches[0]
    return np.where(is_reached, tree.nodes["distance"][nodes], np.inf)


@inner
def distance_to(tree: SearchTree, u: int) -> float:
    return tree.nodes[u].distance if tree.nodes[u].search == tree.searches[0] else np.inf


@inner
def restart(tree: SearchTree) -> None:
    tree.searches[0] += 1
    heap.clear(tree.open)


@inner
def reach(tree: SearchTree, u: int, distance: float, parent: int, left: float) -> None:
    """Offer a way to u. A source has the parent -1. `left` is A*'s estimate, or 0."""
    node = tree.nodes[u]
    if distance < distance_to(tree, u) and (node.search != tree.searches[0] or node.key >= 0):
        node.search = tree.searches[0]
        node.distance = distance
        node.parent = parent
        node.key = distance + left
        heap.push(tree.open, node.key, u)


@inner
def has_open(tree: SearchTree) -> bool:
    """Whether a node is open, once the entries of those with a better way since are dropped."""
    queue, nodes = tree.open, tree.nodes
    while heap.queued(queue) and heap.least_key(queue) != nodes[heap.least_node(queue)].key:
        heap.pop(queue)
    return heap.queued(tree.open) > 0


@inner
def close_best(tree: SearchTree) -> int:
    """The next node, whose way is now final. `has_open` must have said that there is one."""
    _, u = heap.pop(tree.open)
    tree.nodes[u].key = CLOSED
    return u


@inlined
def is_closed(tree: SearchTree, u: int) -> bool:
    return (tree.nodes[u].search == tree.searches[0]) & (tree.nodes[u].key < 0)


@inner
def expand_on_map(graph: known_map.MapGraph, tree: SearchTree, u: int, against: float) -> None:
    for arc in known_map.arcs_from(graph, u):
        cost = arc.cost
        if against and arc.ahead == np.inf:
            cost = against_the_traffic(cost, against)
        reach(tree, arc.end, distance_to(tree, u) + cost, u, 0.0)


@inner
def against_the_traffic(cost: float, factor: float) -> float:
    """What such a step seems to cost. Even a free one, such as a banned turn, has a price."""
    return factor * (cost + 1)


@inner
def walking_cost(graph: ChartGraph, arc: int, doubt: float) -> float:
    """An uncertain arc of a chart is taken at the least that it could cost, times `doubt`."""
    return cost_of(graph, arc, WALKING) * (1.0 if graph.certain[arc] else doubt)
