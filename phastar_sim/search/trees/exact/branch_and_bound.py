"""Decides which nodes to use, depth first, with a dual ascent for each case.

Its bounds are weaker than those of branch and cut, but a case takes a hundredth of the time. That
wins on small dense graphs. The method is that of Pajor, Uchoa and Werneck (2018).
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.dual_ascent import Dual
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reducer import Reducer
from phastar_sim.search.trees.exact.reductions import without_chains

WORTH_AN_ASCENT = 0.3  # a case is bounded again if reduced costs remove this share of its edges
MOST_EDGES_WAITING = 5_000_000  # in all the cases together, which limits the memory


class _Case(NamedTuple):
    instance: Instance
    bound: float
    share: float  # of the whole search, supposing that every split is even


class BranchAndBound:
    """Works on what a reducer has left, for as long as it is given at a time."""

    def __init__(self, reducer: Reducer) -> None:
        self.reducer = reducer
        self.share_done = 0.0
        self._cases = [_Case(reducer.instance, reducer.bound, 1.0)]
        self._ascents = 0

    @property
    def is_stuck(self) -> bool:
        return sum(case.instance.edge_count for case in self._cases) > MOST_EDGES_WAITING

    def run(self, budget: Budget) -> None:
        while not (self.reducer.is_done or budget.is_spent() or self.is_stuck):
            case = self._cases.pop()
            halves = self._split(case, budget)
            self._cases += halves
            if not halves:
                self.share_done += case.share
            self.reducer.raise_bound(min((case.bound for case in self._cases), default=inf))

    def _split(self, case: _Case, budget: Budget) -> list[_Case]:
        """The cases that take its place: none if it is closed, and itself if the work runs out."""
        incumbent = self.reducer.incumbent
        part = Reducer(case.instance, incumbent, is_whole=False, ascents=self._ascents)
        part.raise_bound(case.bound)
        self._ascents += 1
        while not part.is_done:
            instance = part.instance
            (dual,) = part.duals(1, budget)
            if part.is_done:
                break
            if budget.is_spent():
                return [case]
            is_kept = dual.edge_bounds(instance) <= incumbent.to_beat
            if is_kept.mean() < 1 - WORTH_AN_ASCENT:
                part.move_to(without_chains(instance.with_only(is_kept), budget))
                continue
            node = _busiest_node(instance, dual, part.last_tree)
            if node is None:
                break
            without = instance.with_only(is_kept & (instance.pairs != node).all(axis=1))
            within = instance.with_terminals(node).with_only(is_kept)
            return [_Case(half, part.bound, case.share / 2) for half in (without, within)]
        return []


def _busiest_node(instance: Instance, dual: Dual, tree: np.ndarray) -> int | None:
    """The one with the most edges in the tree, and then the most free arcs. No terminal."""
    if instance.is_terminal.all():  # then the tree is a minimum spanning tree, and so the best
        return None
    free_arcs = np.bincount(
        instance.network.tails[dual.reduced_costs == 0], minlength=instance.size
    )
    degrees = np.bincount(instance.pairs[tree].ravel(), minlength=instance.size)
    return int(np.argmax(np.where(instance.is_terminal, -1, degrees * instance.size + free_arcs)))
