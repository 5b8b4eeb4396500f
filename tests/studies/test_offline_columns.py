"""Studies that add the offline optimum."""

import pytest

import phastar_sim as ps
from phastar_sim.missions.offline import remembering, solving
from phastar_sim.studies.design import load_design
from phastar_sim.studies.executing.batches import OFFLINE, Backlog
from phastar_sim.studies.executing.inputs import Inputs

SWEEP = {"planner": ["lazy", "freespace"], "agents": [1, 2]}
KEYS = {"nodes": 50, "closed": 0.2, "instances": 2, "sweep": SWEEP}
QUIET = {"jobs": 1, "progress": False}


def test_each_row_has_its_run_s_optimum_from_one_search_for_each_trip_and_team(monkeypatch):
    searches = []
    solve = solving.solve
    monkeypatch.setattr(solving, "solve", lambda *given: (searches.append(1), solve(*given))[1])
    remembering.forget()
    results = ps.study(**KEYS, offline=True, **QUIET)
    assert len(searches) == 2 * 2
    for row in results.runs.itertuples():
        remembering.forget()
        best = ps.offline_optimum(results.rerun(row.run))
        expected = [best.run.fuel, best.run.time, best.lower_bound, best.measure]
        assert [getattr(row, name) for name in OFFLINE] == expected


def test_one_worker_gets_all_the_runs_of_a_trip():
    design = load_design(None, KEYS | {"offline": True})
    backlog = Backlog(design, Inputs(design), range(len(design)))
    batches = [[job.run for job in batch.jobs] for batch in iter(backlog.take, None)]
    assert batches == [[0, 2, 4, 6], [1, 3, 5, 7]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sweep": {"tank": [float("inf"), 2]}}, "a run with tank"),
        ({"terminals": 3}, "a tree"),
        ({"sweep": {"flying": [False, True]}}, "flying, except over a grid"),
        ({"changes": [[1, 0, 1, "closed"]]}, "a run with changes"),
    ],
)
def test_a_setting_that_has_no_optimum_is_refused_before_any_run(keys, cause, tmp_path):
    with pytest.raises(ps.PhastarError, match=f"does not cover {cause}"):
        ps.study(nodes=50, offline=True, out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_flyers_over_a_grid_have_one():
    runs = ps.study(world=ps.grid(6, 6), flying=True, instances=2, offline=True, **QUIET).runs
    assert runs[list(OFFLINE)].notna().all(axis=None)


def test_a_finished_folder_gains_the_columns_and_then_keeps_them(tmp_path):
    assert "offline_fuel" not in ps.study(**KEYS, out=tmp_path, **QUIET).runs
    added = ps.study(**KEYS, offline=True, out=tmp_path, **QUIET)
    assert added.runs.equals(ps.study(**KEYS, offline=True, **QUIET).runs)
    grown = ps.study(**KEYS | {"instances": 3}, out=tmp_path, **QUIET)
    assert grown.runs[list(OFFLINE)].notna().all(axis=None)
    assert len(grown.superseded) == 8
    with pytest.raises(ps.PhastarError, match="it has the offline optimum"):
        ps.study(**KEYS | {"instances": 3}, offline=False, out=tmp_path, **QUIET)


def test_the_flag_adds_them(phastar, tmp_path):
    command = "study --nodes 40 --sweep agents=1 --instances 1 --jobs 1 --figures none --out out"
    assert phastar(*command.split(), "--offline")[0] == 0
    assert "offline_bound" in (tmp_path / "out" / "results.csv").read_text()
