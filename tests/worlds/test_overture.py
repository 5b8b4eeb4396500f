"""Overture's segments, whose rules may hold along only a part of one."""

import json

import pytest
import shapely
from samples import geojson, loaded

import phastar_sim as ps

EAST = 500_000
DENIED = {"access_type": "denied"}
HEAVY = {"dimension": "weight", "comparison": "greater_than", "value": 7500, "unit": "kg"}


def segment(name, points, connectors=None, **more):
    listed = [{"connector_id": key, "at": at} for key, at in (connectors or {}).items()]
    properties = {"id": name, "subtype": "road", "class": "residential", "connectors": listed}
    return "LineString", [(EAST + x, y) for x, y in points], properties | more


def world_of(folder, *segments, **options):
    return loaded(geojson(folder, *segments, crs="EPSG:32631"), **options)[0]


def places(world, rows):
    points = [(round(x - EAST), round(y)) for x, y in world.own_points().tolist()]
    return {tuple(points[node] for node in row) for row in rows}


def steps(world):
    return places(world, world.to_networkx().to_directed().edges)


@pytest.mark.parametrize(
    ("rules", "counts"),
    [
        (None, (2, 2, 2, 2)),
        ([DENIED | {"when": {"heading": "backward", "mode": None}}], (1, 1, 1, 2)),
        ([DENIED, {"access_type": "allowed", "when": {"mode": ["foot"]}}], (0, 0, 0, 2)),
        ([DENIED | {"when": {"mode": ["motor_vehicle"]}}], (0, 0, 2, 2)),
        ([DENIED | {"when": {"mode": ["hgv"]}}], (2, 0, 2, 2)),
        ([DENIED | {"when": {"vehicle": [HEAVY]}}], (2, 0, 2, 2)),
        ([DENIED | {"when": {"during": "Su"}}], (2, 2, 2, 2)),
        ([{"access_type": "allowed", "when": {"recognized": ["as_private"]}}], (0, 0, 0, 0)),
        ([{"access_type": "allowed", "when": {"using": ["at_destination"]}}], (2, 2, 2, 2)),
    ],
)
def test_which_ways_a_car_a_lorry_a_bike_and_a_walker_may_go(tmp_path, rules, counts):
    tested = segment("a", [(0, 0), (100, 0)], access_restrictions=rules)
    other = segment("b", [(0, 50), (100, 50)])
    travellers = {}, {"vehicle": {"weight": 18}}, {"mode": "bike"}, {"mode": "walk"}
    worlds = (world_of(tmp_path, tested, other, **options) for options in travellers)
    assert tuple(len(steps(world)) - 2 for world in worlds) == counts


def test_a_rule_holds_only_where_it_says(tmp_path):
    street = segment(
        "a",
        [(0, 0), (100, 0), (400, 0)],
        names={"primary": "Mill Lane"},
        road_flags=[{"values": ["is_under_construction"], "between": [0.5, 1]}],
        speed_limits=[{"max_speed": {"value": 45, "unit": "km/h"}, "between": [0, 0.2501]}],
    )
    world = world_of(tmp_path, street, cost="time")
    assert places(world, world.edges) == {((0, 0), (100, 0)), ((100, 0), (200, 0))}
    assert world.costs == pytest.approx([10, 14.4], rel=1e-3)
    assert world.attributes[["id", "name"]].to_numpy().tolist() == [["a", "Mill Lane"]] * 2


@pytest.mark.parametrize("as_geopackage", [False, True])
def test_segments_meet_at_connectors_where_turns_may_be_banned(tmp_path, as_geopackage):
    ban = {"sequence": [{"connector_id": "x", "segment_id": "b"}], "final_heading": "forward"}
    ban["when"] = {"heading": "forward"}
    segments = [
        segment("a", [(0, 0), (300, 0), (400, 0)], {"x": 0.25}, prohibited_transitions=[ban]),
        segment("b", [(100, -50), (100, 0), (100, 50)], {"x": 0.5}),
        segment("c", [(300, -50), (300, 0), (300, 50)], {"y": 0, "z": 1}),
        segment("d", [(0, 0), (400, 0)], subtype="rail"),
    ]
    path = geojson(tmp_path, *segments, crs="EPSG:32631")
    if as_geopackage:
        geopandas = pytest.importorskip("geopandas")
        rows = [
            {key: json.dumps(v) if isinstance(v, list) else v for key, v in properties.items()}
            for *_, properties in segments
        ]
        lines = [shapely.LineString(points) for _, points, _ in segments]
        geopandas.GeoDataFrame(rows, geometry=lines, crs=32631).to_file(path := tmp_path / "a.gpkg")
    world = loaded(path)[0]
    assert places(world, world.banned_turns) == {((0, 0), (100, 0), (100, 50))}
    assert len(world) == 9 and len(set(world.parts())) == 2
    assert ps.load_world(path, mode="walk").banned_turns is None
