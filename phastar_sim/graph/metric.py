"""Distances for compiled code. A `graph` is a map's or a chart's."""

from math import inf, sqrt
from typing import Any

from phastar_sim.core.compiled import inner
from phastar_sim.graph.bound import DIAGONAL_EXTRA, METRICS

EUCLIDEAN, OCTILE = METRICS.index("euclidean"), METRICS.index("octile")


@inner
def bound(metric: int, dx: float, dy: float) -> float:
    if metric == EUCLIDEAN:
        return sqrt(dx * dx + dy * dy)
    dx, dy = abs(dx), abs(dy)
    longer, shorter = (dx, dy) if dx > dy else (dy, dx)
    return longer + (DIAGONAL_EXTRA if metric == OCTILE else 1.0) * shorter


@inner
def estimate(graph: Any, u: int, v: int) -> float:
    a, b, header = graph.nodes[u], graph.nodes[v], graph.header[0]
    return header.scale * bound(header.metric, a.x - b.x, a.y - b.y)


@inner
def estimate_to_nearest(graph: Any, u: int, places: Any) -> float:
    least = inf
    for place in places:
        least = min(least, estimate(graph, u, place))
    return least


@inner
def straight_line(nodes: Any, u: int, v: int) -> float:
    a, b = nodes[u], nodes[v]
    return bound(EUCLIDEAN, a.x - b.x, a.y - b.y)
