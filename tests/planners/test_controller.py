"""A controller decides with no simulator and no true world."""

import subprocess
import sys
from dataclasses import astuple
from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PATH_PLANNERS, SSTAR
from trials import CHARTED, trial

import phastar_sim as ps
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Indices
from phastar_sim.graph.places import Lattice
from phastar_sim.graph.road_rules import TWO_WAY
from phastar_sim.knowledge.chart_graph import ChartSighting
from phastar_sim.knowledge.known_chart import grid_prior
from phastar_sim.knowledge.known_map import EDGE, MapPrior, MapSighting
from phastar_sim.knowledge.proofs.proof import Question
from phastar_sim.planners.charted.textbook import Lazy
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.pincer.pincer import Pincer
from phastar_sim.planners.team import Team

ONE_PATH = Question([(0, 1)], spanning=False, tolerance=0.0)
WALKER = {"speed": 1.0, "fuel_rate": 1.0, "idle_rate": 0.0, "tank": inf, "sensor_range": None}


def follow_orders(controller, look):
    """One scout, moved by hand a step at a time."""
    known = controller.known
    scout = ps.Scout(
        index=0, node=known.start, home=known.start, flying=False, refuels=False, **WALKER
    )
    controller.observe(look(known.ids[scout.node]))
    while not controller.is_proved:
        (order,) = controller.decide(Team([scout], [scout], moving=1), now=0.0)
        scout.node = next(controller.route(scout, order.errand))
        controller.observe(sighting := look(known.ids[scout.node]))
        assert not controller.observe(sighting)
    return controller.proof.bounds(), list(map(known.label, controller.proof.path(0, 1)))


def test_a_path_is_proved_from_sightings_that_are_written_by_hand():
    at = [0j, 4 + 0j, 1 + 1j, 2 - 3j, 3 + 1j]
    neighbours = [[2, 3], [3, 4], [0, 4], [0, 1], [1, 2]]

    def look(u):
        edges = [(v, at[v], *[abs(at[u] - at[v])] * 3) for v in neighbours[u]]
        return MapSighting(u, at[u], np.array(edges, EDGE.dtype))

    prior = MapPrior(Bound(), Indices(5), [0, 1], [(0, at[0]), (1, at[1])])
    bounds, path = follow_orders(Controller(prior, ONE_PATH, Pincer), look)
    assert (bounds, path) == (pytest.approx((2 + 2 * sqrt(2),) * 2), [0, 2, 4, 1])


def test_a_grid_is_crossed_from_a_declared_frame():
    cells = np.array([[1, inf, 1], [1, inf, 1], [1, 1, 1]]).ravel()

    def look(u):
        near = np.array([v for v in range(9) if abs(v % 3 - u % 3) < 2 > abs(v // 3 - u // 3)])
        return ChartSighting(near, cells[near], np.zeros((0, 2), np.int64), np.zeros(0))

    prior = grid_prior(Lattice(3, 3, 1.0, True), [0, 2], 1.0, cuts_corners=False, traffic=TWO_WAY)
    bounds, path = follow_orders(Controller(prior, ONE_PATH, Lazy), look)
    assert bounds == (6, 6) and path[2:5] == [(0, 2), (1, 2), (2, 2)]


def test_a_controller_loads_nothing_of_the_simulator():
    code = "import sys, phastar_sim.planners.controller; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "phastar_sim.planners.team" in loaded
    assert not [name for name in loaded if name.startswith(("simpy", "phastar_sim.sim"))]


@given(st.sampled_from(PATH_PLANNERS + SSTAR + CHARTED), st.integers(0, 10**6))
def test_deciding_does_not_change_the_team(planner, seed):
    world, options = trial(planner, seed)
    mission = ps.begin(world, **options)
    controller = mission._channel.controller
    decide = controller.decide

    def state(team):
        lists = team.scouts, team.free, team.busy, team.waiting
        scouts = [[astuple(scout) for scout in scouts] for scouts in lists]
        return scouts, team.targets.tolist(), team.most_moving, team.travelled

    def checked(team, now):
        before, orders = state(team), decide(team, now)
        assert state(team) == before
        assert {order.agent for order in orders} <= {scout.index for scout in team.free}
        return orders

    controller.decide = checked
    ps.verify(mission.finish())
