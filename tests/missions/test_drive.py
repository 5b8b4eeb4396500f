import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from charted import charted_cases, seeing_teams
from hypothesis import given
from hypothesis import strategies as st
from support import NAVIGATORS, ROOT, cases

import phastar_sim as ps
from phastar_sim.graph.arrays import read_only

PLANNERS = ["wayfinder", "optimistic", "penalty", "hindsight"]
DRONE = {"speed": [1, 3], "flying": [False, True]}


def with_random_risks(chart, seed):
    risks = np.random.default_rng(seed).choice([0, 0.1, 0.5, 0.9, 1], len(chart.edges))
    return replace(chart, risks=read_only(risks))


@st.composite
def escorts(draw, world):
    team = draw(seeing_teams(world))
    if flying := team.get("flying"):
        team["flying"] = [False, *np.broadcast_to(flying, team["agents"]).tolist()[1:]]
    for name in ("starts", "return_home", "refuel", "tolerance"):
        team.pop(name, None)
    if world.xy is not None and draw(st.booleans()):
        team |= {"radio_range": draw(st.sampled_from([0, 0.5, 2])), "moving": None}
    return team


def check(run, distance, start, goal):
    ps.verify(run)
    assert run.shortest == pytest.approx(distance[start, goal])
    if run.status == "arrived":
        assert run.cost >= run.shortest * (1 - 1e-9)
        speed = run.settings.per_agent("speed")[0]
        assert run.time == pytest.approx(run.cost / speed + run.waited)
    elif run.status == "unreachable" and not run.world.directed:
        assert run.shortest == np.inf


@given(case=charted_cases(), planner=st.sampled_from(PLANNERS), data=st.data())
def test_a_drive_with_a_chart_holds_up(case, planner, data):
    start, goal = (data.draw(st.integers(0, len(case.labels) - 1)) for _ in range(2))
    chart = case.chart
    if chart != "grid" and data.draw(st.booleans()):
        chart = with_random_risks(chart, start)
    ends, team = (case.labels[start], case.labels[goal]), data.draw(escorts(case.world))
    run = ps.drive(case.world, *ends, chart=chart, planner=planner, **team)
    check(run, case.distance, start, goal)


@given(case=cases(), navigator=st.sampled_from(NAVIGATORS), data=st.data())
def test_a_drive_without_a_chart_holds_up(case, navigator, data):
    start, goal = (data.draw(st.integers(0, case.size - 1)) for _ in range(2))
    navigator = None if navigator == "aerial" else navigator
    run = ps.drive(case.world, start, goal, navigator=navigator, **data.draw(escorts(case.world)))
    check(run, case.distance, start, goal)


def fork(risk, is_closed=True):
    """The road 0-1-2-3 costs 30, and its last edge is at risk. The road 0-4-3 costs 36."""
    edges, xy = (
        [(0, 1), (1, 2), (0, 4), (4, 3), (2, 3)],
        [(0, 0), (10, 0), (20, 0), (30, 0), (15, 9)],
    )
    costs, kept = [10, 10, 18, 18, 10], slice(-1 if is_closed else None)
    chart = ps.World.from_edges(edges, xy, costs=costs, risks=[0, 0, 0, 0, risk])
    return ps.World.from_edges(edges[kept], xy, costs=costs[kept]), 0, 3, chart


def drive(world, start, goal, chart, **options):
    ps.verify(run := ps.drive(world, start, goal, chart=chart, **options))
    return run


def test_the_optimist_turns_back_at_a_closure():
    run = drive(*fork(0.9), planner="optimistic")
    assert (run.status, run.path) == ("arrived", [0, 1, 2, 1, 0, 4, 3])
    assert (run.time, run.cost, run.shortest, run.waited) == (76, 76, 36, 0)
    assert run.plans == [(0, [0, 1, 2, 3]), (20, [2, 1, 0, 4, 3])]


@pytest.mark.parametrize(("price", "time"), [(8.6, 76), (8.7, 36)])
def test_the_penalty_is_the_price_times_the_log_of_the_chance(price, time):
    """The safe road costs 6 more, which is 8.66 × ln 2."""
    assert drive(*fork(0.5), planner="penalty", risk_price=price).time == time


@pytest.mark.parametrize(("risk", "time"), [(0.05, 76), (0.9, 36)])
def test_hindsight_weighs_the_sampled_worlds(risk, time):
    """From node 1 the way on costs 20 or 46, so the safe road is better above a risk of 0.23."""
    assert drive(*fork(risk), planner="hindsight").time == time


@pytest.mark.parametrize("planner", PLANNERS)
def test_risks_only_guide(planner):
    road = ps.World.from_edges([(0, 1), (1, 2), (2, 3)], risks=[1, 1, 1])
    assert drive(road, 0, 3, road, planner=planner).time == 3
    assert drive(*fork(0), planner=planner).time == 76


def test_wayfinder_prefers_a_junction_with_two_ways_on():
    edges = [(0, 1), (1, 3), (3, 6), (0, 2), (2, 4), (2, 5), (4, 6), (5, 6)]
    costs, risks = [10, 10, 10, 11, 10, 10, 10, 10], [0, 0.4, 0, 0, 0.4, 0.4, 0, 0]
    # A long tail makes the chart too large to sample.
    tail = [(node, node + 1) for node in range(6, 1000)]
    chart = ps.World.from_edges(edges + tail, costs=costs + [10] * 994, risks=risks + [0] * 994)
    ours, penalty = (drive(chart, 0, 6, chart, planner=p).path[1] for p in (None, "penalty"))
    assert (ours, penalty) == (2, 1)


def test_the_vehicle_waits_for_news_if_that_pays():
    world, start, goal, chart = fork(0.3)
    chart = replace(chart, costs=np.where(chart.costs == 18, 100, chart.costs))
    world = replace(world, costs=np.where(world.costs == 18, 100, world.costs))
    team = {"speed": [1, 10], "flying": [False, True]}
    ours, penalty = (drive(world, start, goal, chart, planner=p, **team) for p in (None, "penalty"))
    assert penalty.waited == 0 < ours.waited
    assert ours.time < penalty.time


def test_under_a_radio_the_vehicle_knows_only_what_has_reached_it():
    team = {"speed": [1, 10], "flying": [False, True], "planner": "optimistic"}
    shared, near = (drive(*fork(0), radio_range=reach, **team) for reach in (None, 1))
    assert shared.plans[1].time < near.plans[1].time == 10  # the drone came back to meet it
    assert near.time == 56


def test_the_vehicle_keeps_to_one_way_streets_and_can_be_trapped():
    edges = [(0, 1), (1, 2), (0, 2)]
    chart = ps.World.from_edges(edges, costs=[1, 1, 5], directed=True)
    world = ps.World.from_edges(edges[::2], costs=[1, 5], directed=True)
    run = drive(world, 0, 2, chart, planner="optimistic")
    assert (run.status, run.path, run.shortest) == ("unreachable", [0, 1], 5)
    assert "trapped the vehicle" in str(run) and run.first_path_time is None
    wary = replace(chart, risks=np.array([0, 0, 0.2]))
    assert drive(world, 0, 2, wary).status == "arrived"


@pytest.mark.parametrize(
    ("limit", "cause"),
    [({"tank": 15}, "vehicle"), ({"fail_at": 15}, "vehicle"), ({"max_time": 15}, "max_time")],
)
def test_a_drive_can_stop_short(limit, cause):
    run = drive(*fork(0), **limit)
    assert (run.status, run.stopped_by, run.path) == ("stopped", cause, [0, 1])


def test_verify_rejects_a_forged_drive():
    run = drive(*fork(0), planner="optimistic")
    edges = np.r_[run.world.edges, run.world.edges[1:, ::-1]]  # 0-1 is one-way
    one_way = ps.World.from_edges(
        edges, run.world.xy, costs=[10, 18, 10, 18, 18, 10, 18], directed=True
    )
    for complaint, changes in {
        "follows no edge": {"world": one_way},
        "not the one driven": {"path": [0, 4, 3]},
        "cost is recorded": {"cost": 36},
        "may be open": {"status": "unreachable"},
        "but the vehicle arrived": {"status": "proved"},
        "not in the plan": {"plans": run.plans[:1]},
    }.items():
        with pytest.raises(ps.VerificationError, match=complaint):
            ps.verify(replace(run, **changes))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"flying": True}, "cannot fly"),
        ({"return_home": True}, "leave return_home out"),
        ({"tolerance": 0.1}, "leave tolerance out"),
        ({"starts": [1]}, "must be the start"),
        ({"planner": "lazy"}, "unknown planner"),
        ({"planner": "penalty", "risk_price": -1}, "risk_price"),
    ],
)
def test_what_a_drive_cannot_do_is_refused(options, complaint):
    with pytest.raises(ps.PhastarError, match=complaint):
        drive(*fork(0), **options)


def risky_town(seed):
    chart = ps.delaunay(80, seed=seed)
    risks = np.random.default_rng(seed).uniform(0, 0.8, len(chart.edges))
    chart = ps.World.from_edges(chart.edges, chart.xy, risks=risks)
    return ps.disrupt(chart, closed="risk", seed=seed), *chart.xy[:, 0].argsort()[[0, -1]], chart


def total_time(**options):
    runs = (ps.drive(*town[:3], chart=town[3], **options) for town in map(risky_town, range(30)))
    return sum(run.time for run in runs if run.status == "arrived")


def test_risks_and_a_drone_each_help():
    alone = total_time()
    assert total_time(**DRONE) < 0.95 * alone
    assert alone < 0.95 * total_time(planner="optimistic")


@pytest.mark.parametrize("planner", PLANNERS)
def test_what_was_never_seen_changes_no_move(planner):
    for world, start, goal, chart in map(risky_town, range(5)):
        run = drive(world, start, goal, chart, planner=planner, **DRONE)
        is_seen = np.isin(chart.edges, run.explored).any(axis=1)
        edges = np.r_[world.edges, chart.edges[~is_seen]]
        other = ps.World.from_edges(edges, chart.xy)
        assert drive(other, start, goal, chart, planner=planner, **DRONE).moves == run.moves


def test_the_command_saves_a_drive_that_verifies_and_replays(phastar):
    status, out, _ = phastar("drive", ROOT / "scenarios/lorry.toml", "--json", "--out", "run.json")
    result, run = json.loads(out), ps.load_run("run.json")
    assert (status, result["status"], result["shortest"]) == (0, "arrived", run.shortest)
    assert result["time"] == run.time and result["waited"] == run.waited
    assert set(run.chart.risks) == {0.03, 0.5}
    assert all(
        run.world.index(v) in dict(run.world.edges_from(run.world.index(u)))
        for u, v in pairwise(run.path)
    )
    assert (
        phastar("verify", "run.json")[0] == phastar("replay", "run.json", "--out", "a.png")[0] == 0
    )


def test_a_study_of_drives_counts_arrivals():
    keys = {"world": {"nodes": 60}, "risk": 0.2, "closed": "risk", "sweep": {"agents": [1, 2]}}
    results = ps.study(keys, mission="drive", instances=6, jobs=1)
    assert (results.summary.arrived + results.summary.unreachable == 6).all()
    assert set(results.runs.planner) == {"wayfinder"}
    arrived = results.runs[results.runs.status == "arrived"]
    assert (arrived.time >= arrived.shortest - 1e-9).all()
    assert results.rerun(7).time == results.runs.time[7]


def test_swept_lists_of_risks_go_by_their_files_names(tmp_path):
    zone = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
    for name in "low", "high":
        (tmp_path / f"{name}.geojson").write_text(json.dumps(zone))
    risks = [[0.01, f"{tmp_path / name}.geojson=0.2"] for name in ("low", "high")]
    keys = {"world": {"nodes": 30}, "closed": "risk", "sweep": {"risk": risks}}
    results = ps.study(keys, mission="drive", instances=1, jobs=1)
    assert list(results.runs.risk) == ['[0.01, "low.geojson=0.2"]', '[0.01, "high.geojson=0.2"]']


@pytest.mark.parametrize("planner", ["penalty", "wayfinder"])
def test_good_news_beside_the_plan_changes_it(planner):
    """The risky side road is the shorter, once it is seen to be open."""
    edges, costs = [(0, 1), (1, 2), (2, 3), (1, 4), (4, 3)], [10, 10, 10, 7, 10]
    chart = ps.World.from_edges(edges, costs=costs, risks=[0, 0, 0, 0.9, 0])
    run = ps.drive(chart, 0, 3, chart=chart, planner=planner)
    assert run.path == [0, 1, 4, 3]
    assert planner == "wayfinder" or run.plans[0].path == [0, 1, 2, 3]


def test_a_study_takes_no_time_from_a_drive_that_never_arrived():
    keys = {
        "world": {"nodes": 30},
        "closed": 0.5,
        "sweep": {"planner": ["optimistic", "wayfinder"]},
    }
    results = ps.study(keys, mission="drive", instances=8, jobs=1)
    missed = results.runs.status != "arrived"
    assert missed.any() and (results.runs.time == np.inf).equals(missed)
    assert results.summary.no_route.sum() == missed.sum()
    assert results.compare("optimistic").no_route.item() == missed.sum() / 2


def test_a_rare_trap_does_not_send_wayfinder_all_over_town():
    keys = {"speed": 1, "flying": False, "risk": 0.2, "disrupt": {"seed": 28}}
    ours, optimistic = (
        ps.run_scenario(ROOT / "scenarios/lorry.toml", planner=name, **keys).time
        for name in ("wayfinder", "optimistic")
    )
    assert ours < 1.5 * optimistic


def test_drives_agree_with_the_independent_audit(public_data, audit_drive):
    for terrain, start, goal in audit_drive.street_drives(public_data / "roads/goldcoast", 3):
        edges, xy, is_open = terrain.edges, terrain.xy, terrain.true < np.inf
        world = ps.World.from_edges(edges[is_open], xy, costs=terrain.true[is_open])
        chart = ps.World.from_edges(edges, xy, costs=terrain.charted, risks=terrain.risk)
        audit_drive.check_drive(terrain, start, goal, drive(world, start, goal, chart, **DRONE))
