from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.search.trees import dreyfus_wagner
from phastar_sim.search.trees.dreyfus_wagner import best_tree, costs_through


def by_brute_force(world, terminals):
    """The least spanning tree of any set of nodes that holds the terminals."""
    graph = world.to_networkx()
    others = sorted(set(graph) - set(terminals))
    choices = (c for size in range(len(others) + 1) for c in combinations(others, size))
    parts = (graph.subgraph([*terminals, *choice]) for choice in choices)
    return min(nx.minimum_spanning_tree(p).size("weight") for p in parts if nx.is_connected(p))


def by_the_plain_program(world, terminals):
    """By group of terminals, the best tree that links it with each node."""
    distance = dijkstra(world.to_scipy())
    best = {1 << number: distance[terminal] for number, terminal in enumerate(terminals)}
    for group in range(1, 1 << len(best)):
        if parts := [part for part in range(1, group) if part & group == part]:
            joins = np.min([best[part] + best[group - part] for part in parts], axis=0)
            best[group] = (joins[:, None] + distance).min(axis=0)
    return best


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
    best = by_the_plain_program(world, terminals)
    assert tree.total() == pytest.approx(best[max(best)].min(), rel=1e-12)


@given(seed=st.integers(0, 10**6), count=st.integers(2, 7), share=st.sampled_from([0, 0.02, 0.3]))
def test_the_costs_through_nodes_are_exact_within_the_slack(seed, count, share):
    world, terminals = ps.delaunay(70, seed=seed), range(count)
    best = by_the_plain_program(world, terminals)
    everyone = max(best)
    true = np.min([best[part] + best[everyone - part] for part in range(1, everyone)], axis=0)
    found = costs_through(world.outgoing, terminals, share * true.min())
    is_within = true <= true.min() * (1 + share + 1e-12)
    assert found[is_within] == pytest.approx(true[is_within], rel=1e-12)
    assert (found >= true * (1 - 1e-12)).all()


def test_pauses_change_nothing_and_the_work_can_be_stopped(monkeypatch):
    graph = ps.delaunay(300, seed=1).outgoing
    whole = best_tree(graph, range(9))
    monkeypatch.setattr(dreyfus_wagner, "WORK_AT_ONCE", 1)
    monkeypatch.setattr(dreyfus_wagner, "PAIRS_AT_ONCE", 1)
    assert best_tree(graph, range(9)).pairs.tolist() == whole.pairs.tolist()
    assert best_tree(graph, range(9), most_work=1000) is None
    assert best_tree(graph, range(9), must_stop=lambda: True) is None
