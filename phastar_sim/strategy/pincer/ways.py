"""Dijkstra's search from where the scouts stand, over known edges, a node at a time."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inlined, inner
from phastar_sim.core.heap import Heap, clear, least_key, least_node, new_heap, pop, push, queued
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.known_graph import Graph, arcs_from

_WAY = Layout(distance=0.0, parent=-1, search=0)  # only the latest search's rows count


class Ways(NamedTuple):
    to: np.ndarray
    heap: Heap
    searches: np.ndarray


def ways_in(graph: Graph) -> Ways:
    room = len(graph.nodes)
    return Ways(_WAY.rows(room), new_heap(len(graph.arcs) + room), np.zeros(1, np.int64))


def path_to(ways: Ways, node: int) -> list[int]:
    """From the nearest source to a node that the latest search reached."""
    return trail(ways.to["parent"], node)[::-1]


@inlined
def way_to(ways: Ways, u: int) -> float:
    return ways.to[u].distance


@inner
def set_out(ways: Ways, sources: np.ndarray) -> None:
    ways.searches[0] += 1
    clear(ways.heap)
    for source in sources:
        _reach(ways, source, 0.0, -1)


@inlined
def has_more(ways: Ways) -> bool:
    return queued(ways.heap) > 0


@inner
def next_nearest(graph: Graph, ways: Ways) -> int:
    way, u = pop(ways.heap)
    for arc in arcs_from(graph, u):
        _reach(ways, arc.end, way + arc.cost, u)
    while has_more(ways) and least_key(ways.heap) > way_to(ways, least_node(ways.heap)):
        pop(ways.heap)  # a better way there has been found since
    return u


@inner
def _reach(ways: Ways, u: int, distance: float, parent: int) -> None:
    way = ways.to[u]
    if way.search != ways.searches[0] or distance < way.distance:
        way.search, way.distance, way.parent = ways.searches[0], distance, parent
        push(ways.heap, distance, u)
