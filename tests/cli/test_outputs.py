"""No output replaces a file that the command read, and a refusal leaves every file as it was."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from named_town import CRS, EAST, NORTH
from PIL import Image

import phastar_sim as ps
from phastar_sim.core.reading import read_text, watching_reads

TRIP = "--start 100 --goal 120"
TABLE = "--sources 0.5,0.5 --targets 4.5,0.5 --targets 0.5,3.5"
PLANNER = "class Mine:\n    def plan(self, *view):\n        return {}\n"


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def assert_refused(phastar, command, cause="would overwrite an input"):
    before = contents()
    status, out, error = phastar(*command.split())
    assert (status, out) == (2, "")
    assert cause in error
    assert contents() == before


@pytest.fixture
def files(phastar, town):
    shutil.copytree("town", "chart")
    Image.fromarray(np.full((4, 5), 254, np.uint8)).save("floor.png")
    Path("floor-1.yaml").write_text("image: floor.png\nresolution: 1\norigin: [0, 0, 0]\n")
    Path("sites.csv").write_text(f"name,x,y\nDepot,{EAST},{NORTH}\n")
    Path("reports.csv").write_text("scout,at,state\n0,100,\n")
    Path("flood.wkt").write_text(shapely.box(EAST + 40, NORTH - 9, EAST + 60, NORTH + 9).wkt)
    Path("trip.toml").write_text('world = "town"\nchart = "chart"\nstart = 100\ngoal = 120\n')
    Path("link.csv").symlink_to("town/edges.csv")
    Path("elsewhere").symlink_to("town")


@pytest.mark.parametrize(
    "command",
    [
        "survey --world town --chart chart --sources 100 --targets 120 --csv chart/edges.csv",
        "run trip.toml --out run.json --waypoints chart/nodes.csv",
        "run trip.toml --out trip.toml",
        f"run --world town {TRIP} --waypoints link.csv",
        f"run --world town {TRIP} --waypoints elsewhere/nodes.csv",
        f"run --world town {TRIP} --waypoints chart/../town/nodes.csv",
        f"run --world town {TRIP} --sites sites.csv --waypoints sites.csv",
        f"run --world town {TRIP} --flood flood.wkt --geojson flood.wkt",
        f"survey --world floor-1.yaml {TABLE} --out run.json --waypoints floor.yaml",
        f"survey --world floor-1.yaml {TABLE} --replay floor.png",
        f"advise --world town {TRIP} --reports reports.csv --waypoints reports.csv",
        f"advise --world town {TRIP} --reports new.csv --waypoints new.csv",
        "map floor-1.yaml --out floor.png",
    ],
)
def test_an_input_is_not_overwritten(phastar, files, command):
    assert_refused(phastar, command)


def test_the_chart_is_protected_before_the_run_begins(phastar, files, monkeypatch):
    monkeypatch.setattr(ps.Mission, "finish", lambda *_: pytest.fail("the mission ran"))
    assert_refused(phastar, "run trip.toml --waypoints chart/nodes.csv")


def test_a_numbered_file_is_not_another_output_too(phastar, files):
    command = f"survey --world floor-1.yaml {TABLE} --out w-0.yaml --waypoints w.yaml"
    assert_refused(phastar, command, "w-0.yaml: this would overwrite another output")


def test_a_numbered_file_replaces_nothing_but_waypoints(phastar, files):
    Path("w-1.yaml").write_text("image: upstairs.png\n")
    command = f"survey --world floor-1.yaml {TABLE} --out run.json --waypoints w.yaml"
    assert_refused(phastar, command, "no file of waypoints")


def test_a_name_like_an_inputs_is_allowed_if_no_file_takes_it(phastar, files):
    trip = "--start 0.5,0.5 --goal 4.5,0.5 --waypoints floor.yaml"
    status, out, _ = phastar("run", "--world", "floor-1.yaml", *trip.split())
    assert (status, out.splitlines()[-1]) == (0, "Wrote floor.yaml")
    assert Path("floor-1.yaml").read_text().startswith("image")


@pytest.mark.parametrize("part", ["dbf", "shx", "prj"])
@pytest.mark.parametrize("use", ["--obstacles", "--flood"])
def test_the_parts_of_a_shapefile_are_inputs(phastar, town, use, part):
    raw = pytest.importorskip("pyogrio.raw")
    lake = shapely.to_wkb([shapely.box(EAST + 40, NORTH - 9, EAST + 60, NORTH + 9)])
    raw.write("lake.shp", lake, [], [], crs=CRS, geometry_type="Polygon")
    assert_refused(phastar, f"run --world town --crs {CRS} {TRIP} {use} lake.shp --out lake.{part}")


def test_the_world_file_of_a_tiff_is_an_input(phastar):
    pytest.importorskip("rasterio")
    Image.fromarray(np.ones((4, 5), np.uint8)).save("costs.tif")
    Path("costs.tfw").write_text("1\n0\n0\n-1\n0.5\n3.5\n")
    assert_refused(phastar, f"survey --world costs.tif {TABLE} --csv costs.tfw")


def test_a_users_planner_is_an_input(phastar, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("idler.py").write_text(PLANNER)
    assert_refused(phastar, "run --nodes 30 --planner idler:Mine --out idler.py")


def test_a_replay_does_not_replace_its_record(phastar):
    ps.explore(ps.delaunay(30), 0, 9).save("run.html")
    assert_refused(phastar, "replay run.html")
    with pytest.raises(ps.PhastarError, match="would overwrite an input"):
        ps.replay("run.html", "run.html")


def test_a_watch_on_reading_sees_what_one_within_it_sees(tmp_path):
    first, second, third, unwatched = paths = [tmp_path / name for name in "abcd"]
    for path in paths:
        path.write_text("text")
    with watching_reads() as outer:
        read_text(first)
        with watching_reads() as inner:
            read_text(second)
        read_text(third)
    read_text(unwatched)
    assert (outer, inner) == ([first, second, third], [second])
