"""`start_at`, `look_time` and `speed_noise`."""

import math

import numpy as np
import pytest
import scipy
from changing import case
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import phastar_sim as ps

seeds = st.integers(0, 2**32)
many = settings(max_examples=max(150, settings.default.max_examples))
LINE = ps.World.from_edges([(i, i + 1) for i in range(5)], [(i, 0) for i in range(6)])


@many
@given(seeds)
def test_answers_stay_exact_whatever_takes_time(seed):
    of = case(seed)
    chart = of.rng.choice([None, of.chart])
    sites, team = of.sites(["path", "table"]), of.team()
    run = ps.begin(of.world, chart=chart, on_arrival=of.visitor(False), **sites, **team).finish()
    ps.verify(run)
    if run.status == "stopped":
        limits = team.keys() & {"tank", "fail_at", "max_time", "max_fuel", "radio_range"}
        assert limits or run.stopped_by == "cut_off"  # as from a second source
        return
    sources, targets, _ = run._outline()
    rows, columns = ([of.world.index(site) for site in part] for part in (sources, targets))
    true = scipy.sparse.csgraph.dijkstra(of.world.to_scipy(), indices=rows)[:, columns]
    assert np.allclose(run.distances if run.mission == "table" else run.cost, true)


@many
@given(seeds)
def test_nobody_with_return_home_is_stranded_or_late(seed):
    of = case(seed, bans_turns=True)
    edge = of.edge
    team = of.team() | {"speed_noise": 1.0, "idle_rate": 0.5, "fail_at": None, "tank": 12 * edge}
    team |= {"return_home": True, "refuel": of.rng.random() < 0.5, "max_time": 25 * edge}
    visit = of.rng.choice([None, of.visitor(False)])
    chart = of.rng.choice([None, of.chart])
    sites = of.sites(["path", "tree", "table"])
    run = ps.begin(of.world, chart=chart, on_arrival=visit, **sites, **team).finish()
    ps.verify(run)
    ends_at = {move.agent: move.target for move in run.moves}
    assert all(node == run.agents[agent].start for agent, node in ends_at.items())
    assert all(account.lost_at is None for account in run.agents)
    assert max((move.arrive for move in run.moves), default=0) <= 25 * edge * (1 + 1e-9)


def test_a_scout_sets_out_at_its_start_at_and_idles_until_then():
    run = ps.explore(LINE, 0, 5, start_at=50, idle_rate=0.1)
    assert (run.moves[0].depart, run.time, run.fuel) == (50, 54, approx(9))
    assert ps.drive(LINE, 0, 5, start_at=50).time == 55


@pytest.mark.parametrize("is_charted", [False, True])
def test_scouts_that_start_too_late_to_help_are_not_counted_on(is_charted):
    chart = ps.delaunay(500, seed=3)
    world = ps.disrupt(chart, closed=0.2, seed=1)
    alone, helped = (
        ps.explore(world, 0, 1, chart=chart if is_charted else None, start_at=times)
        for times in ([0], [0, 1e6, 1e6])
    )
    assert helped.moves == alone.moves and helped.time == alone.time


def test_a_start_after_max_time_is_named_as_the_cause():
    run = ps.explore(LINE, 0, 5, agents=2, start_at=10, return_home=True, max_time=8)
    assert (run.stopped_by, run.moves) == ("max_time", [])


def test_a_scout_that_fails_before_it_starts_is_lost_then():
    run = ps.explore(LINE, 0, 5, start_at=9, fail_at=3, return_home=True)
    assert (run.stopped_by, run.time, run.agents[0].lost_at) == ("losses", 3, 3)
    ps.verify(run)


def test_a_look_takes_time_only_where_there_is_something_new():
    run = ps.explore(LINE, 0, 5, look_time=2, return_home=True)
    assert [(look.time, look.node) for look in run.looks] == [(2 + 3 * n, n) for n in range(5)]
    assert (run.proof_time, run.time, run.fuel) == (14, 18, 8)
    assert run.bounds[0] == (0, 5, math.inf)


def test_the_vehicle_does_not_stop_to_look_at_the_goal():
    assert ps.drive(LINE, 0, 5, look_time=2).time == 15


def test_a_look_that_is_cut_short_shows_nothing():
    run = ps.explore(LINE, 0, 5, look_time=2, fail_at=4.5)
    assert (run.status, [look.node for look in run.looks]) == ("stopped", [0])
    ps.verify(run)


def test_a_proof_that_a_look_completes_reaches_the_base_at_once():
    run = ps.explore(LINE, 0, 5, look_time=2, radio_range=10)
    assert (run.status, run.time) == ("proved", 12)  # the base has seen its own node
    ps.verify(run)


@pytest.mark.parametrize("is_charted", [False, True])
def test_the_scout_that_looks_quickly_does_the_work(is_charted):
    chart = ps.delaunay(300, seed=3)
    world = ps.disrupt(chart, closed=0.2, seed=1)
    for quick in 0, 1:
        team = {"look_time": [0 if agent == quick else 1 for agent in (0, 1)], "moving": 1}
        run = ps.explore(world, 0, 1, chart=chart if is_charted else None, **team)
        assert run.agents[quick].share == 1


def test_speed_noise_is_uniform_seeded_and_costs_no_fuel():
    line = ps.grid(2001, 1)
    run, again, other = (
        ps.explore(line, (0, 0), (2000, 0), speed_noise=0.5, seed=seed) for seed in (1, 1, 2)
    )
    durations = [move.arrive - move.depart for move in run.moves]
    assert scipy.stats.kstest(durations, "uniform", args=(1, 0.5)).pvalue > 0.01
    assert run.moves == again.moves != other.moves
    assert (run.cost, run.fuel) == (2000, 1999)
    assert run.fuel_at((run.moves[7].depart + run.moves[7].arrive) / 2) == approx(7.5)


def test_a_planner_is_not_told_how_long_a_move_will_take():
    mission = ps.begin(LINE, 0, 5, speed_noise=1.0, return_home=True, max_time=40)
    mission.advance(until=0.5)
    assert (mission.team[0].arrives, mission.team[0].range_left) == (1, approx(19.5))
