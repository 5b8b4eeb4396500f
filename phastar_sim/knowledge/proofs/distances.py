"""Distances over the edges that are certain.

They only ever fall, so each sighting starts Dijkstra's algorithm at the nodes that it touched. One
that overrides an earlier sighting starts it afresh.
On a map they may lag behind, so that the bounds' whole history can be worked out in one go.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.containers import Heap, new_heap, pop, push, queued
from phastar_sim.core.layout import grown
from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge import chart_graph, known_chart, known_map
from phastar_sim.knowledge.chart_graph import ChartGraph, cost_of, end_of
from phastar_sim.knowledge.directions import WALKING


class Distances(NamedTuple):
    """From several sources, on a map without a chart."""

    sources: np.ndarray
    directions: np.ndarray  # [source] -> how arcs are priced, going away from it
    g: np.ndarray  # [source, node]
    parent: np.ndarray  # [source, node] -> the node before it on that path
    heap: Heap
    progress: np.ndarray  # [0] -> the number of sightings that they include

    @classmethod
    def of(cls, sources: Sequence[int], directions: Sequence[int]) -> "Distances":
        g = np.full((len(sources), max(sources) + 1), inf)
        g[range(len(sources)), sources] = 0.0
        parent = np.full(g.shape, -1, np.int32)
        by_source = np.array(sources, np.int64), np.array(directions, np.int64)
        return cls(*by_source, g, parent, new_heap(0), np.zeros(1, np.int64))

    def grown_to(self, graph: known_map.MapGraph) -> "Distances":
        return self._replace(
            g=grown(self.g, len(graph.nodes), inf),
            parent=grown(self.parent, len(graph.nodes), -1),
            heap=new_heap(len(graph.arcs)),
        )


def path_from(g: np.ndarray, parent: np.ndarray, node: int) -> list[int]:
    """From the source to a node; empty if no path is known."""
    return [] if g[node] == inf else trail(parent, node)[::-1]


class MapDistances:
    def __init__(self, known: known_map.KnownMap, source: int, direction: int = WALKING) -> None:
        self.known = known
        self._revision = -1
        self._kept = Distances.of([source], [direction])
        self._graph: known_map.MapGraph | None = None  # the one that they have grown to

    def distances(self) -> np.ndarray:
        if self._revision < self.known.revision:
            graph = self.known.graph
            if self._graph is not graph:
                self._graph = graph
                self._kept = self._kept.grown_to(graph)
            _catch_up(graph, self._kept)
            self._revision = self.known.revision
            self._g = self._kept.g[0]
        return self._g

    def path(self, node: int) -> list[int]:
        return path_from(self.distances(), self._kept.parent[0], node)


class ChartDistances:
    def __init__(
        self, known: known_chart.KnownChart, source: int, direction: int = WALKING
    ) -> None:
        self.known = known
        self.direction = direction
        self._source = np.array([source], np.int64)
        self._revision = 0
        self._overrides = 0
        self._parent = np.empty(len(known), np.int32)
        self._g = np.empty(len(known))
        self._forget()
        if known.junctions.count:  # the links within a junction need no sighting
            self._spread_from(self._source)

    def distances(self) -> np.ndarray:
        known = self.known
        if self._revision < known.revision:
            if self._overrides < known.overrides:
                self._overrides = known.overrides
                self._forget()
                self._spread_from(self._source)
            else:
                self._spread_from(known.touched_since(self._revision))
            self._revision = known.revision
        return self._g

    def _forget(self) -> None:
        self._parent[:] = -1
        self._g[:] = inf
        self._g[self._source] = 0.0

    def _spread_from(self, places: np.ndarray) -> None:
        _spread(self.known.graph, self.direction, places, self._g, self._parent, self.known.heap)

    def path(self, node: int) -> list[int]:
        return path_from(self.distances(), self._parent, node)


@inlined
def sightings_included(distances: Distances) -> int:
    return distances.progress[0]


@inlined
def was_seen(graph: known_map.MapGraph, distances: Distances, u: int) -> bool:
    """Whether a node is among the sightings that the distances include."""
    return graph.nodes[u].rank < distances.progress[0]


@inner
def include_next(graph: known_map.MapGraph, distances: Distances) -> None:
    """The new edges all touch the node that was seen, so Dijkstra need only spread out from it."""
    node = graph.seen[sightings_included(distances)].node
    heap = distances.heap
    distances.progress[0] += 1
    for source in range(len(distances.sources)):
        g = distances.g[source]
        parent = distances.parent[source]
        direction = distances.directions[source]
        reverse = direction if direction == WALKING else -direction
        for arc in known_map.arcs_from(graph, node):
            by_this_arc = g[arc.end] + known_map.cost_of(arc, reverse)
            if by_this_arc < g[node]:
                g[node] = by_this_arc
                parent[node] = arc.end
        push(heap, g[node], node)
        while queued(heap):
            distance, u = pop(heap)
            if distance > g[u]:
                continue
            for arc in known_map.arcs_from(graph, u):
                v = arc.end
                was_known = was_seen(graph, distances, u) | was_seen(graph, distances, v)
                by_this_arc = distance + known_map.cost_of(arc, direction)
                if was_known and by_this_arc < g[v]:
                    g[v] = by_this_arc
                    parent[v] = u
                    if graph.nodes[v].degree > 1:
                        push(heap, g[v], v)


@hot
def _catch_up(graph: known_map.MapGraph, distances: Distances) -> None:
    while sightings_included(distances) < known_map.seen_count(graph):
        include_next(graph, distances)


@hot
def _spread(
    graph: ChartGraph,
    direction: int,
    touched: np.ndarray,
    g: np.ndarray,
    parent: np.ndarray,
    heap: Heap,
) -> None:
    for u in touched:
        _relax(graph, direction, u, g, parent, heap)
    while queued(heap):
        distance, u = pop(heap)
        if distance == g[u]:
            _relax(graph, direction, u, g, parent, heap)


@inner
def _relax(
    graph: ChartGraph, direction: int, u: int, g: np.ndarray, parent: np.ndarray, heap: Heap
) -> None:
    for arc in chart_graph.arcs_from(graph, u):
        v = end_of(graph, arc)
        distance = g[u] + cost_of(graph, arc, direction)
        # A gain that is only rounding would spread over a whole grid.
        if graph.certain[arc] and distance * (1 + 1e-14) < g[v]:
            g[v] = distance
            parent[v] = u
            push(heap, distance, v)
