"""Distances from a few sources over known edges, kept up to date one sighting at a time.

They may lag behind the map, so that the bounds' whole history can be worked out in one go.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.containers import Heap, new_heap, pop, push, queued
from phastar_sim.graph.arrays import grown, trail
from phastar_sim.graph.known_graph import Graph, arcs_from, seen_count


class Distances(NamedTuple):
    sources: np.ndarray
    g: np.ndarray  # [source, node]
    parent: np.ndarray  # [source, node] -> the node before it on that path
    heap: Heap
    progress: np.ndarray


def distances_from(sources: Sequence[int]) -> Distances:
    g = np.full((len(sources), max(sources) + 1), inf)
    g[range(len(sources)), sources] = 0.0
    parent = np.full(g.shape, -1, np.int32)
    return Distances(np.array(sources, np.int64), g, parent, new_heap(0), np.zeros(1, np.int64))


def with_room(distances: Distances, graph: Graph) -> Distances:
    return distances._replace(
        g=grown(distances.g, len(graph.nodes), inf),
        parent=grown(distances.parent, len(graph.nodes), -1),
        heap=new_heap(len(graph.arcs)),
    )


def path_from(distances: Distances, source: int, node: int) -> list[int]:
    """The shortest known path; empty if there is none."""
    return [] if distances.g[source, node] == inf else trail(distances.parent[source], node)[::-1]


@inlined
def taken_in(distances: Distances) -> int:
    """The number of sightings that the distances reflect."""
    return distances.progress[0]


@inlined
def was_seen(graph: Graph, distances: Distances, u: int) -> bool:
    return graph.nodes[u].rank < distances.progress[0]


@inner
def take_in_next(graph: Graph, distances: Distances) -> None:
    """The new edges all touch the node that was seen, so Dijkstra need only spread out from it."""
    node, heap = graph.seen[taken_in(distances)].node, distances.heap
    distances.progress[0] += 1
    for source in range(len(distances.sources)):
        g, parent = distances.g[source], distances.parent[source]
        for arc in arcs_from(graph, node):
            if g[arc.end] + arc.cost < g[node]:
                g[node], parent[node] = g[arc.end] + arc.cost, arc.end
        push(heap, g[node], node)
        while queued(heap):
            distance, u = pop(heap)
            if distance > g[u]:
                continue
            for arc in arcs_from(graph, u):
                v = arc.end
                if distance + arc.cost < g[v] and (
                    was_seen(graph, distances, u) | was_seen(graph, distances, v)
                ):
                    g[v], parent[v] = distance + arc.cost, u
                    if graph.nodes[v].degree > 1:
                        push(heap, g[v], v)


@hot
def catch_up(graph: Graph, distances: Distances) -> None:
    while taken_in(distances) < seen_count(graph):
        take_in_next(graph, distances)
