"""The record of a finished mission. Figures, replays and `verify` work from this alone."""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import pairwise
from math import inf, nan
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import ConfigDict

from phastar_sim.core.reading import PathLike
from phastar_sim.graph.labels import Label
from phastar_sim.graph.table import DistanceTable
from phastar_sim.graph.world import World
from phastar_sim.records.settings import Settings
from phastar_sim.records.values import Cost, Matrix, Node, Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Move(NamedTuple):
    agent: int
    source: Node
    target: Node
    depart: Number
    arrive: Number


class Account(NamedTuple):
    """What one agent did."""

    start: Node
    distance: Number
    fuel: Number
    share: Number  # of the team's distance
    lost_at: Number | None  # when it failed or ran out of fuel


class Bounds(NamedTuple):
    """What was known of the optimum at this time, supposing that unlinked sites can be linked."""

    time: Number
    lower: Cost
    upper: Cost


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run:
    """What all missions report. docs/records.md describes each field."""

    __pydantic_config__ = ConfigDict(arbitrary_types_allowed=True, extra="forbid")
    mission: ClassVar[str]

    status: Literal["proved", "unreachable", "stopped"]
    cost: Cost
    lower_bound: Cost
    fuel: Number
    time: Number
    agents: list[Account]
    explored: list[Node]
    moves: list[Move]
    aims: list[Node]
    bounds: list[Bounds]
    settings: Settings
    world: World

    @property
    def total_cost(self) -> float:
        """The paper's combined cost of the search: time and fuel, mixed by `time_weight`."""
        weight = self.settings.time_weight
        return weight * self.time + (1 - weight) * self.fuel

    @property
    def _sites(self) -> list[Label]:
        """The places that the mission is about."""
        raise NotImplementedError

    @property
    def _answer_edges(self) -> list[tuple[Label, Label]]:
        """The edges of the path, of the tree, or of all the table's paths."""
        raise NotImplementedError

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def save(self, path: PathLike) -> None:
        """Write the whole record, world included, as JSON that `load_run` reads."""
        from phastar_sim.records.record import save_run

        save_run(self, path)

    def to_geojson(self, path: PathLike | None = None) -> dict[str, Any]:
        """The path or tree in the map's original coordinates, also written to `path` if given."""
        from phastar_sim.records.export import to_geojson

        return to_geojson(self, path)

    def plot(self, ax: Axes | None = None, *, time: float | None = None) -> Axes:
        """Draw the state at the end, or at a given time."""
        import phastar_sim

        return phastar_sim.plot_run(self, ax, time=time)

    def __str__(self) -> str:
        from phastar_sim.records.summary import summary

        return summary(self)

    def __repr__(self) -> str:
        figures = f"cost={self.cost:.6g} fuel={self.fuel:.6g} time={self.time:.6g}"
        return f"<{type(self).__name__} {self.status} {figures}>"

    def _repr_html_(self) -> str:
        import phastar_sim

        return phastar_sim.replay(self)._repr_html_()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathRun(Run):
    """The result of `explore`."""

    mission = "path"
    start: Node
    goal: Node
    path: list[Node]

    @property
    def _sites(self) -> list[Label]:
        return [self.start, self.goal]

    @property
    def _answer_edges(self) -> list[tuple[Label, Label]]:
        return list(pairwise(self.path))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeRun(Run):
    """The result of `connect`. Its bounds are on `mst_cost`; `cost` is that of `edges`."""

    mission = "tree"
    terminals: list[Node]
    unreachable: list[Node]
    mst_cost: Cost
    edges: list[tuple[Node, Node]]
    route: list[Node]
    route_cost: Cost

    @property
    def _sites(self) -> list[Label]:
        return self.terminals

    @property
    def _answer_edges(self) -> list[tuple[Label, Label]]:
        return self.edges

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
        if self.distances.shape == self.lower_bounds.shape:
            self.distances[np.isinf(self.distances) & np.isfinite(self.lower_bounds)] = nan

    @property
    def _sites(self) -> list[Label]:
        return [*self.sources, *self.targets]

    @property
    def _answer_edges(self) -> list[tuple[Label, Label]]:
        steps = (step for row in self.paths for path in row for step in pairwise(path))
        return list(dict.fromkeys(steps))
