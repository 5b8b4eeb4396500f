"""Studies of worlds that change, and of scouts that start late, look and are delayed."""

from math import inf

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.stats import binomtest

import phastar_sim as ps
from phastar_sim.studies.executing.batches import row_of
from phastar_sim.studies.figures import automatic
from phastar_sim.studies.samples import has_route

TRIPS = 16
TOWN = {"world": {"nodes": 30, "drop": 0.3}, "closed": 0.25, "change_lasts": 1}
TOWN |= {"instances": TRIPS, "jobs": 1}
SWEEP = {"change_rate": [0, 0.6], "agents": [1, 3]}
ENDS = (0, 0), (4, 0)


def truth_at(run, time):
    """By SciPy: the best cost, and that of the scouts' path. Drawn changes only close and open."""
    costs = dict(zip(map(frozenset, run.world.edges.tolist()), run.world.costs, strict=True))
    states = {frozenset(each[1:3]): each.state for each in run.changes if each.time <= time}
    costs = {street: cost for street, cost in costs.items() if states.get(street) != "closed"}
    ends = np.array(list(map(list, costs))).T
    graph = csr_array((list(costs.values()), tuple(ends)), shape=(len(run.world),) * 2)
    steps = map(frozenset, zip(run.path, run.path[1:], strict=False))
    own = sum(costs.get(step, inf) for step in steps) if run.path else inf
    return dijkstra(graph, False, run.start)[run.goal], own


@pytest.fixture(scope="module")
def results():
    return ps.study(**TOWN, sweep=SWEEP)


@pytest.fixture(scope="module")
def records(results):
    return list(map(results.rerun, results.runs.run))


@pytest.fixture(scope="module")
def routed(results):
    return results.runs[results.runs.has_route]


def test_the_rows_agree_with_scipy(results, records):
    assert {"proved", "unreachable", "outdated"} <= set(results.runs.status)
    for row, run in zip(results.runs.itertuples(), records, strict=True):
        best, own = truth_at(run, run.time)
        assert (row.true_cost, row.cost_now) == pytest.approx((best, own))
        if row.status != "stopped":
            assert (row.status != "outdated") == np.allclose([best, own], row.cost)
        assert row.has_route == (truth_at(run, 0)[0] < inf)


def test_outdated_runs_are_in_the_fuel_and_time_but_not_in_the_cost(results, routed):
    summary = results.summary
    for measure in "fuel", "time":
        np.testing.assert_allclose(summary[measure], routed.groupby("setting")[measure].mean())
    true = routed[(routed.status != "outdated") & (routed.cost < inf)]
    np.testing.assert_allclose(summary.cost, true.groupby("setting").cost.mean())
    stopped = (routed.status == "stopped").groupby(routed.setting).sum()
    assert summary.unfinished.tolist() == stopped.tolist()
    statuses = ["proved", "outdated", "unreachable", "stopped", "errors"]
    assert summary[statuses].sum(axis=1).tolist() == [TRIPS] * 4
    lines = results.to_markdown(columns=["cost"]).splitlines()
    assert ["†" in line for line in lines[2:6]] == [False, False, True, True]


def test_the_share_outdated_has_wilsons_interval(results, routed):
    for setting, runs in routed.groupby("setting"):
        test = binomtest(int((runs.status == "outdated").sum()), len(runs))
        expected = [test.statistic, *test.proportion_ci(method="wilson")]
        names = ["share_outdated", "share_outdated_low", "share_outdated_high"]
        assert results.summary.loc[setting, names].tolist() == pytest.approx(expected, abs=1e-12)


def test_a_share_of_none_shows_its_interval():
    results = ps.study(nodes=30, closed=0.1, change_rate=0, instances=10, jobs=1)
    assert "0.00 (0.00–0.28)" in results.to_markdown()


def test_no_table_or_figure_hides_the_outdated_runs(results, routed):
    assert "share outdated" in results.to_markdown()
    assert "Outdated runs" in results.to_latex(results.total_costs())
    assert "Outdated runs" in results.plot_tradeoff(Figure().add_subplot()).get_title()
    counts = (routed.status == "outdated").groupby(routed.setting).sum()
    ratios = results.compare({"agents": 1})
    assert ratios.outdated.tolist() == counts[[1, 3]].tolist()
    assert ratios.baseline_outdated.tolist() == counts[[0, 2]].tolist()
    assert "baseline outdated" in results.to_markdown(ratios)
    figures = dict(automatic.figures(results))
    assert set(figures) <= set(automatic.possible_names(results, compares=False))
    assert "outdated" in figures["outdated"].axes[0].get_ylabel()


def test_stopping_early_does_not_pass_for_being_seldom_outdated():
    results = ps.study(**TOWN, change_rate=0.6, max_time=0.2)
    assert "†" in results.to_markdown(columns=["share_outdated"])


def test_a_world_that_stands_still_has_no_word_of_it():
    results = ps.study(nodes=30, instances=2, jobs=1)
    names = " ".join([*results.runs, *results.summary])
    assert "outdated" not in names and "true_cost" not in names


def test_teams_compete_and_are_compared_only_at_the_same_rate():
    keys = {"nodes": 30, "closed": 0.1, "change_lasts": 0.2, "instances": 4, "jobs": 1}
    sweeps = [{"change_rate": [0, 0.6], "agents": [3]}, {"change_rate": [0], "agents": [1]}]
    results = ps.study(**keys, sweep=sweeps)
    assert set(results.pareto().change_rate) == {0, 0.6}
    with pytest.warns(ps.PhastarNotice, match="same change_rate"):
        assert results.compare({"agents": 1}).change_rate.tolist() == [0]


def test_the_teams_of_an_instance_meet_the_same_changes_and_no_other_instance_does(records):
    draws = [[change[:4] for change in run.changes] for run in records[2 * TRIPS :]]
    for alone, in_a_team in zip(draws[:TRIPS], draws[TRIPS:], strict=True):
        shared = min(len(alone), len(in_a_team))
        assert alone[:shared] == in_a_team[:shared]
    firsts = [draw[0] for draw in draws[:TRIPS] if draw]
    assert len(set(firsts)) == len(firsts) > TRIPS / 2


def test_the_changes_repeat_in_other_processes_and_on_resuming(results, tmp_path):
    ps.study(**TOWN | {"instances": 5}, sweep=SWEEP | {"agents": [3]}, out=tmp_path)
    grown = ps.study(**TOWN | {"jobs": 2}, sweep=SWEEP, out=tmp_path)
    pd.testing.assert_frame_equal(grown.runs, results.runs)
    pd.testing.assert_frame_equal(ps.load_study(tmp_path).summary, results.summary)
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "results.csv").true_cost, grown.runs.true_cost
    )


def test_an_outdated_run_does_not_close_its_gap():
    line = ps.grid(5, 1)
    run = ps.explore(line, *ENDS, chart=line, changes=[(2.5, (0, 0), (1, 0), "closed")])
    assert run.status == "outdated"
    assert row_of(run)["gaps"][-1, 2] == 1


def test_the_gap_opens_again_while_the_scouts_have_lost_their_answer():
    """The scouts at node 1 know the dear way, and one that stays there sees it close."""
    edges = [(0, 1), (1, 2), (0, 3), (3, 4), (4, 2)]
    world = ps.World.from_edges(edges, costs=[3, 3, 1, 1, 1])
    team = {"starts": [1, 1], "start_at": [0, 100]}
    run = ps.explore(world, 0, 2, chart=world, **team, changes=[(0.5, 1, 2, "closed")])
    assert row_of(run)["gaps"][:, [0, 2]].tolist() == [[0, 0.5], [0.5, 1], [run.time, 0]]


@pytest.mark.parametrize(
    ("changes", "status", "expected"),
    [
        ([(0.5, "closed")], "unreachable", True),
        ([(0, "closed")], "unreachable", False),
        ([(0, "closed"), (1, "open")], "proved", True),
    ],
)
def test_a_trip_that_is_cut_off_only_later_had_a_route(changes, status, expected):
    line = ps.grid(5, 1)
    changes = [(time, (2, 0), (3, 0), state) for time, state in changes]
    row = row_of(ps.explore(line, *ENDS, chart=line, changes=changes))
    assert (row["status"], row["has_route"]) == (status, expected)


def test_a_route_that_one_setting_met_counts_for_all():
    rows = [{"has_route": True}, {"has_route": False}, {"has_route": False}]
    assert has_route(rows, [0, 0, 1]).tolist() == [True, True, False]


def test_a_stopped_tree_has_the_route_that_a_finished_one_proves():
    world = ps.World.from_edges([(1, 0), (2, 1)], [(0, 0), (1, 0), (2, 0)], directed=True)
    assert ps.connect(world, [0, 2], chart=world).status == "proved"
    assert row_of(ps.connect(world, [0, 2], chart=world, max_time=0))["has_route"]


def test_a_drives_stretch_counts_waiting_as_its_shortest_does():
    keys = {"mission": "drive", "change_rate": 0.6, "start_at": 0.2, "speed": 2}
    results = ps.study(**TOWN, **keys, sweep={"look_time": [0, 0.1]})
    arrived = results.runs[results.runs.status == "arrived"]
    np.testing.assert_allclose(arrived.stretch, (arrived.time - 0.2) * 2 / arrived.shortest)
    assert arrived.stretch.min() == pytest.approx(1) and arrived.stretch.max() > 1.1
    others = results.runs.drop(arrived.index)
    assert len(others) and others.shortest.isna().all()
    assert "stretch" in results.to_markdown() and "outdated" not in results.summary


@pytest.mark.parametrize("key", ["start_at", "look_time", "speed_noise"])
def test_timing_is_swept_for_the_team_or_for_each_scout(key, tmp_path):
    sweep = {key: [0, 0.5, [0, 0.5]]}
    ps.study(nodes=30, agents=2, instances=3, jobs=1, sweep=sweep, out=tmp_path)
    results = ps.load_study(tmp_path)
    assert results.summary.time[0] < results.summary.time[1]
    assert results.rerun(6).settings.per_agent(key) == [0, 0.5]
    ax = results.plot(y="time", ax=Figure().add_subplot())
    assert ax.get_xlabel() == key.replace("_", " ")
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0", "0.5", "[0, 0.5]"]
    assert len(results.compare({key: [0, 0.5]})) == 2


def test_closures_that_last_for_good_are_labelled_so():
    keys = {"nodes": 30, "closed": 0.1, "change_rate": 0.1, "instances": 2, "jobs": 1}
    results = ps.study(**keys, sweep={"change_lasts": [1, inf]})
    assert results.to_markdown().splitlines()[3].startswith("| ∞ |")


def test_on_arrival_is_refused_with_what_to_do():
    with pytest.raises(ps.PhastarError, match="explore or begin in a loop"):
        ps.study(nodes=30, on_arrival=print)
