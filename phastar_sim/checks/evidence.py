"""What a set of seen nodes shows about the distances between sites, by SciPy."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from phastar_sim.graph.arrays import trail
from phastar_sim.graph.world import World

PAIRS_AT_A_TIME = 2_000_000


class Evidence:
    """The edges at the seen nodes, as a small graph of their own."""

    def __init__(self, world: World, explored: ArrayLike, sites: ArrayLike) -> None:
        starts, ends, costs = world.outgoing
        visited = np.asarray(explored, dtype=np.int64)
        degrees = starts[visited + 1] - starts[visited]
        arcs = np.arange(degrees.sum()) + np.repeat(starts[visited + 1] - degrees.cumsum(), degrees)
        self.world, self._seen = world, set(visited.tolist())
        self.nodes = np.unique(np.r_[visited, ends[arcs], sites])
        self.unexplored = ~np.isin(self.nodes, visited)
        self.sites = np.searchsorted(self.nodes, sites)
        pairs = np.searchsorted(self.nodes, [np.repeat(visited, degrees), ends[arcs]])
        graph = csr_array((costs[arcs], pairs.astype(np.int32)), shape=(len(self.nodes),) * 2)
        self.g, self._before = dijkstra(graph, False, self.sites, return_predecessors=True)
        self.effort = len(self.sites) * (int(self.unexplored.sum()) ** 2 + 100 * len(self.nodes))

    @cached_property
    def known(self) -> np.ndarray:
        """[site, site] -> the shortest distance over discovered edges."""
        return self.g[:, self.sites]

    @cached_property
    def possible(self) -> np.ndarray:
        """[site, site] -> the shortest that the distance could be, whatever is hidden."""
        g = self.g[:, self.unexplored]
        hidden = [(row + g).min(axis=1, initial=np.inf) for row in self._after_jump]
        return np.minimum(hidden, self.known)

    @cached_property
    def _after_jump(self) -> np.ndarray:
        """[site, unseen node] -> the least cost of getting there, with a hidden edge at the end."""
        g, at = self.g[:, self.unexplored], self.world.positions[self.nodes[self.unexplored]]
        after_jump = np.full(g.shape, np.inf)
        step = max(1, PAIRS_AT_A_TIME // max(1, len(at)))
        for first in range(0, len(at), step):
            jumps = self.world.bound.over(at[first : first + step, None] - at)
            for site, row in enumerate(g[:, first : first + step]):
                np.minimum(
                    after_jump[site], (row[:, None] + jumps).min(axis=0), out=after_jump[site]
                )
        return after_jump

    def path(self, first: int, second: int) -> list[int]:
        """The world's nodes on the shortest known path between two sites."""
        if np.isinf(self.known[first, second]):
            return []
        return self.nodes[trail(self._before[second], self.sites[first])].tolist()

    def hidden_path(self, first: int, second: int) -> list[int]:
        """The best path that could still exist. It has at most one jump, between unseen nodes."""
        if self.possible[first, second] >= self.known[first, second]:
            return self.path(first, second)
        unseen, g = np.flatnonzero(self.unexplored), self.g[:, self.unexplored]
        v = (self._after_jump[first] + g[second]).argmin()
        at = self.world.positions[self.nodes[unseen]]
        u = (g[first] + self.world.bound.over(at - at[v])).argmin()
        there, back = trail(self._before[first], unseen[u]), trail(self._before[second], unseen[v])
        return self.nodes[there[::-1] + back].tolist()

    def matters(self, ends: Sequence[tuple[int, int]], to_beat: Sequence[float]) -> np.ndarray:
        """The unseen nodes through which a path between a pair could still cost less than that."""
        g, live = self.g[:, self.unexplored], np.zeros(self.unexplored.sum(), bool)
        for (i, j), limit in zip(ends, to_beat, strict=True):
            live |= np.minimum(self._after_jump[i] + g[j], self._after_jump[j] + g[i]) < limit
        return self.nodes[self.unexplored][live]

    def discovered_cost(self, u: int, v: int) -> float:
        is_discovered = u in self._seen or v in self._seen
        return dict(self.world.edges_from(u)).get(v, np.inf) if is_discovered else np.inf
