import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_way import Town, after_a_storm, ring_road, towns
from pytest import approx
from support import NAVIGATORS, PATH_PLANNERS, SSTAR, pickled, teams

import phastar_sim as ps

CHARTED = ["prospector", "lazy", "freespace", "frontier"]


class NearestLive:
    def plan(self, known, team, time):
        nodes, _ = known.nearest(team[0], known.live_nodes(), 1)
        return {team[0].index: nodes[0]} if team[0].free and team.room and len(nodes) else {}


@st.composite
def missions(draw, chartless_planners, charted_planners=CHARTED):
    """The true town, some sites, and the keywords of a mission that nothing cuts short."""
    town = draw(towns())
    options = draw(teams())
    if draw(st.booleans()):
        options |= {"chart": town.world, "planner": draw(st.sampled_from(charted_planners))}
        town = draw(after_a_storm(town))
    else:
        options["planner"] = draw(st.sampled_from(chartless_planners))
        walking = [name for name in NAVIGATORS if name != "aerial"]
        options["navigator"] = draw(st.sampled_from([None, *walking]))
    options |= draw(
        st.sampled_from([{}, {}, {"sensor_range": 1.0}, {"flying": True}, {"return_home": True}])
    )
    if options["agents"] < 5 and draw(st.integers(0, 3)) == 0:
        options |= {"radio_range": draw(st.sampled_from([0.0, 1.5])), "moving": None}
    sites = draw(st.lists(st.integers(0, town.size - 1), min_size=4, max_size=4))
    return town, sites, options


def checked(run):
    ps.verify(run)
    return run


@given(missions(PATH_PLANNERS))
def test_a_proved_path_is_the_best_lawful_one(mission):
    town, (start, goal, *_), options = mission
    run = checked(ps.explore(town.world, start, goal, **options))
    best = town.best_walk(start, goal)
    assert run.status == ("proved" if best < math.inf else "unreachable")
    assert run.cost == approx(best)
    assert not run.path or town.lawful_cost(run.path) == approx(best)


@given(missions(["pincer"]))
def test_a_survey_has_the_best_lawful_paths(mission):
    town, sites, options = mission
    run = checked(ps.survey(town.world, sites[:2], sites[2:], **options))
    two_way = ps.search.distance_matrix(town.world.two_way, sites[:1], sites)
    assert run.status != "stopped" or np.isinf(two_way.distances).any()
    for (i, j), distance in np.ndenumerate(run.distances):
        if run.status != "stopped":
            assert distance == approx(town.best_walk(sites[i], sites[2 + j]))
        assert not run.paths[i][j] or town.lawful_cost(run.paths[i][j]) == approx(distance)


@given(missions(["pincer", "pincer", *SSTAR]), st.sampled_from([0, 0, 0.2]))
def test_a_proved_tree_has_a_lawful_route_if_there_is_any(mission, tolerance):
    town, sites, options = mission
    run = checked(ps.connect(town.world, sites, tolerance=tolerance, **options))
    offline = ps.search.steiner_tree(town.world, sites)
    assert run.status == ("unreachable" if offline.unreachable else "proved")
    assert offline.mst_cost - 1e-9 <= run.mst_cost <= offline.mst_cost * (1 + tolerance) + 1e-9
    linked = [site for site in sites if site not in run.unreachable]
    assert bool(run.route) == (town.best_walk(linked[0], linked[-1], linked) < math.inf)
    assert not run.route or town.lawful_cost(run.route) == approx(run.route_cost)


@given(towns(), st.data())
def test_a_users_planner_finds_the_route_by_the_live_nodes(town, data):
    sites = data.draw(st.lists(st.integers(0, town.size - 1), min_size=2, max_size=4))
    chart = data.draw(st.sampled_from([None, town.world]))
    run = checked(ps.connect(town.world, sites, chart=chart, planner=NearestLive()))
    assert run.status != "stopped"
    assert bool(run.route) == bool(ps.search.steiner_tree(town.world, sites).route)


@given(missions(["blind"], ["wayfinder", "optimistic", "hindsight"]))
def test_a_vehicle_breaks_no_rule_and_gives_up_only_when_trapped(mission):
    town, (start, goal, *_), options = mission
    kept = options.keys() - {"return_home", "flying", "moving"}
    run = checked(ps.drive(town.world, start, goal, **{key: options[key] for key in kept}))
    assert town.lawful_cost(run.path) < math.inf
    assert run.shortest == approx(town.best_walk(start, goal))
    if run.status != "arrived":
        assert run.status == "unreachable"
        driven = [None, start, *(move.target for move in run.moves if move.agent == 0)]
        assert town.best_walk(driven[-1], goal, came_from=driven[-2]) == math.inf


@given(missions(["pincer", "wina"]), st.sampled_from(["tank", "max_fuel", "max_time"]), st.data())
def test_scouts_with_little_range_get_home(mission, limit, data):
    town, (start, goal, *_), options = mission
    options |= {"return_home": True, limit: data.draw(st.floats(1, 20))}
    if limit == "max_fuel" and "radio_range" in options:
        options["idle_rate"] = 0  # or else the two are refused together
    options["refuel"] = limit == "tank" and data.draw(st.booleans())
    run = checked(ps.explore(town.world, start, goal, **options))
    assert all(agent.lost_at is None for agent in run.agents)


@given(missions(PATH_PLANNERS))
def test_scouts_in_cars_break_no_rule_where_every_node_has_a_way_to_every_other(mission):
    town, (start, goal, *_), options = mission
    ring = {(u, (u + 1) % town.size): 9.0 for u in range(town.size)}
    town = Town(town.xy, ring | town.costs, mode="drive")
    options |= {"flying": False, "chart": options.get("chart") and town.world}
    assert not town.wrong_way_moves(checked(ps.explore(town.world, start, goal, **options)))


@pytest.mark.parametrize("charted", [False, True])
def test_only_scouts_in_vehicles_go_round(charted):
    fuel = {}
    for mode in "drive", "bike", "walk", None:
        world = ring_road(mode=mode).world
        run = ps.explore(world, 0, 2, chart=world if charted else None, return_home=True)
        fuel[mode] = checked(run).fuel
    assert fuel == {"drive": 8, "bike": 8, "walk": 2, None: 2}


@pytest.mark.parametrize("charted", [False, True])
@pytest.mark.parametrize("reason", ["closure", "tank"])
def test_a_scout_goes_against_the_traffic_where_nothing_else_gets_it_home(charted, reason):
    chart = town = ring_road()
    if reason == "closure":
        town = chart.with_costs({step: 1.0 for step in chart.costs if step != (2, 3)})
    options = {"chart": chart.world if charted else None, "tank": 3 if reason == "tank" else None}
    run = checked(ps.explore(town.world, 0, 2, return_home=True, **options))
    assert run.status == "proved"
    assert town.wrong_way_moves(run)[-1][1:3] == (1, 0)


def crossroads():
    """From 0 by 1 to 2 is banned, so the way is round the block by 3."""
    costs = {(0, 1): 1.0, (1, 2): 1.0, (1, 3): 1.0, (3, 2): 2.0}
    return Town([(0, 0), (1, 0), (1, 1), (2, 0)], costs, [(0, 1, 2)], "drive")


def test_a_record_keeps_the_banned_turns_and_verify_holds_a_path_to_them(tmp_path):
    ps.explore(crossroads().world, 0, 2).save(tmp_path / "run.json")
    run = checked(ps.load_run(tmp_path / "run.json"))
    assert (run.path, run.world.mode) == ([0, 1, 3, 2], "drive")
    with pytest.raises(ps.VerificationError):
        ps.verify(replace(run, path=[0, 1, 2], cost=2.0))
    free = ps.drive(replace(run.world, banned_turns=None), 0, 2)
    with pytest.raises(ps.VerificationError, match="banned turn at 1"):
        ps.verify(replace(free, world=run.world))


def test_a_chart_must_ban_the_same_turns():
    world = crossroads().world
    with pytest.raises(ps.PhastarError, match="only the world bans the turn from 0 by 1 to 2"):
        ps.explore(world, 0, 2, chart=replace(world, banned_turns=None))


@pytest.mark.parametrize("charted", [False, True])
def test_knowledge_of_a_split_junction_is_copied_whole(charted):
    world = crossroads().world
    mission = ps.begin(world, 0, 2, chart=world if charted else None)
    mission.advance(until=1.5)
    known = pickled(mission.known)
    assert known.is_seen(known.node(1))
    assert known.lower_bound == mission.known.lower_bound > 2
    assert list(map(known.label, known.known_path(known.start, known.node(1)))) == [0, 1]


@given(towns(), st.data())
def test_scouts_who_follow_the_advice_prove_the_best_lawful_answer(chart, data):
    town = data.draw(after_a_storm(chart))
    sites = data.draw(st.lists(st.integers(0, town.size - 1), min_size=3, max_size=3))
    is_tree = data.draw(st.booleans())
    asked = {"terminals": sites} if is_tree else {"start": sites[0], "goal": sites[1]}
    advisor = ps.Advisor(chart.world, agents=data.draw(st.integers(1, 2)), **asked)

    def report(scout, node):
        steps = {step: u + v - node for step in chart.costs if node in step for u, v in [step]}
        closed = {other for step, other in steps.items() if step not in town.costs}
        slow = {o: 2 for s, o in steps.items() if town.costs.get(s, 0) > chart.costs[s]}
        advisor.report(scout, at=node, closed=closed, slow=slow)

    for scout in range(advisor.settings.agents):
        report(scout, sites[0])
    for _ in range(300):
        if routes := advisor.routes():
            scout, route = min(routes.items())
            report(scout, route[:2][-1])
    assert advisor.status != "open"
    if is_tree:
        offline = ps.search.steiner_tree(town.world, sites)
        assert advisor.mst_cost == approx(offline.mst_cost)
        assert bool(advisor.route) == bool(offline.route)
    else:
        assert advisor.cost == approx(town.best_walk(*sites[:2]))


@given(missions(["pincer"]), st.sampled_from(["explore", "connect"]))
def test_a_run_among_one_way_streets_can_be_replayed(mission, kind):
    town, sites, options = mission
    arguments = sites[:2] if kind == "explore" else [sites]
    run = getattr(ps, kind)(town.world, *arguments, **options)
    assert "canvas" in ps.replay(run)._page()


def test_a_scout_that_seeks_a_lawful_way_does_not_return_to_the_one_way_street_after_each_look():
    """Node 1 has a street into the start. Two long streets leave it, and one comes round to 1."""
    out = [(0, 2), (0, 3), *((u, u + 2) for u in range(2, 40)), (40, 1)]
    costs = {step: 1.0 for u, v in out for step in [(u, v), (v, u)]} | {(1, 0): 0.5}
    xy = [(0, 0), (0, 0.5), *((0.5 * (u // 2) * (-1) ** u, 0) for u in range(2, 42))]
    town = Town(xy, costs | {(40, 1): 11.0, (1, 40): 11.0}, mode="drive")
    run = checked(ps.connect(town.world, [0, 1]))
    assert run.route[-2:] == [40, 1]
    assert run.fuel < 200
    assert not town.wrong_way_moves(run)
