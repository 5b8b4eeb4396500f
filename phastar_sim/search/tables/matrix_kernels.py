"""The compiled loops of the n×m search: A* toward a set of targets, and its two estimates."""

from heapq import heappop, heappush
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numba.typed import List

from phastar_sim.core.compiled import kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.metric import bound

ALGORITHMS = ("dijkstra", "euclidean", "voronoi")
DIJKSTRA, EUCLIDEAN, VORONOI = range(3)


class Scratch(NamedTuple):
    """Shared by all the searches, so that none has to clear arrays as large as the world."""

    g: np.ndarray
    parent: np.ndarray
    search: np.ndarray  # the number of the search that g and parent are from; negated once closed
    is_target: np.ndarray


class Estimator(NamedTuple):
    """One estimate serves every source: the distance to the nearest target."""

    algorithm: int
    h: np.ndarray
    settled: np.ndarray  # h is final
    positions: np.ndarray
    kd_tree: np.ndarray
    metric: int
    scale: float


@kernel
def new_queue(targets: np.ndarray, weights: np.ndarray) -> Any:
    """The backward search's heap, which lives on from one compiled call to the next."""
    queue = List([(weights[0], targets[0])])
    for i in range(1, len(targets)):
        heappush(queue, (weights[i], targets[i]))
    return queue


@kernel
def search_from(
    source: int,
    number: int,
    targets_left: int,
    graph: Adjacency,
    scratch: Scratch,
    estimator: Estimator,
    reverse: Adjacency,
    backward_queue: Any,
    cap: float,
) -> int:
    """Algorithm 4 of the paper, for one source. Returns the number of nodes expanded."""
    starts, ends, costs = graph
    g, parent, search, is_target = scratch
    algorithm, h, settled = estimator.algorithm, estimator.h, estimator.settled
    g[source], parent[source], search[source] = 0.0, -1, number
    queue, expanded = [(0.0, 0.0, source)], 0
    while queue and targets_left:
        _, minus_g, u = heappop(queue)
        if -minus_g > g[u]:
            continue
        expanded += 1
        # Marked as closed, a node is never reopened for a gain that is only rounding.
        search[u] = -number
        targets_left -= is_target[u]
        for arc in range(starts[u], starts[u + 1]):
            v: Any = np.int64(ends[arc])
            new = g[u] + costs[arc]
            if search[v] == -number or (search[v] == number and g[v] <= new):
                continue
            g[v], parent[v], search[v] = new, u, number
            estimate = 0.0
            if algorithm == EUCLIDEAN:
                if not settled[v]:
                    h[v], settled[v] = _straight_to_targets(estimator, v), True
                estimate = h[v]
            elif algorithm == VORONOI:
                if not settled[v]:
                    distance_to_targets(estimator, reverse, backward_queue, v, cap)
                estimate = min(h[v], cap)
            heappush(queue, (new + estimate, -new, v))
    return expanded


@kernel
def distance_to_targets(
    estimator: Estimator, reverse: Adjacency, queue: Any, node: int, cap: float
) -> float:
    """Algorithm 5: grow the search back from all targets, until it settles a node or passes cap."""
    starts, ends, costs = reverse
    h, settled = estimator.h, estimator.settled
    while len(queue) and not settled[node] and queue[0][0] < cap:
        u = heappop(queue)[1]
        if not settled[u]:
            settled[u] = True
            for arc in range(starts[u], starts[u + 1]):
                v = np.int64(ends[arc])
                if h[u] + costs[arc] < h[v]:
                    h[v] = h[u] + costs[arc]
                    heappush(queue, (h[v], v))
    return h[node]


def kd_order(points: np.ndarray, depth: int = 0) -> np.ndarray:
    """A k-d tree as an array: the middle point splits the rest, by x and by y in turn."""
    if len(points) < 2:
        return points
    points, middle = points[np.argsort(points.imag if depth % 2 else points.real)], len(points) // 2
    below, above = kd_order(points[:middle], depth + 1), kd_order(points[middle + 1 :], depth + 1)
    return np.concatenate([below, points[middle : middle + 1], above])


@kernel
def _straight_to_targets(estimator: Estimator, node: int) -> float:
    tree, here, least = estimator.kd_tree, estimator.positions[node], inf
    branches = [(0.0, 0, len(tree), 0)]  # how near a branch could be, its span, and its depth
    while branches:
        gap, first, end, depth = branches.pop()
        if first < end and gap < least:
            middle = (first + end) // 2
            offset = here - tree[middle]
            least = min(least, bound(estimator.metric, offset.real, offset.imag))
            side = offset.imag if depth % 2 else offset.real
            below = max(gap, side), first, middle, depth + 1
            above = max(gap, -side), middle + 1, end, depth + 1
            branches.append(below if side > 0 else above)
            branches.append(above if side > 0 else below)
    return estimator.scale * least
