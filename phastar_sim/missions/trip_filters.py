"""The filters on trips that are drawn, and the search that finds which goals pass from a start."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.core.arguments import expect, real_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.connectivity import connected_parts, within_reach
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.map import Map
from phastar_sim.graph.places import places_in
from phastar_sim.graph.world import World

ROUNDING = 1e-9  # a route that costs more by a smaller share than this is no dearer
# Besides the nodes that it reaches, a search costs as much as reaching these many, and this share
# of all there are.
WORK_OF_A_CALL = 1000
WORK_PER_NODE = 0.1
STARTS_FOR_A_MESSAGE = 8


class Filters(NamedTuple):
    low: float
    high: float
    has_route: bool | None
    usual_route_closed: bool | None

    @classmethod
    def checked(
        cls, length: object, has_route: object, usual_route_closed: object, chart: object
    ) -> "Filters":
        expect(chart, World | None, "chart must be a World")
        filters = cls(
            *_bounds(length),
            _choice("has_route", has_route),
            _choice("usual_route_closed", usual_route_closed),
        )
        if chart is None and filters.usual_route_closed is not None:
            raise PhastarError("usual_route_closed needs chart, the map that has the usual routes")
        if chart is None and filters.has_route is False and length is not None:
            raise PhastarError("a trip with no route has a length only on a chart: give chart too")
        return filters

    @property
    def bounds_length(self) -> bool:
        return self.low > 0 or self.high < inf


def _bounds(length: object) -> tuple[float, float]:
    if length is None:
        return 0.0, inf
    pair = list(length) if isinstance(length, Iterable) and not isinstance(length, str) else []
    if len(pair) != 2:
        raise PhastarError(f"length must be a pair, such as (500, 2000), not {brief(length)}")
    low = 0.0 if pair[0] is None else real_number("the least length", pair[0])
    high = inf if pair[1] in (None, inf) else real_number("the greatest length", pair[1], low)
    return low, high


def _choice(name: str, value: object) -> bool | None:
    expect(value, bool | np.bool_ | None, f"{name} must be True, False or None")
    return None if value is None else bool(value)


class Reach(NamedTuple):
    """What a search from one start has found."""

    start: int
    lengths: np.ndarray  # true ones, by node; infinite beyond the greatest that is wanted
    goals: np.ndarray  # the nodes that pass every filter
    companions: np.ndarray  # those that a tree or a table may have beside one of the goals


class _Routes:
    """Shortest routes on a map, which keep to its directions and its turns."""

    def __init__(self, terrain: Map, nodes: np.ndarray) -> None:
        """`nodes` has the map's own number for each node of the true world."""
        self._graph = terrain.split.to_scipy()
        self._starts = nodes
        sinks = np.arange(len(terrain))
        for junction in set(terrain.junctions.owners.tolist()):
            sinks[junction] = terrain.junctions.sink(junction)
        self._ends = sinks[nodes]
        self.work = 0

    def lengths_from(self, start: int, limit: float = inf) -> np.ndarray:
        found = scipy.sparse.csgraph.dijkstra(self._graph, indices=self._starts[start], limit=limit)
        self._count(int(np.count_nonzero(found < inf)))
        return found[self._ends]

    def reached_from(self, start: int) -> np.ndarray:
        self._count(0)
        return within_reach(self._graph, self._starts[start])[self._ends]

    def _count(self, reached: int) -> None:
        self.work += reached + WORK_OF_A_CALL + int(WORK_PER_NODE * len(self._ends))


class Sieve:
    """Tells which goals pass the filters, for one start at a time."""

    def __init__(
        self, world: World, chart: World | None, filters: Filters, sites: int, is_a_tree: bool
    ) -> None:
        self.world = world
        self.searches = 0
        self._filters = filters
        self._sites = sites  # of one trip
        # A tree's links may run against one-way streets.
        self._terrain = world.two_way if is_a_tree else world
        self._true = _Routes(self._terrain, np.arange(len(world)))
        self._charted = None
        if chart is not None:
            self._charted = _Routes(chart.two_way if is_a_tree else chart, _on_chart(world, chart))
        # Routes from the first site do not show that the others have routes to each other.
        self._parts = world.parts() if sites > 2 and filters.has_route else None

    @property
    def work(self) -> int:
        return self._true.work + (self._charted.work if self._charted else 0)

    def most_goals(self) -> np.ndarray:
        """For each start, a number of goals that it cannot exceed."""
        size = len(self.world)
        if self._filters.has_route is None:
            return np.full(size, size - 1)
        if self._filters.has_route:
            parts = connected_parts(size, self.world.edges)
            return np.bincount(parts)[parts] - 1
        parts = self._terrain.parts()
        return size - np.bincount(parts)[parts]

    def reach_of(self, start: int) -> Reach:
        self.searches += 1
        low, high, has_route, usual_route_closed = self._filters
        lengths = self._true.lengths_from(start, high)
        is_routed = lengths < inf
        if high < inf and not has_route:  # the search may have stopped short
            is_routed = self._true.reached_from(start)

        counted = lengths
        is_dearer = np.zeros(len(lengths), bool)
        goes_by_chart = self._filters.bounds_length and not has_route
        if self._charted and (goes_by_chart or usual_route_closed is not None):
            usual = self._charted.lengths_from(start, high)
            counted = np.where(is_routed, lengths, usual)
            is_dearer = lengths > usual * (1 + ROUNDING)

        # Every site must suit the first, but one is enough to cut a trip off or to make it dearer.
        suits = (low <= counted) & (counted <= high)
        suits[start] = False
        if has_route:
            suits &= is_routed
        if self._parts is not None:
            suits &= self._parts == self._parts[start]
        if usual_route_closed is False:
            suits &= ~is_dearer
        passes = suits & ~is_routed if has_route is False else suits
        if usual_route_closed:
            passes = passes & is_dearer

        companions = np.flatnonzero(suits)
        has_enough = len(companions) >= self._sites - 1
        return Reach(start, lengths, np.flatnonzero(passes & has_enough), companions)

    def findings(self, rng: np.random.Generator) -> str:
        """What the trips from a few starts are like, for a user whose filters are too narrow."""
        size = len(self.world)
        starts = rng.choice(size, min(size, STARTS_FOR_A_MESSAGE), replace=False).tolist()

        def lengths_by(routes: _Routes) -> np.ndarray:
            return np.concatenate([np.delete(routes.lengths_from(s), s) for s in starts])

        lengths = lengths_by(self._true)
        routed = lengths[lengths < inf]
        facts = [f"{len(routed):,} have a route"]
        if len(routed):
            least, median, most = np.quantile(routed, [0, 0.5, 1])
            facts[0] += f", of length {least:.6g} to {most:.6g} with a median of {median:.6g}"
        if self._charted:
            dearer = np.count_nonzero(lengths > lengths_by(self._charted) * (1 + ROUNDING))
            facts.append(f"{dearer:,} have their usual route closed")
        return f"Of the {len(lengths):,} trips from {len(starts)} starts, {'; '.join(facts)}"


def _on_chart(world: World, chart: World) -> np.ndarray:
    """[the world's node] -> the chart's."""
    places = places_in(world, chart)
    assert places.of_node is not None
    if not (places.is_lattice and isinstance(chart.labels, Cells)):
        return places.of_node
    is_missing = ~np.isin(places.of_node, chart.labels.places)
    if is_missing.any():
        cell = world.label(int(is_missing.argmax()))
        raise PhastarError(f"the chart does not cover the world: it lacks the cell {cell}")
    return np.searchsorted(chart.labels.places, places.of_node)
