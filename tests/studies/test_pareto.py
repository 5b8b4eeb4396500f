"""A star means that nothing in the table beats that row."""

import pytest
from matplotlib.figure import Figure

import phastar_sim as ps

SMALL = {"nodes": 120, "instances": 6, "jobs": 1}
FLAGS = "--instances", 6, "--jobs", 1, "--figures", "none", "--out", "out", "--full"


def unbeaten(summary):
    means = {
        setting: (round(row.fuel, 7), round(row.time, 7)) for setting, row in summary.iterrows()
    }
    return {
        setting
        for setting, own in means.items()
        if not any(
            other != own and other[0] <= own[0] and other[1] <= own[1] for other in means.values()
        )
    }


def starred_tables(out, labels):
    """Each table that has stars, as whether each row has one, by the row's first cells."""
    tables = [block for block in out.split("\n\n") if "Pareto front" in block]
    return [
        {tuple(line.split()[:labels]): line.endswith("*") for line in lines if "±" in line}
        for lines in map(str.splitlines, tables)
    ]


@pytest.mark.parametrize(
    "sweep",
    [
        {"planner": ["astar", "wina", "pincer", "nbs"], "agents": [1, 2, 4]},
        {"planner": ["wina"], "navigator": ["tree", "ia-dfs"], "agents": [1, 3]},
        {"tolerance": [0, 0.5], "agents": [1, 3]},
        {"speed": [0.3, 0.7, 1.1, 1.3], "agents": [1, 3]},  # fuel differs only by rounding
    ],
)
def test_all_the_settings_on_the_same_trips_compete(sweep):
    results = ps.study(**SMALL, sweep=sweep)
    front = results.pareto()
    assert set(front.index) == unbeaten(results.summary) != set(results.summary.index)
    ax = results.plot_tradeoff(Figure().add_subplot())
    (rings,) = (line for line in ax.lines if line.get_mfc() == "none" and len(line.get_xdata()))
    assert rings.get_xydata().tolist() == front[["time", "fuel"]].to_numpy().tolist()


def test_equals_are_all_on_the_front():
    results = ps.study(**SMALL, sweep={"tank": [50, 60]})
    assert list(results.pareto().index) == [0, 1]


def test_other_worlds_get_a_table_and_a_front_of_their_own(phastar):
    sweeps = "nodes=60,200", "planner=wina,pincer", "agents=1,3"
    out = phastar("study", *(part for sweep in sweeps for part in ("--sweep", sweep)), *FLAGS)[1]
    results, expected = ps.load_study("out"), []
    for _, rows in results.summary.groupby("nodes"):
        best = unbeaten(rows)
        assert set(results.pareto().index) & set(rows.index) == best
        expected.append(
            {(r.planner, str(r.agents), str(r.nodes)): r.Index in best for r in rows.itertuples()}
        )
    assert starred_tables(out, 3) == expected


def test_a_setting_that_gave_up_is_in_no_table_with_stars(phastar):
    sweeps = "--sweep", "max_fuel=0.01,99", "--sweep", "agents=1,3"
    out = phastar("study", "--nodes", 120, *sweeps, *FLAGS)[1]
    (table,) = starred_tables(out, 2)
    assert set(table) == {("1", "99"), ("3", "99")}
    assert out.split("do not compete")[1].split("\n\n")[0].count(" 0.01 ") == 2


def test_proving_a_tree_does_not_compete_with_proving_its_links():
    sweep = {"prove": ["links", "tree"], "agents": [1, 3]}
    results = ps.study(nodes=40, closed=0.1, terminals=4, instances=3, jobs=1, sweep=sweep)
    by_job = [unbeaten(rows) for _, rows in results.summary.groupby("prove")]
    assert set(results.pareto().index) == set.union(*by_job) != unbeaten(results.summary)
