"""The best Steiner tree that can be found, with a lower bound on the best there is.

Few terminals go straight to the dynamic program. For more, `exact/schedule.py` has the default,
and `exact/overtime.py` what a time limit adds.
"""

from math import inf
from time import monotonic
from typing import NamedTuple

from phastar_sim.core.digits import figure, gap_text
from phastar_sim.core.progress import ShowStatus
from phastar_sim.search.kernels import two_way
from phastar_sim.search.trees.dreyfus_wagner import MOST_TERMINALS, best_tree
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.budget import Budget

# So many terminals on so many nodes are always solved exactly.
SURE_TERMINALS = 10
SURE_NODES = 20_000
# Otherwise the dynamic program first gets this much work, and some more for each edge.
FIRST_WORK = 2_000_000
WORK_PER_EDGE = 3000
MOST_WORK = 1_000_000_000
SHARE_OF_TIME = 0.25  # and no more of a time limit, since it gives no bound unless it finishes


class Solution(NamedTuple):
    tree: Edges
    lower_bound: float  # equal to `tree.total()` if the tree is proved to be the best


def solve(
    edges: Edges,
    terminals: list[int],
    *,
    time_limit: float | None = None,
    show_status: ShowStatus = lambda status: None,
) -> Solution:
    """The terminals must be distinct and connected. Nodes keep their numbers.

    A KeyboardInterrupt is given the `solution` so far, if there is one.
    """
    if len(terminals) < 2:
        return Solution(Edges(edges.pairs[:0], edges.costs[:0]), 0.0)
    budget = Budget(deadline=inf if time_limit is None else monotonic() + time_limit)
    show_status("Looking for the best tree")
    if (tree := _quick_best_tree(edges, terminals, budget)) is not None:
        return Solution(tree, tree.total())

    # Imported here, so that few terminals never wait for these kernels.
    from phastar_sim.search.trees.exact import schedule
    from phastar_sim.search.trees.exact.incumbent import Incumbent
    from phastar_sim.search.trees.exact.reducer import Reducer

    incumbent = Incumbent(edges, terminals)
    try:
        show_status(lambda: _status(incumbent.cost, incumbent.lower_bound))
        reducer = Reducer(incumbent.whole, incumbent, is_whole=True)
        branching = schedule.work_in_steps(reducer, budget)
        if time_limit is not None and not (reducer.is_done or budget.is_late()):
            from phastar_sim.search.trees.exact.overtime import work_in_time  # which loads HiGHS

            work_in_time(reducer, branching, budget)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["solution"] = Solution(incumbent.tree, incumbent.lower_bound)
        raise
    return Solution(incumbent.tree, incumbent.lower_bound)


def _quick_best_tree(edges: Edges, terminals: list[int], budget: Budget) -> Edges | None:
    if len(terminals) > MOST_TERMINALS:
        return None
    size = int(edges.pairs.max()) + 1
    graph = two_way(size, *edges)
    if len(terminals) <= SURE_TERMINALS and size <= SURE_NODES:
        return best_tree(graph, terminals)
    most_work = min(FIRST_WORK + WORK_PER_EDGE * len(edges.costs), MOST_WORK)
    attempt = budget.part(seconds=SHARE_OF_TIME * budget.seconds_left())
    return best_tree(graph, terminals, most_work, attempt.is_late)


def _status(cost: float, bound: float) -> str:
    if not bound:
        return f"Tree {figure(cost)}"
    return f"Tree {figure(cost)}, lower bound {figure(bound)}, gap {gap_text(cost, bound)}"
