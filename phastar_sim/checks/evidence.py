"""What a set of visits shows about the distances between sites, worked out afresh with SciPy."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from phastar_sim.graph.arrays import trail
from phastar_sim.graph.world import World

PAIRS_AT_A_TIME = 2_000_000


class Evidence:
    """The edges at the explored nodes, as a small graph of their own."""

    def __init__(self, world: World, explored: ArrayLike, sites: ArrayLike) -> None:
        starts, ends, costs = world.outgoing
        visited = np.asarray(explored, dtype=np.int64)
        degrees = starts[visited + 1] - starts[visited]
        arcs = np.arange(degrees.sum()) + np.repeat(starts[visited + 1] - degrees.cumsum(), degrees)
        self.world = world
        self.nodes = np.unique(np.r_[visited, ends[arcs], sites])
        self.unexplored = ~np.isin(self.nodes, visited)
        self.sites = np.searchsorted(self.nodes, sites)
        pairs = np.searchsorted(self.nodes, [np.repeat(visited, degrees), ends[arcs]])
        graph = csr_array((costs[arcs], pairs.astype(np.int32)), shape=(len(self.nodes),) * 2)
        self.g, self._before = dijkstra(graph, False, self.sites, return_predecessors=True)

    @cached_property
    def known(self) -> np.ndarray:
        """[site, site] -> the shortest distance over discovered edges."""
        return self.g[:, self.sites]

    @cached_property
    def possible(self) -> np.ndarray:
        """[site, site] -> the shortest that the distance could be, whatever is hidden."""
        g, at = self.g[:, self.unexplored], self.world.positions[self.nodes[self.unexplored]]
        after_jump = np.full(g.shape, np.inf)
        step = max(1, PAIRS_AT_A_TIME // max(1, len(at)))
        for first in range(0, len(at), step):
            jumps = self.world.bound.over(at[first : first + step, None] - at)
            for site, row in enumerate(g[:, first : first + step]):
                np.minimum(
                    after_jump[site], (row[:, None] + jumps).min(axis=0), out=after_jump[site]
                )
        hidden = [(row + g).min(axis=1, initial=np.inf) for row in after_jump]
        return np.minimum(hidden, self.known)

    def path(self, first: int, second: int) -> list[int]:
        """The world's nodes on the shortest known path between two sites."""
        if np.isinf(self.known[first, second]):
            return []
        return self.nodes[trail(self._before[second], self.sites[first])].tolist()


def spanning_links(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link in the minimum spanning forest."""
    # Ranks give the same forest, and SciPy would take a distance of zero for no link at all.
    ranks = np.unique(distances, return_inverse=True)[1].reshape(distances.shape) + 1.0
    return minimum_spanning_tree(np.where(np.isfinite(distances), ranks, 0)).nonzero()


def spanning_cost(distances: np.ndarray) -> float:
    links = distances[spanning_links(distances)]
    return float(links.sum()) if len(links) == len(distances) - 1 else np.inf
