"""The nodes in order of their distance from the scouts, over known edges."""

import numpy as np

from phastar_sim.core.compiled import inner
from phastar_sim.graph.known_graph import Graph, arcs_from
from phastar_sim.strategy.ways import Ways, begin, reach, take_best, way_to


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
