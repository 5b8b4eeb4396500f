"""Trips with no route are counted and kept apart, and fuel and time are over the same trips."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import phastar_sim as ps
from phastar_sim.studies.figures import automatic

TRIPS = 14
BROKEN = {"world": {"nodes": 40}, "closed": 0.62, "instances": TRIPS, "jobs": 1}
TEAMS = {"planner": ["prospector", "lazy"], "agents": [1, 3]}


def is_linked(run):
    """By networkx, on the true world."""
    graph = nx.Graph(run.world.edges.tolist())
    graph.add_nodes_from(range(len(run.world)))
    if run.mission == "tree":
        sources = targets = run.terminals
    elif run.mission == "table":
        sources, targets = run.sources, run.targets
    else:
        sources, targets = [run.start], [run.goal]
    index = run.world.index
    return all(nx.has_path(graph, index(u), index(v)) for u in sources for v in targets)


def linked_trips(results, setting=0):
    linked = np.array([is_linked(results.rerun(setting * TRIPS + trip)) for trip in range(TRIPS)])
    assert 1 < linked.sum() < TRIPS - 1
    return linked


def by_trip(results, measure):
    return results.runs.pivot(index="instance", columns="setting", values=measure)


@pytest.fixture(scope="module")
def results():
    return ps.study(**BROKEN, sweep=TEAMS)


@pytest.fixture(scope="module")
def linked(results):
    return linked_trips(results)


@pytest.mark.parametrize("measure", ["fuel", "time"])
def test_each_kind_of_trip_has_means_and_ratios_of_its_own(results, linked, measure):
    values, ratios = by_trip(results, measure), results.compare("lazy")
    for prefix, trips in {"": values[linked], "no_route_": values[~linked]}.items():
        np.testing.assert_allclose(results.summary[prefix + measure], trips.mean())
        expected = trips[[0, 1]].sum().to_numpy() / trips[[2, 3]].sum().to_numpy()
        np.testing.assert_allclose(ratios[f"{prefix}{measure}_ratio"], expected)
    assert set(ratios.pairs) == {linked.sum()}
    assert set(ratios.no_route_pairs) == {(~linked).sum()}


def test_every_table_counts_them(results, linked):
    count = (~linked).sum()
    tables = [results.summary, results.compare("lazy"), results.pareto(), results.work_shares()]
    tables += [results.total_costs(), results.fastest(max_fuel=99), results.cheapest(max_time=99)]
    for table in tables:
        assert set(table.no_route) == {count}
    for table in [*tables, results.summary[["planner", "fuel"]]]:
        for text in results.to_markdown(table), results.to_latex(table):
            assert f"{count} of {TRIPS} with no route" in text
            assert "not a fair mean" not in text
    assert set(results.summary.share_proved) == {1}


def test_every_figure_counts_them_and_draws_only_one_kind(results, linked):
    drawn = dict(automatic.figures(results, "lazy"))
    assert {"no-route-fuel", "no-route-time", "no-route-comparison", "anytime"} <= set(drawn)
    for figure in drawn.values():
        title = figure.get_suptitle() or figure.axes[0].get_title()
        assert f"{(~linked).sum()} of {TRIPS}" in title and "no route" in title
    fuel, time = by_trip(results, "fuel"), by_trip(results, "time")
    for name, trips in {"fuel": fuel[linked], "no-route-fuel": fuel[~linked]}.items():
        means = drawn[name].axes[0].containers[0].lines[0].get_ydata()
        np.testing.assert_allclose(means.astype(float), trips[[0, 1]].mean())
    least = next(line for line in drawn["total-cost"].axes[0].lines if len(line.get_ydata()))
    ends = fuel[linked][[0, 1]].mean().min(), time[linked][[0, 1]].mean().min()
    np.testing.assert_allclose(least.get_ydata()[[0, -1]], ends)


def test_the_shares_of_the_work_are_of_the_trips_with_a_route(results, linked):
    runs = [results.rerun(TRIPS + trip) for trip in np.flatnonzero(linked)]
    busiest = [max(agent.share for agent in run.agents) for run in runs if run.moves]
    share = results.work_shares().query("setting == 1 and rank == 1").share.item()
    assert share == pytest.approx(np.mean(busiest))


@pytest.mark.parametrize(
    "mission",
    [{}, {"mission": "drive"}, {"terminals": 3}, {"sources": 2, "targets": 2}],
)
def test_a_trip_has_no_route_even_if_every_run_stopped_before_it_knew(mission):
    results = ps.study(**BROKEN | mission, max_fuel=0.05)
    linked = linked_trips(results)
    assert (results.runs.status[~linked] == "stopped").any()
    assert list(results.runs.has_route) == list(linked)
    assert results.summary.no_route.item() == (~linked).sum()


def test_a_drive_that_did_not_arrive_is_in_neither_the_fuel_nor_the_time():
    results = ps.study(**BROKEN, mission="drive", sweep={"max_fuel": [0.8, 99]})
    linked = linked_trips(results)
    arrived = (by_trip(results, "status") == "arrived").all(axis=1)
    assert 0 < arrived.sum() < linked.sum()
    row = results.compare("max_fuel=99").loc[0]
    assert (row.pairs, row.no_route) == (arrived.sum(), (~linked).sum())
    assert row.unfinished == linked.sum() - arrived.sum()
    assert list(results.summary.unfinished) == [row.unfinished, 0]
    for measure in "fuel", "time", "explored":
        values = by_trip(results, measure)[arrived]
        assert results.summary[measure][0] == pytest.approx(values[0].mean())
        assert row[f"{measure}_ratio"] == pytest.approx(values[0].sum() / values[1].sum())


def test_a_trapped_vehicle_is_unfinished_since_it_had_a_route(tmp_path):
    short_cut, way_round = "s,trap,1\ntrap,deep,1\n", "s,far,5\nfar,g,5\n"
    (tmp_path / "true.csv").write_text(f"u,v,cost\n{short_cut}{way_round}")
    (tmp_path / "chart.csv").write_text(f"u,v,cost\n{short_cut}{way_round}deep,g,1\n")
    world = {"file": tmp_path / "true.csv", "directed": True}
    trip = {"mission": "drive", "start": "s", "goal": "g", "planner": "optimistic"}
    results = ps.study(world=world, chart=tmp_path / "chart.csv", **trip, instances=1, jobs=1)
    row = results.summary.loc[0]
    assert (row.unreachable, row.no_route, row.unfinished) == (1, 0, 1)
    assert np.isnan(row.fuel) and np.isnan(row.time)


def test_settings_with_other_closures_are_paired_where_both_have_a_route():
    keys = {key: value for key, value in BROKEN.items() if key != "closed"}
    results = ps.study(**keys, sweep={"closed": [0.62, 0.72]})
    few, many = linked_trips(results, 0), linked_trips(results, 1)
    assert few.sum() > many.sum()
    assert list(results.summary.no_route) == [(~few).sum(), (~many).sum()]
    row, fuel = results.compare({"setting": 0}).loc[1], by_trip(results, "fuel")[few & many]
    assert row.fuel_ratio == pytest.approx(fuel[1].sum() / fuel[0].sum())
    assert (row.no_route, row.no_route_pairs) == ((~few | ~many).sum(), (~few & ~many).sum())
    labels = [text.get_text() for text in results.plot(ax=Figure().add_subplot()).texts]
    assert labels == [f"{few.sum()} trips", f"{many.sum()} trips"]


@pytest.mark.parametrize("mission", ["path", "drive"])
def test_rows_that_did_not_record_it_are_told_apart_too(tmp_path, mission):
    fresh = ps.study(**BROKEN, mission=mission, sweep={"max_fuel": [0.05, 99]}, out=tmp_path)
    rows = [json.loads(line) for line in (tmp_path / "runs.jsonl").read_text().splitlines()]
    for row in rows:
        del row["has_route"]
    (tmp_path / "runs.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    pd.testing.assert_frame_equal(ps.load_study(tmp_path).summary, fresh.summary)


@pytest.mark.parametrize("mission", ["path", "drive"])
def test_a_study_with_no_route_at_all_has_every_output(phastar, tmp_path, mission):
    (tmp_path / "edges.csv").write_text("u,v\na,b\nb,c\nb,d\nx,y\n")
    (tmp_path / "s.toml").write_text(
        f'mission = "{mission}"\nworld = "edges.csv"\nstart = "a"\ngoal = "y"\ninstances = 2\n'
        f"{'closed = 0.01' if mission == 'drive' else ''}\n[sweep]\nagents = [1, 2]\n"
    )
    flags = "--baseline", "agents=1", "--full", "--fuel-budget", 9, "--tables", "tex"
    status, out, _ = phastar("study", "s.toml", *flags, "--jobs", 1, "--out", "out")
    assert status == 0 and "Trips with no route: 2 of 2" in out
    results = ps.load_study("out")
    assert results.summary.fuel.isna().all() and results.pareto().empty
    np.testing.assert_allclose(results.summary.no_route_fuel, by_trip(results, "fuel").mean())
    for plot in results.plot_tradeoff, results.plot_total_cost, results.plot_shares:
        ax = plot(Figure().add_subplot())
        ax.figure.savefig(io.BytesIO())
        assert "2 of 2 with no route" in ax.get_title()
