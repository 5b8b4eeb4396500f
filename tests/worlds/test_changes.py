"""The forms that `changes` takes: rows, tables, times, and shapes with a time."""

import json
import re
from datetime import datetime, time, timedelta
from math import inf

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from named_town import CRS, EAST, NORTH

import phastar_sim as ps
from phastar_sim.core.notices import collecting_notices
from phastar_sim.graph.changes import CELL, ChangingCosts
from phastar_sim.graph.places import places_in
from phastar_sim.worlds.changes.listed import read_changes

CLOSED_AND_SLOW = [(0, 100, 110, inf), (5400, 110, 111, 2.5)]


def read(world, changes, chart=None):
    """Rows of time, ends and factor; and the notices."""
    chart = chart or world
    costs = ChangingCosts(world, chart, places_in(world, chart))
    with collecting_notices() as notices:
        listed = read_changes(costs, changes)
    rows = [
        (at, *costs.labels.of([u] if v == CELL else [u, v]), factor)
        for at, u, v, factor, *_ in listed
    ]
    return rows, notices


def steps_of(world):
    """The cost of each step, by its labels."""
    return {
        (world.label(u), world.label(v)): cost
        for u in range(len(world))
        for v, cost in world.edges_from(u)
    }


def steps_at(moment, world, changes, chart):
    costs = ChangingCosts(world, chart, places_in(world, chart))
    with collecting_notices():
        listed = read_changes(costs, changes)
    for change in listed:
        costs.check(change)
        if change.time <= moment:
            costs.apply(change)
    changed = {tuple(costs.labels.of(step)): price for step, price in costs.prices.items()}
    return {step: cost for step, cost in (steps_of(world) | changed).items() if cost < inf}


def around(avenue, street):
    return shapely.Point(EAST + 100 * avenue, NORTH + 100 * street).buffer(20)


def saved(tmp_path, text, name="changes.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


ROWS = [(5400, 110, 111, "slow 2.5"), (0, 100, 110, "closed")]
HEADINGS = ["time", "from", "to", "state"]


@pytest.mark.parametrize(
    "changes",
    [
        lambda: ROWS,
        lambda: map(list, ROWS),
        lambda: np.array(ROWS, object),
        lambda: [dict(zip(HEADINGS, row, strict=True)) for row in ROWS],
        lambda: pd.DataFrame(ROWS),
        lambda: pd.DataFrame(ROWS, columns=["t", "u", "v", "State"]).set_index("t"),
        lambda: pd.DataFrame(ROWS, columns=HEADINGS).astype({"from": float}),
        lambda: pd.DataFrame(ROWS, columns=HEADINGS).to_dict("list"),
        lambda: [(timedelta(0), 100, 110, inf), (np.timedelta64(90, "m"), 110, 111, 2.5)],
        lambda: [(time(14), 100, 110, inf), (time(15, 30), 110, 111, 2.5)],
        lambda: [
            (datetime(2021, 7, 4, 23), "Ash Street & 1st Avenue", "110", "blocked"),
            (pd.Timestamp("2021-07-05 00:30"), (EAST + 100.0, NORTH + 50.0), "slow 2.5"),
        ],
    ],
)
def test_every_form_in_python_gives_the_same(town, changes):
    assert read(town, changes())[0] == CLOSED_AND_SLOW


@pytest.mark.parametrize(
    "text",
    [
        "time,from,to,state\n5400,110,111,slow 2.5\n0,100,110,closed",
        "Roadworks\n\nTime (h);Source;Target;Status\n0;100;110;Closed\n1,5;110;111;slow 2,5",
        "minutes,id,state,factor\n0,e100,closed,\n90,n110,slow,2.5",
        "time,street,from,to,state\n0,Ash Street,1st Avenue,2nd Avenue,closed\n1h 30min,n110,,,2.5",
        "time,street,state\n14:00,e100,closed\n3:30 PM,n110,slow 2.5",
        "date,time,street,state\n14.07.2021,23:00,e100,closed\n15.07.2021,00:30,n110,slow 2.5",
        "time,street,state\n2021-07-14T18:00Z,e100,closed\n2021-07-14T21:30+02:00,n110,slow 2.5",
        "time,street,state\n0 days 00:00:00,e100,closed\n0 days 01:30:00,n110,slow 2.5",
        f"time,x,y,state\n0,{EAST + 50},{NORTH},closed\n5400,{EAST + 100},{NORTH + 50},slow 2.5",
    ],
)
def test_every_spelling_of_a_table_gives_the_same(town, tmp_path, text):
    assert read(town, saved(tmp_path, text))[0] == CLOSED_AND_SLOW


def test_a_workbook_with_times_of_day_says_what_time_0_is(town, tmp_path):
    rows = [(time(14), 100, 110, "closed"), (time(15, 30), 110, 111, 2.5)]
    pd.DataFrame(rows, columns=HEADINGS).to_excel(tmp_path / "changes.xlsx", index=False)
    changes, (notice,) = read(town, tmp_path / "changes.xlsx")
    assert changes == CLOSED_AND_SLOW
    assert "time 0 is 14:00" in notice


@pytest.mark.parametrize(
    ("heading", "first", "second", "message"),
    [
        ("time", "0", "-5", "line 3: the time must be a number of at least 0"),
        ("time", "0", "", "line 3: the time is missing"),
        ("time", "0", "soon", "line 3: the time 'soon' cannot be read"),
        ("time", "30 min", "45", "line 3: the time 45 has no unit"),
        ("time", "60", "14:00", "line 3: .* of another kind"),
        ("time", "23:00", "00:30", "can be read in two ways"),
        ("time", "18:00", "06:00", "can be read in two ways"),
        ("time", "3/4/2021 10:00", "4/4/2021 10:00", "can be read in two ways"),
        ("time", "00:30", "01:00", "line 2: .* a time of day or a duration"),
        ("time", "14h30", "15h30", "line 2: .* a time of day or a duration"),
        ("time", "44391.75", "44391.79", "looks like a date"),
        ("time", "1626285600", "1626289200", "looks like a date"),
        ("hour", "14", "15", "could count from the start, or be on the clock"),
        ("time (weeks)", "1", "2", "the unit of"),
        ("step", "1", "2", "no header with a time"),
    ],
)
def test_times_in_doubt_are_refused(town, tmp_path, heading, first, second, message):
    text = f"{heading},street,state\n{first},e100,closed\n{second},n110,closed"
    with pytest.raises(ps.PhastarError, match=f"changes.csv.*{message}"):
        read(town, saved(tmp_path, text))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,100,110,slow,", "how many times as slow"),
        ("9,100,110,slow 0.5,", "nothing is quicker than charted"),
        ("9,100,110,slow .5,", "nothing is quicker than charted"),
        ("9,100,110,slow -3,", "nothing is quicker than charted"),
        ("9,100,110,1,", "could mean closed or open"),
        ("9,100,110,,", "the state is missing"),
        ("9,100,,closed,", "both ends of a street"),
        ("9,100,122,closed,", "no street joins"),
        ("9,100,999,closed,", "999 is not a node"),
        ("5,110,100,open,", "line 2 has it closed at the same time"),
        ("9,100,110,closed,20", "give the reopening a row"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(town, tmp_path, row, message):
    file = saved(tmp_path, f"time,from,to,state,until\n5,100,110,closed,\n{row}")
    with pytest.raises(ps.PhastarError, match=f"changes.csv, line 3: .*{message}"):
        read(town, file)


def test_a_state_under_another_heading_is_not_taken_for_a_closure(town, tmp_path):
    rows = pd.DataFrame({"time": [5], "wkt": [around(1, 1).wkt], "Zustand": ["slow 2"]})
    for changes in rows, saved(tmp_path, rows.to_csv(index=False)):
        with pytest.raises(ps.PhastarError, match="'Zustand' seems to hold states"):
            read(town, changes)


def test_a_name_means_the_whole_street_and_a_key_that_is_not_read_is_told(town):
    whole = [(5, west, west + 10, inf) for west in (100, 110, 120, 130)]
    assert read(town, [(5, "Ash Street", "closed")]) == (whole, [])
    row = {"time": "\uff15", "street": "Ash Street", "state": "closed", "oneway": True}
    assert read(town, row) == (whole, ["changes: the columns ['oneway'] are not read"])


def test_hours_need_a_clock_in_seconds(town):
    assert read(town, [{"hour": 1, "street": "e100", "state": "closed"}])[0][0][0] == 3600
    with pytest.raises(ps.PhastarError, match="its clock has no unit"):
        read(ps.grid(3, 3), [{"hour": 1, "x": 1, "y": 1, "state": "closed"}])


def test_cells_of_a_grid(tmp_path):
    for text in "time,x,y,state\n4,2,1,closed", 'time,cell,state\n4,"(2, 1)",closed':
        assert read(ps.grid(3, 3), saved(tmp_path, text), "grid")[0] == [(4, (2, 1), inf)]


def test_the_changes_of_a_run_give_that_run_again(tmp_path):
    edges = [(0, 1), (1, 0), (1, 2), (2, 1), (0, 3), (3, 2), (2, 4)]
    chart = ps.World.from_edges(edges, directed=True)
    world = ps.World.from_edges(edges[1:], directed=True)
    drawn = ps.explore(world, 0, 4, chart=chart, change_rate=3, change_lasts=0.1, seed=1)
    assert any(change.one_way for change in drawn.changes)
    pd.DataFrame(drawn.changes).to_csv(tmp_path / "changes.csv", index=False)
    for changes in drawn.changes, pd.DataFrame(drawn.changes), tmp_path / "changes.csv":
        again = ps.explore(world, 0, 4, chart=chart, changes=changes, seed=1)
        assert (again.changes, again.moves) == (drawn.changes, drawn.moves)


def test_a_falling_flood_leaves_streets_as_the_world_and_the_rows_have_them(town):
    world = ps.disrupt(town, close_where="id=e101")
    rows = [(5, 111, 121, "closed"), (15, 111, 112, "slow 2")]
    changes = [*rows, (10, around(1, 1)), (20, around(3, 2)), (30, None)]
    assert not any(111 in step for step in steps_at(15, world, changes, town))
    assert not any(132 in step for step in steps_at(20, world, changes, town))
    at_last = steps_at(30, world, changes, town)
    assert {v: cost for (u, v), cost in at_last.items() if u == 111} == {110: 100, 112: 200}
    assert at_last == steps_at(30, world, rows, town)


def test_roadblocks_and_shapes_with_a_state_stay_until_they_are_opened(town):
    point = f"POINT ({EAST + 50} {NORTH})"
    changes = [(1, point), (2, around(3, 2), "closed"), (3, around(2, 1)), (4, point, "open")]
    assert {(100, 110), (132, 133), (121, 122)}.isdisjoint(steps_at(3, town, changes, town))
    assert (100, 110) in steps_at(4, town, changes, town)


def test_bands_of_newly_flooded_ground_are_not_taken_for_the_whole_flood(town):
    bands = {n: shapely.box(EAST + 90 * n, NORTH, EAST + 90 * n + 90, NORTH + 9) for n in range(3)}
    with pytest.raises(ps.PhastarError, match="newly flooded"):
        read(town, bands)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "csv", None])
def test_outlines_in_a_file_or_a_frame(town, tmp_path, suffix):
    geopandas = pytest.importorskip("geopandas")
    times = pd.to_datetime(["2021-07-14 18:00", "2021-07-14 19:00", "2021-07-14 20:00"])
    shapes = [around(1, 1), around(3, 2), None]
    changes = geopandas.GeoDataFrame({"time": times, "name": "x"}, geometry=shapes, crs=CRS)
    changes = changes.to_crs(4326)
    if suffix:
        file = tmp_path / f"flood.{suffix}"
        (changes.to_csv if suffix == "csv" else changes.to_file)(file)
        changes = file
    assert read(town, changes)[0] == read(town, zip([0, 3600, 7200], shapes, strict=True))[0]


def test_features_without_a_time_are_refused(town, tmp_path):
    file = saved(tmp_path, json.dumps(around(1, 1).__geo_interface__), "flood.geojson")
    with pytest.raises(ps.PhastarError, match=re.escape("flood.geojson: there is no time")):
        read(town, file)


def tangle(folder, random, directed):
    """Streets with bends, of which some are parallel, some bridges and some one-way."""
    xy = random.uniform(0, 10, (7, 2)).round(2)
    edges = ["source,target,bridge,oneway,geometry"]
    for _ in range(22):
        u, v = random.choice(7, 2, replace=False)
        line = shapely.LineString([xy[u], (xy[u] + xy[v]) / 2 + random.uniform(-2, 2, 2), xy[v]])
        bridge, one_way = random.choice(["yes", "no"], 2, p=[0.3, 0.7])
        edges.append(f'n{u},n{v},{bridge},{one_way},"{line}"')
    nodes = ["id,x,y", *(f"n{node},{x},{y}" for node, (x, y) in enumerate(xy))]
    (folder / "edges.csv").write_text("\n".join(edges))
    (folder / "nodes.csv").write_text("\n".join(nodes))
    return ps.load_world(folder, directed=directed, lonlat=False)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["one-way", "two-way", "grid", "delaunay"]))
def test_shapes_close_just_what_disrupt_does(tmp_path_factory, seed, kind):
    random = np.random.default_rng(seed)
    size = 1 if kind == "delaunay" else 10

    def disc():
        return shapely.Point(random.uniform(0, size, 2)).buffer(random.uniform(0.02, 0.2) * size)

    with collecting_notices():
        if kind == "grid":
            chart = ps.grid(10, 10, blocked=0.1, seed=seed)
        elif kind == "delaunay":
            chart = ps.delaunay(40, seed=seed)
        else:
            chart = tangle(tmp_path_factory.mktemp("map"), random, kind == "one-way")
        world = ps.disrupt(chart, flood=disc(), closed=0.1, slowed=0.2, seed=seed)
        floods = {moment: [disc(), disc()] for moment in (1, 2)}
        for moment, shapes in floods.items():
            expected = steps_of(ps.disrupt(world, flood=shapes))
            assert steps_at(moment, world, floods, chart) == pytest.approx(expected)
        assert steps_at(3, world, floods | {3: None}, chart) == pytest.approx(steps_of(world))

        ends = random.uniform(0, size, (3, 2))
        mixed = [disc(), shapely.Point(ends[0]), shapely.LineString(ends[1:])]
        expected = steps_of(ps.disrupt(chart, flood=mixed))
        assert steps_at(1, chart, [(1, mixed)], chart) == pytest.approx(expected)
