"""The chart's bound on the best Steiner tree.

Give every uncertain edge the least that it could cost. The best tree in that map is a lower bound,
and the best over certain edges is an upper bound. Each is solved again only if it may have changed:
the first when one of its own edges turns out dearer, and the second when a loop becomes certain.

There is a query from the first terminal to each other. It has the whole tree's bounds, unless that
terminal is cut off.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.directions import EITHER
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.proof import Bounds, Proof, Question
from phastar_sim.knowledge.proofs.tree_route import NOTHING_MISSING
from phastar_sim.search.trees.dreyfus_wagner import best_tree, costs_through

TIE_BREAK = 1 + ROUNDING  # of equal trees, the one with the least that is uncertain is taken


class ChartTree(NamedTuple):
    """A row for each of a tree's edges."""

    pairs: np.ndarray
    arcs: np.ndarray
    costs: np.ndarray  # the least that they could be, when it was solved

    def total(self) -> float:
        return float(self.costs.sum())


class _Reach(NamedTuple):
    """What the first terminal is linked to, by some kind of edge."""

    graph: Adjacency  # with the costs of that kind
    is_reached: np.ndarray
    loops: int  # the edges that are more than a tree needs


class TreeBound(Proof):
    """The history gains a row each time that the proof is asked, so ask after each instant."""

    known: KnownChart

    def __init__(self, known: KnownChart, question: Question) -> None:
        super().__init__(known, question)
        self.terminals: list[int] = []  # those that are not cut off from the first
        self.best_possible: ChartTree
        self.best_known: ChartTree | None = None
        self._starts = np.ascontiguousarray(known.graph.nodes["first_arc"])
        self._history: list[tuple[int, float, float]] = []
        self._overrides = -1
        self._loops = -1  # among certain edges, when the best known tree was solved
        self._bounds = Bounds(0.0, inf)

    def _catch_up(self) -> bool:
        known = self.known
        if self._overrides < known.overrides:  # then any cost may have fallen, or risen
            self._overrides = known.overrides
            self.missing = NOTHING_MISSING
            self.best_known = None
            self._solve_best_possible()
        elif (known.costs_of(self.best_possible.arcs, EITHER) != self.best_possible.costs).any():
            self._solve_best_possible()
        self._solve_best_known()

        lower = self.best_possible.total()
        upper = inf if self.best_known is None else self.best_known.total()
        if lower >= upper * (1 - ROUNDING):
            lower = upper
        self._set_bounds(Bounds(lower, upper))
        self._history.append((self._revision, lower, upper))
        return upper <= lower * (1 + self.question.tolerance)

    def _solve_best_possible(self) -> None:
        reach = self._reach(doubt=TIE_BREAK)
        terminals = [site for site in dict.fromkeys(self.known.sites) if reach.is_reached[site]]
        if terminals != self.terminals:
            self.terminals = terminals
            self.best_known = None
        self.best_possible = self._best_in(reach)
        self._bounds = Bounds(-1.0, inf)  # so that the queries hear of it

    def _solve_best_known(self) -> None:
        if self.best_known is None:
            from_the_first = self.distances_from(self.terminals[0], EITHER).distances()
            if from_the_first[self.terminals].max() == inf:
                return
        if not self.is_uncertain(self.best_possible).any():
            self.best_known = self.best_possible
            return
        reach = self._reach(doubt=inf)
        is_linked = reach.is_reached[self.terminals].all()
        if is_linked and (self.best_known is None or reach.loops != self._loops):
            self._loops = reach.loops
            self.best_known = self._best_in(reach)

    def _reach(self, doubt: float) -> _Reach:
        """`doubt` is the factor of an uncertain edge's least cost."""
        known = self.known
        costs = np.empty(len(known.graph.arcs))
        is_reached = np.zeros(len(known), bool)
        loops = _flood(known.graph, known.start, doubt, costs, is_reached, known.scratch)
        return _Reach(Adjacency(self._starts, known.graph.arcs, costs), is_reached, loops)

    def _best_in(self, reach: _Reach) -> ChartTree:
        tree = best_tree(reach.graph, self.terminals)
        assert tree is not None  # the mission has checked that it is not too large
        arcs = self.known.prior.topology.arcs_of(tree.pairs)
        return ChartTree(tree.pairs, arcs, self.known.costs_of(arcs, EITHER))

    def _set_bounds(self, bounds: Bounds) -> None:
        if bounds == self._bounds:
            return
        self._bounds = bounds
        is_linked = [site in self.terminals for site in self.known.sites[1:]]
        self.queries["lower_bound"] = np.where(is_linked, bounds.lower, inf)
        self.queries["upper_bound"] = np.where(is_linked, bounds.upper, inf)
        self.queries["floor"] = self.queries["lower_bound"]

    def is_uncertain(self, tree: ChartTree) -> np.ndarray:
        """By edge."""
        return ~self.known.graph.certain[tree.arcs]

    def doubts(self) -> np.ndarray:
        """Both ends of each uncertain edge of the best tree that could exist."""
        tree = self.best_possible
        return tree.pairs[self.is_uncertain(tree)].ravel()

    def could_be_on_a_tree_below(self, limit: float) -> np.ndarray:
        """[place] -> whether a tree that passes it could cost less than the limit."""
        reach = self._reach(doubt=1.0)
        if limit == inf:
            return reach.is_reached
        slack = limit - self._bounds.lower
        return costs_through(reach.graph, self.terminals, slack) < limit

    def bounds(self) -> Bounds:
        self.is_complete()
        return self._bounds

    def history(self) -> np.ndarray:
        self.is_complete()
        return np.array(self._history)

    def path(self, first: int, second: int) -> list[int]:
        sites = self.known.sites
        return self.distances_from(sites[first], EITHER).path(sites[second])


@hot
def _flood(
    graph: ChartGraph,
    source: int,
    doubt: float,
    costs: np.ndarray,
    is_reached: np.ndarray,
    listed: np.ndarray,
) -> int:
    """Mark what the source is linked to, price the arcs there, and count the loops."""
    is_reached[source] = True
    listed[0] = source
    count = 1
    done = 0
    arcs = 0
    while done < count:
        u = listed[done]
        done += 1
        for arc in arcs_from(graph, u):
            cost = cost_of(graph, arc, EITHER)
            if not graph.certain[arc]:
                cost = inf if doubt == inf else cost * doubt
            costs[arc] = cost
            v = end_of(graph, arc)
            arcs += cost < inf
            if cost < inf and not is_reached[v]:
                is_reached[v] = True
                listed[count] = v
                count += 1
    return arcs // 2 - (count - 1)
