"""Lines that meet with no shared vertex, and sites that snap to islands."""

import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import distance, geojson, loaded, with_notices

import phastar_sim as ps

EAST = 500_000


def line(*points, **properties):
    return "LineString", [(EAST + x, y, *z) for x, y, *z in points], properties


def utm(folder, *features, **options):
    return loaded(geojson(folder, *features, crs="EPSG:32631"), **options)


ROAD = line((0, 0), (10, 0))


@pytest.mark.parametrize(
    ("other", "cost"),
    [
        (line((4, 3), (4, 0)), 7),
        (line((4, 3), (4, 0.1)), 7),
        (line((13, 0), (10.1, 0)), 13),
        (line((4, 3), (4, 0), bridge="yes"), 7),
    ],
)
def test_a_line_that_ends_on_another_joins_it(tmp_path, other, cost):
    world, notices = utm(tmp_path, ROAD, other)
    assert distance(world, 0, 2) == pytest.approx(cost) and "at 1 places, a line ends" in notices
    assert "cross" not in notices
    assert distance(utm(tmp_path, ROAD, other, join=0.5)[0], 0, 2) == pytest.approx(cost)


def test_a_line_joins_another_outside_the_part_that_is_checked(tmp_path, monkeypatch):
    monkeypatch.setattr("phastar_sim.worlds.layout.joining.MOST_CHECKED", 1)
    assert distance(utm(tmp_path, ROAD, line((4, 3), (4, 0)))[0], 0, 2) == 7


@pytest.mark.parametrize(
    ("other", "cost"),
    [
        (line((4, 3), (4, -5)), 7),
        (line((4, 3), (4, 0), (7, 4)), 7),
        (line((4, 3), (4, -5), bridge="no", layer=0), 7),
    ],
)
def test_lines_that_cross_are_counted_and_can_be_joined(tmp_path, other, cost):
    world, notices = utm(tmp_path, ROAD, other)
    assert distance(world, 0, 2) == math.inf and "at 1 places" in notices and "join" in notices
    assert distance(utm(tmp_path, ROAD, other, join=0.5)[0], 0, 2) == pytest.approx(cost)


@pytest.mark.parametrize(
    "lines",
    [
        (ROAD, line((4, 3), (4, 0.6))),
        (ROAD, line((4, 3), (4, -5), bridge="viaduct")),
        (ROAD, line((4, 3), (4, 0), (4, -5), tunnel="yes")),
        (ROAD, line((4, 3), (4, -5), layer=-1)),
        (line((0, 0), (10, 0), bridge="yes"), line((4, 3), (4, 0))),
        (line((0, 0, 0), (10, 0, 0)), line((4, 3, 6), (4, -5, 6))),
    ],
)
def test_wide_gaps_bridges_and_tunnels_are_spared(tmp_path, lines):
    assert not utm(tmp_path, *lines)[1]
    assert distance(utm(tmp_path, *lines, join=0.5)[0], 0, 2) == math.inf


def test_joined_pieces_keep_their_direction_and_share_their_cost(tmp_path):
    lines = line((0, 0), (10, 0), oneway="yes", t=20), line((4, 3), (4, 0.25), oneway="yes", t=3)
    world, _ = utm(tmp_path, *lines, join=1, directed=True, cost="t")
    assert distance(world, 2, 1) == pytest.approx(3 + 12)
    assert distance(world, 2, 0) == distance(world, 0, 2) == math.inf


def test_lines_in_degrees_join_in_metres(tmp_path):
    lines = [(9, 50), (9.003, 50.001)], [(9.001, 50.002), (9.001, 50.000333)]
    path = geojson(tmp_path, *(("LineString", points) for points in lines))
    assert "at 1 places" in loaded(path)[1]
    assert distance(ps.load_world(path, join=0.5), 0, 2) == pytest.approx(80.7 + 185.4, abs=0.3)


@given(st.lists(st.tuples(*[st.integers(0, 6)] * 4), min_size=1, max_size=7))
def test_joining_gives_the_distances_of_a_planar_union(tmp_path_factory, drawn):
    lines = [[(a, b), (c, d)] for a, b, c, d in drawn if (a, b) != (c, d)] or [[(0, 0), (1, 1)]]
    union = shapely.union_all(shapely.linestrings(lines))
    graph = nx.Graph()
    for part in shapely.get_parts(union):
        graph.add_edge(
            *(tuple(np.round(p, 6)) for p in (part.coords[0], part.coords[-1])), w=part.length
        )
    world, _ = utm(tmp_path_factory.getbasetemp(), *(line(*points) for points in lines), join=0)
    ways = nx.single_source_dijkstra_path_length(graph, lines[0][0], weight="w")
    for x, y in (point for points in lines for point in points):
        found = distance(world, 0, (EAST + float(x), float(y)))
        assert found == pytest.approx(ways.get((x, y), math.inf), abs=1e-2)


def test_a_site_that_snaps_to_an_island_is_told_where_the_mainland_is(tmp_path):
    mainland = line(*((x, 0) for x in range(0, 100, 10)))
    world, _ = utm(tmp_path, mainland, line((31, 8), (35, 8)))
    _, said = with_notices(ps.explore, world, 0, (EAST + 31.0, 7.0))
    assert "island of 2 nodes" in said and f"node 3 at {EAST + 30.0},0.0, 7.07 away" in said
    assert "island" not in with_notices(ps.explore, world, 0, (EAST + 31.0, 1.0))[1]


def test_a_one_way_stub_is_an_island_only_to_those_who_cannot_use_it(tmp_path):
    town = line(*((x, 0) for x in range(9)), oneway="no")
    world, _ = utm(tmp_path, town, line((0, 5), (0, 0), oneway="yes"), directed=True)
    stub = EAST + 0.0, 5.0
    assert "island" not in with_notices(ps.search.shortest_path, world, stub, 8)[1]
    assert "island of 1 nodes" in with_notices(ps.search.shortest_path, world, 8, stub)[1]


def test_a_site_on_a_wall_or_in_a_cupboard_is_told_the_nearest_cell_that_would_do():
    walls = np.array([[0, 1, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0]], bool)
    floor = ps.load_world(walls, resolution=0.5)
    with pytest.raises(ps.PhastarError, match=r"on a wall.*would do is cell \(3, 0\)$"):
        floor.index((1, 0))
    with pytest.raises(ps.PhastarError, match=r"would do is cell \(3, 0\) at 1.75,0.75"):
        floor.index((0.7, 0.7))
    assert "island of 1 nodes" in with_notices(floor.index, (0.2, 0.7))[1]
