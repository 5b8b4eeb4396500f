"""Users' own SimPy processes in a mission."""

import copy

import numpy as np
import pytest
import simpy
from changing import case
from hypothesis import given
from hypothesis import strategies as st

import phastar_sim as ps
from phastar_sim.sim import guests

LINE = ps.World.from_edges([(i, i + 1) for i in range(5)], [(i, 0) for i in range(6)])
STAR = ps.World.from_edges(
    [(0, 1), (0, 2), (1, 3), (2, 4)], [(0, 0), (1, 0), (-1, 0), (2, 0), (-2, 0)]
)


def monitor(mission, log):
    while True:
        log.append((mission.time, mission.fuel))
        yield mission.env.timeout(1)


class OddError(Exception):
    """SimPy cannot make a copy of it."""

    def __init__(self, *, code):
        super().__init__(f"code {code}")


@given(st.integers(0, 2**32))
def test_processes_that_only_watch_alter_nothing(seed):
    of = case(seed)
    options = of.sites() | of.team() | {"chart": of.rng.choice([None, of.chart])}
    plain = ps.begin(of.world, **options).finish()
    arrivals = []

    def note(mission, scout, node):
        arrivals.append((mission.env.now, scout, node))

    mission = ps.begin(of.world, on_arrival=note, **options)
    mission.env.process(monitor(mission, []))
    run = mission.finish()
    assert (run.moves, run.holds) == (plain.moves, ())
    assert (run.time, run.fuel) == pytest.approx((plain.time, plain.fuel))
    assert {arrival[1:] for arrival in arrivals} <= {(m.agent, m.target) for m in run.moves}


def test_a_process_sees_the_clock_and_the_fuel_as_they_are():
    mission, log = ps.begin(LINE, 0, 5, speed=0.5, look_time=1), []
    assert isinstance(mission.env, simpy.Environment) and mission.env.now == 0
    mission.env.process(monitor(mission, log))
    mission.advance(until=3.5)
    assert log == [(0, 0), (1, 0), (2, 0.5), (3, 1)] and mission.env.now == 3.5


def test_scouts_queue_for_a_resource():
    def visit(mission, scout, node):
        with gate.request() as turn:
            yield turn
            yield mission.env.timeout(10)

    mission = ps.begin(
        STAR, sources=[0], targets=[3, 4], agents=2, on_arrival=visit, return_home=True
    )
    gate = simpy.Resource(mission.env)
    run = mission.finish()
    assert [(hold.start, hold.end) for hold in run.holds] == [(1, 11), (1, 21)]
    assert (run.status, run.proof_time, run.time) == ("proved", 1, 22)
    ps.verify(run)


def test_a_lone_scout_waits_for_a_door_that_another_process_opens():
    def wait_at_the_door(mission, scout, node):
        if node == 2:
            yield porter

    mission = ps.begin(LINE, 0, 5, on_arrival=wait_at_the_door)
    porter = mission.env.process(mission.env.timeout(50) for _ in range(1))
    run = mission.finish()
    assert (run.status, run.time, list(run.holds)) == ("proved", 52, [(0, 2, 2, 50)])


def test_on_arrival_may_return_an_event():
    run = ps.drive(LINE, 0, 5, on_arrival=lambda mission, *_: mission.env.timeout(2))
    assert (run.time, run.waited) == (13, 8)


def test_a_lone_scout_that_is_told_to_wait_is_free_again_at_that_time():
    mission = ps.begin(LINE, 0, 5)
    mission.order(0, None)
    assert mission.advance(until=7) and (mission.time, mission.free) == (7, [0])
    run = mission.finish()
    assert (run.status, run.time) == ("proved", 11)
    ps.verify(run)


def test_a_planner_that_waits_is_asked_again_after_the_users_events():
    class AfterDawn:
        def plan(self, known, team, time):
            return {0: known.nearest(team[0], known.live_nodes(), 1)[0][0]} if time >= 6 else {}

    mission = ps.begin(LINE, 0, 5, planner=AfterDawn())
    mission.env.process(monitor(mission, []))
    run = mission.finish()
    assert (run.status, run.moves[0].depart) == ("proved", 6)
    assert ps.explore(LINE, 0, 5, planner=AfterDawn()).stopped_by == "planner"


def test_others_take_over_while_a_scout_is_held():
    def trap(mission, scout, node):
        if not trapped:
            trapped.append(scout)
            yield mission.env.event()

    trapped = []
    run = ps.explore(LINE, 0, 5, agents=2, moving=1, on_arrival=trap)
    assert (run.status, run.time, list(run.holds)) == ("proved", 5, [(trapped[0], 1, 1, 5)])
    ps.verify(run)


def test_refuelling_takes_a_scout_beyond_its_tank():
    run = ps.explore(LINE, 0, 5, tank=2, on_arrival=lambda mission, scout, _: mission.refuel(scout))
    assert (run.status, run.fuel, len(run.refuellings)) == ("proved", 4, 4)
    ps.verify(run)
    assert ps.explore(LINE, 0, 5, tank=2).status == "stopped"


def test_a_scout_that_is_lost_in_a_queue_gives_up_its_place():
    def visit(mission, scout, node):
        with gate.request() as turn:
            yield turn
            yield mission.env.timeout(100 if scout == 0 else 1)

    sites = {"sources": [0], "targets": [3, 4], "starts": [3, 4]}
    mission = ps.begin(STAR, **sites, fail_at=[5, None], return_home=True, on_arrival=visit)
    gate = simpy.Resource(mission.env)
    run = mission.finish()
    assert run.agents[0].lost_at == 5 and run.time <= 7 and not gate.users[1:]
    ps.verify(run)


def test_a_hold_is_interrupted_when_the_scout_must_go_home():
    causes = []

    def dawdle(mission, scout, node):
        try:
            yield mission.env.timeout(100)
        except simpy.Interrupt as interrupt:
            causes.append((mission.time, interrupt.cause))

    run = ps.explore(LINE, 0, 5, return_home=True, max_time=10, on_arrival=dawdle)
    assert causes[0] == (9, "the scout is lost, or must go home")
    assert (run.time, run.moves[-1].target) == (10, 0)

    thirsty = {"return_home": True, "refuel": True, "tank": 8, "idle_rate": 1, "look_time": 0.1}
    assert ps.explore(LINE, 0, 5, on_arrival=dawdle, **thirsty).stopped_by == "holds"


@pytest.mark.parametrize("error", [KeyError("mine"), OddError(code=7)])
def test_an_error_surfaces_as_itself(error):
    def fail(mission, *_):
        yield mission.env.timeout(1)
        raise error

    def fail_at_once(*_):
        raise error

    for visit in fail, fail_at_once:
        with pytest.raises(type(error)) as caught:
            ps.explore(LINE, 0, 5, on_arrival=visit)
        assert caught.value is error

    mission = ps.begin(LINE, 0, 5)
    mission.env.process(fail(mission))
    with pytest.raises(type(error)) as caught:
        mission.finish()
    assert caught.value is error
    with pytest.raises(ps.PhastarError, match="an error cut it short"):
        mission.finish()


@pytest.mark.parametrize("options", [{}, {"max_time": 99}, {"chart": LINE, "change_rate": 1e-9}])
def test_a_deadlock_is_named(options):
    def take_twice(mission, scout, node):
        gate = simpy.Resource(mission.env)
        yield gate.request()
        yield gate.request()

    with pytest.raises(ps.PhastarError, match="deadlock at time 1: .* scout 0 at 1 .* Request"):
        ps.explore(LINE, 0, 5, on_arrival=take_twice, **options)


def test_a_deadlock_is_named_though_a_monitor_ticks_on(monkeypatch):
    monkeypatch.setattr(guests, "PATIENCE", 500)
    mission = ps.begin(LINE, 0, 5, on_arrival=lambda mission, *_: mission.env.event())
    mission.env.process(monitor(mission, []))
    with pytest.raises(ps.PhastarError, match="deadlock .* scout 0 at 1"):
        mission.finish()


def test_a_monitor_does_not_make_a_scout_that_is_shut_in_give_up_in_silence(monkeypatch):
    monkeypatch.setattr(guests, "PATIENCE", 500)
    ladder = ps.grid(6, 2, connectivity=4)
    mission = ps.begin(ladder, (0, 0), (5, 0), chart=ladder, changes=[(1.5, (2, 0), "closed")])
    mission.env.process(monitor(mission, []))
    with pytest.raises(ps.PhastarError, match="unless the world changes"):
        mission.finish()


def test_odd_delays_do_not_spoil_the_clock():
    def run_with(delay):
        world = ps.delaunay(60, seed=1)
        return ps.explore(world, 0, 1, agents=2, on_arrival=lambda m, *_: m.env.timeout(delay))

    ps.verify(run_with(np.float32(1.1)))
    for delay, complaint in (np.inf, "deadlock"), (np.nan, "NaN"):
        with pytest.raises(ps.PhastarError, match=complaint):
            run_with(delay)


def test_the_last_scout_too_is_interrupted_when_it_is_lost():
    lost_at = []

    def dawdle(mission, scout, node):
        try:
            yield mission.env.timeout(10)
        except simpy.Interrupt:
            lost_at.append(mission.time)

    for mission in ps.explore, ps.drive:
        assert mission(LINE, 0, 5, fail_at=4, on_arrival=dawdle).time == 4
    assert lost_at == [4, 4]


def test_the_user_can_end_a_hold_between_calls():
    mission = ps.begin(LINE, 0, 5, on_arrival=lambda *_: door)
    door = mission.env.event()
    assert mission.advance(until=20)
    door.succeed()
    assert mission.finish().time == 23


def test_the_environments_own_run_goes_on_with_the_mission():
    mission = ps.begin(LINE, 0, 5)
    mission.env.run(until=1.5)
    assert (mission.time, mission.fuel) == (1.5, 1.5)
    assert mission.env.run(until=mission.env.timeout(1, "rung")) == "rung" and mission.time == 2.5
    mission.env.run()
    assert mission.done and mission.finish().time == 4


def test_what_a_process_cannot_do_is_refused():
    def give_orders(mission, scout, node):
        mission.order(scout, None)

    for visit, complaint in [
        (give_orders, "orders come from a planner"),
        (lambda mission, *_: mission.refuel(3), "there is no scout 3"),
        (lambda *_: 7, "must yield SimPy events"),
        ("visit", "must be a generator function"),
    ]:
        with pytest.raises(ps.PhastarError, match=complaint):
            ps.explore(LINE, 0, 5, on_arrival=visit)
    mission = ps.begin(LINE, 0, 5)
    with pytest.raises(ps.PhastarError, match="event by event"):
        mission.env.step()
    with pytest.raises(ps.PhastarError, match="cannot be copied"):
        copy.deepcopy(mission)
