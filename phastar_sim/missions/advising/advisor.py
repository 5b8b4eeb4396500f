"""The Advisor: it takes real scouts' reports, and says where each should go next."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from math import atan2, inf, pi
from typing import Any

import numpy as np

from phastar_sim.core import PathLike, PhastarError, notices, notify, quiet
from phastar_sim.graph import Cells, Label, Lattice, World, as_label, checked_world, described
from phastar_sim.knowledge.known_chart import chart_prior, grid_prior
from phastar_sim.missions import assembly
from phastar_sim.missions.advising.cells import CellLog, CellNews
from phastar_sim.missions.advising.cut_off import scouts_cut_off
from phastar_sim.missions.advising.dispatch import Dispatcher
from phastar_sim.missions.advising.looking import Lookout
from phastar_sim.missions.advising.patches import Box
from phastar_sim.missions.advising.reports import (
    NO_MAPS,
    NO_STREETS,
    CellReports,
    Report,
    StreetReports,
    listed,
)
from phastar_sim.missions.advising.streets import StreetLog, StreetNews
from phastar_sim.missions.front_door import TASKS, path_run, task_for
from phastar_sim.records import data, summary
from phastar_sim.records.options import SETTINGS, SIMULATED
from phastar_sim.records.results import Run
from phastar_sim.worlds.readers.robot_maps import Seen, is_robot_map, robot_map
from phastar_sim.worlds.sites import (
    is_site_file,
    parse_node,
    parse_nodes,
    places_of_sites,
    with_sites,
)

OF_A_PATH = ["path", "cost", "lower_bound", "name_of"]
OF_A_TREE = ["mst_cost", "edges", "route", "route_cost", "unreachable"]
OF_A_TABLE = ["distances", "lower_bounds", "paths", "to_frame", "to_csv"]
CHECK_IN = 0.05  # of the longest trip: scouts who are silent for longer repeat each other's work
COMPASS = "east north-east north north-west west south-west south south-east".split()  # noqa: SIM905


class Advisor:
    """Give a chart, and the sites and keywords of `explore`, `connect` or `survey`.

    - `chart`: a World; or a robot's own map so far, as a ROS .yaml, an OccupancyGrid or an array
    - `mission`: "drive" makes scout 0 a vehicle that must get to the goal
    - `sites`: named places, as `with_sites` takes them
    - `clearance`: on a grid, how far a proved route keeps from every wall, seen or not
    - `margin`: unknown ground around a robot's first map; with 0, routes never leave that map
    - `resolution`, `origin`: the side of an array's cells, and where its bottom left corner lies
    - `occupied`: the least value, of 100, that is a wall in a robot's maps

    The best certain answer has the fields of that mission's result, such as `path`, `cost` and
    `lower_bound`. The same reports in the same order always give the same advice.
    """

    def __init__(
        self,
        chart: World | Seen,
        start: Label = None,
        goal: Label = None,
        *,
        terminals: Iterable[Label] | None = None,
        sources: Iterable[Label] | None = None,
        targets: Iterable[Label] | None = None,
        mission: str | None = None,
        sites: Any = None,
        clearance: float = 0.0,
        margin: float | None = None,
        resolution: float | None = None,
        origin: Sequence[float] | None = None,
        occupied: float | None = None,
        **options: Any,
    ) -> None:
        lists: list[Iterable[Label] | None] = [terminals, sources, targets, options.get("starts")]
        grid = None
        if not isinstance(chart, World) and is_robot_map(chart):
            grid = CellLog(robot_map(chart, resolution, origin, occupied), clearance, margin)
            _make_room_for(grid, _places_among(grid.chart, [start, goal], lists, sites))
            world = grid.chart
        else:
            world = checked_world(chart)
            if margin or resolution is not None or origin is not None:
                raise PhastarError("margin, resolution and origin are for a robot's own map")
            if isinstance(world.labels, Cells):
                grid = CellLog(world, clearance, margin)
            elif clearance or occupied is not None:
                raise PhastarError("clearance and occupied are for a grid")
        world = world if sites is None else with_sites(world, sites)
        start, goal = parse_node(world, start), parse_node(world, goal)
        terminals, sources, targets, starts = (parse_nodes(world, given) for given in lists)
        task = task_for(world, start, goal, terminals, sources, targets, mission=mission)

        self.reports = 0
        self._clearance = clearance
        self._options = options | {"starts": starts}
        self._log: StreetLog | CellLog
        self._set_up(task, self._options, grid)
        self._reading: StreetReports | CellReports
        if isinstance(self._log, CellLog):
            self._reading = CellReports(self._log, self.settings.agents, occupied)
        else:
            self._reading = StreetReports(self._log, self.settings.agents)
        self._dispatcher.decide(None)

    def report(
        self,
        scout: int | None = None,
        *,
        at: Label = None,
        closed: Iterable[Label] = (),
        slow: Mapping[Label, float] | None = None,
        via: str | Iterable[Label] = (),
        seen: Seen | None = None,
        resolution: float | None = None,
        origin: Sequence[float] | None = None,
    ) -> None:
        """A scout stands at a place. Streets there that no report has named are as charted.

        - `closed`: the neighbours to which the street is closed
        - `slow`: for other neighbours, how many times its charted cost the street takes
        - `via`: the nodes that it passed, where all was as charted or as reported before
        - `seen`: on a grid, a ROS .yaml, an OccupancyGrid, or an array with -1 or NaN for unknown
        - `resolution`, `origin`: of an array that does not lie where the first map does
        """
        source, reading = self._next_source, self._reading
        if seen is None and (resolution is not None or origin is not None):
            raise PhastarError("resolution and origin belong to an array in seen")
        if isinstance(reading, StreetReports):
            if seen is not None:
                raise PhastarError(NO_MAPS)
            self._take(reading.of_scout(source, scout, at, via, closed, slow or {}))
            return
        if listed(closed) or slow or (via if isinstance(via, str) else listed(via)):
            raise PhastarError(NO_STREETS)
        seen_map = None if seen is None else reading.map_in(seen, resolution, origin)
        self._take(reading.of_scout(source, self.chart, scout, at, seen_map))

    def report_street(
        self, state: str | float, street: Label = None, *, ends: Iterable[Label] = ()
    ) -> None:
        """A street is "closed", "open", or so many times as slow, though no scout is there.

        - `street`: its id, a point on it, or its name
        - `ends`: its two end nodes; or with a name, one or two cross streets
        """
        if not isinstance(self._reading, StreetReports):
            raise PhastarError(NO_STREETS)
        self._take(self._reading.of_street(self._next_source, state, street, ends))

    def read(self, path: PathLike) -> None:
        """Take the reports in a table: all of them, or if a row is refused none."""
        if isinstance(self._reading, StreetReports):
            reports = self._reading.in_table(path)
        else:
            reports = self._reading.in_table(self.chart, path)
        for report in reports:
            with notices() as said:
                self._take(report)
            for text in said:
                notify(f"{report.source}: {text}")

    def routes(self) -> dict[int, list[Label]]:
        """For each scout with work to do, its way from where it last reported. It is to report
        at the end, where a street is not as charted, and in a team after each 5% of the trip."""
        busy = sorted(scout.index for scout in self._dispatcher.team.busy)
        return {index: self._labels.of(self._dispatcher.ways[index]) for index in busy}

    def vias(self) -> dict[int, str]:
        """On streets, each route as text to give back as `via`. It withstands edits to the map."""
        reading, dispatcher = self._reading, self._dispatcher
        if not isinstance(reading, StreetReports):
            return {}
        on_foot = [index for index in self.routes() if not dispatcher.team.scouts[index].flying]
        return {index: reading.vias.text_of(dispatcher.ways[index]) for index in on_foot}

    def headings(self) -> dict[int, float]:
        """On a grid, which way each scout should look at the end of its route: in radians, from
        the x axis toward the y axis."""
        headings = {}
        for index, route in self.routes().items():
            if (cell := self._cell_to_see(index)) is not None:
                assert isinstance(self.chart.labels, Cells)
                dx, dy = self.chart.labels.centre(cell) - self.chart.labels.centre(route[-1])
                headings[index] = atan2(dy, dx)
        return headings

    def cut_off(self) -> dict[int, list[str]]:
        """The scouts that cannot get to the route, each with the closures that shut it in."""
        return scouts_cut_off(self._dispatcher.team.free, self._dispatcher, self._log)

    @property
    def status(self) -> str:
        """ "open", "proved" or "unreachable". A drive is never proved, but "arrived"."""
        return self._dispatcher.status

    def __getattr__(self, name: str) -> Any:
        if name not in OF_A_PATH + OF_A_TREE + OF_A_TABLE:
            raise AttributeError(f"an Advisor has no attribute {name!r}")
        return getattr(self._answer, name)

    def __str__(self) -> str:
        answer = self._answer
        cost = summary.units_of([answer]).cost
        rows = [*summary.map_rows(answer), ("Reports", str(self.reports)), ("Status", self.status)]
        rows += summary.answer_rows(answer)
        if isinstance(self._log, CellLog):
            for site in filter(self._log.is_too_near_a_wall, self._task.labels):
                rows.append(("Too near", f"{self.name_of(site)} is within the clearance of a wall"))
        vias = self.vias()
        for index, route in self.routes().items():
            length = self._dispatcher.cost(self._dispatcher.team.scouts[index])
            words = self._words_for(index, route)
            rows.append((f"Scout {index}", f"{words}, {cost(length)}" if route[1:] else words))
            if index in vias:
                rows.append(("  via", vias[index]))
        rows += self._cut_off_rows
        if self._check_in:
            rows.append(("Check in", f"every {self._check_in}"))
        waiting = {scout.index for scout in self._dispatcher.team.free} - self.cut_off().keys()
        if self.status == "open" and waiting:
            rows.append(("Waiting", ", ".join(f"scout {index}" for index in sorted(waiting))))
        return summary.as_text(rows, answer)

    def _set_up(
        self, task: assembly.Task, options: Mapping[str, Any], grid: CellLog | None
    ) -> None:
        """Everything that depends on the chart's places, which change when a robot's map grows."""
        world = task.world
        planning, settings, _, places, homes = assembly.settled(
            task, "grid" if grid else world, options
        )
        for name in SIMULATED:
            if getattr(settings, name) != SETTINGS[name].default:
                raise PhastarError(f"an advisor keeps no clock, fuel or radio: leave {name} out")
        sites = places.of_node[task.sites].tolist()
        team = assembly.team_of(settings, places.of_node[homes].tolist())
        if grid:
            prior = grid_prior(places.labels, sites, grid.charted.min(), False, False)
            self._log = grid
            for scout in team.scouts:
                # To clear a cell, a scout must see all that lies within the clearance of it.
                if scout.sensor_range and self._clearance:
                    scout.sensor_range = max(scout.sensor_range - self._clearance, grid.frame.side)
        else:
            prior = chart_prior(world, places, sites, world.directed)
            self._log = StreetLog(world, prior)
        self.chart, self.settings, self._task, self._labels = world, settings, task, places.labels
        question = task.question(settings.tolerance)
        lookout = Lookout(grid) if grid else None
        self._dispatcher = Dispatcher(prior, question, planning, team, lookout)
        self._dispatcher.begin_afresh(self._log.sightings())

    @property
    def _next_source(self) -> str:
        return f"report {self.reports + 1}"

    def _take(self, report: Report) -> None:
        log, news = self._log, report.news
        place: int | None
        if isinstance(log, CellLog):
            assert isinstance(news, CellNews)
            self._grow(log, news)
            sightings = log.take(news)
            place = None if news.at is None else log.footing(log.box.place_of(news.at))
        else:
            assert isinstance(news, StreetNews)
            sightings, place = log.take(news), news.at
        self.reports += 1
        dispatcher = self._dispatcher
        if sightings is None:
            dispatcher.begin_afresh(log.sightings())
        else:
            dispatcher.observe(sightings)
        scout = None if report.scout is None else dispatcher.team.scouts[int(report.scout)]
        if scout is not None and place is not None:
            dispatcher.move(scout, place)
        if isinstance(news, CellNews) or any(word.factor == inf for word in news.words.values()):
            # A closure can shut a scout in together with its errand, which is then of no use.
            others = [busy for busy in dispatcher.team.busy if busy is not scout]
            for index in scouts_cut_off(others, dispatcher, log):
                dispatcher.call_off(dispatcher.team.scouts[index])
        dispatcher.decide(scout)
        vars(self).pop("_answer", None)

    def _grow(self, log: CellLog, news: CellNews) -> None:
        """If a report goes beyond the grid, begin again on a larger one, where the scouts stand."""
        wanted = news.patch.box if news.patch else log.frame.box
        if news.at is not None:
            wanted = wanted.union(Box.at(news.at))
        if not log.make_room(wanted):
            return
        world = described(log.chart, sites=self.chart.sites)
        scouts = self._dispatcher.team.scouts
        standing = self._labels.of([scout.node for scout in scouts])
        starts = self.settings.starts and list(map(as_label, self.settings.starts))
        with quiet():  # all this was said at the start
            task = TASKS[self._task.mission](world, *_sites_of(self._answer))
            self._set_up(task, self._options | {"starts": starts}, log)
        for scout, cell in zip(self._dispatcher.team.scouts, standing, strict=True):
            scout.node = log.box.place_of(cell)

    def _cell_to_see(self, index: int) -> Label | None:
        place = self._dispatcher.place_to_see(self._dispatcher.team.scouts[index])
        return None if place is None else self._labels.of([place])[0]

    def _words_for(self, index: int, route: Sequence[Label]) -> str:
        here, there = self.name_of(route[0]), self.name_of(route[-1])
        if route[1:]:
            return f"{here} to {there}"
        if (cell := self._cell_to_see(index)) is None:
            return f"report from {here}"
        assert isinstance(self.chart.labels, Cells)
        is_y_down = self.chart.labels.resolution is None
        heading = self.headings()[index] * (-1 if is_y_down else 1)
        direction = COMPASS[round(heading / (pi / 4)) % len(COMPASS)]
        return f"at {here}, look {direction}, toward {self.name_of(cell)}"

    @cached_property
    def _answer(self) -> Any:
        """As a record with no moves, so that it is worded and drawn as a run's is."""
        task, proof, log = self._task, self._dispatcher.controller.proof, self._log
        result = partial(path_run, task.labels) if task.mission == "drive" else task.result
        status = "proved" if proof.is_complete() else "stopped"
        lower, upper = proof.bounds()
        return result(
            proof,
            status=status,
            lower_bound=lower,
            bounds=[data.Bounds(0.0, lower, upper)],
            fuel=0.0,
            time=0.0,
            settings=self.settings,
            world=log.chart_as_reported() if isinstance(log, StreetLog) else self.chart,
            agents=[],
            explored=[],
            moves=[],
            aims=[],
        )

    @property
    def _errands(self) -> Iterator[tuple[str, list[Label], float, bool]]:
        """The name of each, its nodes, its cost, and whether it is flown."""
        for index, route in self.routes().items():
            scout = self._dispatcher.team.scouts[index]
            name = f"Scout {index}: {self._words_for(index, route)}"
            yield name, route, self._dispatcher.cost(scout), scout.flying

    @property
    def _cut_off_rows(self) -> list[tuple[str, str]]:
        rows = []
        for index, closures in self.cut_off().items():
            (here,) = self._labels.of([self._dispatcher.team.scouts[index].node])
            cause = "by these closures:" if closures else "with no way from there to the route"
            rows.append((f"Scout {index}", f"is cut off at {self.name_of(here)}, {cause}"))
            rows += [("", closure) for closure in closures]
        return rows

    @property
    def _check_in(self) -> str:
        """How far a scout may go without a report. It is empty where that does not matter."""
        team = self._dispatcher.team
        if not team.busy or len(team.scouts) < 2 or isinstance(self._labels, Lattice):
            return ""
        trips = self._dispatcher.controller.proof.queries["lower_bound"]
        longest = trips[trips < inf].max(initial=0)
        return summary.units_of([self._answer]).cost(CHECK_IN * longest, 2)

    @property
    def _cells(self) -> np.ndarray:
        """On a grid, as [y, x]: infinite for a wall, and NaN for a cell that is in doubt."""
        assert isinstance(self._log, CellLog)
        return self._log.cells

    @property
    def _closures(self) -> list[tuple[list[Label], str, np.ndarray]]:
        """Of each closed street: its two ends, its name in words, and its points on the plane."""
        if not isinstance(self._log, StreetLog):
            return []
        index = self._log.index
        return [
            (self.chart.labels.of(street.ends), index.text_of(street), index.course_of(street))
            for street in self._log.closures()
        ]


def _sites_of(answer: Run) -> list[Label]:
    """As the task of its mission takes them."""
    keys = {"path": ("start", "goal"), "tree": ("terminals",), "table": ("sources", "targets")}
    return [getattr(answer, key) for key in keys[answer.mission]]


def _places_among(
    world: World, singles: Sequence[Label], lists: Sequence[Iterable[Label] | None], sites: Any
) -> list[Label]:
    """Every place that the arguments give, before the sites have their names."""
    places = [*singles, *([] if sites is None else places_of_sites(world, sites))]
    for given in lists:
        items = [given] if isinstance(given, str) else given
        if isinstance(items, list | tuple | np.ndarray):
            places += parse_nodes(world, [item for item in items if not is_site_file(item)])
    return [as_label(parse_node(world, place)) for place in places if place is not None]


def _make_room_for(grid: CellLog, places: Sequence[Label]) -> None:
    """A robot's goal often lies beyond all that it has mapped."""
    wanted = grid.frame.box
    first_box = wanted if grid.is_fenced else grid.box
    for place in places:
        if (cell := grid.frame.cell_meant(place)) is not None:
            wanted = wanted.union(Box.at(cell))
            if grid.may_grow and not first_box.holds(Box.at(cell)):
                notify(f"{place} lies beyond the map so far, in unknown ground")
    grid.make_room(wanted)
    if grid.is_open_at_its_edge:
        notify("the map is open at its edge, and no route beyond it counts: margin adds room there")
