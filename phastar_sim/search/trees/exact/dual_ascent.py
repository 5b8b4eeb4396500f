"""A lower bound by Wong's dual ascent (1984), in the order of Pajor, Uchoa and Werneck (2018).

Direct a tree away from a root. It must enter every set of nodes that has a terminal and not the
root. So the cheapest arc into such a set can be added to the bound, and taken off the cost of every
arc into it. Each terminal's set grows along the arcs that this makes free, until it meets the root.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.containers import Heap, heap_of, least_key, pop, push, queued
from phastar_sim.core.layout import Layout, Record
from phastar_sim.search.kernels import WORK_AT_ONCE
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.cuts import Cuts, add_cut
from phastar_sim.search.trees.exact.growing import shortest_paths
from phastar_sim.search.trees.exact.instance import Instance, Network, arcs_from

PATIENCE = 1.25  # a set is raised until it has this many times the arcs of the next smallest

_TALLY = Layout(bound=0.0, work=0, visit=0)


class Dual(NamedTuple):
    """A tree directed away from the root costs at least the bound plus its arcs' reduced costs."""

    root: int
    bound: float  # with the instance's fixed cost
    reduced_costs: np.ndarray
    from_root: np.ndarray  # by node, in reduced costs
    to_terminal: np.ndarray

    @classmethod
    def of(cls, instance: Instance, root: int, bound: float, reduced_costs: np.ndarray) -> "Dual":
        network = instance.network
        others = instance.terminals[instance.terminals != root]
        from_root = shortest_paths(network, reduced_costs, np.array([root])).keys
        to_terminal = shortest_paths(network, reduced_costs[network.twins], others).keys
        return cls(root, bound, reduced_costs, from_root, to_terminal)

    def arc_bounds(self, network: Network) -> np.ndarray:
        """The least that a tree with each arc can cost."""
        through = self.from_root[network.tails] + self.to_terminal[network.heads]
        return self.bound + (through + self.reduced_costs)

    def edge_bounds(self, instance: Instance) -> np.ndarray:
        network = instance.network
        bounds = self.arc_bounds(network)
        bounds[network.heads == self.root] = inf
        by_edge = np.empty(instance.edge_count)
        by_edge[network.edges] = np.minimum(bounds, bounds[network.twins])
        return by_edge


class _Ascent(NamedTuple):
    slacks: (
        np.ndarray
    )  # by arc: the reduced cost of its twin, so that arcs into a node lie together
    is_active: np.ndarray  # the root, and the terminals whose sets still grow
    queue: Heap  # those terminals, by the arcs that entered their sets when they were last seen
    visits: np.ndarray  # by node: the last visit in which it was in the set
    members: np.ndarray
    border: np.ndarray  # the arcs out of the set
    tally: Record


def ascend(instance: Instance, root: int, budget: Budget, cuts: Cuts | None = None) -> Dual:
    """The bound holds even if the budget runs out. The sets' arcs are added to `cuts`."""
    network = instance.network
    others = instance.terminals[instance.terminals != root]
    ascent = _Ascent(
        slacks=instance.arc_costs.copy(),
        is_active=instance.is_terminal.copy(),
        queue=heap_of(others, len(others)),
        visits=np.zeros(instance.size, np.int64),
        members=np.empty(instance.size, np.int64),
        border=np.empty(len(network.heads), np.int64),
        tally=_TALLY.rows(1)[0],
    )
    cuts = cuts or Cuts.with_room(0, 0)
    is_unfinished = True
    while is_unfinished and not budget.is_spent():
        is_unfinished = _raise_sets(network, ascent, cuts)
        budget.spend(ascent.tally.work)
    bound = instance.fixed_cost + float(ascent.tally.bound)
    return Dual.of(instance, root, bound, ascent.slacks[network.twins])


@lean_kernel
def _raise_sets(network: Network, ascent: _Ascent, cuts: Cuts) -> bool:
    """Do a slice of the work. Says whether there is more."""
    ascent.tally.work = 0
    while queued(ascent.queue) and ascent.tally.work < WORK_AT_ONCE:
        _, terminal = pop(ascent.queue)
        _raise_set(network, ascent, cuts, terminal)
    return queued(ascent.queue) > 0


@inner
def _raise_set(network: Network, ascent: _Ascent, cuts: Cuts, terminal: int) -> None:
    slacks, visits, members, border = ascent.slacks, ascent.visits, ascent.members, ascent.border
    tally = ascent.tally
    tally.visit += 1
    visit = tally.visit
    visits[terminal] = visit
    members[0] = terminal
    size = 1
    scanned = arcs = 0
    while True:
        while scanned < size:
            node = members[scanned]
            scanned += 1
            if ascent.is_active[node] and node != terminal:  # whose set will do for both
                ascent.is_active[terminal] = False
                return
            tally.work += 2 + network.starts[node + 1] - network.starts[node]
            for arc in arcs_from(network, node):
                other = network.heads[arc]
                if visits[other] == visit:
                    continue
                if slacks[arc] > 0:
                    border[arcs] = arc
                    arcs += 1
                else:
                    visits[other] = visit
                    members[size] = other
                    size += 1

        step = inf
        remaining = 0
        for index in range(arcs):
            arc = border[index]
            if visits[network.heads[arc]] != visit:
                border[remaining] = arc
                remaining += 1
                step = min(step, slacks[arc])
        tally.work += arcs
        arcs = remaining
        is_too_large = queued(ascent.queue) > 0 and arcs > PATIENCE * least_key(ascent.queue)
        if is_too_large or tally.work > 2 * WORK_AT_ONCE + 4 * len(slacks):
            push(ascent.queue, float(arcs), terminal)
            return

        tally.bound += step
        add_cut(network, cuts, terminal, border, arcs)
        for index in range(arcs):
            arc = border[index]
            slacks[arc] -= step
            other = network.heads[arc]
            if slacks[arc] <= 0 and visits[other] != visit:
                visits[other] = visit
                members[size] = other
                size += 1
