import json

import networkx as nx
import numpy as np
import pytest
import shapely

import phastar_sim as ps

NODES = "id,x,y\na,0,0\nb,10,0\nc,20,0\nd,30,0\n"
EDGES = "source,target,risk,shut\na,b,0.1,no\nc,b,0.25,yes\nc,d,1,no\n"


def layer(path, *features):
    listed = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
        for shape, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


@pytest.fixture
def town(tmp_path):
    (tmp_path / "nodes.csv").write_text(NODES)
    (tmp_path / "edges.csv").write_text(EDGES)
    return tmp_path


def test_risks_follow_their_edges():
    with pytest.warns(ps.PhastarNotice, match="parallel edges, whose least risk"):
        world = ps.World.from_edges([(2, 1), (0, 1), (1, 1), (1, 0)], risks=[0.3, 0.2, 0.9, 0.1])
    assert (world.edges.tolist(), world.risks.tolist()) == ([[0, 1], [1, 2]], [0.1, 0.3])


@pytest.mark.parametrize("risk", [1.5, -0.1, np.nan])
def test_a_risk_that_is_no_chance_is_refused_by_its_row(risk, town):
    with pytest.raises(ps.PhastarError, match=r"edge 1 \(1 to 2\) has the risk"):
        ps.World.from_edges([(0, 1), (1, 2)], risks=[0, risk])
    (town / "edges.csv").write_text(EDGES.replace("0.25", str(risk)))
    with pytest.raises(ps.PhastarError, match=r"edges.csv, line 3: the risk"):
        ps.load_world(town, risk="risk")
    with pytest.raises(ps.PhastarError, match="risk: "):
        ps.with_risks(ps.delaunay(5), risk)


@pytest.mark.parametrize("risk", ["", "30%", "0,3", [0.1, 0.2, 0.3]])
def test_what_only_looks_like_a_risk_is_refused(risk, town):
    with pytest.raises(ps.PhastarError, match="risk: .*number"):
        ps.load_world(town, risk=risk)


def test_risks_from_a_number_or_an_attribute(town):
    assert ps.load_world(town, risk="0.2").risks.tolist() == [0.2] * 3
    assert ps.load_world(town, risk="Risk").risks.tolist() == [0.1, 0.25, 1]
    assert ps.load_world(town, risk=["risk", 0.2]).risks.tolist() == [0.2, 0.25, 1]
    with pytest.warns(ps.PhastarNotice, match="risk is not read"):
        assert ps.load_world(town).risks is None
    with pytest.raises(ps.PhastarError, match="unknown column 'riks': did you mean 'risk'"):
        ps.load_world(town, risk="riks")


def test_risks_from_polygons(town):
    zones = (
        (shapely.box(2, -1, 12, 1), {"risk": 0.2, "p": 1}),
        (shapely.box(14, -1, 16, 1), {"risk": 0.6, "p": 2}),
    )
    file, world = layer(town / "zones.geojson", *zones), ps.load_world(town)
    assert ps.with_risks(world, file).risks.tolist() == [0.2, 0.6, 0]
    assert ps.with_risks(world, [0.01, f"{file}=0.5"]).risks.tolist() == [0.5, 0.5, 0.01]
    assert ps.with_risks(world, (shapely.box(22, -1, 23, 1), 0.3)).risks.tolist() == [0, 0, 0.3]
    with pytest.raises(ps.PhastarError, match="zones.geojson, .*: the p 2 is not from 0 to 1"):
        ps.with_risks(world, f"{file}=p")


def test_the_pieces_of_a_line_share_its_risk(tmp_path):
    line = shapely.LineString([(0, 0), (0.001, 0), (0.003, 0)])
    world = ps.load_world(layer(tmp_path / "road.geojson", (line, {"risk": 0.875})), risk="risk")
    assert world.risks == pytest.approx([0.5, 0.75])


def test_a_canadian_traveller_file(tmp_path):
    (file := tmp_path / "a.graph").write_text("p 3 2\ne 2 3 0.75 4\ne 1 2 0.5 7\n")
    world = ps.load_world(file)
    assert (world.costs.tolist(), world.risks.tolist()) == ([7, 4], [0.5, 0.25])
    assert world.terminals == (1, 3)
    file.write_text("p 3 2\ne 2 3 0.75 4\ne 1 2 5 7\n")
    with pytest.raises(ps.PhastarError, match="a.graph, line 3: the chance 5 is not from 0 to 1"):
        ps.load_world(file)


def test_closures_are_drawn_from_the_risks():
    road = np.c_[np.arange(3000), np.arange(1, 3001)]
    chart = ps.World.from_edges(road, risks=np.tile([0, 0.3, 1], 1000))
    still_open = np.bincount(ps.disrupt(chart, closed="risk").edges[:, 0] % 3, minlength=3)
    assert still_open.tolist() == [1000, pytest.approx(700, abs=50), 0]
    with pytest.raises(ps.PhastarError, match="give risk too"):
        ps.disrupt(ps.delaunay(5), closed="risk")


@pytest.mark.parametrize("risk", ["risk", "zones.geojson"])
def test_a_study_notices_that_its_risks_have_changed(town, risk, monkeypatch):
    monkeypatch.chdir(town)
    layer(town / "zones.geojson", (shapely.box(2, -1, 12, 1), {"risk": 0.25}))
    keys = {"mission": "drive", "world": str(town), "risk": risk, "close_where": "shut=yes"}
    for _ in range(2):
        ps.study(keys, instances=2, jobs=1, out="out")
    for file in (town / "edges.csv", town / "zones.geojson"):
        file.write_text(file.read_text().replace("0.25", "0.35"))
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(keys, instances=2, jobs=1, out="out")


@pytest.mark.parametrize("by", ["attribute", "layer"])
def test_parallel_streets_of_unlike_risks_give_a_notice(by, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,x,y\na,0,0\nb,10,0\n")
    streets = 'a,b,0.5,"LINESTRING (0 0, 5 1, 10 0)"\na,b,0,"LINESTRING (0 0, 5 -9, 10 0)"\n'
    (tmp_path / "edges.csv").write_text("source,target,risk,geometry\n" + streets)
    risk = "risk" if by == "attribute" else (shapely.box(4, 0, 6, 2), 0.5)
    with pytest.warns(ps.PhastarNotice, match="1 pairs of nodes have parallel edges"):
        assert ps.load_world(tmp_path, risk=risk).risks.tolist() == [0]


def test_shapes_of_risk_on_a_world_with_no_edge():
    with pytest.warns(ps.PhastarNotice, match="touch no edge"):
        assert len(ps.with_risks(ps.grid(1, 1), ("POINT (0 0)", 0.5)).risks) == 0


def test_a_zone_of_risk_may_cross_the_date_line():
    graph = nx.path_graph(4)
    for node, lon in enumerate([178, 179.5, -179.5, -178]):
        graph.nodes[node].update(lon=lon, lat=0.0)
    zone = "POLYGON ((179.8 -1, -179.8 -1, -179.8 1, 179.8 1, 179.8 -1))"
    world = ps.with_risks(ps.World.from_networkx(graph), (zone, 0.5))
    assert world.risks.tolist() == [0, 0.5, 0]
