"""Improves a tree one window at a time: all of it outside is fixed, and the rest is solved anew.

Annealing changes a few paths at once. A window has dozens of terminals, so it finds the gains that
need many changes together, and is still small enough for the exact methods.
"""

from collections.abc import Iterator

import numpy as np

from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.growing import greedy_tree, shortest_paths
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reducer import NEAR, Reducer
from phastar_sim.search.trees.exact.reductions import REBUILDING

TERMINALS = 30  # in a window, by default
CORE = 0.5  # this share of them, nearest to the centre, needs no window of its own
WORK_PER_TERMINAL = 400_000  # of a window
# Making a window takes a look at every edge, so a large tree is first cut into districts.
DISTRICT = 10  # windows
MOST_UNSOLVED = 4  # windows are given up when so many more have been left unsolved than solved


def improve_in_windows(
    instance: Instance,
    tree: np.ndarray,
    incumbent: Incumbent,
    budget: Budget,
    terminals: int = TERMINALS,
    seed: int = 0,
    is_district: bool = False,
) -> bool:
    """Offer the incumbent what comes of these edges. Says whether the windows could be solved."""
    if budget.is_spent() or len(instance.terminals) <= terminals:
        return False
    best = Incumbent(Edges(instance.pairs, instance.costs), instance.terminals.tolist())
    is_in_tree = np.isin(instance.network.edges, tree)
    guide = np.where(is_in_tree, 0, instance.arc_costs)
    best.offer(best.whole, greedy_tree(instance, guide, instance.terminals[0]))
    is_coarse = not is_district and len(instance.terminals) > 3 * DISTRICT * terminals
    unsolved = 0
    for nodes in _balls(instance, DISTRICT * terminals if is_coarse else terminals, seed):
        window = _window(best.whole, best.rows, nodes)
        budget.spend(2 * REBUILDING * instance.edge_count)
        if is_coarse:
            inside = np.flatnonzero(np.isin(window.names, best.rows))
            is_solved = improve_in_windows(
                window, inside, best, budget, terminals, seed, is_district=True
            )
        else:
            is_solved = _solve(window, best, budget.part(WORK_PER_TERMINAL * terminals))
        unsolved += -1 if is_solved else 1
        if budget.is_spent() or unsolved == MOST_UNSOLVED:
            break
    incumbent.offer(instance, best.rows)
    return unsolved < 0


def _solve(window: Instance, best: Incumbent, budget: Budget) -> bool:
    part = Reducer(window, best, is_whole=False)
    part.shrink(NEAR, budget)
    BranchAndBound(part).run(budget)
    return part.is_done


def _balls(instance: Instance, terminals: int, seed: int) -> Iterator[np.ndarray]:
    """Sets of nodes with so many terminals each, which overlap."""
    # Behind a very dear edge, a terminal would be far from every centre.
    lengths = np.minimum(instance.arc_costs, 2 * np.median(instance.costs))
    is_covered = np.zeros(instance.size, bool)
    for centre in np.random.default_rng(seed).permutation(instance.terminals):
        if not is_covered[centre]:
            nearest = shortest_paths(instance.network, lengths, np.array([centre])).order
            passed = np.cumsum(instance.is_terminal[nearest])
            is_covered[nearest[passed <= CORE * terminals]] = True
            yield nearest[passed <= terminals]


def _window(instance: Instance, tree: np.ndarray, nodes: np.ndarray) -> Instance:
    """The edges at these nodes, with the rest of the tree fixed."""
    is_inside = np.zeros(instance.size, bool)
    is_inside[nodes] = True
    is_free = is_inside[instance.pairs].any(axis=1)
    is_kept = is_free.copy()
    is_kept[tree] = True
    kept = instance.with_only(is_kept)
    return kept.with_fixed(np.flatnonzero(~is_free[kept.names]))
