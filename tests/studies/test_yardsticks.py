"""Nothing is called a bound where a run can beat it."""

import json

import numpy as np
import pandas as pd
import pytest

import phastar_sim as ps

SMALL = {"nodes": 40, "instances": 30, "yardsticks": True, "jobs": 1}


@pytest.mark.parametrize(
    "keys",
    [
        {"planner": "pincer"},
        {"planner": "nbs"},
        {"sensor_range": 0.3},
        {"navigator": "aerial", "drop": 0.6, "nodes": 10},
        {"flying": True, "drop": 0.6, "nodes": 10},
        {"agents": 3, "radio_range": 0.1},
        {"agents": 3, "pheromones": True},
        {"starts": list(range(20)), "moving": 1},
        {"tolerance": 0.3},
        {"fuel_rate": 0.5},
        {"max_fuel": 0.5},
        {"tank": 0.5},
        {"fail_at": 0.5},
    ],
    ids=str,
)
def test_a_setting_that_beats_the_mst_has_no_bound(keys):
    results = ps.study(**SMALL | {"planner": "wina"} | keys)
    beating = results.runs[results.runs.fuel < results.runs.offline_mst - 1e-9]
    assert len(beating) > 0
    assert not [name for name in (*results.runs, *results.summary) if "mst_bound" in name]
    sticks = ps.yardsticks(results.rerun(beating.run.iloc[0]))
    assert sticks.caveat in str(sticks) and "bound" not in str(sticks)


def test_the_papers_planners_keep_their_bound_beside_one_that_has_none():
    papers = {"planner": ["astar", "wina"], "navigator": ["tree", "ia-dfs"], "agents": [1, 4]}
    results = ps.study(**SMALL, sweep=[papers, {"planner": ["pincer"]}])
    runs = results.runs
    assert runs.mst_bound.isna().equals(runs.planner == "pincer")
    assert not (runs.fuel < runs.mst_bound - 1e-9).any()
    sticks = ps.yardsticks(results.rerun(100))
    assert (sticks.mst, sticks.caveat) == (runs.mst_bound[100], None)
    assert results.to_markdown(columns=["mst_bound"]).endswith("| – |\n")


@pytest.mark.parametrize(
    "keys", [{"nodes": 40, "closed": 0.1}, {"width": 9, "height": 9, "sensor_range": 3}]
)
def test_a_study_with_a_chart_has_no_yardsticks(keys):
    with pytest.warns(ps.PhastarNotice, match="no yardsticks"):
        results = ps.study(**keys, instances=2, yardsticks=True, jobs=1)
    assert set(results.runs.status) == {"proved"}
    assert not {"mandatory", "mst_bound", "offline_mst", "offline_walk"} & set(results.runs)


def test_older_rows_keep_their_numbers_under_a_true_name(tmp_path):
    fresh = ps.study(**SMALL, sweep={"planner": ["wina", "pincer"]}, out=tmp_path)
    journal = tmp_path / "runs.jsonl"
    journal.write_text(journal.read_text().replace("offline_mst", "mst_bound"))
    stored = [json.loads(line) for line in journal.read_text().splitlines()]
    runs = ps.load_study(tmp_path).runs
    pd.testing.assert_frame_equal(runs, fresh.runs)
    written = [row["mst_bound"] for row in sorted(stored, key=lambda row: row["run"])]
    np.testing.assert_array_equal(runs.offline_mst, written)


@pytest.mark.parametrize("planner", ["astar", "wina"])
def test_stops_and_delays_leave_the_bound_true(planner):
    timing = {"start_at": [0.2, 0, 1], "look_time": [0, 0.1, 0.3], "speed_noise": 0.8}
    runs = ps.study(**SMALL, planner=planner, **timing).runs
    assert (runs.fuel >= runs.mst_bound - 1e-9).all()


def test_yardsticks_say_that_they_are_of_the_world_before_it_changed():
    line = ps.grid(5, 1)
    run = ps.explore(line, (0, 0), (4, 0), chart=line, changes=[(0.5, (2, 0), "closed")])
    sticks = ps.yardsticks(run)
    assert run.fuel < sticks.mst == 4
    assert "the world changed" in sticks.caveat
