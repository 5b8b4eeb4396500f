"""A run stops for range only when nothing in range could still matter."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from charted import charted_cases, seeing_teams
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from support import cases, still_matters

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.checks.sight import seen_times
from phastar_sim.checks.verify import _entries
from phastar_sim.graph.places import Lattice
from phastar_sim.records.data import Move

HOME = {"return_home": True, "refuel": True}
CORRIDOR = ps.World.from_edges(list(pairwise(range(11))), [(i, 0) for i in range(11)])


def ways_from_home(run, log, agent):
    """[place] -> the true length of this agent's way there, by SciPy or by the crow."""
    home, places = run.agents[agent].start, log.places
    if not run.settings.per_agent("flying")[agent]:
        ways = np.full(places.size, np.inf)
        nodes = slice(None) if places.of_node is None else places.of_node
        ways[nodes] = dijkstra(run.world.to_scipy(), False, run.world.index(home))
        return ways
    if not isinstance(places.labels, Lattice):
        ways = np.hypot(*(places.xy - places.xy[log.node(home)]).T)
        return np.where(log.known_to(None) < np.inf, ways, np.inf)
    short, long = np.sort(np.abs(np.subtract(places.labels.of(range(places.size)), home))).T
    return places.labels.side * (long + short * (2**0.5 - 1 if places.labels.diagonals else 1))


def check_that_nothing_in_range_matters(run, limited=True):
    """Let each agent look from every place that it could have gone to and come back from."""
    log, settings, looks = Logbook(run), run.settings, []
    traits = zip(run.agents, *map(settings.per_agent, ("tank", "fuel_rate")), strict=True)
    for agent, (account, tank, rate) in enumerate(traits):
        left = (tank if settings.refuel else tank - account.fuel) / rate if limited else np.inf
        if run.stopped_by == "max_time":
            left = min(left, (settings.max_time - run.time) * settings.per_agent("speed")[agent])
        near = np.flatnonzero(2 * ways_from_home(run, log, agent) < left * (1 - 1e-9) - 1e-12)
        if account.lost_at is None:
            looks += [Move(agent, at, at, 0, 0) for at in log.places.labels.of(near.tolist())]
    bounds, live = _entries(run, log.evidence_at(run.time)), still_matters(run, run.time)
    log.seen_at = seen_times(replace(run, moves=run.moves + looks))
    assert np.isinf(log.seen_at[live]).all()
    # Without a chart, a sensor or a flight may also chance on a node that nobody has heard of.
    walks_blind = not any(settings.per_agent("sensor_range") + settings.per_agent("flying"))
    if (run.chart is not None or walks_blind) and not settings.tolerance:
        assert np.allclose(bounds, _entries(run, log.evidence_at(run.time)))


@pytest.mark.parametrize("planner", [None, None, "baseline"], ids=["own", "own alone", "baseline"])
@given(case=cases() | charted_cases(), data=st.data())
def test_a_run_stops_for_range_only_when_nothing_in_range_matters(request, planner, case, data):
    labels, chart = getattr(case, "labels", None) or range(case.size), getattr(case, "chart", None)
    team = data.draw(seeing_teams(case.world)) | {"chart": chart, "return_home": True}
    if "alone" in request.node.name:
        team = {key: value[0] if isinstance(value, list) else value for key, value in team.items()}
        team |= {"agents": 1, "moving": None}

    def each(*values):
        return [data.draw(st.sampled_from(values)) for _ in range(team["agents"])]

    team |= {"tank": each(0, 0.5, 1, 2, 3, 4.5, 6, 9), "fail_at": each(None, None, None, 2)}
    team |= {
        "refuel": data.draw(st.booleans()),
        "max_time": data.draw(st.sampled_from([None, None, 5])),
    }
    team["tolerance"] = data.draw(st.sampled_from([0, 0, 0.2]))
    team["starts"] = each(*labels) if data.draw(st.booleans()) else None
    sites = data.draw(st.lists(st.sampled_from(labels), min_size=3, max_size=4))
    named = planner and ("wina" if chart is None else "lazy")
    runs = [ps.explore(case.world, *sites[:2], planner=named, **team)]
    if not planner:
        runs.append(ps.survey(case.world, sites[:2], sites[2:], **team))
        runs.append(ps.connect(case.world, sites, **team))
    for run in runs:
        ps.verify(run)
        assert (run.stopped_by is None) == (run.status != "stopped")
        assert planner or run.stopped_by != "planner"
        if run.stopped_by in ("tank", "max_time", "cut_off"):
            check_that_nothing_in_range_matters(run, limited=run.stopped_by != "cut_off")


def test_a_sensor_shortens_the_way_back_as_well_as_the_way_out():
    field = ps.terrain(np.ones((7, 41)))
    for flying in False, True:
        team = {"sensor_range": 12, "flying": flying, **HOME}
        assert ps.explore(field, (0, 3), (40, 3), tank=56, **team).status == "proved"
        assert ps.explore(field, (0, 3), (40, 3), tank=55.9, **team).stopped_by == "tank"


@pytest.mark.parametrize("chart", [None, "streets", "grid"])
def test_a_tank_that_is_just_enough_costs_a_drone_nothing(chart):
    for seed in range(5):
        world, ends, sight = ps.delaunay(300, seed=seed), (0, 1), 0.1
        if chart == "grid":
            cells = np.random.default_rng(seed).choice([1.0, 1, 3], (20, 30))
            world, ends, sight = ps.terrain(cells), ((1, 2), (27, 15)), 4
        team = {"flying": True, "sensor_range": sight, "return_home": True}
        if chart == "streets":
            team["chart"], world = world, ps.disrupt(world, closed=0.2, seed=seed)
        free = ps.explore(world, *ends, **team)
        tight = ps.explore(world, *ends, tank=1.02 * free.fuel, **team)
        assert tight.status == free.status and tight.fuel <= 1.02 * free.fuel


def test_a_route_that_is_as_good_is_tried_when_the_first_is_too_far():
    edges = [*pairwise([0, 1, 2, 9]), *pairwise([0, 3, 4, 9])]
    world = ps.World.from_edges(edges, costs=[8, 1, 1, 1, 1, 8.4])
    run = ps.explore(world, 0, 9, chart=world, tank=4, tolerance=0.05, **HOME)
    assert (run.status, run.path) == ("proved", [0, 3, 4, 9])


@pytest.mark.parametrize("seed", [12, 37])
def test_a_scout_goes_on_when_its_viewpoint_turns_out_to_be_walled_in(seed):
    cells, rng = np.ones((24, 36)), np.random.default_rng(seed)
    for y, x in rng.integers(1, (20, 32), (14, 2)):
        cells[y : y + 3, x : x + 3] = np.inf
        cells[y + 1, x + 1] = 1
    run = ps.explore(ps.terrain(cells), (0, 0), (35, 23), sensor_range=10, tank=60, **HOME)
    assert run.stopped_by == "tank"
    check_that_nothing_in_range_matters(run)


def test_a_source_that_is_cut_off_from_the_outset_does_not_ground_a_drone():
    world = ps.World.from_edges([(1, 2), (2, 3)], [(0, 0), (1, 0), (2, 0), (3, 1)])
    run = ps.survey(world, [0, 1], [3], flying=True, tank=20, **HOME)
    assert run.status == "unreachable" and run.distances[1, 0] == pytest.approx(1 + 2**0.5)


class Idler:
    def plan(self, known, team, time):
        return {}


@pytest.mark.parametrize(
    ("team", "cause", "words"),
    [
        ({"tank": 8, "max_time": 1e6, "max_fuel": 1e6}, "tank", "range, there and back (tank)"),
        ({"tank": 100, "max_time": 8}, "max_time", "time budget"),
        ({"tank": 100, "max_fuel": 8}, "max_fuel", "fuel budget"),
        ({"tank": 100, "fail_at": 2}, "losses", "dropped out"),
        ({"tank": 100, "planner": Idler()}, "planner", "gave up"),
    ],
)
def test_the_reason_is_what_happened_whatever_the_settings(tmp_path, team, cause, words):
    ps.explore(CORRIDOR, 0, 10, **HOME, **team).save(tmp_path / "run.json")
    run = ps.load_run(tmp_path / "run.json")
    assert run.stopped_by == cause and words in run.reason


def test_a_site_that_no_tank_would_reach_is_not_blamed_on_the_tank():
    apart = ps.World.from_edges([(0, 1), (2, 3), (3, 4), (4, 5)])
    assert ps.survey(apart, [0, 2], [1, 5], tank=50, **HOME).stopped_by == "cut_off"
