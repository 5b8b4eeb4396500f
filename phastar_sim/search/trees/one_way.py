"""A route through many stops that keeps to one-way streets, and takes no banned turn.

It begins with the order of the two-way route, as far as the streets allow that. Then it moves
stretches of stops elsewhere, as they are or reversed, for as long as that shortens it (Or-opt).
A few stops need none of this, since Held and Karp's method finds their shortest order.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np
import scipy

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.limits import check_memory
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.stops import stages_of_a_walk
from phastar_sim.graph.world import World
from phastar_sim.search.trees.held_karp import MOST_EXACT_STOPS, shortest_order
from phastar_sim.search.trees.sstar import Link

DISTANCES_AT_A_TIME = 4_000_000
LONGEST_STRETCH = 12  # that is moved. One of any length may be reversed where it is.
GAIN = 1e-10  # a smaller share of the route may be only rounding
KICKS_PER_STOP = 20
MOST_EFFORT = 3e6  # the kicks, times the square of the number of stops


def lawful_route(world: World, stops: Sequence[int], last: int, local_search: bool) -> Link:
    """From the first stop to `last`, through them all. It is empty if there is none.

    With `local_search`, a route through at most MOST_EXACT_STOPS is the shortest.
    """
    junctions = world.junctions
    graph = world.split.to_scipy()
    nodes_of = list(map(junctions.copies, stops))
    stages = stages_of_a_walk(graph, stops[0], nodes_of, junctions.copies(last))
    if stages is None:
        return Link(inf, [])
    first, *between, end = (node for stage in stages for node in stage)
    between = [node for node in between if junctions.place(node) not in (first, last)]

    nodes = np.array(junctions.with_copies(stops))
    row_of = {node: row for row, node in enumerate(nodes.tolist())}
    distances = _distances_among(graph, nodes)

    def copies_of(row: int) -> list[int]:
        return [row_of[node] for node in junctions.copies(junctions.place(nodes.item(row)))]

    order = [row_of[node] for node in (first, *between, end)]
    onward_stops = list(map(copies_of, order[1:]))
    if not local_search:
        order = _with_best_copies(distances, order[0], onward_stops)
    elif len(stops) <= MOST_EXACT_STOPS:
        order = shortest_order(distances, order[0], onward_stops)
    else:
        order = _with_best_copies(distances, order[0], onward_stops)
        order = _improved(distances, np.array(order))
        order = _with_best_copies(distances, order[0], list(map(copies_of, order[1:])))

    path = [first]
    cost = 0.0
    for here, there in pairwise(order):
        leg = distances.item(here, there)
        _, parent = scipy.sparse.csgraph.dijkstra(
            graph, indices=nodes[here], limit=leg, return_predecessors=True
        )
        path += trail(parent, nodes.item(there))[::-1][1:]
        cost += leg
    return Link(cost, junctions.along(path))


def _distances_among(graph: "scipy.sparse.csr_array", nodes: np.ndarray) -> np.ndarray:
    check_memory(f"a route through {len(nodes):,} stops on one-way streets", 8 * len(nodes) ** 2)
    distances = np.empty((len(nodes), len(nodes)))
    step = max(1, DISTANCES_AT_A_TIME // graph.shape[0])
    for first in range(0, len(nodes), step):
        rows = slice(first, first + step)
        distances[rows] = scipy.sparse.csgraph.dijkstra(graph, indices=nodes[rows])[:, nodes]
    return distances


def _with_best_copies(distances: np.ndarray, first: int, stops: Sequence[list[int]]) -> list[int]:
    """The cheapest way through one node of each stop, in turn. Only a junction has several."""
    latest = [first]
    costs = np.zeros(1)
    came_from = []
    for nodes in stops:
        offers = costs[:, None] + distances[np.ix_(latest, nodes)]
        came_from.append(dict(zip(nodes, np.take(latest, offers.argmin(axis=0)), strict=True)))
        latest, costs = nodes, offers.min(axis=0)
    order = [latest[costs.argmin()]]
    for before in reversed(came_from):
        order.append(int(before[order[-1]]))
    return order[::-1]


def _improved(distances: np.ndarray, order: np.ndarray) -> list[int]:
    """Descend to a local optimum. Then swap two stretches again and again, and keep what gains."""
    stops = len(order)
    least = _descend(distances, order)
    rng = np.random.default_rng(0)
    kicks = min(KICKS_PER_STOP * stops, int(MOST_EFFORT / stops**2)) if stops > 3 else 0
    for _ in range(kicks):
        a, b, c = np.sort(rng.choice(stops - 1, 3, replace=False)) + 1
        kicked = np.concatenate([order[:a], order[b:c], order[a:b], order[c:]])
        if _length(distances, kicked) < inf and (length := _descend(distances, kicked)) < least:
            order, least = kicked, length
    return order.tolist()


@lean_kernel
def _length(distances: np.ndarray, order: np.ndarray) -> float:
    length = 0.0
    for position in range(len(order) - 1):
        length += distances[order[position], order[position + 1]]
    return length


@lean_kernel
def _descend(distances: np.ndarray, order: np.ndarray) -> float:
    """Change the order in place until no move helps. Returns its length."""
    has_gained = True
    while has_gained:
        least_gain = GAIN * _length(distances, order)
        has_gained = False
        for first in range(1, len(order) - 1):
            has_gained |= _move_a_stretch(distances, order, first, least_gain)
    return _length(distances, order)


@inner
def _move_a_stretch(
    distances: np.ndarray, order: np.ndarray, first: int, least_gain: float
) -> bool:
    """Make the first move that gains, of any stretch that begins at this position."""
    before, head = order[first - 1], order[first]
    turning = 0.0  # how much dearer the stretch is when it is reversed
    for last in range(first, len(order) - 1):
        tail, after = order[last], order[last + 1]
        if last > first:
            turning += distances[tail, order[last - 1]] - distances[order[last - 1], tail]
        legs = distances[before, head] + distances[tail, after]
        if distances[before, tail] + turning + distances[head, after] < legs - least_gain:
            _reverse(order, first, last)
            return True
        if last - first >= LONGEST_STRETCH:
            continue
        saved = legs - distances[before, after]
        for gap in range(len(order) - 1):  # between this position and the next
            if first - 1 <= gap <= last:
                continue
            left, right = order[gap], order[gap + 1]
            as_it_is = distances[left, head] + distances[tail, right]
            reversed_ = distances[left, tail] + turning + distances[head, right]
            if min(as_it_is, reversed_) - distances[left, right] < saved - least_gain:
                _move(order, first, last, gap, reversed_ < as_it_is)
                return True
    return False


@inner
def _move(order: np.ndarray, first: int, last: int, gap: int, is_reversed: bool) -> None:
    """To reverse two neighbouring stretches, and then both as one, is to swap them."""
    if not is_reversed:
        _reverse(order, first, last)
    if gap > last:
        _reverse(order, last + 1, gap)
        _reverse(order, first, gap)
    else:
        _reverse(order, gap + 1, first - 1)
        _reverse(order, gap + 1, last)


@inner
def _reverse(order: np.ndarray, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
