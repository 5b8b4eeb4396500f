"""What has been reported of a street map, and which streets people mean."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, csgraph, notify, quiet, shapely
from phastar_sim.graph import World, read_again, trail
from phastar_sim.graph.geography import naming
from phastar_sim.knowledge.known_chart import ChartPrior, ChartSighting
from phastar_sim.worlds.disrupt import reach_of_a_point
from phastar_sim.worlds.obstacles import placed_shapes, street_ends, street_lines
from phastar_sim.worlds.sites import is_a_name, node_at, parse_node

Street = tuple[int, int]  # its two nodes, the lower first
Factors = dict[Street, float]  # how many times the charted cost each is: infinite if it is closed


def streets_of(steps: Any) -> list[Street]:
    return list(dict.fromkeys((int(min(step)), int(max(step))) for step in steps))


def state_of(factor: float) -> str:
    return {1: "open", np.inf: "closed"}.get(factor, f"slow × {factor:g}")


class StreetLog:
    """The latest word on each street. It holds for both directions."""

    def __init__(self, chart: World, prior: ChartPrior) -> None:
        self.chart, self.prior, self.graph = chart, prior, chart.to_scipy()
        self.factors: Factors = {}
        self.visited: dict[int, None] = {}
        self._source = -1  # of the latest search

    def take(self, at: int | None, via: Sequence[int], said: Factors) -> list[Any] | None:
        """The sightings in a report; or None, with a notice, if it overrides an earlier one."""
        passed = [] if at is None else [*via, at]
        factors = {s: 1.0 for node in via for s in self.streets_at(node) if s not in self.factors}
        # To have passed along a street shows that it is not closed, but it may still be slow.
        factors |= {s: 1.0 for s in streets_of(pairwise(passed)) if self.factors.get(s) == np.inf}
        factors |= dict.fromkeys(() if at is None else self.streets_at(at), 1.0) | said
        changed = [s for s, factor in factors.items() if self.factors.get(s, factor) != factor]
        for street in changed:
            was, now = state_of(self.factors[street]), state_of(factors[street])
            why = "" if street in said else ", since the report says nothing against it"
            name = naming.street_text(self.chart, self.chart.labels.of(street))
            notify(f"{name} was {was}, and is now {now}{why}")
        self.factors |= factors
        self.visited |= dict.fromkeys(passed)
        return None if changed else self._sightings(factors, passed)

    def sightings(self) -> list[ChartSighting]:
        return self._sightings(self.factors, list(self.visited))

    def _sightings(self, factors: Factors, visited: list[int]) -> list[ChartSighting]:
        steps = np.array([*factors, *(street[::-1] for street in factors)], np.int64).reshape(-1, 2)
        charted: Any = self.prior.costs
        costs = charted[self.prior.topology.arcs_along(steps.ravel())[::2]]
        times = np.tile(list(factors.values()), 2)
        costs = np.multiply(costs, times, out=times, where=times < np.inf)
        places = np.array(visited, np.int64)
        return [
            ChartSighting(places[:0], np.zeros(0), steps, costs),
            ChartSighting(places, np.zeros(len(places)), steps[:0], costs[:0]),
        ]

    # Which streets are meant

    def streets_at(self, node: int) -> list[Street]:
        return streets_of((node, other) for other in sorted(self.chart._around(node)))

    def joining(self, u: int, v: int) -> Street:
        if v not in self.chart._around(u):
            raise PhastarError("no street joins {} and {}".format(*map(self._name, (u, v))))
        if (streets := self.chart.streets) and (streets.arcs == (u, v)).all(axis=1).sum() > 1:
            notify(f"parallel streets join {self._name(u)} and {self._name(v)}: all are meant")
        return min(u, v), max(u, v)

    def find(self, street: Any, ends: Sequence[Any], at: int | None = None) -> list[Street]:
        """By its two ends; a point; a name, and none, one or two cross streets; or its id."""
        point = parse_node(self.chart, street)
        if street is None:
            steps = self._between([at] * (len(ends) == 1) + [self._node(end) for end in ends])
        elif isinstance(point, tuple) and not ends:
            steps = self._nearest(point)
        elif ends or self._is_a_name(str(street)):
            steps = self._stretch(str(street), ends, at)
        else:
            steps = self._with_id(street)
        streets = [self.joining(*street) for street in streets_of(steps)]
        if len(streets) > 1 and street is not None and len(ends) < 2:
            notify(f"{brief(street)} stands for {len(streets):,} pieces; from and to can pick one")
        return streets

    def _between(self, nodes: list[Any]) -> Any:
        """A GIS file has a node at every bend, so the ends need not be neighbours."""
        if len(nodes) != 2 or None in nodes:
            raise PhastarError("name the street, or give both its ends")
        way = self.way_through(nodes)
        is_one_street = way[1:] and all(len(self.streets_at(node)) == 2 for node in way[1:-1])
        return pairwise(way if is_one_street else nodes)

    @cached_property
    def _lines(self) -> Any:
        return shapely.STRtree(np.concatenate([*street_lines(self.chart, on_plane=True)]))

    def _nearest(self, point: tuple[float, float]) -> np.ndarray:
        own = shapely.get_coordinates(placed_shapes(self.chart, shapely.Point(point), "point"))
        near, within = shapely.points(self.chart.frame.to_plane(own)), reach_of_a_point(self.chart)
        if not len(rows := self._lines.query_nearest(near[0], within)):
            raise PhastarError(f"no street is within {within:g} of {point}")
        return street_ends(self.chart)[rows]

    def _is_a_name(self, text: str) -> bool:
        """An id has a digit in it and no space, unless a street is called so, as the B267 is."""
        if self.chart.gazetteer.is_a_street(text):
            return True
        return self.chart.signposted is not None and (" " in text or text.isalpha())

    def _stretch(self, name: str, ends: Sequence[Any], at: int | None) -> Any:
        name, *crossing = name.split("&", 1)
        rows, ends = self.chart.gazetteer.rows_of_street(name), [*crossing, *ends]
        steps = self.chart.streets.arcs[rows]
        nodes = [at] if at is not None and len(ends) < 2 and not crossing else []
        for end in ends:
            is_node = not isinstance(parse_node(self.chart, end), str) or is_a_name(self.chart, end)
            nodes.append(self._node(end if is_node else f"{name} & {end}"))
        for node in set(nodes) - set(steps.flat):
            raise PhastarError(f"{name.strip()} does not pass {self._name(node)}")
        if len(set(nodes)) < 2:
            return steps[(steps == nodes[0]).any(axis=1)] if nodes else steps
        street = World.from_edges(steps).to_scipy()
        before = csgraph.breadth_first_order(street, nodes[0], directed=False)[1]
        if before[nodes[1]] < 0:
            raise PhastarError(f"{name.strip()} has a gap between those: give each stretch alone")
        return pairwise(trail(before, nodes[1]))

    def _with_id(self, street: Any) -> np.ndarray:
        with quiet():
            left = set(streets_of(read_again(self.chart, close_where=(f"id={street}",)).edges))
        if not (found := set(streets_of(self.chart.edges)) - left):
            raise PhastarError(f"no street has the id {brief(street)}, or it has a parallel one")
        return np.array(sorted(found))

    def _node(self, place: Any) -> int:
        return node_at(self.chart, place, "end")

    def _name(self, node: int) -> str:
        return naming.name_of(self.chart, self.chart.label(node))

    # Ways, spelt by a few of their nodes

    def way_through(self, stops: Sequence[int]) -> list[int]:
        """From each to the next by the street that joins them, or else the shortest charted way."""
        way = list(stops[:1])
        for u, v in pairwise(stops):
            if v not in self.chart._around(u) and self._source != u:
                self._source, self._tree = u, csgraph.dijkstra(self.graph, False, u, True)[1]
            leg = [v, u] if v in self.chart._around(u) else trail(self._tree, v)
            if leg[-1] != u:
                raise PhastarError(f"no way leads from {self._name(u)} to {self._name(v)}")
            way += leg[-2::-1]
        return way

    def stops_of(self, route: list[Any]) -> list[Any]:
        """Few of its labels, whose nodes `way_through` turns into this route again."""
        way: Any = list(map(self.chart.labels.find, route))
        stops, first = route[:1], 0
        for last in range(2, len(way)):
            if self.way_through([way[first], way[last]]) != way[first : last + 1]:
                stops.append(route[first := last - 1])
        return stops + route[-1:]
