"""What the places seen on a chart show about the distances between sites, by SciPy."""

from collections.abc import Sequence
from functools import cached_property
from math import inf, sqrt
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from phastar_sim.core.errors import VerificationError
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.places import Chart, Lattice, Places
from phastar_sim.graph.world import World


class ChartedEdges:
    """Every edge that the chart allows, with its true cost: infinite where there is none."""

    def __init__(self, world: World, chart: Chart, places: Places) -> None:
        self.size, self.directed = places.size, world.directed or getattr(chart, "directed", False)
        lattice: Any = places.labels
        self.cells: np.ndarray | None = None
        if isinstance(chart, World):
            place_of = lattice.places_of(chart) if isinstance(lattice, Lattice) else None
            self.needs, self.charted = self._edges_of(chart, place_of)
        else:
            self.needs, self.charted = _lattice_edges(lattice)
            self.cells = np.full(self.size, inf)
            self.cells[places.of_node] = 1.0 if world.cell_costs is None else world.cell_costs
        self.u, self.v = self.needs[:2]

        (u, v), costs = self._edges_of(world, places.of_node)
        self.true = np.full(len(self.u), inf)
        keys, own = self.u * np.int64(self.size) + self.v, u * np.int64(self.size) + v
        order = np.argsort(keys)
        found = np.searchsorted(keys, own, sorter=order)
        if (found == len(keys)).any() or (keys[order[found]] != own).any():
            raise VerificationError("the chart does not cover the world: it lacks an edge")
        self.true[order[found]] = costs
        self.corners_block = self.cells is not None and not bool(
            (np.isinf(self.cells[self.needs[2:]]).any(axis=0) & (self.true < inf)).any()
        )
        if (self.true < self._expected(np.ones(self.size, bool)) * (1 - 1e-9)).any():
            raise VerificationError("the chart does not cover the world: an edge is cheaper")

    def beliefs(self, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each edge: the least that it could still cost, and whether that is certain."""
        ends_seen = seen[self.needs]
        certain = ends_seen.any(axis=0) if self.cells is None else ends_seen.all(axis=0)
        return np.where(certain, self.true, self._expected(seen)), certain

    def _expected(self, seen: np.ndarray) -> np.ndarray:
        if self.cells is None:
            return self.charted
        cells = np.where(seen, self.cells, self.cells.min())
        costs = self.charted * (cells[self.u] + cells[self.v]) / 2
        if self.corners_block:
            costs[np.isinf(cells)[self.needs[2:]].any(axis=0)] = inf
        return costs

    def _edges_of(self, world: World, place_of: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        ends = (world.edges if place_of is None else place_of[world.edges]).T
        if not self.directed:
            return np.sort(ends, axis=0), world.costs
        if world.directed:
            return ends, world.costs
        return np.hstack([ends, ends[::-1]]), np.r_[world.costs, world.costs]

    def matrix(self, costs: np.ndarray, kept: np.ndarray) -> csr_array:
        ends = self.u[kept].astype(np.int32), self.v[kept].astype(np.int32)
        return csr_array((costs[kept], ends), shape=(self.size,) * 2)


def _lattice_edges(lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's two ends and the two cells that it passes between, and its length."""
    n = np.arange(lattice.width * lattice.height, dtype=np.int32).reshape(-1, lattice.width)
    a, b, c, d = n[:-1, :-1], n[:-1, 1:], n[1:, :-1], n[1:, 1:]
    kinds = [((n[:, :-1], n[:, 1:]) * 2, 1.0), ((n[:-1], n[1:]) * 2, 1.0)]
    if lattice.diagonals:
        kinds += [((a, d, b, c), sqrt(2)), ((b, c, a, d), sqrt(2))]
    cells = np.hstack([np.reshape(four, (4, four[0].size)) for four, _ in kinds])
    return cells, np.concatenate(
        [np.full(four[0].size, length * lattice.side) for four, length in kinds]
    )


class ChartEvidence:
    """It offers what `Evidence` does. Its nodes are places."""

    def __init__(self, edges: ChartedEdges, seen: np.ndarray, sites: Sequence[int]) -> None:
        self.edges, self.sites, self.seen = edges, np.array(sites), seen
        self.least, self.certain = edges.beliefs(seen)
        self.effort = 300 * len(sites) * len(self.least)

    @cached_property
    def _over_certain(self) -> tuple[np.ndarray, np.ndarray]:
        return self._search(self.edges.matrix(self.least, self.certain & (self.least < inf)))

    @cached_property
    def _over_possible(self) -> tuple[np.ndarray, np.ndarray]:
        return self._search(self.edges.matrix(self.least, self.least < inf))

    def _search(self, graph: csr_array) -> tuple[np.ndarray, np.ndarray]:
        return dijkstra(graph, self.edges.directed, self.sites, return_predecessors=True)

    @property
    def known(self) -> np.ndarray:
        return self._over_certain[0][:, self.sites]

    @property
    def possible(self) -> np.ndarray:
        return self._over_possible[0][:, self.sites]

    def path(self, first: int, second: int) -> list[int]:
        return _path(*self._over_certain, first, self.sites[second])

    def hidden_path(self, first: int, second: int) -> list[int]:
        return _path(*self._over_possible, first, self.sites[second])

    def matters(self, ends: Sequence[tuple[int, int]], to_beat: Sequence[float]) -> np.ndarray:
        there = back = self._over_possible[0]
        if self.edges.directed:
            back = self._search(self.edges.matrix(self.least, self.least < inf).T)[0]
        live = np.zeros(len(self.seen), bool)
        for (i, j), limit in zip(ends, to_beat, strict=True):
            if self.possible[i, j] < limit:
                live |= there[i] + back[j] < limit
        return np.flatnonzero(live & ~self.seen)

    @cached_property
    def _discovered(self) -> csr_array:
        numbers = np.arange(len(self.least)) + 1
        return self.edges.matrix(numbers, self.certain & (self.least < inf))

    def discovered_cost(self, u: int, v: int) -> float:
        number = self._discovered[u, v] or (0 if self.edges.directed else self._discovered[v, u])
        return self.least[number - 1] if number else inf


def _path(g: np.ndarray, before: np.ndarray, site: int, place: int) -> list[int]:
    return [] if g[site, place] == inf else trail(before[site], int(place))[::-1]
