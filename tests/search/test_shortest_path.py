import math
from itertools import combinations, islice, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cases, nodes

import phastar_sim as ps

ALGORITHMS = ["dijkstra", "astar", "mm", "nbs", "dvcbs"]
variants = st.fixed_dictionaries({"variant": st.sampled_from("FA"), "epsilon": st.booleans()})


def brute_force_paths(case, start, goal):
    best, found = case.distance[start, goal], []
    pending = [([start], 0.0)] if best < math.inf else []
    while pending:
        path, cost = pending.pop()
        if path[-1] == goal:
            found.append(path)
            continue
        for node in set(range(case.size)) - set(path):
            onward = cost + case.cost[path[-1], node]
            if onward + case.distance[node, goal] <= best + 1e-9:
                pending.append(([*path, node], onward))
    return sorted(found)


def cover_by_matching(case, start, goal, epsilon, all_paths):
    """König: in a bipartite graph, a maximum matching is as large as a minimum cover."""
    world, best = case.world, case.distance[start, goal]
    limit = best + (1e-9 if all_paths else -1e-9)
    g, back = case.distance[start], case.distance[:, goal]
    left = [u for u in range(case.size) if g[u] + world.estimate(u, goal) < limit]
    right = [v for v in range(case.size) if back[v] + world.estimate(start, v) < limit]
    least = world.costs.min() if epsilon and len(world.costs) else 0
    pairs = nx.Graph((u, ~v) for u in left for v in right if g[u] + back[v] + least < limit)
    return len(nx.max_weight_matching(pairs))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(case=cases(10, directed=True), variant=variants, data=st.data())
def test_costs_equal_scipy_and_all_paths_equal_brute_force(algorithm, case, variant, data):
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    expected = brute_force_paths(case, start, goal)
    first, every = (
        ps.search.shortest_path(
            case.world, start, goal, algorithm=algorithm, all_paths=flag, **variant
        )
        for flag in (False, True)
    )
    assert first.cost == every.cost == pytest.approx(case.distance[start, goal])
    assert first.path in (expected or [[]])
    assert sorted(every.paths) == expected
    assert every.paths.count == len(expected)
    assert first.expanded_to_cover <= first.expanded == every.expanded_to_first <= every.expanded


@given(case=cases(16, directed=True), variant=variants, all_paths=st.booleans(), data=st.data())
def test_no_search_beats_the_minimum_cover_and_nbs_is_within_twice(case, variant, all_paths, data):
    ends = data.draw(nodes(case)), data.draw(nodes(case))
    cover = ps.search.minimum_cover(
        case.world, *ends, epsilon=variant["epsilon"], all_paths=all_paths
    )
    assert cover == cover_by_matching(case, *ends, variant["epsilon"], all_paths)
    for algorithm in ALGORITHMS:
        result = ps.search.shortest_path(
            case.world, *ends, algorithm=algorithm, all_paths=all_paths, **variant
        )
        spent = result.expanded if all_paths else result.expanded_to_cover
        assert spent >= cover
        if algorithm == "nbs":
            assert spent <= 2 * cover


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_sums_of_one_and_root_two_tie_exactly(algorithm):
    result = ps.search.shortest_path(
        ps.grid(91, 41), (0, 0), (90, 40), algorithm=algorithm, all_paths=True
    )
    assert result.paths.count == math.comb(90, 40)
    assert [len(path) for path in islice(result.paths, 3)] == [91] * 3


def test_the_papers_example_of_unbounded_dvcbs_does_not_trouble_nbs():
    # A chain of k cheap steps leads nowhere useful, and the goal has two neighbours.
    k = 12
    edges = [(i, i + 1) for i in range(k)] + [(0, k + 1), (k + 1, k + 2), (k + 3, k + 2)]
    world = ps.World.from_edges(edges, costs=[1] * k + [k, k - 1, k - 1], directed=True)
    cover = ps.search.minimum_cover(world, 0, k + 2)
    nbs, dvcbs = (ps.search.shortest_path(world, 0, k + 2, algorithm=a) for a in ("nbs", "dvcbs"))
    assert nbs.expanded_to_cover <= 2 * cover < dvcbs.expanded_to_cover


def flips(stack):
    return [(stack[:size][::-1] + stack[size:], 1) for size in range(2, len(stack) + 1)]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_implicit_graph_matches_breadth_first_search(algorithm):
    goal = tuple(range(5))
    explicit = nx.Graph((stack, other) for stack in permutations(goal) for other, _ in flips(stack))
    gaps = lambda stack: int((np.abs(np.diff([*stack, 5])) > 1).sum())  # noqa: E731
    graph = ps.search.ImplicitGraph(flips, gaps, min_cost=1)
    for start in list(explicit)[::9]:
        result = ps.search.shortest_path(
            graph, start, goal, algorithm=algorithm, epsilon=True, all_paths=True
        )
        assert sorted(result.paths) == sorted(nx.all_shortest_paths(explicit, start, goal))


def test_an_implicit_graph_that_breaks_its_promises_is_refused():
    with pytest.raises(ps.PhastarError, match="costs 1, not 2 or more"):
        ps.search.shortest_path(ps.search.ImplicitGraph(flips, min_cost=2), (1, 0), (0, 1))
    with pytest.raises(ps.PhastarError, match="to_goal must be 0"):
        ps.search.shortest_path(ps.search.ImplicitGraph(flips, len), (1, 0), (0, 1))


def test_listing_paths_does_not_wander_in_a_cluster_of_free_edges():
    clique = list(combinations([1, *range(3, 20)], 2))
    world = ps.World.from_edges([(0, 1), (1, 2), *clique], costs=[1, 1, *[0] * len(clique)])
    assert list(ps.search.shortest_path(world, 0, 2, all_paths=True).paths) == [[0, 1, 2]]


def test_mm_does_not_fill_both_halves_of_a_plateau():
    # Every cell ties on f. One front fills its half of the 900, and the other should dive to it.
    world = ps.grid(30, 30, connectivity=4)
    found = ps.search.shortest_path(world, (0, 0), (29, 29), algorithm="mm")
    assert found.cost == 58 and found.expanded < 600
