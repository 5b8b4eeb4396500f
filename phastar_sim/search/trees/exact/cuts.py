"""Sets of arcs of which a tree must use one, and the search for those that a fractional tree lacks.

A fractional tree gives each arc a share from 0 to 1. With the shares as capacities, a flow of 1
must get from the root to each terminal. Where it does not, a minimum cut is violated. As in Koch
and Martin (1998), the search takes the cut next to the terminal, fills it and looks for the next.
It adds a little to every capacity, the *creep*, so that it finds cuts with few arcs.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layout import Layout, Record
from phastar_sim.search.kernels import NOBODY, WORK_AT_ONCE
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.instance import Network, arcs_from

VIOLATION = 1e-4  # a cut that lacks less is not worth a row
NESTED = 10  # the most cuts for one node at a time
ARCS_PER_ARC = 20  # the room for the cuts of one search, against the size of the network

_COUNT = Layout(cuts=0)
_TALLY = Layout(visit=0, work=0, members=0, target=NOBODY, nested=0)


class Cuts(NamedTuple):
    """Cut i has the arcs from starts[i] up to starts[i + 1], and parts targets[i] from the root."""

    starts: np.ndarray
    arcs: np.ndarray
    targets: np.ndarray
    tally: Record

    @classmethod
    def with_room(cls, cuts: int, arcs: int) -> "Cuts":
        starts = np.zeros(cuts + 1, np.int64)
        return cls(starts, np.empty(arcs, np.int64), np.empty(cuts, np.int64), _COUNT.rows(1)[0])


@inner
def add_cut(network: Network, cuts: Cuts, target: int, outward: np.ndarray, count: int) -> None:
    """Add the twins of the first so many arcs, if there is room."""
    start = cuts.starts[cuts.tally.cuts]
    if cuts.tally.cuts == len(cuts.targets) or start + count > len(cuts.arcs):
        return
    for index in range(count):
        cuts.arcs[start + index] = network.twins[outward[index]]
    cuts.targets[cuts.tally.cuts] = target
    cuts.tally.cuts += 1
    cuts.starts[cuts.tally.cuts] = start + count


class _Flow(NamedTuple):
    """Searches run backward from the target, so an arc's entries are those of its twin."""

    capacities: np.ndarray
    amounts: np.ndarray
    is_source: np.ndarray  # the root, and the nodes to which a whole flow is known to get
    visits: np.ndarray
    came_by: np.ndarray
    members: np.ndarray  # the nodes that the last search reached
    border: np.ndarray
    tally: Record


class CutSearch:
    """Gathers in `cuts` those that some shares violate."""

    def __init__(
        self, network: Network, root: int, shares: np.ndarray, is_usable: np.ndarray, budget: Budget
    ) -> None:
        self.network = network
        self.root = root
        self.shares = shares
        self.is_usable = is_usable
        self.budget = budget
        self.cuts = Cuts.with_room(len(shares), ARCS_PER_ARC * len(shares))

    def add_violated(self, targets: np.ndarray, demands: np.ndarray, creep: float) -> None:
        """Cuts that let less than its demand through to a target, with `creep` more on each arc."""
        network = self.network
        size = len(network.starts) - 1
        flow = _Flow(
            capacities=(self.shares + creep * self.is_usable)[network.twins],
            amounts=np.zeros(len(self.shares)),
            is_source=np.arange(size) == self.root,
            visits=np.zeros(size, np.int64),
            came_by=np.empty(size, np.int64),
            members=np.empty(size, np.int64),
            border=np.empty(len(self.shares), np.int64),
            tally=_TALLY.rows(1)[0],
        )
        for target, demand in zip(targets.tolist(), demands.tolist(), strict=True):
            flow.amounts[:] = 0
            unsent = demand
            while unsent > VIOLATION and not self.budget.is_late():
                unsent = _send(network, flow, self.cuts, target, unsent)
            flow.is_source[target] = demand > 1 - VIOLATION


@lean_kernel
def _send(network: Network, flow: _Flow, cuts: Cuts, target: int, demand: float) -> float:
    """Send flow for a slice of work, filling the cuts in its way. Returns what is left to send."""
    flow.tally.work = 0
    if target != flow.tally.target:
        flow.tally.target = target
        flow.tally.nested = 0
    while demand > VIOLATION and flow.tally.work < WORK_AT_ONCE:
        source = _nearest_source(network, flow, target)
        if source != NOBODY:
            demand -= _augment(network, flow, source, target, demand)
            continue
        count = 0
        for index in range(flow.tally.members):
            for arc in arcs_from(network, flow.members[index]):
                is_outside = flow.visits[network.heads[arc]] != flow.tally.visit
                if is_outside and flow.capacities[arc] > 0:
                    flow.capacities[arc] = 1.0
                    flow.border[count] = arc
                    count += 1
        add_cut(network, cuts, target, flow.border, count)
        flow.tally.nested += 1
        if count == 0 or flow.tally.nested == NESTED:
            return 0.0
    return demand


@inner
def _nearest_source(network: Network, flow: _Flow, target: int) -> int:
    """Breadth first, over the arcs that have room left."""
    tally = flow.tally
    tally.visit += 1
    flow.visits[target] = tally.visit
    flow.members[0] = target
    tally.members = 1
    index = 0
    while index < tally.members:
        for arc in arcs_from(network, flow.members[index]):
            tally.work += 1
            node = network.heads[arc]
            if flow.visits[node] == tally.visit or flow.capacities[arc] - flow.amounts[arc] < 1e-9:
                continue
            flow.came_by[node] = arc
            if flow.is_source[node]:
                return node
            flow.visits[node] = tally.visit
            flow.members[tally.members] = node
            tally.members += 1
        index += 1
    return NOBODY


@inner
def _augment(network: Network, flow: _Flow, source: int, target: int, amount: float) -> float:
    node = source
    while node != target:
        arc = flow.came_by[node]
        amount = min(amount, flow.capacities[arc] - flow.amounts[arc])
        node = network.tails[arc]
    node = source
    while node != target:
        arc = flow.came_by[node]
        flow.amounts[arc] += amount
        flow.amounts[network.twins[arc]] -= amount
        node = network.tails[arc]
    return amount
