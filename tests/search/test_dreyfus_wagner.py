from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.search.trees import dreyfus_wagner
from phastar_sim.search.trees.dreyfus_wagner import best_tree


def by_brute_force(world, terminals):
    """The least spanning tree of any set of nodes that holds the terminals."""
    graph = world.to_networkx()
    others = sorted(set(graph) - set(terminals))
    choices = (c for size in range(len(others) + 1) for c in combinations(others, size))
    parts = (graph.subgraph([*terminals, *choice]) for choice in choices)
    return min(nx.minimum_spanning_tree(p).size("weight") for p in parts if nx.is_connected(p))


def by_the_plain_program(world, terminals):
    distance = dijkstra(world.to_scipy())
    best = {1 << number: distance[terminal] for number, terminal in enumerate(terminals[1:])}
    for group in range(1, 1 << len(best)):
        if parts := [part for part in range(1, group) if part & group == part]:
            joins = np.min([best[part] + best[group - part] for part in parts], axis=0)
            best[group] = (joins[:, None] + distance).min(axis=0)
    return best[max(best)][terminals[0]]


def check_is_a_tree(world, terminals, tree):
    graph = nx.MultiGraph(tree.pairs.tolist())
    graph.add_nodes_from(terminals)
    assert nx.is_tree(graph)
    assert {node for node, degree in graph.degree if degree == 1} <= set(terminals)
    assert tree.costs.tolist() == world.costs_of(tree.pairs).tolist()


@given(seed=st.integers(0, 10**6), count=st.integers(1, 11), dearest=st.sampled_from([1, 3, 50]))
def test_the_tree_is_the_best_with_free_edges_and_ties(seed, count, dearest):
    rng = np.random.default_rng(seed)
    size = count + 5
    edges = [(node, rng.integers(node)) for node in range(1, size)]
    edges += rng.integers(0, size, (size, 2)).tolist()
    world = ps.World.from_edges(edges, costs=rng.integers(0, dearest + 1, len(edges)))
    terminals = rng.permutation(size)[:count].tolist()
    tree = best_tree(world.outgoing, terminals)
    check_is_a_tree(world, terminals, tree)
    assert tree.total() == by_brute_force(world, terminals)


@given(seed=st.integers(0, 10**6), count=st.integers(2, 8), on_a_grid=st.booleans())
def test_pruning_loses_nothing_on_maps(seed, count, on_a_grid):
    edges = ps.grid(8, 8, connectivity=4).edges
    world = ps.World.from_edges(edges) if on_a_grid else ps.delaunay(70, seed=seed)
    terminals = np.random.default_rng(seed).permutation(len(world))[:count].tolist()
    tree = best_tree(world.outgoing, terminals)
    check_is_a_tree(world, terminals, tree)
    assert tree.total() == pytest.approx(by_the_plain_program(world, terminals), rel=1e-12)


def test_pauses_change_nothing_and_the_work_can_be_stopped(monkeypatch):
    graph = ps.delaunay(300, seed=1).outgoing
    whole = best_tree(graph, range(9))
    monkeypatch.setattr(dreyfus_wagner, "WORK_AT_ONCE", 1)
    monkeypatch.setattr(dreyfus_wagner, "PAIRS_AT_ONCE", 1)
    assert best_tree(graph, range(9)).pairs.tolist() == whole.pairs.tolist()
    assert best_tree(graph, range(9), most_work=1000) is None
    assert best_tree(graph, range(9), must_stop=lambda: True) is None
