import math
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from support import SSTAR, cases, closure_mst, distances, navigators, nodes, rewired, teams

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

guidance = st.fixed_dictionaries(
    {
        "heuristic": st.sampled_from(["geometric", "alt", "exact"]),
        "w": st.sampled_from([0, 0.5, 1]),
        "reprioritize": st.booleans(),
    }
)


def check_tree(case, terminals, result):
    linked = [t for t in terminals if case.distance[terminals[0], t] < math.inf]
    assert set(result.unreachable) == set(terminals) - set(linked)
    assert result.mst_cost == pytest.approx(closure_mst(case.distance, terminals))
    tree = nx.Graph(result.edges)
    tree.add_nodes_from(linked)
    assert nx.is_tree(tree)
    assert {node for node, degree in tree.degree if degree == 1} <= set(linked)
    assert result.cost == pytest.approx(sum(case.cost[edge] for edge in result.edges))
    assert result.cost <= result.mst_cost + 1e-9
    assert (result.route[0], result.route[-1]) == (linked[0], linked[-1])
    assert set(linked) <= set(result.route)
    assert result.route_cost == pytest.approx(case.length(result.route))
    assert 1 - 1e-9 <= result.route_ratio <= 2 + 1e-9


@pytest.mark.parametrize("algorithm", ["mehlhorn", *SSTAR])
@given(case=cases(20), options=guidance, data=st.data())
def test_every_variant_finds_the_spanning_tree_of_the_closure(algorithm, case, options, data):
    terminals = data.draw(st.lists(nodes(case), min_size=1, max_size=8))
    plain, improved = (
        ps.search.steiner_tree(
            case.world, terminals, algorithm=algorithm, local_search=search, **options
        )
        for search in (False, True)
    )
    for result in (plain, improved):
        check_tree(case, terminals, result)
    assert sum(map(case.length, plain.paths)) == pytest.approx(plain.mst_cost)
    assert improved.cost <= plain.cost + 1e-9
    assert improved.route_cost <= plain.route_cost + 1e-9


@pytest.mark.parametrize("algorithm", SSTAR[1:])
@given(seed=st.integers(0, 999), options=guidance)
def test_variants_agree_with_scipy_on_grids(algorithm, seed, options):
    world = ps.grid(14, 14, blocked=0.2, seed=seed)
    terminals = random_sites(world, 12, seed)
    table = distances(world, terminals)[:, [world.index(t) for t in terminals]]
    result = ps.search.steiner_tree(
        world, terminals, algorithm=algorithm, local_search=False, **options
    )
    assert result.mst_cost == pytest.approx(minimum_spanning_tree(table).sum())


@pytest.mark.parametrize("planner", ["pincer", *SSTAR])
@given(case=cases(), team=teams(), data=st.data())
def test_scouts_prove_the_same_tree(planner, case, team, data):
    terminals = data.draw(st.lists(nodes(case), min_size=1, max_size=6))
    choices = {"navigator": data.draw(navigators(case)), "window": data.draw(st.integers(1, 6))}
    if data.draw(st.booleans()):
        choices["starts"] = [
            terminals[0],
            *(data.draw(nodes(case)) for _ in range(team["agents"] - 1)),
        ]
    run = ps.connect(case.world, terminals, planner=planner, **team, **choices)
    assert run.status == ("unreachable" if run.unreachable else "proved")
    check_tree(case, terminals, run)
    ps.verify(run)


@pytest.mark.parametrize("planner", ["pincer", *SSTAR[1:]])
def test_nothing_unseen_affects_a_tree_mission(planner):
    world = ps.delaunay(800, seed=1)
    terminals = np.argsort(world.xy.sum(axis=1))[:200:40].tolist()
    run = ps.connect(world, terminals, planner=planner, agents=2)
    again = ps.connect(
        rewired(world, run.explored, terminals), terminals, planner=planner, agents=2
    )
    assert (again.moves, again.edges, again.route) == (run.moves, run.edges, run.route)


def test_better_heuristics_and_merging_expand_fewer_nodes():
    world = ps.grid(30, 30, blocked=0.25, seed=1)
    terminals = random_sites(world, 12, seed=0)

    def expanded(algorithm, **options):
        return ps.search.steiner_tree(world, terminals, algorithm=algorithm, **options).expanded

    guided = [expanded("sstar-hs", heuristic=name) for name in ("exact", "alt", "geometric")]
    assert guided[0] <= guided[1] < guided[2] < expanded("sstar-hs", w=0)
    assert expanded("sstar-mm") < expanded("sstar-unmerged") < expanded("kruskal")
    assert expanded("sstar-unmerged", reprioritize=True) < expanded("sstar-unmerged")
    assert expanded("kruskal") == 11 * np.isfinite(distances(world, terminals[:1])).sum()


def test_local_search_reaches_the_optimum_of_small_problems():
    for seed in range(10):
        world = ps.delaunay(25, seed=seed)
        table, terminals = distances(world, range(25)), [0, 1, 2, 3]
        result = ps.search.steiner_tree(world, terminals[:3])
        assert result.cost == pytest.approx(table[:3].sum(axis=0).min())
        forks = combinations(range(25), 2)
        best = min(closure_mst(table, [*terminals, *pair]) for pair in forks)
        assert best - 1e-9 <= ps.search.steiner_tree(world, terminals).cost <= 1.05 * best
        routes = (table[[0, *order], [*order, 6]].sum() for order in permutations(range(1, 6)))
        assert ps.search.steiner_tree(world, range(7)).route_cost == pytest.approx(min(routes))


def test_the_plain_route_doubles_all_but_the_way_to_the_end():
    star = ps.World.from_edges([(0, 1), (0, 2), (0, 3)], costs=[1, 2, 4])
    result = ps.search.steiner_tree(star, [1, 0, 3, 2], local_search=False)
    assert (result.route, result.route_cost) == ([1, 0, 3, 0, 2], 11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terminals": []}, "at least one terminal"),
        ({"terminals": [0, 1], "w": 1.5}, "w must be"),
        ({"terminals": [0, 1], "algorithm": "sstar-m"}, "did you mean 'sstar-mm'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ps.PhastarError, match=message):
        ps.search.steiner_tree(ps.delaunay(10), **options)
