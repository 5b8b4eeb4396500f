"""The steps that take a scout with a chart to its target."""

from collections.abc import Iterator

import numpy as np

from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.planners.charted.router import Router, targets_at
from phastar_sim.planners.team import Errand


class OnFoot:
    """For a walker. The way is planned again after every new sighting."""

    def __init__(self, known: KnownChart) -> None:
        self.router = Router(known)

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        return self._steps(known, errand, planned_at=known.revision)

    def _steps(self, known: KnownChart, errand: Errand, planned_at: int) -> Iterator[int]:
        """News may come even before the first step is asked for."""
        here = errand.source
        steps = iter(errand.known_path)
        while here != errand.target:
            step = next(steps, None) if planned_at == known.revision else None
            if step is None:
                planned_at = known.revision
                steps = iter(self._way(here, errand.target)[1:])
                step = next(steps, None)
                if step is None:
                    return
            here = step
            yield here

    def _way(self, source: int, target: int) -> list[int]:
        """Empty if there is none."""
        bid = self.router.on_foot(np.array([source], np.int64), targets_at([target]))
        return [] if bid is None else bid.path


class Beeline:
    """For a flyer on a grid: from cell to cell, along the straight line."""

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        width = known.width
        y, x = divmod(errand.source, width)
        to_y, to_x = divmod(errand.target, width)
        dx, dy = to_x - x, to_y - y
        steps = max(abs(dx), abs(dy))
        here = errand.source
        for step in range(1, steps + 1):
            column = x + round(dx * step / steps)
            row = y + round(dy * step / steps)
            cell = row * width + column
            corner = here // width * width + column
            if known.bound.metric == "manhattan" and corner not in (here, cell):
                yield corner  # there are no diagonal steps
            here = cell
            yield here
