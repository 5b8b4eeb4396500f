"""The model of radios and pheromones, with every planner, on awkward worlds."""

import threading
from itertools import pairwise, product

import numpy as np
import pytest
from charted import CHARTED_PLANNERS, charted_cases, seeing_teams
from hypothesis import given
from hypothesis import strategies as st
from support import PATH_PLANNERS, SSTAR, cases, closure_mst, far_pair, navigators, rewired

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook

CORRIDOR = ps.World.from_edges(list(pairwise(range(11))), [(i, 0) for i in range(11)])
OPEN = ps.delaunay(300, seed=1)
FLOODED = ps.disrupt(OPEN, closed=0.25, seed=2)
amounts = st.sampled_from([0, 0.3, 1, 2.5, 6, 15])


@st.composite
def radios(draw, world):
    reach = draw(st.sampled_from([None, 0] + [0.3, 1, 2, 1e200] * (world.xy is not None)))
    return {
        "radio_range": reach,
        "pheromones": reach is None or draw(st.booleans()),
        "report_to": draw(st.sampled_from(["base", "base", "anyone"])),
        "moving": None,
    }


@st.composite
def hardships(draw, team, labels):
    """Agent 0 is spared, so it could do the job alone."""
    others = team["agents"] - 1
    each = {"tank": st.none() | amounts, "fail_at": st.none() | amounts}
    found = {name: [None] + [draw(each[name]) for _ in range(others)] for name in each}
    found["starts"] = [labels[0]] + [draw(st.sampled_from(labels)) for _ in range(others)]
    found |= {"return_home": True} | {"refuel": draw(st.booleans())}
    kept = {name: value for name, value in found.items() if draw(st.booleans())}
    return kept | {"return_home": True} if "refuel" in kept else kept


def check_mission(data, world, labels, distance, team, missions):
    sites = data.draw(st.lists(st.integers(0, len(labels) - 1), min_size=2, max_size=4))
    names, mission = [labels[site] for site in sites], data.draw(st.sampled_from(missions))
    team |= data.draw(radios(world)) | data.draw(hardships(team, names[:1] + labels))
    limits = st.sampled_from([{}, {}, {"tolerance": 0.3}, {"max_time": 2.5}, {"max_fuel": 6}])
    team |= (limit := data.draw(limits)) | ({"idle_rate": 0} if "max_fuel" in limit else {})
    if mission == "path":
        run = ps.explore(world, *names[:2], **team)
        found, answer = run.cost, distance[sites[0], sites[1]]
    elif mission == "tree":
        run = ps.connect(world, names, **team)
        found, answer = run.mst_cost, closure_mst(distance, sites)
    else:
        run = ps.survey(world, names[:1], names[1:], **team)
        found, answer = run.distances, distance[np.ix_(sites[:1], sites[1:])]
    ps.verify(run)
    if not limit:
        assert run.status != "stopped"
        assert found == pytest.approx(answer)


@pytest.mark.filterwarnings("ignore::phastar_sim.PhastarNotice")
@pytest.mark.parametrize("planner", [None, None, *PATH_PLANNERS[1:], *SSTAR[2::2]])
@given(data=st.data())
def test_whoever_is_left_brings_a_true_proof_without_a_chart(planner, data):
    case = data.draw(cases())
    team = data.draw(seeing_teams(case.world)) | {"navigator": data.draw(navigators(case))}
    missions = ["tree"] if planner in SSTAR else ["path"] if planner else ["path", "tree", "table"]
    labels = list(range(case.size))
    check_mission(data, case.world, labels, case.distance, team | {"planner": planner}, missions)


@pytest.mark.filterwarnings("ignore::phastar_sim.PhastarNotice")
@pytest.mark.parametrize("planner", [None, *CHARTED_PLANNERS])
@given(data=st.data())
def test_whoever_is_left_brings_a_true_proof_with_a_chart(planner, data):
    case = data.draw(charted_cases().filter(lambda case: case.is_grid or planner != "sweep"))
    team = data.draw(seeing_teams(case.world)) | {"planner": planner, "chart": case.chart}
    team |= {"flying": True} if planner == "sweep" else {}
    missions = ["path", "table"] + ["tree"] * (not case.world.directed)
    check_mission(data, case.world, case.labels, case.distance, team, missions)


def times_of(run):
    return run.pooled_proof_time, run.agent_proof_time, run.base_proof_time


@pytest.mark.parametrize(("reach", "time"), [(0, 18), (3, 15), (3.5, 15), (9, 9)])
def test_a_scout_comes_back_until_the_base_can_hear_it(reach, time):
    run = ps.explore(CORRIDOR, 0, 10, radio_range=reach)
    assert (run.time, run.proof_time, times_of(run)) == (time, time, (9, 9, time))
    assert [entry.upper for entry in run.bounds if entry.time < time] == [np.inf]
    assert run.contacts[0] == (0, int(reach), [0], True)


def test_anyone_may_hold_the_proof_if_that_is_asked():
    run = ps.explore(CORRIDOR, 0, 10, radio_range=3, report_to="anyone")
    assert (run.time, run.holder, times_of(run), run.cost) == (9, 0, (9, 9, None), 10)


def test_links_chain():
    """Two stand still, with no fuel, and pass the news on."""
    team = {"starts": [0, 3, 6], "tank": [None, 0, 0], "return_home": True, "radio_range": 3}
    run = ps.explore(CORRIDOR, 0, 10, **team)
    assert times_of(run) == (9, 9, 9)
    assert run.contacts == [(0, 18, [0, 1, 2], True)]


def test_a_note_outlives_its_writer():
    team = {"starts": [0, 10], "fail_at": [None, 3], "report_to": "anyone"}
    with_notes = ps.explore(CORRIDOR, 0, 10, pheromones=True, **team)
    assert (with_notes.time, with_notes.readings) == (7, [(7, 0, 7)])
    without = ps.explore(CORRIDOR, 0, 10, radio_range=0, **team)
    assert (without.pooled_proof_time, without.time, without.readings) == (5, 9, [])


def test_what_a_lost_agent_had_not_passed_on_is_lost():
    run = ps.explore(CORRIDOR, 0, 10, radio_range=2, fail_at=12)
    assert (run.status, run.cost, run.stopped_by) == ("stopped", np.inf, "losses")
    assert times_of(run) == (9, 9, None)
    ps.verify(run)


def test_a_proof_that_cannot_get_to_the_base_is_no_result():
    team = {"starts": [10], "sensor_range": 20, "tank": 4, "return_home": True}
    run = ps.explore(CORRIDOR, 0, 10, radio_range=2, **team)
    assert (run.status, run.stopped_by, times_of(run)) == ("stopped", "unreported", (0, 0, None))
    ps.verify(run)


def test_one_that_fails_at_home_later_on_does_not_prolong_the_run():
    world = ps.World.from_edges([(0, 1)], [(0, 0), (1, 0), (9, 9)])
    run = ps.explore(world, 0, 1, starts=[0, 2], fail_at=[None, 2], return_home=True, radio_range=0)
    assert (run.status, run.time, run.agents[1].lost_at) == ("proved", 0, None)
    ps.verify(run)


@pytest.mark.parametrize("lost", [0, 1])
def test_nobody_waits_for_ever_on_one_that_is_lost(lost):
    fail_at = [4 if agent == lost else None for agent in range(2)]
    with pytest.warns(ps.PhastarNotice, match="the same"):
        run = ps.explore(CORRIDOR, 0, 10, chart=CORRIDOR, radio_range=1, fail_at=fail_at)
    assert (run.status, run.cost) == ("proved", 10)
    ps.verify(run)


@pytest.mark.parametrize("radio", [{"radio_range": 0.08}, {"pheromones": True}])
@pytest.mark.parametrize("planner", ["pincer", "wina", "prospector", "lazy"])
def test_no_agent_acts_on_what_it_has_not_heard(planner, radio):
    """All that the others saw beyond the agent's hearing is changed, so they may move otherwise.
    Its own moves may differ only once what it has heard does."""
    ends, is_charted = far_pair(OPEN), planner in ("prospector", "lazy")
    options = {"planner": planner, "agents": 3, "chart": OPEN if is_charted else None, **radio}
    world, compared = FLOODED if is_charted else OPEN, 0
    log = Logbook(run := ps.explore(world, *ends, **options))
    for agent, time in product(range(3), np.array([0.2, 0.4, 0.6]) * run.time):
        heard = np.flatnonzero(log.seen_by(agent) <= time)
        if is_charted:
            edges = np.concatenate([world.edges, OPEN.edges[::2]])
            is_heard_of = np.isin(edges, heard).any(axis=1)
            is_kept = is_heard_of == (np.arange(len(edges)) < len(world.edges))
            changed = ps.World.from_edges(edges[is_kept], world.xy)
        else:
            changed = rewired(world, heard, ends)
        other = Logbook(again := ps.explore(changed, *ends, **options))
        news = [set(each.hearsay.looks_known_to(agent)) for each in (log, other)]
        until = min(time, again.time, *(at for at, *_ in news[0] ^ news[1]))
        own = [[m for m in r.moves if m.agent == agent and m.depart < until] for r in (run, again)]
        assert own[0] == own[1]
        compared += len(own[0]) * (until == time and again.moves != run.moves)
    assert compared > 20


@pytest.mark.parametrize("chart", [None, OPEN], ids=["pincer", "prospector"])
@pytest.mark.parametrize("report_to", ["base", "anyone"])
def test_with_no_range_to_speak_of_a_team_is_no_slower_than_one_alone(chart, report_to):
    options = {"chart": chart, "radio_range": 0, "report_to": report_to}
    trips = np.random.default_rng(0).integers(0, len(OPEN), (30, 2))
    one, three = (
        sum(ps.explore(FLOODED, *trip, agents=agents, **options).time for trip in trips)
        for agents in (1, 3)
    )
    assert three <= 1.01 * one


def test_a_spare_scout_waits_where_its_radio_saves_most():
    """The road doubles back on itself, and a relay at node 8 hears across the gap from 28."""
    xy = [(x, 0) for x in range(19)] + [(x, 2) for x in range(18, 7, -1)]
    xy += [(8, y) for y in range(3, 40)]
    edges = list(pairwise(range(len(xy))))
    chart = ps.World.from_edges([*edges, (0, len(xy))], [*xy, (-1, 0)])
    world = ps.World.from_edges(edges, [*xy, (-1, 0)])
    one, two = (
        ps.explore(world, 0, len(xy) - 1, chart=chart, agents=agents, radio_range=2)
        for agents in (1, 2)
    )
    assert one.time - two.time >= 22


class Counting:
    def __init__(self):
        self.maps = set()

    def targets(self, known):
        self.maps.add(id(known))
        assert len(self.maps) == 1
        return dict.fromkeys(known.frontier(), 1)


class Deferring:
    """Only the first agent that is left works, and it gives orders to all."""

    def plan(self, known, team, time):
        nearest = known.nearest(team[0], known.frontier(), 1)[0]
        return {scout.index: nearest[0] if scout is team[0] else None for scout in team}


def test_each_agent_has_its_own_copy_of_a_users_planner():
    run = ps.explore(OPEN, 0, 1, planner=(given := Counting()), agents=3, radio_range=0.1)
    assert (run.status, run.settings.planner, given.maps) == ("proved", "custom:Counting", set())
    ps.verify(run)


def test_a_users_planner_no_longer_sees_an_agent_that_has_long_been_silent():
    run = ps.explore(CORRIDOR, 0, 10, planner=Deferring(), fail_at=[4, None], radio_range=1)
    assert run.status == "proved"
    assert min(move.depart for move in run.moves if move.agent == 1) > 30
    ps.verify(run)


class Locked(Deferring):
    def __init__(self):
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"moving": 1}, "whose turn it is"),
        ({"moving": "auto"}, "whose turn it is"),
        ({"radio_range": -1}, "radio_range: should be greater"),
        ({"report_to": "bsae"}, "report_to.*base"),
        ({"return_home": True, "max_fuel": 9, "idle_rate": 1}, "how long it will idle"),
        ({"planner": Locked()}, "cannot be copied"),
    ],
)
def test_what_cannot_work_is_refused(options, complaint):
    with pytest.raises(ps.PhastarError, match=complaint):
        ps.explore(CORRIDOR, 0, 10, **{"agents": 2, "pheromones": True} | options)


def test_a_range_needs_coordinates_and_no_loop_may_see_for_all():
    with pytest.raises(ps.PhastarError, match="radio_range needs coordinates"):
        ps.explore(ps.World.from_edges([(0, 1)], costs=[1]), 0, 1, radio_range=1)
    mission = ps.begin(CORRIDOR, 0, 10, pheromones=True)
    for name in "known", "team", "free", "room":
        with pytest.raises(ps.PhastarError, match="a loop that gives orders"):
            getattr(mission, name)
    with pytest.raises(ps.PhastarError, match="a loop that gives orders"):
        mission.order(0, None)
    with pytest.raises(ps.PhastarError, match="a loop that gives orders"):
        ps.envs.scouts_env(world={"nodes": 20}, agents=2, radio_range=0.1)


def test_an_unlimited_range_is_full_sharing_whatever_else_is_set():
    plain = ps.explore(OPEN, 0, 1, agents=3)
    run = ps.explore(OPEN, 0, 1, agents=3, radio_range=np.inf, pheromones=True, report_to="anyone")
    assert (run.moves, times_of(run)) == (plain.moves, (plain.time,) * 3)


@pytest.mark.parametrize(
    "radio",
    [
        {"radio_range": 1000},
        {"radio_range": 0},
        {"pheromones": True},
        {"radio_range": 500, "pheromones": True, "report_to": "anyone"},
    ],
)
def test_the_independent_audit_agrees_on_who_knows_what(
    public_data, audit_drive, audit_radio, radio
):
    terrain, *ends = list(audit_drive.ahr_trips(public_data / "ahr", 2, 0))[1]
    is_open = terrain.true < np.inf
    world = ps.World.from_edges(terrain.edges[is_open], terrain.xy, costs=terrain.true[is_open])
    chart = ps.World.from_edges(terrain.edges, terrain.xy, costs=terrain.charted)
    run = ps.explore(world, *ends, chart=chart, agents=4, **radio)
    model = 4, radio.get("radio_range", 0), radio.get("pheromones", False)
    audit_radio.check_run(terrain, *ends, run, *model, run.settings.report_to)
    log = Logbook(run)
    ours = [set(np.flatnonzero(log.seen_by(member) < np.inf)) for member in range(5)]
    assert ours == audit_radio.knowledge(terrain, ends[0], run, *model)
