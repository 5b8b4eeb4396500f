"""What the edges seen so far say about the terrain."""

from math import exp, log

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.known_graph import Graph, arcs_from, seen_count, straight_line

_TOTALS = Layout(nodes=0, costs=0.0, lengths=0.0, log_costs=0.0, priced=0)


def no_ground() -> np.ndarray:
    return _TOTALS.rows(1)


@hot
def terrain(graph: Graph, ground: np.ndarray) -> tuple[float, float]:
    return usual_edge(graph, ground)


@inner
def usual_edge(graph: Graph, ground: np.ndarray) -> tuple[float, float]:
    """The cost of a typical edge, and the cost per unit of length."""
    total = ground[0]
    for seen in graph.seen[total.nodes : seen_count(graph)]:
        for arc in arcs_from(graph, seen.node):
            if graph.nodes[arc.end].rank > graph.nodes[seen.node].rank:
                total.costs += arc.cost
                total.lengths += straight_line(graph, seen.node, arc.end)
                total.log_costs += log(arc.cost) if arc.cost else 0.0
                total.priced += arc.cost > 0
    total.nodes = seen_count(graph)
    # The geometric mean, which a few long highways do not inflate.
    edge = exp(total.log_costs / total.priced) if total.priced else 0.0
    return edge, total.costs / total.lengths if total.lengths else 0.0
