import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_way import Town, ring_road, towns
from pytest import approx

import phastar_sim as ps
from phastar_sim.search.paths.shortest import ALGORITHMS
from phastar_sim.search.tables import matrix
from phastar_sim.search.trees import steiner


def sites_in(town, most):
    return st.lists(st.integers(0, town.size - 1), min_size=2, max_size=most)


@given(towns(), st.data(), st.sampled_from(ALGORITHMS), st.booleans())
def test_a_shortest_path_is_the_best_lawful_one(town, data, algorithm, epsilon):
    start, goal = data.draw(sites_in(town, 2))
    found = ps.search.shortest_path(
        town.world, start, goal, algorithm=algorithm, epsilon=epsilon, all_paths=True
    )
    assert found.cost == approx(town.best_walk(start, goal))
    assert found.paths.count == len(list(found.paths))
    for path in [found.path, *found.paths] if found.path else []:
        assert (path[0], path[-1]) == (start, goal)
        assert town.lawful_cost(path) == approx(found.cost)


@given(towns(), st.data(), st.sampled_from(matrix.ALGORITHMS))
def test_a_table_has_the_best_lawful_paths(town, data, algorithm):
    sources, targets = data.draw(sites_in(town, 4)), data.draw(sites_in(town, 4))
    table = ps.search.distance_matrix(town.world, sources, targets, algorithm=algorithm, paths=True)
    for (i, j), distance in np.ndenumerate(table.distances):
        assert distance == approx(town.best_walk(sources[i], targets[j]))
        assert distance == math.inf or town.lawful_cost(table.paths[i][j]) == approx(distance)


@given(towns(), st.data(), st.sampled_from(steiner.ALGORITHMS), st.booleans())
def test_a_tree_has_a_lawful_route_if_there_is_any(town, data, algorithm, local_search):
    terminals = data.draw(sites_in(town, 6))
    options = {"algorithm": algorithm, "local_search": local_search}
    tree = ps.search.steiner_tree(town.world, terminals, **options)
    two_way = ps.World.from_edges(list(town.costs), town.xy, costs=list(town.costs.values()))
    assert tree.cost == approx(ps.search.steiner_tree(two_way, terminals, **options).cost)
    linked = [terminal for terminal in terminals if terminal not in tree.unreachable]
    best = town.best_walk(linked[0], linked[-1], linked)
    assert bool(tree.route) == (best < math.inf) == (tree.route_cost < math.inf)
    if tree.route:
        assert (tree.route[0], tree.route[-1]) == (linked[0], linked[-1])
        assert set(linked) <= set(tree.route)
        assert town.lawful_cost(tree.route) == approx(tree.route_cost)
        assert tree.route_cost >= best - 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_a_route_through_a_few_stops_is_the_shortest(seed):
    streets = ps.delaunay(40, seed=seed, drop=0.3)
    rng = np.random.default_rng(seed)
    costs = {}
    for (u, v), cost in zip(streets.edges.tolist(), streets.costs.tolist(), strict=True):
        steps = [(u, v), (v, u)]
        costs |= dict.fromkeys(steps if rng.random() < 0.5 else [steps[rng.integers(2)]], cost)
    town = Town(streets.xy.tolist(), costs)
    parts = town.world.parts()
    stops = np.flatnonzero(parts == np.bincount(parts).argmax())[:8].tolist()
    tree = ps.search.steiner_tree(town.world, stops)
    assert tree.route_cost == approx(town.best_walk(stops[0], stops[-1], stops))


def test_a_route_passes_a_thousand_stops_along_one_one_way_street():
    world = ps.World.from_edges([(u, u + 1) for u in range(1100)], directed=True)
    assert ps.search.steiner_tree(world, range(1101)).route == list(range(1101))


@given(towns())
def test_nodes_in_one_part_have_routes_to_each_other(town):
    parts = town.world.parts()
    for u, v in np.argwhere(parts[:, None] == parts).tolist():
        assert town.best_walk(u, v) < math.inf


def test_a_tree_passes_its_own_zones_and_no_other():
    ring = ring_road(6)
    short_cuts = {step: 0.1 for u in (0, 3) for step in [(u, 6), (6, u)]}
    spur = {(3, 7): 1.0, (7, 3): 1.0}
    banned = [(0, 6, 0), (0, 6, 3), (3, 6, 0), (3, 6, 3), (3, 7, 3)]
    town = Town([*ring.xy, (0, 0), (-2, 0)], ring.costs | short_cuts | spur, banned)
    world = replace(town.world, zones=(6, 7))
    for tree in ps.search.steiner_tree(world, [0, 7, 4]), ps.connect(world, [0, 7, 4]):
        assert tree.route == [0, 1, 2, 3, 7, 3, 4]
        assert tree.cost == 4
