"""Studies of Worlds that are given from Python."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT

import phastar_sim as ps
from phastar_sim.studies.storing.worlds import KeptWorlds, keep_worlds

QUIET = {"jobs": 1, "progress": False}


def test_a_second_process_reruns_a_study_that_workers_ran(tmp_path):
    chart = ps.delaunay(80, seed=1)
    today = ps.disrupt(chart, closed=0.2, seed=1)
    trips = ps.trips(today, 3, chart=chart, usual_route_closed=True)
    results = ps.study(world=today, chart=chart, trips=trips, out=tmp_path, jobs=2)
    by_hand = [ps.explore(today, *trip[1:3], chart=chart).cost for trip in trips.itertuples()]
    assert results.runs.cost.tolist() == by_hand

    program = "import phastar_sim as ps; print(ps.load_study('.').rerun(2).fuel)"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    assert float(printed) == results.runs.fuel[2]


def test_swept_worlds_go_by_their_names():
    first, second = ps.grid(4, 4), ps.grid(5, 5, blocked=0.1)
    named = ps.study(sweep={"world": {"Small": first, "Large": second}}, instances=1, **QUIET)
    assert named.runs.world.tolist() == ["Small", "Large"]
    assert named.rerun(1).world is second

    twins = [ps.World.from_edges([(0, 1)], costs=[cost]) for cost in (1, 2)]
    unnamed = ps.study(sweep={"world": twins}, instances=1, **QUIET).runs
    assert (unnamed.world.tolist(), unnamed.cost.tolist()) == (["world", "world #2"], [1, 2])


def test_a_folder_resumes_only_with_the_same_world(tmp_path):
    ps.study(world=ps.delaunay(40, seed=1), instances=2, out=tmp_path, **QUIET)
    grown = ps.study(world=ps.delaunay(40, seed=1), instances=3, out=tmp_path, **QUIET)
    assert grown.runs.equals(ps.study(world={"nodes": 40, "seed": 1}, instances=3, **QUIET).runs)
    with pytest.raises(ps.PhastarError, match="given another World"):
        ps.study(world=ps.delaunay(40, seed=2), instances=3, out=tmp_path, **QUIET)

    (kept,) = (tmp_path / "worlds").iterdir()
    kept.write_text(kept.read_text().replace("0.", "1.", 1))
    with pytest.raises(ps.PhastarError, match="damaged"):
        ps.load_study(tmp_path).rerun(0)
    ps.study(world=ps.delaunay(40, seed=1), instances=3, out=tmp_path, **QUIET)
    assert ps.load_study(tmp_path).rerun(0).fuel == grown.runs.fuel[0]


def test_a_chart_that_an_earlier_release_only_described_resumes(tmp_path):
    chart = ps.delaunay(40, seed=1)
    keys = {"world": {"nodes": 40, "seed": 1}, "chart": chart, "out": tmp_path, **QUIET}
    ps.study(**keys, instances=1)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["study"]["chart"] = "custom:World(directed=False, size=40)"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"version": 2, "worlds": {}}))
    assert len(ps.study(**keys, instances=2).runs) == 2


def test_a_stored_world_keeps_the_attributes_that_close_its_streets(town, tmp_path):
    keys = {"world": town, "close_where": "name=Ash Street", "instances": 4}
    results = ps.study(**keys, out=tmp_path / "out", **QUIET)
    again = ps.load_study(tmp_path / "out").rerun(3)
    assert again.moves == results.rerun(3).moves
    assert len(again.world.edges) < len(town.edges)
    pd.testing.assert_frame_equal(again.chart.attributes, town.attributes)


def test_a_disrupted_world_keeps_the_names_of_its_closed_streets(town, tmp_path):
    today = ps.disrupt(town, close_where="name=Ash Street")
    kept = KeptWorlds(tmp_path, keep_worlds(tmp_path, {"today": today}))["today"]
    assert kept.gazetteer.nodes_along("Ash Street") == town.gazetteer.nodes_along("Ash Street")


def test_options_for_reading_a_file_are_refused_beside_a_world():
    with pytest.raises(ps.PhastarError, match="clearance is for making a world"):
        ps.study(world=ps.grid(4, 4), clearance=1, **QUIET)


@pytest.mark.slow
def test_a_dask_cluster_takes_worlds_and_trips(tmp_path):
    distributed = pytest.importorskip("distributed")
    chart = ps.grid(8, 8)
    today = ps.disrupt(chart, closed=0.2)
    keys = {"world": today, "chart": chart, "trips": ps.trips(today, 4), "progress": False}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        results = ps.study(**keys, scheduler=cluster.scheduler_address)
    assert results.runs.equals(ps.study(**keys, jobs=1).runs)


def test_a_stored_study_of_worlds_and_trips_opens_reruns_and_grows(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "study-v3", tmp_path / "old")
    old = ps.load_study(folder)
    written = pd.read_csv(folder / "results.csv")
    assert old.runs.start.astype(str).tolist() == written.start.tolist()
    assert [old.rerun(row).cost for row in written.run] == pytest.approx(written.cost.tolist())

    trips = pd.DataFrame({"start": [(0, 0), (3, 1), (1, 1)], "goal": [(3, 2), (0, 2), (2, 2)]})
    grown = ps.study(
        world=ps.grid(4, 3), trips=trips, sweep={"agents": [1, 2]}, out=folder, **QUIET
    )
    assert grown.runs.goal.tolist() == 2 * trips.goal.tolist()
