"""The distances from every site over known edges, kept up to date one visit at a time."""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import kernel, lean_kernel
from phastar_sim.core.heap import Heap, pop, push
from phastar_sim.graph.arrays import grown, trail
from phastar_sim.graph.known import KnownMap

NODES, FRONTIER, VISITS = range(3)  # what `Arrays.sizes` counts


class Arrays(NamedTuple):
    """The map as of the last visit recorded, which may lag behind the KnownMap."""

    explored: np.ndarray
    frontier: np.ndarray  # the unexplored nodes, in no order
    g: np.ndarray  # [site, node] -> the distance over known edges
    parent: np.ndarray  # [site, node] -> the node before it on that path
    sites: np.ndarray
    sizes: np.ndarray
    heap: Heap  # scratch, with room for a Dijkstra search
    # The rest is the KnownMap's own: see `Seen`.
    x: np.ndarray
    y: np.ndarray
    visits: np.ndarray
    first_arc: np.ndarray
    next_arc: np.ndarray
    arc_end: np.ndarray
    arc_cost: np.ndarray
    metric: int
    scale: float


class Atlas:
    """Made before anything is explored, when only the sites and the starting nodes are known."""

    def __init__(self, known: KnownMap) -> None:
        self.known, self._seen = known, known.arrays
        sites, nodes, room = np.array(known.sites, np.int64), len(known), len(known.arrays.x)
        g = np.full((len(sites), room), inf)
        g[np.arange(len(sites)), sites] = 0.0
        parent, sizes = np.full(g.shape, -1, np.int32), np.array([nodes, nodes, 0], np.int64)
        own = np.zeros(room, bool), np.arange(room, dtype=np.int64), g, parent, sites, sizes
        self.arrays = self._joined(own)

    def make_room(self) -> Arrays:
        if self.known.arrays is not self._seen:
            self._seen, old = self.known.arrays, self.arrays
            fills = (old.explored, 0), (old.frontier, 0), (old.g, inf), (old.parent, -1)
            own = [grown(array, len(self._seen.x), fill) for array, fill in fills]
            self.arrays = self._joined((*own, old.sites, old.sizes))
        return self.arrays

    def _joined(self, own: tuple[np.ndarray, ...]) -> Arrays:
        heap = Heap.with_room(len(self._seen.arc_end) + len(self._seen.x))
        shared = (getattr(self._seen, name) for name in Arrays._fields[len(own) + 1 :])
        return Arrays._make([*own, heap, *shared])

    def path(self, site: int, node: int) -> list[int]:
        """The shortest known path from a site to a node; empty if there is none."""
        if self.arrays.g[site, node] == inf:
            return []
        return trail(self.arrays.parent[site], node)[::-1]


@kernel
def gather(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """values[nodes], without the seconds that numba takes to compile fancy indexing."""
    picked = np.empty(len(nodes))
    for place in range(len(nodes)):
        picked[place] = values[nodes[place]]
    return picked


@lean_kernel
def record_visit(atlas: Arrays) -> bool:
    """Take in the next visit. Returns whether two sites came closer."""
    first_arc, next_arc, arc_end = atlas.first_arc, atlas.next_arc, atlas.arc_end
    arc_cost, explored, frontier, sizes = (
        atlas.arc_cost,
        atlas.explored,
        atlas.frontier,
        atlas.sizes,
    )
    node = atlas.visits[sizes[VISITS]]
    sizes[VISITS] += 1
    arc = first_arc[node]
    while arc >= 0:
        if arc_end[arc] == sizes[NODES]:
            frontier[sizes[FRONTIER]] = arc_end[arc]
            sizes[NODES] += 1
            sizes[FRONTIER] += 1
        arc = next_arc[arc]
    explored[node] = True
    place = sizes[FRONTIER] = sizes[FRONTIER] - 1
    while frontier[place] != node:
        place -= 1
    frontier[place] = frontier[sizes[FRONTIER]]

    # The new edges all touch this node, so Dijkstra need only spread out from it.
    shortened, sites = False, len(atlas.sites)
    for site in range(sites):
        g, parent = atlas.g[site], atlas.parent[site]
        arc = first_arc[node]
        while arc >= 0:
            if g[arc_end[arc]] + arc_cost[arc] < g[node]:
                g[node], parent[node] = g[arc_end[arc]] + arc_cost[arc], arc_end[arc]
                shortened |= node < sites
            arc = next_arc[arc]
        queued = push(atlas.heap, 0, g[node], node)
        while queued:
            distance, u, queued = pop(atlas.heap, queued)
            arc = first_arc[u] if distance == g[u] else -1
            while arc >= 0:
                v = arc_end[arc]
                if distance + arc_cost[arc] < g[v] and (explored[u] or explored[v]):
                    g[v], parent[v] = distance + arc_cost[arc], u
                    shortened |= v < sites  # sites are the first nodes to be known
                    if next_arc[first_arc[v]] >= 0:
                        queued = push(atlas.heap, queued, g[v], v)
                arc = next_arc[arc]
    return shortened
