"""Paired ratios, and the tables that people read."""

import math

import numpy as np
import pytest

import phastar_sim as ps
from phastar_sim.studies.means import paired_ratio
from phastar_sim.studies.wording import mean_text

STUDY = {"world": {"nodes": 100}, "instances": 12, "instances_per_world": 3}


@pytest.fixture(scope="module")
def results():
    sweep = {"planner": ["pincer", "wina"], "agents": [1, 3], "tank": [0.1, math.inf]}
    return ps.study(STUDY, sweep=sweep, jobs=1)


def test_each_setting_is_paired_with_the_baseline_that_is_like_it(results):
    table = results.compare(baseline={"planner": "wina"})
    assert table.baseline.to_dict() == {0: 4, 1: 5, 2: 6, 3: 7}
    fuel = results.runs.pivot(index="instance", columns="setting", values="fuel")
    row = table.loc[3]
    assert row.fuel_ratio == pytest.approx(fuel[3].mean() / fuel[7].mean())
    by_world = paired_ratio(fuel[3], fuel[7], np.repeat(range(4), 3))
    assert (row.fuel_ratio_low, row.fuel_ratio_high) == pytest.approx(by_world[1:])
    assert (row.pairs, row.worlds, row.cost_ratio) == (12, 4, pytest.approx(1))
    assert list(table.unfinished > 0) == [True, False, True, False]


@pytest.mark.parametrize(
    ("baseline", "partners"),
    [
        ("WINA", [4, 5, 6, 7]),
        ("agents=1", [0, 1, 4, 5]),
        ({"tank": math.inf}, [1, 3, 5, 7]),
        ("planner=wina, tank=inf", [5, 5, 7, 7, 5, 7]),
        ({"setting": 2}, [2] * 7),
    ],
)
def test_the_ways_to_name_a_baseline(results, baseline, partners):
    assert list(results.compare(baseline).baseline) == partners


@pytest.mark.parametrize(
    ("baseline", "message"),
    [("nbs", "not a swept value"), ("agents=2", "no setting"), ("plannr=wina", "'planner'")],
)
def test_a_baseline_that_is_not_there_is_refused(results, baseline, message):
    with pytest.raises(ps.PhastarError, match=message):
        results.compare(baseline)


def test_a_list_may_be_the_baseline_and_a_fixed_world_counts_once():
    results = ps.study(world={"nodes": 40, "seed": 1}, sweep={"speed": [[1, 1], [2, 2]]}, jobs=1)
    for baseline in ([1, 1], "speed=[1, 1]"):
        row = results.compare(baseline).loc[1]
        assert (row.worlds, row.time_ratio, row.fuel_ratio) == pytest.approx((1, 0.5, 1))


def test_settings_on_other_worlds_are_not_paired():
    sweep = [{"planner": "wina", "nodes": [30]}, {"planner": "astar", "nodes": [30, 40]}]
    with pytest.warns(ps.PhastarNotice, match="1 settings are not compared"):
        assert list(ps.study(instances=2, sweep=sweep, jobs=1).compare("wina").index) == [1]


def test_failed_runs_are_left_out_of_both_sides():
    class Fussy:
        def targets(self, known):
            if known.label(known.goal) % 2:
                raise SystemExit
            return dict.fromkeys(known.frontier(), 1)

    results = ps.study(STUDY, sweep={"planner": [Fussy(), "wina"]}, jobs=1)
    fuel = results.runs.pivot(index="instance", columns="setting", values="fuel").dropna()
    row = results.compare("wina").loc[0]
    assert 0 < row.pairs == len(fuel) == 12 - row.unfinished < 12
    assert row.fuel_ratio == pytest.approx(fuel[0].sum() / fuel[1].sum())


@pytest.mark.parametrize(("export", "mark"), [("to_markdown", "†"), ("to_latex", r"\dagger")])
def test_exported_tables_mark_the_means_over_stopped_runs(results, export, mark):
    tables = None, results.summary[["planner", "tank", "time"]], results.compare("wina")
    for table in tables:
        lines = getattr(results, export)(table).splitlines()
        marks = [mark in line for line in lines if "pincer" in line]
        assert marks == [True, False, True, False]
        assert any("not a fair mean" in line for line in lines)
    assert mark not in getattr(results, export)(results.pareto())
    assert mark not in getattr(results, export)(columns=["share_proved"])


def test_users_text_stays_text_in_exported_tables(tmp_path):
    (tmp_path / "edges.csv").write_text("u,v\n[a|b]_1,z\nz,<i>50%&\\x\n")
    sweep = {"start": ["[a|b]_1", "<i>50%&\\x"]}
    results = ps.study(world=tmp_path / "edges.csv", goal="z", sweep=sweep, instances=1, jobs=1)
    assert results.to_markdown(columns=["cost"]).splitlines()[2:] == [
        r"| \[a\|b\]\_1 | 1.00 |",
        r"| \<i\>50%\&\\x | 1.00 |",
    ]
    assert results.to_latex(columns=["cost"]).splitlines()[4:6] == [
        r"{[}a\textbar{}b]\_1 & 1.00 \\",
        r"\textless{}i\textgreater{}50\%\&\textbackslash{}x & 1.00 \\",
    ]


@pytest.mark.parametrize(
    ("mean", "margin", "text"),
    [
        (1.23456, 0.4321, "1.23 ± 0.43"),
        (1.23456, 0.0043, "1.235 ± 0.004"),
        (12345.6, 432.1, "12,346 ± 432"),
        (0.0, 0.0, "0 ± 0"),
        (math.nan, math.nan, "–"),
    ],
)
def test_a_mean_and_its_margin_end_at_the_same_digit(mean, margin, text):
    assert mean_text(mean, margin) == text
