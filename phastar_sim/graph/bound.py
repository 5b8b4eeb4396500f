"""The distance bound: a metric on coordinates, scaled so that no edge undercuts it."""

import math
from dataclasses import dataclass

import numpy as np

from phastar_sim.graph import arrays

METRICS = ("euclidean", "octile", "manhattan")
DIAGONAL_EXTRA = math.sqrt(2) - 1

# Two sums of costs this close, relatively, are the same sum added up in another order.
ROUNDING = 1e-11
EDGES_AT_A_TIME = 1 << 16


@dataclass(frozen=True)
class Bound:
    """A lower bound on the cost of any path between two positions, given as complex numbers."""

    metric: str = "euclidean"
    scale: float = 1.0

    def between(self, a: complex, b: complex) -> float:
        offset = a - b
        if self.metric == "euclidean":
            return self.scale * abs(offset)
        dx, dy = abs(offset.real), abs(offset.imag)
        extra = DIAGONAL_EXTRA if self.metric == "octile" else 1.0
        return self.scale * (dx + extra * dy if dx > dy else dy + extra * dx)

    def over(self, offsets: np.ndarray) -> np.ndarray:
        """The bound over each of an array of complex offsets."""
        dx, dy = np.abs(offsets.real), np.abs(offsets.imag)
        if self.metric == "euclidean":
            return self.scale * np.hypot(dx, dy)
        extra = DIAGONAL_EXTRA if self.metric == "octile" else 1.0
        return self.scale * (np.maximum(dx, dy) + extra * np.minimum(dx, dy))


def cost_ratios(metric: str, offsets: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Each edge's cost per unit of the metric; infinite where its ends coincide."""
    spans = Bound(metric).over(offsets)
    with np.errstate(over="ignore"):
        return np.divide(costs, spans, out=np.full(len(costs), np.inf), where=spans > 0)


def fitted_bound(metric: str, offsets: np.ndarray, costs: np.ndarray) -> Bound:
    scale = float(cost_ratios(metric, offsets, costs).min(initial=np.inf))
    return Bound(metric, 1.0 if scale == math.inf or abs(scale - 1) < 1e-12 else scale)


def lengths(xy: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of straight edges."""
    return Bound().over(arrays.offsets(xy, edges))


def ratios_of_edges(
    metric: str, xy: np.ndarray, edges: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """`cost_ratios`, a batch at a time: all at once, they would be a large world's peak memory."""
    ratios = np.empty(len(edges))
    for first in range(0, len(edges), EDGES_AT_A_TIME):
        batch = slice(first, first + EDGES_AT_A_TIME)
        ratios[batch] = cost_ratios(metric, arrays.offsets(xy, edges[batch]), costs[batch])
    return ratios


def bound_of(metric: str, xy: np.ndarray | None, edges: np.ndarray, costs: np.ndarray) -> Bound:
    """The strongest bound that none of the edges undercuts."""
    if xy is None:
        return Bound(metric, 0.0)
    cheapest = [ratios_of_edges(metric, xy, edges, costs).argmin()] if len(edges) else []
    return fitted_bound(metric, arrays.offsets(xy, edges[cheapest]), costs[cheapest])
