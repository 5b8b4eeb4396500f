"""Three ways to grow a tree: Dijkstra's, Prim's, and the shortest-path heuristic."""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.core.containers import Heap, new_heap, pop, push, queued
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, SearchState
from phastar_sim.search.trees.exact.instance import Instance, Network, arcs_from


class Growth(NamedTuple):
    order: np.ndarray  # the nodes, as they were reached
    keys: np.ndarray  # by node: its distance, or for Prim the cost of its arc
    arcs: np.ndarray  # by node: the arc that reached it, or NOBODY


def shortest_paths(network: Network, costs: np.ndarray, sources: np.ndarray) -> Growth:
    return _grown(network, costs, sources, adds_up=True)


def spanning_tree(network: Network, costs: np.ndarray, root: int) -> Growth:
    return _grown(network, costs, np.array([root]), adds_up=False)


def _grown(network: Network, costs: np.ndarray, sources: np.ndarray, adds_up: bool) -> Growth:
    size = len(network.starts) - 1
    growth = Growth(np.empty(size, np.int64), np.full(size, inf), np.full(size, NOBODY))
    heap = new_heap(len(costs) + size)
    count = _grow(network, costs, sources, adds_up, growth, heap, np.zeros(size, bool))
    return growth._replace(order=growth.order[:count])


@lean_kernel
def _grow(
    network: Network,
    costs: np.ndarray,
    sources: np.ndarray,
    adds_up: bool,
    growth: Growth,
    heap: Heap,
    is_closed: np.ndarray,
) -> int:
    for source in sources:
        growth.keys[source] = 0.0
        push(heap, 0.0, source)
    count = 0
    while queued(heap):
        key, node = pop(heap)
        if is_closed[node]:
            continue
        is_closed[node] = True
        growth.order[count] = node
        count += 1
        for arc in arcs_from(network, node):
            head = network.heads[arc]
            new = key + costs[arc] if adds_up else costs[arc]
            if new < growth.keys[head] and not is_closed[head]:
                growth.keys[head] = new
                growth.arcs[head] = arc
                push(heap, new, head)
    return count


def tree_among(instance: Instance, is_used: np.ndarray) -> np.ndarray:
    """The edges of these nodes' minimum spanning tree, cut back until its leaves are terminals."""
    network = instance.network
    costs = np.where(is_used[network.heads], instance.arc_costs, inf)
    growth = spanning_tree(network, costs, instance.terminals[0])
    is_needed = instance.is_terminal.copy()
    _mark_ancestors(network, growth, is_needed)
    below_root = growth.order[1:]
    return network.edges[growth.arcs[below_root[is_needed[below_root]]]]


@lean_kernel
def _mark_ancestors(network: Network, growth: Growth, is_marked: np.ndarray) -> None:
    for index in range(len(growth.order) - 1, 0, -1):
        node = growth.order[index]
        is_marked[network.tails[growth.arcs[node]]] |= is_marked[node]


def greedy_tree(instance: Instance, costs: np.ndarray, root: int) -> np.ndarray:
    """Link the nearest terminal again and again, by these arc costs (Takahashi and Matsuyama)."""
    is_used = np.zeros(instance.size, bool)
    state = SearchState.over(instance.size)
    _link_nearest(instance.network, costs, instance.is_terminal, root, state, is_used)
    return tree_among(instance, is_used)


@lean_kernel
def _link_nearest(
    network: Network,
    costs: np.ndarray,
    is_terminal: np.ndarray,
    root: int,
    state: SearchState,
    is_used: np.ndarray,
) -> None:
    is_used[root] = True
    kernels.reach(state, root, root, 0.0, 0.0)
    while kernels.has_open(state):
        node = kernels.close_best(state)
        if is_terminal[node] and not is_used[node]:
            while not is_used[node]:
                is_used[node] = True
                parent = kernels.parent_of(state, node)
                kernels.reach(state, node, parent, 0.0, 0.0)
                node = parent
            continue
        for arc in arcs_from(network, node):
            g = state.g[node] + costs[arc]
            if g < state.g[network.heads[arc]]:
                kernels.reach(state, network.heads[arc], node, g, g)
