"""The nodes in order of their distance from the scouts, over known edges."""

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph, arcs_from
from phastar_sim.strategy.ways import (
    Ways,
    begin,
    has_more,
    is_final,
    reach,
    take_best,
    way_to,
    ways_among,
)


class Travel:
    def __init__(self, known: KnownMap) -> None:
        self.known, self.ways = known, ways_among(0, 0)
        self._graph: Graph | None = None

    def costs(self, source: int, nodes: np.ndarray) -> np.ndarray:
        """Of the way to each node; infinite where none is known."""
        if self._graph is not (graph := self.known.graph):
            self._graph, self.ways = graph, ways_among(len(graph.nodes), len(graph.arcs))
        _costs(graph, self.ways, source, nodes, costs := np.empty(len(nodes)))
        return costs


@hot
def _costs(graph: Graph, ways: Ways, source: int, nodes: np.ndarray, costs: np.ndarray) -> None:
    begin(ways)
    reach(ways, source, 0.0, -1, 0.0)
    for place, node in enumerate(nodes):
        while not is_final(ways, node) and has_more(ways):
            next_nearest(graph, ways)
        costs[place] = way_to(ways, node)


@inner
def set_out(ways: Ways, sources: np.ndarray) -> None:
    begin(ways)
    for source in sources:
        reach(ways, source, 0.0, -1, 0.0)


@inner
def next_nearest(graph: Graph, ways: Ways) -> int:
    u = take_best(ways)
    for arc in arcs_from(graph, u):
        reach(ways, arc.end, way_to(ways, u) + arc.cost, u, 0.0)
    return u
