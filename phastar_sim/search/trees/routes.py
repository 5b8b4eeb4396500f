"""Short routes through many stops: iterated local search on their order, by 2-opt and Or-opt.

Moves are named by gaps: gap i lies between the stops at positions i and i + 1. Only the given legs
can be used, and a move is tried only where it would put a stop next to one of its nearest.
A few stops need none of this, since Held and Karp's method finds their shortest order.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layout import Layout, Record
from phastar_sim.core.progress import ShowStatus
from phastar_sim.graph.arrays import Adjacency, trail
from phastar_sim.graph.world import World
from phastar_sim.search.kernels import SearchState, arc_cost, side_by_side, tolls, two_way
from phastar_sim.search.tables.shibuya import search_from
from phastar_sim.search.trees.held_karp import MOST_EXACT_STOPS, shortest_order
from phastar_sim.search.trees.sstar import Link

MOST_LEGS = 250_000  # the distances that are worked out between stops
LEAST_LEGS_PER_STOP = 50  # but each has this many
FAR_SIGHTED = 12  # the stops that have a leg to every other; twice as many have one to half, ...
KICKS_PER_STOP = 30
MOST_KICKS = 4000
LONGEST_STRETCH = 25  # that a kick moves

NEAREST = 8
GAIN = 1e-10  # a smaller share of the legs that a move drops may be only rounding


class Tour(NamedTuple):
    order: np.ndarray  # the stop at each position
    position: np.ndarray  # the position of each stop
    nearest: np.ndarray  # a row for each stop
    awake: np.ndarray  # a stack of the stops whose legs have changed since they were looked at
    is_awake: np.ndarray
    sizes: Record  # of the stack

    @classmethod
    def of(cls, legs: Adjacency, order: Sequence[int], bias: np.ndarray) -> "Tour":
        """All its stops are awake. A stop's `bias` is added to its distance to rank the nearest."""
        stops = len(order)
        nearest = np.repeat(np.arange(stops)[:, None], min(NEAREST, stops), axis=1)
        for stop in range(stops):
            row = slice(legs.starts[stop], legs.starts[stop + 1])
            ranks = np.argsort(legs.costs[row] + bias[legs.ends[row]], kind="stable")[:NEAREST]
            nearest[stop, : len(ranks)] = legs.ends[row][ranks]
        sizes = Layout(awake=stops).rows(1)[0]
        visits = np.array(order, np.int64)
        return cls(visits, np.argsort(visits), nearest, visits.copy(), np.ones(stops, bool), sizes)


def short_route(world: World, walk: Sequence[Link], show_status: ShowStatus) -> list[Link]:
    """A walk with the same two ends, through the ends of all this one's links, and no longer.

    Through at most MOST_EXACT_STOPS, it is the shortest.
    """
    stops, walked = _first_visits(walk)
    # With these estimates a search finds the stops in the order of distance less toll.
    h = -tolls(world.outgoing, np.array(stops))
    show_status("Measuring the distances between the route's stops")
    legs = _legs(world, stops, walked, h)
    show_status("Shortening the route")
    if len(set(stops)) <= MOST_EXACT_STOPS:
        order = shortest_order(_as_table(legs), 0, [[index] for index in range(1, len(stops))])
    else:
        order = _improved(Tour.of(legs, range(len(stops)), h[stops]), legs)

    state = SearchState.over(len(world))
    is_next = np.zeros(len(world), bool)
    route = []
    for here, there in pairwise(stops[index] for index in order):
        is_next[there] = True
        search_from(world.outgoing, state, here, is_next, 1, h, None)
        is_next[there] = False
        route.append(Link(state.g.item(there), trail(state.parent, there)[::-1]))
    return route


def improved_order(distances: np.ndarray, order: Sequence[int]) -> list[int]:
    """An order of visits that has the same two ends, and is no longer. Distances are two-way."""
    pairs = np.triu_indices(len(distances), 1)
    legs = two_way(len(distances), np.column_stack(pairs), distances[pairs])
    return _improved(Tour.of(legs, order, np.zeros(len(distances))), legs)


def _first_visits(walk: Sequence[Link]) -> tuple[list[int], np.ndarray]:
    """The stops in the order in which the walk comes to them, and what it pays between each two."""
    first = walk[0].path[0]
    last = walk[-1].path[-1]
    stops = [first]
    seen = {first, last}
    costs = [0.0]
    for link in walk:
        costs[-1] += link.cost
        if link.path[-1] not in seen:
            seen.add(link.path[-1])
            stops.append(link.path[-1])
            costs.append(0.0)
    return [*stops, last], np.array(costs)


def _legs(world: World, stops: list[int], walked: np.ndarray, h: np.ndarray) -> Adjacency:
    """The legs that a route may use: from each stop to its nearest, and those that were walked."""
    is_stop = np.zeros(len(world), bool)
    index_of = np.zeros(len(world), int)
    is_stop[stops] = True
    index_of[stops] = range(len(stops))
    # To be rid of a long leg takes other long legs, so the stops at its ends look further.
    longer_leg = np.maximum(np.r_[np.inf, walked], np.r_[walked, np.inf])
    rank = 1 + np.argsort(np.argsort(-longer_leg, kind="stable"))
    usual = max(LEAST_LEGS_PER_STOP, MOST_LEGS // len(stops))
    wanted = np.minimum(np.maximum(usual, FAR_SIGHTED * len(stops) // rank), is_stop.sum()).tolist()

    def nearest(state: SearchState, index: int) -> tuple[np.ndarray, np.ndarray]:
        search_from(world.outgoing, state, stops[index], is_stop, wanted[index], h, None)
        found = state.reached_nodes()
        found = found[is_stop[found]]
        found = found[state.closed(found)]
        return np.column_stack([np.full(len(found), index), index_of[found]]), state.g[found]

    indices = range(len(stops))
    pairs, costs = zip(*side_by_side(nearest, indices, len(world)), strict=True)
    in_turn = np.array(list(pairwise(indices)))
    return two_way(len(stops), np.concatenate([*pairs, in_turn]), np.concatenate([*costs, walked]))


def _as_table(legs: Adjacency) -> np.ndarray:
    stops = len(legs.starts) - 1
    table = np.full((stops, stops), np.inf)
    table[np.repeat(range(stops), np.diff(legs.starts)), legs.ends] = legs.costs
    return table


def _improved(tour: Tour, legs: Adjacency) -> list[int]:
    """Descend to a local optimum. Then kick the tour again and again, and keep what is no worse."""
    stops = len(tour.order)
    if stops < 4:
        return tour.order.tolist()
    descend(legs, tour)
    rng = np.random.default_rng(0)
    kicks = min(MOST_KICKS, KICKS_PER_STOP * stops)
    span = min(stops - 1, 2 * LONGEST_STRETCH)
    cuts = np.sort(rng.integers(0, span, (kicks, 3))) + rng.integers(0, stops - span, (kicks, 1))
    for a, b, c in cuts[(np.diff(cuts) > 0).all(axis=1)].tolist():
        before = tour.order.copy(), tour.position.copy()
        if kick(legs, tour, a, b, c) > 0:
            tour.order[:], tour.position[:] = before
    return tour.order.tolist()


@lean_kernel
def kick(legs: Adjacency, tour: Tour, a: int, b: int, c: int) -> float:
    """Swap the stretches between three gaps, and descend. Returns the change in length."""
    change = _swap(legs, tour, a, b, c, np.inf)
    return change + descend(legs, tour)


@lean_kernel
def descend(legs: Adjacency, tour: Tour) -> float:
    """Make moves at the stops that are awake until none helps. Returns the change in length."""
    change = 0.0
    while tour.sizes.awake:
        tour.sizes.awake -= 1
        stop = tour.awake[tour.sizes.awake]
        tour.is_awake[stop] = False
        for other in tour.nearest[stop]:
            for before in range(2):  # the gaps after the two stops, and then those before them
                here = tour.position[stop]
                gap = tour.position[other] - before
                change += _reverse(legs, tour, min(here - before, gap), max(here - before, gap))
                here = tour.position[stop]
                gap = tour.position[other] - before
                if gap > here:
                    change += _swap(legs, tour, here - 1, here, gap, 1 - GAIN)
                else:
                    change += _swap(legs, tour, gap, here - 1, here, 1 - GAIN)
    return change


@inner
def _reverse(legs: Adjacency, tour: Tour, a: int, b: int) -> float:
    """2-opt: reverse the stretch between two gaps, if that helps."""
    if not 0 <= a < b < len(tour.order) - 1:
        return 0.0
    old = _leg(legs, tour, a, a + 1) + _leg(legs, tour, b, b + 1)
    new = _leg(legs, tour, a, b) + _leg(legs, tour, a + 1, b + 1)
    if not new < old * (1 - GAIN):
        return 0.0
    _turn(tour, a, b)
    return new - old


@inner
def _swap(legs: Adjacency, tour: Tour, a: int, b: int, c: int, within: float) -> float:
    """Or-opt: swap the stretches between three gaps, if the legs come `within` times the old."""
    if not 0 <= a < b < c < len(tour.order) - 1:
        return 0.0
    old = _leg(legs, tour, a, a + 1) + _leg(legs, tour, b, b + 1) + _leg(legs, tour, c, c + 1)
    new = _leg(legs, tour, a, b + 1) + _leg(legs, tour, c, a + 1) + _leg(legs, tour, b, c + 1)
    if not new < old * within:
        return 0.0
    _turn(tour, a, b)
    _turn(tour, b, c)
    _turn(tour, a, c)
    return new - old


@inner
def _leg(legs: Adjacency, tour: Tour, i: int, j: int) -> float:
    return arc_cost(legs, tour.order[i], tour.order[j])


@inner
def _turn(tour: Tour, a: int, b: int) -> None:
    """Reverse the stretch between two gaps, and wake the stops beside them."""
    order = tour.order
    for stop in (order[a], order[a + 1], order[b], order[b + 1]):
        if not tour.is_awake[stop]:
            tour.is_awake[stop] = True
            tour.awake[tour.sizes.awake] = stop
            tour.sizes.awake += 1
    first, last = a + 1, b
    while first < last:
        order[first], order[last] = order[last], order[first]
        tour.position[order[first]], tour.position[order[last]] = first, last
        first, last = first + 1, last - 1
