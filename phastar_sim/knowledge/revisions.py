"""In a world that changes, a later sighting overrides an earlier one, whichever is heard of first.

Each place has a *date*: the `as_of` of its latest sighting. A cell is believed to be as it was at
its own date, and an arc as it was at the later date of its two ends.
"""

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.knowledge.chart_graph import (
    ChartGraph,
    ChartSighting,
    arc_between,
    arcs_from,
    by_cells,
    end_of,
)

UNSEEN = -1  # as a date
SAME = 1e-12  # costs that differ by less were only worked out in another order


class Revisions:
    def __init__(self, graph: ChartGraph, charted: np.ndarray | None) -> None:
        """`charted` has the arcs' costs, unless they follow from the cells."""
        self.graph = graph
        self.dates = np.where(graph.seen, 0, UNSEEN)
        self._charted = np.zeros(0) if charted is None else charted
        self._told = np.zeros(len(graph.arcs))  # only for use within `take`

    def take(self, sighting: ChartSighting) -> bool:
        """Revise what was known by a sighting that is later than the dates of all its places.

        Returns whether it overrides anything. Places that it shows for the first time are left to
        `add_sighting`, which will find their arcs' costs reported.
        """
        return _take(self.graph, self._charted, self.dates, self._told, sighting)


@hot
def _take(
    graph: ChartGraph,
    charted: np.ndarray,
    dates: np.ndarray,
    told: np.ndarray,
    sighting: ChartSighting,
) -> bool:
    _tell(graph, sighting, told, True)
    overrides = False
    for u in sighting.places:
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            if dates[v] <= sighting.as_of:
                overrides |= _report(graph, charted, u, v, told)
                overrides |= _report(graph, charted, v, u, told)
    _tell(graph, sighting, told, False)

    for row, u in enumerate(sighting.places):
        dates[u] = sighting.as_of
        if graph.seen[u] and graph.state[u].cell != sighting.cells[row]:
            overrides = True
            graph.state[u].cell = sighting.cells[row]
            if graph.header[0].by_cells:
                _price_around(graph, u)
    return overrides


@inner
def _tell(graph: ChartGraph, sighting: ChartSighting, told: np.ndarray, is_set: bool) -> None:
    """Spread the sighting's costs over the arcs, or clear them away again."""
    for row, cost in enumerate(sighting.costs):
        arc = arc_between(graph, sighting.edges[row, 0], sighting.edges[row, 1])
        told[arc] = cost if is_set else 0.0


@inner
def _report(graph: ChartGraph, charted: np.ndarray, u: int, v: int, told: np.ndarray) -> bool:
    """Returns whether the arc from u to v was certain to cost something else."""
    arc = arc_between(graph, u, v)
    graph.reported[arc] = told[arc]
    if not graph.certain[arc]:
        return False
    least = by_cells(graph, u, v)[0] if graph.header[0].by_cells else charted[arc]
    cost = max(least, told[arc])
    before = graph.cost[arc]
    if cost <= before * (1 + SAME) and before <= cost * (1 + SAME):
        return False
    graph.cost[arc] = cost
    return True


@inner
def _price_around(graph: ChartGraph, cell: int) -> None:
    """A cell bears on its own arcs, and on the diagonals between its neighbours."""
    _price_from(graph, cell)
    for arc in arcs_from(graph, cell):
        _price_from(graph, end_of(graph, arc))


@inner
def _price_from(graph: ChartGraph, u: int) -> None:
    graph.state[u].all_certain = True
    for arc in arcs_from(graph, u):
        cost, is_certain = by_cells(graph, u, end_of(graph, arc))
        graph.cost[arc] = max(cost, graph.reported[arc]) if is_certain else cost
        graph.certain[arc] = is_certain
        graph.state[u].all_certain &= is_certain
