"""Reductions that need no bound: dead ends and chains go, and edges that must be used are fixed.

Each keeps at least one best tree.
"""

from math import inf

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.core.layout import Layout, Rows
from phastar_sim.search.kernels import NOBODY
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.distances import NEAREST, nearest_terminals
from phastar_sim.search.trees.exact.growing import Growth, spanning_tree
from phastar_sim.search.trees.exact.instance import Instance, Network, arcs_from, leader_of

CLEARLY = 1 - 1e-14  # a sum is less than another, whatever the rounding, if below this share of it
REBUILDING = 60  # the work of making an instance, for each edge
SETTING_OUT = 50_000  # and the work of any call, however small the instance

_KEPT, _DEAD_END = -1, -2  # what becomes of an edge, unless it gets the number of a chain
_BRANCH = Layout(  # a node of the minimum spanning tree, with all that is below it
    parent=NOBODY,
    size=1,
    first=0,  # its nodes have the places from this one on
    filled=1,
    detour=inf,  # the cheapest other edge that leaves it
)


def untied(instance: Instance, share: float) -> np.ndarray:
    """The arcs' costs, each lowered by up to this share.

    A test that finds a strictly better alternative holds for every best tree, so many can be
    applied at once. With their ties broken, the costs give such tests more to find. They are
    broken anew as the instance changes.
    """
    scattered = np.random.default_rng(instance.names_used).random(instance.edge_count)
    return (instance.costs * (1 - share * scattered))[instance.network.edges]


def without_chains(instance: Instance, budget: Budget) -> Instance:
    """Drop dead ends, and make one edge of each path through other nodes of degree 2."""
    while not instance.is_solved:
        degrees = np.diff(instance.network.starts)
        if (instance.is_terminal | (degrees > 2)).all() or budget.is_late():
            break
        budget.spend(SETTING_OUT + REBUILDING * instance.edge_count)
        fates = np.full(instance.edge_count, _KEPT)
        ends = np.empty((instance.edge_count, 2), np.int64)
        count = _find_chains(instance.network, instance.is_terminal, degrees, fates, ends)
        steps = np.flatnonzero(fates >= 0)
        instance = instance.with_paths(fates == _KEPT, ends[:count], fates[steps], steps)
    return instance


@lean_kernel
def _find_chains(
    network: Network,
    is_terminal: np.ndarray,
    degrees: np.ndarray,
    fates: np.ndarray,
    ends: np.ndarray,
) -> int:
    for node in range(len(degrees)):
        while degrees[node] == 1 and not is_terminal[node]:
            arc = network.starts[node]
            while fates[network.edges[arc]] != _KEPT:
                arc += 1
            fates[network.edges[arc]] = _DEAD_END
            degrees[node] = 0
            node = network.heads[arc]
            degrees[node] -= 1
    count = 0
    for start in range(len(degrees)):
        if degrees[start] <= 2 and not is_terminal[start]:
            continue
        for arc in arcs_from(network, start):
            node = network.heads[arc]
            if fates[network.edges[arc]] != _KEPT or degrees[node] != 2 or is_terminal[node]:
                continue
            fates[network.edges[arc]] = count
            while degrees[node] == 2 and not is_terminal[node]:
                onward = network.starts[node]
                while fates[network.edges[onward]] != _KEPT:
                    onward += 1
                fates[network.edges[onward]] = count
                node = network.heads[onward]
            ends[count, 0] = start
            ends[count, 1] = node
            count += 1
    return count


def with_short_links(instance: Instance, costs: np.ndarray, budget: Budget) -> Instance:
    """Fix edges by Duin and Volgenant's test of the nearest special vertex.

    An edge of the minimum spanning tree parts the nodes in two. If it links a terminal on each side
    for less than any other edge between the sides costs, it is in every best tree.
    """
    network = instance.network
    nearest = nearest_terminals(instance, costs, budget)
    if budget.is_late():
        return instance
    spanning = spanning_tree(network, costs, 0)
    is_chord = network.tails < network.heads
    is_chord[spanning.arcs[1:]] = is_chord[network.twins[spanning.arcs[1:]]] = False
    chords = np.flatnonzero(is_chord)
    chords = chords[np.argsort(costs[chords], kind="stable")]
    branches = _BRANCH.rows(instance.size)
    _measure_branches(network, costs, spanning, chords, branches, np.arange(instance.size))

    lower = spanning.order[1:]
    branch = branches[lower]
    length = spanning.keys[lower]
    for end, is_below in (lower, True), (branch["parent"], False):
        to_terminal = np.full(len(lower), inf)
        for rank in range(NEAREST):
            near = nearest[end, rank]
            place = branches["first"][near["node"]] - branch["first"]
            is_on_side = ((place >= 0) & (place < branch["size"])) == is_below
            to_terminal = np.minimum(to_terminal, np.where(is_on_side, near["distance"], inf))
        length = length + to_terminal
    is_needed = length < CLEARLY * branch["detour"]
    budget.spend(3 * (SETTING_OUT + REBUILDING * instance.edge_count))
    return instance.with_fixed(network.edges[spanning.arcs[lower[is_needed]]])


@lean_kernel
def _measure_branches(
    network: Network,
    costs: np.ndarray,
    spanning: Growth,
    chords: np.ndarray,
    branches: Rows,
    leaders: np.ndarray,
) -> None:
    """The chords come cheapest first. `leaders` skips the branches that have their detour."""
    for index in range(len(branches) - 1, 0, -1):
        node = spanning.order[index]
        branches[node].parent = network.tails[spanning.arcs[node]]
        branches[branches[node].parent].size += branches[node].size
    for index in range(1, len(branches)):
        branch = branches[spanning.order[index]]
        above = branches[branch.parent]
        branch.first = above.first + above.filled
        above.filled += branch.size
    for chord in chords:
        u = leader_of(leaders, network.tails[chord])
        v = leader_of(leaders, network.heads[chord])
        while u != v:
            if branches[u].first < branches[v].first:  # the later of two is not above the other
                u, v = v, u
            branches[u].detour = costs[chord]
            leaders[u] = branches[u].parent
            u = leader_of(leaders, u)
