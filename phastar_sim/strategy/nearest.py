"""The few wanted nodes that a walker can reach most cheaply. The search stops at the last."""

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph import chart_graph, known_graph
from phastar_sim.strategy.charted.routes import DOUBT, walk_on
from phastar_sim.strategy.pincer.travel import next_nearest
from phastar_sim.strategy.ways import Ways, begin, has_more, reach, take_best, way_to


@hot
def nearest_on_map(
    graph: known_graph.Graph,
    ways: Ways,
    source: int,
    wanted: np.ndarray,
    nodes: np.ndarray,
    costs: np.ndarray,
) -> int:
    """Fill in `nodes` and `costs` as far as possible, and return how far that is."""
    begin(ways)
    reach(ways, source, 0.0, -1, 0.0)
    count = 0
    while count < len(nodes) and has_more(ways):
        u = next_nearest(graph, ways, False)
        if wanted[u]:
            nodes[count], costs[count] = u, way_to(ways, u)
            count += 1
    return count


@hot
def nearest_on_chart(
    graph: chart_graph.Graph,
    ways: Ways,
    source: int,
    wanted: np.ndarray,
    nodes: np.ndarray,
    costs: np.ndarray,
) -> int:
    begin(ways)
    reach(ways, source, 0.0, -1, 0.0)
    count = 0
    while count < len(nodes) and has_more(ways):
        u = take_best(ways)
        walk_on(graph, ways, u, -1, DOUBT)
        if wanted[u]:
            nodes[count], costs[count] = u, way_to(ways, u)
            count += 1
    return count
