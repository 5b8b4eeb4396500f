"""GeoJSON, GeoPackages, shapefiles and OpenStreetMap."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import arcs, distance, geojson, loaded, written

import phastar_sim as ps
from phastar_sim.worlds.layout.vertices import numbered


def line(*points, **properties):
    return "LineString", [(500_000 + x, y, *z) for x, y, *z in points], properties


def point(x, y, **properties):
    return "Point", (500_000 + x, y), properties


def utm(folder, *features, **options):
    return loaded(geojson(folder, *features, crs="EPSG:32631"), **options)


@given(st.lists(st.tuples(*[st.sampled_from([-0.0, 0.0, 1.0, 2.5])] * 3), min_size=1, max_size=30))
def test_vertices_are_numbered_as_they_appear(rows):
    distinct = list(dict.fromkeys(rows))
    numbers, first = numbered(*np.array(rows).T)
    assert numbers.tolist() == [distinct.index(row) for row in rows]
    assert first.tolist() == [rows.index(row) for row in distinct]


def test_areas_say_what_they_remove(tmp_path):
    park = "Polygon", [line((4, -1), (6, -1), (6, 1), (4, 1), (4, -1))[1]]
    features = line((0, 0), (5, 0), (9, 0), (9, 3)), park
    world, notices = utm(tmp_path, *features)
    assert len(world) == 3 and "remove 1 of 4 nodes and 2 of 3 edges" in notices
    assert "areas='ignore'" in notices
    assert distance(utm(tmp_path, *features, areas="ignore")[0], 0, 3) == 12
    assert not utm(tmp_path, *features, areas="obstacles")[1]


def test_lines_that_are_not_roads_are_left_out(tmp_path):
    features = line((0, 0), (0, 5), highway="path"), line((0, 0), (1, 0), waterway="ditch")
    world, notices = utm(tmp_path, *features, mode="any")
    assert world.costs.tolist() == [5] and "1 railways and waterways are left out" in notices
    assert utm(tmp_path, *features, only="waterway")[0].costs.tolist() == [1]


def test_lines_that_name_their_ends(tmp_path):
    features = line((0, 0), (0, 3), (4, 0), u=2, v=0), line((4, 0), (6, 0), u=0, v=1, oneway="yes")
    world, notices = utm(tmp_path, *features)
    assert distance(world, 0, 1) == 3 and "the option ids" in notices
    assert "the option ids" not in utm(tmp_path, *features, ids=False)[1]
    world, _ = utm(tmp_path, *features, ids=True, directed=True)
    assert arcs(world) == {(2, 0): 8, (0, 2): 8, (0, 1): 2} and len(world.course(0, 1)) == 3
    with pytest.raises(ps.PhastarError, match="feature 3: the line does not end where"):
        utm(tmp_path, *features, line((50, 0), (60, 0), u=2, v=1), ids=True)


def test_points_that_name_vertices(tmp_path):
    points = point(0, 7, id="mill"), point(0, 0, id="inn")
    world, _ = utm(tmp_path, line((0, 0), (0, 2), (0, 7)), *points, ids=True)
    assert ps.search.shortest_path(world, "inn", "mill").path == ["inn", (500_000, 2), "mill"]
    assert arcs(utm(tmp_path, *points, ids=True)[0])["inn", "mill"] == 7
    assert "1 points lie on no vertex" in utm(tmp_path, line((0, 0), (0, 2)), *points)[1]


@pytest.mark.parametrize(
    "bridge",
    [line((5, -5, 6), (5, 0, 6), (5, 5, 6)), line((5, -5), (5, 0), (5, 5), bridge="yes", layer=1)],
)
def test_a_bridge_is_kept_apart_from_the_road_below(tmp_path, bridge):
    road = line((0, 0, 0), (5, 0, 0), (9, 0, 3))
    world, notices = utm(tmp_path, road, bridge)
    assert distance(world, 0, 3) == math.inf
    assert "at 1 places" in notices and "1 edges climb" in notices
    assert distance(utm(tmp_path, road, bridge, heights=False)[0], 0, 3) == 10
    world, notices = utm(tmp_path, road, bridge, heights=True)
    assert (distance(world, 0, 3), distance(world, 0, 2), notices) == (math.inf, 10, "")


@pytest.mark.parametrize(("one", "other"), [(250.0, 250.4), (250.0, 0.0)])
def test_heights_that_are_rough_or_missing_do_not_part_a_junction(tmp_path, one, other):
    lines = line((0, 0, one), (5, 0, one)), line((5, 0, other), (5, 5, other))
    assert distance(utm(tmp_path, *lines)[0], 0, 2) == 10


def test_a_features_directions_and_costs_go_to_all_its_steps(tmp_path):
    street = line((0, 0), (1, 0), (4, 0), cost=8, reverse_cost=-1, **{"t (a)": 4, "t (b)": 40})
    assert arcs(utm(tmp_path, street, directed=True, cost="cost")[0]) == {(0, 1): 2, (1, 2): 6}
    assert arcs(utm(tmp_path, street, directed=True, cost="t (a)")[0]) == {(0, 1): 1, (1, 2): 3}
    with pytest.raises(ps.PhastarError, match="did you mean 'minutes'"):
        utm(tmp_path, line((0, 0), (1, 0), minutes=1), cost="minuets")


def test_lines_in_an_obstacle_file_are_walls(tmp_path):
    post = "Polygon", [[(5, 5), (6, 5), (6, 6), (5, 5)]]
    path = geojson(tmp_path, ("LineString", [(0.5, -1), (0.5, 1.5)]), post)
    assert distance(ps.grid(2, 3, connectivity=4, obstacles=path), (0, 0), (1, 0)) == 5


def save_layer(path, layer, shapes, crs="EPSG:32631", **columns):
    raw = pytest.importorskip("pyogrio.raw")
    values = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
    kind = shapes[0].geom_type
    raw.write(
        str(path),
        shapely.to_wkb(shapes),
        values,
        list(columns),
        layer=layer,
        crs=crs,
        geometry_type=kind,
    )


STREETS = [shapely.LineString(line(*p)[1]) for p in ([(0, 0), (0, 3), (4, 0)], [(4, 0), (6, 0)])]


@pytest.mark.filterwarnings("ignore:Normalized")
@pytest.mark.parametrize("name", ["town.gpkg", "town.shp"])
def test_gis_files_read_as_geojson_does(tmp_path, name):
    save_layer(path := tmp_path / name, None, STREETS, cost=[4.0, 1], reverse_cost=[-1.0, 3])
    assert distance(ps.load_world(path), 0, 3) == 10
    world = ps.load_world(path, cost="cost", directed=True)
    assert arcs(world) == {(0, 1): 1.5, (1, 2): 2.5, (2, 3): 1, (3, 2): 3}
    flood = shapely.Point(3.000045, 0).buffer(0.000002)  # five metres east of the meridian
    save_layer(zone := tmp_path / f"flood-{name}", None, [flood], crs="EPSG:4326")
    assert distance(ps.load_world(path, obstacles=zone), 0, 3) == math.inf


def test_a_geopackage_with_layers_of_nodes_and_edges(tmp_path):
    nodes = [shapely.Point(point(x, 0)[1]) for x in (6, 4, 0)]
    save_layer(path := tmp_path / "town.gpkg", "nodes", nodes, osmid=[30, 20, 10])
    save_layer(path, "edges", STREETS, u=[20, 20], v=[10, 30])
    assert distance(ps.load_world(path), 10, 30) == 10
    save_layer(path, "rivers", STREETS[1:])
    with pytest.raises(ps.PhastarError, match="could each be the network: give layer"):
        ps.load_world(path)
    assert "['rivers'] are not read" in loaded(path, layer="edges")[1]


def test_house_numbers_are_not_taken_for_nodes(tmp_path):
    save_layer(path := tmp_path / "town.shp", None, STREETS, start=[1, 1], end=[9, 15])
    world, notices = loaded(path)
    assert distance(world, 0, 3) == 10 and "start and end are not taken as node ids" in notices


def test_openstreetmap_xml_gives_its_highways(tmp_path):
    nodes = "".join(f'<node id="{n}" lon="0.00{n}" lat="0"/>' for n in (1, 2, 3, 4))
    ways = {
        (1, 2): {"highway": "residential", "name": "Rope Walk", "oneway": "-1"},
        (2, 3): {"highway": "footway"},
        (3, 4): {"waterway": "stream"},
    }
    text = "".join(
        f'<way id="{u}"><nd ref="{u}"/><nd ref="{v}"/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for (u, v), tags in ways.items()
    )
    path = written(tmp_path, "town.osm", f'<?xml version="1.0"?>\n<osm>{nodes}{text}</osm>')
    world = ps.load_world(path, mode="any")
    assert arcs(world) == pytest.approx(dict.fromkeys([(2, 1), (2, 3), (3, 2)], 111.3), rel=2e-3)
    assert arcs(ps.load_world(path, only="waterway")).keys() == {(3, 4), (4, 3)}
    assert arcs(ps.load_world(path, only="highway!=footway")).keys() == {(2, 1)}
