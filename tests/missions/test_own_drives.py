"""Drives that a user steps through, or plans."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_way import towns

import phastar_sim as ps

CHART = ps.delaunay(120, seed=4)
TODAY = ps.disrupt(CHART, closed=0.2, seed=2)


class Onward:
    """With a chart, everybody heads for the goal. Without, for the unseen node nearest to it."""

    def plan(self, known, team, time):
        plan = {}
        for scout in filter(lambda scout: scout.free, team):
            plan[scout.index] = known.goal
            if not (known.has_chart or known.known_path(scout.node, known.goal)):
                reached = (n for n in known.frontier() if known.known_path(scout.node, n))
                plan[scout.index] = min(
                    reached, key=lambda n: known.distance(n, known.goal), default=None
                )
        return plan


@pytest.mark.parametrize("kind", [{"mission": "drive"}, {"planner": "wayfinder"}])
def test_a_drive_that_is_stepped_through_is_the_same(kind):
    team = {"chart": CHART, "speed": [1, 3]}
    mission = ps.begin(TODAY, 0, 1, **kind, **team)
    while mission.advance():
        pass
    run, whole = mission.finish(), ps.drive(TODAY, 0, 1, **team)
    assert (run.moves, run.plans, run.status) == (whole.moves, whole.plans, "arrived")


def test_the_vehicle_takes_orders_and_the_planner_does_the_rest():
    mission = ps.begin(TODAY, 0, 1, mission="drive", chart=CHART)
    mission.order(0, 50)
    run = mission.finish()
    assert run.status == "arrived" and 50 in run.path
    assert run.settings.planner == "custom:orders+wayfinder"
    ps.verify(run)


@given(towns(), st.booleans(), st.integers(1, 2))
def test_a_users_vehicle_keeps_to_the_traffic(town, is_charted, agents):
    world, goal = town.world, town.size - 1
    chart = world if is_charted else None
    run = ps.drive(world, 0, goal, chart=chart, planner=Onward(), agents=agents)
    ps.verify(run)
    assert town.lawful_cost(run.path) < math.inf
    if is_charted:
        assert (run.status == "arrived") == (town.best_walk(0, goal) < math.inf)


def test_a_planner_that_never_sends_the_vehicle_stops_the_drive():
    class Idle:
        def plan(self, known, team, time):
            return {}

    run = ps.drive(TODAY, 0, 1, chart=CHART, planner=Idle())
    assert (run.status, run.stopped_by) == ("stopped", "planner")
    ps.verify(run)


def test_a_planner_of_targets_alone_cannot_drive():
    class Targets:
        def targets(self, known):
            return {}

    with pytest.raises(ps.PhastarError, match="needs plan"):
        ps.drive(TODAY, 0, 1, planner=Targets())
