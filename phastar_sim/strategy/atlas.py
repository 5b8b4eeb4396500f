"""A KnownMap as flat arrays for compiled code, with the known distances from every site."""

from heapq import heappop, heappush
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import kernel
from phastar_sim.graph.bound import METRICS
from phastar_sim.graph.known import KnownMap

NODES, ARCS, FRONTIER = range(3)  # what `Arrays.sizes` counts


class Arrays(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    explored: np.ndarray
    frontier: np.ndarray  # the unexplored nodes, in no order
    g: np.ndarray  # [site, node] -> the distance over known edges
    parent: np.ndarray  # [site, node] -> the node before it on that path
    first_arc: np.ndarray  # each node's edges form a linked list, which ends in -1
    next_arc: np.ndarray
    arc_end: np.ndarray
    arc_cost: np.ndarray
    sites: np.ndarray
    sizes: np.ndarray
    metric: int
    scale: float


def grown(array: np.ndarray, capacity: int, fill: float) -> np.ndarray:
    """A copy with more room along its last axis."""
    larger = np.full((*array.shape[:-1], capacity), fill, array.dtype)
    larger[..., : array.shape[-1]] = array
    return larger


class Atlas:
    def __init__(self, known: KnownMap) -> None:
        self.known = known
        self._nodes = self._visits = self._journal = 0  # how much of the map has been read
        sites, room = np.array(known.sites, dtype=np.int64), max(512, len(known))
        g = np.full((len(sites), room), inf)
        g[np.arange(len(sites)), sites] = 0.0
        self.arrays = Arrays(
            x=np.zeros(room),
            y=np.zeros(room),
            explored=np.zeros(room, bool),
            frontier=np.zeros(room, np.int64),
            g=g,
            parent=np.full(g.shape, -1, np.int32),
            first_arc=np.full(room, -1),
            next_arc=np.zeros(6 * room, np.int64),
            arc_end=np.zeros(6 * room, np.int64),
            arc_cost=np.zeros(6 * room),
            sites=sites,
            sizes=np.zeros(3, np.int64),
            metric=METRICS.index(known.bound.metric),
            scale=known.bound.scale,
        )
        self.arrays.sizes[NODES] = self.arrays.sizes[FRONTIER] = len(known)
        self.arrays.frontier[: len(known)] = np.arange(len(known))

    def news(self) -> tuple[np.ndarray, int]:
        """The journal since the last call, for `record_visit`, and how many visits it holds."""
        known = self.known
        visits = len(known.visits) - self._visits
        if not visits:
            return _NOTHING, 0
        nodes, arrays = len(known.positions), self.arrays
        if nodes > len(arrays.x) or len(known.journal) > len(arrays.arc_end):
            arrays = self._grow(2 * nodes, 2 * len(known.journal))
        for node in range(self._nodes, nodes):
            position = known.positions[node]
            arrays.x[node], arrays.y[node] = position.real, position.imag
        journal = np.array(known.journal[self._journal :], float)
        self._nodes, self._visits, self._journal = nodes, len(known.visits), len(known.journal)
        return journal, visits

    def path(self, site: int, node: int) -> list[int]:
        """The shortest known path from a site to a node; empty if there is none."""
        if self.arrays.g[site, node] == inf:
            return []
        path, parent = [node], self.arrays.parent[site]
        while (node := parent.item(node)) >= 0:
            path.append(node)
        return path[::-1]

    def _grow(self, nodes: int, arcs: int) -> Arrays:
        by_node = {"x": 0, "y": 0, "explored": 0, "frontier": 0, "g": inf, "parent": -1}
        old = self.arrays._asdict()
        changes: dict[str, Any] = {}
        for name, fill in {**by_node, "first_arc": -1}.items():
            changes[name] = grown(old[name], max(nodes, len(old["x"])), fill)
        for name in ("next_arc", "arc_end", "arc_cost"):
            changes[name] = grown(old[name], max(arcs, len(old["arc_end"])), 0)
        self.arrays = self.arrays._replace(**changes)
        return self.arrays


_NOTHING = np.empty(0)


@kernel
def gather(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """values[nodes], without the seconds that numba takes to compile fancy indexing."""
    picked = np.empty(len(nodes))
    for place in range(len(nodes)):
        picked[place] = values[nodes[place]]
    return picked


@kernel
def record_visit(atlas: Arrays, journal: np.ndarray, position: int) -> tuple[int, bool]:
    """Add one visit. Returns where the next begins, and whether two sites came closer."""
    first_arc, next_arc, arc_end = atlas.first_arc, atlas.next_arc, atlas.arc_end
    arc_cost, frontier, sizes = atlas.arc_cost, atlas.frontier, atlas.sizes
    node = int(journal[position])
    while journal[position + 1] != node:
        other = int(journal[position + 1])
        if other >= sizes[NODES]:
            frontier[sizes[FRONTIER]] = other
            sizes[NODES] += 1
            sizes[FRONTIER] += 1
        for u, v in ((node, other), (other, node)):
            arc = sizes[ARCS]
            arc_end[arc], arc_cost[arc], next_arc[arc] = v, journal[position + 2], first_arc[u]
            first_arc[u] = arc
            sizes[ARCS] += 1
        position += 3
    atlas.explored[node] = True
    place = sizes[FRONTIER] = sizes[FRONTIER] - 1
    while frontier[place] != node:
        place -= 1
    frontier[place] = frontier[sizes[FRONTIER]]

    # The new edges all touch this node, so Dijkstra need only spread out from it.
    shortened, last_site = False, atlas.sites.max()
    queue = [(0.0, node)]
    for site in range(len(atlas.sites)):
        g, parent = atlas.g[site], atlas.parent[site]
        arc = first_arc[node]
        while arc >= 0:
            if g[arc_end[arc]] + arc_cost[arc] < g[node]:
                g[node], parent[node] = g[arc_end[arc]] + arc_cost[arc], arc_end[arc]
                shortened |= node <= last_site
            arc = next_arc[arc]
        queue.clear()
        queue.append((g[node], node))
        while queue:
            distance, u = heappop(queue)
            arc = first_arc[u] if distance == g[u] else -1
            while arc >= 0:
                v = arc_end[arc]
                if distance + arc_cost[arc] < g[v]:
                    g[v], parent[v] = distance + arc_cost[arc], u
                    shortened |= v <= last_site  # sites are the first nodes to be known
                    if next_arc[first_arc[v]] >= 0:
                        heappush(queue, (g[v], v))
                arc = next_arc[arc]
    return position + 3, shortened
