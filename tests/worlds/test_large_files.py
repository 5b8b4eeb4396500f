"""Large files take quicker ways, which must give what the careful ones give."""

import json
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import SAMPLES, arcs, loaded, written

import phastar_sim as ps
from phastar_sim.graph.attributes import columns
from phastar_sim.graph.attributes.columns import Column
from phastar_sim.worlds.parsing import graphml_elements, rows
from phastar_sim.worlds.readers import geojson


def outcome(path, quick):
    with pytest.MonkeyPatch.context() as patch:
        if quick:  # so that even a small file is read in many pieces
            patch.setattr(rows, "ROWS_AT_A_TIME", 2)
            patch.setattr(rows, "CHARACTERS_AT_A_TIME", 5)
            patch.setattr(graphml_elements, "CHARACTERS_AT_A_TIME", 7)
            patch.setattr(geojson, "FEATURES_AT_A_TIME", 1)
            patch.setattr(columns, "CELLS_PER_BLOCK", 2)
        else:  # row by row, and cell by cell
            patch.setattr(rows._Gatherer, "_add_if_regular", lambda *_: False)
            patch.setattr(columns.Column, "integers", lambda _: None)
            patch.setattr(columns.Column, "floats", lambda *_: None)
        try:
            world, notices = loaded(path)
        except ps.PhastarError as error:
            return str(error)
    return world.labels.of(range(len(world))), arcs(world), world.positions.tolist(), notices


NUMBERS = ["1", "2", "3", "007", "+1", "-0", "-4", "2.0", "1.5", "1,5", "1.234", "1e2", "9" * 20]
OTHERS = ["a", "", " 2 ", '"3"', '"', "#5", "u", "nan", "inf", "True", "1_0", "0x1", "\n", "1\t"]
CELLS = st.sampled_from(NUMBERS + OTHERS)


@settings(max_examples=3 * settings.default.max_examples)
@given(st.data(), st.sampled_from(",;\t "))
def test_tables_in_bulk(tmp_path, data, delimiter):
    def text(header, rows):
        for _ in range(data.draw(st.integers(0, 2))):
            rows[data.draw(st.integers(0, 2))][data.draw(st.integers(0, 2))] = data.draw(CELLS)
        return "\n".join(map(delimiter.join, [header, *rows]))

    written(tmp_path, "edges.csv", text(["u", "v", "cost"], [[*"121"], [*"232"], [*"314"]]))
    written(tmp_path, "nodes.csv", text(["id", "x", "y"], [[*"100"], [*"301"], [*"210"]]))
    for path in (tmp_path, tmp_path / "edges.csv"):
        assert outcome(path, quick=True) == outcome(path, quick=False)


@pytest.mark.parametrize("name", ["roads.gr", "tree.stp", "streets.graphml", "streets.geojson"])
@given(data=st.data())
def test_other_formats_in_bulk(tmp_path, name, data):
    tokens = re.findall(r"<[^<>]*>|[\w.]+|.", SAMPLES[name], re.DOTALL)
    odd = st.sampled_from(["", " ", "\n", "-1", "007", "1,5", "&amp;", "&x;", "<!--", "]]>", "c\n"])
    for _ in range(data.draw(st.integers(0, 2))):
        tokens[data.draw(st.integers(0, len(tokens) - 1))] = data.draw(
            odd | st.sampled_from(tokens)
        )
    path = written(tmp_path, name, "".join(tokens))
    quick, careful = outcome(path, quick=True), outcome(path, quick=False)
    # Of two faults, either may be met first.
    assert quick == careful or (isinstance(quick, str) and isinstance(careful, str))


def test_faults_in_large_files_keep_their_lines(tmp_path):
    rows = [f"{n} {n + 1} {-1 if n == 7000 else 1}" for n in range(1, 9001)]
    table = written(tmp_path, "a.csv", "\n".join(["u v cost", *rows]))
    arcs_ = written(tmp_path, "a.gr", "\na ".join(["p sp 9001 9000", *rows]))
    edge = '\n<edge source="{}" target="{}"><data key="c">{}</data></edge>'
    body = "".join(f'<node id="{n}"/>' for n in range(1, 9002))
    body += "".join(edge.format(*row.split()) for row in rows)
    head = '<graphml><key id="c" attr.name="cost"/><graph>'
    graph = written(tmp_path, "a.graphml", f"{head}{body}</graph></graphml>")
    for path in (table, arcs_, graph):
        with pytest.raises(ps.PhastarError, match="line 7001: the cost -1 is negative"):
            ps.load_world(path)


def test_nodes_may_follow_the_edges_in_graphml(tmp_path):
    edge = '<edge source="1" target="{}"><data key="c">{}</data></edge>'
    lines = ['<graphml><key id="c" attr.name="cost"/><graph>']
    lines += ['<node id="1"/><node id="2"/>', edge.format(2, 5), "<node id='3'/>"]
    text = "\n".join([*lines, edge.format(3, 7), "</graph></graphml>"])
    world = ps.load_world(written(tmp_path, "a.graphml", text))
    assert world.costs.tolist() == [5, 7]
    with pytest.raises(ps.PhastarError, match="line 5: the cost -7 is negative"):
        ps.load_world(written(tmp_path, "a.graphml", text.replace("7", "-7")))


def test_large_files_keep_every_digit(tmp_path):
    world = ps.delaunay(1500)
    graph = world.to_networkx()
    nx.set_edge_attributes(graph, {next(iter(graph.edges)): "Quay & <Dock>"}, "name")
    nx.write_graphml(graph, tmp_path / "a.graphml")
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "a.csv", index=False)
    for name in ("a.graphml", "a.csv"):
        assert arcs(ps.load_world(tmp_path / name)) == arcs(world)


def test_a_collection_is_only_cut_between_its_features(tmp_path):
    document = json.loads(SAMPLES["streets.geojson"])
    for feature in document["features"]:
        feature["properties"] = {"note": '}, {"type"', "parts": [{"type": 1}, {"type": 2}]}
    document["crs"] = {"type": "name", "properties": {"name": 'LOCAL_CS["plane",UNIT["m",1]]'}}
    path = written(tmp_path, "a.geojson", json.dumps(document))
    assert outcome(path, quick=True) == outcome(path, quick=False)
    assert np.isclose(ps.load_world(path).costs.sum(), 0.05)


def test_a_generated_world_imports_no_reader():
    script = (
        "import sys; from phastar_sim.missions.world_spec import build_world;"
        "build_world({'nodes': 9}, 0); print(*sys.modules)"
    )
    modules = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not modules & {"pandas", "pyproj", "msgspec", "PIL", "yaml", "networkx"}
    assert not {name for name in modules if "readers." in name}


@pytest.mark.parametrize("directed", [False, True])
def test_a_large_worlds_rows_hold_its_edges_in_order(directed):
    rng = np.random.default_rng(0)
    world = ps.World.from_edges(
        rng.integers(0, 40_000, (60_000, 2)), costs=rng.random(60_000), directed=directed
    )
    listed = [(*edge, cost) for edge, cost in zip(world.edges.tolist(), world.costs, strict=True)]
    listed += [] if directed else [(v, u, cost) for u, v, cost in listed]
    assert [(u, *arc) for u in range(len(world)) for arc in world.edges_from(u)] == sorted(listed)


@given(st.lists(st.text("0123456789+-.e", max_size=22), min_size=1, max_size=3))
@example(["-0", "1"])
@example(["", "1"])
@example([""])
@example(["9007199254740993", "1e-400", "0.1"])
@example(["1" * 22])
def test_the_quick_reading_of_a_column_is_pythons_own(cells):
    column = Column.of(cells)
    if (floats := column.floats(".")) is not None:
        assert list(map(repr, floats.tolist())) == [repr(float(cell)) for cell in cells]
    if (integers := column.integers()) is not None:
        assert list(map(str, integers.tolist())) == cells
