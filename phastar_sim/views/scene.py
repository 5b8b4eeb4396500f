"""A record rearranged by time, which is how both the page and the pictures draw it."""

from collections.abc import Sequence
from math import inf

import numpy as np

from phastar_sim.records.results import PathRun, Run, TableRun, TreeRun
from phastar_sim.views.captions import captions
from phastar_sim.views.ground import Grid, Ground, points_along
from phastar_sim.views.style import WALL
from phastar_sim.views.tracks import tracks_of

ARROWS_ON_A_ROUTE = 24


class Scene:
    """`seen` and `sighted` hold the time at which each place was seen, and first known of."""

    def __init__(self, run: Run, ground: Ground) -> None:
        self.run, self.ground = run, ground
        self.sites = ground.find(run._sites)
        self.tracks = tracks_of(run, ground)
        self.decided = run.time  # from then on, the answer is the final one
        self.captions = captions(run)
        self.answer = ground.find(node for edge in run._answer_edges for node in edge)
        self.answer = self.answer.reshape(-1, 2)
        self.route = ground.along(ground.find(run.route if isinstance(run, TreeRun) else []))

        self.seen = np.full(len(ground.xy), inf)
        for track in self.tracks:
            made = track.arrives <= track.until
            np.minimum.at(self.seen, track.places[1:][made], track.arrives[made])
            self.seen[track.places[0]] = 0.0

        edges = ground.places[ground.world.edges]
        found = self.seen[edges].min(axis=1)
        self.edge_order = np.flatnonzero(found < inf)
        self.edge_order = self.edge_order[np.argsort(found[self.edge_order], kind="stable")]
        self.edges, self.edge_times = edges[self.edge_order], found[self.edge_order]
        self.sighted = self.seen.copy()
        np.minimum.at(self.sighted, self.edges.ravel(), self.edge_times.repeat(2))
        if grid := ground.grid:
            diagonals = ground.world.bound.metric != "manhattan"
            walls = grid.shades == WALL
            self.seen[walls] = _earliest_around(grid, self.seen, diagonals)[walls]

    @property
    def site_roles(self) -> list[str]:
        run = self.run
        if isinstance(run, TableRun):
            return ["source"] * len(run.sources) + ["target"] * len(run.targets)
        return ["start", "goal"] if isinstance(run, PathRun) else ["terminal"] * len(self.sites)

    @property
    def final_symbol(self) -> str:
        """What the record's answer is drawn as."""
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
    ground = Ground(runs[0].world)
    return [Scene(run, ground) for run in runs]


def _earliest_around(grid: Grid, times: np.ndarray, diagonals: bool) -> np.ndarray:
    padded = np.pad(times.reshape(grid.height, grid.width), 1, constant_values=inf)
    earliest = np.full((grid.height, grid.width), inf)
    for row, column in np.ndindex(3, 3):
        if diagonals or 1 in (row, column):
            shifted = padded[row : row + grid.height, column : column + grid.width]
            np.minimum(earliest, shifted, out=earliest)
    return earliest.ravel()


def area_of_action(scenes: Sequence[Scene]) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a box around all that the scouts saw, with a margin."""
    points = np.concatenate(
        [s.ground.xy[np.r_[np.flatnonzero(s.sighted < inf), s.sites]] for s in scenes]
        + [street for s in scenes if s.ground.bends for street in s.ground.courses(s.edges)]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    grid = scenes[0].ground.grid
    margin = max(0.06 * (high - low).max(), 1.5 * np.hypot(*grid.frame[1]) if grid else 0) or 1.0
    return low - margin, high + margin
