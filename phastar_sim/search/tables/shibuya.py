"""The compiled steps of Shibuya's n×m search: A* toward a set of targets, and its estimates."""

from math import isnan
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.arcs import arc, degree
from phastar_sim.search.frontier import (
    NOBODY,
    Frontier,
    close_best,
    has_open,
    is_closed,
    least_key,
    reach,
    restart,
)
from phastar_sim.search.tables.kd_tree import KdTree, bound_to_nearest


class Voronoi(NamedTuple):
    """One Dijkstra search back from all the targets, which grows only as it is asked."""

    reverse: Adjacency
    frontier: Frontier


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
    frontier: Frontier,
    source: int,
    is_target: np.ndarray,
    wanted: int,
    h: np.ndarray,
    estimator: Estimator | None,
) -> int:
    """Algorithm 4, for one source: expand nodes until `wanted` targets are closed, and count them.

    One `h` serves every source. Where it is still nan, the estimator is asked.
    """
    restart(frontier)
    reach(frontier, source, NOBODY, 0.0, 0.0)
    expanded = 0
    while wanted and has_open(frontier):
        u = close_best(frontier)
        expanded += 1
        wanted -= is_target[u]
        g_u = frontier.g[u]
        for number in range(degree(graph, u)):
            v, cost = arc(graph, u, number)
            g = g_u + cost
            # The estimate is consistent, so a gain at a closed node is only rounding.
            if g < frontier.g[v] and not is_closed(frontier, v):
                estimate = h[v]
                if estimator is not None and isnan(estimate):
                    if estimator.straight:
                        estimate = bound_to_nearest(estimator.targets, estimator.positions[v])
                    else:
                        estimate = distance_to_targets(estimator.voronoi, v, estimator.cap)
                    if estimate < estimator.cap:
                        h[v] = estimate
                reach(frontier, v, u, g, g + estimate)
    return expanded


@lean_kernel
def distance_to_targets(voronoi: Voronoi, node: int, cap: float) -> float:
    """Algorithm 5: grow the search back from the targets, until it closes a node or passes cap.

    Asked about NOBODY, it grows all the way to the cap.
    """
    reverse, frontier = voronoi.reverse, voronoi.frontier
    while least_key(frontier) < cap and (node == NOBODY or not is_closed(frontier, node)):
        u = close_best(frontier)
        for number in range(degree(reverse, u)):
            v, cost = arc(reverse, u, number)
            g = frontier.g[u] + cost
            if g < frontier.g[v]:
                reach(frontier, v, u, g, g)
    return cap if node == NOBODY else min(frontier.g[node], cap)
