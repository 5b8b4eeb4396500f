from itertools import permutations

import numpy as np
import pytest
from floor_plans import maze
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from simple_pincer import simple_rule_fuel
from support import cases, closure_mst, distances, far_pair, nodes, teams

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.planners.pincer.live_pairs import PairCounter


@pytest.fixture
def recounts(monkeypatch):
    """After each of pincer's decisions, counts the live pairs again from nothing, and compares."""
    count_pairs, totals = PairCounter.count, []

    def checked(self, claims):
        most = count_pairs(self, claims)
        live, known = self.live, self.proof.known
        g, at = live.g[:, : len(known)], np.array([*map(known.position, range(len(known)))])
        counted = np.flatnonzero(np.isfinite(g).any(axis=0))
        assert set(counted) <= set(known.frontier()) - set(claims)
        assert (g[:, counted] == self.proof.distances.g[:, counted]).all()
        expected = np.zeros((2, len(known)), int)
        for i, j, limit in live.queries[["first", "second", "limit"]].tolist():
            costs = g[i][:, None] + known.bound.over(at[:, None] - at) + g[j]
            np.fill_diagonal(costs, np.inf)
            for row, rounding in zip(expected, (1 - 1e-13, 1 + 1e-13), strict=True):
                row += (costs < limit * rounding).sum(0) + (costs < limit * rounding).sum(1)
        pairs = live.nodes["pairs"][: len(known)]
        assert (expected[0] <= pairs).all() and (pairs <= expected[1]).all()
        assert most == pairs.max()
        totals.append(pairs.sum())
        return most

    monkeypatch.setattr(PairCounter, "count", checked)
    return totals


@pytest.mark.parametrize("agents", [1, 4])
@pytest.mark.parametrize(
    "world", [ps.delaunay(400), ps.grid(26, 26, blocked=0.2, seed=1)], ids=repr
)
def test_incremental_counts_equal_counts_from_scratch(recounts, world, agents):
    sites = [*far_pair(world), *random_sites(world, 2, seed=1)]
    ps.explore(world, *sites[:2], agents=agents)
    ps.connect(world, sites, agents=agents)
    ps.survey(world, sites[:2], sites[1:], agents=agents, tolerance=0.01)
    assert np.count_nonzero(recounts) > 30


@given(case=cases(), team=teams(), data=st.data())
def test_counts_stay_right_in_awkward_worlds(recounts, case, team, data):
    sites = data.draw(st.lists(nodes(case), min_size=3, max_size=4))
    assert ps.survey(case.world, sites[:1], sites[1:], **team).status != "stopped"


@pytest.mark.parametrize(
    ("team", "measure", "share"),
    [({}, "fuel", 0.6), ({"agents": 5, "moving": 1}, "fuel", 0.7), ({"agents": 5}, "time", 0.65)],
)
def test_pincer_costs_far_less_than_the_paper(team, measure, share):
    world = ps.delaunay(2000, seed=3)
    pairs = np.reshape(random_sites(world, 80, seed=0), (-1, 2))
    pincer, paper = (
        sum(getattr(ps.explore(world, *pair, planner=planner, **team), measure) for pair in pairs)
        for planner in ("pincer", "wina")
    )
    assert pincer < share * paper


def test_pincer_keeps_up_with_its_simple_rule_in_narrow_mazes():
    mazes = [maze(8, 2, loops=seed % 2 / 10, seed=seed) for seed in range(60)]
    trips = [(world, *random_sites(world, 2, seed)) for seed, world in enumerate(mazes)]
    pincer = sum(ps.explore(*trip).fuel for trip in trips)
    assert pincer < 1.05 * sum(simple_rule_fuel(*trip) for trip in trips)


@pytest.mark.parametrize("seed", range(6))
def test_on_the_way_out_no_better_node_is_overlooked(seed):
    world = maze(9, 2, seed=seed)
    start, goal = far_pair(world)
    true, left = world.to_scipy().toarray(), np.hypot(*(world.xy - goal).T)
    run = ps.explore(world, start, goal)
    seen, here = np.arange(len(world)) == world.index(start), world.index(start)
    for node in (world.index(move.target) for move in run.moves):
        if not seen[node]:
            away = dijkstra(csr_array(true * (seen | seen[:, None])), indices=here)
            if away[world.index(goal)] < np.inf:
                break
            assert (away + left)[node] == pytest.approx((away + left)[~seen].min())
            seen[here := node] = True
    assert seen.sum() > 20


def test_yardsticks_match_brute_force():
    world = ps.delaunay(60, seed=1)
    table, checked = distances(world, range(60)), 0
    for goal in range(1, 30):
        f = table[0] + np.hypot(*(world.xy - world.xy[goal]).T)
        others = sorted({*np.flatnonzero(f < table[0, goal] - 1e-9), goal} - {0})
        if len(others) <= 7:
            sticks = ps.yardsticks(ps.explore(world, 0, goal))
            walk = min(table[[0, *order[:-1]], order].sum() for order in permutations(others))
            assert (sticks.mandatory, sticks.exact) == (len(others) + 1, True)
            assert sticks.walk == pytest.approx(walk)
            assert sticks.mst == pytest.approx(closure_mst(table, [0, *others]))
            checked += len(others) > 3
    assert checked > 5


def test_yardsticks_bound_the_paper_but_not_pincer():
    world = ps.delaunay(1000, seed=2)
    paper, pincer = (ps.explore(world, *far_pair(world), planner=p) for p in ("wina", "pincer"))
    sticks = ps.yardsticks(paper)
    assert not sticks.exact
    assert sticks.mst < sticks.walk < paper.fuel
    assert len(pincer.explored) < sticks.mandatory <= len(paper.explored)


def test_agents_on_one_node_do_not_walk_in_step():
    world = ps.grid(30, 30, obstacles="LINESTRING (8 20.5, 20.5 20.5, 20.5 8)")
    run = ps.explore(world, (10, 10), (28, 28), agents=2)
    trips = [move[1:] for move in run.moves]
    assert len(set(trips)) > 0.9 * len(trips)


@pytest.mark.parametrize("team", [{}, {"agents": 2}, {"agents": 2, "fuel_rate": [1, 2]}])
def test_walls_are_judged_against_the_bound_at_the_outset(team):
    cells = np.ones((20, 20))
    cells[:16, 10] = np.inf
    mission = ps.begin(ps.terrain(cells), (0, 0), (19, 0), **team)
    run = mission.finish()
    assert mission._channel.controller.strategy.straight == [run.bounds[0].lower]
