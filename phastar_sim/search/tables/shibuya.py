"""The compiled steps of Shibuya's n×m search: A* toward a set of targets, and its estimates."""

from math import inf, isnan
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.containers import Layout
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.metric import bound
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, SearchState, arc, degree, is_closed, reach

# How near a branch could be, the span of its points, and its depth.
BRANCH = Layout(gap=0.0, first=0, end=0, depth=0)
DEEPEST = 64


class KdTree(NamedTuple):
    """For the distance bound from a position to the nearest of some points."""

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


class Voronoi(NamedTuple):
    """One Dijkstra search back from all the targets, which grows only as it is asked."""

    reverse: Adjacency
    state: SearchState


class Estimator(NamedTuple):
    """Works out the distance to the nearest target: by the straight line, or else truly."""

    straight: bool
    positions: np.ndarray
    targets: KdTree
    voronoi: Voronoi
    cap: float  # the Voronoi estimate goes no higher


@lean_kernel
def search_from(
    graph: Adjacency,
    state: SearchState,
    source: int,
    is_target: np.ndarray,
    wanted: int,
    h: np.ndarray,
    estimator: Estimator | None,
) -> int:
    """Algorithm 4, for one source: expand nodes until `wanted` targets are closed, and count them.

    One `h` serves every source. Where it is still nan, the estimator is asked.
    """
    kernels.restart(state)
    reach(state, source, NOBODY, 0.0, 0.0)
    expanded = 0
    while wanted and kernels.has_open(state):
        u = kernels.close_best(state)
        expanded += 1
        wanted -= is_target[u]
        g_u = state.g[u]
        for number in range(degree(graph, u)):
            v, cost = arc(graph, u, number)
            g = g_u + cost
            # The estimate is consistent, so a gain at a closed node is only rounding.
            if g < state.g[v] and not is_closed(state, v):
                estimate = h[v]
                if estimator is not None and isnan(estimate):
                    if estimator.straight:
                        estimate = bound_to_nearest(estimator.targets, estimator.positions[v])
                    else:
                        estimate = distance_to_targets(estimator.voronoi, v, estimator.cap)
                    if estimate < estimator.cap:
                        h[v] = estimate
                reach(state, v, u, g, g + estimate)
    return expanded


@lean_kernel
def distance_to_targets(voronoi: Voronoi, node: int, cap: float) -> float:
    """Algorithm 5: grow the search back from the targets, until it closes a node or passes cap.

    Asked about NOBODY, it grows all the way to the cap.
    """
    reverse, state = voronoi.reverse, voronoi.state
    while kernels.least_key(state) < cap and (node == NOBODY or not is_closed(state, node)):
        u = kernels.close_best(state)
        for number in range(degree(reverse, u)):
            v, cost = arc(reverse, u, number)
            g = state.g[u] + cost
            if g < state.g[v]:
                reach(state, v, u, g, g)
    return cap if node == NOBODY else min(state.g[node], cap)
