"""The offline optimum, against brute force, the planners and the audits."""

import math

import numpy as np
import pytest
from charted import charted_cases
from hypothesis import given
from hypothesis import strategies as st
from one_way import after_a_storm, towns
from plain_offline import Network, Raster
from support import NAVIGATORS, PATH_PLANNERS, Case, cases, nodes

import phastar_sim as ps
from phastar_sim.missions.offline import remembering, solving

pytestmark = pytest.mark.filterwarnings("ignore::phastar_sim.PhastarNotice")

TEAMS = st.sampled_from([{}, {}, {"agents": 2}, {"agents": 2, "moving": 1}])
TOLERANCES = st.sampled_from([0, 0, 0, 0.3])
ROUNDING = 1 + 1e-9


def searched(run, **options):
    """The optimum, and the record of the search's own walks, which the planner's cannot rescue."""
    best = ps.offline_optimum(run, **options)
    stage = solving.Stage.of(run)
    solution = remembering.remembered(stage.task, stage.setup, 0, 1.0, solve=None)
    own = stage.play(solution.walks)
    assert own.status == best.run.status == run.status
    assert best.lower_bound <= getattr(best.run, best.measure) <= getattr(run, best.measure)
    ps.verify(own)
    return best, getattr(own, best.measure)


def check_against(model, run, is_exact=True):
    best, found = searched(run)
    team = run.settings
    optimum = model.best(team.agents, sum if team.moving == 1 else max)
    assert best.lower_bound <= optimum * ROUNDING
    assert optimum <= found * ROUNDING
    if is_exact and team.agents == 1 and not team.tolerance:
        assert found == pytest.approx(optimum)


def steps_of(case):
    return {step: cost for step, cost in np.ndenumerate(case.cost) if cost < math.inf}


def points_of(world):
    return np.zeros((len(world), 2)) if world.xy is None else world.xy


def reaches(world):
    return st.none() if world.xy is None else st.sampled_from([None, None, 0.4, 1.5])


@given(st.data(), cases(8, directed=True), TEAMS, TOLERANCES)
def test_without_a_chart_it_is_what_brute_force_finds(data, case, team, tolerance):
    world = case.world
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    reach = data.draw(reaches(world))
    run = ps.explore(world, start, goal, sensor_range=reach, tolerance=tolerance, **team)
    trip = start, goal, tolerance
    model = Network(steps_of(case), points_of(world), trip, bound=world.estimate, reach=reach)
    check_against(model, run)


@given(st.data(), cases(8, directed=True), TEAMS, TOLERANCES)
def test_on_charted_streets_it_is_what_brute_force_finds(data, chart, team, tolerance):
    edges, costs, *rest = chart.recipe
    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    costs = np.array(costs) + rng.choice([0, 0, 0, 0.1, 2, math.inf, math.inf], len(edges))
    kept = np.flatnonzero(costs < math.inf)
    true = Case(chart.size, [edges[row] for row in kept], costs[kept].tolist(), *rest)
    start, goal = data.draw(nodes(true)), data.draw(nodes(true))
    reach = data.draw(reaches(true.world))
    options = {"chart": chart.world, "sensor_range": reach, "tolerance": tolerance}
    run = ps.explore(true.world, start, goal, **options, **team)
    trip = start, goal, tolerance
    xy = points_of(true.world)
    check_against(Network(steps_of(true), xy, trip, charted=steps_of(chart), reach=reach), run)


@given(st.data(), st.sampled_from([1, 2, 3]), st.booleans(), TOLERANCES)
def test_on_a_grid_it_is_what_brute_force_finds(data, reach, diagonals, tolerance):
    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    prices = data.draw(st.sampled_from([[1.0], [1.0], [1.0, 2.0, 5.0], [0.0, 0.3, 1.0]]))
    cells = np.where(rng.random((4, 5)) < 0.25, np.inf, rng.choice(prices, (4, 5)))
    start, goal = (0, int(rng.integers(4))), (4, int(rng.integers(4)))
    cells[start[::-1]] = cells[goal[::-1]] = prices[-1]
    world = ps.terrain(cells, connectivity=8 if diagonals else 4)
    team = data.draw(TEAMS)
    run = ps.explore(world, start, goal, sensor_range=reach, tolerance=tolerance, **team)
    check_against(Raster(cells, diagonals, reach, (start, goal, tolerance)), run)


@given(st.data(), towns().filter(lambda town: town.size <= 8))
def test_banned_turns_and_traffic_leave_the_bound_true(data, chart):
    town = data.draw(after_a_storm(chart))
    start, goal = data.draw(nodes(town)), data.draw(nodes(town))
    run = ps.explore(town.world, start, goal, chart=chart.world)
    trip = start, goal, 0
    model = Network(town.costs, town.xy, trip, charted=chart.costs, banned=town.banned)
    check_against(model, run, is_exact=town.mode is None)


@given(st.data(), cases(directed=True) | towns(), TEAMS)
def test_no_planner_without_a_chart_beats_the_bound(data, case, team):
    start, goal = data.draw(nodes(case)), data.draw(nodes(case))
    team = team | {"speed": 2.0, "fuel_rate": 0.25}
    if data.draw(st.booleans()):
        team["starts"] = [start, data.draw(nodes(case))][: team.get("agents", 1)]
    best, _ = searched(ps.explore(case.world, start, goal, **team))
    for planner in PATH_PLANNERS:
        navigator = data.draw(st.sampled_from([name for name in NAVIGATORS if name != "aerial"]))
        run = ps.explore(case.world, start, goal, planner=planner, navigator=navigator, **team)
        if run.status != "stopped":
            assert best.lower_bound <= getattr(run, best.measure) * ROUNDING


@given(st.data(), charted_cases(), TEAMS, TOLERANCES)
def test_no_planner_with_a_chart_beats_the_bound(data, case, team, tolerance):
    start, goal = (data.draw(st.sampled_from(case.labels)) for _ in range(2))
    reach = data.draw(reaches(case.world))
    options = {"chart": case.chart, "sensor_range": reach, "tolerance": tolerance, **team}
    best, _ = searched(ps.explore(case.world, start, goal, **options))
    for planner in "lazy", "freespace", "frontier":
        run = ps.explore(case.world, start, goal, planner=planner, **options)
        assert best.lower_bound <= getattr(run, best.measure) * ROUNDING
