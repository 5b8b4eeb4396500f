"""On a fine grid every step shows something new, but it seldom matters.

So a walker goes a *stride*, a share of its sensor's range, before it thinks again, whatever the
size of the cells.
"""

import numpy as np

from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.planners.team import Bid, Scout

NO_ROUTE = np.zeros(0, np.int64)


class Strides:
    def __init__(self, known: KnownChart, share: float) -> None:
        self.known = known
        self.share = share
        self._began_at: dict[int, int] = {}  # the place, by scout

    def first_of(self, bid: Bid, scout: Scout, route: np.ndarray = NO_ROUTE) -> Bid:
        """The errand, cut to a stride; or if it is shorter, drawn out along the route it joins."""
        steps = self._steps(scout)
        path = bid.path
        self._began_at.pop(scout.index, None)
        if steps < 2:
            return bid
        if scout.sent_revision == self.known.revision:
            return bid  # the last stride showed nothing, and going all the way ensures progress
        if scout.range_left < np.inf:  # it must think again at the first doubt about its way home
            steps = _leading_trues(self.known.all_certain[path[:-1][:steps]])
        elif len(path) <= steps and len(route):
            path = path + self._onward(route, path[-1], steps)
        self._began_at[scout.index] = scout.node
        return bid._replace(path=path[: steps + 1])

    def _onward(self, route: np.ndarray, joined_at: int, steps: int) -> list[int]:
        """The uncertain places that follow on the route, in whichever direction has more."""
        index = np.flatnonzero(route == joined_at).item(0)
        ahead = route[index + 1 :][:steps]
        behind = route[:index][::-1][:steps]
        runs = (way[: _leading_trues(~self.known.all_certain[way])] for way in (ahead, behind))
        return max(runs, key=len).tolist()

    def is_midway(self, scout: Scout) -> bool:
        began_at = self._began_at.get(scout.index)
        if began_at is None:
            return False
        from_y, from_x = divmod(began_at, self.known.width)
        y, x = divmod(scout.node, self.known.width)
        return max(abs(x - from_x), abs(y - from_y)) < self._steps(scout)

    def _steps(self, scout: Scout) -> int:
        return 0 if scout.flying else int(self.share * self.known.in_cells(scout.sensor_range))


def _leading_trues(mask: np.ndarray) -> int:
    return int(np.cumprod(mask).sum())
