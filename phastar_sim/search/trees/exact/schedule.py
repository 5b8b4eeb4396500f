"""The order in which the methods are tried, and the work or the time that each gets."""

from itertools import count

import numpy as np

from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.reducer import FAR, FARTHEST, NEAR, Reducer

# The default's work, in steps of about 2 nanoseconds
SHRINKING = 600_000_000  # before annealing
SHRINKING_AGAIN = 400_000_000
FIRST_PROGRAM = 10_000_000
LAST_PROGRAM = 100_000_000

FIRST_SECONDS = 1.0  # of branch and cut, before the other methods get a turn
LONGER = 1.5  # each turn against the one before
PROMISING = 0.25  # branch and cut keeps most of the time while a turn closes this share of the gap
KEPT_TREES = 8  # the latest of annealing's trees are recombined with the best


def work_in_steps(reducer: Reducer, budget: Budget) -> None:
    """The default. It gives the same result on every machine, unless the deadline cuts it short."""
    shrinking = budget.part(SHRINKING)
    reducer.shrink(NEAR, shrinking)
    reducer.shrink(FAR, shrinking)
    reducer.try_exactly(budget.part(FIRST_PROGRAM))
    reducer.anneal(1.0, 0, budget)
    shrinking = budget.part(SHRINKING_AGAIN)
    reducer.shrink(FAR, shrinking)
    reducer.shrink(FARTHEST, shrinking)
    reducer.try_exactly(budget.part(LAST_PROGRAM))


def work_in_time(reducer: Reducer, budget: Budget) -> None:
    """Give each method ever longer turns, until the tree is proved or the time is up."""
    if reducer.is_done or budget.is_late():
        return
    from phastar_sim.search.trees.exact.branch_and_cut import BranchAndCut  # which loads HiGHS

    incumbent = reducer.incumbent
    reducer.shrink(FAR, budget.part(seconds=budget.seconds_left() / 2))
    prover = BranchAndCut(reducer)
    seeds = count(1)
    trees: list[np.ndarray] = []
    seconds = FIRST_SECONDS
    while not (reducer.is_done or budget.is_late() or prover.is_stuck):
        gap = incumbent.cost - reducer.bound
        prover.run(budget.part(seconds=seconds))
        is_promising = incumbent.cost - reducer.bound < (1 - PROMISING) * gap
        others = seconds / 4 if is_promising else seconds
        reducer.try_exactly(budget.part(seconds=others))
        improving = budget.part(seconds=others)
        while not (reducer.is_done or improving.is_late()):
            trees = [*trees[1 - KEPT_TREES :], reducer.anneal(others / 2, next(seeds), budget)]
        _recombine(incumbent, trees, budget.part(seconds=others / 2))
        seconds *= LONGER


def _recombine(incumbent: Incumbent, trees: list[np.ndarray], budget: Budget) -> None:
    """Look for the best tree among the edges of these and the incumbent."""
    from phastar_sim.search.trees.exact.branch_and_cut import BranchAndCut

    if incumbent.is_proved or budget.is_late():
        return
    is_used = np.isin(incumbent.whole.names, np.concatenate([incumbent.rows, *trees]))
    part = Reducer(incumbent.whole.with_only(is_used), incumbent, is_whole=False)
    part.shrink(FAR, budget)
    BranchAndCut(part).run(budget)
