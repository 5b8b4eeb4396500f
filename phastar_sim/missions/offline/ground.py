"""The true world, as the offline search reads it: what routes cost, and what walking costs.

Its *nodes* are the run's places, and then the copies of any junctions at which turns are banned.
Each street has an arc each way, whose cost to a route is infinite if it is closed or unlawful.
"""

from collections.abc import Sequence
from itertools import pairwise, starmap
from math import frexp, inf, ldexp, sqrt
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.world import World
from phastar_sim.knowledge.known_chart import Known, KnownChart
from phastar_sim.missions.offline.dijkstra import Dijkstra, adjacency, repriced
from phastar_sim.missions.surroundings import Surroundings
from phastar_sim.records.settings import Settings
from phastar_sim.sim.truth import ChartTruth


class Walk(NamedTuple):
    places: np.ndarray  # both ends included
    length: float


class Ground:
    def __init__(self, world: World, surroundings: Surroundings, settings: Settings) -> None:
        prior = surroundings.truth.prior.arriving_at({1})
        self.start, self.goal = prior.sites
        self.homes = surroundings.homes
        self.tolerance = settings.tolerance
        self.traffic = prior.traffic
        self.junctions = prior.traffic.junctions
        self.places = surroundings.places.size
        self.blank: Known = prior.known()  # what scouts know before they look

        if isinstance(self.blank, KnownChart):
            self.forward, self.backward = _charted_arcs(self.blank, surroundings)
        else:
            self.forward, self.backward = _arcs_of(world)
        self.size = len(self.forward.starts) - 1
        self.dijkstra = Dijkstra(self.size)
        self._find_the_best_cost()

        self.either_way = self.forward  # no scout pays less
        flying = settings.per_agent("flying")[0]
        self._motion = surroundings.walking(self.traffic.binds_scouts)
        if flying:
            self._motion = surroundings.flight(1.0)
            self.either_way = self._through_the_air()
        elif self.traffic.directed:
            cheaper = np.minimum(self.forward.costs, self.backward.costs)
            self.either_way = repriced(self.forward, cheaper)
        self.from_home = self._search_from_home(settings).copy()
        self.may_stop = self.from_home < inf

        # Scouts take the shortest way in `outward`; `inward` has its arcs reversed.
        self.outward = self.inward = self.either_way
        self.penalty = inf  # of a step against the traffic
        if self.traffic.binds_scouts and not flying:
            self._keep_to_the_traffic()

    def _find_the_best_cost(self) -> None:
        search = self.dijkstra.search
        goal = np.array([self.goal])
        self.best_cost = search(self.forward, [self.start], targets=goal).item(self.goal)
        nodes = self.dijkstra.path_to(self.goal) if self.best_cost < inf else goal[:0]
        self.a_best_route = self.junctions.places(nodes)
        # No route that is dearer than this can be proved.
        self.dearest = self.best_cost * (1 + self.tolerance) * (1 + 2 * ROUNDING)
        self.from_start = search(self.forward, [self.start], limit=self.dearest).copy()
        self.to_goal = search(self.backward, [self.goal], limit=self.dearest).copy()

        # Every proof rules out all routes below the first limit, and it is enough to rule out those
        # below the second. With a tolerance, rounding decides what lies between them.
        tolerated = self.best_cost / (1 + self.tolerance)
        self.necessary_limit = tolerated * (1 - ROUNDING)
        self.limit = min(self.best_cost * (1 - ROUNDING), tolerated * (1 + ROUNDING))

    def _search_from_home(self, settings: Settings) -> np.ndarray:
        """Without a chart or a sensor, scouts stop no further from a site than a route's cost.

        Such a run takes no longer on a larger map, so this search must not cover the map either.
        """
        if self.blank.has_chart or settings.per_agent("sensor_range")[0]:
            return self.dijkstra.search(self.either_way, self.homes)
        nodes = np.flatnonzero((self.from_start < inf) | (self.to_goal < inf))
        places = np.unique(self.junctions.places(nodes))
        targets = np.array(self.junctions.with_copies(places.tolist()))
        return self.dijkstra.search(self.either_way, self.homes, targets=targets)

    def _through_the_air(self) -> Adjacency:
        """A flyer goes from cell to cell, and pays for length alone."""
        assert isinstance(self.blank, KnownChart)
        starts, ends, _ = self.forward
        sources = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(starts))
        width = self.blank.width
        is_diagonal = (sources % width != ends % width) & (sources // width != ends // width)
        return repriced(self.forward, self.blank.side * np.where(is_diagonal, sqrt(2), 1.0))

    def _keep_to_the_traffic(self) -> None:
        """An unlawful step gets a penalty above any path's cost, so it is a last resort."""
        ahead, behind = self.forward.costs, self.backward.costs
        _, exponent = frexp(2 * ahead[ahead < inf].sum())
        self.penalty = ldexp(1.0, exponent)  # a power of two can be taken off again exactly
        outward = np.where(ahead < inf, ahead, behind + self.penalty)
        inward = np.where(behind < inf, behind, ahead + self.penalty)
        self.outward = repriced(self.forward, outward)
        self.inward = repriced(self.forward, inward)
        if self.junctions.count:
            self.may_stop &= self._is_a_lawful_end()

    def _is_a_lawful_end(self) -> np.ndarray:
        """By node: no other copy of its junction is easier to get to and away from."""
        starts, ends, costs = self.forward
        arcs = scipy.sparse.csr_array((costs < inf, ends, starts), (self.size,) * 2, copy=True)
        arcs.eliminate_zeros()
        _, parts = scipy.sparse.csgraph.connected_components(arcs, connection="strong")
        sizes = np.bincount(parts)[parts]
        places = self.junctions.places(np.arange(self.size))
        largest = np.zeros(self.places, np.int64)
        np.maximum.at(largest, places, sizes)
        return sizes == largest[places]

    def without_penalties(self, distances: np.ndarray) -> np.ndarray:
        """What scouts pay for the ways that a search of `outward` or `inward` has found."""
        if self.penalty == inf:
            return distances
        return np.fmod(distances, self.penalty, out=distances.copy(), where=distances < inf)

    def way(self, source: int, target: int) -> Walk:
        """The way that a scout takes from one node to another."""
        targets = np.array([target])
        distances = self.dijkstra.search(self.outward, [source], targets=targets)
        length = self.without_penalties(distances[targets]).item()
        return Walk(self.junctions.places(self.dijkstra.path_to(target)), length)

    def length_of(self, places: Sequence[int]) -> float:
        """What a scout pays to pass these places. A place may be listed twice in a row."""
        steps = ((u, v) for u, v in pairwise(places) if u != v)
        return sum(starmap(self._motion, steps))

    def arcs_from(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arcs that leave these nodes, and the node that each leaves."""
        starts = self.forward.starts
        degrees = starts[nodes + 1] - starts[nodes]
        before = np.cumsum(degrees) - degrees
        arcs = np.arange(degrees.sum()) + np.repeat(starts[nodes] - before, degrees)
        return arcs, np.repeat(nodes, degrees)


def _charted_arcs(blank: KnownChart, surroundings: Surroundings) -> tuple[Adjacency, Adjacency]:
    """The chart's own arcs, at the costs that scouts would know who had seen everything."""
    truth = surroundings.truth
    assert isinstance(truth, ChartTruth)
    known = blank.prior.known()
    known.learn(truth.sighting_of(np.arange(surroundings.places.size)))
    graph = known.graph
    forward = adjacency(graph.nodes["first_arc"], graph.arcs, graph.cost)
    if not known.traffic.directed:
        return forward, forward
    return forward, repriced(forward, graph.cost[graph.twins])


def _arcs_of(world: World) -> tuple[Adjacency, Adjacency]:
    both_ways = adjacency(*world.split.two_way.outgoing)
    if not world.directed:
        return both_ways, both_ways
    sources = np.repeat(np.arange(len(world.split)), np.diff(both_ways.starts))
    steps = np.column_stack([sources, both_ways.ends])
    ahead, behind = world.split.costs_of(steps), world.split.costs_of(steps[:, ::-1])
    return repriced(both_ways, ahead), repriced(both_ways, behind)
