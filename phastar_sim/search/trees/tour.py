"""An order of visits with fixed ends, and its compiled local search: 2-opt and Or-opt.

Moves are named by gaps: gap i lies between the stops at places i and i + 1. Only the `legs` given
can be used, and a move is tried only where it would put a stop next to one of its nearest.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.arcs import arc_cost

NEAREST = 8
GAIN = 1e-10  # a smaller share of the legs that a move drops may be only rounding


class Tour(NamedTuple):
    order: np.ndarray  # the stop at each place
    place: np.ndarray  # the place of each stop
    nearest: np.ndarray  # a row for each stop
    awake: np.ndarray  # a stack of the stops whose legs have changed since they were looked at
    is_awake: np.ndarray
    count: Any

    @classmethod
    def of(cls, legs: Adjacency, order: Sequence[int], bias: np.ndarray) -> "Tour":
        """All its stops are awake. A stop's `bias` is added to its distance to rank the nearest."""
        stops = len(order)
        nearest = np.repeat(np.arange(stops)[:, None], min(NEAREST, stops), axis=1)
        for stop in range(stops):
            row = slice(legs.starts[stop], legs.starts[stop + 1])
            ranks = np.argsort(legs.costs[row] + bias[legs.ends[row]], kind="stable")[:NEAREST]
            nearest[stop, : len(ranks)] = legs.ends[row][ranks]
        count = Layout(awake=stops).rows(1)[0]
        visits = np.array(order, np.int64)
        return cls(visits, np.argsort(visits), nearest, visits.copy(), np.ones(stops, bool), count)

    def copy(self) -> "Tour":
        """The two share the stack, which is empty between descents."""
        return self._replace(order=self.order.copy(), place=self.place.copy())

    def follow(self, other: "Tour") -> None:
        self.order[:], self.place[:] = other.order, other.place


@lean_kernel
def kick(legs: Adjacency, tour: Tour, a: int, b: int, c: int) -> float:
    """Swap the stretches between three gaps, and descend. Returns the change in length."""
    change = _swap(legs, tour, a, b, c, inf)
    return change + descend(legs, tour)


@lean_kernel
def descend(legs: Adjacency, tour: Tour) -> float:
    """Make moves at the stops that are awake until none helps. Returns the change in length."""
    change = 0.0
    while tour.count.awake:
        tour.count.awake -= 1
        stop = tour.awake[tour.count.awake]
        tour.is_awake[stop] = False
        for other in tour.nearest[stop]:
            for before in range(2):  # the gaps after the two stops, and then those before them
                here, gap = tour.place[stop], tour.place[other] - before
                change += _reverse(legs, tour, min(here - before, gap), max(here - before, gap))
                here, gap = tour.place[stop], tour.place[other] - before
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
            tour.is_awake[stop], tour.awake[tour.count.awake] = True, stop
            tour.count.awake += 1
    first, last = a + 1, b
    while first < last:
        order[first], order[last] = order[last], order[first]
        tour.place[order[first]], tour.place[order[last]] = first, last
        first, last = first + 1, last - 1
