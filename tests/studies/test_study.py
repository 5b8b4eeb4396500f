import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import write_samples
from scipy import stats
from support import ROOT

import phastar_sim as ps

STUDY = {
    "world": {"nodes": 150},
    "instances": 12,
    "instances_per_world": 4,
    "sweep": {"planner": ["pincer", "wina"], "agents": [1, 2, 4], "moving": [1, "all"]},
}


@pytest.fixture(scope="module")
def results():
    return ps.study(STUDY, jobs=1)


def test_every_setting_meets_the_same_instances(results):
    assert len(results.runs) == 10 * 12
    costs = results.runs.pivot(index="instance", columns="setting", values="cost")
    np.testing.assert_allclose(costs, np.tile(costs[[0]], 10))
    assert costs[0].nunique() == 12


def test_a_row_depends_on_neither_the_jobs_nor_the_rest_of_the_sweep(results):
    pd.testing.assert_frame_equal(ps.study(STUDY, jobs=2).runs, results.runs)
    alone = ps.study(STUDY, sweep={}, planner="wina", agents=4, instances=5, jobs=1).runs
    among = results.runs.query("planner == 'wina' and moving == 4 and instance < 5")
    assert list(alone.fuel) == list(among.fuel)
    assert results.rerun(77).fuel == results.runs.fuel[77]
    assert ps.study(STUDY, seed=1, instances=1, jobs=1).runs.cost[0] != results.runs.cost[0]


def test_intervals_equal_scipys(results):
    fuel = results.runs.fuel[results.runs.setting == 3]
    row = results.summary.loc[3]
    assert (row.fuel_low, row.fuel_high) == pytest.approx(
        stats.ttest_1samp(fuel, 0).confidence_interval()
    )


def test_the_trade_off_equals_brute_force(results):
    for planner, teams in results.summary.groupby("planner"):
        own = f"planner == '{planner}'"
        beaten = [
            ((teams.fuel < t.fuel) & (teams.time <= t.time)).any() for t in teams.itertuples()
        ]
        front = teams[np.logical_not(beaten)]
        assert set(results.pareto(within="planner").query(own).index) == set(front.index)
        budget, deadline = teams.fuel.median(), teams.time.median()
        assert (
            results.fastest(max_fuel=budget).query(own).time.item()
            == teams.time[teams.fuel <= budget].min()
        )
        assert (
            results.cheapest(max_time=deadline).query(own).fuel.item()
            == teams.fuel[teams.time <= deadline].min()
        )
        best = results.total_costs([0.8]).query(f"{own} and best")
        assert best.total_cost.iloc[0] == pytest.approx((0.8 * teams.time + 0.2 * teams.fuel).min())
    assert results.fastest(max_fuel=0).empty
    np.testing.assert_allclose(results.work_shares().groupby("setting").share.sum(), 1)


def test_a_team_that_was_stopped_does_not_win_by_giving_up():
    results = ps.study(STUDY, max_time=0.05, jobs=1)
    assert results.summary.stopped.all()
    assert results.pareto().empty and results.cheapest(max_time=9).empty


class Flaky:
    """Fails in some runs, and would in all but the first if it were shared between them."""

    def __init__(self):
        self.known = None

    def targets(self, known):
        self.known = self.known or known
        assert self.known is known
        if known.label(known.goal) % 2:
            raise ValueError("=1+1")
        return dict.fromkeys(known.frontier(), 1)


def test_a_run_that_raises_becomes_a_row_and_is_not_averaged(tmp_path):
    results = ps.study(STUDY, sweep={"planner": [Flaky()]}, out=tmp_path, jobs=1)
    failed, row = results.runs.status == "error", results.summary.iloc[0]
    assert 0 < row.errors == failed.sum() < 11
    assert set(results.runs.error[failed]) == {"ValueError: =1+1"}
    assert row.fuel == pytest.approx(results.runs.fuel[~failed].to_numpy().mean())


def test_text_in_a_cell_cannot_become_a_formula(tmp_path):
    (tmp_path / "edges.csv").write_text("u,v\n=a,b\nb,@c\n")
    ps.study(
        world=tmp_path / "edges.csv",
        goal="b",
        sweep={"start": ["=a", "@c"]},
        instances=1,
        out=tmp_path,
        jobs=1,
    )
    for name in ("results.csv", "summary.csv"):
        assert list(pd.read_csv(tmp_path / name).start) == ["'=a", "'@c"]


@pytest.mark.parametrize(
    "keys",
    [
        {"mission": "tree", "sweep": {"terminals": [3, 5], "planner": ["pincer", "sstar-mm"]}},
        {"mission": "table", "sweep": {"sources": [1, 2], "drop": [0, 0.2]}},
        {"yardsticks": True, "sweep": [{"speed": [1, [1, 2]]}, {"nodes": range(30, 50, 10)}]},
    ],
)
def test_any_parameter_of_any_mission_can_be_swept(tmp_path, keys):
    results = ps.study(world={"nodes": 80}, instances=2, out=tmp_path, jobs=1, **keys)
    assert list(results.runs.status) == ["proved"] * 8
    assert results.summary.fuel.nunique() == 4
    loaded = ps.load_study(tmp_path)
    pd.testing.assert_frame_equal(loaded.runs, results.runs)
    assert loaded.rerun(7).fuel == results.runs.fuel[7]


def test_a_different_study_is_refused_a_used_folder(tmp_path):
    write_samples(tmp_path)
    study, out = tmp_path / "sweep.toml", tmp_path / "out"
    ps.study(study, out=out, jobs=1)
    before = (out / "results.csv").read_text()
    ps.study(study, out=out, jobs=1, title="renamed")
    with pytest.raises(ps.PhastarError, match="different study .seed changed"):
        ps.study(study, out=out, seed=5)
    (tmp_path / "grid.map").write_text((tmp_path / "grid.map").read_text().replace("@", "."))
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(study, out=out)
    assert (out / "results.csv").read_text() == before


def test_a_study_of_format_one_still_opens():
    results = ps.load_study(ROOT / "tests" / "stored" / "study-v1")
    assert list(results.runs.agents) == [1, 1, 2, 2]
    assert results.rerun(3).cost == pytest.approx(results.runs.cost[3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sweep": {"agnets": [1]}}, "did you mean 'agents'"),
        ({"sweep": {"planner": ["wina", "pinser"]}}, "did you mean 'pincer'"),
        ({"sweep": {"drop": [0, 2]}}, "drop must be"),
        ({"sweep": {"agents": []}}, "is empty"),
        ({"sample": "spread"}, "scen is not given"),
        ({"instances": 10**9}, "PHASTAR_MAX_RUNS"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(tmp_path, keys, message):
    with pytest.raises(ps.PhastarError, match=message):
        ps.study(STUDY, out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("team", [{"starts": [0, 1, 2]}, {"fail_at": [0.2, math.inf, math.inf]}])
def test_a_list_may_set_the_size_of_the_team(tmp_path, team):
    sweep = {"moving": [1, 2, 3, "ALL"], "max_fuel": [math.inf], "speed": [1, 1.0]}
    ps.study(world={"nodes": 50}, instances=1, sweep=sweep, out=tmp_path, jobs=1, **team)
    runs = pd.read_csv(tmp_path / "results.csv")
    assert runs[["agents", "moving", "max_fuel"]].to_numpy().tolist() == [
        [3, m, math.inf] for m in (1, 2, 3)
    ]


def test_swapped_maps_make_a_different_study(tmp_path):
    files, texts = [tmp_path / "a.csv", tmp_path / "b.csv"], ["u,v\n1,2\n", "u,v\n1,2\n2,3\n"]
    keys = {"sweep": {"file": files}, "instances": 1, "out": tmp_path, "jobs": 1}
    list(map(Path.write_text, files, texts))
    assert list(ps.study(**keys).runs.file) == ["a.csv", "b.csv"]
    list(map(Path.write_text, files, texts[::-1]))
    with pytest.raises(ps.PhastarError, match="different study"):
        ps.study(**keys)


def test_a_rerun_from_the_command_is_the_row_in_the_folder(phastar, tmp_path):
    (tmp_path / "study.toml").write_text("instances = 1\n[world]\nnodes = 50\n")
    phastar("study", "study.toml", "--seed", 5, "--figures", "none", "--jobs", 1)
    fuel = ps.load_study("results/study").runs.fuel[0]
    assert f"{fuel:.6g}" in phastar("study", "study.toml", "--rerun", 0)[1]


def test_teams_that_differ_in_speeds_or_rates_compete():
    sweep = [{"speed": [[1], [2], [1, 1], [3, 3]]}, {"fuel_rate": [0.5, 2]}]
    results = ps.study(STUDY, sweep=sweep, jobs=1)
    assert list(results.pareto().index) == [3, 1, 4]
    assert len(results.fastest(max_fuel=99)) == len(results.cheapest(max_time=99)) == 1


def test_objects_that_look_alike_are_settings_of_their_own():
    class Picky:
        def __init__(self, pick):
            self.pick = pick

        def targets(self, known):
            return {self.pick(known.frontier()): 1}

    sweep = {"planner": [Picky(min), Picky(max)]}
    summary = ps.study(world={"nodes": 90}, instances=4, sweep=sweep, jobs=1).summary
    assert list(summary.planner) == ["custom:Picky", "custom:Picky #2"]
    assert summary.fuel.nunique() == 2


def test_a_scen_study_can_sample_across_the_difficulty(tmp_path):
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 101\nmap\n" + "." * 101)
    rows = (f"0\trow.map\t101\t1\t0\t0\t{x}\t0\t{x}\n" for x in range(1, 101))
    (tmp_path / "row.scen").write_text("version 1\n" + "".join(rows))

    def costs(**keys):
        return list(ps.study(scen=tmp_path / "row.scen", jobs=1, **keys).runs.cost)

    assert costs(instances=3) == [1, 2, 3]
    every = costs(sample="spread")
    assert sorted(every) == list(range(1, 101))
    assert costs(sample="spread", instances=10) == every[:10]
    for count in range(4, 40):
        assert np.diff([0, *sorted(every[:count]), 100]).max() <= 2.2 * 100 / count


def test_the_notices_of_runs_are_counted_unless_the_sweep_itself_causes_them(tmp_path):
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 5\nmap\n.....")
    rows = (f"0\trow.map\t5\t1\t0\t0\t4\t0\t{length}\n" for length in (4, 3, 4))
    (tmp_path / "row.scen").write_text("version 1\n" + "".join(rows))
    with pytest.warns(ps.PhastarNotice) as notices:
        ps.study(scen=tmp_path / "row.scen", window=3, sweep={"planner": ["astar", "wina"]}, jobs=1)
    (notice,) = notices
    assert "2 runs gave a notice. The first, run 1: the published length" in str(notice.message)


def test_going_home_and_automatic_teams_can_be_swept(tmp_path):
    sweep = [
        {"moving": [1, "auto", "all"], "time_weight": [0.1, 0.9]},
        {"return_home": [True], "refuel": [False, True], "tank": [9]},
    ]
    ps.study(STUDY, agents=3, instances=3, sweep=sweep, out=tmp_path, jobs=1)
    results = ps.load_study(tmp_path)
    assert list(results.summary.moving) == [1, 1, "auto", "auto", 3, 3, 3, 3]
    assert set(results.runs.status) == {"proved"}
    assert (results.summary.proof_time < results.summary.time).tolist() == [False] * 6 + [True] * 2
    assert results.rerun(7).settings.moving == "auto"
    assert len(results.fastest(max_fuel=99)) == 3  # as the weight steers "auto", it is a team's
    assert list(results.compare("moving=auto").baseline[:4]) == [2, 3, 2, 3]


def test_a_run_in_which_nobody_moves_has_no_shares():
    results = ps.study(world={"nodes": 12}, agents=2, jobs=1)
    assert 0 < (results.runs.moves == 0).sum() < 20
    assert results.work_shares().share.sum() == pytest.approx(1)
