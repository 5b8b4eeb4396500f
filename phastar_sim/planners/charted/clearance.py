"""From close by, a wall hides its own far stretches. So a toll keeps scouts away from walls."""

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, end_of, flight
from phastar_sim.knowledge.known_chart import KnownChart


class Clearance:
    """The toll is `highest` at a wall that has been seen, and falls to 0 at `reach` from it."""

    def __init__(self, known: KnownChart, highest: float, reach: float) -> None:
        self.known = known
        self._highest = float(highest)
        self._fall = highest / reach  # per unit of length
        self._revision = 0
        self._overrides = 0
        self._tolls = np.zeros(len(known), np.float32)
        self._is_queued = np.zeros(len(known), bool)

    def tolls(self) -> np.ndarray:
        """[place] -> the share by which a step onto it seems dearer."""
        known = self.known
        if self._revision < known.revision:
            if self._overrides < known.overrides:  # a wall may have come, or gone
                self._overrides = known.overrides
                self._tolls[:] = 0
                touched = np.flatnonzero(known.cells == np.inf)
            else:
                touched = known.touched_since(self._revision)
            self._revision = known.revision
            _spread(
                known.graph,
                touched,
                self._highest,
                self._fall,
                self._tolls,
                known.scratch,
                self._is_queued,
            )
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
    """A brushfire from the new walls. The queue is a ring, with a slot for every place."""
    first = last = 0
    for u in touched:
        if graph.state[u].cell == np.inf and tolls[u] < np.float32(highest):
            tolls[u] = highest
            is_queued[u] = True
            queue[last] = u
            last += 1
    while first < last:
        u = queue[first % len(queue)]
        first += 1
        is_queued[u] = False
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            if tolls[v] >= tolls[u]:
                continue
            toll = np.float32(tolls[u] - fall * flight(graph, u, v))
            if tolls[v] < toll:
                tolls[v] = toll
                if not is_queued[v]:
                    is_queued[v] = True
                    queue[last % len(queue)] = v
                    last += 1
