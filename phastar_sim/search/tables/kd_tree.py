"""The distance bound from a position to the nearest of some points, by a k-d tree."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.metric import bound

# How near a branch could be, the span of its points, and its depth.
BRANCH = Layout(gap=0.0, first=0, end=0, depth=0)
DEEPEST = 64


class KdTree(NamedTuple):
    points: np.ndarray  # the middle one splits the rest, by x and by y in turn
    pending: Any  # the stack of branches that a search has yet to look at
    metric: int
    scale: float

    @classmethod
    def of(cls, points: np.ndarray, by: Bound) -> "KdTree":
        pending = BRANCH.rows(DEEPEST)
        return cls(_in_order(points), pending, METRICS.index(by.metric), by.scale)


def _in_order(points: np.ndarray, depth: int = 0) -> np.ndarray:
    if len(points) < 2:
        return points
    points, middle = points[np.argsort(points.imag if depth % 2 else points.real)], len(points) // 2
    below, above = _in_order(points[:middle], depth + 1), _in_order(points[middle + 1 :], depth + 1)
    return np.concatenate([below, points[middle : middle + 1], above])


@inner
def bound_to_nearest(tree: KdTree, here: complex) -> float:
    least, pending = inf, 0
    gap, first, end, depth = 0.0, 0, len(tree.points), 0
    while True:
        if first < end and gap < least:
            middle = (first + end) // 2
            offset = here - tree.points[middle]
            least = min(least, bound(tree.metric, offset.real, offset.imag))
            side = offset.imag if depth % 2 else offset.real
            depth += 1
            # Go on in the near half, and leave the far half for later.
            far = tree.pending[pending]
            far.gap, far.depth, pending = max(gap, abs(side)), depth, pending + 1
            if side > 0:
                far.first, far.end, first = first, middle, middle + 1
            else:
                far.first, far.end, end = middle + 1, end, middle
        elif pending:
            pending -= 1
            far = tree.pending[pending]
            gap, first, end, depth = far.gap, far.first, far.end, far.depth
        else:
            return tree.scale * least
