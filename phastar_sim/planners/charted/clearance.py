"""A scout with a sensor keeps off walls: from close by, a wall hides its own far stretches."""

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, end_of, flight
from phastar_sim.knowledge.known_chart import KnownChart


class Clearance:
    """A toll is `highest` at a wall that has been seen, and falls to 0 at `reach` from it."""

    def __init__(self, known: KnownChart, highest: float, reach: float) -> None:
        self.known, self._slope, self._revision = known, (float(highest), highest / reach), 0
        self._tolls, self._is_queued = np.zeros(len(known), np.float32), np.zeros(len(known), bool)

    def tolls(self) -> np.ndarray:
        if self._revision < (known := self.known).revision:
            touched, self._revision = known.touched_since(self._revision), known.revision
            _spread(known.graph, touched, *self._slope, self._tolls, known.scratch, self._is_queued)
        return self._tolls


@hot
def _spread(
    graph: ChartGraph,
    touched: np.ndarray,
    highest: float,
    fall: float,
    tolls: np.ndarray,
    queue: np.ndarray,
    is_queued: np.ndarray,
) -> None:
    """A brushfire from the new walls. The queue is a ring, with room for every place."""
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
