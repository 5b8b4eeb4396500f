"""What the columns of a table mean, whichever format it comes in."""

import json
import math
import sys

import pytest
from samples import SAMPLES, arcs, distance, graphml, loaded, turns, written

import phastar_sim as ps


def table(folder, text, **options):
    return loaded(written(folder, "edges.csv", text), **options)


@pytest.mark.parametrize(
    ("wanted", "cost"), [("time (foot)", 9), ("Time [Bus]", 4), ("time", 2), ("Time", 3)]
)
def test_an_exact_name_wins_over_a_tidied_one(tmp_path, wanted, cost):
    text = "u,v,time (foot),time (bus),time,Time\n1,2,9,4,2,3\n"
    assert table(tmp_path, text, cost=wanted)[0].costs.tolist() == [cost]


@pytest.mark.parametrize(
    ("headings", "options", "message"),
    [
        ("time (foot),time (bus)", {"cost": "time"}, "both 'time .foot.' and 'time .bus.'"),
        ("length (m),length (ft)", {}, "both 'length .m.' and"),
        ("time (bus),lanes", {"cost": "time (foot)"}, "unknown cost attribute"),
    ],
)
def test_a_name_that_fits_two_columns_or_none_is_refused(tmp_path, headings, options, message):
    with pytest.raises(ps.PhastarError, match=message):
        table(tmp_path, f"u,v,{headings}\n1,2,3,4\n", **options)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("u,v,length (ft),length\n1,2,3,1\n", "the cost is 'length', not 'length (ft)'"),
        ("source,target,from,to,cost\n1,2,3,4,1\n", "'source' and 'target', not 'from' and 'to'"),
        ("x,y,lon,lat\n0,0,5,5\n0,1,5,6\n", "'x' and 'y', not 'lon' and 'lat'"),
        ("id,osmid,x,y\n1,8,0,0\n2,9,0,1\n", "the node id is 'id', not 'osmid'"),
    ],
)
def test_two_candidates_for_one_role_get_a_notice(tmp_path, text, notice):
    world, notices = table(tmp_path, text)
    assert world.costs.tolist() == [1] and notice in notices


def test_a_row_of_totals_does_not_become_an_edge_in_silence(tmp_path):
    text = "road,u,v,cost\nA,1,2,1\nB,2,3,1\nTotal,3,5,2\n"
    with pytest.raises(ps.PhastarError, match="line 4: this looks like a row of totals"):
        table(tmp_path, text)
    assert len(table(tmp_path, text.replace("3,5,2", "4,9,7"))[0].edges) == 3


def test_the_ends_say_which_id_they_mean(tmp_path):
    written(tmp_path, "nodes.csv", "id,node_id,x,y\n5,6,0,0\n6,7,0,2\n7,5,0,9\n")
    written(tmp_path, "edges.csv", "from_node_id,to_node_id\n6,7\n")
    assert arcs(ps.load_world(tmp_path))[6, 7] == 2
    world, notices = loaded(tmp_path, columns={"id": "id"})
    assert arcs(world)[6, 7] == 7 and not notices
    written(tmp_path, "nodes.csv", "id,label,x,y\n5,6,0,0\n6,7,0,2\n7,5,0,9\n")
    assert "the node id is 'id', not 'label'" in loaded(tmp_path)[1]


def test_reverse_costs_and_their_minus_one(tmp_path):
    text = "source,target,cost,reverse_cost,km\n1,2,4,6,1\n2,3,-1,2,1\n3,4,5,,1\n4,5,-1,-1,1\n"
    world, notices = table(tmp_path, text, directed=True)
    assert arcs(world) == {(1, 2): 4, (2, 1): 6, (3, 2): 2, (3, 4): 5}
    assert "1 edges are open in neither direction" in notices
    assert arcs(table(tmp_path, text, directed=True, cost="km")[0]).keys() == arcs(world).keys()
    assert arcs(table(tmp_path, text)[0]) == arcs(world)
    assert distance(table(tmp_path, text, directed=False)[0], 4, 1) == 11


@pytest.mark.parametrize(
    ("heading", "forward", "both", "backward"),
    [
        ("directed", "TRUE", "0", "-1"),
        ("oneway", "yes", "", "-1"),
        ("One Way", "FT", "B", "TF"),
        ("oneway", "F", "B", "T"),
        ("one_way", "1", "2", "-1"),
        ("oneway", "t", "f", "reverse"),
        ("Dir", "1", "0", "-1"),
        ("DIR_TRAVEL", "F", "B", "T"),
        ("direction", "One way", "Two-way", "backward"),
    ],
)
def test_a_column_of_directions_is_obeyed(tmp_path, heading, forward, both, backward):
    text = f"u,v,cost,{heading}\n1,2,1,{forward}\n2,3,1,{both}\n3,4,1,{backward}\n"
    assert arcs(table(tmp_path, text, directed=True)[0]).keys() == {(1, 2), (2, 3), (3, 2), (4, 3)}
    assert arcs(table(tmp_path, text)[0]).keys() == {(1, 2), (2, 3), (3, 2), (4, 3)}
    assert len(arcs(table(tmp_path, text, directed=False)[0])) == 6


def test_other_ways_of_giving_directions(tmp_path):
    def ways(text, **options):
        return set(arcs(table(tmp_path, text, **options)[0]))

    expected = {(1, 2), (2, 3), (3, 2)}
    assert ways("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n") == expected
    assert ways("u,v,bidirectional\n1,2,no\n2,3,yes\n") == expected
    assert ways("u,v,oneway,junction\n1,2,,roundabout\n2,3,,\n") == expected
    text = "u,v,direction\n1,2,1\n2,3,0\n"
    with pytest.raises(ps.PhastarError, match="direction holds 0 and 1, which may say"):
        ways(text)
    assert len(ways("u,v,direction\n1,2,N\n2,3,SW\n")) == 4
    assert ways(text, columns={"oneway": "direction"}) == expected
    with pytest.raises(ps.PhastarError, match="line 2: the oneway 'sundays' is not a direction"):
        ways("u,v,oneway\n1,2,sundays\n")


def test_osmnx_rows_each_keep_the_cost_of_their_own_direction(tmp_path):
    text = "u,v,oneway,reversed,cost\n1,2,False,False,9\n2,1,False,True,3\n"
    assert arcs(table(tmp_path, text, directed=True)[0]) == {(1, 2): 9, (2, 1): 3}


def test_edges_that_are_barred_are_closed(tmp_path):
    text = 'u,v,cost,access,allowed_uses\n1,2,1,private,auto\n1,3,2,,walk\n1,4,3,,"walk, auto"\n'
    assert table(tmp_path, text)[0].costs.tolist() == [3]
    assert table(tmp_path, text, mode="walk")[0].costs.tolist() == [2, 3]
    assert table(tmp_path, text, mode="any")[0].costs.tolist() == [1, 2, 3]
    assert table(tmp_path, text, only="allowed_uses=walk")[0].costs.tolist() == [2, 3]
    assert table(tmp_path, text, only="allowed_uses=auto,access!=no|private")[0].costs == [3]


def test_heights_count_if_they_are_asked_for(tmp_path):
    text = "x,y,elevation\n0,0,10\n3,0,14\n"
    world, notices = table(tmp_path, text)
    assert world.costs == [3] and "1 edges climb or fall; the option heights" in notices
    assert table(tmp_path, text, heights=True)[0].costs == [5]


def test_geometry_gives_positions_bends_and_lengths(tmp_path):
    world, _ = table(tmp_path, 'u,v,wkt\n1,2,"LINESTRING (0 0, 0 3, 4 0)"\n')
    assert world.costs == [8] and world.course(1, 0).tolist() == [[4, 0], [0, 3], [0, 0]]
    nodes = written(tmp_path, "nodes.csv", "id,x,y\n1,4,0\n2,0,0\n")
    assert ps.load_world(tmp_path).course(1, 0).tolist() == [[0, 0], [0, 3], [4, 0]]
    nodes.write_text("id,x,y\n1,504,0\n2,500,0\n")
    world, notices = loaded(tmp_path)
    assert not world.has_bends and "1 edges ends far from their nodes" in notices


def test_a_gmns_folder(tmp_path):
    written(tmp_path, "config.csv", "dataset_name,crs\nharbour,2263\n")
    nodes = "1,1000000,200000,\n2,1000400,200000,\n3,1000400,200300,centroid\n"
    written(tmp_path, "node.csv", "node_id,x_coord,y_coord,node_type\n" + nodes)
    links = "7,1,2,false,,g\n8,2,3,true,,\n9,3,1,true,,\n"
    written(
        tmp_path,
        "link.csv",
        "link_id,from_node_id,to_node_id,directed,length,geometry_id\n" + links,
    )
    bend = "LINESTRING (1000400 200000, 1000000 199700, 1000000 200000)"
    written(tmp_path, "geometry.csv", f'geometry_id,geometry\ng,"{bend}"\n')
    written(tmp_path, "movement.csv", "mvmt_id,node_id,ib_link_id,ob_link_id\n1,2,7,8\n")
    world = ps.load_world(tmp_path)
    feet = {(1, 2): 800, (2, 1): 800, (2, 3): 300, (3, 1): 500}
    assert arcs(world) == pytest.approx({arc: 0.3048006 * n for arc, n in feet.items()})
    assert turns(world) == {(1, 2, 1), (2, 3, 1)} and world.zones == (3,)
    assert len(ps.load_world(tmp_path, zones=[])) == 2


@pytest.mark.parametrize("name", ["city_net.tntp", "city_net.txt"])
def test_tntp_with_its_zones_and_its_nodes(tmp_path, name):
    links = [(1, 4, 1), (4, 3, 1), (3, 5, 1), (4, 5, 7), (5, 2, 1)]
    rows = "".join(f"{u} {v} 900 {length} {2 * length} 0.15 4 0 0 1;\n" for u, v, length in links)
    path = written(tmp_path, name, "<FIRST THRU NODE> 4\n<END OF METADATA>\n~ a remark\n" + rows)
    positions = "".join(f"{node}\t{node}\t0\t;\n" for node in range(1, 6))
    written(tmp_path, name.replace("net", "node"), "Node\tX\tY\t;\n" + positions)
    world = ps.load_world(path)
    assert world.xy[:, 0].tolist() == [1, 2, 3, 4, 5] and distance(world, 2, 1) == math.inf
    assert turns(world) == {(4, 3, 5)} and world.zones == (1, 2, 3)
    two_way = ps.load_world(path, directed=False)
    assert (two_way.banned_turns, two_way.zones, distance(two_way, 2, 1)) == (None, (), 4)
    assert distance(ps.load_world(path, zones="1,2"), 1, 2) == 9
    assert distance(ps.load_world(path, zones=[1, 2], cost="Free Flow Time"), 1, 2) == 18


@pytest.mark.parametrize("end", ["\n", "\r\n", "\t;\n"])
def test_tntp_nodes_need_no_header_and_may_have_a_date_in_their_name(tmp_path, end):
    links = "~\tfrom\tto\tlength (km)\t\n\t1\t2\t9\t;\n\t2\t3\t8\t;\n"
    path = written(tmp_path, "Town_network_2016_01.tntp", links)
    written(tmp_path, "Town_nodes_2016_01.tntp", f"1 0 0{end}2  3 4{end}3\t-2.5\t1{end}")
    world = ps.load_world(path)
    assert world.xy.tolist() == [[0, 0], [3, 4], [-2.5, 1]] and distance(world, 1, 3) == 17


def test_a_tntp_file_that_is_cut_short_is_refused(tmp_path):
    text = SAMPLES["town_net.tntp"]
    with pytest.raises(ps.PhastarError, match="3 links are declared, but 2"):
        ps.load_world(written(tmp_path, "a.tntp", text[: text.index("\t3\t1")]))
    with pytest.raises(ps.PhastarError, match="line 7: there are 2 values, not 3"):
        ps.load_world(written(tmp_path, "a.tntp", text[: text.index("\t9")]))


def test_steinlib_roots_other_sections_and_pace_files(tmp_path):
    text = SAMPLES["tree.stp"].replace("T 1\n", "T 1\nRoot 2\n").replace("EOF", "")
    decomposition = "SECTION Tree Decomposition\ns td 1 3 3\nb 1 1 2 3\nEND\n"
    world, notices = loaded(written(tmp_path, "a.gr", text.partition("\n")[2] + decomposition))
    assert world.terminals == (2, 1, 3) and not notices
    degrees = "SECTION MaximumDegrees\nMD 1\nMD 1\nMD 1\nEND\n"
    with pytest.raises(ps.PhastarError, match="line 16: the section maximumdegrees is not part"):
        ps.load_world(written(tmp_path, "a.stp", text + degrees))


def test_graphml_keeps_each_owners_data_apart(tmp_path):
    keys = [
        "x:node:x",
        "y:node:y",
        "p:port:x",
        "m:edge:len (m)",
        "f:edge:len (ft)",
        "s:edge:Source",
    ]
    body = (
        '<node id="a"><port name="w"><data key="p">9</data></port><data key="x">0</data>'
        '<data key="y">0</data><graph edgedefault="directed"><node id="b"><data key="x">1</data>'
        '<data key="y">0</data></node></graph></node><edge source="a" target="b">'
        '<data key="m">3</data><data key="f">10</data><data key="s">survey</data></edge>'
    )
    world = ps.load_world(graphml(tmp_path, keys, body), cost="len (m)", directed=True)
    assert world.xy.tolist() == [[0, 0], [1, 0]] and arcs(world) == {("a", "b"): 3, ("b", "a"): 3}


@pytest.mark.parametrize(("default", "oneway"), [("directed", "no"), ("undirected", "yes")])
def test_graphml_whose_attribute_disagrees_about_a_direction(tmp_path, default, oneway):
    body = '<node id="1"/><node id="2"/>'
    body += f'<edge source="1" target="2"><data key="o">{oneway}</data></edge>'
    path = graphml(tmp_path, ["o:edge:oneway"], body, default=default)
    if default == "directed":
        world, notices = loaded(path)
        assert len(world.edges) == 1 and "says that they are two-way" in notices
    else:
        with pytest.raises(ps.PhastarError, match="which way is not known"):
            ps.load_world(path)
    world = ps.load_world(path, directed=True, columns={"oneway": "oneway"})
    assert len(world.edges) == 1 + (oneway == "no")


def test_the_options_are_flags_too(tmp_path, phastar):
    path = written(tmp_path, "town_net.tntp", SAMPLES["town_net.tntp"].replace("\t9", "\t3"))
    flags = ["--start", "2", "--goal", "3", "--zones", "1", "--only", "length!=2", "--json"]
    flags.append("--no-directed")
    assert json.loads(phastar("run", "--world", path, *flags)[1])["cost"] == 4.5


def test_yed_drawings_have_centres_bends_and_labels(tmp_path):
    world = ps.load_world(written(tmp_path, "a.graphml", SAMPLES["drawn.graphml"]))
    assert world.course(0, 1).tolist() == [[0, 0], [30, 0], [30, 40]]
    assert distance(world, "Gate", "n1") == 70


def test_igraph_names_find_nodes_and_can_be_their_labels(tmp_path):
    nodes = "".join(f'<node id="n{i}"><data key="v">{n}</data></node>' for i, n in enumerate("PQQ"))
    path = graphml(tmp_path, ["v:node:name"], nodes + '<edge source="n0" target="n1"/>')
    assert ps.search.shortest_path(ps.load_world(path), "P", "n1").path == ["n0", "n1"]
    with pytest.raises(ps.PhastarError, match="'Q' fits 2 places"):
        ps.load_world(path).index("Q")
    path.write_text(path.read_text().replace("Q", "R", 1))
    assert ("P", "R") in arcs(ps.load_world(path, columns={"id": "name"}))


def test_a_workbook_of_nodes_and_edges(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    sheets = {
        "About": [["Surveyed in May"]],
        "Stops": [["Stops"], [], ["Id", "X", "Y"], [1, 0, 0], [2, 3, 4.125]],
        "Roads": [["From", "To", "Length (m)", "Note"], [1, 2, 5.125, "steep\nand narrow"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "town.xlsx")
    world, notices = loaded(path)
    assert arcs(world)[1, 2] == 5.125 and world.xy[1].tolist() == [3, 4.125] and "About" in notices
    book["Roads"].append([2, 1, "far"])
    book.copy_worksheet(book["Roads"])
    book.save(path)
    with pytest.raises(ps.PhastarError, match="both hold edges; the option layer"):
        ps.load_world(path)
    with pytest.raises(ps.PhastarError, match="sheet 'Roads', line 3: the Length .m. 'far'"):
        ps.load_world(path, layer="Stops,Roads")


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("a.xlsx", "openpyxl", "excel"),
        ("a.gpkg", "pyogrio", "gis"),
        ("a.osm.pbf", "osmium", "gis"),
        ("a.ods", "python_calamine", "excel"),
        ("a.xls", "python_calamine", "excel"),
        ("a.zip", "pyogrio", "gis"),
        ("a.asc", "rasterio", "gis"),
        ("a.tif", "rasterio", "gis"),
    ],
)
def test_a_missing_extra_is_named_and_a_damaged_file_refused(
    tmp_path, monkeypatch, name, module, extra
):
    path = written(tmp_path, name, "II* or SQLite, cut short")
    if pytest.importorskip(module):
        with pytest.raises(ps.PhastarError, match=name):
            ps.load_world(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ps.PhastarError, match=rf"pip install .*\[{extra}\]"):
        ps.load_world(path)
