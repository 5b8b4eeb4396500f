"""The compiled steps of Shibuya's n×m search: A* toward a set of targets, and its estimates."""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.metric import bound
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, SearchState, arc, degree, is_closed, reach


class Estimator(NamedTuple):
    """Works out the distance to the nearest target: by the straight line, or else truly."""

    straight: bool
    positions: np.ndarray  # of all the nodes
    targets: np.ndarray  # the targets' positions, in order of x
    metric: int  # and scale, of the distance bound
    scale: float
    reverse: Adjacency
    voronoi: SearchState  # one Dijkstra search back from all the targets, grown only as asked
    cap: float  # the Voronoi estimate goes no higher


@inner
def bound_to_nearest(estimator: Estimator, node: int) -> float:
    """Sweep left and right from a node, until x alone is further off than the nearest so far."""
    points = estimator.targets
    here = estimator.positions[node]
    least = inf
    middle = np.searchsorted(points, here)
    for slot, step in (middle, 1), (middle - 1, -1):
        while 0 <= slot < len(points) and abs(points[slot].real - here.real) < least:
            offset = here - points[slot]
            slot = slot + step
            least = min(least, bound(estimator.metric, offset.real, offset.imag))
    return estimator.scale * least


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
                        estimate = bound_to_nearest(estimator, v)
                    else:
                        estimate = distance_to_targets(estimator, v)
                    if estimate < estimator.cap:
                        h[v] = estimate
                reach(state, v, u, g, g + estimate)
    return expanded


@lean_kernel
def distance_to_targets(estimator: Estimator, node: int) -> float:
    """Algorithm 5: grow the search back from the targets, until it closes a node or passes cap.

    Asked about NOBODY, it grows all the way to the cap.
    """
    reverse = estimator.reverse
    state = estimator.voronoi
    cap = estimator.cap
    while kernels.least_key(state) < cap and (node == NOBODY or not is_closed(state, node)):
        u = kernels.close_best(state)
        for number in range(degree(reverse, u)):
            v, cost = arc(reverse, u, number)
            g = state.g[u] + cost
            if g < state.g[v]:
                reach(state, v, u, g, g)
    return cap if node == NOBODY else min(state.g[node], cap)
