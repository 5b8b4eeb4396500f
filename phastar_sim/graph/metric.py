"""The unscaled distance bound, for compiled code."""

from math import sqrt

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.bound import DIAGONAL_EXTRA, METRICS

EUCLIDEAN, OCTILE = METRICS.index("euclidean"), METRICS.index("octile")


@lean_kernel
def bound(metric: int, dx: float, dy: float) -> float:
    if metric == EUCLIDEAN:
        return sqrt(dx * dx + dy * dy)
    dx, dy = abs(dx), abs(dy)
    return max(dx, dy) + (DIAGONAL_EXTRA if metric == OCTILE else 1.0) * min(dx, dy)
