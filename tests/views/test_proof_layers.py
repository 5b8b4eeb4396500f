"""The page works out the proof for itself. It must agree with the checks behind `verify`."""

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
    scrub,
    settle,
    true_state,
)

import phastar_sim as ps
from phastar_sim.views.captions import captions
from phastar_sim.views.findings import findings_at
from phastar_sim.views.scene import scenes_of

PROOF = "({ ...player.panels[0].proof, through: null })"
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


def mattering(page):
    return page.evaluate(
        """() => {
            const { proof, run } = player.panels[0];
            return [...run.seen.keys()].filter((place) => proof.through(place) !== undefined);
        }"""
    )


@pytest.mark.parametrize("case", CASES)
def test_the_page_marks_what_the_independent_check_says_still_matters(open_page, case):
    page = open_page(run := CASES[case]())
    (scene,) = scenes_of([run])
    ever = 0
    for share in (0, 0.4, 0.93, 1, 0.7):
        scrub(page, share)
        time = page.evaluate("player.time")
        expected = still_matters(run, time)
        expected = expected if run.chart is not None else scene.ground.places[expected]
        assert mattering(page) == expected.tolist()
        assert page.text_content(".progress-caption").startswith(f"{len(expected):,} place")
        drawn, pictured = page.evaluate(PROOF), findings_at(scene, time, False)
        assert sorted(drawn["marked"]) == pictured.marked.tolist()
        assert drawn["beyond"] == pictured.beyond.tolist()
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
        proof = page.evaluate(PROOF)
        assert cost(proof["answer"]) == pytest.approx(upper if upper < np.inf else 0)
        hidden = cost(proof["hidden"]) + cost(proof["unseen"])
        assert hidden == pytest.approx(lower if lower < upper else 0)


def test_the_page_and_the_pictures_have_the_same_live_pairs(open_page):
    page = open_page(run := RUNS["path"](), live_pairs=True)
    scrub(page, 0.8)
    pairs = sorted(findings_at(scenes_of([run])[0], 0.8 * run.time, True).pairs.tolist())
    assert pairs == sorted(np.transpose(page.evaluate("player.panels[0].proof.pairs")).tolist())
    assert f"in {len(pairs)} live pairs" in page.text_content(".progress-caption")


def test_a_proof_too_slow_for_a_frame_is_shown_when_it_is_ready(open_page):
    page = open_page(run := RUNS["path"]())
    page.evaluate("() => { player.panels[0].prover.duration = 1000; player.seek(player.end / 2) }")
    settle(page)
    expected = still_matters(run, run.time / 2)
    assert sorted(page.evaluate("player.panels[0].proof.marked")) == expected.tolist()


def test_a_seek_while_another_moments_proof_is_under_way_ends_with_its_own(open_page):
    page = open_page(run := RUNS["path"]())
    settle(page)
    page.evaluate("""() => {
        const { prover } = player.panels[0];
        const other = { ...prover.proof, moment: -1 };
        prover.job = { ...other, shown: true, spent: 0, steps: (function* () { return other; })() };
        prover.duration = 0;
        player.seek(player.end / 2);
    }""")
    settle(page)
    expected = still_matters(run, run.time / 2)
    assert sorted(page.evaluate("player.panels[0].proof.marked")) == expected.tolist()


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
    *earlier, (_, last) = captions(CASES[case]())
    assert ending in last
    assert not any("Proved" in text or "inf" in text for _, text in earlier)
