"""Bounds over time, tolerances, budgets, and agents that drop out."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PATH_PLANNERS, cases, distances, far_pair, navigators, nodes, teams

import phastar_sim as ps

WORLD = ps.delaunay(600, seed=4)
ENDS = far_pair(WORLD)
BEST = distances(WORLD, ENDS[:1])[0, ENDS[1]]
amounts = st.sampled_from([0, 0.3, 1, 2, 2.5, 6])


@pytest.mark.parametrize("planner", PATH_PLANNERS)
def test_bounds_close_in_on_the_optimum(planner):
    bounds = ps.explore(WORLD, *ENDS, planner=planner, agents=2).bounds
    assert len(bounds) > 10
    for before, after in pairwise(bounds):
        assert before.time < after.time
        assert before.lower <= after.lower <= BEST * (1 + 1e-12)
        assert before.upper >= after.upper >= BEST * (1 - 1e-12)
    assert bounds[-1].lower == bounds[-1].upper


@pytest.mark.parametrize(
    "planner", ["pincer", "wina", "nbs", "dvcbs"]
)  # astar's first path is its last
def test_a_tolerance_saves_fuel(planner):
    run = ps.explore(WORLD, *ENDS, planner=planner, tolerance=0.05)
    assert run.status == "proved"
    assert run.lower_bound < BEST <= run.cost * (1 + 1e-12)
    assert run.cost <= 1.05 * run.lower_bound
    assert run.fuel < ps.explore(WORLD, *ENDS, planner=planner).fuel
    assert "proved within 5%" in str(run)


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@pytest.mark.parametrize("spent", ["fuel", "time"])
def test_a_budget_stops_the_run_exactly_there(planner, spent):
    settings = {"planner": planner, "agents": 3, "speed": [1, 2, 3], "idle_rate": 0.1}
    whole = getattr(ps.explore(WORLD, *ENDS, **settings), spent)
    run = ps.explore(WORLD, *ENDS, **settings, **{f"max_{spent}": 0.7 * whole})
    assert run.status == "stopped"
    assert getattr(run, spent) == pytest.approx(0.7 * whole)
    assert run.lower_bound <= BEST * (1 + 1e-12) <= run.cost * (1 + 1e-11)
    assert ps.explore(WORLD, *ENDS, **settings, **{f"max_{spent}": whole}).status == "proved"


@given(case=cases(), team=teams(), data=st.data())
def test_any_early_stop_leaves_true_bounds_and_accounts(case, team, data):
    sites = data.draw(st.lists(nodes(case), min_size=2, max_size=4))
    limits = {name: data.draw(st.none() | amounts) for name in ("max_fuel", "max_time")}
    limits["tolerance"] = data.draw(st.sampled_from([0, 0.1, 1]))
    for name in ("tank", "fail_at"):
        limits[name] = [data.draw(st.none() | amounts) for _ in range(team["agents"])]
    settings = {"navigator": data.draw(navigators(case)), **team, **limits}
    run = ps.explore(
        case.world, *sites[:2], planner=data.draw(st.sampled_from(PATH_PLANNERS)), **settings
    )
    assert run.lower_bound - 1e-9 <= case.distance[sites[0], sites[1]] <= run.cost + 1e-9
    ps.verify(run)
    ps.verify(
        ps.connect(
            case.world,
            sites,
            planner=data.draw(st.sampled_from(["pincer", "sstar-mm"])),
            **settings,
        )
    )
    ps.verify(ps.survey(case.world, sites[:2], sites[1:], **settings))


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@given(case=cases(), team=teams(), data=st.data())
def test_the_result_is_optimal_while_one_agent_can_move(planner, case, team, data):
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    survivor = data.draw(st.integers(0, team["agents"] - 1))
    for name in ("tank", "fail_at"):
        team[name] = [
            None if a == survivor else data.draw(st.none() | amounts) for a in range(team["agents"])
        ]
    run = ps.explore(case.world, start, goal, planner=planner, **team)
    assert run.status != "stopped"
    assert run.cost == pytest.approx(case.distance[start, goal])
    ps.verify(run)


def test_an_agent_fails_between_nodes_but_runs_dry_on_one():
    corridor = ps.World.from_edges([(i, i + 1) for i in range(5)], [(i, 0) for i in range(6)])
    failed, dry = (
        ps.explore(corridor, 0, 5, **limit) for limit in ({"fail_at": 2.5}, {"tank": 2.5})
    )
    assert (failed.status, failed.cost, failed.path) == ("stopped", math.inf, [])
    assert (failed.fuel, failed.agents[0].lost_at, failed.explored) == (2.5, 2.5, [0, 1, 2])
    assert (dry.fuel, dry.agents[0].lost_at, dry.explored) == (2, 2, [0, 1, 2])


def test_idling_can_empty_a_tank():
    run = ps.explore(
        WORLD, *ENDS, agents=2, moving=1, idle_rate=1, tank=[math.inf, 0.001], starts=ENDS[:1] * 2
    )
    assert run.status == "proved"
    assert run.agents[1].lost_at <= 0.001
    ps.verify(run)


@pytest.mark.parametrize("dear", [1e9, 1e18])
@pytest.mark.parametrize("budget", ["max_time", "max_fuel"])
def test_part_of_a_very_dear_edge_is_paid_for_exactly(dear, budget):
    world = ps.World.from_edges([(0, 1), (1, 2), (2, 3)], costs=[1, dear, 1])
    run = ps.explore(world, 0, 3, **{budget: 5.3})
    assert run.fuel == run.time == 5.3
    ps.verify(run)


def test_a_run_that_never_starts_costs_nothing():
    run = ps.explore(WORLD, *ENDS, speed=3, max_time=0)
    assert (run.fuel, run.moves) == (0, [])


def test_a_route_has_no_guarantee_without_a_lower_bound():
    world = ps.World.from_edges([(0, 1), (0, 2), (2, 3), (3, 1)], costs=[100, 0, 1, 1])
    assert ps.connect(world, [0, 1], fail_at=0).route_ratio == math.inf


@pytest.mark.parametrize("seed", range(4))
def test_an_arrival_is_reported_before_a_loss_at_that_instant_is_made_good(seed):
    class Watching:
        def targets(self, known):
            frontiers.append({known.label(node) for node in known.frontier()})
            sighted = filter(known.edges_from, known.frontier())
            return {node: 0.3 if known.label(node) == 2 else 1 for node in sighted}

    xy, frontiers = [(0, 0), (2, 0), (-5, 0), (4, 0), (9, 9)], []
    fork = ps.World.from_edges([(0, 1), (0, 2), (1, 3)], xy)
    # The faster agent leaves first, for node 2, and fails just as the next one gets to node 1.
    team = {"speed": [2, 1, 0.1], "fail_at": [2, None, None], "moving": 2}
    run = ps.explore(fork, 0, 4, planner=Watching(), seed=seed, **team)
    assert run.agents[0].lost_at == run.moves[1].arrive == 2
    assert 1 not in frontiers[2]


def test_a_summary_shows_the_tolerance_when_part_is_unreachable():
    island = ps.World.from_edges(WORLD.edges, [*WORLD.xy, (0.5, 0.5)])
    run = ps.survey(island, ENDS[:1], [ENDS[1], 600], tolerance=0.2, starts=[ENDS[0], 600])
    assert run.status == "unreachable" and run.lower_bound < run.cost
    assert "within 20%" in str(run) and "at least" in str(run)


def test_an_agent_whose_target_turns_out_to_be_cut_off_is_asked_again():
    cells = np.ones((7, 9))
    cells[:3, 6] = cells[2, 6:] = np.inf
    mission = ps.begin(ps.terrain(cells), (0, 3), (0, 6), chart="grid")
    mission.order(0, mission.known.node((8, 0)))
    assert mission.advance() and mission.free == [0]


@pytest.mark.parametrize("return_home", [False, True])
def test_those_who_wait_are_asked_again_when_the_only_mover_drops_out(return_home):
    mission = ps.begin(WORLD, *ENDS, tank=[None, 1e-6], return_home=return_home)
    mission.order(0, None)
    mission.order(1, 2)
    assert mission.advance() and mission.free == [0]
