"""What the places seen show about the distances between sites, with a chart or none, by SciPy."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from math import inf, sqrt
from typing import NamedTuple, cast

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from phastar_sim.core.errors import VerificationError
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.changes import AsOf, History
from phastar_sim.graph.connectivity import directed_graph
from phastar_sim.graph.places import Chart, Lattice, Places
from phastar_sim.graph.steiner_cost import steiner_cost
from phastar_sim.graph.stops import stages_of_a_walk, with_any_jump
from phastar_sim.graph.turns import Junctions
from phastar_sim.graph.world import World

PAIRS_AT_A_TIME = 2_000_000


class Ends(NamedTuple):
    """The sites, and how the ways between them are measured."""

    sites: Sequence[int]
    junctions: Junctions
    directed: bool  # there are one-way streets
    are_linked: bool  # by a tree, whose links have no direction

    @property
    def has_direction(self) -> bool:
        return self.directed and not self.are_linked

    @property
    def arrivals(self) -> list[int]:
        """The node at which a way to each site ends."""
        sink = self.junctions.sink
        return [site if self.are_linked else sink(site) for site in self.sites]

    def stops(self, is_linked: np.ndarray) -> list[list[int]]:
        """The nodes at each site that a tree's route must pass."""
        return [self.junctions.copies(site) for site in compress(self.sites, is_linked)]


class Evidence:
    """The edges at the seen nodes, as a small graph of their own.

    - `known`: [site, site] -> the shortest distance over discovered edges
    - `possible`: [site, site] -> the shortest that the distance could be, whatever is hidden
    """

    def __init__(self, world: World, seen: np.ndarray, ends: Ends) -> None:
        self.world = world
        self.ends = ends
        self._seen = seen
        split = world.split
        is_seen = ends.junctions.by_node(seen)
        visited = np.flatnonzero(is_seen)
        edges, costs = _edges_at(split.outgoing, visited)
        if world.directed:
            into, costs_into = _edges_at(split.incoming, visited)
            is_new = ~is_seen[into[:, 1]]
            edges, costs = np.r_[edges, into[is_new, ::-1]], np.r_[costs, costs_into[is_new]]
        at_sites = ends.junctions.with_copies(ends.sites)
        self.nodes = np.unique(np.r_[visited, edges.ravel(), at_sites])
        self.unexplored = ~is_seen[self.nodes]
        self._edges = np.searchsorted(self.nodes, edges)
        graph = directed_graph(len(self.nodes), self._edges, costs)

        arrivals = np.searchsorted(self.nodes, ends.arrivals)
        self.g = dijkstra(graph, ends.has_direction, np.searchsorted(self.nodes, ends.sites))
        to_sites = dijkstra(graph.T, True, arrivals) if ends.has_direction else self.g
        self.effort = len(ends.sites) * (int(self.unexplored.sum()) ** 2 + 100 * len(self.nodes))
        self.known = self.g[:, arrivals]
        onward = to_sites[:, self.unexplored]
        with_a_jump = [(row + onward).min(axis=1, initial=np.inf) for row in self._jump()]
        self.possible = np.minimum(with_a_jump, self.known)

    def _jump(self) -> np.ndarray:
        """[site, unseen node] -> the least cost of getting there, with a hidden edge at the end."""
        g = self.g[:, self.unexplored]
        at = self.world.split.positions[self.nodes[self.unexplored]]
        after_jump = np.full(g.shape, np.inf)
        step = max(1, PAIRS_AT_A_TIME // max(1, len(at)))
        for first in range(0, len(at), step):
            jumps = self.world.bound.over(at[first : first + step, None] - at)
            for site, row in enumerate(g[:, first : first + step]):
                after_jump[site] = np.minimum(after_jump[site], (row[:, None] + jumps).min(axis=0))
        return after_jump

    def discovered_cost(self, u: int, v: int) -> float:
        is_discovered = self._seen[u] or self._seen[v]
        return dict(self.world.edges_from(u)).get(v, np.inf) if is_discovered else np.inf

    def has_route(self, is_linked: np.ndarray, surely: bool) -> bool:
        """Whether a walk passes these sites: over discovered edges, or else over any possible."""
        size = len(self.nodes)
        edges = self._edges
        if not surely:
            edges = with_any_jump(size, edges, np.flatnonzero(self.unexplored))
        stops = [np.searchsorted(self.nodes, stop).tolist() for stop in self.ends.stops(is_linked)]
        return _has_walk(size + 1, edges, stops)


def _edges_at(adjacency: Adjacency, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts, ends, costs = adjacency
    degrees = starts[nodes + 1] - starts[nodes]
    arcs = np.arange(degrees.sum()) + np.repeat(starts[nodes + 1] - degrees.cumsum(), degrees)
    return np.column_stack([np.repeat(nodes, degrees), ends[arcs]]), costs[arcs]


def _has_walk(size: int, edges: np.ndarray, stops: list[list[int]]) -> bool:
    graph = directed_graph(size, edges, np.ones(len(edges)))
    return stages_of_a_walk(graph, stops[0][0], stops, stops[-1]) is not None


class Beliefs(NamedTuple):
    """By edge."""

    least: np.ndarray  # that it could still cost
    is_certain: np.ndarray


class ChartedEdges:
    """Every edge that the chart allows, with its true cost at first: infinite if it has none."""

    def __init__(self, world: World, chart: Chart, places: Places) -> None:
        self.size = places.size
        self.directed = world.directed or getattr(chart, "directed", False)
        lattice = cast(Lattice, places.labels)
        self.cells: np.ndarray | None = None
        if isinstance(chart, World):
            place_of = getattr(chart.labels, "places", None) if places.is_lattice else None
            self.needs, self.charted = self._edges_of(chart, place_of)
        else:
            self.needs, self.charted = _lattice_edges(lattice)
            self.cells = np.full(self.size, inf)
            self.cells[places.of_node] = 1.0 if world.cell_costs is None else world.cell_costs
        self.u, self.v = self.needs[:2]

        (u, v), costs = self._edges_of(world, places.of_node)
        self.true = np.full(len(self.u), inf)
        keys = self.u * np.int64(self.size) + self.v
        own = u * np.int64(self.size) + v
        order = np.argsort(keys)
        found = np.searchsorted(keys, own, sorter=order)
        if (found == len(keys)).any() or (keys[order[found]] != own).any():
            raise VerificationError("the chart does not cover the world: it lacks an edge")
        self.true[order[found]] = costs
        self.corners_block = False
        if self.cells is not None:
            passes_a_wall = np.isinf(self.cells[self.needs[2:]]).any(axis=0)
            self.corners_block = not (passes_a_wall & (self.true < inf)).any()
        if (self.true < self.expected(np.ones(self.size, bool)) * (1 - 1e-9)).any():
            raise VerificationError("the chart does not cover the world: an edge is cheaper")

    def follow(self, history: History) -> None:
        """Take in how the world changed."""
        numbers = self.numbers_of(*history.steps.T)
        on_chart = numbers >= 0
        self._changes = AsOf(numbers[on_chart], history.versions[on_chart])
        self._changed_costs = np.append(history.costs[on_chart], inf)  # the last is for no row
        self._is_changed_own = np.append(history.is_own[on_chart], False)
        self._cell_changes = AsOf(history.cells, history.cell_versions)
        self._changed_cells = np.append(history.cell_costs, inf)

    def true_at(self, edges: np.ndarray, versions: np.ndarray | int) -> np.ndarray:
        """What some edges cost, each after that many changes."""
        rows = self._changes.rows(edges, versions)
        return np.where(rows < 0, self.true[edges], self._changed_costs[rows])

    def both_ways(self, u: int, v: int, version: int) -> list[float]:
        """What the step from u to v cost after that many changes, and the step back."""
        edges = self.numbers_of(np.array([u, v]), np.array([v, u]))
        return np.where(edges < 0, inf, self.true_at(edges.clip(0), version)).tolist()

    def beliefs(self, seen: np.ndarray, dates: np.ndarray | None = None) -> Beliefs:
        """`dates` has by place how many changes there had been when it was last seen."""
        ends_seen = seen[self.needs]
        certain = ends_seen.any(axis=0) if self.cells is None else ends_seen.all(axis=0)
        if dates is None:
            return Beliefs(np.where(certain, self.true, self.expected(seen)), certain)

        # An edge is taken to be as it was when either end was last seen, and a cell likewise.
        edges = np.arange(len(self.true))
        edge_dates = np.maximum(dates[self.u], dates[self.v])
        as_seen = self.true_at(edges, edge_dates)
        if self.cells is None:
            return Beliefs(np.where(certain, as_seen, self.charted), certain)
        rows = self._cell_changes.rows(np.arange(self.size), dates)
        by_cells = self.expected(seen, np.where(rows < 0, self.cells, self._changed_cells[rows]))
        rows = self._changes.rows(edges, edge_dates)
        was_own = self.true > self.expected(np.ones(self.size, bool)) * (1 + 1e-9)
        is_own = np.where(rows < 0, was_own, self._is_changed_own[rows])
        return Beliefs(np.where(certain & is_own, np.maximum(by_cells, as_seen), by_cells), certain)

    def expected(self, seen: np.ndarray, cells: np.ndarray | None = None) -> np.ndarray:
        """By the chart, or by the cells that are seen: these, or else as they were at first."""
        if self.cells is None:
            return self.charted
        cells = np.where(seen, self.cells if cells is None else cells, self.cells.min())
        costs = self.charted * (cells[self.u] + cells[self.v]) / 2
        if self.corners_block:
            costs[np.isinf(cells)[self.needs[2:]].any(axis=0)] = inf
        return costs

    def known_closed_at(self, seen_at: np.ndarray) -> np.ndarray:
        """[edge] -> when `beliefs` first has it closed, given when each place was seen."""
        ends_seen_at = seen_at[self.needs]
        certain_at = ends_seen_at.min(axis=0) if self.cells is None else ends_seen_at.max(axis=0)
        closed_at = np.where(self.true == inf, certain_at, inf)
        if self.cells is None:
            return closed_at
        wall_seen_at = np.where(self.cells == inf, seen_at, inf)
        blocking = self.needs if self.corners_block else self.needs[:2]
        return np.minimum(closed_at, wall_seen_at[blocking].min(axis=0))

    def numbers_of(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The edge that each of these steps follows, or -1."""
        if not len(sources):
            return np.zeros(0, np.int64)
        if not self.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        return self._numbers_from_one[sources, targets] - 1

    @cached_property
    def _numbers_from_one(self) -> csr_array:
        return self.matrix(np.arange(len(self.u)) + 1, np.ones(len(self.u), bool))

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
    a = n[:-1, :-1]
    b = n[:-1, 1:]
    c = n[1:, :-1]
    d = n[1:, 1:]
    kinds = [((n[:, :-1], n[:, 1:]) * 2, 1.0), ((n[:-1], n[1:]) * 2, 1.0)]
    if lattice.diagonals:
        kinds += [((a, d, b, c), sqrt(2)), ((b, c, a, d), sqrt(2))]
    cells = np.hstack([np.reshape(four, (4, four[0].size)) for four, _ in kinds])
    lengths = [np.full(four[0].size, length * lattice.side) for four, length in kinds]
    return cells, np.concatenate(lengths)


class ChartEvidence:
    """The counterpart of `Evidence` for a run with a chart, where nodes are places."""

    def __init__(self, edges: ChartedEdges, beliefs: Beliefs, ends: Ends) -> None:
        self.edges = edges
        self.ends = ends
        self.least, certain = beliefs
        self.discovered = certain & (self.least < inf)
        self.effort = 300 * len(ends.sites) * len(self.least)
        self._size = edges.size + ends.junctions.count
        self.known, self.possible = map(self._distances, (self.discovered, self.least < inf))

    @cached_property
    def best_known_tree(self) -> float:
        """Its cost. These two trees leave out the sites that are cut off from the first."""
        return self._tree_cost(self.discovered)

    @cached_property
    def best_possible_tree(self) -> float:
        return self._tree_cost(self.least < inf)

    def _tree_cost(self, kept: np.ndarray) -> float:
        terminals = list(compress(self.ends.sites, np.isfinite(self.possible[0])))
        return steiner_cost(directed_graph(self._size, *self._split(kept)), terminals)

    def _distances(self, kept: np.ndarray) -> np.ndarray:
        graph = directed_graph(self._size, *self._split(kept))
        return dijkstra(graph, self.ends.has_direction, self.ends.sites)[:, self.ends.arrivals]

    def _split(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges that are kept and their costs, with the junctions split."""
        edges = np.column_stack([self.edges.u[kept], self.edges.v[kept]])
        if not self.ends.junctions.count:
            return edges, self.least[kept]
        split = self.ends.junctions.split(edges)
        return split.edges, split.values(self.least[kept], 0.0)

    def has_route(self, is_linked: np.ndarray, surely: bool) -> bool:
        edges, _ = self._split(self.discovered if surely else self.least < inf)
        return _has_walk(self._size, edges, self.ends.stops(is_linked))

    @cached_property
    def _numbers(self) -> csr_array:
        return self.edges.matrix(np.arange(len(self.least)) + 1, self.discovered)

    def discovered_cost(self, u: int, v: int) -> float:
        number = self._numbers[u, v] or (0 if self.edges.directed else self._numbers[v, u])
        return self.least[number - 1] if number else inf
