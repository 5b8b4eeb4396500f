"""Closures that are drawn as lines, and the bridges that a flood passes under."""

import json

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import geojson, with_notices, written

import phastar_sim as ps
from phastar_sim.worlds.shapes import obstacles_as_text

CRS = "EPSG:32631"
ORIGIN = np.array([500_000.0, 5_000_000.0])


def placed(points):
    return (np.array(points) + ORIGIN).tolist()


def line(*points):
    return shapely.LineString(placed(points))


def pond(left, bottom, right, top):
    return shapely.box(*placed((left, bottom)), *placed((right, top)))


def town(folder, streets, tags=None, **options):
    features = [
        ("LineString", placed(points), {"name": name, **(tags or {}).get(name, {})})
        for name, points in streets.items()
    ]
    return ps.load_world(geojson(folder, *features, crs=CRS), **options)


def closed(chart, flood, **options):
    """The names of the streets that lose an edge."""
    true = ps.disrupt(chart, flood=flood, **options)
    return set(chart.segments.names[~true.segments.is_open])


STREETS = {
    "west": [(-200, 0), (-3, 0), (0, 0)],
    "main": [(0, 0), (100, 0), (200, 0)],
    "east": [(200, 0), (400, 0)],
    "cross": [(100, -100), (100, 0), (100, 100)],
    "side": [(0, 0), (0, 100)],
    "fork": [(200, 0), (400, -40)],
    "service": [(120, 14), (190, 14)],
}


@pytest.mark.parametrize(
    ("points", "names"),
    [
        ([(0, 0), (200, 0)], "main"),
        ([(0, 4), (200, 4)], "main"),
        ([(200, -9), (0, -9)], "main"),
        ([(-6, 3), (206, 3)], "main"),  # a little too long
        ([(40, 3), (50, 3)], "main"),
        ([(0, -5), (400, -5)], "main east"),  # for a while the fork is nearer
        ([(200, 2), (400, -38)], "fork"),
        ([(0, 3), (97, 3), (97, 100)], "main cross"),
        ([(120, 11), (190, 11)], "service"),
        ([(120, 7), (190, 7)], "main service"),  # midway
        ([(50, -5), (50, 5)], "main"),  # a roadblock
        ([(95, 6), (105, 6)], "cross"),  # one at a street's mouth
        ([(150, -3), (150, 25)], "main service"),
        ([(-90, 50), (150, 50)], "side cross"),  # a cordon
        ([(50, -90), (50, 0)], ""),  # a path that ends at the street
        ([(50, -90), (50, 2)], ""),
        ([(20, -30), (80, -30)], ""),
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_what_a_line_closes(tmp_path, points, names, directed):
    tags = {name: {"oneway": "no"} for name in STREETS}
    chart = town(tmp_path, STREETS, tags, directed=directed)
    assert closed(chart, line(*points)) == set(names.split())


def test_a_line_that_matches_nothing_is_counted_or_if_far_off_refused(tmp_path):
    chart = town(tmp_path, STREETS)
    beside = line((20, -30), (80, -30))
    said = with_notices(ps.disrupt, chart, flood=beside)[1]
    assert "1 of the flood's 1 shapes touched nothing" in said and "within 15 m" in said
    assert closed(chart, beside, flood_within=35) == {"main"}
    assert closed(chart, line((0, 0), (200, 0)), flood_within=0) == {"main"}
    swapped = shapely.transform(beside, lambda xy: xy[:, ::-1])
    for use in (
        lambda: ps.disrupt(chart, flood=swapped),
        lambda: ps.with_risks(chart, (swapped, 0.5)),
        lambda: town(tmp_path, STREETS, obstacles=swapped),
    ):
        with pytest.raises(ps.PhastarError, match="far off the map.*swapped"):
            use()


@given(seed=st.integers(0, 10**6), unit=st.sampled_from([1e-3, 1.0, 100.0]))
def test_a_rough_trace_of_a_route_closes_just_that_route(seed, unit):
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5), label_attribute="cell")
    xy = np.array([cell for _, cell in graph.nodes(data="cell")]) + rng.uniform(-0.2, 0.2, (25, 2))
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
    route = nx.dijkstra_path(graph, *rng.choice(25, 2, replace=False).tolist())
    trace = xy[route] + rng.uniform(-0.04, 0.04, (len(route), 2))
    chart = ps.World.from_edges(list(graph.edges), xy * unit)
    true = ps.disrupt(chart, flood=shapely.LineString(trace * unit))
    gone = set(map(frozenset, chart.edges.tolist())) - set(map(frozenset, true.edges.tolist()))
    assert gone == set(map(frozenset, nx.utils.pairwise(route)))


def test_on_open_ground_a_line_is_a_wall():
    wall = shapely.LineString([(0.3, 0.1), (0.6, 0.9)])
    for chart in ps.delaunay(300, seed=1), ps.terrain(np.ones((20, 20)), resolution=0.05):
        is_cut = shapely.intersects(wall, shapely.linestrings(chart.xy[chart.edges]))
        assert is_cut.any()
        assert ps.disrupt(chart, flood=wall).edges.tolist() == chart.edges[~is_cut].tolist()


def test_a_line_follows_a_street_across_the_date_line(tmp_path):
    street = [(179.998, 9), (179.999, 9), (-179.999, 9), (-179.998, 9)]
    chart = ps.load_world(geojson(tmp_path, ("LineString", street)))
    true = ps.disrupt(chart, flood="LINESTRING (179.999 9.00003, -179.999 9.00003)")
    assert true.edges.tolist() == [[0, 1], [2, 3]]


def test_a_line_or_a_point_of_risk_stands_for_the_street_that_it_would_close(tmp_path):
    chart = town(tmp_path, STREETS)
    risky = ps.with_risks(chart, [(line((0, 4), (200, 4)), 1), ("POINT (500003 5000050)", 1)])
    true = ps.disrupt(risky, closed="risk")
    assert set(chart.segments.names[~true.segments.is_open]) == {"main", "side"}


RIVER = {"quay": [(0, 0), (100, 0)], "span": [(100, 0), (150, 0), (200, 0)]}
WATER = pond(130, -50, 170, 50)


def flags(between):
    return [{"values": ["is_bridge"], "between": between}]


@pytest.mark.parametrize(
    ("tags", "is_spared"),
    [
        ({"bridge": "yes"}, True),
        ({"bridge": "viaduct"}, True),
        ({"BRIDGE": "T"}, True),
        ({"bridge": True}, True),
        ({"bridge": "F"}, False),
        ({"bridge": "no"}, False),
        ({"bridge": "low_water_crossing"}, False),
        ({"tunnel": "yes"}, False),
        ({"brunnel": "bridge"}, True),
        ({"obj_type": "214-Bridges, Tunnels and Subways", "info": "2141-Bridges"}, True),
        ({"obj_type": "214-Bridges, Tunnels and Subways", "info": "2142-Tunnels"}, False),
        ({"road_flags": flags(None)}, True),
        ({"road_flags": json.dumps(flags([0.25, 0.75]))}, True),
        ({"road_flags": flags([0.35, 0.6])}, False),
        ({"road_flags": [*flags([0.2, 0.4]), *flags([0.4, 0.8])]}, True),
        ({"road_flags": [{"values": ["is_tunnel"]}]}, False),
        ({"bridge": "yes", "osmid": [4, 5]}, False),  # only some of it is a bridge
    ],
)
def test_an_outline_spares_bridges_unless_asked(tmp_path, tags, is_spared):
    chart = town(tmp_path, RIVER, {"span": tags})
    assert closed(chart, WATER) == (set() if is_spared else {"span"})
    assert ("1 bridge is spared" in with_notices(ps.disrupt, chart, flood=WATER)[1]) == is_spared
    assert closed(chart, WATER, flood_bridges=True) == {"span"}


def test_a_bridge_is_closed_by_a_mark_on_it_or_by_water_on_its_approach(tmp_path):
    chart = town(tmp_path, RIVER, {"span": {"bridge": "yes"}})
    for mark in line((135, 0), (165, 0)), line((140, -5), (140, 5)), "POINT (500140 5000002)":
        assert closed(chart, [WATER, mark]) == {"span"}
        assert closed(chart, obstacles_as_text([WATER, mark])) == {"span"}
    assert closed(chart, pond(90, -50, 170, 50)) == {"quay"}


def test_a_nameless_bridge_in_a_table(tmp_path):
    nodes = written(tmp_path, "nodes.csv", "id,x,y\n1,0,0\n2,9,0\n3,9,5")
    edges = written(tmp_path, "edges.csv", "u,v,bridge\n3,1,\n2,1,yes\n2,3,")
    true = ps.disrupt(ps.load_world(edges, nodes), flood=shapely.box(4, -9, 5, 9))
    assert sorted(true.attributes.index) == [(2, 1), (2, 3)]


def test_the_command_and_a_study_close_what_one_run_does(phastar, tmp_path):
    streets = RIVER | {"round": [(0, 0), (0, 100), (200, 100), (200, 0)]}
    town(tmp_path, streets, {"span": {"bridge": "yes"}})
    water = "Polygon", [WATER.exterior.coords[:]]
    geojson(tmp_path, water, crs=CRS, name="water.geojson")
    block = "LineString", placed([(140, -5), (140, 5)])
    geojson(tmp_path, water, block, crs=CRS, name="block.geojson")
    trip = "run", "--world", "map.geojson", "--start", 0, "--goal", 3, "--flood", "water.geojson"
    _, out, said = phastar(*trip, "--json", "--out", "run.json")
    assert json.loads(out)["cost"] == 200 and "1 bridge is spared" in said
    assert phastar("verify", "run.json")[0] == 0
    assert json.loads(phastar(*trip, "--flood-bridges", "--json")[1])["cost"] == 400

    text = 'world = "map.geojson"\nstart = 0\ngoal = 3\ninstances = 1\n[sweep]\n'
    text += 'flood = ["water.geojson", "block.geojson"]\nflood_bridges = [false, true]'
    study = written(tmp_path, "s.toml", text)
    assert ps.study(study, out=tmp_path / "out", jobs=1).runs.cost.tolist() == [200, 400, 400, 400]
    town(tmp_path, streets)
    with pytest.raises(ps.PhastarError, match="a map file changed"):
        ps.study(study, out=tmp_path / "out", jobs=1)


def test_the_ahr_valleys_damage_as_lines_closes_the_damaged_roads(public_data):
    roads = public_data / "ahr" / "roads.geojson"
    chart = ps.load_world(roads, only="obj_type!=212-Railways")
    damaged = "damage_gra=Destroyed|Damaged"
    true = ps.disrupt(chart, flood=roads, flood_where=[damaged, "obj_type!=212-Railways"])
    assert np.array_equal(true.edges, ps.disrupt(chart, close_where=damaged).edges)
