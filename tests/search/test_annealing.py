from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cases, distances, nodes

import phastar_sim as ps


def optimum(distance, terminals):
    """Dreyfus and Wagner: best[group][v] is the least tree that links a group and the node v."""
    root, *others = terminals
    best = {frozenset([terminal]): distance[terminal] for terminal in others}
    for size in range(2, len(others) + 1):
        for group in map(frozenset, combinations(others, size)):
            parts = (frozenset(p) for n in range(1, size // 2 + 1) for p in combinations(group, n))
            forks = np.min([best[part] + best[group - part] for part in parts], axis=0)
            best[group] = (forks[:, None] + distance).min(axis=0)
    return best[frozenset(others)][root] if others else 0.0


@given(case=cases(20), data=st.data())
def test_small_awkward_problems_are_solved_exactly(case, data):
    terminals = data.draw(st.lists(nodes(case), min_size=1, max_size=6, unique=True))
    linked = [t for t in terminals if case.distance[terminals[0], t] < np.inf]
    tree = ps.search.steiner_tree(case.world, terminals)
    assert tree.cost == pytest.approx(optimum(case.distance, linked))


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
        best = optimum(distances(world, range(len(world))), range(7))
        plain, tree = (ps.search.steiner_tree(world, range(7), local_search=on) for on in (0, 1))
        gaps.append([plain.cost - best, tree.cost - best])
    before, after = np.sum(gaps, axis=0)
    assert -1e-9 < after < 0.1 * before


def test_the_hypercube_needs_few_steiner_nodes_and_the_tree_is_always_the_same():
    # With the even corners of a 6-cube as terminals, the known optimum is 39 (SteinLib's hc6u).
    cube = ps.World.from_edges([(u, u ^ 1 << bit) for u in range(64) for bit in range(6)])
    even = [corner for corner in range(64) if corner.bit_count() % 2 == 0]
    tree = ps.search.steiner_tree(cube, even)
    assert (tree.cost, tree.mst_cost) == (39, 62)
    assert tree == ps.search.steiner_tree(cube, even)
