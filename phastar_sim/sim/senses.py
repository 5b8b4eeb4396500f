"""What an agent sees from where it stands, and what the true world then shows of it."""

from collections.abc import Iterable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phastar_sim.core import shapely, spatial
from phastar_sim.core.compiled import hot
from phastar_sim.graph import RANGE_MARGIN, ROUNDING, Places, World, uncovered
from phastar_sim.graph.lattice import PlainGrid
from phastar_sim.knowledge import chart_graph, known_chart, known_map, rays
from phastar_sim.knowledge.known_chart import ChartPrior, ChartSighting, Known, KnownChart
from phastar_sim.planners.team import Traits

_TREES: WeakKeyDictionary[World, Any] = WeakKeyDictionary()  # many missions share a map


class MapTruth:
    """Without a chart: seeing a node shows its edges, and where they lead."""

    def __init__(self, world: World, sites: Sequence[int], homes: Sequence[int] = ()) -> None:
        landmarks = [(node, world.positions.item(node)) for node in dict.fromkeys([*sites, *homes])]
        self.prior = known_map.MapPrior(world.bound, world.labels, sites, landmarks)
        self.graph, self.positions = world.outgoing, world.positions
        self.starts = world.outgoing.starts.data

    def reveal(self, nodes: list[int]) -> Iterable[known_map.MapSighting]:
        sightings = []
        for node in nodes:
            edges = np.empty(self.starts[node + 1] - self.starts[node], known_map.EDGE.dtype)
            position = _read_edges(self.graph, self.positions, node, edges)
            sightings.append(tuple.__new__(known_map.MapSighting, (node, position, edges)))
        return sightings


@hot
def _read_edges(graph: Any, positions: np.ndarray, node: int, edges: np.ndarray) -> complex:
    """Fill in the node's edges, and return its own position."""
    for row, edge in enumerate(edges):
        arc = graph.starts[node] + row
        edge.end, edge.cost = graph.ends[arc], graph.costs[arc]
        edge.position = positions[edge.end]
    return positions[node]


class ChartTruth:
    """Seeing a place shows its cell, and the true cost of its edges.

    Raises unless the world is the chart with some edges missing and some dearer.
    """

    def __init__(self, world: World, chart: Any, places: Places, sites: Sequence[int]) -> None:
        place_of: Any = places.of_node
        # On a grid, each cell's cost per unit of length: infinite for a wall.
        self.cells = np.full(places.size, np.inf if places.is_lattice else 0.0)
        if places.is_lattice:
            self.cells[place_of] = 1.0 if world.cell_costs is None else world.cell_costs
        self.surprises: dict[int, list[int]] = {}  # by place, its rows of `edges`
        self.edges, self.costs = np.zeros((0, 2), np.int64), np.zeros(0)  # those that are dearer
        self.is_plain = isinstance(world, PlainGrid) and chart == "grid"  # its cells tell all
        edges = self.edges if self.is_plain else place_of.astype(np.int32)[world.edges]
        if isinstance(chart, World):
            self.prior = known_chart.chart_prior(chart, places, sites, world.directed)
        else:
            self.prior = self._declared_of_grid(places.labels, edges, sites, world.directed)
        if not self.is_plain:
            self._compare_with_chart(world, edges, places)

    def _compare_with_chart(self, world: World, edges: np.ndarray, places: Places) -> None:
        topology, expected = self.prior.topology, self.prior.costs
        true = topology.priced(world, edges)
        if expected is None:  # what each arc will seem to cost once its cells are seen
            expected = chart_graph.unseen_graph(topology, None, self.cells).cost
        cheaper = np.flatnonzero(true < expected)
        for arc in cheaper[true[cheaper] < expected[cheaper] * (1 - ROUNDING)][:1]:
            ends = places.labels.of(topology.ends([arc])[0].tolist())
            raise uncovered(ends, true[arc], expected[arc])
        dearer = np.flatnonzero(true > expected)
        self.edges, self.costs = topology.ends(dearer), true[dearer]
        for row, ends in enumerate(self.edges.tolist()):
            for place in ends:
                self.surprises.setdefault(place, []).append(row)

    def _declared_of_grid(self, lattice: Any, edges: Any, sites: Any, directed: bool) -> ChartPrior:
        """Scouts are told the least that a cell can cost. An obstacle can take a cell away and
        spare the diagonals beside it, and they are told if so."""
        (u, v), is_wall = edges.T, self.cells == np.inf
        across = v % lattice.width - u % lattice.width
        cuts_corners = bool(is_wall[u + across].any() or is_wall[v - across].any())
        least = float(self.cells.min())
        return known_chart.grid_prior(lattice, sites, least, cuts_corners, directed)

    def reveal(self, nodes: Any) -> Iterable[ChartSighting]:
        places = np.array(nodes, np.int64)
        listed = places.tolist() if self.surprises else ()
        rows = np.array([row for p in listed for row in self.surprises.get(p, ())], np.int64)
        return [ChartSighting(places, self.cells[places], self.edges[rows], self.costs[rows])]


class InRange:
    """Sees every node in range, unless an obstacle lies between. A flyer sees over them."""

    def __init__(self, agent: Traits, known: Known, owner: World, xy: Any, obstacles: Any) -> None:
        self.has_seen, self.range = known.has_seen, agent.sensor_range
        self.owner, self.xy = owner, xy
        self.obstacles = None if agent.flying else obstacles

    def look(self, node: int) -> list[int]:
        new = [] if self.has_seen(node) else [node]
        if self.range:
            if _TREES.get(self.owner, [None])[0] is not self.xy:
                _TREES[self.owner] = self.xy, spatial.KDTree(self.xy)
            near = _TREES[self.owner][1].query_ball_point(self.xy[node], self.range * RANGE_MARGIN)
            others = [other for other in sorted(near) if other != node and not self.has_seen(other)]
            new += self._in_view(node, others)
        return new

    def _in_view(self, node: int, others: list[int]) -> list[int]:
        if self.obstacles is None or not others:
            return others
        shapely.prepare(self.obstacles)
        lines = shapely.linestrings(self.xy[[(node, other) for other in others]])
        return np.compress(~shapely.intersects(self.obstacles, lines), others).tolist()


class AlongRays:
    """On a grid, sees every cell in range, unless a wall lies between."""

    def __init__(self, agent: Traits, known: KnownChart, walls: np.ndarray) -> None:
        sees = known.by_cells or agent.sensor_range is not None
        reach = known.sight_in_cells(agent.sensor_range) if sees else 0.0
        self.rays = rays.Rays(walls, reach, agent.flying)
        self.seen, self.found = known.seen, known.scratch
        self.looked_from: set[int] = set()

    def look(self, place: int) -> np.ndarray:
        if place in self.looked_from:
            return self.found[:0]
        self.looked_from.add(place)
        return self.rays.cells_in_view(place, self.seen, self.found)
