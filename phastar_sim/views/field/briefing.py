"""The routes of a run or of an advisor, as those who must follow them need them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.labels import Cells, Label
from phastar_sim.graph.lattice import is_plain
from phastar_sim.missions.advising.advisor import Advisor
from phastar_sim.records.results import Run
from phastar_sim.views.scene import scenes_of


class Route(NamedTuple):
    kind: str  # "path", "route" or "errand"
    name: str
    nodes: Sequence[Label]
    cost: float
    flown: bool = False


class Briefing:
    """Points are in the coordinates that the map came in."""

    def __init__(self, subject: Run | Advisor) -> None:
        if not isinstance(subject, Run | Advisor):
            raise PhastarError(f"expected a run or an Advisor, not {brief(subject)}")
        self.advisor = subject if isinstance(subject, Advisor) else None
        run: Any = subject._answer if isinstance(subject, Advisor) else subject
        self.run, self.status, self.map = run, subject.status, run._map
        if run.world.xy is None:
            raise PhastarError("this needs coordinates, and the world has none")
        self.errands = [Route("errand", *errand) for errand in getattr(subject, "_errands", ())]
        ways = [("route", run.route, run.route_cost)] if run.mission == "tree" else []
        costs = np.ravel(getattr(run, "distances", run.cost))
        ways = ways or [("path", *way) for way in zip(run._outline()[2], costs, strict=True)]
        self.answers = [
            Route(kind, f"{run.name_of(nodes[0])} to {run.name_of(nodes[-1])}", nodes, float(cost))
            for kind, nodes, cost in ways
            if nodes
        ]

    def closures(self) -> Sequence[Sequence[Label]]:
        """The two ends of each street that was found closed."""
        if self.advisor or self.run.chart in (None, "grid"):
            return self.advisor._closures if self.advisor else []
        (scene,) = scenes_of([self.run])
        return list(map(scene.ground.labels, scene.surprises["closed"].ends))

    def course(self, nodes: Sequence[Label], flown: bool = False, world: Any = None) -> np.ndarray:
        """The way through these nodes, with its bends."""
        world = world or self.run.world
        if isinstance(world.labels, Cells):
            return world.frame.from_plane(np.array(list(map(world.labels.centre, nodes))))
        numbers = list(map(world.labels.find, nodes))
        if flown or len(nodes) < 2:
            return world.own_points(numbers)
        courses = world.own_courses(np.array(list(pairwise(numbers))))
        return np.delete(courses.points, courses.starts[1:-1], axis=0)

    def thinned(self, route: Route) -> Sequence[Label]:
        """On a grid only its corners. Where all ground costs alike, a straight line that touches
        no wall takes the place of many small turns."""
        world, cells = self.run.world, np.array(route.nodes)
        if not isinstance(world.labels, Cells) or len(cells) < 3:
            return route.nodes
        corners = cells[np.r_[True, np.diff(cells, 2, axis=0).any(axis=1), True]]
        if route.flown or (is_plain(world) and world.cell_costs is None):
            free = self.advisor._log.cells < np.inf if self.advisor else world.labels.free()
            kept = [0]
            for next_ in range(2, len(corners)):
                if not (route.flown or _is_clear(free, corners[kept[-1]], corners[next_])):
                    kept.append(next_ - 1)
            corners = corners[[*kept, -1]]
        return list(map(tuple, corners.tolist()))


def _is_clear(free: np.ndarray, a: np.ndarray, b: np.ndarray) -> bool:
    """Does the line between two cells keep off every wall, and even off its corners?"""
    (left, top), (right, bottom), (dx, dy) = np.minimum(a, b), np.maximum(a, b), b - a
    y, x = np.nonzero(~free[top : bottom + 1, left : right + 1])
    return not (2 * abs((x + left - a[0]) * dy - (y + top - a[1]) * dx) <= abs(dx) + abs(dy)).any()
