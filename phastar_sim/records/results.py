"""The record of a finished mission. Figures, replays and `verify` work from this alone."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, nan
from typing import Any

import numpy as np

import phastar_sim
from phastar_sim.core import PathLike
from phastar_sim.graph import DistanceTable, spanning_cost
from phastar_sim.records import data, saving
from phastar_sim.records.settings import Cost, Matrix, Node
from phastar_sim.records.summary import summary, why_stopped


class Run(data.Data):
    """What all missions report. docs/records.md describes each field."""

    @property
    def reason(self) -> str | None:
        """Why the run stopped without a proof; None if it has one."""
        return why_stopped(self) if self.status == "stopped" else None

    def save(self, path: PathLike) -> None:
        """Write the whole record, world included, as JSON that `load_run` reads."""
        saving.save_run(self, path)

    def to_geojson(self, path: PathLike | None = None) -> dict[str, Any]:
        """The answer, the closures and the trails, also written to `path` if it is given."""
        return phastar_sim.to_geojson(self, path)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the run on matplotlib's Axes. It takes the options of `plot_run`, such as `time`."""
        return phastar_sim.plot_run(self, ax, **options)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        figures = f"cost={self.cost:.6g} fuel={self.fuel:.6g} time={self.time:.6g}"
        return f"<{type(self).__name__} {self.status} {figures}>"

    def _repr_html_(self) -> str:
        return phastar_sim.replay(self)._repr_html_()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathRun(Run):
    """The result of `explore`."""

    mission = "path"
    start: Node
    goal: Node
    path: list[Node]

    def _outline(self) -> data.Outline:
        return [self.start], [self.goal], [self.path]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DriveRun(PathRun):
    """The result of `drive`. `time` is the arrival; `path` and `cost` are what was driven."""

    mission = "drive"
    _derived = ("total_cost", "waited", "shortest")
    first_path_time = optimal_time = None  # those are of a proof
    plans: list[data.Plan]

    @property
    def waited(self) -> float:
        """The time for which the vehicle stood still."""
        own = [move for move in self.moves if move.agent == 0]
        free_at = [0.0, *(move.arrive for move in own)]
        leaves = [*(move.depart for move in own), max(self.time, free_at[-1])]
        return float(np.subtract(leaves, free_at).sum())

    @cached_property
    def shortest(self) -> float:
        """The cost of the best way, had the truth been known; infinite if there is none."""
        return self._true_distances([self.start], [self.goal]).item()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeRun(Run):
    """The result of `connect`. Its bounds are on `mst_cost`; `cost` is that of `edges`."""

    mission = "tree"
    _derived = (*Run._derived, "route_ratio")
    terminals: list[Node]
    unreachable: list[Node]
    mst_cost: Cost
    edges: list[tuple[Node, Node]]
    route: list[Node]
    route_cost: Cost

    def _outline(self) -> data.Outline:
        return self.terminals, [], self.edges

    def _optimum(self) -> float:
        linked = [site for site in self.terminals if site not in self.unreachable]
        return spanning_cost(self._true_distances(linked, linked))

    @property
    def route_ratio(self) -> float:
        """The route costs at most this many times the best possible one."""
        if self.route_cost == inf:
            return nan
        if self.lower_bound == 0:
            return inf if self.route_cost else 1.0
        return self.route_cost / self.lower_bound


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TableRun(Run, DistanceTable):
    """The result of `survey`. Its `cost` and bounds are sums over the table."""

    mission = "table"
    sources: list[Node]
    targets: list[Node]
    distances: Matrix  # inf: proved not to exist; nan: no path is known yet
    lower_bounds: Matrix
    paths: list[list[list[Node]]]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.distances.shape == self.lower_bounds.shape:
            self.distances[np.isinf(self.distances) & np.isfinite(self.lower_bounds)] = nan

    def _headings(self, nodes: list[Node]) -> list[Node]:
        """Named sites go by their names. Others keep their ids, which programs look up."""
        named = {site.node for site in self._map.sites}
        return [self.name_of(node) if node in named else node for node in nodes]

    def _outline(self) -> data.Outline:
        return self.sources, self.targets, [path for row in self.paths for path in row]
