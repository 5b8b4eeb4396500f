"""Improves a tree one window at a time: all of it outside is fixed, and the rest is solved anew.

Annealing changes a few paths at once. A window has dozens of terminals, so it finds the gains that
need many changes together, and is still small enough for the exact methods.
"""

import numpy as np

from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.growing import shortest_paths
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reducer import NEAR, Reducer
from phastar_sim.search.trees.exact.reductions import REBUILDING

TERMINALS = 30  # in a window
CORE = 0.5  # this share of them, nearest to the centre, needs no window of its own
WORK = 10_000_000  # for one window


def improve_in_windows(reducer: Reducer, tree: np.ndarray, seed: int, budget: Budget) -> None:
    """`tree` has edges of the reducer's instance. The result is offered to its incumbent."""
    instance = reducer.instance
    if reducer.is_done or len(instance.terminals) < 1.5 * TERMINALS:
        return
    best = Incumbent(Edges(instance.pairs, instance.costs), instance.terminals.tolist())
    best.offer(best.whole, tree)
    is_covered = np.zeros(instance.size, bool)
    for centre in np.random.default_rng(seed).permutation(instance.terminals):
        if budget.is_spent():
            break
        if is_covered[centre]:
            continue
        nearest = shortest_paths(instance.network, instance.arc_costs, np.array([centre])).order
        terminals_passed = np.cumsum(instance.is_terminal[nearest])
        is_covered[nearest[terminals_passed <= CORE * TERMINALS]] = True
        window = _window(best.whole, best.rows, nearest[terminals_passed <= TERMINALS])
        budget.spend(2 * REBUILDING * instance.edge_count)
        part = Reducer(window, best, is_whole=False)
        solving = budget.part(WORK)
        part.shrink(NEAR, solving)
        BranchAndBound(part).run(solving)
    reducer.incumbent.offer(instance, best.rows)


def _window(instance: Instance, tree: np.ndarray, nodes: np.ndarray) -> Instance:
    """The edges at these nodes, with the rest of the tree fixed."""
    is_inside = np.zeros(instance.size, bool)
    is_inside[nodes] = True
    is_free = is_inside[instance.pairs].any(axis=1)
    is_kept = is_free.copy()
    is_kept[tree] = True
    kept = instance.with_only(is_kept)
    return kept.with_fixed(np.flatnonzero(~is_free[kept.names]))
