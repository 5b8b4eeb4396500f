"""A chart, with what a team has seen of it so far. Its nodes are the chart's places."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.containers import new_heap
from phastar_sim.graph.arrays import offsets
from phastar_sim.graph.bound import Bound, fitted_bound
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN, Lattice, Places
from phastar_sim.knowledge import chart_graph, known_map
from phastar_sim.knowledge.known import KnownNodes
from phastar_sim.knowledge.search_tree import SearchTree, empty_tree


class ChartSighting(NamedTuple):
    places: np.ndarray
    cells: np.ndarray  # on a grid, each one's cost per unit of length
    edges: np.ndarray  # those at these places that cost more than the chart and the cells suggest,
    costs: np.ndarray  # and what they do cost


class ChartPrior(NamedTuple):
    """All that scouts with a chart are told beforehand."""

    bound: Bound
    labels: Any
    sites: Sequence[int]
    topology: chart_graph.Topology
    costs: np.ndarray | None  # [arc]; None on a bare grid, where they follow from the cells
    risks: np.ndarray = np.zeros(0)  # [arc] -> its chance of being closed, if the chart says

    def known(self) -> "KnownChart":
        return KnownChart(self)


def grid_prior(
    lattice: Lattice, sites: Sequence[int], least_cost: float, cuts_corners: bool, directed: bool
) -> ChartPrior:
    """Of a grid's frame alone, and the least that a cell can cost."""
    bound, topology = Bound(lattice.metric, least_cost), _topology_of(lattice)
    flags = {"by_cells": True, "cuts_corners": cuts_corners, "directed": directed}
    return ChartPrior(bound, lattice, sites, topology.declaring(bound, **flags), None)


def _topology_of(lattice: Lattice) -> chart_graph.Topology:
    width, height, side, diagonals, _ = lattice
    return chart_graph.lattice_topology(width, height, side, diagonals)


def chart_prior(chart: Any, places: Places, sites: Sequence[int], directed: bool) -> ChartPrior:
    edges, bound, labels, xy = chart.edges, chart.bound, places.labels, places.xy
    if isinstance(labels, Lattice):
        topology, edges = _topology_of(labels), chart.labels.places[edges]
        steps = offsets(chart.labels.cells * labels.side, chart.edges)
        bound = fitted_bound(labels.metric, steps, chart.costs)
    else:
        topology = chart_graph.network_topology(len(chart), xy, edges)
        if xy is not None and xy is not chart.xy:
            bound = fitted_bound(bound.metric, offsets(xy, edges), chart.costs)
    topology = topology.declaring(bound, directed=directed or chart.directed)
    prior = ChartPrior(bound, labels, sites, topology, topology.priced(chart, edges))
    if chart.risks is None:
        return prior
    # Risks only guide, so even a closure that is thought certain must have a finite price.
    return prior._replace(risks=np.minimum(topology.priced(chart, edges, "risks"), 1 - 1e-9))


class KnownChart(KnownNodes):
    """It offers what a KnownMap does, but knows of every place from the outset."""

    has_chart = True

    def __init__(self, prior: ChartPrior) -> None:
        super().__init__(prior)
        graph = self.graph = chart_graph.unseen_graph(prior.topology, prior.costs, self.bound.scale)
        self.sites, self.ids, header = list(prior.sites), range(len(graph.seen)), graph.header[0]
        self.width, self.side = int(header.width), float(header.side)
        self.directed, self.by_cells = bool(header.directed), bool(header.by_cells)
        self.cells, self.settled = graph.state["cell"], graph.state["settled"]
        self.seen, self.seen_count = graph.seen, 0
        self._cells_seen = np.zeros(2)  # how many are passable, and the sum of their costs
        self._log: list[ChartSighting] = []
        self._touched: list[np.ndarray] = []  # by each sighting
        self.scratch = np.empty(len(self), np.int64)  # room for a kernel to list places
        self.heap = new_heap(len(self) + 2 * len(graph.arcs))  # for any search that empties it
        self._x, self._y = graph.nodes["x"].data, graph.nodes["y"].data

    def learn(self, sighting: ChartSighting) -> bool:
        """A sighting of no place is a report from afar on its edges."""
        is_news = not (old := self.seen[sighting.places]).all()
        if not len(old):
            arcs = self.prior.topology.arcs_along(sighting.edges.ravel())[::2]
            is_news = not self.graph.certain[arcs].all()
        if not is_news:
            return False
        if old.any():  # or else all who hear of it can share one copy
            sighting = ChartSighting(sighting.places[~old], sighting.cells[~old], *sighting[2:])
        places, cells, *_ = sighting
        self._log.append(sighting)
        self.revision += 1
        count = chart_graph.add_sighting(self.graph, sighting, self.revision, self.scratch)
        self._touched.append(self.scratch[:count].astype(np.int32))
        self.seen_count += len(places)
        if self.by_cells:
            passable = cells[cells < np.inf]
            self._cells_seen += len(passable), passable.sum()
        return True

    def sightings(self, since: int = 0) -> list[ChartSighting]:
        return self._log[since:]

    def touched_since(self, revision: int) -> np.ndarray:
        """The places whose arcs may have changed."""
        return np.concatenate([self.scratch[:0], *self._touched[revision:]])

    def roughness(self) -> float:
        """The share by which the cells seen so far cost more than the least that any can."""
        count, total = self._cells_seen.tolist()
        return min(10.0, total / (count * self.bound.scale or 1e-300) - 1) if total else 0.0

    def cost_per_length(self, flying: bool) -> float:
        """What an agent typically pays, by the chart and the cells seen so far."""
        return 1.0 if flying else self._typical[1] * (1 + self.roughness())

    @property
    def usual_edge(self) -> float:
        return self._typical[0] * (1 + self.roughness())

    @cached_property
    def _typical(self) -> tuple[float, float]:
        """The charted cost of an edge, and of a unit of length; 1 where there is no telling."""
        costs = self.graph.cost
        arcs = np.arange(0, len(costs), 1 + len(costs) // 2000)
        arcs = arcs[(costs[arcs] > 0) & (costs[arcs] < np.inf)]
        starts, ends = self.positions(self.prior.topology.ends(arcs)).T
        length, cost = np.abs(ends - starts).sum(), costs[arcs].sum()
        return (cost / len(arcs) if cost else 1.0), (cost / length if length else 1.0)

    @cached_property
    def search_tree(self) -> SearchTree:
        """Room for any search whose result is read at once."""
        return empty_tree(len(self), len(self.graph.arcs))

    def in_cells(self, sensor_range: float | None) -> float:
        """No more than there are, and 0 unless the chart is a grid."""
        return min((sensor_range or 0) / self.side, len(self)) if self.width else 0

    def sight_in_cells(self, sensor_range: float | None) -> float:
        """The shortest sensor still shows the eight cells around."""
        return max(NEIGHBOURING, self.in_cells(sensor_range) * RANGE_MARGIN)

    def __len__(self) -> int:
        return len(self.ids)

    def number(self, node_id: int) -> int:
        return node_id

    def is_seen(self, node: int) -> bool:
        return self.seen.item(node)

    has_seen = is_seen

    def unseen(self) -> np.ndarray:
        return ~self.seen

    def edges_from(self, node: int) -> list[tuple[int, float]]:
        """The least that it could cost a scout to go to each neighbour, against the traffic too."""
        own = slice(*self.graph.nodes["first_arc"][node : node + 2].tolist())
        costs = self.graph.cost[own]
        if self.directed:
            costs = np.minimum(costs, self.graph.cost[self.graph.twins[own]])
        edges = zip(self.graph.arcs[own].tolist(), costs.tolist(), strict=True)
        return [(end, cost) for end, cost in edges if cost < np.inf]

    def certain_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The open edges whose cost is certain, as pairs of places, and their costs."""
        arcs = np.flatnonzero(self.graph.certain & (self.graph.cost < np.inf))
        return self.prior.topology.ends(arcs), self.graph.cost[arcs]

    def flight(self, a: int, b: Any) -> Any:
        metric = self.bound.metric if self.width else "euclidean"
        return Bound(metric).over(self.positions(b) - self.position(a))


Known = known_map.KnownMap | KnownChart
Prior = known_map.MapPrior | ChartPrior
