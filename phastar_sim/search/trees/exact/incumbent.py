"""The best tree and the best lower bound so far."""

from math import inf

import numpy as np

from phastar_sim.search.trees.bounds import Precision
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.growing import greedy_tree, tree_among
from phastar_sim.search.trees.exact.instance import Instance


class Incumbent:
    """Reductions keep only the trees that beat it. So what is left may not have this tree."""

    def __init__(self, edges: Edges, terminals: list[int]) -> None:
        self.edges = edges
        self.terminals = terminals
        self.whole = Instance.of(edges, terminals)
        self.tree = Edges(edges.pairs[:0], np.array([inf]))
        self.rows = np.arange(0)  # of its edges, among those given
        self._bound = 0.0
        self.offer(
            self.whole, greedy_tree(self.whole, self.whole.arc_costs, self.whole.terminals[0])
        )
        self.precision = Precision.of(self.whole.costs, self.cost)

    @property
    def cost(self) -> float:
        return self.tree.total()

    @property
    def to_beat(self) -> float:
        return self.precision.to_beat(self.cost)

    @property
    def lower_bound(self) -> float:
        return self.precision.reported(self._bound, self.cost)

    @property
    def is_proved(self) -> bool:
        return self._bound > self.to_beat

    def offer(self, instance: Instance, rows: np.ndarray) -> None:
        """Take the tree that these edges of an instance stand for, if it is better."""
        if instance.fixed_cost + instance.costs[rows].sum() >= self.cost:
            return
        given = instance.given_rows(rows)
        used = Instance.as_given(self._edges_at(given), self.terminals)
        self.rows = given[used.names[tree_among(used, np.ones(used.size, bool))]]
        self.tree = self._edges_at(self.rows)

    def _edges_at(self, rows: np.ndarray) -> Edges:
        return Edges(self.edges.pairs[rows], self.edges.costs[rows])

    def raise_bound(self, bound: float) -> None:
        """Note that no tree that beats this one costs less."""
        self._bound = max(self._bound, float(bound))
