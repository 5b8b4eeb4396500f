"""Ratios to the offline walks. The walks are made up, so that the right answers are known."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import gmean
from several_maps import with_rows_changed

import phastar_sim as ps
from phastar_sim.studies.figures import automatic
from phastar_sim.studies.means import paired_ratio

INSTANCES = 8
SWEEP = {"nodes": [30, 60], "agents": [1, 3]}


def with_walks(folder, spoilt=(), **keys):
    results = ps.study(sweep=SWEEP, instances=INSTANCES, jobs=1, out=folder, **keys)

    def change(row):
        if row["run"] in spoilt:
            return row | {"status": spoilt[row["run"]]}
        share = 0.5 + 0.05 * (row["run"] % 7)
        is_alone = results.runs.agents[row["run"]] == 1
        fuel = row["fuel"] * (share if is_alone else 2)
        time = row["time"] * share
        measure = {"offline_measure": "fuel" if is_alone else "time"}
        bound = 0.8 * (fuel if is_alone else time)
        return row | {"offline_fuel": fuel, "offline_time": time, "offline_bound": bound} | measure

    return with_rows_changed(folder, change)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return with_walks(tmp_path_factory.mktemp("walks"), speed=2)


def test_each_setting_is_set_against_its_walks_on_what_they_minimise(results):
    table = results.compare("offline")
    assert list(table.measure) == ["fuel", "time"] * 2
    for setting, row in table.iterrows():
        runs = results.runs[results.runs.setting == setting]
        expected = paired_ratio(runs[row.measure], runs[f"offline_{row.measure}"])
        assert list(row[["offline_ratio", "offline_ratio_low", "offline_ratio_high"]]) == [
            *expected
        ]
        assert row.bound_ratio == pytest.approx(row.offline_ratio / 0.8)
        assert results.summary.offline_bound[setting] == pytest.approx(runs.offline_bound.mean())
    assert list(table.time_ratio) == list(table.offline_ratio)
    assert list(table.fuel_ratio.isna()) == [False, True] * 2


def test_a_lone_scout_that_stands_to_look_has_no_ratio_of_time(tmp_path):
    table = with_walks(tmp_path, look_time=0.05).compare("offline")
    assert list(table.time_ratio.isna()) == [True, False] * 2


def test_the_ratios_pool_and_come_wide(results):
    single = results.compare("offline")
    pooled = results.compare("offline", pool="world")
    assert list(pooled.offline_ratio) == pytest.approx(
        list(single.groupby("agents").offline_ratio.agg(gmean))
    )
    assert np.isnan(results.compare("offline", pool="agents").fuel_ratio).all()
    assert list(results.wide(pooled)["bound_ratio"]) == ["nodes 30", "nodes 60", "pooled"]
    for table in single, pooled, results.wide(pooled):
        text = results.to_latex(table)
        assert "ratio to the walk" in text and "ratio to the bound" in text
        assert "else of time" in text and "optim" not in text and "dagger" not in text


def test_runs_that_did_not_finish_are_counted_and_marked(tmp_path):
    results = with_walks(tmp_path, {1: "stopped", 2: "error"})
    table = results.compare("offline")
    assert list(table.pairs) == [6, 8, 8, 8] and list(table.unfinished) == [2, 0, 0, 0]
    lines = results.to_markdown(table).splitlines()[2:6]
    assert [line.count("†") for line in lines] == [2, 0, 0, 0]


def test_trips_with_no_route_get_a_ratio_of_their_own(tmp_path):
    results = with_walks(tmp_path, closed=0.65)
    runs = results.runs[results.runs.setting == 2]
    row = results.compare("offline").loc[2]
    assert 0 < row.no_route == row.no_route_pairs == (~runs.has_route).sum() < INSTANCES
    for name, own in ("offline", runs[runs.has_route]), ("no_route_offline", runs[~runs.has_route]):
        assert row[f"{name}_ratio"] == pytest.approx(own.fuel.sum() / own.offline_fuel.sum())
    assert len(list(automatic._comparisons(results, "offline", automatic.USUAL))) == 2


def test_the_figure_shows_the_tables_ratios_and_no_other_measure(results):
    ax = results.plot_comparison("offline", ax=Figure().add_subplot())
    ax.figure.savefig(io.BytesIO())
    drawn = [bars.lines[0].get_xdata()[0] for bars in ax.containers]
    assert drawn == list(results.compare("offline").offline_ratio)
    with pytest.raises(ps.PhastarError, match="minimise fuel"):
        results.plot_comparison("offline", "fuel")


def test_a_study_without_walks_says_how_to_add_them(phastar, tmp_path):
    with pytest.raises(ps.PhastarError, match="offline = true"):
        ps.study(nodes=30, instances=2, jobs=1).compare("offline")
    flags = "--sweep", "agents=1,2", "--baseline", "offline", "--out", "out"
    status, _, error = phastar("study", "--nodes", 30, *flags)
    assert status == 2 and "--offline" in error and not (tmp_path / "out").exists()


def test_real_walks_lie_between_the_planner_and_the_bound(phastar, tmp_path):
    flags = "--offline", "--baseline", "offline", "--tables", "md", "--figures", "none"
    study = "study", "--nodes", 60, "--sweep", "agents=1,2", "--instances", 4, "--jobs", 1
    assert "ratio to the walk" in phastar(*study, *flags, "--out", "out")[1]
    table = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert list(table.measure) == ["fuel", "time"]
    assert (table.offline_ratio.between(1, table.bound_ratio + 1e-9)).all()


def test_no_interval_reaches_below_1():
    results = ps.study(nodes=60, closed=0.2, instances=3, offline=True, jobs=1)
    runs, row = results.runs, results.compare("offline").iloc[0]
    plain = paired_ratio(runs.fuel, runs.offline_fuel)
    assert plain.low < 1 == row.offline_ratio_low == row.bound_ratio_low
    assert (row.offline_ratio, row.offline_ratio_high) == (plain.ratio, plain.high)
