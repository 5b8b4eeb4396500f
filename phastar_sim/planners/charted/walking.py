"""How a scout with a sensor walks on a fine grid: in strides, and clear of the walls."""

from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, end_of, flight
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.planners.team import Bid, Scout

NO_ROUTE = np.zeros(0, np.int64)


class Strides:
    """Every step shows something new, but it seldom matters. So a walker goes a share of its
    sensor's range before it thinks again, whatever the size of the cells."""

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


class Clearance:
    """From close by, a wall hides its own far stretches. So there is a toll, which is `highest` at
    a wall that has been seen, and falls to 0 at `reach` from it."""

    def __init__(self, known: KnownChart, highest: float, reach: float) -> None:
        self.known, self._slope, self._revision = known, (float(highest), highest / reach), 0
        self._tolls, self._is_queued = np.zeros(len(known), np.float32), np.zeros(len(known), bool)

    def tolls(self) -> np.ndarray:
        if self._revision < (known := self.known).revision:
            touched, self._revision = known.touched_since(self._revision), known.revision
            _spread(
                known.graph, touched, self._slope, self._tolls, (known.scratch, self._is_queued)
            )
        return self._tolls


@hot
def _spread(graph: ChartGraph, touched: np.ndarray, slope: Any, tolls: Any, room: Any) -> None:
    """A brushfire from the new walls. The queue is a ring, with room for every place."""
    (highest, fall), (queue, is_queued) = slope, room
    first = last = 0
    for u in touched:
        if graph.state[u].cell == np.inf and tolls[u] < np.float32(highest):
            tolls[u], is_queued[u], queue[last], last = highest, True, u, last + 1
    while first < last:
        u, first = queue[first % len(queue)], first + 1
        is_queued[u] = False
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            if tolls[v] < tolls[u] and tolls[v] < np.float32(tolls[u] - fall * flight(graph, u, v)):
                tolls[v] = tolls[u] - fall * flight(graph, u, v)
                if not is_queued[v]:
                    is_queued[v], queue[last % len(queue)], last = True, v, last + 1
