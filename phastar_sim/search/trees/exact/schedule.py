"""The default: the order in which the methods are tried, and the steps of work that each gets."""

from phastar_sim.search.trees.exact.blocks import solve_small_blocks
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.reducer import FAR, FARTHEST, NEAR, Reducer
from phastar_sim.search.trees.exact.windows import improve_in_windows

# The most steps for each stage. A step takes one to four nanoseconds.
SHRINKING = 600_000_000  # before annealing
SHRINKING_PER_EDGE = 1000  # if that is more, so that the largest maps get as far as a dual ascent
BLOCKS = 150_000_000
BRANCHING_IN_A_BLOCK = 10_000_000
FIRST_PROGRAM = 10_000_000  # for the dynamic program, which gets more for each edge, up to a limit
PROGRAM_PER_EDGE = 20_000
MOST_PROGRAM = 400_000_000
WINDOWS = 1_000_000_000
SHRINKING_AGAIN = 400_000_000
LAST_PROGRAM = 50_000_000
BRANCHING = 100_000_000  # at a time
BRANCHING_TURNS = 6
ON_COURSE = 0.05  # of the cases must be closed in each of those turns, for there to be another


def work_in_steps(reducer: Reducer, budget: Budget) -> BranchAndBound:
    """It gives the same result on every machine, unless the deadline cuts it short.

    Returns its branching, which can be taken further.
    """
    shrinking = budget.part(max(SHRINKING, SHRINKING_PER_EDGE * reducer.instance.edge_count))
    reducer.shrink(NEAR, shrinking)
    reducer.shrink(FAR, shrinking)
    splitting = budget.part(BLOCKS)
    solve_small_blocks(reducer, lambda block: _try_block(block, splitting), splitting)
    edges = reducer.instance.edge_count
    reducer.try_exactly(budget.part(min(FIRST_PROGRAM + PROGRAM_PER_EDGE * edges, MOST_PROGRAM)))
    tree = reducer.anneal(1.0, 0, budget)
    if not reducer.is_done:
        improve_in_windows(reducer.instance, tree, reducer.incumbent, budget.part(WINDOWS))
    shrinking = budget.part(SHRINKING_AGAIN)
    reducer.shrink(FAR, shrinking)
    reducer.shrink(FARTHEST, shrinking)
    branching = BranchAndBound(reducer)
    for turn in range(BRANCHING_TURNS):
        if branching.share_done >= turn * ON_COURSE:
            branching.run(budget.part(BRANCHING))
    reducer.try_exactly(budget.part(LAST_PROGRAM))
    return branching


def _try_block(block: Reducer, budget: Budget) -> None:
    block.shrink(NEAR, budget)
    BranchAndBound(block).run(budget.part(BRANCHING_IN_A_BLOCK))
