"""A world keeps what its file says of its streets."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from samples import SAMPLES, arcs, written

import phastar_sim as ps

ROADS = """id,from,to,km,state,risk,depth,code
11,mill,inn,4,open,0.5,,007
12,mill,inn,3,ford,0.2,0.4,008
13,inn,hill,2,open,0.1,,009
"""
WAYS = """<osm><node id="1" lon="7" lat="50"/><node id="2" lon="7.001" lat="50"/>
<node id="3" lon="7.002" lat="50"/><node id="4" lon="7.002" lat="50.001"/>
<way id="70"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/>
<tag k="surface" v="gravel"/><tag k="cost" v="free"/></way>
<way id="71"><nd ref="3"/><nd ref="4"/><tag k="highway" v="steps"/></way></osm>"""


@pytest.fixture
def roads(tmp_path):
    """The file is gone once it is loaded."""
    path = written(tmp_path, "roads.csv", ROADS)
    world = ps.load_world(path, cost="km")
    path.unlink()
    return world


def test_there_is_a_row_for_each_street_with_its_types(roads):
    table = roads.attributes
    assert len(roads.edges) == 2
    assert table.index.tolist() == [("mill", "inn"), ("mill", "inn"), ("inn", "hill")]
    assert table.columns.tolist() == ROADS.partition("\n")[0].split(",")
    assert table["id"].tolist() == [11, 12, 13] and table["km"].dtype == np.int64
    assert table["depth"].tolist() == pytest.approx([np.nan, 0.4, np.nan], nan_ok=True)
    assert table["code"].tolist() == ["007", "008", "009"]


def test_closures_risks_and_ids_need_no_file(roads):
    roads = pickle.loads(pickle.dumps(roads))
    assert ps.disrupt(roads, close_where="state=ford").costs.tolist() == [4, 2]
    assert ps.with_risks(roads, "risk").risks.tolist() == [0.2, 0.1]
    advisor = ps.Advisor(roads, "mill", "hill")
    advisor.report_street("closed", 13)
    assert advisor.status == "unreachable"


def test_changing_the_frame_does_not_change_the_world(roads):
    roads.attributes["state"] = "ford"
    assert len(ps.disrupt(roads, close_where="state=ford").edges) == 2


def test_a_disrupted_world_has_the_streets_that_are_left(roads):
    slow = ps.disrupt(roads, slowed=1, slowdown=2)
    today = ps.disrupt(slow, close_where="state=ford")
    assert today.costs.tolist() == [8, 4]
    assert today.attributes["id"].tolist() == [11, 13]
    assert ps.disrupt(roads, closed=1).attributes.empty


def test_a_networkx_graph_has_attributes_too():
    graph = nx.MultiGraph()
    graph.add_edge((0, 0), "b", length=1, state="flooded", risk=0.5)
    graph.add_edge((0, 0), "b", length=5, risk=0.75)
    world = ps.World.from_networkx(graph)
    assert world.attributes.index.tolist() == [((0, 0), "b")] * 2
    assert ps.disrupt(world, close_where="state=flooded").costs.tolist() == [5]
    assert ps.with_risks(world, "risk").risks.tolist() == [0.5]


def test_a_way_is_one_row_with_all_its_tags(tmp_path):
    world = ps.load_world(written(tmp_path, "a.osm", WAYS), mode="any")
    table = world.attributes
    assert table.index.tolist() == [(1, 3), (3, 4)]
    assert table["id"].tolist() == [70, 71] and table["surface"].iloc[0] == "gravel"
    assert table["length"].sum() == pytest.approx(world.costs.sum())  # and the tag is no cost
    assert len(ps.disrupt(world, close_where="surface=gravel").edges) == 1
    assert len(ps.disrupt(world, close_where="bridge=yes").edges) == 3
    assert ps.load_world(tmp_path / "a.osm").attributes["id"].tolist() == [70]


@pytest.mark.parametrize("name", ["roads.gr", "tree.stp", "streets.graphml", "streets.geojson"])
def test_every_format_of_streets_has_them(tmp_path, name):
    world = ps.load_world(written(tmp_path, name, SAMPLES[name]))
    assert isinstance(world.attributes, pd.DataFrame) and len(world.attributes)
    ends = {end for pair in world.attributes.index for end in pair}
    assert ends <= set(map(world.label, range(len(world))))


def test_generated_worlds_have_none():
    assert ps.grid(2, 2).attributes is None and ps.delaunay(5).attributes is None


def test_a_cell_may_hold_any_text(tmp_path):
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    features = [{"geometry": line, "properties": {"note": note}} for note in ("a\0b", "é\n=1")]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    notes = ps.load_world(written(tmp_path, "a.geojson", text)).attributes["note"]
    assert notes.tolist() == ["a\ufffdb", "é\n=1"]


def test_an_id_closes_one_of_two_parallel_streets(tmp_path):
    text = "id,from,to,cost,name\n1,a,b,1,Low Road\n2,a,b,5,High Road\n3,b,c,1,\n4,b,c,2,\n"
    advisor = ps.Advisor(ps.load_world(written(tmp_path, "a.csv", text)), "a", "b")
    advisor.report_street("closed", 1)
    advisor.report(0, at="a")
    assert (advisor.status, advisor.cost) == ("proved", 5)
    with pytest.raises(ps.PhastarError, match="has a parallel one"):  # nothing tells them apart
        advisor.report_street("closed", 3)
    with pytest.raises(ps.PhastarError, match="no street has the id 9"):
        advisor.report_street("closed", 9)


STREET = st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(-2, 2), *[st.booleans()] * 2)


@given(st.lists(STREET, min_size=1, max_size=12), st.booleans(), st.integers(0, 5), st.booleans())
def test_closing_by_attribute_is_loading_without(tmp_path_factory, streets, directed, node, floods):
    """Whatever obstacles or floods have cut first, among bent, parallel and one-way streets."""
    folder = tmp_path_factory.mktemp("map")
    xy = [(10 * (n % 3), 10 * (n // 3)) for n in range(6)]
    written(
        folder, "nodes.csv", "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(xy))
    )
    rows = ["source,target,oneway,shut,geometry"]
    for u, v, bend, one_way, shut in [(0, 1, 0, False, False), *streets]:
        middle = [np.mean([xy[u], xy[v]], axis=0) + bend] if bend else []
        rows.append(f'{u},{v},{one_way},{shut},"{shapely.LineString([xy[u], *middle, xy[v]])}"')
    written(folder, "edges.csv", "\n".join(rows))
    shape = shapely.union(shapely.Point(xy[node]).buffer(1), shapely.box(4.5, 0.5, 5.5, 2.5))

    def load(**options):
        if floods:
            return ps.disrupt(ps.load_world(folder, directed=directed, **options), flood=shape)
        return ps.load_world(folder, directed=directed, obstacles=shape, **options)

    closed, without = ps.disrupt(load(), close_where="shut=yes"), load(only="shut=no")
    assert arcs(closed) == arcs(without)
    assert closed.attributes.index.tolist() == without.attributes.index.tolist()
    assert len(ps.disrupt(closed, flood=shapely.box(-9, -9, 99, 99)).edges) == 0
