"""Goes on from the default until the tree is proved or the time is up.

No method wins on every kind of graph, so they take ever longer turns. Each turn tells how long its
method would need at that pace, and the one that would be done first gets most of the next round.
If neither would be done in time, most goes to finding a better tree.
"""

from itertools import count
from math import inf

import numpy as np

from phastar_sim.search.trees.exact import windows
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.branch_and_cut import BranchAndCut
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.reducer import FAR, Reducer

FIRST_SECONDS = 1.0  # of a full turn
LONGER = 1.4  # each round against the one before
MINOR = 0.1  # the turn of a method that is not favoured, against a full one
IN_REACH = 3  # a proof is, if at its pace it needs less than this many times the time that is left
MOST_PATIENCE = 100  # in full turns: no more time than this is taken to be left
PROGRAM_ROUNDS = 3  # the dynamic program must start afresh, so it gets a longer turn less often
PROGRAM_STEPS = 100_000_000  # for each second of a full turn
MOST_PROGRAM_STEPS = 5_000_000_000  # its memory grows with them
RUNS = 2  # of annealing in a turn
KEPT_TREES = 8  # the latest of annealing's trees are recombined with the best


def work_in_time(reducer: Reducer, budget: Budget) -> None:
    reducer.shrink(FAR, budget.part(seconds=budget.seconds_left() / 2))
    cutting = BranchAndCut(reducer)
    branching = BranchAndBound(reducer)
    improver = _Improver(reducer)
    seconds = FIRST_SECONDS
    favours_branching = False
    branched_for = 0.0
    cutting_needs = 3 * FIRST_SECONDS  # a guess
    for number in count(1):
        if reducer.is_done or budget.is_late() or (cutting.is_stuck and branching.is_stuck):
            return
        if cutting.is_too_large:
            reducer.shrink(FAR, budget.part(seconds=seconds))
        turn = seconds * (1 if favours_branching else MINOR)
        branching.run(budget.part(seconds=turn))
        branched_for += turn
        branching_needs = _at_this_pace(branched_for, 1, 1 - branching.share_done)
        patience = IN_REACH * min(budget.seconds_left(), MOST_PATIENCE * seconds)
        favours_branching = (
            branching_needs < min(cutting_needs, patience) and not branching.is_stuck
        )
        cutting_needs = _cut(cutting, seconds * (MINOR if favours_branching else 1), budget)
        is_in_reach = min(cutting_needs, branching_needs) < patience
        improver.run(seconds * (MINOR if is_in_reach else 2), budget)
        if number % PROGRAM_ROUNDS == 0 and PROGRAM_STEPS * seconds < MOST_PROGRAM_STEPS:
            reducer.try_exactly(budget.part(PROGRAM_STEPS * seconds))
        seconds *= LONGER


def _cut(cutting: BranchAndCut, seconds: float, budget: Budget) -> float:
    """Take a turn. Returns the seconds that the rest would take at this pace."""
    before = cutting.gap
    cutting.run(budget.part(seconds=seconds))
    return _at_this_pace(seconds, before, cutting.gap)


def _at_this_pace(seconds: float, left_before: float, left: float) -> float:
    return seconds * left / (left_before - left) if left < left_before else inf


class _Improver:
    """Looks for a better tree: in ever larger windows, by annealing, and by recombining."""

    def __init__(self, reducer: Reducer) -> None:
        self.reducer = reducer
        self.incumbent = reducer.incumbent
        self.seeds = count(1)
        self.trees: list[np.ndarray] = []  # as rows of the given edges
        self.window = windows.TERMINALS
        self.seconds_per_effort = 2.0  # of annealing; a guess, until it has been timed

    def run(self, seconds: float, budget: Budget) -> None:
        turn = budget.part(seconds=seconds)
        for step, share in (self._solve_windows, 0.4), (self._anneal, 0.8), (self._recombine, 1):
            if not (self.reducer.is_done or turn.is_late()):
                step(turn.part(seconds=share * turn.seconds_left()))

    def _solve_windows(self, budget: Budget) -> None:
        whole = self.incumbent.whole
        tree = np.flatnonzero(np.isin(whole.names, self.incumbent.rows))
        seed = next(self.seeds)
        are_solved = windows.improve_in_windows(
            whole, tree, self.incumbent, budget, self.window, seed
        )
        if not budget.is_late():
            self.window = self.window * 5 // 4 if are_solved else windows.TERMINALS

    def _anneal(self, budget: Budget) -> None:
        """A few long runs do better than many short ones, so their effort is fitted to the time."""
        seconds = budget.seconds_left() / RUNS
        while not self.reducer.is_done and (before := budget.seconds_left()) > max(0, seconds / 2):
            effort = min(seconds, before) / self.seconds_per_effort
            tree = self.reducer.anneal(effort, next(self.seeds), budget)
            self.seconds_per_effort = (before - budget.seconds_left() + 1e-3) / effort
            self.trees = [*self.trees[1 - KEPT_TREES :], self.reducer.instance.given_rows(tree)]

    def _recombine(self, budget: Budget) -> None:
        incumbent = self.incumbent
        is_used = np.isin(incumbent.whole.names, np.concatenate([incumbent.rows, *self.trees]))
        part = Reducer(incumbent.whole.with_only(is_used), incumbent, is_whole=False)
        part.shrink(FAR, budget)
        BranchAndCut(part).run(budget)
