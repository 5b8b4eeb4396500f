"""Scouts who prove the best tree itself, against trees found by trying every set of forks."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import changing
import networkx as nx
import numpy as np
import pytest
from charted import charted_cases, seeing_teams
from following import follow, lidar
from hypothesis import given
from hypothesis import strategies as st
from one_way import after_a_storm, towns
from pytest import approx
from scipy.sparse.csgraph import dijkstra
from support import closure_mst, pickled, teams

import phastar_sim as ps
from phastar_sim.graph.steiner_cost import steiner_cost
from phastar_sim.missions.world_spec import random_sites

PLANNERS = st.sampled_from([None, None, None, "lazy", "freespace", "frontier"])
seeds = st.integers(0, 10**6)

# Three villages round a fork, which saves 1 of the 7 that two direct roads cost
XY = [(0, 0), (2, 0), (1, 2), (1, 0.7)]
FORK = ps.World.from_edges(
    [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)], XY, costs=[3.5, 3.5, 3.5, 2, 2, 2]
)


def best_cost(distance, terminals):
    """A tree has at most two forks fewer than it has terminals, and is their spanning tree."""
    linked = [site for site in dict.fromkeys(terminals) if distance[terminals[0], site] < math.inf]
    others = [node for node in range(len(distance)) if node not in linked]
    forks = (
        some for count in range(max(1, len(linked) - 1)) for some in combinations(others, count)
    )
    return min(closure_mst(distance, [*linked, *some]) for some in forks)


def flooded(seed, nodes=300):
    chart = ps.delaunay(nodes, seed=seed)
    return ps.disrupt(chart, closed=0.2, seed=seed), chart


@given(case=charted_cases(directed=False), planner=PLANNERS, data=st.data())
def test_the_proved_tree_is_the_best(case, planner, data):
    indices = data.draw(st.lists(st.integers(0, len(case.labels) - 1), min_size=1, max_size=4))
    terminals = [case.labels[index] for index in indices]
    tolerance = data.draw(st.sampled_from([0, 0, 0.2]))
    options = data.draw(seeing_teams(case.world)) | {"chart": case.chart, "planner": planner}
    run = ps.connect(case.world, terminals, prove="tree", tolerance=tolerance, **options)
    ps.verify(run)

    best = best_cost(case.distance, indices)
    cut_off = {case.labels[i] for i in indices if case.distance[indices[0], i] == math.inf}
    assert set(run.unreachable) == cut_off
    assert run.status == ("unreachable" if cut_off else "proved")
    assert run.lower_bound - 1e-9 <= best <= run.cost + 1e-9 <= best * (1 + tolerance) + 2e-9
    assert run.true_cost == approx(best)


@given(case=charted_cases(directed=False), data=st.data())
def test_links_come_with_a_true_bound_on_the_best_tree(case, data):
    indices = data.draw(st.lists(st.integers(0, len(case.labels) - 1), min_size=1, max_size=4))
    run = ps.connect(case.world, [case.labels[index] for index in indices], chart=case.chart)
    ps.verify(run)
    assert run.tree_lower_bound - 1e-9 <= best_cost(case.distance, indices) <= run.cost + 1e-9


@given(chart=towns(), team=teams(), planner=PLANNERS, data=st.data())
def test_among_one_way_streets_the_tree_is_the_best_and_its_route_lawful(
    chart, team, planner, data
):
    town = data.draw(after_a_storm(chart))
    sites = data.draw(st.lists(st.integers(0, town.size - 1), min_size=3, max_size=5))
    team |= data.draw(st.sampled_from([{}, {"return_home": True}, {"sensor_range": 1.0}]))
    run = ps.connect(town.world, sites, chart=chart.world, prove="tree", planner=planner, **team)
    ps.verify(run)
    assert run.status != "stopped"
    assert run.cost == approx(best_cost(dijkstra(town.world.to_scipy(), directed=False), sites))
    linked = [site for site in sites if site not in run.unreachable]
    assert bool(run.route) == (town.best_walk(linked[0], linked[-1], linked) < math.inf)
    assert not run.route or town.lawful_cost(run.route) == approx(run.route_cost)


@given(seed=seeds)
def test_no_budget_radio_or_change_makes_a_claim_false(seed):
    case = changing.case(seed, bans_turns=True)
    terminals = [case.node() for _ in range(case.rng.choice([3, 4]))]
    options = case.team() | {"chart": case.chart, "tolerance": case.rng.choice([0, 0, 0.1])}
    changes = case.changes() if case.rng.random() < 0.5 else []
    if changes:
        options["changes"] = changes
    elif case.rng.random() < 0.4 and not (options.get("idle_rate") and "radio_range" in options):
        options |= {"return_home": True, "refuel": case.rng.random() < 0.5}
    run = ps.connect(case.world, terminals, prove="tree", **options)
    ps.verify(run)

    labels = case.world.labels.of(range(len(case.world)))
    distance = changing.Truth(case, changes, run.time).distances(labels, labels, directed=False)
    best = best_cost(distance, list(map(case.world.index, terminals)))
    assert run.true_cost == approx(best)
    if run.status in ("proved", "unreachable"):
        assert run.lower_bound - 1e-9 <= best <= run.cost_now + 1e-9
        assert run.cost_now == approx(run.cost)
    if not changes:
        assert run.stopped_by != "planner"


@given(seed=seeds, count=st.integers(1, 5))
def test_the_plain_program_that_verify_uses_finds_the_best_cost(seed, count):
    rng = np.random.default_rng(seed)
    edges = [*rng.integers(0, 12, (20, 2)).tolist(), (0, 11)]
    world = ps.World.from_edges(edges, costs=rng.integers(0, 4, 21), directed=True)
    terminals = rng.integers(0, 12, count).tolist()
    distance = dijkstra(world.to_scipy(), directed=False)
    is_linked = np.isfinite(distance[terminals[0], terminals]).all()
    best = best_cost(distance, terminals) if is_linked else math.inf
    assert steiner_cost(world.to_scipy(), terminals) == best


def test_two_terminals_have_a_path_for_their_tree_whatever_the_rounding():
    road = ps.World.from_edges([(2, 3), (1, 2), (0, 1)], costs=[0.1, 0.2, 0.3])
    run = ps.connect(road, [3, 0, 0], chart=road, prove="tree")
    assert run.cost == approx(run.lower_bound) == run.tree_lower_bound
    ps.verify(run)


def test_the_preference_for_certain_edges_hides_no_cheaper_tree():
    big = 10**10
    edges = [(0, 1), (0, 2), (0, 3), (3, 4), (4, 1), (4, 2)]
    world = ps.World.from_edges(edges, costs=[big, big, 1, 1, big - 1, big - 2])
    assert ps.connect(world, [0, 1, 2], chart=world, prove="tree").cost == 2 * big - 1


def test_no_wording_or_export_claims_more_than_is_proved(tmp_path):
    links = ps.connect(FORK, [0, 1, 2], chart=FORK)
    features = [feature["properties"] for feature in links.to_geojson()["features"]]
    tree, route = (next(f for f in features if f["kind"] == kind) for kind in ("tree", "route"))
    assert (tree["status"], route["status"]) == ("links proved", "links proved")
    assert tree["tree_lower_bound"] == 6
    ps.sheet(links, tmp_path / "sheet.html")
    assert "proved: the best links between the terminals" in (tmp_path / "sheet.html").read_text()

    roughly = ps.connect(FORK, [1, 0, 2], starts=[0], chart=FORK, prove="tree", tolerance=0.3)
    assert "Status      proved within 30% of the best tree" in str(roughly)
    assert "none is under 85% of it" in str(roughly)  # 6 of 7 is nearer to 86%


def test_a_record_with_a_negative_bound_is_refused(tmp_path):
    ps.connect(FORK, [0, 1, 2], chart=FORK).save(file := tmp_path / "run.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | {"tree_lower_bound": -5.0}))
    with pytest.raises(ps.PhastarError, match="tree_lower_bound"):
        ps.load_run(file)


def test_a_trees_arcs_lie_side_by_side_as_the_kernel_that_prices_them_expects():
    ring = ps.World.from_edges([(u, (u + 1) % 9) for u in range(9)], directed=True)
    mission = ps.begin(ring, terminals=[0, 2, 5], chart=ring, prove="tree")
    assert mission.known.lower_bound == 5
    assert mission.known.proof.best_possible.arcs.flags.c_contiguous


def test_links_can_be_proved_while_a_better_fork_is_unseen():
    links = ps.connect(FORK, [0, 1, 2], chart=FORK, max_fuel=100)
    tree = ps.connect(FORK, [0, 1, 2], chart=FORK, prove="tree")
    assert (links.mst_cost, links.cost, links.tree_lower_bound) == (7, 7, 6)
    assert "Status      proved: the best links between the terminals" in str(links)
    assert "Best tree   at least 6, so this one is at most 17% above" in str(links)
    assert (tree.cost, tree.lower_bound, tree.tree_lower_bound) == (6, 6, 6)
    assert "Status      proved: the best tree" in str(tree)
    blind = ps.connect(FORK, [0, 1, 2])
    assert blind.tree_lower_bound is None
    assert "Best tree   not proved" in str(blind)


@given(seed=seeds)
def test_live_nodes_are_those_on_a_tree_that_could_beat_the_known_one(seed):
    world, chart = flooded(seed, nodes=25)
    mission = ps.begin(world, terminals=[0, 1, 2], chart=chart, prove="tree", planner="frontier")
    while not mission.done:
        known = mission.known
        graph = nx.Graph((u, v, {"weight": c}) for u in range(25) for v, c in known.edges_from(u))
        graph.add_nodes_from(range(25))
        distance = nx.floyd_warshall_numpy(graph, range(25))
        linked = [site for site in range(3) if distance[0, site] < math.inf]
        # Such a node lies on the way from one terminal to the fork.
        to_forks = distance[linked].sum(axis=0)
        ways = (
            distance[t][:, None] + distance + np.nan_to_num(to_forks - distance[t], nan=np.inf)
            for t in linked
        )
        with np.errstate(invalid="ignore"):
            through = np.min([way.min(axis=1) for way in ways], axis=0)
        is_cheaper = through < known.upper_bound * (1 - 1e-11)
        expected = [node for node in np.flatnonzero(is_cheaper) if not known.is_seen(node)]
        assert known.live_nodes().tolist() == expected
        mission.advance()


class NearestLive:
    def plan(self, known, team, time):
        nodes, _ = known.nearest(team[0], known.live_nodes(), 1)
        return {0: nodes[0]} if team[0].free and len(nodes) else {}


@given(case=charted_cases(), data=st.data())
def test_a_users_planner_proves_the_tree_by_the_live_nodes(case, data):
    terminals = data.draw(st.lists(st.sampled_from(case.labels), min_size=3, max_size=5))
    run = ps.connect(case.world, terminals, chart=case.chart, prove="tree", planner=NearestLive())
    assert run.status != "stopped"
    ps.verify(run)


def test_nothing_unseen_affects_the_moves():
    world, chart = flooded(3)
    terminals = random_sites(world, 5, 3)
    run = ps.connect(world, terminals, chart=chart, prove="tree", agents=3)
    is_seen = np.isin(chart.edges, run.explored).any(axis=1)
    kept = ~is_seen | np.isfinite(world.costs_of(chart.edges))
    reopened = ps.World.from_edges(chart.edges[kept], chart.xy)
    assert reopened.edge_count > world.edge_count
    again = ps.connect(reopened, terminals, chart=chart, prove="tree", agents=3)
    assert (again.moves, again.edges) == (run.moves, run.edges)


def test_prospector_burns_less_than_the_plain_rule_and_a_team_is_quicker():
    plain, alone, team = np.zeros(3)
    for seed in range(12):
        world, chart = flooded(seed)
        mission = {"terminals": random_sites(world, 6, seed), "chart": chart, "prove": "tree"}
        plain += ps.connect(world, planner="lazy", **mission).fuel
        alone += ps.connect(world, **mission).fuel
        team += ps.connect(world, agents=4, **mission).time
    assert alone < plain
    assert team < 0.5 * alone


def test_a_copy_of_a_mission_goes_on_as_the_original():
    world, chart = flooded(1)
    terminals = random_sites(world, 5, 1)
    mission = ps.begin(world, terminals=terminals, chart=chart, prove="tree", agents=2)
    for _ in range(15):
        mission.advance()
    assert pickled(mission.known).lower_bound == approx(mission.known.lower_bound)
    assert pickled(mission).finish().moves == mission.finish().moves


@pytest.mark.parametrize("seldom", [False, True])
@given(seed=seeds, agents=st.integers(1, 3))
def test_advice_leads_to_the_best_tree(seldom, seed, agents):
    world, chart = flooded(seed, nodes=40)
    advisor = ps.Advisor(chart, terminals=range(4), prove="tree", agents=agents)
    follow(advisor, world, [0] * agents, seldom=seldom)
    assert advisor.cost == approx(best_cost(dijkstra(world.to_scipy()), range(4)))
    assert advisor.lower_bound == advisor.tree_lower_bound == advisor.cost
    assert ": the best tree" in str(advisor)


def test_advice_goes_on_along_the_tree_and_not_only_to_the_first_doubt():
    road = ps.World.from_edges([(n, n + 1) for n in range(20)], [(n, 0) for n in range(21)])
    advisor = ps.Advisor(road, terminals=[0, 10, 20], prove="tree")
    advisor.report(0, at=0)
    assert advisor.routes() == {0: list(range(20))}


def test_advice_proves_a_tree_from_a_robots_maps():
    world = ps.grid(14, 10, blocked=0.15, seed=2)
    terminals = random_sites(world, 4, 1)
    advisor = ps.Advisor(ps.grid(14, 10), terminals=terminals, prove="tree", sensor_range=3)
    follow(advisor, world, terminals[:1], look=lidar(world, 3))
    assert advisor.status == "proved"
    assert advisor.cost == approx(steiner_cost(world.to_scipy(), list(map(world.index, terminals))))


@pytest.mark.parametrize(
    ("mission", "message"),
    [
        ({"terminals": [0, 1, 2]}, "needs a chart, or on a grid sensor_range"),
        ({"terminals": range(13), "chart": True}, "on 50 nodes is feasible for 12 terminals"),
        ({"start": 0, "goal": 1, "chart": True}, "is for terminals, and this is a path"),
        ({"terminals": [0, 1], "chart": True, "prove": "trees"}, "did you mean 'tree'"),
    ],
)
def test_what_cannot_be_proved_is_refused_with_the_reason(mission, message):
    world = ps.delaunay(50)
    with pytest.raises(ps.PhastarError, match=message):
        ps.begin(world, **{"prove": "tree", **mission, "chart": mission.get("chart") and world})


def test_a_large_map_allows_fewer_terminals():
    floor = ps.grid(400, 400)
    with pytest.raises(ps.PhastarError, match="on 160,000 nodes is feasible for 6 terminals"):
        ps.connect(floor, [(n, n) for n in range(7)], sensor_range=5, prove="tree")


def test_verify_rejects_a_claim_on_the_tree_that_the_visits_do_not_bear_out():
    links = ps.connect(FORK, [0, 1, 2], chart=FORK)
    with pytest.raises(ps.VerificationError, match="but a tree of 6 could exist"):
        ps.verify(replace(links, tree_lower_bound=7.0))
    as_a_tree = links.settings.model_copy(update={"prove": "tree"})
    with pytest.raises(ps.VerificationError, match="one of 6 could still be hidden"):
        ps.verify(replace(links, settings=as_a_tree, tree_lower_bound=7.0))
    with pytest.raises(ps.VerificationError, match="there is no chart"):
        ps.verify(replace(ps.connect(FORK, [0, 1, 2]), tree_lower_bound=6.0))

    tree = ps.connect(FORK, [0, 1, 2], chart=FORK, prove="tree", planner="frontier")
    first, *later = tree.bounds
    with pytest.raises(ps.VerificationError, match="the lower bound at time 0"):
        ps.verify(replace(tree, bounds=[first._replace(lower=5.0), *later]))


def test_verify_says_when_it_cannot_derive_the_bound_on_a_large_tree():
    world, chart = flooded(1, nodes=80)
    run = ps.connect(world, random_sites(world, 14, 1), chart=chart)
    assert "tree_lower_bound could not be derived again" in ps.verify(run)


def test_from_the_shell_through_a_saved_record_and_a_study(phastar, tmp_path):
    mission = "--nodes", 200, "--closed", 0.2, "--terminals", "0,1,2,3", "--prove", "tree"
    status, out, _ = phastar("connect", *mission, "--out", "run.json", "--json")
    printed = json.loads(out)
    assert status == 0 and printed["cost"] == printed["tree_lower_bound"] < printed["mst_cost"]
    command = [sys.executable, "-m", "phastar_sim", "verify", "run.json"]
    assert subprocess.check_output(command, text=True, cwd=tmp_path).startswith("Verified")

    study = ps.study(
        {"world": {"nodes": 100}, "closed": 0.2, "terminals": [0, 1, 2, 3]},
        sweep={"prove": ["links", "tree"]},
        instances=4,
    )
    links, trees = (study.runs[study.runs.prove == name] for name in ("links", "tree"))
    assert (links.tree_lower_bound.to_numpy() <= trees.cost.to_numpy() + 1e-9).all()
    assert (trees.cost.to_numpy() <= links.cost.to_numpy() + 1e-9).all()
    # Rows of earlier releases lack it, and a mean over the rest could exceed the mean cost.
    assert "tree_lower_bound" not in study.summary
