"""What a mission asks for, and what every proof of it keeps.

A *query* is a pair of sites whose distance matters. Its `upper_bound` is the cost below which a
path that is still hidden would change the answer. Its `lower_bound` is the least that such a path
could cost, or the upper bound if that is less.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, inner, lean_kernel
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.proofs.distances import ChartDistances, MapDistances

# `floor` is the least that the upper bound could fall to. An edge u-v would attain the lower.
_QUERY = Layout(first=0, second=0, upper_bound=inf, lower_bound=0.0, floor=0.0, u=-1, v=-1)
_SITE = Layout(gap=0.0, link=0, wanted=True, joined=False)


class Question(NamedTuple):
    ends: Sequence[tuple[int, int]]  # the queries, by index in the list of sites
    spanning: bool  # only the minimum spanning tree of their distances is wanted
    tolerance: float


class Spanning(NamedTuple):
    """Room to work out a spanning tree of the sites."""

    sites: np.ndarray
    distance: np.ndarray  # [site, site]
    longest: np.ndarray  # [site, site] -> the longest link on the tree's path between them


class Proof(ABC):
    def __init__(self, known: Any, question: Question) -> None:
        self.known, self.question, self.queries = known, question, _QUERY.rows(len(question.ends))
        self.queries["first"], self.queries["second"] = np.array(question.ends).reshape(-1, 2).T
        size = len(known.sites) if question.spanning else 0
        self.tree = Spanning(_SITE.rows(size), np.zeros((size, size)), np.zeros((size, size)))
        self._revision, self._complete = -1, False
        self._distances: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """It all follows from what is known."""
        return type(self), (self.known, self.question)

    def is_complete(self) -> bool:
        """Take in any new sightings, and say whether the answer is proved."""
        if self._revision < self.known.revision:
            self._revision = self.known.revision
            self._complete = self._catch_up()
        return self._complete

    def open_queries(self) -> np.ndarray:
        """[query] -> whether its bounds are still too far apart."""
        allowed = self.queries["lower_bound"] * (1 + self.question.tolerance)
        return allowed < self.queries["upper_bound"]

    def unproved(self) -> list[int]:
        """The queries that hold the proof open. Of a tree, those in the best that could exist."""
        in_best = self.queries["lower_bound"] <= self.queries["floor"]
        return np.flatnonzero(self.open_queries() & in_best).tolist()

    def distances_from(self, node: int) -> MapDistances | ChartDistances:
        """For a scout, over certain edges. They are kept up to date from now on."""
        if node not in self._distances:
            kind = ChartDistances if self.known.has_chart else MapDistances
            self._distances[node] = kind(self.known, node)
        return self._distances[node]

    @abstractmethod
    def _catch_up(self) -> bool: ...

    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The lower and the upper bound now."""

    @abstractmethod
    def history(self) -> np.ndarray:
        """Rows of a revision of what is known, and the lower and upper bound at that point."""

    @abstractmethod
    def path(self, first: int, second: int) -> list[int]:
        """The best path between two sites that is known for certain; empty if there is none."""


@inner
def settle(query: np.record) -> None:
    """A hidden path that only ties with the known one changes nothing."""
    if query.lower_bound >= query.upper_bound * (1 - ROUNDING):
        query.lower_bound = query.upper_bound


@inner
def conclude(queries: np.ndarray, tolerance: float, tree: Spanning) -> tuple[float, float, bool]:
    """The lower and the upper bound on the answer, and whether they prove it."""
    is_tree = len(tree.sites) > 0
    lower, upper = _tree_bounds(queries, tree) if is_tree else _sum_bounds(queries)
    if is_tree and upper <= lower * (1 + tolerance) < inf:
        return lower, upper, True
    for query in queries:
        if query.lower_bound * (1 + tolerance) < query.upper_bound:
            return lower, upper, False
    return lower, upper, True


@inner
def _sum_bounds(queries: np.ndarray) -> tuple[float, float]:
    """Bounds on the sum of the distances, leaving out those proved not to exist."""
    lower, upper, any_left = 0.0, 0.0, False
    for query in queries:
        query.floor = query.lower_bound
        if query.lower_bound < inf:
            lower, upper, any_left = lower + query.lower_bound, upper + query.upper_bound, True
    return (lower, upper) if any_left else (inf, inf)


@lean_kernel
def beat_the_longest_links(queries: np.ndarray, tree: Spanning) -> None:
    """Given the known distances in `tree`: a path can enter the spanning tree only by beating the
    longest link between its ends."""
    for site in tree.sites:
        site.wanted = True
    _prim(tree)
    for query in queries:
        query.upper_bound = tree.longest[query.first, query.second]


@inner
def _tree_bounds(queries: np.ndarray, tree: Spanning) -> tuple[float, float]:
    """Bounds on the minimum spanning tree of the sites that are not cut off from the first."""
    for query in queries:
        _set_distance(tree, query.first, query.second, query.lower_bound)
    for site in range(len(tree.sites)):
        tree.sites[site].wanted = tree.distance[0, site] < inf
    lower = _prim(tree)
    for query in queries:
        query.floor = tree.longest[query.first, query.second]
        if not (tree.sites[query.first].wanted and tree.sites[query.second].wanted):
            query.lower_bound = query.upper_bound
        _set_distance(tree, query.first, query.second, query.upper_bound)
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
