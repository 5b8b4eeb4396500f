"""What a mission asks for: the distances between pairs of sites, or only their spanning tree.

A proof keeps two numbers for each pair. `to_beat` is the cost below which a hidden path would
change the answer, and `hidden` the least that such a path could cost, or `to_beat` if that is less.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import ROUNDING

# `floor` is the least that `to_beat` could come down to. A hidden edge u-v attains `hidden`.
_DEMAND = Layout(first=0, second=0, to_beat=inf, hidden=0.0, floor=0.0, u=-1, v=-1)
_SITE = Layout(gap=0.0, link=0, wanted=True, joined=False)


class Question(NamedTuple):
    ends: Sequence[tuple[int, int]]  # pairs of places in the list of sites
    spanning: bool  # only the minimum spanning tree of their distances is wanted
    tolerance: float

    def demands(self) -> np.ndarray:
        demands = _DEMAND.rows(len(self.ends))
        demands["first"], demands["second"] = np.reshape(self.ends, (-1, 2)).T
        return demands


class Proof(Protocol):
    """Follows what is known, and keeps bounds on the answer."""

    question: Question
    demands: np.ndarray

    def is_complete(self) -> bool:
        """Take in the news, and say whether the answer is proved."""

    def bounds(self) -> tuple[float, float]:
        """The lower and the upper bound now."""

    def history(self) -> np.ndarray:
        """Rows of the amount of news so far, and the lower and upper bound at that point."""

    def path(self, first: int, second: int) -> list[int]:
        """The best path between two sites that is known for certain; empty if there is none."""


@inner
def settle(demand: np.record) -> None:
    """A hidden path that only ties with the known one changes nothing."""
    if demand.hidden >= demand.to_beat * (1 - ROUNDING):
        demand.hidden = demand.to_beat


@inner
def all_met(demands: np.ndarray, tolerance: float) -> bool:
    for demand in demands:  # noqa: SIM110
        if demand.hidden * (1 + tolerance) < demand.to_beat:
            return False
    return True


@inner
def sum_bounds(demands: np.ndarray) -> tuple[float, float]:
    """Bounds on the sum of the distances, leaving out those proved not to exist."""
    lower, upper, any_left = 0.0, 0.0, False
    for demand in demands:
        demand.floor = demand.hidden
        if demand.hidden < inf:
            lower, upper, any_left = lower + demand.hidden, upper + demand.to_beat, True
    return (lower, upper) if any_left else (inf, inf)


class Spanning(NamedTuple):
    """Room to work out a spanning tree of the sites."""

    sites: np.ndarray
    distance: np.ndarray  # [site, site]
    longest: np.ndarray  # [site, site] -> the longest link on the tree's path between them


def spanning(sites: int) -> Spanning:
    return Spanning(_SITE.rows(sites), np.zeros((sites, sites)), np.zeros((sites, sites)))


@lean_kernel
def beat_the_longest_links(demands: np.ndarray, tree: Spanning) -> None:
    """Given the known distances in `tree`: a path can enter the spanning tree only by beating the
    longest link between its ends."""
    for site in tree.sites:
        site.wanted = True
    _prim(tree)
    for demand in demands:
        demand.to_beat = tree.longest[demand.first, demand.second]


@inner
def tree_bounds(demands: np.ndarray, tree: Spanning) -> tuple[float, float]:
    """Bounds on the minimum spanning tree of the sites that are not cut off from the first."""
    for demand in demands:
        _set_distance(tree, demand.first, demand.second, demand.hidden)
    for site in range(len(tree.sites)):
        tree.sites[site].wanted = tree.distance[0, site] < inf
    lower = _prim(tree)
    for demand in demands:
        demand.floor = tree.longest[demand.first, demand.second]
        if not (tree.sites[demand.first].wanted and tree.sites[demand.second].wanted):
            demand.hidden = demand.to_beat
        _set_distance(tree, demand.first, demand.second, demand.to_beat)
    return lower, _prim(tree)


@inner
def _set_distance(tree: Spanning, i: int, j: int, distance: float) -> None:
    tree.distance[i, j] = tree.distance[j, i] = distance


@inner
def _prim(tree: Spanning) -> float:
    """The weight of the minimum spanning tree of the wanted sites. Fills in `longest`."""
    sites, longest, weight = tree.sites, tree.longest, 0.0
    for i, site in enumerate(sites):
        site.gap, site.link, site.joined = tree.distance[0, i], 0, i == 0
        for j in range(len(sites)):
            longest[i, j] = 0.0
    while True:
        new = -1
        for i, site in enumerate(sites):
            if site.wanted and not site.joined and (new < 0 or site.gap < sites[new].gap):
                new = i
        if new < 0:
            return weight
        gap, link = sites[new].gap, sites[new].link
        weight += gap
        for i, site in enumerate(sites):
            if site.joined:
                longest[i, new] = longest[new, i] = max(longest[i, link], gap)
            elif tree.distance[new, i] < site.gap:
                site.gap, site.link = tree.distance[new, i], new
        sites[new].joined = True
