"""The linear relaxation of the directed cut formulation, which HiGHS solves.

There is a column for each arc's share of the tree. The first rows are what enters each node: 1 for
a terminal, and up to 1 for any other. Then come the rows of flow balance, by which no less leaves a
node that is no terminal than enters it. The cuts follow, and come and go.

No bound is taken on trust. Any prices for the rows give a true bound, so it is worked out here from
HiGHS's prices, and its tolerances can only make that bound weaker.
"""

from math import frexp, fsum, inf

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.cuts import VIOLATION, Cuts, CutSearch
from phastar_sim.search.trees.exact.instance import Instance

SECONDS_AT_ONCE = 0.5  # HiGHS cannot hear Ctrl-C, so it comes back this often
USUAL_COST_BITS = 10  # costs are scaled so that a usual one is near 2 to this power
MOST_COST_BITS = 30
MOST_IDLE = 5  # a cut is dropped when it has been slack after so many solves in a row
# Each round searches for cuts once with each of these added to the capacities, in a new order.
CREEPS = 2e-2, 3e-3, 1e-6
EPSILON = 2.0**-52  # twice the share by which one addition may be wrong

_Status = highspy.HighsModelStatus
_SOUND = _Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit


class Relaxation:
    """After `solve`, `shares` has a fractional tree, and `bound` and `reduced_costs` a proof."""

    def __init__(self, instance: Instance, root: int, is_usable: np.ndarray) -> None:
        """Only the usable arcs get a column."""
        self.instance = instance
        self.root = root
        network = instance.network
        self.is_usable = is_usable & (network.heads != root)
        self.arcs = np.flatnonzero(self.is_usable)
        self.shares = np.zeros(len(is_usable))
        self.bound = 0.0
        self.reduced_costs = instance.arc_costs
        self._orders = np.random.default_rng(0)
        self._fingerprints = self._orders.integers(2**36, size=len(is_usable))  # of the arcs

        # A terminal's cheapest arc is paid in any case. Left in, a dear one would drown the others.
        heads = network.heads[self.arcs]
        costs = instance.arc_costs[self.arcs]
        self._tolls = np.full(instance.size, costs.max())
        np.minimum.at(self._tolls, heads, costs)
        self._tolls[~instance.is_terminal] = self._tolls[root] = 0
        usual, most = frexp(np.median(costs))[1], frexp(costs.max())[1]
        self._scale = 2.0 ** min(USUAL_COST_BITS - usual, MOST_COST_BITS - most)

        count = len(self.arcs)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        scaled = (costs - self._tolls[heads]) * self._scale
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), scaled)

        self._matrix = csr_array((0, len(is_usable)))  # [row, arc]
        self._lower = self._upper = self._idle = np.zeros(0)
        self._entering = _incidence(network.heads, instance.size)
        leaving = _incidence(network.tails, instance.size)
        is_entered = instance.is_terminal & (np.arange(instance.size) != root)
        self._add_rows(self._entering, is_entered, 1.0)
        self._add_rows((leaving - self._entering)[np.flatnonzero(~instance.is_terminal)])
        self._first_cut = len(self._lower)
        self._decisions: dict[int, bool] = {}

    def node_shares(self) -> np.ndarray:
        return self._entering @ self.shares

    def decide(self, decisions: dict[int, bool]) -> None:
        """Say of some nodes that are no terminals whether they are in the tree. Frees the rest."""
        for node in self._decisions | decisions:
            self._lower[node] = decisions.get(node, False)
            self._upper[node] = decisions.get(node, True)
            self._highs.changeRowBounds(node, self._lower[node], self._upper[node])
        self._decisions = decisions

    def forbid(self, is_needless: np.ndarray) -> None:
        """Keep these arcs out of the tree from now on."""
        columns = np.flatnonzero((is_needless & self.is_usable)[self.arcs]).astype(np.int32)
        self.is_usable &= ~is_needless
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns, zeros, zeros)

    def solve(self, budget: Budget) -> bool:
        """Says whether `shares` is the optimum. The bound holds in any case."""
        highs = self._highs
        # Perturbed costs must be put right after each round of cuts, which can double the time.
        status = self._run(budget, is_perturbed=False)
        if status not in _SOUND:
            status = self._run(budget, is_perturbed=True)
        if status not in _SOUND:
            highs.clearSolver()
            status = self._run(budget, is_perturbed=True)
        if status == _Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()  # type: ignore[attr-defined]
            free = np.zeros(len(self.shares))
            self.bound = inf if has_ray and self._priced(np.array(ray), free)[0] > 0 else 0.0
            return False
        solution = highs.getSolution()
        prices = np.zeros(len(self._lower))
        if solution.dual_valid:
            prices = np.array(solution.row_dual) / self._scale
        prices[: self.instance.size] += self._tolls
        bound, self.reduced_costs = self._priced(prices, self.instance.arc_costs)
        self.bound = (self.instance.fixed_cost + bound) * (1 - 8 * EPSILON)
        if status != _Status.kOptimal:
            return False
        self.shares[self.arcs] = np.clip(solution.col_value, 0, 1)
        is_slack = self._matrix @ self.shares > self._lower + VIOLATION
        self._idle = np.where(is_slack, self._idle + 1, 0)
        return True

    def _run(self, budget: Budget, is_perturbed: bool) -> highspy.HighsModelStatus:
        highs = self._highs
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", float(is_perturbed))
        while True:
            seconds = max(0.0, min(SECONDS_AT_ONCE, budget.seconds_left()))
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            highs.run()
            status = highs.getModelStatus()
            if status != _Status.kTimeLimit or budget.is_late():
                return status

    def _priced(self, prices: np.ndarray, costs: np.ndarray) -> tuple[float, np.ndarray]:
        """The Lagrangian bound, less what rounding could have added, and the reduced costs."""
        prices = np.where(self._upper == inf, np.maximum(prices, 0), prices)
        earned = prices * np.where(prices < 0, self._upper, self._lower)
        entries = abs(self._matrix)
        additions = 2 + (prices != 0) @ entries
        doubt = EPSILON * additions * (np.abs(prices) @ entries)
        reduced = np.where(self.is_usable, costs - prices @ self._matrix - doubt, inf)
        bound = fsum(earned.tolist()) + fsum(reduced[reduced < 0].tolist())
        return bound, np.maximum(reduced, 0)

    def tighten(self, budget: Budget) -> bool:
        """Add rows that the shares violate. Says whether there were any."""
        self._drop_idle_cuts()
        before = len(self._lower)
        instance = self.instance
        network = instance.network
        entering = self.node_shares()

        # What leaves a node by an edge must have entered it by another.
        both_ways = self.shares + self.shares[network.twins]
        is_unfed = both_ways > entering[network.tails] + VIOLATION
        arcs = np.flatnonzero(is_unfed & (network.tails != self.root))
        edges = _selection(arcs, len(both_ways)) + _selection(network.twins[arcs], len(both_ways))
        self._add_rows(self._entering[network.tails[arcs]] - edges)

        search = CutSearch(network, self.root, self.shares, self.is_usable, budget)
        terminals = instance.terminals[instance.terminals != self.root]
        others = np.flatnonzero(~instance.is_terminal & (entering > VIOLATION))
        for nodes, creeps in (terminals, CREEPS), (others, CREEPS[-1:]):
            for creep in creeps:
                targets = self._orders.permutation(nodes)
                search.add_violated(targets, entering[targets], creep)
            self.add_cuts(search.cuts)
            if len(self._lower) > before:
                return True
        return False

    def add_cuts(self, cuts: Cuts) -> None:
        """As much must cross each cut as enters its target."""
        count = cuts.tally.cuts
        starts = cuts.starts[: count + 1]
        entries = np.ones(starts[-1]), cuts.arcs[: starts[-1]], starts
        crossing = csr_array(entries, shape=(count, len(self.shares)))
        _, distinct = np.unique(crossing @ self._fingerprints, return_index=True)
        distinct.sort()
        crossing, targets = crossing[distinct], cuts.targets[distinct]
        is_terminal = self.instance.is_terminal[targets]
        entering = self._entering[targets].multiply(~is_terminal[:, None])
        self._add_rows(crossing - entering, is_terminal)

    def _add_rows(
        self, rows: csr_array, lower: np.ndarray | float = 0.0, upper: float = inf
    ) -> None:
        count = rows.shape[0]
        if not count:
            return
        lowers, uppers = np.full(count, lower, float), np.full(count, upper)
        given = rows[:, self.arcs]
        self._highs.addRows(
            count, lowers, uppers, given.nnz, given.indptr, given.indices, given.data
        )
        self._matrix = vstack([self._matrix, rows], format="csr")
        self._lower = np.concatenate([self._lower, lowers])
        self._upper = np.concatenate([self._upper, uppers])
        self._idle = np.concatenate([self._idle, np.zeros(count)])

    def _drop_idle_cuts(self) -> None:
        is_dropped = self._idle >= MOST_IDLE
        is_dropped[: self._first_cut] = False
        if not is_dropped.any():
            return
        self._highs.deleteRows(int(is_dropped.sum()), np.flatnonzero(is_dropped).astype(np.int32))
        kept = np.flatnonzero(~is_dropped)
        self._matrix = self._matrix[kept]
        self._lower, self._upper, self._idle = (
            self._lower[kept],
            self._upper[kept],
            self._idle[kept],
        )


def _selection(columns: np.ndarray, width: int) -> csr_array:
    """Row i has a 1 in columns[i]."""
    count = len(columns)
    return csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, width))


def _incidence(nodes: np.ndarray, size: int) -> csr_array:
    """[node, arc], given each arc's node."""
    return _selection(nodes, size).T.tocsr()
