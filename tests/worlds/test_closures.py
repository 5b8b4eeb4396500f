"""Closures as people have them: attributes, points, tables and depths."""

import json
import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import arcs, distance, geojson, graphml, loaded, with_notices, written
from support import Case

import phastar_sim as ps

ROADS = (
    "link_id,from,to,km,state,depth_m\n"
    "11,mill,ford,1,open,0\n12,ford,inn,1,Washed out,0.5\n13,mill,hill,2,open,\n"
    "14,hill,inn,2,debris,0.25\n15,mill,inn,9,open,0\n"
)
EAST = 500_000


def disrupted(world, **keys):
    return with_notices(ps.disrupt, world, **keys)


@pytest.fixture
def town(tmp_path):
    """A short street from 0 to 1, and a way round by 2."""
    lines = [(0, 0), (400, 0)], [(0, 0), (0, 300), (400, 0)]
    features = [("LineString", [(EAST + x, 1000 + y) for x, y in line]) for line in lines]
    return ps.load_world(geojson(tmp_path, *features, crs="EPSG:32631"))


@pytest.mark.parametrize(
    ("test", "closed", "cost"),
    [
        ("state=washed out", 1, 4),
        ("state=Washed out|debris", 2, 9),
        ("state!=open", 2, 9),
        ("id=12", 1, 4),
        ("depth_m>0", 2, 9),
        ("depth_m > 0.25", 1, 4),
        ("depth_m>=0.25,km<2", 1, 4),
        (["km<=1", "from=ford"], 1, 4),
        ("km=9.0", 1, 2),
        ("depth_m=0.50", 1, 4),
    ],
)
def test_edges_are_closed_by_attribute_or_id(tmp_path, test, closed, cost):
    chart = ps.load_world(written(tmp_path, "roads.csv", ROADS), cost="km")
    true, notices = disrupted(chart, close_where=test)
    assert f"{closed} of 5 edges are closed" in notices
    assert ps.explore(true, "mill", "inn", chart=chart).cost == cost


@given(data=st.data(), directed=st.booleans())
def test_closing_rows_is_leaving_them_out(tmp_path_factory, data, directed):
    row = st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(1, 9), st.integers(0, 3))
    rows = [(u, u + 1, 20, 0) for u in range(4)] + data.draw(st.lists(row, max_size=12))
    text = "u,v,cost,depth\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)
    chart = ps.load_world(written(tmp_path_factory.getbasetemp(), "r.csv", text), directed=directed)
    true, kept = ps.disrupt(chart, close_where="depth>1"), [row for row in rows if row[3] <= 1]
    answer = Case(5, [row[:2] for row in kept], [row[2] for row in kept], None, directed).distance
    assert ps.survey(true, [0], range(5), chart=chart).distances[0].tolist() == answer[0].tolist()


def test_gis_features_keep_their_numbers_and_their_ids(tmp_path):
    lines = [(0, 0), (1, 0), (2, 0)], [(2, 0), (2, 1), (0, 0)]
    features = [
        ("LineString", line, {"harm": harm}) for line, harm in zip(lines, "ab", strict=True)
    ]
    document = json.loads((path := geojson(tmp_path, *features)).read_text())
    document["features"][0]["id"] = "w7"
    path.write_text(json.dumps(document))
    chart = ps.load_world(path, lonlat=False)
    for test in "harm=a", "id=w7":
        true = ps.disrupt(pickle.loads(pickle.dumps(chart)), close_where=test)
        assert len(true) == 4 and distance(true, 0, 2) == pytest.approx(1 + 5**0.5)
    with pytest.raises(ps.PhastarError, match="did you mean 'harm'"):
        ps.disrupt(chart, close_where="ham=a")
    with pytest.raises(ps.PhastarError, match="numbers its nodes otherwise.*close_where"):
        ps.explore(ps.load_world(path, lonlat=False, only="harm=b"), 0, 1, chart=chart)


def test_graphml_edges_have_ids(tmp_path):
    body = '<node id="a"/><node id="b"/><edge id="e1" source="a" target="b"/>'
    assert not len(
        ps.disrupt(ps.load_world(graphml(tmp_path, [], body)), close_where="id=e1").edges
    )


def test_tests_that_may_not_mean_what_was_meant(tmp_path):
    chart = ps.load_world(written(tmp_path, "roads.csv", ROADS + "16,inn,ford,1,no,deep\n"))
    assert "has no 'debri'; it has 'debris'" in disrupted(chart, close_where="state=debri")[1]
    assert "has no 'opne'" in disrupted(chart, close_where="state!=opne")[1]
    assert "leaves 1 pairs of nodes joined" in disrupted(chart, close_where="id=12")[1]
    assert "line 7: the depth_m 'deep' is not" in disrupted(chart, close_where="depth_m>0")[1]
    assert disrupted(chart, close_where="state")[0].attributes["state"].tolist() == ["no"]
    for test, fault in (
        ("km>far", "needs a number"),
        ("state>1", "not a number"),
        ("", "needs a test"),
    ):
        with pytest.raises(ps.PhastarError, match=fault):
            ps.disrupt(chart, close_where=test)
    with pytest.raises(ps.PhastarError, match="close_where goes by the attributes of streets"):
        ps.disrupt(ps.delaunay(9), close_where="id=1")


def test_a_point_closes_the_nearest_street_within_a_distance(town):
    near, far = shapely.Point(EAST + 360, 1008), shapely.Point(EAST + 200, 900)
    true, notices = disrupted(town, flood=[near, far])
    assert distance(true, 0, 1) == 800 and "1 of 3 edges are closed" in notices
    assert "1 of the flood's 2 shapes touched nothing" in notices and "within 25 m" in notices
    assert "touched nothing" not in disrupted(town, flood=near)[1]
    assert distance(ps.disrupt(town, flood=far, flood_within=101), 0, 1) == 800
    assert distance(ps.disrupt(town, flood=near, flood_within=7), 0, 1) == 400


def test_a_point_closes_both_directions_of_a_bent_street_and_spares_its_parallel(tmp_path):
    text = (
        'u,v,wkt\n1,2,"LINESTRING (0 0, 5 1, 10 0)"\n2,1,"LINESTRING (10 0, 5 1, 0 0)"\n'
        '1,2,"LINESTRING (0 0, 5 -12, 10 0)"\n'
    )
    chart = ps.load_world(written(tmp_path, "lanes.csv", text), directed=True)
    assert arcs(ps.disrupt(chart, flood="POINT (4.3 1.7)")) == {(1, 2): 26}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("reports.csv", f"x,y,depth_m\n{EAST + 99},1003,0.4\n{EAST},1150,0\n"),
        ("point (2).txt", f"Easting;Northing;Depth m\n{EAST + 99},5;1003;0,4\n{EAST};1150;0\n"),
        ("phones.tsv", "Latitude\tLongitude\tdepth_m\n0.00906\t3.001\t1\n0.0104\t3\t0\n"),
        ("thirds.csv", "lat;lon;depth_m\n0.009;3.001;1\n0.011;3.000;0\n"),
        ("shapes.csv", f"wkt,depth_m\nPOINT ({EAST + 9} 999),2\nPOINT ({EAST} 1150),0\n"),
    ],
)
def test_a_table_of_points(tmp_path, town, name, text):
    path = str(written(tmp_path, name, text))
    assert distance(ps.disrupt(town, flood=path), 0, 1) == math.inf
    assert distance(ps.disrupt(town, flood=path, flood_where="depth_m>0"), 0, 1) == 800


def test_a_floods_features_are_filtered(tmp_path, town):
    def ward(x, y, wet):
        return "Polygon", [shapely.box(EAST + x, y, EAST + x + 9, y + 20).exterior.coords[:]], wet

    wards = ward(50, 990, {"wet": True}), ward(-5, 1100, {"wet": "no"}), ward(0, 5000, {})
    path = geojson(tmp_path, *wards, crs="EPSG:32631", name="wards.geojson")
    assert "2 of 3 edges are closed; 1 of the flood's 3" in disrupted(town, flood=path)[1]
    assert distance(ps.disrupt(town, flood=path, flood_where="wet=yes"), 0, 1) == 800
    assert "0 of 3 edges" in disrupted(town, flood=path, flood_where="wet=very")[1]
    assert "1 of the obstacles' 3 shapes" in loaded(tmp_path / "map.geojson", obstacles=path)[1]


@pytest.mark.parametrize("name", ["depths.tif", "depths.asc"])
def test_a_raster_of_depths(tmp_path, town, name):
    rasterio = pytest.importorskip("rasterio")
    depths = np.array([[0.3, 0, 0], [0, 0, -9], [0, 0, 1.5]], np.float32)
    place = rasterio.Affine(100, 0, EAST - 50, 0, -100, 1250)
    form = {"driver": "GTiff" if name.endswith("tif") else "AAIGrid", "crs": "EPSG:32631"}
    with rasterio.open(
        path := tmp_path / name, "w", width=3, height=3, count=1, dtype="float32",
        nodata=-9, transform=place, **form,
    ) as file:  # fmt: skip
        file.write(depths, 1)
    assert distance(ps.disrupt(town, flood=path), 0, 1) == math.inf
    assert distance(ps.disrupt(town, flood=path, flood_where="depth_m>0.31"), 0, 1) == 800
    if name.endswith("tif"):
        assert distance(ps.disrupt(town, flood=path, flood_where="depth>0.3"), 0, 1) == 800


@pytest.mark.parametrize("name", ["zone.gml", "zone", "flood(1)", "polygon (1).dxf"])
def test_a_files_name_is_never_taken_for_wkt(tmp_path, monkeypatch, town, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ps.PhastarError, match="no such file"):
        ps.disrupt(town, flood=name)
    written(tmp_path, name, "?")
    with pytest.raises(ps.PhastarError, match="convert it first"):
        ps.disrupt(town, flood=name)


def test_the_command_keeps_the_whole_map_as_the_chart(phastar, tmp_path):
    written(tmp_path, "roads.csv", ROADS.replace("state", "closed").replace("Washed out", "yes"))
    trip = (
        "run",
        "--world",
        "roads.csv",
        "--cost",
        "km",
        "--start",
        "mill",
        "--goal",
        "inn",
        "--json",
    )
    _, out, said = phastar(*trip, "--close-where", "closed=yes", "--out", "run.json")
    assert [json.loads(out)[key] for key in ("cost", "fuel")] == [4, 4]
    assert said.startswith("phastar: note: 1 of 5 edges are closed\nWrote")
    assert phastar("verify", "run.json")[0] == 0
    assert (
        "is given 2 times" in phastar(*trip, "--close-where", "id=11", "--close-where", "id=12")[2]
    )
    same = "the chart and the world are the same"
    assert same in phastar(*trip, "--only", "closed!=yes", "--chart", "roads.csv")[2]
    assert "4 of 4 edges are closed" in phastar(*trip, "--closed", "1")[2]


def test_a_study_sweeps_closures_and_notices_when_their_files_change(tmp_path, town):
    points = written(tmp_path, "p.csv", f"x,y,depth\n{EAST + 99},1003,0.4\n")
    text = 'world = "map.geojson"\nstart = 0\ngoal = 1\ninstances = 1\nflood = "p.csv"\n'
    file = written(tmp_path, "s.toml", text + '[sweep]\nflood_where = ["depth>0", "depth>1"]')
    results = ps.study(file, out=tmp_path / "out", jobs=1)
    assert results.runs.cost.tolist() == [800, 400]
    assert ps.load_study(tmp_path / "out").rerun(0).cost == 800
    points.write_text(points.read_text().replace("0.4", "2"))
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(file, out=tmp_path / "out", jobs=1)

    keys = {"world": written(tmp_path, "roads.csv", ROADS), "cost": "km", "instances": 1}
    keys |= {"start": "mill", "goal": "inn", "close_where": "state!=open", "out": tmp_path / "b"}
    assert ps.study(**keys, jobs=2).runs.cost.tolist() == [9]
    keys["world"].write_text(ROADS.replace("debris", "open"))
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(**keys, jobs=1)


def test_the_ahr_valley_in_one_command(phastar, public_data):
    roads = public_data / "ahr" / "roads.geojson"
    trip = "--start", "6.999,50.5215", "--goal", "7.12,50.545"
    damaged = "damage_gra=Destroyed|Damaged"
    status, out, _ = phastar("run", "--world", roads, *trip, "--close-where", damaged, "--json")
    left = ps.load_world(roads, only=damaged.replace("=", "!="))
    answer = distance(left, (6.999, 50.5215), (7.12, 50.545))
    assert status == 0 and json.loads(out)["cost"] == pytest.approx(answer)
