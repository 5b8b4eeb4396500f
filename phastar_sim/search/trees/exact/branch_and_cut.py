"""Closes the gap by cuts, and where they do not suffice, by deciding which nodes to use."""

from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.cuts import VIOLATION, Cuts
from phastar_sim.search.trees.exact.dual_ascent import Dual, ascend
from phastar_sim.search.trees.exact.growing import greedy_tree
from phastar_sim.search.trees.exact.reducer import FAR, MUCH, Reducer
from phastar_sim.search.trees.exact.relaxation import Relaxation

MOST_EDGES = 150_000  # with more, HiGHS needs much memory, and gets nowhere
ROOTS = 8  # of which the one with the best dual ascent is taken
SEEDED = 40  # the most arcs in the cuts that are taken from that ascent, for each edge
# Cutting gives way to branching when so many rounds have closed less than this share of the gap.
ROUNDS_AT_ROOT, ROUNDS_BELOW, STALLED = 10, 2, 0.1
SEARCH_EVERY = 25  # cases; then the nodes that have a share are searched for a better tree


class _Case(NamedTuple):
    bound: float
    number: int  # later cases go first among equals
    decisions: dict[int, bool]  # whether each of these nodes is in the tree


class BranchAndCut:
    """Works on what a reducer has left, for as long as it is given at a time."""

    def __init__(self, reducer: Reducer) -> None:
        self.reducer = reducer
        self.incumbent = reducer.incumbent
        self._bound = reducer.bound
        self._numbers = count(0, -1)
        self._cases: list[_Case] = []
        self._relaxation: Relaxation | None = None
        self._root_dual: Dual | None = None
        self._eliminated_for = inf  # the cost to beat, when that dual was last used
        self._unsettled = inf  # the least bound of a case that rounding keeps from being closed

    @property
    def is_stuck(self) -> bool:
        """Whether rounding keeps the last cases from being closed."""
        return self._relaxation is not None and not self._cases

    @property
    def gap(self) -> float:
        return self.incumbent.cost - self._bound

    @property
    def is_too_large(self) -> bool:
        return self.reducer.instance.edge_count > MOST_EDGES

    def run(self, budget: Budget) -> None:
        if self._relaxation is not None:
            edges_then = self._relaxation.instance.edge_count
            if self.reducer.instance.edge_count < (1 - MUCH) * edges_then:
                self._relaxation = None
        while not (self.reducer.is_done or budget.is_late() or self.is_stuck or self.is_too_large):
            if self._relaxation is None:
                self._begin(budget)
                continue
            self._work_on(heappop(self._cases), self._relaxation, budget)
            if self._relaxation is not None:
                self._report(inf)
                self._eliminate(self._relaxation, budget)

    def _begin(self, budget: Budget) -> None:
        instance = self.reducer.instance
        dual = self.reducer.duals(ROOTS, budget)[0]
        if self.reducer.is_done or budget.is_late():
            return
        is_usable = dual.arc_bounds(instance.network) <= self.incumbent.to_beat
        cuts = Cuts.with_room(2 * instance.edge_count, SEEDED * instance.edge_count)
        ascend(instance, dual.root, budget, cuts)
        self._relaxation = Relaxation(instance, dual.root, is_usable)
        self._relaxation.add_cuts(cuts)
        self._bound = self.reducer.bound
        self._cases = [_Case(self.reducer.bound, next(self._numbers), {})]
        self._root_dual = None
        self._unsettled = inf

    def _work_on(self, case: _Case, relaxation: Relaxation, budget: Budget) -> None:
        """Add cuts until the case is closed or split. If time runs out, it is put back."""
        relaxation.decide(case.decisions)
        rounds = ROUNDS_BELOW if case.decisions else ROUNDS_AT_ROOT
        gaps = []
        searched_at = inf
        while True:
            is_solved = relaxation.solve(budget)
            case = case._replace(bound=max(case.bound, relaxation.bound))
            self._report(case.bound)
            if is_solved:
                self._round_off(relaxation)
            if case.bound > self.incumbent.to_beat:
                return
            if not is_solved:
                break
            if not case.decisions:
                if self.gap < searched_at / 2:
                    self._search_support(relaxation, budget)
                    searched_at = self.gap
                self._note_root(relaxation)
                self._eliminate(relaxation, budget)
                if self._relaxation is None:
                    return
            gaps.append(self.incumbent.cost - relaxation.bound)
            is_stalled = len(gaps) > rounds and gaps[-1] > (1 - STALLED) * gaps[-1 - rounds]
            if is_stalled and self._split(case, relaxation, budget):
                return
            if not relaxation.tighten(budget):
                if self._split(case, relaxation, budget):
                    return
                break
        if budget.is_late():
            heappush(self._cases, case)
        else:
            self._unsettled = min(self._unsettled, case.bound)

    def _report(self, bound_in_hand: float) -> None:
        waiting = self._cases[0].bound if self._cases else inf
        self._bound = max(self._bound, min(bound_in_hand, waiting, self._unsettled))
        self.reducer.raise_bound(self._bound)

    def _round_off(self, relaxation: Relaxation) -> None:
        """Grow a tree that favours the arcs with large shares."""
        instance = relaxation.instance
        shares = relaxation.shares + relaxation.shares[instance.network.twins]
        costs = instance.arc_costs * np.maximum(1 - shares, VIOLATION)
        self.incumbent.offer(instance, greedy_tree(instance, costs, relaxation.root))

    def _search_support(self, relaxation: Relaxation, budget: Budget) -> None:
        """Look for a better tree among the nodes that have a share."""
        instance = relaxation.instance
        has_share = instance.is_terminal | (relaxation.node_shares() > VIOLATION)
        self.reducer.search_among(instance, has_share, budget)

    def _split(self, case: _Case, relaxation: Relaxation, budget: Budget) -> bool:
        """Make two cases, with and without a node. Says whether there was a node in doubt."""
        instance = relaxation.instance
        shares = relaxation.node_shares()
        if not case.decisions or case.number % SEARCH_EVERY == 0:
            self._search_support(relaxation, budget)
        doubts = np.minimum(shares, 1 - shares)
        if doubts.max() < VIOLATION:
            return False
        leaving = np.bincount(instance.network.tails, relaxation.shares, instance.size)
        node = int(np.argmax(doubts * leaving))
        for is_in in False, True:
            decisions = case.decisions | {node: is_in}
            heappush(self._cases, _Case(case.bound, next(self._numbers), decisions))
        return True

    def _note_root(self, relaxation: Relaxation) -> None:
        reduced_costs = np.minimum(relaxation.reduced_costs, self.incumbent.cost)
        self._root_dual = Dual.of(
            relaxation.instance, relaxation.root, relaxation.bound, reduced_costs
        )
        self._eliminated_for = inf

    def _eliminate(self, relaxation: Relaxation, budget: Budget) -> None:
        """Drop what the root's reduced costs rule out. If that is much, reduce and begin again."""
        dual = self._root_dual
        to_beat = self.incumbent.to_beat
        if dual is None or self.reducer.is_done or to_beat == self._eliminated_for:
            return
        self._eliminated_for = to_beat
        instance = relaxation.instance
        if np.mean(dual.edge_bounds(instance) > to_beat) > MUCH and not budget.is_late():
            mine = Reducer(instance, self.incumbent, self.reducer.is_whole)
            mine.eliminate([dual], FAR, budget)
            self.reducer.adopt(mine)
            self.reducer.shrink(FAR, budget)
            self._relaxation = None
        else:
            relaxation.forbid(dual.arc_bounds(instance.network) > to_beat)
