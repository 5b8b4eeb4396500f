"""What a replay shows of the proof must agree with the checks behind `verify`."""

import networkx as nx
import numpy as np
import pytest
from support import far_pair, still_matters
from views.watching import (
    GRID,
    HILLS,
    RUNS,
    STORED,
    TOWN,
    WORLD,
    is_painted,
    proof_on,
    scrub,
    settle,
    true_state,
)

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.records.summary import Units
from phastar_sim.views import findings
from phastar_sim.views.captions import captions
from phastar_sim.views.scene import scenes_of

ISLANDS = ps.delaunay(200, seed=2, obstacles="LINESTRING (0.5 -1, 0.5 2)")
WEST, EAST = (np.flatnonzero(side * (ISLANDS.xy[:, 0] - 0.5) > 0.2).tolist() for side in (-1, 1))
NO_COORDINATES = ps.World.from_networkx(nx.random_regular_graph(3, 40, seed=1))
FOUR_WAYS = ps.grid(16, 12, blocked=0.2, connectivity=4, seed=3)
FENCED = ps.grid(16, 12, obstacles="GEOMETRYCOLLECTION (LINESTRING (7.5 2, 7.5 20), POINT (4 4))")
THREE = [(1, 1), (18, 12), ps.terrain(HILLS).label(40)]
ARCS = np.r_[TOWN.edges, TOWN.edges[::2, ::-1], TOWN.edges[1::4, ::-1]]
ONE_WAY = ps.World.from_edges(ARCS, TOWN.xy, directed=True)
CASES = {
    **RUNS,
    "old path": lambda: ps.load_run(STORED / "path-v1.json"),
    "old tree": lambda: ps.load_run(STORED / "tree-v1.json"),
    "old table": lambda: ps.load_run(STORED / "table-v1.json"),
    "tolerance": lambda: ps.explore(WORLD, *far_pair(WORLD), tolerance=0.03),
    "tree tolerance": lambda: ps.connect(WORLD, [4, 5, 6, 7, 8], tolerance=0.03),
    "ties": lambda: ps.explore(FOUR_WAYS, *far_pair(FOUR_WAYS)),
    "tree of ties": lambda: ps.connect(GRID, [GRID.label(n) for n in (3, 60, 150, 200)]),
    "unreachable": lambda: ps.explore(ISLANDS, WEST[0], EAST[0]),
    "cut off": lambda: ps.connect(ISLANDS, [*WEST[:3], EAST[0]]),
    "half a table": lambda: ps.survey(ISLANDS, WEST[:2], [WEST[0], WEST[2], EAST[0]]),
    "no coordinates": lambda: ps.explore(NO_COORDINATES, 0, 1),
    "two ends": lambda: ps.explore(WORLD, 0, 1, starts=[5, 1]),
    "sensor without a chart": lambda: ps.explore(WORLD, *far_pair(WORLD), sensor_range=0.1),
    "lidar, four ways": lambda: ps.explore(FOUR_WAYS, *far_pair(FOUR_WAYS), sensor_range=2),
    "lidar, cut corners": lambda: ps.explore(FENCED, *far_pair(FENCED), sensor_range=2),
    "lidar, tree": lambda: ps.connect(ps.terrain(HILLS, resolution=0.1), THREE, sensor_range=0.2),
    "charted grid": lambda: disrupted(ps.explore, GRID, *far_pair(GRID)),
    "charted table": lambda: disrupted(ps.survey, TOWN, [0, 1], [2, 3]),
    "one-way streets": lambda: disrupted(ps.explore, ONE_WAY, *far_pair(TOWN)),
}


def disrupted(mission, chart, *sites):
    return mission(ps.disrupt(chart, closed=0.15, slowed=0.2, seed=3), *sites, chart=chart)


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] * (case not in RUNS)) for case in CASES]
)
def test_the_page_marks_what_the_independent_check_says_still_matters(open_page, case):
    page = open_page(run := CASES[case]())
    (scene,) = scenes_of([run])
    ever, prover = 0, findings.Prover(scene, live_pairs=False)
    for share in (0, 0.4, 0.93, 1, 0.7):
        scrub(page, share)
        time = page.evaluate("player.time")
        expected = still_matters(run, time)[: 0 if time == run.proof_time else None]
        expected = expected if run.chart is not None else scene.ground.places[expected]
        drawn, pictured = proof_on(page), prover.at(time)
        shown, far = {*drawn["marked"], *drawn["beyond"]}, scene.sighted[expected] > time
        due = expected if np.isfinite(pictured.table).all() or not run.chart else expected[~far]
        corners = shown - {*expected}  # a diagonal is not certain until they are seen
        assert shown >= {*due} and (run.chart == "grid" or not corners)
        assert all(scene.seen[cell] > time for cell in corners)
        assert page.text_content(".progress-caption").startswith(f"{pictured.mattering:,} place")
        assert pictured.mattering == len(expected) or run.chart == "grid"
        assert sorted(drawn["marked"]) == sorted(pictured.marked)
        assert shown == {*pictured.marked, *pictured.beyond}
        ever += len(expected)
    assert ever or not run.moves


def test_what_matters_is_painted_apart_from_the_rest_of_the_frontier(open_page):
    page = open_page(run := ps.explore(WORLD, *far_pair(WORLD)))
    scrub(page, 0.7)
    (scene,), time = scenes_of([run]), 0.7 * run.time
    frontier = np.flatnonzero((scene.sighted <= time) & (scene.seen > time))
    covering = np.r_[true_state(run, time)[0], WORLD.xy[scene.sites]]
    clear = np.linalg.norm(WORLD.xy[frontier, None] - covering, axis=2).min(axis=1) > 0.06
    painted = {node for node in frontier[clear] if is_painted(page, WORLD.xy[node], "live")}
    assert painted == {*still_matters(run, time)} & {*frontier[clear]}
    assert 0 < len(painted) < clear.sum()


@pytest.mark.parametrize("kind", ["path", "grid"])
def test_the_two_paths_drawn_cost_the_two_bounds(open_page, kind):
    page = open_page(run := RUNS[kind]())
    positions = scenes_of([run])[0].ground.xy @ [1, 1j]

    def cost(edges):
        return run.world.bound.over(positions[edges[0]] - positions[edges[1]]).sum()

    for time, lower, upper in run.bounds[:: 1 + len(run.bounds) // 6]:
        page.evaluate("time => player.seek(time)", time)
        settle(page)
        proof = proof_on(page)
        assert cost(proof["answer"]) == pytest.approx(upper if upper < np.inf else 0)
        hidden = cost(proof["hidden"]) + cost(proof["unseen"])
        assert hidden == pytest.approx(lower if lower < upper else 0)


def test_the_live_pairs_are_those_that_could_hide_a_better_path(open_page):
    page = open_page(run := RUNS["path"](), live_pairs=True)
    scrub(page, 0.8)
    evidence = Logbook(run).evidence_at(0.8 * run.time)
    nodes, (there, back) = evidence.nodes[evidence.unexplored], evidence.g[:, evidence.unexplored]
    costs = there[:, None] + np.abs(WORLD.positions[nodes, None] - WORLD.positions[nodes]) + back
    pairs = nodes[np.argwhere(costs < evidence.known[0, 1])].tolist()
    assert pairs and pairs == sorted(np.transpose(proof_on(page)["pairs"]).tolist())


def test_a_long_run_is_proved_at_some_times_and_claims_nothing_of_what_came_since(
    open_page, monkeypatch
):
    monkeypatch.setattr("phastar_sim.views.page.MOST_TIMES", 6)
    page = open_page(run := ps.explore(WORLD, *far_pair(WORLD)))
    assert page.evaluate("player.panels[0].run.proofs.length") < 15
    for time in (run.first_path_time, run.optimal_time, run.time):
        page.evaluate("time => player.seek(time)", time)
        assert sorted(proof_on(page)["marked"]) == still_matters(run, time).tolist()
    scrub(page, 0.56)
    (scene,), time = scenes_of([run]), 0.56 * run.time
    since = page.evaluate("player.panels[0].run.times[player.panels[0].state.proof.moment]")
    fresh = np.flatnonzero((since < scene.sighted) & (scene.sighted <= time) & (time < scene.seen))
    said = page.evaluate("nodes => nodes.map((n) => player.panels[0].tip.why(n))", fresh.tolist())
    assert said and not any(said)


def test_a_surveys_table_fills_in(open_page):
    page = open_page(ps.survey(WORLD, [0, 1], [2, 3, 4]))
    proved = []
    for share in (0, 0.95, 1):
        scrub(page, share)
        proved.append(int(page.text_content(".table-caption").split(" of 6 ")[0]))
    assert 0 == proved[0] < proved[1] < proved[2] == 6


def test_the_page_says_what_is_happening(open_page):
    page = open_page(run := ps.explore(WORLD, *far_pair(WORLD)))
    time, lower, upper = next(entry for entry in run.bounds if entry.upper < np.inf)
    page.evaluate("time => player.seek(time)", time)
    sentence = f"Best so far {upper:.4g}; a path as short as {lower:.4g} could still be hidden."
    assert page.text_content(".caption") == sentence


@pytest.mark.parametrize(
    ("case", "ending"),
    [
        ("path", "and no shorter one can be hidden."),
        ("table", "Stopped: the fuel budget ran out."),
        ("tolerance", "Proved within 3%"),
        ("unreachable", "Proved: there is no path."),
        ("cut off", "the terminals in reach"),
        ("half a table", "the distances that exist"),
    ],
)
def test_the_last_sentence_claims_no_more_than_was_proved(case, ending):
    *earlier, (_, last) = captions(CASES[case](), Units())
    assert ending in last
    assert not any("Proved" in text or "inf" in text for _, text in earlier)
