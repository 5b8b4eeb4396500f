"""Nobody is to follow a route unwarned, once the world has changed."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from views.changing_runs import LOOP, closed_behind, drive_that_gives_up, reopened_behind
from views.watching import bent_street

import phastar_sim as ps
from phastar_sim.core.notices import PhastarNotice
from phastar_sim.records.data import Move


def features(run, kind):
    return [f for f in ps.to_geojson(run)["features"] if f["properties"]["kind"] == kind]


def sheet_of(run, folder):
    ps.sheet(run, folder / "sheet.html")
    return (folder / "sheet.html").read_text("utf-8")


def test_every_export_of_an_outdated_run_says_so(town, tmp_path):
    run = ps.explore(town, 100, 140, chart=town, changes=[(250, 100, 110, "closed")])
    (path,) = (feature["properties"] for feature in features(run, "path"))
    assert (path["status"], path["cost"], path["cost_now"]) == ("outdated", 400, None)
    assert path["name"].startswith("OUTDATED: ")
    assert "the best path costs 600 m, and the scouts' answer is closed" in path["warning"]
    assert "<strong>OUTDATED.</strong> Do not rely" in sheet_of(run, tmp_path)
    for name in "route.gpx", "route.csv":
        with pytest.warns(PhastarNotice, match="Do not rely"):
            ps.waypoints(run, tmp_path / name)
        assert "OUTDATED: " in (tmp_path / name).read_text()


def test_a_robots_file_is_marked_and_still_reads(tmp_path):
    floor = ps.terrain(np.ones((1, 12)), resolution=0.5)
    run = ps.explore(floor, (0, 0), (11, 0), chart="grid", changes=[(3, (1, 0), "closed")])
    with pytest.warns(PhastarNotice, match="there is no path"):
        ps.waypoints(run, tmp_path / "route.yaml")
    text = (tmp_path / "route.yaml").read_text()
    assert text.startswith("# OUTDATED: ")
    assert len(yaml.safe_load(text)["waypoints"]) == 2


def test_a_drive_warns_of_what_has_closed_behind_it_or_opened(tmp_path):
    run = ps.drive(LOOP, 0, 3, chart=LOOP, changes=[(1.5, 0, 1, "closed")])
    assert run.status == "arrived"
    assert "has closed since it was driven" in features(run, "path")[0]["properties"]["warning"]
    assert "one had opened" in sheet_of(drive_that_gives_up(), tmp_path)


def test_a_proof_that_holds_has_no_warning(tmp_path):
    run = ps.explore(LOOP, 0, 3, chart=LOOP, changes=[(1.5, 4, 5, "closed")])
    assert list(ps.waypoints(run)) == ["0 to 3"]
    assert "OUTDATED" not in sheet_of(run, tmp_path)
    assert "warning" not in features(run, "path")[0]["properties"]


def test_closures_are_as_the_scouts_last_saw_them():
    def closures(run):
        return [sorted(feature["properties"]["ends"]) for feature in features(run, "closure")]

    assert closures(closed_behind()) == []
    assert closures(reopened_behind()) == [[1, 2]]
    changes = [(1, 0, 1, "closed"), (2, 0, 1, "open"), (2, 0, 4, "closed")]
    assert closures(ps.explore(LOOP, 0, 3, chart=LOOP, changes=changes, start_at=3)) == [[0, 4]]


def test_a_closed_cell_is_a_point(tmp_path):
    changes = [(0, (3, 1), "closed")]
    run = ps.explore(ps.grid(8, 3), (0, 1), (7, 1), chart="grid", changes=changes)
    (closure,) = features(run, "closure")
    assert closure["geometry"] == {"type": "Point", "coordinates": [3, 1]}
    assert "the cell (3, 1)" in sheet_of(run, tmp_path)


def test_a_street_that_reopened_keeps_its_bends(tmp_path):
    chart = bent_street()
    world = ps.World.from_edges([(1, 2)], chart.xy, costs=[100])
    run = ps.explore(world, 0, 2, chart=chart, changes=[(0, 0, 1, "open")])
    bends = [[0, 0], [0, 100], [100, 100], [100, 0]]
    assert features(run, "path")[0]["geometry"]["coordinates"] == [*bends, [200, 0]]
    assert features(run, "trail")[0]["geometry"]["coordinates"][:4] == bends
    assert ps.waypoints(run)["0 to 2"][:4, :2].tolist() == bends
    assert "Head north" in sheet_of(run, tmp_path)


def test_a_flyers_trail_may_pass_nodes_that_only_the_chart_has():
    chart = ps.World.from_edges([(0, 2), (2, 1)], [(0, 0), (2, 0), (1, 1)])
    world = ps.World.from_edges([], chart.xy[:2])
    run = ps.explore(world, 0, 1, chart=chart, starts=[1], flying=True)
    flown = replace(run, moves=[Move(0, 1, 2, 0.0, 0.0)], aims=[2])
    assert features(flown, "trail")[0]["geometry"]["coordinates"] == [[2, 0], [1, 1]]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    cells=st.sets(st.tuples(st.integers(2, 11), st.integers(0, 8)), min_size=6, max_size=16),
    state=st.sampled_from(["closed", "slow 9"]),
)
def test_no_straightened_line_crosses_a_cell_that_changed(cells, state):
    changes = [(0, cell, state) for cell in sorted(cells)]
    run = ps.explore(ps.grid(14, 9), (0, 0), (13, 8), sensor_range=4, changes=changes)
    avoided = [shapely.box(x - 0.49, y - 0.49, x + 0.49, y + 0.49) for x, y in cells - {*run.path}]
    routes = ps.waypoints(run)
    assert len(routes) == (run.status == "proved")
    for poses in routes.values():
        assert not shapely.intersects(avoided, shapely.LineString(poses[:, :2])).any()
