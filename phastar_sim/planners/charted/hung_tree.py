"""A tree on the chart, hung from one of its nodes so that distances along it are quick to find."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge.proofs.tree_bound import ChartTree


class Nearest(NamedTuple):
    """By node, the nearest of some sources along the tree. Of two at one node, the first wins."""

    distance: np.ndarray
    source: np.ndarray  # its index among them


class HungTree:
    """Its nodes are numbered from the root, each after its parent. The root is its own parent."""

    def __init__(self, tree: ChartTree) -> None:
        self.tree = tree
        edges_at = defaultdict(list)
        for edge, (u, v) in enumerate(tree.pairs.tolist()):
            edges_at[u].append((v, edge))
            edges_at[v].append((u, edge))

        places = [tree.pairs.item(0)]
        self.number_of = {places[0]: 0}
        parents = [0]
        edges_up = []
        for parent, place in enumerate(places):
            for other, edge in edges_at[place]:
                if other not in self.number_of:
                    self.number_of[other] = len(places)
                    places.append(other)
                    parents.append(parent)
                    edges_up.append(edge)
        self.places = np.array(places)
        self.parents = np.array(parents)
        self.costs = np.append(0.0, tree.costs[edges_up])  # of each node's edge to its parent
        self.arcs = tree.arcs[edges_up]  # the same edges, so from node 1 on

    def doubts(self, certain: np.ndarray) -> np.ndarray:
        """The nodes that have an uncertain edge. `certain` is by arc."""
        is_uncertain = ~certain[self.arcs]
        has_one = np.append(False, is_uncertain)
        has_one[self.parents[1:][is_uncertain]] = True
        return np.flatnonzero(has_one)

    def nearest(self, sources: Sequence[int]) -> Nearest:
        found = Nearest(np.full(len(self.places), np.inf), np.zeros(len(self.places), np.int64))
        _spread(self.parents, self.costs, np.array(sources, np.int64), found)
        return found

    def distances_from(self, node: int) -> np.ndarray:
        return self.nearest([node]).distance

    def reach_among(self, nodes: np.ndarray) -> np.ndarray:
        """For each of these nodes, how far the furthest of the others is.

        In a tree that is always an end of their longest path, and two sweeps find those ends.
        """
        one_end = nodes[self.distances_from(nodes[0])[nodes].argmax()]
        from_one = self.distances_from(one_end)[nodes]
        from_other = self.distances_from(nodes[from_one.argmax()])[nodes]
        return np.maximum(from_one, from_other)

    def stretch_from(self, place: int, certain: np.ndarray) -> np.ndarray:
        """The places along the uncertain edges from one, until they fork or end."""
        node = self.number_of[place]
        onward = defaultdict(list)
        for below in (1 + np.flatnonzero(~certain[self.arcs])).tolist():
            onward[below].append(self.parents.item(below))
            onward[self.parents.item(below)].append(below)
        stretch = [node, *onward[node][:1]]
        while len(ways := onward[stretch[-1]]) == 2:
            stretch.append(ways[1] if ways[0] == stretch[-2] else ways[0])
        return self.places[stretch]


@hot
def _spread(parents: np.ndarray, costs: np.ndarray, sources: np.ndarray, found: Nearest) -> None:
    """One pass up the tree, and one down."""
    distance, source = found
    for index in range(len(sources) - 1, -1, -1):
        distance[sources[index]] = 0.0
        source[sources[index]] = index
    for node in range(len(parents) - 1, 0, -1):
        if distance[node] + costs[node] < distance[parents[node]]:
            distance[parents[node]] = distance[node] + costs[node]
            source[parents[node]] = source[node]
    for node in range(1, len(parents)):
        if distance[parents[node]] + costs[node] < distance[node]:
            distance[node] = distance[parents[node]] + costs[node]
            source[node] = source[parents[node]]
