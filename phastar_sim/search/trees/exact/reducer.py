"""Shrinks an instance by turns of reductions, dual ascent and heuristics, which feed each other."""

from math import inf

import numpy as np

from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.trees.annealing import short_tree
from phastar_sim.search.trees.dreyfus_wagner import MOST_TERMINALS, best_tree
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.dual_ascent import Dual, ascend
from phastar_sim.search.trees.exact.extension import Reach, without_needless
from phastar_sim.search.trees.exact.growing import greedy_tree
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reductions import (
    REBUILDING,
    SETTING_OUT,
    untied,
    with_short_links,
    without_chains,
)

NEAR = Reach(depth=1, tries=10, neighbours=16)
FAR = Reach(depth=3, tries=100, neighbours=32)
FARTHEST = Reach(depth=4, tries=300, neighbours=128)

ROOTS = 2  # of dual ascents in each turn
LITTLE = 0.04  # a turn that removes less than this share of the edges is the last
MUCH = 0.3  # if reduced costs alone remove this share, the dearer tests wait for the next turn
LITTLE_LEFT_OUT = 0.2  # a part that lacks less of the edges is not worth a search of its own
FEW_TERMINALS = 8  # the dynamic program is quicker for so many than another turn
GLANCE = 300  # the work of a short try at the dynamic program, for each edge
GOLDEN = (5**0.5 - 1) / 2  # steps of this share spread the roots evenly


class Reducer:
    """What is left of an instance, in which a tree that beats the incumbent may yet be found.

    If the instance `is_whole`, it has a best tree unless the incumbent is one, so its bounds are
    the incumbent's. Otherwise it is a part, in which good trees are looked for.
    """

    def __init__(
        self, instance: Instance, incumbent: Incumbent, is_whole: bool, ascents: int = 0
    ) -> None:
        self.instance = instance
        self.incumbent = incumbent
        self.is_whole = is_whole
        self.bound = 0.0
        self.last_tree = np.arange(0)  # the edges of the one that the last ascent guided
        self._ascents = ascents  # which decides the next root
        self.move_to(instance)

    @property
    def is_done(self) -> bool:
        return self.bound > self.incumbent.to_beat

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.is_whole:
            self.incumbent.raise_bound(bound)

    def shrink(self, reach: Reach, budget: Budget) -> None:
        """Take turns for as long as they pay."""
        searched_at = inf
        while not (self.is_done or budget.is_spent()):
            before = self.instance.edge_count
            self.simplify(budget)
            if len(self.instance.terminals) <= FEW_TERMINALS:
                self.try_exactly(budget.part(GLANCE * (1000 + self.instance.edge_count)))
            if self.is_done or budget.is_spent():
                return
            duals = self.duals(ROOTS, budget)
            if self.is_whole and not self.is_done and before < (1 - MUCH) * searched_at:
                searched_at = before
                self.search_among(self.instance, duals[0].from_root == 0, budget)
            self.eliminate(duals, reach, budget)
            if self.instance.edge_count > (1 - LITTLE) * before:
                break
        self.simplify(budget)

    def simplify(self, budget: Budget) -> None:
        """Apply the reductions that need no bound."""
        before = inf
        while not self.is_done:
            self.move_to(without_chains(self.instance, budget))
            has_stalled = self.instance.edge_count > (1 - LITTLE) * before
            if self.is_done or budget.is_spent() or has_stalled:
                return
            before = self.instance.edge_count
            self.move_to(with_short_links(self.instance, self._untied(), budget))

    def duals(self, count: int, budget: Budget) -> list[Dual]:
        """Ascents from new roots, the best first. Each also guides a tree."""
        instance = self.instance
        duals = []
        for _ in range(min(count, len(instance.terminals))):
            root = instance.terminals[int(self._ascents * GOLDEN % 1 * len(instance.terminals))]
            self._ascents += 1
            dual = ascend(instance, int(root), budget)
            duals.append(dual)
            self.raise_bound(dual.bound)
            if dual.from_root[instance.terminals].any():  # the ascent was cut short
                break
            guide = np.where(dual.reduced_costs > 0, inf, instance.arc_costs)
            self.last_tree = greedy_tree(instance, guide, dual.root)
            self.incumbent.offer(instance, self.last_tree)
            budget.spend(3 * (SETTING_OUT + REBUILDING * instance.edge_count))
            if self.is_done or budget.is_spent():
                break
        return sorted(duals, key=lambda dual: -dual.bound)

    def eliminate(self, duals: list[Dual], reach: Reach, budget: Budget) -> None:
        if self.is_done or budget.is_late():
            return
        instance = self.instance
        to_beat = self.incumbent.to_beat
        is_needless = np.max([dual.edge_bounds(instance) for dual in duals], axis=0) > to_beat
        if is_needless.mean() > MUCH or budget.is_spent():
            self.move_to(instance.with_only(~is_needless))
        else:
            costs = self._untied()
            self.move_to(
                without_needless(instance, costs, is_needless, duals[0], to_beat, reach, budget)
            )

    def adopt(self, other: "Reducer") -> None:
        """Take over what another reducer has left of the same problem, if that is less."""
        self.raise_bound(other.bound)
        if other.instance.edge_count < self.instance.edge_count:
            self.move_to(other.instance)

    def search_among(self, instance: Instance, is_promising: np.ndarray, budget: Budget) -> None:
        """Look for a better tree among some nodes of this or an earlier instance."""
        is_kept = is_promising[instance.pairs].all(axis=1)
        if is_kept.mean() < 1 - LITTLE_LEFT_OUT:
            part = Reducer(instance.with_only(is_kept), self.incumbent, is_whole=False)
            part.shrink(NEAR, budget)
            part.try_exactly(budget.part(GLANCE * instance.edge_count))

    def try_exactly(self, budget: Budget) -> None:
        """Run the dynamic program, which finishes the instance if the budget suffices."""
        instance = self.instance
        if self.is_done or budget.is_spent() or len(instance.terminals) > MOST_TERMINALS:
            return
        graph = Adjacency(instance.network.starts, instance.network.heads, instance.arc_costs)
        try:
            tree = best_tree(graph, instance.terminals.tolist(), budget.steps, budget.is_late)
        except MemoryError:  # the other methods need far less
            tree = None
        if tree is None:
            budget.spend(budget.steps if budget.steps < inf else 0)
        else:
            self.incumbent.offer(instance, instance.rows_of(tree.pairs))
            self.raise_bound(inf)

    def anneal(self, effort: float, seed: int, budget: Budget) -> np.ndarray:
        """Returns the tree's edges, even if it is no better than the incumbent."""
        instance = self.instance
        if self.is_done or budget.is_late():
            return np.arange(0)
        edges = Edges(instance.pairs, instance.costs)
        terminals = instance.terminals.tolist()
        tree = short_tree(
            edges,
            terminals,
            lambda status: None,
            effort=effort,
            seed=seed,
            must_stop=budget.is_late,
        )
        rows = instance.rows_of(tree.pairs)
        self.incumbent.offer(instance, rows)
        return rows

    def _untied(self) -> np.ndarray:
        """Too little is taken off the costs for a worse tree to pass a better one."""
        cost = self.incumbent.cost
        return untied(self.instance, (cost - self.incumbent.to_beat) / cost / 10)

    def move_to(self, instance: Instance) -> None:
        self.instance = instance
        if instance.is_solved:
            self.incumbent.offer(instance, np.arange(0))
        self.raise_bound(inf if instance.is_solved else instance.fixed_cost)
