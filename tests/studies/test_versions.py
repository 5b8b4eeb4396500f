"""Folders whose rows another version made."""

import json
import shutil

import pytest
from support import ROOT

import phastar_sim as ps
from phastar_sim.studies.executing import batches

KEYS = {"nodes": 40, "instances": 5, "sweep": {"agents": [1, 2]}, "jobs": 1, "progress": False}
OLD = "0.1.0 (source older)"


def make_older(folder, change=lambda row: row, **packages):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["packages"] |= {"phastar-sim": "0.1.0", "source": "older", **packages}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    rows = map(json.loads, (folder / "runs.jsonl").read_text().splitlines())
    (folder / "runs.jsonl").write_text("".join(json.dumps(change(row)) + "\n" for row in rows))


@pytest.fixture
def fresh(tmp_path):
    """Today's results. Their folder is made to hold another version's, with one more of fuel."""
    results = ps.study(**KEYS, out=tmp_path)
    make_older(tmp_path, lambda row: row | {"fuel": row["fuel"] + 1})
    return results


def test_a_finished_study_says_which_version_made_it(fresh, tmp_path):
    assert fresh.version.startswith(ps.__version__)
    assert "release" not in repr(fresh)
    for opened in (lambda: ps.study(**KEYS, out=tmp_path)), lambda: ps.load_study(tmp_path):
        with pytest.warns(ps.PhastarNotice, match=r"the rows of release 0\.1\.0.*--again"):
            old = opened()
        assert old.version == OLD
        assert OLD in repr(old)
        assert old.runs.fuel.equals(fresh.runs.fuel + 1)


def test_running_again_keeps_the_old_rows_though_it_is_cut_short(fresh, tmp_path, monkeypatch):
    run_job = batches.run_job
    done = []

    def interrupted_once(job, world):
        done.append(job.run)
        if len(done) == 4:
            raise KeyboardInterrupt
        return run_job(job, world)

    monkeypatch.setattr(batches, "run_job", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ps.study(**KEYS, out=tmp_path, again=True)
    halfway = ps.load_study(tmp_path)
    assert (len(halfway.runs), halfway.version, len(halfway.superseded)) == (3, fresh.version, 10)

    results = ps.study(**KEYS, out=tmp_path, again=True)
    assert len(done) == 10 + 1
    assert results.runs.equals(fresh.runs)
    assert set(results.superseded.version) == {OLD}
    both = results.runs.merge(results.superseded, on=["planner", "agents", "instance", "start"])
    assert len(both) == 10
    assert both.fuel_y.equals(both.fuel_x + 1)


def test_another_study_is_not_run_in_its_place(fresh, tmp_path):
    with pytest.raises(ps.PhastarError, match="different study"):
        ps.study(**KEYS, out=tmp_path, again=True, planner="wina")
    assert ps.load_study(tmp_path).superseded.empty


def test_rows_that_only_a_sample_vouches_for_keep_their_version(tmp_path):
    today = ps.study(**KEYS, out=tmp_path).version
    make_older(tmp_path)
    larger = KEYS | {"instances": 6, "out": tmp_path}
    with pytest.warns(ps.PhastarNotice, match="has 4 rows of release 0.1.0"):
        assert ps.study(**larger).version == f"{OLD} and {today}"
    results = ps.study(**larger, again=True)
    assert (results.version, len(results.superseded)) == (today, 4)


@pytest.mark.parametrize(
    ("mission", "packages", "column"),
    [({"terminals": 4}, {}, "route_cost"), ({}, {"simulator": "older"}, "first_path_time")],
)
def test_a_change_in_one_short_run_is_found_on_resuming(tmp_path, mission, packages, column):
    keys = KEYS | mission | {"sweep": {}}
    shortest = ps.study(**keys, out=tmp_path).runs.sort_values("moves", kind="stable").run.iloc[0]
    make_older(tmp_path, lambda r: r | {column: 99.0} if r["run"] == shortest else r, **packages)
    keys["instances"] = 6
    grown = ps.study(**keys, out=tmp_path)
    assert grown.runs.equals(ps.study(**keys).runs)
    assert grown.superseded[column][shortest] == 99


def test_the_command_runs_a_stored_study_again(phastar, tmp_path):
    shutil.copytree(ROOT / "tests" / "stored" / "study-v1-order", tmp_path / "old")
    before = ps.load_study("old")
    command = "study", "old/study.toml", "--out", "old", "--jobs", 1, "--figures", "none"
    _, printed, notices = phastar(*command)
    assert f"made by release {before.version}" in printed
    assert "--again" in notices
    assert phastar(*command, "--again")[0] == 0
    assert "release" not in "".join(phastar(*command)[1:])
    assert sorted(ps.load_study("old").superseded.fuel) == sorted(before.runs.fuel)
