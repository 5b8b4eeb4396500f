"""Goes on from the default until the tree is proved or the time is up.

No method wins on every kind of graph, so they take ever longer turns. Each turn tells how long its
method would need at that pace, and the one that would be done first gets most of the next round.
If none would be done in time, most goes to finding a better tree.
"""

from itertools import count
from math import inf
from typing import Protocol

import numpy as np

from phastar_sim.search.trees.exact import windows
from phastar_sim.search.trees.exact.blocks import solve_small_blocks
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.branch_and_cut import BranchAndCut
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.reducer import FAR, FARTHEST, MUCH, NEAR, Reducer

FIRST_SECONDS = 1.0  # of a full turn
LONGER = 1.4  # each round against the one before
MINOR = 0.1  # the turn of a method that is not favoured, against a full one
FINISHING = 3.0  # the turn of a method that should be done within it
MOST_FOR_BLOCKS = 10.0  # seconds, before the rounds begin
IMPROVING = 2.0  # the turn of the search for a better tree, if no proof is in reach
IN_REACH = 3  # a proof is in reach if it needs less than this many times the time that is left
MOST_PATIENCE = 100  # in full turns: no more time than this is taken to be left
LEAST_ROUNDS = 3  # even if branch and cut is left with a gap that is all rounding
PROGRAM_STEPS = 700_000_000  # of the dynamic program, for each second of a full turn
MOST_PROGRAM_STEPS = 3_000_000_000  # its memory grows with them, here to about 1.5 GB
RUNS = 2  # of annealing in a turn
KEPT_TREES = 8  # the latest of annealing's trees are recombined with the best


class _Method(Protocol):
    needs: float  # the seconds to a proof, at its pace so far

    def run(self, seconds: float, budget: Budget) -> None: ...


def work_in_time(reducer: Reducer, begun: BranchAndBound, budget: Budget) -> None:
    _solve_blocks(reducer, budget.part(seconds=min(MOST_FOR_BLOCKS, budget.seconds_left() / 3)))
    cutting = _Cutting(reducer)
    # Each one's turn if no proof is in reach, when it is the bound and the tree that count
    methods: dict[_Method, float] = {_Branching(begun): MINOR, cutting: 1, _Shrinking(reducer): 0.5}
    improver = _Improver(reducer)
    seconds = FIRST_SECONDS
    steps_tried = 0.0

    def favourite() -> _Method | None:
        quickest = min(methods, key=lambda method: method.needs)
        patience = IN_REACH * min(budget.seconds_left(), MOST_PATIENCE * seconds)
        return quickest if quickest.needs < patience else None

    for number in count(1):
        for method, turn in methods.items():
            if reducer.is_done or budget.is_late():
                return
            if favourite() is not None:
                turn = _turn(method, seconds) if method is favourite() else MINOR
            method.run(turn * seconds, budget)
        # The dynamic program shows no pace, and must start afresh each time.
        steps = min(PROGRAM_STEPS * seconds, MOST_PROGRAM_STEPS)
        is_nearly_done = min(method.needs for method in methods) < seconds
        if steps > 2 * steps_tried and not is_nearly_done:
            reducer.try_exactly(budget.part(steps))
            steps_tried = steps
        improver.run(seconds * (IMPROVING if favourite() is None else MINOR), budget)
        if cutting.search.is_stuck and number >= LEAST_ROUNDS:
            return
        seconds *= LONGER


def _solve_blocks(reducer: Reducer, budget: Budget) -> None:
    def prove(block: Reducer) -> None:
        block.shrink(NEAR, budget)
        BranchAndCut(block).run(budget.part(seconds=budget.seconds_left() / 2))

    solve_small_blocks(reducer, prove, budget)


def _turn(favourite: _Method, seconds: float) -> float:
    """In full turns. One that is nearly done is left to finish."""
    return FINISHING if favourite.needs < FINISHING * seconds else 1


class _Cutting:
    def __init__(self, reducer: Reducer) -> None:
        self.search = BranchAndCut(reducer)
        self.needs = 3 * FIRST_SECONDS  # a guess

    def run(self, seconds: float, budget: Budget) -> None:
        before = self.search.gap
        self.search.run(budget.part(seconds=seconds))
        self.needs = _at_this_pace(seconds, before, self.search.gap)


class _Branching:
    """Its cases differ so much in size that its pace is taken over all its turns."""

    def __init__(self, begun: BranchAndBound) -> None:
        self._begin(begun)

    def _begin(self, search: BranchAndBound) -> None:
        self.search = search
        self.edges = search.reducer.instance.edge_count
        self.left_at_first = 1 - search.share_done
        self.seconds = 0.0
        self.needs = inf

    def run(self, seconds: float, budget: Budget) -> None:
        reducer = self.search.reducer
        has_shrunk = reducer.instance.edge_count < (1 - MUCH) * self.edges
        if has_shrunk and self.search.share_done < MUCH:
            self._begin(BranchAndBound(reducer))
        self.search.run(budget.part(seconds=seconds))
        self.seconds += seconds
        needs = _at_this_pace(self.seconds, self.left_at_first, 1 - self.search.share_done)
        self.needs = inf if self.search.is_stuck else needs


class _Shrinking:
    """Reductions go on finding a little with each new root, and each new way to break ties."""

    def __init__(self, reducer: Reducer) -> None:
        self.reducer = reducer
        self.needs = inf

    def run(self, seconds: float, budget: Budget) -> None:
        reducer = self.reducer
        before = reducer.instance.edge_count
        turn = budget.part(seconds=seconds)
        while not (reducer.is_done or turn.is_late()):
            reducer.shrink(FARTHEST, turn)
        self.needs = _at_this_pace(seconds, before, reducer.instance.edge_count)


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
