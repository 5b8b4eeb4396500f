"""What walking costs: over known edges, or on a chart over all that may be open."""

from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.containers import least_key
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.charted.routes import DOUBT, walk_on
from phastar_sim.strategy.pincer.workings import next_nearest
from phastar_sim.strategy.protocols import Known
from phastar_sim.strategy.ways import (
    Ways,
    begin,
    has_more,
    is_final,
    path_to,
    reach,
    take_best,
    way_to,
    ways_among,
)


class Travel:
    def __init__(self, known: Known) -> None:
        self.known, self.has_chart = known, isinstance(known, KnownChart)
        self._graph: Any = None

    def costs(self, source: int, nodes: np.ndarray, limit: float = inf) -> np.ndarray:
        """Of the way to each node; infinite where there is none. Exact up to the limit."""
        _COSTS[self.has_chart](*self._state(), source, nodes, limit, costs := np.empty(len(nodes)))
        return costs

    def nearest(self, source: int, wanted: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `count` of the wanted nodes, and their costs. The search stops at the last."""
        nodes, costs = np.empty(count, np.int64), np.empty(count)
        count = _NEAREST[self.has_chart](*self._state(), source, wanted, nodes, costs)
        return nodes[:count], costs[:count]

    def path_to(self, node: int) -> list[int]:
        """The way that the latest search found."""
        return path_to(self._ways, node)

    def _state(self) -> tuple[Any, Any, Ways]:
        """The map and the chart, one of which is None, and room to search."""
        if self._graph is not (graph := self.known.graph):
            self._graph, self._ways = graph, ways_among(len(graph[0]), len(graph.arcs))
        return (None, graph, self._ways) if self.has_chart else (graph, None, self._ways)


@inner
def _next(graph: Any, chart: Any, ways: Ways) -> int:
    """Numba leaves out the branch for an argument that is None."""
    if graph is not None:
        u = next_nearest(graph, ways, False)
    if chart is not None:
        u = take_best(ways)
        walk_on(chart, ways, u, -1, DOUBT)
    return u


def _costs(
    graph: Any, chart: Any, ways: Ways, source: int, nodes: Any, limit: float, costs: Any
) -> None:
    begin(ways)
    reach(ways, source, 0.0, -1, 0.0)
    for place, node in enumerate(nodes):
        while not is_final(ways, node) and has_more(ways) and least_key(ways.heap) <= limit:
            _next(graph, chart, ways)
        costs[place] = way_to(ways, node)


def _nearest(
    graph: Any, chart: Any, ways: Ways, source: int, wanted: Any, nodes: Any, costs: Any
) -> int:
    begin(ways)
    reach(ways, source, 0.0, -1, 0.0)
    count = 0
    while count < len(nodes) and has_more(ways):
        u = _next(graph, chart, ways)
        if wanted[u]:
            nodes[count], costs[count] = u, way_to(ways, u)
            count += 1
    return count


# A hot kernel takes one set of types, so each is compiled once for maps and once for charts.
_COSTS, _NEAREST = (hot(_costs), hot(_costs)), (hot(_nearest), hot(_nearest))
