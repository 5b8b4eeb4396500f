"""Splits an instance at the nodes that hold it together, and solves the smaller blocks alone.

Blocks share only such nodes, so their best trees make up the best tree. Apart, each has only its
own gap to close.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reducer import Reducer
from phastar_sim.search.trees.exact.reductions import SETTING_OUT

SPLITTING = 500  # the work of finding the blocks, for each node


def solve_small_blocks(reducer: Reducer, prove: Callable[[Reducer], None], budget: Budget) -> None:
    """Fix the tree of each block that `prove` finishes, smallest first. The largest is left."""
    if reducer.is_done or budget.is_spent():
        return
    instance = reducer.instance
    budget.spend(SPLITTING * instance.size)
    blocks, is_terminal = _blocks(instance)
    is_kept = np.ones(instance.edge_count, bool)
    is_fixed = np.zeros(instance.edge_count, bool)
    for rows in sorted(blocks, key=len)[:-1]:
        if budget.is_spent():
            break
        budget.spend(10 * SETTING_OUT)
        nodes, pairs = np.unique(instance.pairs[rows], return_inverse=True)
        terminals = np.flatnonzero(is_terminal[nodes]).tolist()
        if len(terminals) < 2:
            is_kept[rows] = False
            continue
        best = Incumbent(Edges(pairs.reshape(-1, 2), instance.costs[rows]), terminals)
        prove(Reducer(best.whole, best, is_whole=True))
        if best.is_proved:
            is_kept[rows] = False
            is_fixed[rows[best.rows]] = True
    smaller = instance.with_terminals(np.flatnonzero(is_terminal)).with_only(is_kept | is_fixed)
    fixed = np.flatnonzero(np.isin(smaller.names, instance.names[is_fixed]))
    reducer.move_to(smaller.with_fixed(fixed))


def _blocks(instance: Instance) -> tuple[list[np.ndarray], np.ndarray]:
    """Each block's edges; and the terminals, with the nodes that lie between them in every tree.

    By Hopcroft and Tarjan: in a depth-first tree, a node begins a block with its parent if no edge
    from it or below leads above that parent.
    """
    network = instance.network
    graph = csr_array((np.ones(len(network.heads)), network.heads, network.starts))
    order, parents = depth_first_order(graph, instance.terminals[0])
    place = np.argsort(order)
    highest = np.minimum.reduceat(place[network.heads], network.starts[:-1]).tolist()
    has_terminal = instance.is_terminal.tolist()
    descents = list(zip(order[1:].tolist(), parents[order[1:]].tolist(), strict=True))
    for node, parent in reversed(descents):
        highest[parent] = min(highest[parent], highest[node])
        has_terminal[parent] |= has_terminal[node]

    is_terminal = instance.is_terminal.copy()
    block = np.arange(instance.size)  # of the edge to each node's parent
    for node, parent in descents:
        if highest[node] < place[parent]:
            block[node] = block[parent]
        else:
            is_terminal[parent] |= has_terminal[node]
    of_edge = block[order[place[instance.pairs].max(axis=1)]]
    rows = np.argsort(of_edge, kind="stable")
    return np.split(rows, 1 + np.flatnonzero(np.diff(of_edge[rows]))), is_terminal
