"""A controller with no simulator: it takes reports, and says where each scout should go next."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, brief, expect, located, notices, notify, real_number
from phastar_sim.core.reading import PathLike
from phastar_sim.graph import Cells, Label, World, checked_world
from phastar_sim.knowledge.known_chart import chart_prior, grid_prior
from phastar_sim.missions import assembly, planners
from phastar_sim.missions.advising import cells, streets, table
from phastar_sim.missions.front_door import path_run, task_for
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Errand, Scout
from phastar_sim.records import data, summary
from phastar_sim.records.options import SETTINGS, SIMULATED
from phastar_sim.worlds.sites import node_at, parse_node, parse_nodes, with_sites

OF_A_PATH = ["path", "cost", "lower_bound", "name_of"]
OF_A_TREE = ["mst_cost", "edges", "route", "route_cost", "unreachable"]
OF_A_TABLE = ["distances", "lower_bounds", "paths", "to_frame", "to_csv"]
CHECK_IN = 0.05  # of the longest trip: scouts who are silent for longer repeat each other's work


class Report(NamedTuple):
    """It has been checked against the chart, so taking it cannot fail."""

    scout: int | None
    at: int | None
    via: list[int]
    news: Any  # on streets their factors, and on a grid the cells seen


class Advisor:
    """Give a chart, and the sites and keywords of `explore`, `connect` or `survey`.

    - `chart`: a World; or a robot's own map so far, as a ROS .yaml or an occupancy array
    - `mission`: "drive" makes scout 0 a vehicle that must get to the goal
    - `sites`: named places, as `with_sites` takes them
    - `clearance`, `margin`: on a grid, the robot's radius, and the unknown ground around its map

    The best certain answer has the fields of that mission's result, such as `path`, `cost` and
    `lower_bound`. The same reports in the same order always give the same advice.
    """

    def __init__(
        self,
        chart: World | PathLike | np.ndarray,
        start: Label = None,
        goal: Label = None,
        *,
        terminals: Iterable[Label] | None = None,
        sources: Iterable[Label] | None = None,
        targets: Iterable[Label] | None = None,
        mission: str | None = None,
        sites: Any = None,
        clearance: float = 0.0,
        margin: float = 0.0,
        **options: Any,
    ) -> None:
        is_own_map = isinstance(chart, str | os.PathLike | np.ndarray)
        world = cells.open_ground(chart, margin) if is_own_map else checked_world(chart)
        world = self.chart = world if sites is None else with_sites(world, sites)
        on_grid = self._on_grid = isinstance(world.labels, Cells)
        if (margin and not is_own_map) or (clearance and not on_grid):
            raise PhastarError("margin and clearance are for a robot's own map")
        ends = (parse_node(world, given) for given in (start, goal))
        lists = (parse_nodes(world, given) for given in (terminals, sources, targets))
        task = self._task = task_for(world, *ends, *lists, mission=mission)
        options |= {"starts": parse_nodes(world, options.get("starts"))}
        known: Any = "grid" if on_grid else world
        self._planning, self.settings, _, places, homes = assembly.settled(task, known, options)
        for name in SIMULATED:
            if getattr(self.settings, name) != SETTINGS[name].default:
                raise PhastarError(f"an advisor keeps no clock, fuel or radio: leave {name} out")
        self._places, own = places, places.of_node[task.sites].tolist()
        self._log: Any
        if on_grid:
            self._log = cells.CellLog(world, clearance)
            self._prior = grid_prior(places.labels, own, self._log.charted.min(), False, False)
        else:
            self._prior = chart_prior(world, places, own, world.directed)
            self._log = streets.StreetLog(world, self._prior)
        self._team, self._now = assembly.team_of(self.settings, places.of_node[homes].tolist()), 0.0
        self._ways: dict[int, list[int]] = {}
        self.reports = 0
        if is_own_map:
            self._log.take(None, [], self._log.placed(chart))
        self._begin_afresh()
        self._decide(None)

    def report(
        self,
        scout: int | None = None,
        *,
        at: Label = None,
        closed: Iterable[Label] = (),
        slow: Mapping[Label, float] | None = None,
        via: Iterable[Label] = (),
        seen: PathLike | np.ndarray | None = None,
    ) -> None:
        """A scout stands at a place. Its streets there are as charted, but for those listed.

        - `closed`: the neighbours to which the street is closed
        - `slow`: for other neighbours, how many times its charted cost the street takes
        - `via`: the nodes that it passed, where all was as charted or as reported before
        - `seen`: on a grid, a ROS map or an occupancy array, with -1 or NaN for what is unknown
        """
        slow = expect(slow or {}, Mapping, "slow is {neighbour: factor}")
        report, states = self._checked(scout, at, via, seen), dict.fromkeys(_listed(closed), inf)
        states |= {node: real_number("a factor in slow", f, least=1) for node, f in slow.items()}
        for node, factor in states.items():
            if report.at is None:
                raise PhastarError("closed and slow need a scout and at; or else use report_street")
            other = node_at(self.chart, node, "neighbour")
            report.news[self._streets.joining(report.at, other)] = factor
        self._take(report)

    def report_street(self, state: str | float, street: Any = None, *, ends: Any = ()) -> None:
        """A street is "closed", "open", or so many times as slow, though no scout is there.

        - `street`: its id, a point on it, or its name
        - `ends`: its two end nodes; or with a name, one or two cross streets
        """
        factors = self._factors(state, street, _listed(ends), None)
        self._take(Report(None, None, [], factors))

    def read(self, path: PathLike) -> None:
        """Take the reports in a table: all of them, or if a row is refused none."""
        reports: list[tuple[str, Report]] = []
        for where, row in table.rows_in(path):
            ends, factors = [*filter(None, (row["from"], row["to"]))], {}
            with located(where):
                report = self._checked(row["scout"], row["at"], row["via"] or (), row["map"])
                if row["street"] or ends or row["state"]:
                    factors = self._factors(row["state"], row["street"], ends, report.at)
            # Further rows from one scout at one place list more of its streets.
            last = reports[-1][1] if reports and factors and report.at is not None else report
            if last is report or last[:2] != report[:2] or report.via or last.news.keys() & factors:
                reports.append((where, last := report))
            if factors:
                last.news.update(factors)
        for where, report in reports:
            with notices() as said:
                self._take(report)
            for text in said:
                notify(f"{where}: {text}")

    def routes(self) -> dict[int, list[Label]]:
        """For each scout with work to do, its way from where it last reported. It is to report
        at the end, where a street is not as charted, and in a team after each 5% of the trip."""
        of, busy = self._places.labels.of, sorted(scout.index for scout in self._team.busy)
        return {index: of(self._ways[index]) for index in busy}

    @property
    def status(self) -> str:
        """ "open", "proved" or "unreachable". A drive is never proved, but "arrived"."""
        controller, vehicle = self._controller, self._team.scouts[0]
        if self._task.mission == "drive":
            driver: Any = controller.strategy
            if vehicle.node == controller.known.goal:
                return "arrived"
            return "open" if driver.has_a_way(vehicle, self._now) else "unreachable"
        if not controller.is_proved:
            return "open"
        return "unreachable" if inf in controller.proof.queries["lower_bound"] else "proved"

    def __getattr__(self, name: str) -> Any:
        if name not in OF_A_PATH + OF_A_TREE + OF_A_TABLE:
            raise AttributeError(f"an Advisor has no attribute {name!r}")
        return getattr(self._answer, name)

    def __str__(self) -> str:
        answer, cost = self._answer, summary.units_of([self._answer]).cost
        rows = [*summary.map_rows(answer), ("Reports", str(self.reports)), ("Status", self.status)]
        rows += summary.answer_rows(answer)
        for name, route, length, flown in self._errands:
            scout, _, words = name.partition(": ")
            rows.append((scout, f"{words}, {cost(length)}" if route[1:] else words))
            if route[1:] and not (self._on_grid or flown):
                rows.append(("  via", "; ".join(map(str, self._log.stops_of(route)))))
        rows += [("Check in", f"every {distance}")] if (distance := self._check_in) else []
        if self.status == "open" and (idle := sorted(scout.index for scout in self._team.free)):
            rows.append(("Waiting", ", ".join(f"scout {index}" for index in idle)))
        return summary.as_text(rows, answer)

    def _checked(self, scout: Any, at: Label, via: Any, seen: Any) -> Report:
        size, stops = len(self._team.scouts), parse_nodes(self.chart, via)
        if (scout is None) != (at is None) or (at is None and len(stops)):
            raise PhastarError("a scout's report needs both its number and where it is at")
        if scout is not None and (isinstance(scout, bool) or scout not in range(size)):
            raise PhastarError(f"there is no scout {brief(scout)}: they are 0 to {size - 1}")
        if seen is not None and not self._on_grid:
            raise PhastarError("a map can be reported only on a grid")
        place: Any = None if at is None else node_at(self.chart, at, "at")
        place = None if at is None else self._places.of_node.item(place)
        if way := [node_at(self.chart, stop, "via") for stop in stops]:
            way = self._streets.way_through(way) + [place] * (place in self.chart._around(way[-1]))
            if place not in way:
                raise PhastarError(f"the way that via gives does not pass {brief(at)}")
        news = (None if seen is None else self._log.placed(seen)) if self._on_grid else {}
        return Report(scout, place, way and way[: way.index(place)], news)

    @property
    def _streets(self) -> streets.StreetLog:
        if self._on_grid:
            raise PhastarError("a grid has no streets: report the map that the scout has seen")
        return self._log

    def _factors(self, state: Any, street: Any, ends: list[Any], at: int | None) -> streets.Factors:
        return dict.fromkeys(self._streets.find(street, ends, at), table.factor_of(state))

    def _take(self, report: Report) -> None:
        vars(self).pop("_answer", None)
        self.reports += 1
        if (sightings := self._log.take(*report[1:])) is None:
            self._begin_afresh()  # a proof's bounds only ever tighten
        for sighting in sightings or ():
            self._controller.observe(sighting)
        scout = None if report.scout is None else self._team.scouts[int(report.scout)]
        if scout and report.at is not None:
            self._move(scout, self._log.footing(report.at) if self._on_grid else report.at)
        self._decide(scout)

    def _begin_afresh(self) -> None:
        planning = planners.chosen(self._planning)
        question = self._task.question(self.settings.tolerance)
        self._controller = Controller(self._prior, question, *planning)
        for sighting in self._log.sightings():
            self._controller.observe(sighting)
        self._ways.clear()

    def _move(self, scout: Scout, place: int) -> None:
        """Planners that keep time are told what the way would have taken, as the crow flies."""
        known: Any = self._controller.known
        distance = float(known.flight(scout.node, place)) * known.cost_per_length(scout.flying)
        self._now = scout.arrives = max(self._now, scout.arrives + distance / scout.speed)
        self._team.travelled, scout.node = self._team.travelled + distance, place
        way = self._ways.get(scout.index, [])
        self._ways[scout.index] = way[way.index(place) :] if place in way else []

    def _decide(self, reporter: Scout | None) -> None:
        """As in the simulator, others go on with their errands until they report in turn."""
        controller, team, is_open = self._controller, self._team, self.status == "open"
        for scout in team.busy.copy():
            is_ahead = is_open and scout.target in self._ways.get(scout.index, [])[1:]
            must_think = scout is reporter or (self._task.mission, scout.index) == ("drive", 0)
            if (
                not is_ahead
                or self._cost(scout) == inf
                or (must_think and not controller.keeps(scout))
            ):
                team.withdraw(scout)
                team.free.insert(0, scout)
        for order in controller.decide(team, self._now) if is_open and team.free else ():
            if isinstance(errand := order.errand, Errand):
                team.send(scout := team.scouts[order.agent], errand.target)
                scout.sent_at = controller.known.revision
                way = [scout.node, *controller.route(scout, errand, order.direct)]
                self._ways[scout.index] = way + self._onward(scout, way)

    def _onward(self, scout: Scout, way: list[int]) -> list[int]:
        """An errand ends at the first doubt, but the scout would go on along its claim."""
        known: Any = self._controller.known
        claim = self._controller.strategy.plan_of(scout.index)
        if self._on_grid or not claim or claim.target != way[-1]:
            return []
        places, doubts = claim.route.places.tolist(), ~known.graph.certain[claim.route.arcs]
        here, (first, last) = places.index(way[-1]), np.flatnonzero(doubts)[[0, -1]]
        ways = filter(None, (places[here + 1 : last + 1], places[first + 1 : here][::-1]))
        onward: list[int] = min(ways, key=len, default=[])
        return onward if len({*way, *onward}) == len(way + onward) else []  # or it doubles back

    def _cost(self, scout: Scout) -> float:
        known, way = self._controller.known, self._ways[scout.index]
        if scout.flying:
            return float(np.abs(np.diff(known.positions(way))).sum())
        return sum(dict(known.edges_from(u)).get(v, inf) for u, v in pairwise(way))

    @cached_property
    def _answer(self) -> Any:
        """As a record with no moves, so that it is worded and drawn as a run's is."""
        task, proof = self._task, self._controller.proof
        result = partial(path_run, task.labels) if task.mission == "drive" else task.result
        lower, upper = proof.bounds()
        status = "proved" if proof.is_complete() else "stopped"
        nothing: Any = {name: [] for name in ("agents", "explored", "moves", "aims")}
        return result(
            proof, status=status, lower_bound=lower, bounds=[data.Bounds(0.0, lower, upper)],
            fuel=0.0, time=0.0, settings=self.settings, world=self.chart, **nothing,
        )  # fmt: skip

    @property
    def _errands(self) -> Iterator[tuple[str, list[Label], float, bool]]:
        """The name of each, its nodes, its cost, and whether it is flown."""
        for index, route in self.routes().items():
            scout, here, there = self._team.scouts[index], *map(self.name_of, (route[0], route[-1]))
            words = f"{here} to {there}" if route[1:] else f"report from {here}"
            yield f"Scout {index}: {words}", route, self._cost(scout), scout.flying

    @property
    def _check_in(self) -> str:
        """How far a scout may go without a report. It is empty where that does not matter."""
        trips, team = self._controller.proof.queries["lower_bound"], self._team
        cost, longest = summary.units_of([self._answer]).cost, trips[trips < inf].max(initial=0)
        matters = team.busy and len(team.scouts) > 1 and not self._on_grid
        return cost(CHECK_IN * longest, 2) if matters else ""

    @property
    def _closures(self) -> list[list[Label]]:
        factors = {} if self._on_grid else self._log.factors
        return [self.chart.labels.of(street) for street, factor in factors.items() if factor == inf]


def _listed(nodes: Any) -> list[Label]:
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise PhastarError(f"give a list of nodes, not {brief(nodes)}")
    return list(nodes)
