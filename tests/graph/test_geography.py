import json
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer
from samples import arcs, distance, geojson, graphml, loaded, written

import phastar_sim as ps
from phastar_sim.worlds.shapes import obstacles_as_text

GLOBE = Geod(ellps="WGS84")


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:3857", 18, 69),
        ("EPSG:2263", -74, 40.7),
        ("EPSG:27700", -1, 52),
        ("EPSG:4807", 2, 48),
        ("EPSG:3413", 0, 45),
        ("+proj=eqc +datum=WGS84 +units=km", 9, 55),
    ],
)
def test_costs_and_xy_are_metres_in_any_system(tmp_path, crs, lon, lat):
    lons, lats = [lon, lon + 0.01], [lat, lat + 0.004]
    ends = np.transpose(Transformer.from_crs(4326, crs, always_xy=True).transform(lons, lats))
    metres = pytest.approx(GLOBE.line_length(lons, lats), rel=1e-3)
    table = written(tmp_path, "a.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in ends))
    lines = geojson(tmp_path, ("LineString", ends.tolist()), crs=crs)
    for world in (ps.load_world(lines), ps.load_world(table, crs=crs)):
        assert world.costs[0] == metres and math.dist(*world.xy) == metres
        assert world.index(tuple(ends[1])) == 1 == world.index((lons[1], lats[1]))
        back = ps.World.from_networkx(world.to_networkx())
        assert back.xy == pytest.approx(world.xy, abs=0.01)


@pytest.mark.parametrize(
    ("crs", "cost"),
    [
        ("{'init': 'epsg:4326'}", 111_319.5),
        ("+init=epsg:4326", 111_319.5),
        ("{'datum': 'WGS84', 'proj': 'utm', 'zone': 31, 'units': 'm', 'no_defs': True}", 1),
    ],
)
def test_old_osmnx_spellings_of_a_system(tmp_path, crs, cost):
    nodes = "".join(
        f'<node id="{n}"><data key="x">{n}</data><data key="y">0</data></node>' for n in (1, 2)
    )
    body = f'<data key="c">{crs}</data>{nodes}<edge source="1" target="2"/>'
    world = ps.load_world(graphml(tmp_path, ["c:graph:crs", "x:node:x", "y:node:y"], body))
    assert world.costs[0] == pytest.approx(cost)


def test_an_obstacles_long_side_follows_its_parallel(tmp_path):
    streets = [[(-0.01, 59.999), (0, 60.001)], [(-0.9, 59.999), (0.9, 59.999)]]
    world = ps.load_world(
        geojson(tmp_path, ("MultiLineString", streets)), obstacles=shapely.box(-1, 60, 1, 61)
    )
    assert world.labels.of(world.edges.ravel()) == [2, 3]
    assert not world.obstacles.intersects(shapely.MultiPoint(world.xy))
    assert world.obstacles.distance(shapely.Point(world.xy[0])) == pytest.approx(111.4, abs=0.5)


def test_obstacles_may_come_in_another_system_than_the_map(tmp_path):
    street = geojson(tmp_path, ("LineString", [(499_000, 100), (501_000, 100)]), crs="EPSG:32631")
    wall = ("LineString", [(3, -0.1), (3, 0.1)])
    mercator = ("LineString", [(333_958, -999), (333_958, 999)])
    files = [
        geojson(tmp_path, wall, name="a.json"),
        geojson(tmp_path, mercator, name="b.json", crs="EPSG:3857"),
        written(tmp_path, "c.wkt", "SRID=3857;LINESTRING (333958 -999, 333958 999)"),
    ]
    for obstacles in (*files, *map(obstacles_as_text, files)):
        assert not len(ps.load_world(street, obstacles=obstacles).edges)
    frame = pytest.importorskip("geopandas").read_file(files[1])
    assert not len(ps.load_world(street, obstacles=frame).edges)


def test_a_system_that_is_named_on_each_geometry(tmp_path):
    def feature(code):
        crs = {"type": "name", "properties": {"name": f"EPSG:{code}"}}
        return {"geometry": {"type": "LineString", "crs": crs, "coordinates": [[0, 0], [9, 0]]}}

    def load(*codes):
        document = {"type": "FeatureCollection", "features": list(map(feature, codes))}
        return ps.load_world(written(tmp_path, "a.geojson", json.dumps(document)))

    assert load(3857, 3857).costs[0] == pytest.approx(9)
    with pytest.raises(ps.PhastarError, match="several coordinate systems"):
        load(3857, 4326)


@pytest.mark.parametrize(
    "zone",
    [
        shapely.box(-179.9, -1, -179.8, 1),
        shapely.box(180.1, -1, 180.2, 1),
        shapely.Polygon([(179.9, -1), (-179.9, -1), (-179.9, 1), (179.9, 1)]),
    ],
)
def test_obstacles_at_the_date_line(tmp_path, zone):
    path = geojson(tmp_path, ("LineString", [(179, 0), (179.5, 0), (-179.5, 0), (-179, 0)]))
    assert ps.load_world(path, obstacles=zone).edges.tolist() == [[0, 1], [2, 3]]
    assert len(ps.load_world(path, obstacles=shapely.box(-5, -5, 5, 5)).edges) == 3


def test_lines_join_at_the_date_line_and_at_a_pole(tmp_path):
    halves = [
        [(179, 9), (180, 9)],
        [(-180, 9), (-179, 9)],
        [(0, 89), (0, 90)],
        [(70, 90), (70, 89)],
    ]
    world = ps.load_world(geojson(tmp_path, ("MultiLineString", halves)))
    assert distance(world, 0, 2) == pytest.approx(2 * GLOBE.line_length([0, 1], [9, 9]))
    assert distance(world, 3, 5) == pytest.approx(2 * GLOBE.line_length([0, 0], [89, 90]))


def test_snapping_finds_the_nearest_node_on_the_globe(tmp_path):
    rng = np.random.default_rng(1)
    nodes, places = (rng.uniform((-180, -80), (180, 80), (count, 2)) for count in (40, 60))
    world = ps.load_world(geojson(tmp_path, ("MultiPoint", nodes.tolist())))
    for place in places.tolist():
        gaps = [GLOBE.inv(*place, *node)[2] for node in nodes]
        assert world.index(tuple(place)) == np.argmin(gaps)


def bent_streets():
    """Two streets from a to b: a short one to the north, and a long one to the south."""
    graph = nx.MultiGraph()
    graph.add_nodes_from([("a", {"x": 0, "y": 0}), ("b", {"x": 8, "y": 0})])
    graph.add_edge("a", "b", geometry=shapely.LineString([(8, 0), (4, 3), (0, 0)]))
    graph.add_edge("a", "b", geometry="LINESTRING (0 0, 0 -6, 8 0)")
    return graph


@pytest.mark.parametrize("directed", [False, True])
def test_obstacles_meet_a_street_and_not_its_chord(directed):
    chart = ps.World.from_networkx(bent_streets(), directed=directed)
    assert chart.course(0, 1).tolist() == [[0, 0], [4, 3], [8, 0]]
    north, south, middle = (shapely.Point(4, y).buffer(0.5) for y in (3, -3, 0))
    assert arcs(ps.disrupt(chart, obstacles=middle))["b", "a"] == 10
    detour = ps.disrupt(chart, obstacles=north, slowed=1, slowdown=2)
    assert arcs(detour)["b", "a"] == 32 and detour.course(1, 0).tolist()[1] == [0, -6]
    assert not arcs(ps.disrupt(chart, obstacles=[north, south]))


def test_bends_survive_networkx_and_graphml(tmp_path):
    world = ps.World.from_networkx(bent_streets())
    nx.write_graphml(world.to_networkx(), tmp_path / "a.graphml")
    again, notices = loaded(tmp_path / "a.graphml")
    assert again.course(0, 1).tolist() == world.course(0, 1).tolist() and not notices
