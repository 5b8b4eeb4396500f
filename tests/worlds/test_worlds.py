import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull
from support import cases

import phastar_sim as ps
from phastar_sim.worlds.layout.triangulation import triangulate


@given(cases(directed=True))
def test_the_bound_never_exceeds_a_true_distance(case):
    for (u, v), distance in np.ndenumerate(case.distance):
        assert case.world.estimate(u, v) <= distance * (1 + 1e-12)


def test_sparse_and_dense_worlds_share_the_regular_ones_points():
    regular, sparse, dense = (
        ps.delaunay(500, seed=3, **o) for o in ({}, {"drop": 0.6}, {"shortcuts": 400})
    )
    assert (regular.xy == sparse.xy).all() and (regular.xy == dense.xy).all()
    assert len(regular.edges) == 3 * 500 - 3 - len(ConvexHull(regular.xy).vertices)
    assert len(sparse.edges) == pytest.approx(0.4 * len(regular.edges), rel=0.1)
    assert len(dense.edges) == pytest.approx(len(regular.edges) + 400, abs=20)


@given(
    points=st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=12),
    slope=st.sampled_from([None, 0, 0.3]),
    offset=st.sampled_from([0, 4e6]),
)
def test_repeated_and_collinear_points_are_all_connected(points, slope, offset):
    xy = np.array(points, float)
    if slope is not None:
        xy[:, 1] = slope * xy[:, 0]
    world = ps.World.from_edges(triangulate(xy + offset), xy)
    assert connected_components(world.to_scipy())[0] == 1


@pytest.mark.parametrize(
    ("connectivity", "metric", "cost"), [(4, "manhattan", 7), (8, "octile", 3 + 2 * 2**0.5)]
)
def test_a_grids_bound_is_exact_in_the_open(connectivity, metric, cost):
    world = ps.grid(6, 3, connectivity=connectivity)
    run = ps.explore(world, (0, 0), (5, 2))
    assert world.bound.metric == metric
    assert run.cost == pytest.approx(cost) == run.bounds[0].lower


def test_no_corner_is_cut():
    assert ps.explore(ps.load_world(np.array([[0, 1], [0, 0]])), (0, 0), (1, 1)).cost == 2


@pytest.mark.parametrize(
    "shape", [shapely.Point(0.5, 0.5).buffer(0.2), shapely.LineString([(0, 0.5), (0.9, 0.5)])]
)
def test_obstacles_remove_just_what_they_touch(shape):
    whole, world = ps.delaunay(300), ps.delaunay(300, obstacles=shape)
    kept = [point for point in whole.xy.tolist() if not shape.intersects(shapely.Point(point))]
    lines = [
        line
        for line in whole.xy[whole.edges].tolist()
        if not shape.intersects(shapely.LineString(line))
    ]
    assert world.xy.tolist() == kept
    assert world.xy[world.edges].tolist() == lines
    assert len(lines) < len(whole.edges)


def test_parallel_edges_keep_the_cheapest_and_loops_go():
    world = ps.World.from_edges([(0, 1), (1, 0), (1, 1), (1, 2)], costs=[5, 2, 1, 0])
    assert (world.edges.tolist(), world.costs.tolist()) == ([[0, 1], [1, 2]], [2, 0])


def test_a_world_keeps_no_hold_on_the_callers_arrays():
    xy = np.array([[0.0, 0], [3, 4]])
    world = ps.World.from_edges([(0, 1)], xy)
    xy[1] = 9
    assert world.xy[1].tolist() == [3, 4]
    with pytest.raises(ValueError, match="read-only"):
        world.costs[0] = 1


def test_a_few_cheap_edges_are_named():
    whole = ps.delaunay(200)
    costs = whole.costs.copy()
    costs[7] /= 100
    with pytest.warns(ps.PhastarNotice, match="{} to {}.* 1% of".format(*whole.edges[7])):
        ps.World.from_edges(whole.edges, whole.xy, costs=costs)


def test_networkx_graphs_go_there_and_back():
    graph = nx.MultiDiGraph([("a", (1, 2), {"minutes": 4}), ("a", (1, 2), {"minutes": 3})])
    nx.set_node_attributes(graph, {"a": (0, 0), (1, 2): (6, 8)}, "pos")
    world = ps.World.from_networkx(graph, cost="minutes", directed=False)
    assert world.bound.scale == pytest.approx(0.3)
    back = world.to_networkx()
    assert list(back.edges(data="weight")) == [("a", (1, 2), 3)]
    assert back.nodes[1, 2] == {"x": 6, "y": 8}
    one_way = ps.World.from_networkx(graph, cost="minutes")
    assert ps.search.shortest_path(one_way, (1, 2), "a").cost == math.inf
    assert ps.explore(one_way, (1, 2), "a").status == "unreachable"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ps.World.from_edges([(0, 1)], costs=[-1]), "cost -1"),
        (lambda: ps.World.from_edges([(0, 1)], costs=[math.nan]), "cost nan"),
        (lambda: ps.World.from_edges([(0, 1)], costs=[1, 2]), "1 edges"),
        (lambda: ps.World.from_edges([(0, 2)], [(0, 0), (1, 1)]), "node 2"),
        (lambda: ps.World.from_edges([(0, 0.5)]), "node 0.5"),
        (lambda: ps.World.from_edges([(0, 1, 2)]), "two columns"),
        (lambda: ps.World.from_edges([(0, 10**12)]), "PHASTAR_MAX_NODES"),
        (lambda: ps.World.from_edges([(0, 1)], [(0, 0), (math.inf, 1)]), "point 1"),
        (lambda: ps.World.from_edges([(0, 1)], [(0, 0), (0, 1e-160)]), "too close together"),
        (lambda: ps.delaunay(10**10), "PHASTAR_MAX_NODES"),
        (lambda: ps.delaunay(10, drop=2), "drop"),
        (lambda: ps.delaunay(10, obstacles="POLYGON (("), "not WKT"),
        (lambda: ps.grid(3, 3, blocked=1), "no free cell"),
        (lambda: ps.grid(3, 3, connectivity=6), "4 or 8"),
        (lambda: ps.explore(nx.path_graph(2), 0, 1), "from_networkx"),
    ],
)
def test_bad_worlds_are_refused(make, message):
    with pytest.raises(ps.PhastarError, match=message):
        make()


def test_limits_can_be_moved(monkeypatch):
    monkeypatch.setenv("PHASTAR_MAX_NODES", "20")
    assert len(ps.delaunay(20)) == 20
    with pytest.raises(ps.PhastarError, match="limit of 20"):
        ps.delaunay(21)
