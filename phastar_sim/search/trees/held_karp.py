"""The shortest order in which to visit a few stops: Held and Karp's dynamic program."""

from collections.abc import Sequence

import numpy as np

MOST_EXACT_STOPS = 15  # distinct ones, with the first and the last; each more doubles the work


def shortest_order(distances: np.ndarray, first: int, stops: Sequence[Sequence[int]]) -> list[int]:
    """The cheapest way from `first` through one node of each stop, and to the last stop last.

    Nodes are rows of `distances`, which may be one-way. Some way must have a finite cost.
    """
    *between, ends = stops
    least = _least_costs(distances, first, between)
    stop_of = {node: number for number, stop in enumerate(between) for node in stop}

    visited = len(least) - 1
    totals = (least[visited, :, None] + distances[:, ends]).min(axis=0)
    order = [ends[int(totals.argmin())]]
    while visited:
        before = int((least[visited] + distances[:, order[-1]]).argmin())
        order.append(before)
        visited ^= 1 << stop_of[before]
    return [first, *reversed(order)]


def _least_costs(distances: np.ndarray, first: int, stops: Sequence[Sequence[int]]) -> np.ndarray:
    """[set of stops, as bits; node] -> the cost of visiting that set and ending at that node."""
    sets = np.arange(1 << len(stops))
    has_stop = (sets[:, None] >> np.arange(len(stops))) & 1 == 1
    sizes = has_stop.sum(axis=1)
    least = np.full((len(sets), len(distances)), np.inf)
    least[0, first] = 0.0
    for size in range(len(stops)):
        of_this_size = sets[sizes == size]
        for number, stop in enumerate(stops):
            without = of_this_size[~has_stop[of_this_size, number]]
            so_far = least[without]
            for node in stop:
                least[without | 1 << number, node] = (so_far + distances[:, node]).min(axis=1)
    return least
