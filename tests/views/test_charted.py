"""Fog, sensors, flyers, closures and the way home."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT
from views.watching import (
    HILLS,
    RUNS,
    TOWN,
    colour_at,
    is_painted,
    point_at,
    proof_on,
    scrub,
    settle,
)

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.views.ground import footprint
from phastar_sim.views.scene import scenes_of
from phastar_sim.views.style import SEEN, SHAPES

CELL_COLOURS = "[...player.panels[0].map.cells.pixels]"


def has_shape(line, name):
    """With every side drawn, the one back to the first corner too."""
    corners = getattr(line.get_marker(), "vertices", ())
    return np.array_equal(corners, [*SHAPES[name], SHAPES[name][0]])


def room_with_a_screen():
    costs = np.ones((15, 21))
    costs[4:11, 6] = np.inf
    return ps.terrain(costs)


def test_fog_lifts_from_just_the_cells_that_were_seen(open_page):
    page = open_page(run := RUNS["terrain"]())
    seen_at = Logbook(run).seen_at
    of_seen_cells = page.evaluate(
        f"[...player.panels[0].map.cells.colours.subarray({256 * SEEN}, {256 * SEEN + 256})]"
    )
    for share in (0, 0.8, 0.3):
        scrub(page, share)
        lifted = np.isin(page.evaluate(CELL_COLOURS), of_seen_cells)
        assert np.array_equal(lifted, seen_at <= share * run.time)


def test_dearer_ground_is_darker_and_tells_its_cost(open_page):
    page = open_page(ps.explore(ps.terrain(HILLS), (1, 1), (1, 1), sensor_range=50, flying=True))
    cells = [np.argwhere(cost == HILLS.T)[-1] for cost in (1, 1.5, 4, np.inf)]
    lightness = [sum(bytes.fromhex(colour_at(page, cell)[1:])) for cell in cells]
    assert lightness == sorted(set(lightness), reverse=True)
    assert "Costs 4.000" in point_at(page, cells[2])
    assert "(1 to 4)" in page.text_content("#legend")


@pytest.mark.parametrize("flying", [False, True])
def test_a_footprint_stops_at_walls_unless_the_agent_flies(open_page, flying):
    run = ps.explore(room_with_a_screen(), (3, 7), (19, 7), sensor_range=6, flying=flying)
    (scene,) = scenes_of([run])
    outline = footprint(scene.ground, scene.sites[0], 6, scene.tracks[0].flying)
    np.testing.assert_allclose(outline[0], (9 if flying else 5.5, 7))
    np.testing.assert_allclose(outline[len(outline) // 4], (3, 13))
    page = open_page(run)
    page.keyboard.press("m")
    page.uncheck("#terrain")
    settle(page)
    assert not is_painted(page, (2, 8), "floor")
    assert is_painted(page, (8, 7), "fog") != flying
    agent = run.plot(Figure().add_subplot(), time=0.5).lines[-1]
    assert has_shape(agent, "triangle") == flying == ("flyer" in page.text_content("#legend"))


def test_closures_appear_as_they_are_found(open_page):
    run = RUNS["streets"]()
    seen_at, open_streets = Logbook(run).seen_at, {*map(tuple, run.world.edges.tolist())}
    closed = np.array([edge for edge in TOWN.edges.tolist() if tuple(edge) not in open_streets])
    found, middles = seen_at[closed].min(axis=1), TOWN.xy[closed].mean(axis=1)
    found, middles = found[found < np.inf], middles[found < np.inf]
    page = open_page(run)
    for share in (0.9, 0.3):
        due = found <= share * run.time
        lines = run.plot(Figure().add_subplot(), time=share * run.time).lines
        (crosses,) = [line.get_xydata() for line in lines if has_shape(line, "cross")]
        np.testing.assert_allclose(sorted(crosses.tolist()), sorted(middles[due].tolist()))
        scrub(page, share)
        painted = np.array([is_painted(page, middle, "closed") for middle in middles])
        assert not painted[~due].any()
        assert painted.sum() > due.sum() / 2  # some lie under an agent or a path


def test_the_path_that_could_exist_costs_the_lower_bound(open_page):
    page = open_page(run := RUNS["terrain"]())
    seen_at = Logbook(run).seen_at
    for time, lower, _ in run.bounds[: -1 : len(run.bounds) // 4]:
        page.evaluate("time => player.seek(time)", time)
        settle(page)
        u, v = np.array(proof_on(page)["hidden"])
        cells = np.where(seen_at <= time, HILLS.ravel(), 1)
        lengths = np.hypot(*np.subtract(np.divmod(u, 20), np.divmod(v, 20)))
        assert lengths @ (cells[u] + cells[v]) / 2 == pytest.approx(lower)


def test_runs_with_and_without_a_chart_play_side_by_side(open_page, tmp_path):
    charted = RUNS["streets"]()
    runs = [charted, ps.explore(charted.world, charted.start, charted.goal)]
    ps.replay(runs, tmp_path / "both.png", time=1, live_pairs=True)
    scrub(page := open_page(runs), 1)
    first, second = page.locator(".caption").all_text_contents()
    assert first == second and first.startswith("Proved")


def test_a_large_floor_makes_a_small_page(tmp_path):
    run = ps.explore(ps.grid(500, 400, blocked=0.001), (5, 5), (60, 40), sensor_range=9)
    ps.replay(run, tmp_path / "floor.html")
    assert (tmp_path / "floor.html").stat().st_size < 500 * 400


def test_the_run_goes_on_after_the_proof_until_all_are_home(open_page):
    page = open_page(run := RUNS["home"]())
    assert run.status == "proved" and run.proof_time < run.time
    said = []
    for time in (0.99 * run.proof_time, (run.proof_time + run.time) / 2, run.time):
        scrub(page, time / run.time)
        said.append(page.text_content(".caption"))
        assert run.plot(Figure().add_subplot(), time=time).get_xlabel().split() == said[-1].split()
    assert "Proved" not in said[0] and "home" not in said[0]
    assert said[1].startswith("Proved") and said[1].endswith("The scouts are going home.")
    assert said[2].endswith("All are home.")


def test_a_tank_is_filled_at_home(open_page):
    world = ps.World.from_edges([(0, 1), (0, 2), (1, 3), (2, 3)], [(0, 0), (3, 4), (3, -4), (1, 0)])
    run = ps.explore(world, 0, 3, planner="astar", tank=11, return_home=True, refuel=True)
    assert [move.arrive for move in run.moves[:4]] == [5, 10, 15, 20]
    page = open_page(run)
    scrub(page, 17.5 / run.time)
    told = point_at(page, world.xy[run.moves[3].source] / 2).splitlines()
    assert told[1:] == [
        "Heading home",
        "Fuel 17.50 after 3 moves",
        "3.500 of 11.00 left in the tank",
    ]


def test_a_drive_shows_its_plan_and_the_risks(open_page):
    run = ps.run_scenario(ROOT / "scenarios" / "lorry.toml")
    world, plan = run.chart, run.plans[2]
    ax = run.plot(time=plan.time)
    course = world.course(*map(world.index, plan.path[-2:]))
    thick = [line.get_xydata() for line in ax.lines if line.get_alpha() == 0.55]
    assert thick[0][-len(course) :] == pytest.approx(course)
    assert thick[0][0] == pytest.approx(world.xy[world.index(plan.path[0])])
    assert len(ax.collections[0].get_segments()) == (world.risks == 0.5).sum()

    page = open_page(run)
    scrub(page, (plan.time + 1) / run.time)
    assert page.text_content(".caption").startswith("Change of plan 2")
    assert {"plan", "risk from 50%"} <= set(page.locator("#legend li").all_text_contents())
    assert page.text_content(".status") == "driving"
    scrub(page, 1)
    assert page.text_content(".status").startswith("arrived")
