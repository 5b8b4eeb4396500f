import gzip
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from samples import LINES, SAMPLES, write_samples

import phastar_sim as ps


@pytest.fixture
def folder(tmp_path):
    return write_samples(tmp_path)


def content(path):
    """What the product makes of a file, in a form that can be compared."""
    if path.name == "trip.toml":
        return ps.run_scenario(path).moves
    if path.name == "sweep.toml":
        results = ps.study(path, jobs=1)
        return results.title, list(results.runs.fuel)
    if path.suffix == ".scen":
        return ps.load_scen(path)
    world = ps.load_world(path)
    graph = world.to_networkx()
    return list(graph.nodes(data=True)), list(graph.edges(data="weight")), world.terminals


TEXTS = [name for name in SAMPLES if name != "floor.pgm"]
LINE_BASED = ["edges.csv", "points.csv", "grid.map", "tree.stp", "roads.gr", "grid.scen"]
SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "windows lines": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac lines": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "stray spaces": lambda text: text.replace("\n", "  \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
TYPED_AS = {
    "title": lambda text: "Survey of the north side, from spring to autumn\n" + text,
    "capitals": lambda text: re.sub(r"[a-z]{3,}|\b[aepxy]\b", lambda word: word[0].upper(), text),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", re.sub("[,\t]", ";", text)),
    "indented": lambda text: text.replace("\n", "\n  ").replace(",", " , "),
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_however_a_file_is_saved_it_reads_the_same(folder, name, way):
    clean = content(folder / name)
    (folder / name).write_bytes(SAVED_AS[way](SAMPLES[name]))
    assert content(folder / name) == clean


@pytest.mark.parametrize("way", TYPED_AS)
@pytest.mark.parametrize("name", LINE_BASED)
def test_however_a_file_is_typed_it_reads_the_same(folder, name, way):
    clean = content(folder / name)
    (folder / name).write_text(TYPED_AS[way](SAMPLES[name]), encoding="utf-8")
    assert content(folder / name) == clean


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SAMPLES, "run.json"])
@settings(max_examples=3 * settings.default.max_examples)
@given(data=st.data())
def test_a_mutated_file_gives_a_result_or_one_clear_error(folder, monkeypatch, name, data):
    monkeypatch.setenv("PHASTAR_MAX_NODES", "5000")
    monkeypatch.setenv("PHASTAR_MAX_RUNS", "20")
    monkeypatch.setenv("PHASTAR_MAX_AGENTS", "50")
    write_samples(folder)
    if name == "run.json":
        ps.connect(ps.grid(3, 2), [(0, 0), (2, 1), (0, 1)], agents=2).save(folder / name)
    tokens = re.findall(rb"[\w.]+|.", (folder / name).read_bytes(), re.DOTALL)
    odd = [
        b"",
        b"-1",
        b"0",
        b"nan",
        b"1e999",
        b"9" * 30,
        b"null",
        b"[]",
        b"{}",
        b'"x"',
        b"\0",
        b"\xff",
        b'"',
        b"\n",
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(tokens) - 1))
        tokens[place] = data.draw(st.sampled_from(odd) | st.sampled_from(tokens))
    (folder / name).write_bytes(b"".join(tokens)[: data.draw(st.none() | st.integers(0, 400))])
    try:
        ps.verify(ps.load_run(folder / name)) if name == "run.json" else content(folder / name)
    except ps.VerificationError:
        assert name == "run.json"
    except ps.PhastarError as error:
        assert str(folder) in str(error)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "points.csv",
            "4,9,9",
            "2,9,9",
            "line 5: the node id 2 is a duplicate of the one on line 3",
        ),
        ("points.csv", "4,9,9", "1.23457E+11,9,9", "line 5: the id 1.23457E+11 was rounded"),
        ("points.csv", "x,y\n1,0,0", "lon,lat\n1,0,100", "line 2: (0.0, 100.0) is not a longitude"),
        ("edges.csv", "2.25", "", "line 3: the length is empty"),
        ("edges.csv", "2.25", "-2", "line 3: the length -2 is negative"),
        ("edges.csv", "2.25", "NaN", "line 3: the length 'NaN' is not a finite number"),
        ("edges.csv", "2.25", "2,25", "line 3: 4 cells under 3 headings"),
        ("edges.csv", "2.25", '"2,25"', "line 3: the length '2,25' is not"),
        ("edges.csv", "b,c", '"b,c', "line 3: a quotation mark"),
        ("edges.csv", "length", "source", "two columns are headed 'source'"),
        ("edges.csv", "source", "origin", "no header with source and target"),
        ("grid.map", ".@S.", ".@S", "line 6: the row has 3 cells, not 4"),
        ("grid.map", "G..W\n", "", "line 6: the map is cut short"),
        ("grid.map", "S", "?", "line 6, column 3"),
        ("grid.map", "height 3", "height 3000000000", "PHASTAR_MAX_NODES"),
        ("tree.stp", "E 2 3", "E 2 4", "line 6: the target 4 is not a node"),
        ("tree.stp", "E 2 3 2\n", "", "2 edges are declared, but 1 are listed"),
        (
            "roads.gr",
            "sp 3 4",
            "sp 3 40000000000",
            "line 2: 40,000,000,000 edges is over the limit",
        ),
        ("streets.graphml", 'target="12"', 'target="13"', "line 11: the Target 13 is not among"),
        ("streets.graphml", 'id="12"', 'id="11"', "line 9: the node id 11 is a duplicate"),
        (
            "streets.graphml",
            "<graphml",
            '<!DOCTYPE g [<!ENTITY a "b">]><graphml',
            "entities are not expanded",
        ),
        ("streets.geojson", "13.44", '"east"', "feature 2: ['east', 52.5] is not a position"),
        ("floor.yaml", "-1.0", "nan", "line 3: the origin 'nan' is not a finite number"),
        ("floor.yaml", "resolution: 0.5\n", "", "resolution is missing"),
        ("grid.scen", "\t7.5", "", "line 3: expected bucket"),
        ("trip.toml", "agents", "agnets", "did you mean 'agents'"),
        ("trip.toml", "agents = 2", "version = 2", "format version 2"),
        ("trip.toml", 'map"', 'map"\nplanner = "wina"', "planner is under [world]"),
    ],
)
def test_faults_are_reported_with_file_and_place(folder, name, old, new, message):
    (folder / name).write_text(SAMPLES[name].replace(old, new), encoding="utf-8")
    with pytest.raises(ps.PhastarError, match=re.escape(message)) as caught:
        content(folder / name)
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("delimiter", "cells", "costs"),
    [
        (";", ["1,234", "2"], [1.234, 2]),
        (";", ["1.234,5", "2.000"], [1234.5, 2000]),
        (";", ["1.234", "2.5"], [1.234, 2.5]),
        ("\t", ["1,234.5", "2,000"], [1234.5, 2000]),
        (",", ["1.234", "1e3"], [1.234, 1000]),
        (";", ["1.234", "2"], None),
        (",", ['"1,234"', "2"], None),
    ],
)
def test_decimal_marks_are_read_or_asked_for(tmp_path, delimiter, cells, costs):
    rows = [["u", "v", "cost"], ["1", "2", cells[0]], ["2", "3", cells[1]]]
    (path := tmp_path / "edges.csv").write_text("\n".join(map(delimiter.join, rows)))
    if costs:
        assert ps.load_world(path).costs.tolist() == costs
    else:
        with pytest.raises(ps.PhastarError, match="line 2: .* decimal or a thousands mark"):
            ps.load_world(path)
        assert {ps.load_world(path, decimal=mark).costs[0] for mark in ".,"} == {1.234, 1234}


def test_a_folder_and_two_named_files_with_unusual_columns(tmp_path):
    (nodes := tmp_path / "Nodes.CSV").write_text("stop,e,n\n007,0,0\n7,3,4\n")
    (edges := tmp_path / "edges.tsv").write_text("dep\tarr\tmins\n007\t7\t10\n")
    columns = {"id": "Stop", "x": "e", "y": "n", "source": "dep", "target": "arr"}
    for files in ([tmp_path], [edges, nodes], [nodes, edges]):
        world = ps.load_world(*files, columns=columns, cost="MINS")
        assert (ps.explore(world, "007", 7).cost, world.bound.scale) == (10, 2)
    with pytest.warns(ps.PhastarNotice, match="none of mins is a usual name"):
        assert ps.load_world(tmp_path, columns=columns).costs.tolist() == [5]
    edges.write_text("dep\tarr\n007\t8\n")
    with pytest.raises(ps.PhastarError, match="edges.tsv, line 2: the arr '8' is not among"):
        ps.load_world(tmp_path, columns=columns)


def test_directions_are_kept_or_their_loss_is_noted(tmp_path, recwarn):
    (path := tmp_path / "edges.csv").write_text("from,to,cost\n1,2,5\n2,3,1\n")
    ps.load_world(path)
    assert not recwarn.list
    path.write_text("from,to,cost\n1,2,5\n2,1,3\n2,3,1\n")
    with pytest.warns(ps.PhastarNotice, match="2 pairs of nodes are not listed alike"):
        assert ps.explore(ps.load_world(path), 1, 3).cost == 4
    assert ps.search.shortest_path(ps.load_world(path, directed=True), 1, 3).cost == 6


def test_water_is_not_entered_from_land(folder):
    world = ps.load_world(folder / "grid.map")
    assert ps.explore(world, (0, 0), (3, 0)).cost == 7
    assert ps.explore(world, (0, 0), (3, 2)).status == "unreachable"


def test_lonlat_is_measured_in_metres_snapped_and_exported(folder):
    world = ps.load_world(folder / "streets.geojson")
    with pytest.warns(
        ps.PhastarNotice, match=r"start \(13.4001, 52.5\) snapped to node 0, 7 m away"
    ):
        run = ps.explore(world, (13.4001, 52.5), 2)
    east, north = 1113.2 * math.cos(math.radians(52.5)), 1112.8
    assert run.cost == pytest.approx(east + north, rel=2e-3)
    run.to_geojson(folder / "path.geojson")
    assert (
        json.loads((folder / "path.geojson").read_text())["features"][0]["geometry"]["coordinates"]
        == LINES[0]
    )
    with pytest.raises(ps.PhastarError, match="far off the map.*look swapped"):
        ps.explore(world, (52.5, 13.4), 2)
    timed = ps.load_world(folder / "streets.geojson", cost="minutes")
    assert [ps.explore(timed, *ends).cost for ends in ((0, 2), (1, 3))] == pytest.approx([6, 6])


def test_a_map_across_the_date_line_is_small(tmp_path):
    (path := tmp_path / "points.csv").write_text("lon,lat\n179.999,0\n-179.999,0\n")
    world = ps.load_world(path)
    assert (
        world.costs[0] == pytest.approx(222.6, abs=0.1) == np.hypot(*np.diff(world.xy, axis=0)[0])
    )


def test_obstacles_come_from_geojson_or_wkt_in_the_maps_coordinates(folder):
    ring = [[13.42, 52.49], [13.43, 52.49], [13.43, 52.51], [13.42, 52.49]]
    polygon = {"type": "Polygon", "coordinates": [ring]}
    (folder / "lake.geojson").write_text(json.dumps(polygon))
    (folder / "lake.wkt").write_text(
        "POLYGON ((13.42 52.49, 13.43 52.49,\n13.43 52.51, 13.42 52.49))\nPOINT (0 0)"
    )
    both = json.loads(SAMPLES["streets.geojson"])
    both["features"].append({"type": "Feature", "geometry": polygon})
    (folder / "both.geojson").write_text(json.dumps(both))
    worlds = [
        ps.load_world(folder / "streets.geojson", obstacles=folder / f"lake.{kind}")
        for kind in ("geojson", "wkt")
    ]
    for world in [*worlds, ps.load_world(folder / "both.geojson")]:
        assert world.edges.tolist() == [[0, 1], [1, 2]]


def test_dimacs_coordinates_are_found_beside_the_gzipped_arcs(tmp_path):
    (tmp_path / "city.gr.gz").write_bytes(gzip.compress(SAMPLES["roads.gr"].encode()))
    points = (
        "p aux sp co 3\nv 2 -73530767 41085396\nv 1 -73530538 41086098\nv 3 -73519366 41048796\n"
    )
    (tmp_path / "city.co.gz").write_bytes(gzip.compress(points.encode()))
    world = ps.load_world(tmp_path / "city.gr.gz")
    assert world.lonlat[0].tolist() == [-73.530538, 41.086098]
    assert ps.explore(world, 1, 3).cost == 12.5


def test_a_gzip_bomb_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setenv("PHASTAR_MAX_BYTES", "100000")
    (tmp_path / "bomb.gr.gz").write_bytes(gzip.compress(b"c" * 10**7))
    with pytest.raises(ps.PhastarError, match="PHASTAR_MAX_BYTES"):
        ps.load_world(tmp_path / "bomb.gr.gz")


def test_a_ros_map_lies_in_metres_with_y_up(folder):
    with pytest.warns(ps.PhastarNotice, match="1 cells are neither"):
        world = ps.load_world(folder / "floor.yaml")
    run = ps.explore(world, (-0.9, 2.9), (-0.3, 2.1))
    assert (run.path, run.cost) == ([(0, 0), (0, 1), (1, 1)], 1)
    assert world.xy[world.index((1, 1))].tolist() == [-0.25, 2.25]
    (folder / "floor.yaml").write_text(SAMPLES["floor.yaml"].replace("negate: 0", "negate: 1"))
    assert ps.load_world(folder / "floor.yaml").label(0) == (2, 1)


def test_arrays_and_images_of_every_depth_agree(tmp_path):
    walls = np.array([[0, 1, 0], [0, 0, 0]], bool)
    sources = [walls, walls * 1.0, walls * 100, np.where(walls, -1, 0), tmp_path / "walls.npy"]
    np.save(sources[-1], walls)
    images = [Image.fromarray(~walls).convert(mode) for mode in ("1", "L", "P", "RGB")]
    images.append(Image.fromarray(np.where(walls, 300, 65535).astype(np.uint16)))
    images.append(Image.fromarray(np.uint8(walls[..., None] * [0, 0, 0, 255])))
    for number, image in enumerate(images):
        sources.append(tmp_path / f"{number}.png")
        image.save(sources[-1])
    for source in sources:
        assert ps.explore(ps.load_world(source, resolution=0.5), (0, 0), (2, 0)).cost == 2
    with pytest.raises(ps.PhastarError, match="image < 128"):
        ps.load_world(walls * 255)


def test_a_pickled_array_is_not_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([[{}]], object))
    with pytest.raises(ps.PhastarError, match="not a plain .npy"):
        ps.load_world(tmp_path / "objects.npy")


def test_an_option_that_would_be_ignored_is_refused(folder):
    with pytest.raises(ps.PhastarError, match="cost does not apply to .map"):
        ps.load_world(folder / "grid.map", cost="time")


@pytest.mark.parametrize(
    "text",
    [
        "Roads A to B\nSource, Target, Length, Name\n1, 2, 12, x\n2, 3, 5, y",
        "Distances from depot to site\nFrom Node\tTo Node\tLength (m)\n1\t2\t12\n2\t3\t5",
        "From, to\nu,v,cost\n1,2,12\n2,3,5",
        "u v cost\n1 2 12\n2 3 5",
        "u,v,cost\n1,2,12\n# a remark\n#1,3,1\nu,v,cost\n2,3,5",
    ],
)
def test_titles_comments_and_repeated_headers_are_not_data(tmp_path, text):
    (tmp_path / "edges.csv").write_text(text)
    assert content(tmp_path / "edges.csv")[1] == [(1, 2, 12), (2, 3, 5)]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"u,v,cost,\n1,2,1,5\n", {}, "line 2: 4 cells under 3 headings"),
        (b"id,x,y\n1,0,0\n2,1,1\nTotal,1,1\n", {}, "line 4: this looks like a row of totals"),
        (b"id,x,y\n1,0,0\n", {"columns": {"source": "dep"}}, "no columns dep and target"),
        ("u,v\nKöln,a\n".encode() + "Köln,b\n".encode("cp1252"), {}, "line 3: this is not UTF-8"),
    ],
)
def test_tables_that_could_be_misread_are_refused(tmp_path, data, options, message):
    (tmp_path / "table.csv").write_bytes(data)
    with pytest.raises(ps.PhastarError, match=message):
        ps.load_world(tmp_path / "table.csv", **options)


def test_doubtful_occupancy_is_not_taken_silently(folder):
    with pytest.raises(ps.PhastarError, match="a percentage or a code"):
        ps.load_world(np.array([[0, 1, 0], [0, 2, 0]]))
    (folder / "floor.yaml").write_text(SAMPLES["floor.yaml"] + "free_thresh: 0.25\nrobot: 1\n")
    world = ps.load_world(folder / "floor.yaml")
    assert world.labels.of(range(len(world))) == [(0, 0), (2, 0), (0, 1), (1, 1)]
    (folder / "slip.yaml").write_text(SAMPLES["floor.yaml"].replace("negate: 0", "negat: 1"))
    with pytest.raises(ps.PhastarError, match="line 4: unknown key 'negat': write 'negate'"):
        ps.load_world(folder / "slip.yaml")
    with pytest.raises(ps.PhastarError, match="write decimals to give metres"):
        ps.explore(world, (-1, 2), (0, 0))


def test_dimacs_coordinates_of_a_map_named_in_another_case_are_not_taken(tmp_path):
    (tmp_path / "town.gr").write_text("p sp 2 2\na 1 2 5\na 2 1 5\n")
    (tmp_path / "TOWN.co").write_text("p aux sp co 2\nv 1 0 0\nv 2 3 4\n")
    assert ps.load_world(tmp_path / "town.gr").xy is None
