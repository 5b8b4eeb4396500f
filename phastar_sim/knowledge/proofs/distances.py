"""Distances over the edges that are certain. They only ever fall, so each sighting starts
Dijkstra's algorithm at the nodes that it touched.

On a map they may lag behind, so that the bounds' whole history can be worked out in one go.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import grown, hot, inlined, inner
from phastar_sim.core.containers import Heap, new_heap, pop, push, queued
from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge import chart_graph, known_chart, known_map
from phastar_sim.knowledge.chart_graph import EITHER, ChartGraph, cost_of, end_of


class Distances(NamedTuple):
    sources: np.ndarray
    g: np.ndarray  # [source, node]
    parent: np.ndarray  # [source, node] -> the node before it on that path
    heap: Heap
    progress: np.ndarray

    @classmethod
    def of(cls, sources: Sequence[int]) -> "Distances":
        g = np.full((len(sources), max(sources) + 1), inf)
        g[range(len(sources)), sources] = 0.0
        parent = np.full(g.shape, -1, np.int32)
        return cls(np.array(sources, np.int64), g, parent, new_heap(0), np.zeros(1, np.int64))

    def with_room(self, graph: known_map.MapGraph) -> "Distances":
        g, parent = grown(self.g, len(graph.nodes), inf), grown(self.parent, len(graph.nodes), -1)
        return self._replace(g=g, parent=parent, heap=new_heap(len(graph.arcs)))


def path_from(g: np.ndarray, parent: np.ndarray, node: int) -> list[int]:
    """From the source to a node; empty if no path is known."""
    return [] if g[node] == inf else trail(parent, node)[::-1]


class MapDistances:
    def __init__(self, known: known_map.KnownMap, source: int) -> None:
        self.known, self._revision, self._kept = known, -1, Distances.of([source])
        self._graph: Any = None

    def distances(self) -> np.ndarray:
        if self._revision < self.known.revision:
            if self._graph is not (graph := self.known.graph):
                self._graph, self._kept = graph, self._kept.with_room(graph)
            _catch_up(graph, self._kept)
            self._revision, self._g = self.known.revision, self._kept.g[0]
        return self._g

    def path(self, node: int) -> list[int]:
        return path_from(self.distances(), self._kept.parent[0], node)


class ChartDistances:
    def __init__(self, known: known_chart.KnownChart, source: int, direction: int = EITHER) -> None:
        self.known, self.direction, self._revision = known, direction, 0
        self._g, self._parent = np.full(len(known), inf), np.full(len(known), -1, np.int32)
        self._g[source] = 0.0

    def distances(self) -> np.ndarray:
        if self._revision < (known := self.known).revision:
            touched, self._revision = known.touched_since(self._revision), known.revision
            _spread(known.graph, self.direction, touched, self._g, self._parent, known.heap)
        return self._g

    def path(self, node: int) -> list[int]:
        return path_from(self.distances(), self._parent, node)


@inlined
def taken_in(distances: Distances) -> int:
    """The number of sightings that the distances reflect."""
    return distances.progress[0]


@inlined
def was_seen(graph: known_map.MapGraph, distances: Distances, u: int) -> bool:
    return graph.nodes[u].rank < distances.progress[0]


@inner
def take_in_next(graph: known_map.MapGraph, distances: Distances) -> None:
    """The new edges all touch the node that was seen, so Dijkstra need only spread out from it."""
    node, heap = graph.seen[taken_in(distances)].node, distances.heap
    distances.progress[0] += 1
    for source in range(len(distances.sources)):
        g, parent = distances.g[source], distances.parent[source]
        for arc in known_map.arcs_from(graph, node):
            if g[arc.end] + arc.cost < g[node]:
                g[node], parent[node] = g[arc.end] + arc.cost, arc.end
        push(heap, g[node], node)
        while queued(heap):
            distance, u = pop(heap)
            if distance > g[u]:
                continue
            for arc in known_map.arcs_from(graph, u):
                v = arc.end
                was_known = was_seen(graph, distances, u) | was_seen(graph, distances, v)
                if was_known and distance + arc.cost < g[v]:
                    g[v], parent[v] = distance + arc.cost, u
                    if graph.nodes[v].degree > 1:
                        push(heap, g[v], v)


@hot
def _catch_up(graph: known_map.MapGraph, distances: Distances) -> None:
    while taken_in(distances) < known_map.seen_count(graph):
        take_in_next(graph, distances)


@hot
def _spread(
    graph: ChartGraph, direction: int, touched: Any, g: Any, parent: Any, heap: Heap
) -> None:
    for u in touched:
        _relax(graph, direction, u, g, parent, heap)
    while queued(heap):
        distance, u = pop(heap)
        if distance == g[u]:
            _relax(graph, direction, u, g, parent, heap)


@inner
def _relax(graph: ChartGraph, direction: int, u: int, g: Any, parent: Any, heap: Heap) -> None:
    for arc in chart_graph.arcs_from(graph, u):
        v, distance = end_of(graph, arc), g[u] + cost_of(graph, arc, direction)
        # A gain that is only rounding would spread over a whole grid.
        if graph.certain[arc] and distance * (1 + 1e-14) < g[v]:
            g[v], parent[v] = distance, u
            push(heap, distance, v)
