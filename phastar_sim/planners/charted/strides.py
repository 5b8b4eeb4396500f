"""On a fine grid every step shows something new, but it seldom matters. So a walker goes a share
of its sensor's range before it thinks again, whatever the size of the cells."""

from math import inf

import numpy as np

from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.planners.team import Bid, Scout

NO_ROUTE = np.zeros(0, np.int64)


class Strides:
    def __init__(self, known: KnownChart, share: float) -> None:
        self.known, self.share = known, share
        self._began: dict[int, int] = {}  # where, by scout

    def first_of(self, bid: Bid, scout: Scout, route: np.ndarray = NO_ROUTE) -> Bid:
        """The errand, cut to a stride; or if it is shorter, drawn out along the route it joins."""
        known, steps, path = self.known, self._steps(scout), bid.path
        self._began.pop(scout.index, None)
        if steps < 2:
            return bid
        if scout.sent_at == known.revision:
            return bid  # the last stride showed nothing, and going all the way ensures progress
        if scout.range_left < inf:  # it must think again at the first doubt about its way home
            steps = np.cumprod(known.settled[path[:-1][:steps]]).sum()
        elif len(path) <= steps and len(route):
            joins = np.flatnonzero(route == path[-1]).item(0)
            ahead, behind = route[joins + 1 :][:steps], route[:joins][::-1][:steps]
            runs = (way[np.cumprod(~known.settled[way]) > 0] for way in (ahead, behind))
            path = path + max(runs, key=len).tolist()
        self._began[scout.index] = scout.node
        return bid._replace(path=path[: steps + 1])

    def is_midway(self, scout: Scout) -> bool:
        if (began := self._began.get(scout.index)) is None:
            return False
        (y, x), (to_y, to_x) = (divmod(place, self.known.width) for place in (began, scout.node))
        return max(abs(x - to_x), abs(y - to_y)) < self._steps(scout)

    def _steps(self, scout: Scout) -> int:
        return 0 if scout.flying else int(self.share * self.known.in_cells(scout.sensor_range))
