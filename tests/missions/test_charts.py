"""Missions with charts, sensors and flight."""

import math

import numpy as np
import pytest
from charted import CHARTED_PLANNERS, charted_cases, rasters, seeing_teams
from hypothesis import given
from hypothesis import strategies as st
from support import PATH_PLANNERS, cases, closure_mst, far_pair, nodes

import phastar_sim as ps
from phastar_sim.checks.sight import seen_times
from phastar_sim.missions.world_spec import random_sites

amounts = st.sampled_from([0, 0.3, 1, 2.5, 6])


def draw_mission(data, planner, directed=True):
    case = data.draw(rasters() if planner == "sweep" else charted_cases(directed))
    team = data.draw(seeing_teams(case.world)) | {"planner": planner, "chart": case.chart}
    if planner == "sweep":
        team["flying"] = [agent % 2 == 0 for agent in range(team["agents"])]
    sites = data.draw(st.lists(st.integers(0, len(case.labels) - 1), min_size=2, max_size=4))
    return case, sites, [case.labels[site] for site in sites], team


@pytest.mark.parametrize("planner", CHARTED_PLANNERS)
@given(data=st.data())
def test_paths_and_tables_are_shortest(planner, data):
    case, sites, labels, team = draw_mission(data, planner)
    run = ps.explore(case.world, *labels[:2], **team)
    best = case.distance[sites[0], sites[1]]
    assert run.status == ("proved" if best < math.inf else "unreachable")
    assert run.cost == pytest.approx(best)
    ps.verify(run)

    table = ps.survey(case.world, labels[:2], labels[1:], **team)
    if case.distance[sites[0], sites[1]] < math.inf:  # or else walkers cannot get to the second
        assert table.status != "stopped"
    if table.status != "stopped":
        assert table.distances == pytest.approx(case.distance[np.ix_(sites[:2], sites[1:])])
    ps.verify(table)


@pytest.mark.parametrize("planner", CHARTED_PLANNERS)
@given(data=st.data())
def test_trees_are_proved(planner, data):
    case, sites, labels, team = draw_mission(data, planner, directed=False)
    net = ps.connect(case.world, labels, **team)
    assert net.status == (
        "proved" if np.isfinite(case.distance[sites[0], sites]).all() else "unreachable"
    )
    assert net.mst_cost == pytest.approx(closure_mst(case.distance, sites))
    ps.verify(net)


@pytest.mark.parametrize("planner", CHARTED_PLANNERS)
@given(data=st.data())
def test_any_early_stop_leaves_true_bounds(planner, data):
    case, sites, labels, team = draw_mission(data, planner)
    team |= {name: data.draw(st.none() | amounts) for name in ("max_fuel", "max_time")}
    team["tolerance"] = data.draw(st.sampled_from([0, 0.1, 1]))
    for name in ("tank", "fail_at"):
        team[name] = [data.draw(st.none() | amounts) for _ in range(team["agents"])]
    run = ps.explore(case.world, *labels[:2], **team)
    assert run.lower_bound - 1e-9 <= case.distance[sites[0], sites[1]] <= run.cost + 1e-9
    ps.verify(run)
    ps.verify(ps.survey(case.world, labels[:2], labels[1:], **team))


@pytest.mark.parametrize("planner", PATH_PLANNERS)
@given(case=cases(), data=st.data())
def test_sensors_and_flight_work_without_a_chart(planner, case, data):
    team = data.draw(seeing_teams(case.world))
    sites = data.draw(st.lists(nodes(case), min_size=3, max_size=4))
    run = ps.explore(case.world, *sites[:2], planner=planner, **team)
    assert run.status != "stopped"
    assert run.cost == pytest.approx(case.distance[sites[0], sites[1]])
    ps.verify(run)
    net = ps.connect(
        case.world, sites, planner="pincer" if planner == "pincer" else "sstar-mm", **team
    )
    assert net.mst_cost == pytest.approx(closure_mst(case.distance, sites))
    ps.verify(net)


def rough_ground(seed, size=40):
    rng = np.random.default_rng(seed)
    cells = rng.choice([1, 1, 1, 1, 2, np.inf], (size // 2, size // 2)).repeat(2, 0).repeat(2, 1)
    cells[4:8, 4:8] = cells[20:24, 18:22] = 1
    return cells


@pytest.mark.parametrize("planner", CHARTED_PLANNERS)
@pytest.mark.parametrize("agents", [1, 3])
def test_no_peeking_on_a_grid(planner, agents):
    team = {"planner": planner, "agents": agents, "sensor_range": 3, "flying": planner == "sweep"}
    cells = rough_ground(1)
    run = ps.explore(ps.terrain(cells), (5, 5), (19, 21), **team)
    unseen = np.isinf(seen_times(run)).reshape(cells.shape)
    assert unseen.sum() > 100 and len(run.moves) > 10
    other = ps.terrain(np.where(unseen, rough_ground(2), cells))
    assert ps.explore(other, (5, 5), (19, 21), **team).moves == run.moves


@pytest.mark.parametrize("planner", CHARTED_PLANNERS[:-1])
@pytest.mark.parametrize(
    "team", [{}, {"agents": 3, "sensor_range": 0.06, "flying": [True, False, False]}]
)
def test_no_peeking_on_a_street_map(planner, team):
    chart = ps.delaunay(600, seed=2)
    world, ends = ps.disrupt(chart, closed=0.2, slowed=0.1, seed=1), (0, 1)
    run = ps.explore(world, *ends, chart=chart, planner=planner, **team)
    seen = np.isfinite(seen_times(run))
    assert (~seen).sum() > 30 and len(run.moves) > 10
    kept, anew = seen[world.edges].any(axis=1), ~seen[chart.edges].any(axis=1)
    edges, costs = (
        np.r_[world.edges[kept], chart.edges[anew]],
        np.r_[world.costs[kept], 2 * chart.costs[anew]],
    )
    other = ps.World.from_edges(edges, chart.xy, costs=costs)
    assert ps.explore(other, *ends, chart=chart, planner=planner, **team).moves == run.moves


def test_walls_hide_what_is_behind_them_but_not_from_a_flyer():
    cells = np.ones((5, 7))
    cells[2, 2] = cells[3, 1] = np.inf
    walker, flyer = (
        np.isfinite(
            seen_times(ps.explore(ps.terrain(cells), (1, 2), (1, 2), sensor_range=4, flying=flying))
        )
        for flying in (False, True)
    )
    walker, flyer = walker.reshape(5, 7), flyer.reshape(5, 7)
    assert walker[2, 2] and not walker[2, 3] and not walker[1, 3]
    assert walker[4, 3], "the line only grazes the corners of the two walls"
    assert flyer[2, 5] and not flyer[2, 6]


def test_an_obstacle_hides_the_nodes_behind_it():
    xy, wall = [(0, 0), (2, 0), (0, 2), (2, 2)], "LINESTRING (1 -1, 1 0.5)"
    chart = ps.World.from_edges([(0, 1), (0, 2), (2, 3), (3, 1)], xy)
    world = ps.disrupt(chart, obstacles=wall)
    for flying, seen in (False, [0, 2, 3]), (True, [0, 1, 2, 3]):
        run = ps.explore(world, 0, 0, chart=chart, sensor_range=3, flying=flying)
        assert np.flatnonzero(np.isfinite(seen_times(run))).tolist() == seen


def test_the_route_obeys_one_way_streets_and_scouts_need_not():
    ring = [(i, (i + 1) % 12) for i in range(12)]
    chart = ps.World.from_edges(ring, directed=True)
    run = ps.explore(chart, 0, 5, chart=chart, starts=[5])
    assert (run.cost, run.fuel, ps.explore(chart, 5, 0, chart=chart).cost) == (5, 4, 7)
    assert any((move.target + 1) % 12 == move.source for move in run.moves)
    ps.verify(run)


@pytest.mark.parametrize("obstacles", ["POINT (4 4)", "LINESTRING (4.5 -1, 4.5 7)"])
def test_a_sensor_works_among_obstacles_that_are_not_cells(obstacles):
    world = ps.grid(9, 9, obstacles=obstacles)
    run = ps.explore(world, (0, 4), (8, 4), sensor_range=2)
    assert run.cost == pytest.approx(ps.search.shortest_path(world, (0, 4), (8, 4)).cost)
    ps.verify(run)


def test_milestones_follow_the_bounds():
    world = ps.delaunay(800, seed=3)
    team = {"agents": 2, "speed": [1, 2], "idle_rate": 0.5}
    run = ps.explore(world, *far_pair(world), **team)
    assert 0 < run.first_path_time < run.optimal_time < run.time == run.proof_time
    for time, fuel, cost in (
        (
            run.first_path_time,
            run.first_path_fuel,
            next(b.upper for b in run.bounds if b.upper < math.inf),
        ),
        (run.optimal_time, run.optimal_fuel, run.cost),
    ):
        then = ps.explore(world, *far_pair(world), max_time=time, **team)
        assert (then.fuel, then.cost) == pytest.approx((fuel, cost))
        assert then.optimal_time == (time if cost == run.cost else None)


LINE = ps.World.from_edges([(0, 1), (1, 2)], costs=[1, 2])


@pytest.mark.parametrize(
    ("world", "options", "complaint"),
    [
        (ps.World.from_edges([(0, 1), (0, 2)]), {"chart": LINE}, "edge from 0 to 2 is not on it"),
        (
            ps.World.from_edges([(0, 1), (1, 2)]),
            {"chart": LINE},
            "1 to 2 costs 1, but is charted at 2",
        ),
        (ps.World.from_edges([(0, 1), (1, 3)]), {"chart": LINE}, "lacks the node 3"),
        (
            LINE,
            {"chart": ps.World.from_edges([(0, 1), (1, 2)], directed=True)},
            "1 to 0 is not on it",
        ),
        (LINE, {"chart": "grid"}, "needs a world that is a grid"),
        (LINE, {"chart": "streets.csv"}, "chart must be a World"),
        (LINE, {"sensor_range": -1}, "sensor_range: should be greater than or equal to 0"),
        (LINE, {"sensor_range": 1}, "sensor_range needs coordinates"),
        (LINE, {"flying": True, "chart": LINE}, "flying needs coordinates"),
        (LINE, {"flying": "yes"}, "flying: should be a valid boolean"),
        (LINE, {"planner": "lazy"}, "lazy needs a chart"),
        (LINE, {"planner": "wina", "chart": LINE}, "wina works without a chart"),
        (LINE, {"planner": "sweep", "chart": LINE}, "sweep needs a grid"),
        (LINE, {"navigator": "a-dfs", "chart": LINE}, "leave navigator out"),
    ],
)
def test_what_does_not_fit_gets_one_clear_line(world, options, complaint):
    with pytest.raises(ps.PhastarError, match=complaint):
        ps.explore(world, 0, 1, **options)


@pytest.mark.parametrize("seed", range(8))
def test_a_long_sighted_scout_is_not_lost_to_a_pocket_that_it_looked_into(seed):
    world = ps.grid(40, 40, blocked=0.33, seed=seed)
    ends = random_sites(world, 2, seed)
    run = ps.explore(world, *ends, sensor_range=60)
    assert (run.status, run.cost) == (
        "proved",
        pytest.approx(ps.search.shortest_path(world, *ends).cost),
    )


def test_prospector_flies_less_than_a_survey_of_rough_terrain():
    world = ps.terrain(
        np.kron(np.random.default_rng(0).choice([1, 2, 3], (12, 12)), np.ones((5, 5)))
    )
    ours, survey = (
        ps.explore(world, (15, 25), (45, 35), sensor_range=4, flying=True, planner=planner)
        for planner in (None, "sweep")
    )
    assert ours.cost == pytest.approx(survey.cost) and ours.fuel < 0.8 * survey.fuel


def test_a_flyer_in_other_units_than_the_costs_gets_a_notice():
    world = ps.World.from_edges([(0, 1), (1, 2)], [(0, 0), (1000, 0), (2000, 0)], costs=[1, 1])
    with pytest.warns(ps.PhastarNotice, match="pays for length"):
        ps.explore(world, 0, 2, flying=True)
