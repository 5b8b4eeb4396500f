"""A scout with a sensor keeps off walls: from close by, a wall hides its own far stretches."""

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import hot
from phastar_sim.core.containers import Heap
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, end_of, flight
from phastar_sim.knowledge.known_chart import KnownChart


class Clearance:
    """A toll is `highest` at a wall that has been seen, and falls to 0 at `reach` from it."""

    def __init__(self, known: KnownChart, highest: float, reach: float) -> None:
        self.known, self._slope, self._revision = known, (float(highest), highest / reach), 0
        self._tolls = np.zeros(len(known), np.float32)

    def tolls(self) -> np.ndarray:
        if self._revision < (known := self.known).revision:
            touched, self._revision = known.touched_since(self._revision), known.revision
            _spread(known.graph, touched, *self._slope, self._tolls, known.heap)
        return self._tolls


@hot
def _spread(
    graph: ChartGraph,
    touched: np.ndarray,
    highest: float,
    fall: float,
    tolls: np.ndarray,
    queue: Heap,
) -> None:
    """A brushfire from the new walls, the highest toll first."""
    for u in touched:
        if graph.state[u].cell == np.inf and tolls[u] < np.float32(highest):
            tolls[u] = highest
            heap.push(queue, -float(tolls[u]), u)
    while heap.queued(queue):
        key, u = heap.pop(queue)
        if -key == tolls[u]:
            for arc in arcs_from(graph, u):
                v = end_of(graph, arc)
                toll = np.float32(tolls[u] - fall * flight(graph, u, v))
                if toll > tolls[v]:
                    tolls[v] = toll
                    heap.push(queue, -float(toll), v)
