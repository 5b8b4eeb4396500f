"""Rerunning, resuming and growing, from folders of each format."""

import json
import os
import shutil
import warnings

import pandas as pd
import pytest
from support import ROOT

import phastar_sim as ps
from phastar_sim.studies.executing import batches
from phastar_sim.studies.executing.batches import MILESTONES

STORED = ROOT / "tests" / "stored"
# Each folder's study file. Their swept keys are not in alphabetical order.
FILES = {
    "v1-order": "study-v1-order/study.toml",
    "v1-files": "study-maps/files.toml",
    "v1-scen": "study-maps/scen.toml",
    "v2": "study-v1-order/study.toml",
}
SMALL = {"world": {"nodes": 40}, "instances": 3, "instances_per_world": 2, "jobs": 1}


@pytest.fixture
def stored(tmp_path):
    """A copy of a stored folder, and its study file. The maps have moved since it was written."""

    def copied(name):
        shutil.copytree(STORED, tmp_path / "stored", dirs_exist_ok=True)
        return tmp_path / "stored" / f"study-{name}", tmp_path / "stored" / FILES[name]

    return copied


@pytest.fixture
def executed(monkeypatch):
    """The numbers of the runs that are carried out."""
    runs, run_job = [], batches.run_job
    monkeypatch.setattr(
        batches, "run_job", lambda job, w: (runs.append(job.run), run_job(job, w))[1]
    )
    return runs


def edit_journal(folder, change):
    rows = map(json.loads, (folder / "runs.jsonl").read_text().splitlines())
    (folder / "runs.jsonl").write_text("".join(json.dumps(r) + "\n" for r in change(list(rows))))


def assert_same(results, fresh):
    newer = [*MILESTONES, "start", "goal"]  # which the rows of some releases lack
    pd.testing.assert_frame_equal(*(r.runs.drop(columns=newer) for r in (results, fresh)))


@pytest.mark.parametrize("name", ["v1-order", "v2"])
def test_a_stored_study_opens_whole_and_each_row_reruns(name):
    results = ps.load_study(STORED / f"study-{name}")
    written = pd.read_csv(STORED / f"study-{name}" / "results.csv").drop(columns="error")
    pd.testing.assert_frame_equal(results.runs[list(written)], written, check_dtype=False)
    with warnings.catch_warnings(action="error", category=ps.PhastarNotice):
        for row in written.itertuples():
            run = results.rerun(row.run)
            assert (run.settings.planner, run.settings.agents) == (row.planner, row.agents)
            assert (run.status, run.fuel) == (row.status, pytest.approx(row.fuel))


@pytest.mark.parametrize("name", FILES)
def test_the_command_reruns_a_stored_row_though_the_files_have_moved(name, stored, phastar):
    folder, file = stored(name)
    for row in pd.read_csv(folder / "results.csv")[2:6].itertuples():
        status, out, errors = phastar("study", file, "--out", folder, "--rerun", row.run)
        assert (status, errors) == (0, "") and row.planner in out and f"{row.fuel:.6g}" in out


@pytest.mark.parametrize("name", FILES)
def test_a_stored_study_resumes_and_grows(name, stored):
    folder, file = stored(name)
    edit_journal(folder, lambda rows: [row | {"kept": True} for row in rows[:5]])
    with open(folder / "runs.jsonl", "a") as journal:
        journal.write('{"run": 5, "sta')
    file.write_text(file.read_text().replace('["wina", "astar"]', '["astar", "nbs", "wina"]'))
    grown = ps.study(file, out=folder, instances=4, jobs=1)
    assert_same(grown, ps.study(file, instances=4, jobs=1))
    assert_same(ps.load_study(folder), grown)
    assert (folder / "runs.jsonl").read_text().count("kept") == 5


@pytest.mark.parametrize("name", ["v1-files", "v1-scen"])
def test_a_changed_map_keeps_a_stored_study_from_growing(name, stored):
    folder, file = stored(name)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    yard = file.with_name("yard.map")
    yard.write_text(yard.read_text().replace("@@@", "@.@"))
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(file, out=folder, instances=4, jobs=1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_setting_that_other_code_ran_otherwise_is_run_again(stored):
    folder, file = stored("v1-order")
    edit_journal(folder, lambda rows: [r | {"time": 9.0} if r["run"] < 3 else r for r in rows])
    with pytest.warns(ps.PhastarNotice, match="1 of its settings now give other results"):
        grown = ps.study(file, out=folder, instances=4, jobs=1)
    assert_same(grown, ps.study(file, instances=4, jobs=1))
    assert list(pd.read_json(folder / "superseded.jsonl", lines=True).time) == [9, 9, 9]


def test_growing_runs_only_what_is_new(tmp_path, executed):
    ps.study(**SMALL, planner="wina", sweep={"agents": [3, 1]}, out=tmp_path / "grown")
    keys = SMALL | {"instances": 5}
    keys["sweep"] = {"speed": [2, 1], "planner": ["astar", "wina"], "agents": [1, 2, 3]}
    executed.clear()
    ps.study(**keys, out=tmp_path / "grown")
    assert len(executed) == 12 * 5 - 2 * 3
    fresh = ps.study(**keys, out=tmp_path / "fresh")
    for name in ("results.csv", "summary.csv", "manifest.json"):
        assert (tmp_path / "grown" / name).read_text() == (tmp_path / "fresh" / name).read_text()
    assert ps.load_study(tmp_path / "grown").rerun(57).fuel == fresh.runs.fuel[57]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instances": 2}, "holds 3 instances"),
        ({"sweep": {"agents": [1, 3]}}, "it also has agents = 2"),
        ({"instances_per_world": 3}, "instances_per_world changed"),
        ({"nodes": 41}, "nodes changed"),
        ({"yardsticks": True}, "yardsticks changed"),
    ],
)
def test_a_study_that_would_lose_rows_is_refused(tmp_path, keys, message):
    study = SMALL | {"sweep": {"agents": [1, 2]}, "out": tmp_path}
    ps.study(**study)
    with pytest.raises(ps.PhastarError, match=message):
        ps.study(**study | keys)


@pytest.mark.parametrize("renames", range(4))
def test_a_kill_while_the_runs_are_renumbered_loses_and_confuses_none(
    tmp_path, monkeypatch, renames
):
    before = ps.study(**SMALL, sweep={"agents": [2, 3]}, out=tmp_path).runs
    keys = SMALL | {"instances": 4, "sweep": {"agents": [1, 2, 3]}}
    allowed = [os.replace] * renames
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(os, "replace", lambda *paths: allowed.pop()(*paths))
        ps.study(**keys, out=tmp_path)
    columns = ["agents", "instance", "fuel"]
    pd.testing.assert_frame_equal(ps.load_study(tmp_path).runs[columns], before[columns])
    assert_same(ps.study(**keys, out=tmp_path), ps.study(**keys))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": 7.5}, "its time was 7.5"),
        ({"moves": 99}, "its moves was 99"),
        ({"status": "error"}, "its status was error"),
        ({"run": 1}, "never finished run 0"),
    ],
)
def test_a_rerun_that_is_not_its_row_says_so(tmp_path, change, message):
    ps.study(**SMALL, out=tmp_path)
    edit_journal(tmp_path, lambda rows: [rows[0] | change])
    with pytest.warns(ps.PhastarNotice, match=message):
        ps.load_study(tmp_path).rerun(0)


def test_a_rerun_with_other_flags_says_that_it_is_not_the_row(stored, phastar):
    folder, file = stored("v2")
    command = "study", file, "--out", folder, "--rerun", 4, "--instances"
    assert phastar(*command, 3)[2] == ""
    assert "has instances 3, so this is not its run 4" in phastar(*command, 2)[2]


def test_a_python_object_bars_only_its_own_rows_from_a_rerun(tmp_path):
    class Everywhere:
        def targets(self, known):
            return dict.fromkeys(known.frontier(), 1)

    keys = SMALL | {"sweep": {"planner": [Everywhere(), "wina"]}, "out": tmp_path}
    fuel = ps.study(**keys).runs.fuel
    assert ps.load_study(tmp_path).rerun(4).fuel == fuel[4]
    with pytest.raises(ps.PhastarError, match="the Python object Everywhere"):
        ps.load_study(tmp_path).rerun(1)
    assert ps.study(**keys).rerun(1).fuel == fuel[1]


def test_an_obstacle_file_goes_by_its_name_and_counts_by_its_content(tmp_path):
    files = [tmp_path / "pond.wkt", tmp_path / "lake.wkt"]
    for file, side in zip(files, (0.3, 0.6), strict=True):
        file.write_text(f"POLYGON ((0 0, {side} 0, {side} {side}, 0 0))")
    keys = SMALL | {"sweep": {"obstacles": files}, "out": tmp_path}
    fuel = ps.study(**keys).runs.fuel
    files[1].write_text("POLYGON ((0 0, 0.9 0, 0.9 0.9, 0 0))")
    with pytest.raises(ps.PhastarError, match="different study"):
        ps.study(**keys)
    results = ps.load_study(tmp_path)
    assert list(results.summary.obstacles) == ["pond.wkt", "lake.wkt"]
    assert results.rerun(4).fuel == fuel[4]


@pytest.mark.parametrize(
    "damage",
    [{"instances": 0}, {"settings": []}, {"inputs": []}, {"study": {"world": 3}}, {"version": 99}],
)
def test_a_damaged_manifest_is_named(stored, damage):
    path = stored("v2")[0] / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(ps.PhastarError, match="manifest.json: "):
        ps.load_study(path.parent)
