"""Which node a position stands for."""

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import geojson, with_notices, written

import phastar_sim as ps


def river_banks():
    """The north bank has a node just across the water from the middle of the south bank."""
    graph = nx.MultiGraph()
    places = {"n0": (0, 80), "n1": (300, 80), "s0": (0, 0), "s1": (700, 0)}
    graph.add_nodes_from((name, {"x": x, "y": y}) for name, (x, y) in places.items())
    graph.add_edge("n0", "n1", kind="street")
    graph.add_edge("s0", "s1", kind="street")
    graph.add_edge("n0", "s0", kind="bridge")
    return graph


def test_a_shelter_that_is_cut_off_stays_on_its_own_bank():
    chart = ps.World.from_networkx(river_banks())
    flood = {"flood": shapely.box(-9, -9, 800, 9), "flood_bridges": True}
    for closure in {"close_where": "kind=bridge"}, flood:
        true = ps.disrupt(ps.disrupt(chart, **closure), slowed=0.5)
        run = ps.explore(true, "n0", (300.0, 8.0), chart=chart)
        assert (run.goal, run.status) == ("s0", "unreachable")
        assert ps.with_sites(true, {"shelter": (300.0, 8.0)}).sites[0].node == "s0"


def test_the_nearer_end_is_measured_along_the_bends():
    graph = river_banks()
    graph.add_edge("s0", "n1", geometry="LINESTRING (0 0, 0 -900, 9 -900, 9 -20, 300 80)")
    graph.add_edge("n0", "n0", geometry="LINESTRING (0 80, 0 150, 300 150, 0 80)")
    world = ps.World.from_networkx(graph)
    assert world.label(world.index((10.0, -40.0))) == "n1"
    assert world.label(world.index((-1.0, -800.0))) == "s0"
    assert world.label(world.index((290.0, 151.0))) == "n0"


@given(seed=st.integers(0, 10**6), directed=st.booleans())
def test_snapping_agrees_with_trying_every_street(seed, directed):
    rng = np.random.default_rng(seed)
    xy = rng.random((12, 2))
    edges = np.c_[np.arange(12), (np.arange(12) + rng.integers(1, 12, 12)) % 12]
    world = ps.World.from_edges(edges, xy, directed=directed)
    first, last = xy[edges.T]
    for point in rng.dirichlet(np.ones(12) / 4, 5) @ xy:
        shares = ((point - first) * (last - first)).sum(1) / ((last - first) ** 2).sum(1)
        feet = first + shares.clip(0, 1)[:, None] * (last - first)
        street = np.hypot(*(feet - point).T).argmin()
        assert world.index(tuple(point)) == edges[street, int(shares[street] > 0.5)]


def test_a_position_at_a_node_is_that_node():
    xy = [(0, 0), (1, 0), (5, 0), (2, 0.1)]
    world = ps.World.from_edges([(0, 2), (1, 2)], xy)
    assert [world.index((x + 0.0, y + 0.0)) for x, y in xy] == [0, 1, 2, 3]


def test_a_generated_world_keeps_the_nearest_node():
    world = ps.delaunay(30, seed=1, obstacles=shapely.box(0.4, 0.4, 0.5, 0.5))
    for point in np.random.default_rng(1).random((200, 2)):
        assert world.index(tuple(point)) == np.hypot(*(world.xy - point).T).argmin()


@pytest.fixture
def lane(tmp_path):
    return ps.load_world(geojson(tmp_path, ("LineString", [(7, 50), (7.005, 50), (7.01, 50.01)])))


def test_many_positions_get_one_notice(lane, tmp_path):
    sites = written(tmp_path, "s.csv", "name,lon,lat\nA,7.0001,50\nB,7.004,50\nC,7.01,50.01")
    (said,) = with_notices(ps.with_sites, lane, sites)[1].splitlines()
    assert "'B' (7.004, 50.0) snapped to node 1, 72 m away, which is the furthest of 3" in said
    advisor = ps.Advisor(lane, 0, 2)
    assert not with_notices(advisor.report, 0, at=(7.0001, 50.0))[1]
    assert "72 m away" in with_notices(advisor.report, 0, at=(7.004, 50.0))[1]


@pytest.mark.parametrize("text", ["50°00'36\"N 7°00'36\"E", "E7 0.6, N50 0.6", "50.01N,7.01E"])
def test_a_position_may_be_typed_with_its_hemispheres(phastar, lane, text):
    assert lane.index(text) == 2
    _, out, _ = phastar(
        "survey", "--world", "map.geojson", "--sources", 2, "--targets", text, "--json"
    )
    assert '"cost": 0.0' in out
