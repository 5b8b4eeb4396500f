"""The unscaled distance bound, for compiled code."""

from math import sqrt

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
