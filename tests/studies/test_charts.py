"""Studies of charts, sensors and disruptions."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra
from support import ROOT

import phastar_sim as ps
from phastar_sim.studies import results
from phastar_sim.studies.executing.batches import MILESTONES

GRID = {"world": {"width": 12, "height": 12, "blocked": 0.15}, "instances": 4, "jobs": 1}


def write_map(path, *rows):
    path.write_text(f"type octile\nheight {len(rows)}\nwidth 5\nmap\n" + "\n".join(rows))


def test_each_instance_has_a_true_world_of_its_own_that_all_settings_share(tmp_path):
    (tmp_path / "s.toml").write_text(
        "instances = 4\nstart = 0\ngoal = 1\n[world]\nnodes = 60\nseed = 3\n"
        '[disrupt]\nslowed = 0.3\n[sweep]\nplanner = ["lazy", "freespace"]\n'
        "disrupt.closed = [0.1, 0.3]\n"
    )
    ps.study(tmp_path / "s.toml", out=tmp_path, jobs=1)
    results = ps.load_study(tmp_path)
    assert list(results.summary["disrupt.closed"]) == [0.1, 0.3] * 2
    worlds = [results.rerun(run).world for run in results.runs.run]
    costs = [world.costs.tobytes() for world in worlds]
    assert costs[:8] == costs[8:] and len(set(costs)) == 8
    assert all(len(a.edges) > len(b.edges) for a, b in zip(worlds[:4], worlds[4:8], strict=True))
    optima = [dijkstra(world.to_scipy(), indices=0)[1] for world in worlds]
    np.testing.assert_allclose(results.runs.cost, optima)
    assert list(results.compare("disrupt.closed=0.1").baseline) == [0, 2]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [({"disrupt.closed": [0.1, 2]}, "closed must be"), ({"disrupt.clsed": [0.1]}, "'closed'")],
)
def test_a_bad_disruption_is_refused_before_any_run(sweep, message):
    with pytest.raises(ps.PhastarError, match=message):
        ps.study(**GRID, disrupt={"slowed": 0.1}, sweep=sweep)


def test_the_default_planner_goes_by_its_name(tmp_path):
    sweep = [{}, {"sensor_range": [2, [2, 5]], "flying": [False, True]}, {"chart": ["grid"]}]
    results = ps.study(**GRID, sweep=sweep, out=tmp_path)
    assert set(results.runs.status) == {"proved"}
    named = [results.rerun(4 * setting).settings.planner for setting in range(6)]
    assert list(ps.load_study(tmp_path).summary.planner) == named and len(set(named)) == 2
    assert list(results.summary.agents) == [1, 1, 1, 2, 2, 1]


def test_a_chart_file_travels_with_the_runs_and_counts_by_its_content(tmp_path, monkeypatch):
    write_map(tmp_path / "true.map", ".....", ".@@@.", ".....")
    write_map(tmp_path / "open.map", ".....", ".....", ".....")
    (tmp_path / "s.toml").write_text(
        'world = "true.map"\ninstances = 3\n[sweep]\nchart = ["open.map", "true.map"]\n'
    )
    backlog_of = results.Backlog

    def without_the_disk(*what):
        backlog = backlog_of(*what)
        batches = pickle.loads(pickle.dumps(list(iter(backlog.take, None))))
        (tmp_path / "open.map").unlink()
        monkeypatch.setattr(backlog, "take", iter([*batches, None]).__next__)
        return backlog

    monkeypatch.setattr(results, "Backlog", without_the_disk)
    summary = ps.study(tmp_path / "s.toml", out=tmp_path, jobs=1).summary
    assert (list(summary.chart), list(summary.proved)) == (["open.map", "true.map"], [3, 3])
    write_map(tmp_path / "open.map", ".....", "..@..", ".....")
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(tmp_path / "s.toml", out=tmp_path, jobs=1)


def test_a_flood_is_read_beside_the_study_and_counts_by_its_content(tmp_path):
    (tmp_path / "flood.wkt").write_text("POLYGON ((0 0, 0.6 0, 0.6 0.6, 0 0))")
    (tmp_path / "s.toml").write_text(
        'instances = 2\n[world]\nnodes = 40\n[sweep]\n"disrupt.obstacles" = ["flood.wkt"]\n'
    )
    results = ps.study(tmp_path / "s.toml", out=tmp_path, jobs=1)
    assert list(results.summary["disrupt.obstacles"]) == ["flood.wkt"]
    (tmp_path / "flood.wkt").write_text("POLYGON ((0 0, 0.9 0, 0.9 0.9, 0 0))")
    run = ps.load_study(tmp_path).rerun(1)
    assert len(run.world.edges) < len(run.chart.edges) and run.fuel == results.runs.fuel[1]
    with pytest.raises(ps.PhastarError, match="different study"):
        ps.study(tmp_path / "s.toml", out=tmp_path, jobs=1)


def test_milestones_are_infinite_if_never_reached_and_empty_in_old_rows():
    results = ps.study(world={"nodes": 200}, instances=6, sweep={"max_fuel": [0.3, 99]}, jobs=1)
    for row in results.runs.itertuples():
        reached = [getattr(results.rerun(row.run), name) for name in MILESTONES]
        assert [getattr(row, name) for name in MILESTONES] == [
            math.inf if value is None else value for value in reached
        ]
    assert list(results.summary.proof_time_runs) == list(results.summary.proved) != [6, 6]
    lines = results.to_markdown(columns=["first_path_fuel"]).splitlines()
    assert ["†" in line for line in lines[2:4]] == [True, False]
    old = ps.load_study(ROOT / "tests" / "stored" / "study-v1")
    assert pd.isna(old.runs[MILESTONES]).all(axis=None) and set(old.runs.planner) == {"pincer"}
