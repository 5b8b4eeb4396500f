"""A record rearranged by time, as both the page and the pictures draw it, and its legend."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, cast

import numpy as np
import scipy

from phastar_sim.checks import logbook, sight, verify
from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.distance_table import spanning_links
from phastar_sim.graph.places import places_in
from phastar_sim.graph.world import World
from phastar_sim.records.results import DriveRun, PathRun, Run, TableRun, TreeRun
from phastar_sim.records.summary import Units, figure, units_of
from phastar_sim.sim.truth import ChartTruth, MapTruth
from phastar_sim.views.captions import captions, end_of_the_search
from phastar_sim.views.ground import Grid, Ground, points_along, tracks_of
from phastar_sim.views.style import IN_A_SHORT_LEGEND, SYMBOLS, WALL

ARROWS_ON_A_ROUTE = 24
OF_WHAT_MATTERS = {"matters", "matters_cell", "beyond", "beyond_cell", "pair"}
OF_AGENTS_AT_WORK = {"sensor", "aim", "reading"}
OF_A_PROOF = OF_WHAT_MATTERS | {"hidden_path", "unseen_part", "best", "carrier"}
OF_WORK_IN_HAND = OF_A_PROOF - {"carrier"} | OF_AGENTS_AT_WORK | {"plan", "old_plan"}
OF_A_FINAL_ANSWER = {"proved", "tree", "route", "driven"}
READING_SHOWS = 0.02  # of the run's time


class FoundEdges(NamedTuple):
    """In the order in which they were found."""

    ends: np.ndarray
    found: np.ndarray

    @classmethod
    def of(cls, ends: np.ndarray, found: np.ndarray) -> "FoundEdges":
        order = np.argsort(found, kind="stable")[: np.count_nonzero(found < inf)]
        return cls(ends[order], found[order])


def first_seen_beside(grid: Grid, seen: np.ndarray, diagonals: bool) -> np.ndarray:
    """For each cell, when it or a cell beside it was first seen to be open ground."""
    open_ground = np.where(grid.shades == WALL, inf, seen).reshape(grid.height, grid.width)
    beside = scipy.ndimage.generate_binary_structure(rank=2, connectivity=2 if diagonals else 1)
    return np.minimum(scipy.ndimage.minimum_filter(open_ground, footprint=beside).ravel(), seen)


class Scene:
    """`seen` and `sighted` hold the time at which each place was seen, and first known of."""

    def __init__(self, run: Run, ground: Ground, units: Units) -> None:
        self.run = run
        self.ground = ground
        self.units = units
        self.charted = run.chart is not None
        self.on_lattice = run.chart == "grid"
        self.sites = ground.find(run._sites)
        self.names = list(map(run.name_of, run._sites))
        self.truth: ChartTruth | MapTruth
        if self.charted:
            places = places_in(run.world, run.chart)
            self.truth = ChartTruth(run.world, run.chart, places, self.sites.tolist())
        else:
            self.truth = MapTruth(run.world, np.searchsorted(ground.places, self.sites).tolist())
        self._place_of = places.of_node if self.charted else ground.places
        self.tracks = tracks_of(run, ground)
        # From then on the answer is the final one. It can still improve on the way home.
        last_found = next(entry.time for entry in run.bounds if entry.upper == run.bounds[-1].upper)
        self.decided = max(end_of_the_search(run), last_found)
        self.captions = captions(run, units)
        answer_ends = ground.find(node for edge in run._answer_edges for node in edge)
        self.answer = answer_ends.reshape(-1, 2)
        self.route = ground.along(ground.find(run.route if isinstance(run, TreeRun) else []))
        self.plans = [(time, ground.find(path)) for time, path in getattr(run, "plans", ())]

        self.senses = any(track.reach for track in self.tracks)
        starts = [track.places[0] for track in self.tracks]
        self.homes = np.unique(starts if run.settings.return_home else []).astype(int)

        self.radio = RadioScene(run, ground) if run.settings.has_radio else None
        self.take_in(self.radio.seen_by(None) if self.radio else sight.seen_times(run))

    def take_in(self, log: np.ndarray) -> None:
        """`log` has the time at which each node was seen, or with a chart each place."""
        ground = self.ground
        grid = self.ground.grid
        world = self.run.world
        self.log = log
        self.seen = np.full(len(ground.xy), inf)
        self.seen[slice(None) if self.charted else ground.places] = log
        if grid and self.on_lattice:
            self.edges = FoundEdges(np.zeros((0, 2), np.int64), np.zeros(0))
            self.sighted = first_seen_beside(grid, self.seen, diagonals=False)
        else:
            ends = cast(np.ndarray, self._place_of)[world.edges]
            self.edges = FoundEdges.of(ends, self.seen[ends].min(axis=1))
            self.sighted = self.seen.copy()
            np.minimum.at(self.sighted, self.edges.ends.ravel(), self.edges.found.repeat(2))
        if grid and not self.charted:  # a wall shows by the edges that are not there
            beside = first_seen_beside(grid, self.seen, ground.world.bound.metric != "manhattan")
            self.seen = np.where(grid.shades == WALL, beside, self.seen)
        elif grid and not self.on_lattice:  # the chart's own walls are known from the outset
            self.seen[np.setdiff1d(np.arange(len(self.seen)), ground.places)] = 0.0
        self._find_surprises()

    def _find_surprises(self) -> None:
        """The edges that turned out closed, or dearer. On a grid, cells show their own costs."""
        ends = np.zeros((0, 2), np.int64)
        costs = np.zeros(0)
        if isinstance(self.truth, ChartTruth):
            _, one_each = np.unique(pair_keys(self.truth.edges, directed=False), return_index=True)
            ends = self.truth.edges[one_each]
            costs = self.truth.costs[one_each]
        found = (np.max if self.on_lattice else np.min)(self.log[ends], axis=1)
        kinds = {"slowed": (costs < inf) & (self.ground.grid is None), "closed": costs == inf}
        self.surprises = {name: FoundEdges.of(ends[k], found[k]) for name, k in kinds.items()}
        lines = self.ground.courses(self.surprises["closed"].ends)
        self.closures = np.reshape([points_along(line, 0.5)[0] for line in lines], (-1, 2))

    @property
    def site_roles(self) -> list[str]:
        run = self.run
        if isinstance(run, TableRun):
            return ["source"] * len(run.sources) + ["target"] * len(run.targets)
        return ["start", "goal"] if isinstance(run, PathRun) else ["terminal"] * len(self.sites)

    @property
    def final_symbol(self) -> str:
        """What the record's answer is drawn as."""
        if isinstance(self.run, DriveRun):
            return "driven"
        if self.run.status == "stopped":
            return "best"
        return "tree" if isinstance(self.run, TreeRun) else "proved"

    def route_arrows(self) -> np.ndarray:
        """Evenly along the route: x, y, and the angle at which it heads."""
        if len(self.route) < 2:
            return np.zeros((0, 3))
        shares = (np.arange(ARROWS_ON_A_ROUTE) + 0.5) / ARROWS_ON_A_ROUTE
        points, passed = points_along(self.route, shares)
        dx, dy = (self.route[passed] - self.route[passed - 1]).T
        return np.c_[points, np.arctan2(dy, dx)]


def scenes_of(runs: Sequence[Run]) -> list[Scene]:
    charts = [run.chart if isinstance(run.chart, World) else None for run in runs]
    grounds = {chart: Ground(runs[0].world, chart) for chart in dict.fromkeys(charts)}
    units = units_of(runs)
    return [Scene(run, grounds[chart], units) for run, chart in zip(runs, charts, strict=True)]


def area_of_action(scenes: Sequence[Scene]) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a box around all that the scouts saw, with a margin."""
    shown = []
    for scene in scenes:
        ground, edges = scene.ground, scene.edges
        shown.append(ground.xy[np.r_[np.flatnonzero(scene.sighted < inf), scene.sites]])
        shown += [ground.xy[places] for _, places in scene.plans]
        shown += [scene.closures, *(ground.courses(edges.ends) if ground.world.has_bends else ())]
    points = np.concatenate(shown)
    low = points.min(axis=0)
    high = points.max(axis=0)
    grid = scenes[0].ground.grid
    margin = max(0.06 * (high - low).max(), 1.5 * grid.side if grid else 0) or 1.0
    return low - margin, high + margin


def range_of_bounds(runs: Sequence[Run]) -> tuple[float, float]:
    """The least and the greatest that are finite."""
    values = [value for run in runs for _, *pair in run.bounds for value in pair if value < inf]
    return min(values, default=0), max(values, default=1)


def legend_of(
    scenes: Sequence[Scene], live_pairs: bool, full: bool, time: float | None = None
) -> dict[str, str]:
    """Each symbol's label, for those that appear at that time, or else at any."""
    names: set[str] = set()
    for scene in scenes:
        own = _symbols(scene) | ({"pair"} if live_pairs and not scene.charted else set())
        if time is not None and time < scene.decided:
            own -= OF_A_FINAL_ANSWER
            own |= {"proved"} if scene.radio and time >= scene.radio.proved_at[-1] else set()
        elif time is not None and scene.run.status != "stopped":
            own -= OF_WORK_IN_HAND
        names |= own
    labels = {name: symbol.label for name, symbol in SYMBOLS.items() if name in names}
    if "dear" in labels and (costs := scenes[0].ground.truth.cell_costs) is not None:
        labels["dear"] += f" ({figure(costs.min(), 3)} to {figure(costs.max(), 3)})"
    if full:
        return labels
    return dict(list(labels.items())[:IN_A_SHORT_LEGEND])


def _symbols(scene: Scene) -> set[str]:
    ground = scene.ground
    names = {*scene.site_roles, "hidden_path", "unseen_part", "trail", "aim"}
    if grid := ground.grid:
        walls = grid.shades == WALL
        names |= {"fog", "floor", "frontier_cell", "matters_cell"}
        names |= {"wall", "hidden_wall"} if walls.any() else set()
        names |= {"dear"} if grid.shades[~walls].any() else set()
    else:
        names |= {"explored", "frontier", "matters"}
        names |= {"street", "known_street"} if ground.has_streets else {"known"}
    present = {
        ground.obstacle_symbol: ground.truth.obstacles is not None and not grid,
        "best": len(scene.answer),
        scene.final_symbol: len(scene.answer),
        "beyond_cell" if grid else "beyond": scene.charted,
        "closure": len(scene.surprises["closed"].ends),
        "slowed": len(scene.surprises["slowed"].ends),
        "home": len(scene.homes),
        "sensor": scene.senses,
        "flyer": any(track.flying for track in scene.tracks),
        "agent": not all(track.flying for track in scene.tracks),
        "standing": not all(track.flying for track in scene.tracks),
        "route": len(scene.route) > 1,
        "lost": any(track.lost for track in scene.tracks),
        **dict.fromkeys(("base", "carrier"), scene.radio),
        **dict.fromkeys(("link", "base_range"), scene.run.settings.radio_range),
        "note": scene.run.settings.pheromones,
        "reading": scene.run.readings,
        "plan": scene.plans,
        "old_plan": scene.plans[1:],
    }
    names |= {*ground.risky, *(name for name, there in present.items() if there)}
    return names if scene.run._seeks_proof else names - OF_A_PROOF


class RadioScene:
    """What a replay adds under a radio. The *members* are the agents, and last the base."""

    def __init__(self, run: Run, ground: Ground) -> None:
        log = logbook.Logbook(run)
        base = len(run.agents)
        assert log.hearsay
        self.seen_by = log.seen_by
        rounds = np.r_[np.unique(log.hearsay.times), inf]
        self.proved_at = np.array(verify.proof_times(log))  # by member, and then for all together
        if not run._seeks_proof:
            self.proved_at[:] = inf
        # A contact is shown until the first round that it is not in.
        self.starts = np.array([contact.start for contact in run.contacts])
        self.ends = rounds[np.searchsorted(rounds, [c.end for c in run.contacts], side="right")]
        self.groups = [contact.agents + [base] * contact.base for contact in run.contacts]
        times, agents = np.array([reading[:2] for reading in run.readings]).reshape(-1, 2).T
        self.readings = times, agents, ground.find(reading.node for reading in run.readings)
        self.reading_shows = READING_SHOWS * run.time

    def links(self, time: float, xy: np.ndarray) -> list[np.ndarray]:
        """The shortest lines that join up each group, given where the members are."""
        lines = []
        for contact in np.flatnonzero((self.starts <= time) & (time < self.ends)):
            points = xy[self.groups[contact]]
            gaps = np.linalg.norm(points[:, None] - points, axis=2)
            lines += [points[[i, j]] for i, j in zip(*spanning_links(gaps), strict=True)]
        return lines
