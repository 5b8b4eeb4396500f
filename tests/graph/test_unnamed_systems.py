"""Coordinates that name no system: degrees are measured on the ground, and planes stay planes."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from samples import distance, loaded, written

import phastar_sim as ps

TOWN = [(14.2, 48.6), (14.204075, 48.6), (14.204075, 48.6031)]
REGION = [(8.68, 50.11), (9.18, 48.78), (11.58, 48.14)]


def on_the_ground(points):
    return [Geod(ellps="WGS84").inv(*a, *b)[2] for a, b in pairwise(points)]


def on_a_plane(points):
    return np.hypot(*np.diff(points, axis=0).T).tolist()


def graph_of(points, costs=None):
    graph = nx.path_graph(len(points))
    for node, (x, y) in enumerate(points):
        graph.nodes[node].update(x=x, y=y)
    for node, cost in enumerate(costs or ()):
        graph.edges[node, node + 1]["length"] = cost
    return graph


@pytest.fixture(params=["tables", "geometry", "graphml", "networkx"])
def load(request, tmp_path):
    """Makes a world of a path through some points."""

    def made(points, costs=None, **options):
        graph = graph_of(points, costs)
        if request.param == "networkx":
            return ps.World.from_networkx(graph, **options)
        if request.param == "graphml":
            nx.write_graphml(graph, tmp_path / "a.graphml")
            return ps.load_world(tmp_path / "a.graphml", **options)
        edges = nx.to_pandas_edgelist(graph)
        if request.param == "geometry":
            edges["geometry"] = [
                "LINESTRING ({} {}, {} {})".format(*a, *b) for a, b in pairwise(points)
            ]
            edges.to_csv(tmp_path / "a.csv", index=False)
            return ps.load_world(tmp_path / "a.csv", **options)
        edges.to_csv(tmp_path / "edges.csv", index=False)
        rows = [f"{node},{x},{y}" for node, (x, y) in enumerate(points)]
        written(tmp_path, "nodes.csv", "\n".join(["id,x,y", *rows]))
        return ps.load_world(tmp_path, **options)

    return made


def test_a_town_is_measured_on_the_ground(load):
    assert distance(load(TOWN), 0, 2) == pytest.approx(sum(on_the_ground(TOWN)))
    assert distance(load(TOWN, lonlat=False), 0, 2) == pytest.approx(sum(on_a_plane(TOWN)))
    assert load(TOWN, [3, 4]).lonlat is not None
    assert load(TOWN, on_a_plane(TOWN)).lonlat is None


def test_a_region_is_judged_by_its_lengths_and_refused_without_them(load):
    with pytest.raises(ps.PhastarError, match="could be degrees or a plane.*lonlat=True"):
        load(REGION)
    assert distance(load(REGION, lonlat=True), 0, 2) == pytest.approx(sum(on_the_ground(REGION)))
    assert load(REGION, [metres / 1000 for metres in on_the_ground(REGION)]).lonlat is not None
    assert load(REGION, [3, 4]).lonlat is None


def test_latitude_first_is_refused(load):
    with pytest.raises(ps.PhastarError, match="latitude and longitude, in that order"):
        load([(37.801, -122.301), (37.803, -122.305)])


@pytest.mark.parametrize(
    "points",
    [
        [(0.1234, 0.9), (0.75, 0.3311), (0.5, 0.5)],
        [(3.5, 4.25), (4, 4.5), (4.25, 4)],
        [(100, 50), (101, 50), (101, 52)],
        [(60.5, 70.5), (62.5, 70.5), (62.5, 75)],
        [(2.125, 80.5), (95.375, 10), (170, 45)],
    ],
)
def test_small_planes_stay_planes(load, points):
    assert distance(load(points), 0, 2) == pytest.approx(sum(on_a_plane(points)))


@given(st.floats(-179, 179), st.floats(1, 70), st.sampled_from([-1, 1]), st.integers(0, 99))
def test_any_town_gives_its_length_in_metres(lon, lat, hemisphere, seed):
    offsets = np.random.default_rng(seed).uniform(0, 0.04, (4, 2))
    points = (offsets + np.array([lon, hemisphere * (lat + 0.05)])).tolist()
    world = ps.World.from_networkx(graph_of(points))
    assert distance(world, 0, 3) == pytest.approx(sum(on_the_ground(points)))


def test_points_alone_are_judged_too(tmp_path):
    path = written(tmp_path, "a.csv", "x,y\n" + "\n".join(f"{x},{y}" for x, y in TOWN))
    world, notices = loaded(path)
    assert distance(world, 0, 1) == pytest.approx(on_the_ground(TOWN)[0])
    assert "taken as longitude and latitude" in notices


def test_a_projection_that_does_not_fit_is_refused():
    for points, cause in (TOWN, "look like degrees"), ([(9e9, 1), (9e9, 5)], "has no place in"):
        graph = graph_of(points)
        graph.graph["crs"] = "EPSG:32633"
        with pytest.raises(ps.PhastarError, match=cause):
            ps.World.from_networkx(graph)
