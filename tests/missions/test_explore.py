import math
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    NAVIGATORS,
    PATH_PLANNERS,
    cases,
    distances,
    far_pair,
    navigators,
    nodes,
    rewired,
    teams,
)

import phastar_sim as ps

WORLD = ps.delaunay(300, seed=2)
START, GOAL = far_pair(WORLD)
BEST = distances(WORLD, [START])[0, GOAL]
TEAMS = [{}, {"agents": 4}, {"agents": 4, "moving": 1}, {"agents": 4, "moving": 2}]


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@given(case=cases(), team=teams(), data=st.data())
def test_any_planner_navigator_and_team_proves_the_shortest_cost(planner, case, team, data):
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    choices = {"navigator": data.draw(navigators(case)), "window": data.draw(st.integers(1, 6))}
    run = ps.explore(case.world, start, goal, planner=planner, **team, **choices)
    best = case.distance[start, goal]
    assert run.status == ("proved" if best < math.inf else "unreachable")
    assert run.cost == run.lower_bound == pytest.approx(best)
    assert case.length(run.path) == pytest.approx(best) if best < math.inf else run.path == []
    ps.verify(run)


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@given(case=cases(), team=teams(), data=st.data())
def test_agents_posted_anywhere_settle_it_if_one_can_reach_the_start(planner, case, team, data):
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    starts = [data.draw(nodes(case)) for _ in range(team["agents"])]
    navigator = data.draw(navigators(case))
    run = ps.explore(
        case.world, start, goal, planner=planner, navigator=navigator, starts=starts, **team
    )
    if np.isfinite(case.distance[start, starts]).any():
        assert run.status != "stopped"
    if run.status != "stopped":
        assert run.cost == pytest.approx(case.distance[start, goal])
    ps.verify(run)


@pytest.mark.parametrize("team", TEAMS)
@pytest.mark.parametrize("navigator", NAVIGATORS)
@pytest.mark.parametrize("planner", PATH_PLANNERS)
def test_nothing_unseen_affects_the_moves(planner, navigator, team):
    settings = {"planner": planner, "navigator": navigator, **team}
    run = ps.explore(WORLD, 5, 40, **settings)
    assert run.cost == pytest.approx(distances(WORLD, [5])[0, 40])
    assert len(run.explored) < len(WORLD) / 2
    assert ps.explore(rewired(WORLD, run.explored, [5, 40]), 5, 40, **settings).moves == run.moves


def test_records_are_identical_in_separate_processes(tmp_path):
    script = """
import sys, networkx, phastar_sim as ps
graph = networkx.relabel_nodes(ps.grid(12, 12, blocked=0.1, seed=2).to_networkx(), str)
world, names = ps.World.from_networkx(graph), list(graph)
runs = [ps.explore(world, names[0], names[-1], planner=planner, agents=4, moving=2, seed=7)
        for planner in ("pincer", "wina", "dvcbs")]
runs += [ps.connect(world, names[::25], planner=p, agents=3) for p in ("pincer", "sstar-mm")]
for number, run in enumerate([*runs, ps.survey(world, names[:2], names[-2:])]):
    run.save(f"{sys.argv[1]}-{number}.json")
"""
    for hash_seed in "12":
        command = [sys.executable, "-c", script, tmp_path / hash_seed]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": hash_seed})
    for number in range(6):
        first, second = ((tmp_path / f"{s}-{number}.json").read_bytes() for s in "12")
        assert first == second


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@pytest.mark.parametrize("navigator", [None, "tree"])
def test_long_corridors_need_no_recursion(planner, navigator):
    length = sys.getrecursionlimit() + 200
    world = ps.World.from_edges(
        [(i, i + 1) for i in range(length)], [(i, 0) for i in range(length + 1)]
    )
    assert (
        ps.explore(world, 0, length, planner=planner, navigator=navigator, window=2).cost == length
    )


def test_a_short_trip_allocates_nothing_as_large_as_the_world():
    world = ps.grid(700, 700)
    for planner in ("pincer", "wina"):
        ps.explore(world, (0, 0), (3, 5), planner=planner)
        tracemalloc.start()
        ps.explore(world, (300, 300), (310, 305), planner=planner, window=10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < len(world)


def test_astar_by_air_visits_exactly_the_nodes_that_astar_expands():
    run = ps.explore(WORLD, START, GOAL, planner="astar", navigator="aerial")
    f = distances(WORLD, [START])[0] + np.hypot(*(WORLD.xy - WORLD.xy[GOAL]).T)
    assert set(run.explored) == set(np.flatnonzero(f <= BEST + 1e-12))
    assert (np.diff(f[run.explored]) > -1e-12).all()


def test_the_window_and_the_discount_change_the_moves():
    plain = ps.explore(WORLD, START, GOAL, planner="astar", navigator="a-dfs")
    assert ps.explore(WORLD, START, GOAL, planner="wina", window=1, c1=0).moves == plain.moves
    for change in ({"window": 8, "c1": 0}, {"window": 1}):
        assert ps.explore(WORLD, START, GOAL, planner="wina", **change).moves != plain.moves


def test_a_hundred_agents_split_as_in_the_paper():
    # Three neighbours at distance 1, whose f come to 2, 4 and 8.
    xy = [(0, 0), (1, 0), (0, 1), (-1, 0), (2, 0)]
    costs = [1, 4 - math.hypot(2, 1), 5, 1]
    world = ps.World.from_edges([(0, 1), (0, 2), (0, 3), (1, 4)], xy, costs=costs)
    run = ps.explore(world, 0, 4, planner="wina", window=3, agents=100)
    first_targets = [move.target for move in run.moves if move.depart == 0]
    assert [first_targets.count(node) for node in (1, 2, 3)] in ([57, 29, 14], [58, 28, 14])


def test_accounts_follow_speed_and_rates():
    world = ps.World.from_edges([(0, 1), (1, 2)], [(0, 0), (3, 4), (6, 8)])
    run = ps.explore(
        world,
        0,
        2,
        planner="wina",
        agents=2,
        moving=1,
        speed=2,
        fuel_rate=3,
        idle_rate=0.5,
        time_weight=0.2,
    )
    assert (run.time, run.fuel) == (5, 3 * 10 + 0.5 * 5)
    assert run.total_cost == pytest.approx(0.2 * 5 + 0.8 * 32.5)
    assert sorted(account.share for account in run.agents) == [0, 1]


def test_an_agent_between_nodes_pays_for_the_part_it_covered():
    world = ps.World.from_edges([(0, 1), (1, 2)], [(0, 0), (1, 0), (2, 0)])
    run = ps.explore(world, 0, 2, planner="wina", speed=[1, 0.25])
    assert (run.time, run.fuel) == (2, 2.5)
    assert [move.arrive for move in run.moves if move.agent == 1] == [4]


@pytest.mark.parametrize("planner", ["nbs", "dvcbs"])
def test_agents_at_both_ends_search_from_both(planner):
    run = ps.explore(WORLD, START, GOAL, planner=planner, starts=[START, GOAL])
    assert run.cost == pytest.approx(BEST)
    assert min(account.share for account in run.agents) > 0.3


class Nearest:
    def targets(self, known):
        return dict.fromkeys(
            (node for node in known.frontier() if list(known.edges_from(node))), 1.0
        )


class Returns:
    def __init__(self, answer):
        self.answer = answer

    def targets(self, known):
        return self.answer

    def route(self, known, errand):
        yield self.answer


class Circles:
    def route(self, known, errand):
        while True:
            yield next(iter(known.edges_from(errand.source)))[0]
            yield errand.source


def test_a_users_planner_is_judged_by_the_pair_bound():
    run = ps.explore(WORLD, START, GOAL, planner=Nearest(), agents=2)
    assert (run.status, run.settings.planner) == ("proved", "custom:Nearest")
    assert run.cost == pytest.approx(BEST)
    assert ps.explore(WORLD, START, GOAL, planner=Returns({})).status == "stopped"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"planner": "winna"}, "did you mean 'wina'"),
        ({"navigator": "iadfs"}, "did you mean 'ia-dfs'"),
        ({"agnets": 2}, "did you mean 'agents'"),
        ({"agents": 2, "moving": 3}, "moving is 3"),
        ({"agents": 0}, "agents: should be greater"),
        ({"agents": 2.5}, "agents: should be a valid integer"),
        ({"agents": 10**9}, "PHASTAR_MAX_AGENTS"),
        ({"agents": 3, "speed": [1, 2]}, "speed lists 2 values"),
        ({"speed": 0}, "speed: should be greater"),
        ({"tank": math.nan}, "tank: should be a finite number"),
        ({"tolerance": -1}, "tolerance"),
        ({"starts": [999]}, "starting node 999"),
        ({"planner": Nearest}, "an instance"),
        ({"planner": Returns([1])}, "must return"),
        ({"planner": Returns({0: 1})}, "not an unexplored"),
        ({"planner": Returns({2: math.nan})}, "priority"),
        ({"navigator": Returns(1)}, "not a neighbour"),
        ({"navigator": Circles(), "planner": "wina"}, "circles"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ps.PhastarError, match=message):
        ps.explore(WORLD, START, GOAL, **settings)


def test_a_setting_without_effect_is_pointed_out():
    with pytest.warns(ps.PhastarNotice, match="window is ignored"):
        ps.explore(WORLD, START, GOAL, window=40)
