"""Upper bounds on the bottleneck Steiner distance between two nodes (Duin and Volgenant 1989).

Split a walk at its terminals, and take its longest stretch. The bottleneck Steiner distance is the
least of that over all walks. If a tree is cut between two of its nodes, one such stretch joins the
halves again, so the cut can be mended for no more than this distance.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.containers import Heap, heap_of, pop, push, queued
from phastar_sim.core.layout import Layout, Rows
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, WORK_AT_ONCE, SearchState
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.growing import spanning_tree
from phastar_sim.search.trees.exact.instance import Instance, Network, arcs_from

NEAREST = 3  # terminals that each node knows
ARCS_PER_NEIGHBOUR = 8  # a search for neighbours looks at no more, so that dense graphs stay quick
MOST_NEIGHBOURS = 8_000_000  # of all nodes together, at 32 bytes each
LABELLING = 100  # the work of finding the nearest terminals, for each edge

_NEAR = Layout(node=NOBODY, distance=inf)


class Distances(NamedTuple):
    terminals: Rows  # [node, rank]: the nearest terminals
    neighbours: Rows  # [node, slot]: a hash table of the nearest nodes
    places: np.ndarray  # by terminal: its place in the order in which Prim's algorithm links them
    longest: np.ndarray  # [level, place]: the longest of the 2**level links after that place
    levels: np.ndarray  # [count]: the whole part of its logarithm


def nearest_terminals(instance: Instance, costs: np.ndarray, budget: Budget) -> Rows:
    """[node, rank], by ways that pass no other terminal. A terminal knows only itself.

    If the time runs out, some are missing.
    """
    nearest = _NEAR.rows(instance.size * NEAREST).reshape(-1, NEAREST)
    sources = instance.terminals << 32 | instance.terminals
    heap = heap_of(sources, NEAREST * len(costs) + instance.size)
    while not budget.is_late() and _label(
        instance.network, costs, instance.is_terminal, nearest, heap
    ):
        pass
    budget.spend(LABELLING * instance.edge_count)
    return nearest


@lean_kernel
def _label(
    network: Network, costs: np.ndarray, is_terminal: np.ndarray, nearest: Rows, heap: Heap
) -> bool:
    """Do a slice of the search, whose entries hold a node and a terminal. Says if there is more."""
    for _ in range(WORK_AT_ONCE // LABELLING):
        if not queued(heap):
            return False
        distance, both = pop(heap)
        node = both >> 32
        terminal = both & 0xFFFFFFFF
        rank = _free_rank(nearest, node, terminal)
        if rank == NOBODY:
            continue
        nearest[node, rank].node = terminal
        nearest[node, rank].distance = distance
        for arc in arcs_from(network, node):
            head = network.heads[arc]
            if not is_terminal[head] and _free_rank(nearest, head, terminal) != NOBODY:
                push(heap, distance + costs[arc], head << 32 | terminal)
    return True


@inner
def _free_rank(nearest: Rows, node: int, terminal: int) -> int:
    """NOBODY if the node knows this terminal, or enough others."""
    for rank in range(NEAREST):
        if nearest[node, rank].node == terminal:
            break
        if nearest[node, rank].node == NOBODY:
            return rank
    return NOBODY


def measure(instance: Instance, costs: np.ndarray, neighbours: int, budget: Budget) -> Distances:
    """Each node learns of so many neighbours, a power of 2, for as long as the budget lasts."""
    network = instance.network
    nearest = nearest_terminals(instance, costs, budget)
    while neighbours > 1 and neighbours * instance.size > MOST_NEIGHBOURS:
        neighbours //= 2
    table = _NEAR.rows(instance.size * 2 * neighbours).reshape(instance.size, -1)
    state = SearchState.over(instance.size)
    node = 0
    while node < instance.size and not budget.is_spent():
        node, work = _find_neighbours(network, costs, table, state, node)
        budget.spend(work)
    places, links = _terminals_in_order(instance, costs, nearest)
    longest = [links]
    while (width := 1 << len(longest) - 1) < len(links):
        shorter = longest[-1]
        longest.append(
            np.concatenate([np.maximum(shorter[:-width], shorter[width:]), links[:width]])
        )
    levels = np.frexp(np.arange(len(links) + 1))[1] - 1
    return Distances(nearest, table, places, np.array(longest), levels)


def _terminals_in_order(
    instance: Instance, costs: np.ndarray, nearest: Rows
) -> tuple[np.ndarray, np.ndarray]:
    """The terminals' places in Prim's order, and the link that leads on from each place.

    The longest link on the spanning tree's way between two terminals is the longest between their
    places. The links are Mehlhorn's, from one terminal's region to the next.
    """
    network = instance.network
    region = nearest["node"][:, 0]
    depth = nearest["distance"][:, 0]
    lengths = depth[network.tails] + depth[network.heads] + costs
    lengths[region[network.tails] == region[network.heads]] = 0
    growth = spanning_tree(network, lengths, instance.terminals[0])
    regions = region[growth.order]
    entries = np.flatnonzero(np.diff(regions, prepend=NOBODY))
    places = np.zeros(instance.size, np.int64)
    places[regions[entries]] = np.arange(len(entries))
    return places, growth.keys[growth.order[entries[1:]]]


@lean_kernel
def _find_neighbours(
    network: Network, costs: np.ndarray, table: Rows, state: SearchState, source: int
) -> tuple[int, int]:
    """Fill the table from this source on. Returns the next source, and the work done."""
    wanted = table.shape[1] // 2
    work = 0
    while source < len(table) and work < WORK_AT_ONCE:
        kernels.restart(state)
        kernels.reach(state, source, source, 0.0, 0.0)
        found = looked_at = 0
        while kernels.has_open(state) and found < wanted:
            node = kernels.close_best(state)
            entry = table[source, _slot(table, source, node)]
            entry.node = node
            entry.distance = state.g[node]
            found += 1
            if looked_at > ARCS_PER_NEIGHBOUR * wanted:
                continue
            for arc in arcs_from(network, node):
                looked_at += 1
                g = state.g[node] + costs[arc]
                if g < state.g[network.heads[arc]]:
                    kernels.reach(state, network.heads[arc], node, g, g)
        work += 10 * found + 2 * looked_at
        source += 1
    return source, work


@inner
def _slot(table: Rows, source: int, node: int) -> int:
    """Where the node is in the source's row, or else a free slot."""
    last = table.shape[1] - 1
    slot = (node * 0x9E3779B1 >> 16) & last
    while table[source, slot].node != node and table[source, slot].node != NOBODY:
        slot = (slot + 1) & last
    return slot


@inner
def steiner_distance(distances: Distances, u: int, v: int) -> float:
    table = distances.neighbours
    least = min(table[u, _slot(table, u, v)].distance, table[v, _slot(table, v, u)].distance)
    for first_rank in range(NEAREST):
        first = distances.terminals[u, first_rank]
        if first.distance >= least:
            break
        for second_rank in range(NEAREST):
            second = distances.terminals[v, second_rank]
            if second.distance >= least:
                break
            between = _longest_link(distances, first.node, second.node)
            least = min(least, max(first.distance, between, second.distance))
    return least


@inner
def _longest_link(distances: Distances, first: int, second: int) -> float:
    low = min(distances.places[first], distances.places[second])
    high = max(distances.places[first], distances.places[second])
    if low == high:
        return 0.0
    level = distances.levels[high - low]
    return max(distances.longest[level, low], distances.longest[level, high - (1 << level)])
