"""The cost of the best Steiner tree, by Dreyfus and Wagner's program as it is printed.

It is slow and plain, and shares nothing with the solvers in search/, whose claims it is to check.
"""

from collections.abc import Sequence
from math import inf, log2

import numpy as np
import scipy

from phastar_sim.graph.arrays import simplified
from phastar_sim.graph.connectivity import directed_graph

MOST_TERMINALS = 12
LARGEST_TABLE = 10_000_000  # it has a row for each set of terminals, and a column for each node
SUMS_AT_A_TIME = 500_000


def most_terminals_for(nodes: int) -> int:
    """With two, the tree is a path, and needs no table."""
    return max(2, min(MOST_TERMINALS, 1 + int(log2(LARGEST_TABLE / nodes))))


def steiner_cost(graph: "scipy.sparse.csr_array", terminals: Sequence[int]) -> float:
    """Each edge counts at its cheaper direction. Infinite if the terminals cannot be linked."""
    root, *others = dict.fromkeys(terminals)
    from_root = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=root)
    total = from_root[others].sum()
    if len(others) < 2 or total == inf:
        return float(total)

    nodes = np.flatnonzero(from_root < inf)
    spreading = _Spreading(graph[nodes][:, nodes])
    # [set, node] -> the cheapest tree that links them. A set is the bits of a number.
    table = np.full((1 << len(others), len(nodes)), inf)
    table[1 << np.arange(len(others)), np.searchsorted(nodes, others)] = 0.0
    sets = np.arange(len(table))
    at_a_time = max(1, SUMS_AT_A_TIME // len(nodes))
    for whole in range(1, len(table)):
        parts = sets[(sets & whole == sets) & (sets < whole - sets)][1:]
        for first in range(0, len(parts), at_a_time):
            some = parts[first : first + at_a_time]
            forks = (table[some] + table[whole - some]).min(axis=0)
            np.minimum(table[whole], forks, out=table[whole])
        table[whole] = spreading.of(table[whole])
    return table.item(-1, np.searchsorted(nodes, root))


class _Spreading:
    """Dijkstra's algorithm from every node at once, each with its own cost to begin with."""

    def __init__(self, graph: "scipy.sparse.csr_array") -> None:
        arcs = graph.tocoo()
        self.size = size = graph.shape[0]
        pairs, costs = simplified(np.column_stack([arcs.row, arcs.col]), arcs.data, directed=False)
        # One more node has an arc to each of the others. As the last, it has the last arcs.
        from_outside = np.column_stack([np.full(size, size), np.arange(size)])
        edges = np.r_[pairs, pairs[:, ::-1], from_outside]
        self.graph = directed_graph(size + 1, edges, np.r_[costs, costs, np.zeros(size)])
        self.graph.sort_indices()

    def of(self, costs: np.ndarray) -> np.ndarray:
        self.graph.data[-self.size :] = costs
        return scipy.sparse.csgraph.dijkstra(self.graph, indices=self.size)[:-1]
