import heapq
import math
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_way import towns
from support import cases, nodes

import phastar_sim as ps
from phastar_sim.search.trees import one_way, routes
from phastar_sim.search.trees.held_karp import MOST_EXACT_STOPS


def shortest_walk(world, terminals):
    """Dijkstra's search over a node and the terminals that have been passed."""
    bit = {terminal: 1 << number for number, terminal in enumerate(set(terminals))}
    pending = [(0.0, terminals[0], bit[terminals[0]])]
    closed = set()
    while True:
        cost, node, passed = heapq.heappop(pending)
        if (node, passed) == (terminals[-1], sum(bit.values())):
            return cost
        if (node, passed) not in closed:
            closed.add((node, passed))
            for other, step in world.edges_from(node):
                heapq.heappush(pending, (cost + step, other, passed | bit.get(other, 0)))


@given(case=cases(20), data=st.data(), algorithm=st.sampled_from(["mehlhorn", "sstar-mm"]))
def test_a_route_through_a_few_terminals_is_the_shortest(case, data, algorithm):
    terminals = data.draw(st.lists(nodes(case), min_size=1, max_size=9))
    linked = [t for t in terminals if case.distance[terminals[0], t] < np.inf]
    tree = ps.search.steiner_tree(case.world, terminals, algorithm=algorithm)
    assert (tree.route[0], tree.route[-1]) == (linked[0], linked[-1])
    assert set(linked) <= set(tree.route)
    assert tree.route_cost == pytest.approx(case.length(tree.route))
    assert tree.route_cost == pytest.approx(shortest_walk(case.world, linked))


@given(towns(), st.data())
def test_a_lawful_route_through_a_few_terminals_is_the_shortest(town, data):
    terminals = data.draw(st.lists(st.integers(0, town.size - 1), min_size=2, max_size=8))
    tree = ps.search.steiner_tree(town.world, terminals)
    linked = [terminal for terminal in terminals if terminal not in tree.unreachable]
    assert tree.route_cost == pytest.approx(town.best_walk(linked[0], linked[-1], linked))
    if tree.route_cost < math.inf:
        assert set(linked) <= set(tree.route)
        assert town.lawful_cost(tree.route) == pytest.approx(tree.route_cost)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("last", [0, MOST_EXACT_STOPS - 1])
def test_the_route_is_the_shortest_at_the_limit_with_no_local_search(directed, last, monkeypatch):
    monkeypatch.delattr(routes, "_improved")
    monkeypatch.delattr(one_way, "_improved")
    rng = np.random.default_rng(last)
    ring = rng.permutation(20)
    edges = np.r_[np.c_[ring, np.roll(ring, 1)], rng.integers(0, 20, (10, 2))]
    world = ps.World.from_edges(edges, costs=10 ** rng.uniform(-3, 3, 30), directed=directed)
    terminals = [*range(MOST_EXACT_STOPS), last]
    tree = ps.search.steiner_tree(world, terminals)
    assert tree.route_cost == pytest.approx(shortest_walk(world, terminals))


@pytest.mark.parametrize("seed", range(3))
def test_local_search_among_one_way_streets_comes_close_to_the_shortest(seed, monkeypatch):
    streets = ps.delaunay(60, seed=seed)
    edges = np.r_[streets.edges, streets.edges[:, ::-1]]
    costs = np.random.default_rng(seed).uniform(1, 3, len(edges)) * np.tile(streets.costs, 2)
    world = ps.World.from_edges(edges, costs=costs, directed=True)
    shortest = ps.search.steiner_tree(world, range(12)).route_cost
    monkeypatch.setattr(one_way, "MOST_EXACT_STOPS", 0)
    found = ps.search.steiner_tree(world, range(12)).route_cost
    assert shortest - 1e-9 <= found <= 1.01 * shortest


@pytest.mark.parametrize("last", [0, 119])
def test_a_route_that_knows_only_the_nearest_stops_is_nearly_as_short(last, monkeypatch):
    world, terminals = ps.delaunay(300), [*range(120), last]
    full = ps.search.steiner_tree(world, terminals)
    monkeypatch.setattr(routes, "MOST_LEGS", 0)
    monkeypatch.setattr(routes, "LEAST_LEGS_PER_STOP", 25)
    sparse = ps.search.steiner_tree(world, terminals)
    assert (sparse.route[0], sparse.route[-1]) == (0, last)
    assert set(terminals) <= set(sparse.route)
    walked = nx.path_weight(world.to_networkx(), sparse.route, "weight")
    assert sparse.route_cost == pytest.approx(walked)
    assert sparse.route_cost < 1.05 * full.route_cost < 1.4 * full.mst_cost


@given(seed=st.integers(0, 999), stops=st.integers(2, 7))
def test_the_order_of_a_few_stops_is_the_best(seed, stops):
    rng = np.random.default_rng(seed)
    points, (first, *between, last) = rng.integers(0, 5, (stops, 2)), rng.permutation(stops)
    table = np.linalg.norm(points[:, None] - points, axis=2)
    order = routes.improved_order(table, [first, *between, last])
    assert (order[0], sorted(order), order[-1]) == (first, list(range(stops)), last)
    least = min(table[[first, *p], [*p, last]].sum() for p in permutations(between))
    assert table[order[:-1], order[1:]].sum() == pytest.approx(least)
