"""Small awkward Steiner problems, and their optima by means that owe nothing to the package."""

from itertools import combinations, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from phastar_sim.search.trees.edges import Edges

SHAPES = ("sparse", "dense", "grid", "cover", "groups", "blocks")
PRICES = ("unit", "free", "close", "whole", "tenths", "real", "spread", "huge")


class Problem(NamedTuple):
    edges: Edges
    terminals: list[int]

    def optimum(self):
        return optimum(*self)

    def check_tree(self, tree):
        """It is a tree of the given edges, with every terminal in it and no other leaf."""
        given = set(zip(map(frozenset, self.edges.pairs.tolist()), self.edges.costs, strict=True))
        assert set(zip(map(frozenset, tree.pairs.tolist()), tree.costs, strict=True)) <= given
        graph = nx.MultiGraph(tree.pairs.tolist())
        graph.add_nodes_from(self.terminals)
        assert nx.is_tree(graph)
        assert all(degree > 1 or node in self.terminals for node, degree in graph.degree)


def problem(seed, most_terminals=8):
    """The terminals are connected. There may be loops, parallel edges, and nodes out of reach."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, most_terminals + 1)) if seed % 4 == 0 else most_terminals
    shape = rng.choice(SHAPES)
    pairs, terminals = _graph(shape, count, rng)
    costs = _costs(rng.choice(PRICES), len(pairs), rng)
    if shape == "groups":
        costs[np.isin(pairs, terminals).any(axis=1)] += 1000 * costs.max()
    costs *= rng.choice([1, 1, 1, 1e-9, 1e12])
    numbers = rng.permutation(pairs.max() + 3)
    astray = np.array([[pairs.max() + 1, pairs.max() + 2]])
    edges = Edges(numbers[np.r_[pairs, astray]], np.r_[costs, 1.0])
    return Problem(edges, numbers[terminals].tolist())


def _graph(shape, count, rng):
    if shape == "cover":  # the linear relaxation of these is often fractional
        sets = count + np.arange(rng.integers(count, 3 * count))
        members = [(s, t) for s in sets for t in 1 + rng.permutation(count - 1)[:3]]
        each = [(rng.choice(sets), terminal) for terminal in range(1, count)]
        return np.array([(0, s) for s in sets] + members + each), np.arange(count)
    if shape == "blocks":  # each hangs from one earlier node
        pairs = []
        for first in range(1, 41, 5):
            ring = [rng.integers(first), *range(first, first + 5)]
            pairs += [*pairwise(ring), *rng.choice(ring, (5, 2))]
        return np.array(pairs), rng.permutation(41)[:count]
    if shape in ("grid", "groups"):
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(*rng.integers(4, 8, 2)))
        pairs, size = np.array(grid.edges), len(grid)
        if shape == "grid":
            return pairs, rng.permutation(size)[:count]
        terminals = size + np.arange(count)
        return np.r_[pairs, np.c_[terminals.repeat(3), rng.integers(0, size, 3 * count)]], terminals
    size = int(rng.integers(count, 40))
    tree = [(node, rng.integers(node)) for node in range(1, size)]
    more = rng.integers(0, size, (size * 4 if shape == "dense" else rng.integers(size), 2))
    return np.r_[tree, more], rng.permutation(size)[:count]


def _costs(prices, count, rng):
    return {
        "unit": np.ones(count),
        "free": rng.integers(0, 4, count),
        "close": rng.integers(100, 111, count),
        "whole": rng.integers(1, 20, count),
        "tenths": rng.integers(1, 5, count) * 0.1,
        "real": 1 + rng.random(count),
        "spread": 10 ** rng.uniform(-9, 9, count),
        "huge": 10**9 + rng.integers(0, 3, count),
    }[prices].astype(float)


def optimum(edges, terminals):
    size = max(edges.pairs.max(initial=0), *terminals) + 1
    distance = np.full((size, size), np.inf)
    np.minimum.at(distance, tuple(edges.pairs.T), edges.costs)
    distance = np.minimum(distance, distance.T)
    np.fill_diagonal(distance, 0)
    for node in range(size):
        distance = np.minimum(distance, distance[:, [node]] + distance[node])
    return optimum_by_distances(distance, terminals)


def optimum_by_distances(distance, terminals):
    """Dreyfus and Wagner: best[group][v] is the least tree that links a group and the node v."""
    root, *others = terminals
    best = {frozenset([terminal]): distance[terminal] for terminal in others}
    for count in range(2, len(others) + 1):
        for group in map(frozenset, combinations(others, count)):
            parts = (frozenset(p) for n in range(1, count // 2 + 1) for p in combinations(group, n))
            forks = np.min([best[part] + best[group - part] for part in parts], axis=0)
            best[group] = (forks[:, None] + distance).min(axis=0)
    return float(best[frozenset(others)][root]) if others else 0.0
