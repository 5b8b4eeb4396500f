"""Distances for compiled code."""

from math import inf, sqrt
from typing import Protocol

import numpy as np

from phastar_sim.core.compiled import inner
from phastar_sim.core.layout import Rows
from phastar_sim.graph.bound import DIAGONAL_EXTRA, METRICS

EUCLIDEAN, OCTILE = METRICS.index("euclidean"), METRICS.index("octile")


class Placed(Protocol):
    """The arrays of a known map or of a chart, as far as distances need them."""

    @property
    def nodes(self) -> Rows: ...  # each with x and y

    @property
    def header(self) -> Rows: ...  # one row, with the bound's metric and scale


@inner
def bound(metric: int, dx: float, dy: float) -> float:
    if metric == EUCLIDEAN:
        return sqrt(dx * dx + dy * dy)
    dx, dy = abs(dx), abs(dy)
    longer, shorter = (dx, dy) if dx > dy else (dy, dx)
    return longer + (DIAGONAL_EXTRA if metric == OCTILE else 1.0) * shorter


@inner
def estimate(graph: Placed, u: int, v: int) -> float:
    a, b = graph.nodes[u], graph.nodes[v]
    header = graph.header[0]
    return header.scale * bound(header.metric, a.x - b.x, a.y - b.y)


@inner
def estimate_to_nearest(graph: Placed, u: int, places: np.ndarray) -> float:
    least = inf
    for place in places:
        least = min(least, estimate(graph, u, place))
    return least


@inner
def straight_line(nodes: Rows, u: int, v: int) -> float:
    a, b = nodes[u], nodes[v]
    return bound(EUCLIDEAN, a.x - b.x, a.y - b.y)
