from itertools import combinations, count

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from steiner_problems import optimum_by_distances
from support import cases, distances, nodes

import phastar_sim as ps
from phastar_sim.search.trees import covering
from phastar_sim.search.trees.annealing import short_tree
from phastar_sim.search.trees.chance import new_rng
from phastar_sim.search.trees.edges import Edges


def cost_found(world, terminals, **options):
    """The cost of the annealed tree, which is first checked against the world."""
    tree = short_tree(Edges(world.edges, world.costs), list(terminals), print, **options)
    graph = nx.Graph(tree.pairs.tolist())
    graph.add_nodes_from(terminals)
    assert nx.is_tree(graph) and len(graph) == len(tree.costs) + 1
    assert {node for node, degree in graph.degree if degree == 1} <= set(terminals)
    assert tree.costs.tolist() == [dict(world.edges_from(u))[v] for u, v in tree.pairs.tolist()]
    return tree.total()


@given(case=cases(20), data=st.data(), seed=st.integers(0, 3))
def test_small_awkward_problems_are_solved_exactly(case, data, seed):
    terminals = data.draw(st.lists(nodes(case), min_size=1, max_size=6, unique=True))
    linked = [t for t in terminals if case.distance[terminals[0], t] < np.inf]
    best = optimum_by_distances(case.distance, linked)
    assert cost_found(case.world, linked, seed=seed, effort=5) == pytest.approx(best)


@given(seed=st.integers(0, 999), effort=st.sampled_from([0, 0.01, 1]))
def test_costs_of_very_different_scales_give_a_tree_within_twice_the_best(seed, effort):
    rng = np.random.default_rng(seed)
    edges = ps.grid(5, 5).edges
    world = ps.World.from_edges(edges, costs=10 ** rng.uniform(-12, 12, len(edges)))
    terminals = rng.choice(25, 5, replace=False).tolist()
    best = optimum_by_distances(distances(world, range(25)), terminals)
    assert best * (1 - 1e-9) <= cost_found(world, terminals, effort=effort) <= 2 * best


def behind_dear_edges(seed):
    """Each of the first seven nodes hangs from two places of a grid, as in group Steiner trees."""
    rng = np.random.default_rng(seed)
    grid = ps.grid(15, 15, connectivity=4).edges + 7
    hangers = np.c_[np.repeat(range(7), 2), rng.integers(7, 232, 14)]
    costs = np.r_[rng.integers(1, 20, len(grid)), [1000] * 14]
    return ps.World.from_edges(np.r_[grid, hangers], costs=costs)


@pytest.mark.parametrize("make", [lambda seed: ps.delaunay(300, seed=seed), behind_dear_edges])
def test_trees_come_close_to_the_optimum(make):
    gaps = []
    for world in map(make, range(6)):
        best = optimum_by_distances(distances(world, range(len(world))), range(7))
        plain = ps.search.steiner_tree(world, range(7), local_search=False)
        gaps.append([plain.cost - best, cost_found(world, range(7)) - best])
    before, after = np.sum(gaps, axis=0)
    assert -1e-9 < after < 0.1 * before


def hypercube(dimensions):
    """With its even corners as terminals."""
    corners = range(2**dimensions)
    edges = [(u, u ^ 1 << bit) for u in corners for bit in range(dimensions)]
    return ps.World.from_edges(edges), [u for u in corners if u.bit_count() % 2 == 0]


# SteinLib's hc6u to hc9u
@pytest.mark.parametrize(("dimensions", "best_known"), [(6, 39), (7, 77), (8, 148), (9, 292)])
def test_a_hypercube_gets_its_best_known_tree(dimensions, best_known):
    assert cost_found(*hypercube(dimensions)) == best_known


def test_the_tree_depends_only_on_the_seed():
    cube, even = hypercube(6)
    edges = Edges(cube.edges, cube.costs)
    first, again, other = (short_tree(edges, even, print, seed=s).pairs.tolist() for s in (0, 0, 1))
    assert first == again != other


def test_more_effort_finds_a_shorter_tree():
    world = ps.delaunay(1000)
    none, little, more = (cost_found(world, range(150), effort=e) for e in (0, 0.002, 0.2))
    assert none > little > more


@pytest.mark.parametrize("slices", [0, 3, 20, 60])
def test_a_search_that_must_stop_returns_a_whole_tree(slices):
    asked = count()
    cost = cost_found(*hypercube(6), must_stop=lambda: next(asked) >= slices)
    assert 39 <= cost <= 62
    assert slices < next(asked) < slices + 40


def test_an_endless_effort_ends_when_it_must_stop():
    asked = count()
    assert cost_found(*hypercube(6), effort=1e9, must_stop=lambda: next(asked) > 1) >= 39


@given(seed=st.integers(0, 9999), size=st.integers(2, 12), others=st.integers(1, 9))
def test_the_covering_search_finds_the_fewest_nodes(seed, size, others):
    rng = np.random.default_rng(seed)
    pairs = np.c_[rng.integers(0, size, 3 * size), rng.integers(size - 1, size + others, 3 * size)]
    whole = nx.Graph([(0, size), *pairs.tolist()])
    graph = whole.subgraph(nx.node_connected_component(whole, 0))
    terminals = {node for node in graph if node < size}
    spare = set(graph) - terminals
    choices = (set(some) for n in range(len(spare) + 1) for some in combinations(spare, n))
    fewest = next(len(c) for c in choices if nx.is_connected(graph.subgraph(terminals | c)))

    edges = Edges(np.array(graph.edges), np.ones(len(graph.edges)))
    few = covering.few_linking_edges(edges, np.array([*terminals]), 1e5, new_rng(seed), bool)
    found = nx.Graph(few.pairs.tolist())
    found.add_nodes_from(terminals)
    assert nx.is_connected(found)
    assert len(found) == len(terminals) + fewest


@given(seed=st.integers(0, 999))
def test_a_covering_problem_may_have_a_few_other_edges(seed):
    cube, even = hypercube(6)
    rng = np.random.default_rng(seed)
    # A terminal at the end of a path, and some edges of any cost between any corners
    edges = np.r_[cube.edges, [(1, 64), (64, 65)], rng.integers(0, 64, (4, 2))]
    costs = np.r_[cube.costs, 1, 7, rng.choice([0, 1, 5], 4)]
    world = ps.World.from_edges(edges, costs=costs)
    assert cost_found(world, [*even, 65], effort=0.2) <= 39 + 1 + 8
