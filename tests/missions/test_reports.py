"""Truthful reports never prove a closed route: in any order, with repeats, or on an edited map."""

import csv
import json
import re
from itertools import pairwise, permutations
from math import inf

import networkx as nx
import pytest
from following import follow
from hypothesis import given
from hypothesis import strategies as st
from named_town import CRS, EAST, NORTH
from support import ROOT

import phastar_sim as ps

HEADER = "scout,at,via,street,from,to,state\n"
# The bridge B-F is on the short way from A to C, which costs 3. The long way, by D, costs 8.
ROADS = "from,to,cost\nA,B,1\nB,F,1\nF,C,1\nA,D,4\nD,C,4\n"


def roads_in(folder, text=ROADS):
    (folder / "roads.csv").write_text(text)
    return ps.load_world(folder / "roads.csv")


def advised(folder, world, rows, start="A", goal="C", header=HEADER):
    (folder / "reports.csv").write_text(header + rows)
    advisor = ps.Advisor(world, start, goal, agents=2)
    advisor.read(folder / "reports.csv")
    return advisor


def printed_via(advisor, scout=0):
    return re.search(f"Scout {scout} .*\n +via +(.*)", str(advisor))[1]


@pytest.mark.parametrize("later", ["1,F", "0,B", "1,C,F; C", "1,C,A; B; F; C", "0,B,A; B,,,A,open"])
@pytest.mark.parametrize("state, least", [("closed", 8), ("slow 3", 5)])
def test_only_naming_a_street_changes_its_state(tmp_path, later, state, least):
    advisor = advised(tmp_path, roads_in(tmp_path), f"0,B,A; B,,,F,{state}\n{later}")
    assert advisor.lower_bound == least
    advisor.report_street("open", ends=("F", "B"))
    assert advisor.lower_bound == 3


@pytest.fixture
def two_bridges(tmp_path):
    rows = [
        'A,B,Old Bridge,"LINESTRING (0 0, 100 0)"',
        'A,B,New Bridge,"LINESTRING (0 0, 0 30, 100 30, 100 0)"',
        'B,C,Quay,"LINESTRING (100 0, 200 0)"',
    ]
    return roads_in(tmp_path, "from,to,name,geometry\n" + "\n".join(rows))


@pytest.mark.parametrize("later", [",,,New Bridge,,,open", ",,,,A,B,open", "0,A"])
def test_a_parallel_street_is_taken_and_does_not_reopen_its_twin(tmp_path, two_bridges, later):
    advisor = advised(tmp_path, two_bridges, f",,,Old Bridge,,,closed\n{later}\n0,B")
    assert (advisor.status, advisor.cost) == ("proved", 260)
    lines = {f["properties"]["kind"]: f["geometry"] for f in ps.to_geojson(advisor)["features"]}
    assert lines["path"]["coordinates"] == [[0, 0], [0, 30], [100, 30], [100, 0], [200, 0]]
    assert lines["closure"]["coordinates"] == [[0, 0], [100, 0]]
    ps.sheet(advisor, tmp_path / "s.html")
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "along New Bridge" in page and "along Old Bridge" not in page


def test_a_closed_street_says_nothing_of_its_parallel(tmp_path, two_bridges):
    advisor = advised(tmp_path, two_bridges, ",,,Old Bridge,,,closed\n,,,Quay,,,open")
    assert (advisor.status, advisor.cost) == ("open", inf)


def test_a_stretch_of_a_street_has_both_its_carriageways(tmp_path):
    rows = [
        "A,n,10,Ring",
        "n,C,10,Ring",
        "A,s,11,Ring",
        "s,C,11,Ring",
        "A,x,40,Ring",
        "x,C,40,Ring",
    ]
    world = roads_in(tmp_path, "from,to,cost,name\n" + "\n".join(rows))
    assert advised(tmp_path, world, ",,,Ring,A,C,closed").lower_bound == 80


@pytest.mark.parametrize("added", ["A,C,1", "A,F,1", "B,X,0.2\nX,C,0.2", "A,F,1\nB,C,1\nA,C,2"])
def test_a_track_that_is_added_later_was_not_seen(tmp_path, added):
    world = roads_in(tmp_path)
    row = f"0,F,{printed_via(ps.Advisor(world, 'A', 'C'))}"
    assert advised(tmp_path, world, row).status == "proved"
    edited = roads_in(tmp_path, ROADS + added)
    advisor = advised(tmp_path, edited, row)
    assert (advisor.status, advisor.path) == ("open", ["A", "B", "F", "C"])
    follow(advisor, edited, ["F", "A"])
    assert advisor.cost == ps.search.shortest_path(edited, "A", "C").cost < 3


@pytest.mark.parametrize(
    "edited",
    [
        ROADS.replace("F,C,1", "F,C,0.5"),
        ROADS.replace("B,F,1", "B,M,0.5\nM,F,0.5"),
        ROADS + "B,F,0",
    ],
)
def test_any_other_edit_along_the_way_refuses_the_row(tmp_path, edited):
    row = f"0,F,{printed_via(ps.Advisor(roads_in(tmp_path), 'A', 'C'))}"
    with pytest.raises(ps.PhastarError, match="line 2: via does not fit its check"):
        advised(tmp_path, roads_in(tmp_path, edited), row)


def test_an_edit_elsewhere_or_another_order_of_rows_changes_nothing(tmp_path):
    row = f"0,F,{printed_via(ps.Advisor(roads_in(tmp_path), 'A', 'C'))}"
    header, *streets = ROADS.splitlines()
    edited = roads_in(tmp_path, "\n".join([header, "D,Z,1", *reversed(streets)]))
    assert advised(tmp_path, edited, row).status == "proved"


def test_a_scout_that_is_cut_off_is_told_why_and_the_others_go_on(phastar, town, tmp_path):
    (tmp_path / "r.csv").write_text(HEADER + "0,103,,,,102,closed\n1,100\n,,,,103,113,closed")
    command = "advise", "--world", "town", "--crs", CRS, "--start", 100, "--goal", 140
    command += "--agents", 2, "--reports", "r.csv"
    out = phastar(*command, "--sheet", "s.html", "--waypoints", "w.gpx")[1]
    for text in out, (tmp_path / "s.html").read_text(encoding="utf-8"):
        assert "is cut off at 1st Avenue" in text and " inf" not in text
        assert re.findall(r"r\.csv, line (\d)", text) == ["2", "4"]
    assert "Scout 0" not in (tmp_path / "w.gpx").read_text()
    answer = json.loads(phastar(*command, "--json")[1])
    assert (list(answer["routes"]), list(answer["cut_off"])) == (["1"], ["0"])


def test_a_drive_takes_risks_and_is_called_a_drive(phastar, tmp_path):
    roads_in(tmp_path)
    command = "advise", "--world", "roads.csv", "--start", "A", "--goal", "C", "--mission", "drive"
    assert json.loads(phastar(*command, "--risk", 0.1, "--json")[1])["mission"] == "drive"


@st.composite
def damaged_towns(draw, folder):
    """A chart whose streets share few names, so that crossings do too; and the true streets."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4), label_attribute="cell")
    nodes = [f"{n},{EAST + 50 * x},{NORTH + 50 * y}" for n, (x, y) in graph.nodes(data="cell")]
    edges = []
    for u, v, street in graph.edges(data=True):
        cost, name = draw(st.integers(50, 90)), draw(st.sampled_from(["Elm", "Oak; B1", "Y & Z"]))
        street["factor"] = draw(st.sampled_from([1, 1, 1, 2, inf]))
        street["weight"] = cost * street["factor"]
        edges.append(f"{u},{v},{cost},{name}")
    (folder / "nodes.csv").write_text("\n".join(["id,x,y", *nodes]))
    (folder / "edges.csv").write_text("\n".join(["source,target,cost,name", *edges]))
    sites = draw(st.dictionaries(st.sampled_from(["1", "7", "Inn"]), st.sampled_from([*graph])))
    return ps.with_sites(ps.load_world(folder, crs=CRS), sites), graph


def true_rows(advisor, graph, scout, at, via):
    """A scout's report, in the names that the advice prints."""
    name = advisor.name_of
    rows = [[scout, name(at), via, "", "", "", ""]]
    for other, street in graph[at].items():
        if street["factor"] != 1:
            state = "closed" if street["factor"] == inf else "slow 2"
            rows.append([scout, name(at), via, "", name(at), name(other), state])
    return rows


@given(st.data())
def test_true_reports_in_any_order_never_prove_a_closed_route(tmp_path_factory, data):
    chart, graph = data.draw(damaged_towns(tmp_path_factory.mktemp("town")))
    table = tmp_path_factory.mktemp("reports") / "r.csv"
    start, goal = 0, data.draw(st.integers(1, 11))
    homes = [start, data.draw(st.integers(0, 11))]
    shortest = nx.dijkstra_path_length(graph, start, goal)

    def advice(rows):
        with table.open("w", newline="") as file:
            csv.writer(file).writerows([HEADER.strip().split(","), *rows])
        advisor = ps.Advisor(chart, start, goal, agents=2, starts=homes)
        advisor.read(table)
        assert advisor.lower_bound <= shortest
        if advisor.path:
            assert sum(graph.edges[step]["weight"] for step in pairwise(advisor.path)) < inf
        if advisor.status != "open":
            assert advisor.cost == shortest
        return advisor

    rows = []
    advisor = advice(rows)
    for scout, home in enumerate(homes):
        rows += true_rows(advisor, graph, scout, home, "")
    while (advisor := advice(rows)).status == "open":
        assert len(rows) < 200 and advisor.cut_off().keys().isdisjoint(advisor.routes())
        scout, route = data.draw(st.sampled_from([*advisor.routes().items()]))
        surprises = (n for n in route[1:] if any(s["factor"] != 1 for s in graph[n].values()))
        at = next(surprises, route[-1])
        rows += true_rows(advisor, graph, scout, at, printed_via(advisor, scout))

    repeats = data.draw(st.lists(st.sampled_from(rows), max_size=6))
    assert advice(data.draw(st.permutations(rows + repeats))).status == advisor.status


@pytest.mark.parametrize("mission", ["path", "tree", "table", "drive"])
def test_scouts_on_either_side_of_closures_finish_or_are_cut_off(mission):
    chart = ps.delaunay(30, seed=2)
    for seed in range(25):
        truth = ps.disrupt(chart, closed=0.55, seed=seed)
        homes = [0, 5 + seed, 1, 2]
        sites = {
            "tree": {"terminals": [0, 1, 2, 3]},
            "table": {"sources": [0, 1], "targets": [2, 3]},
        }
        keys = sites.get(mission, {"start": 0, "goal": 3})
        advisor = ps.Advisor(chart, **keys, mission=mission, agents=4, starts=homes)
        follow(advisor, truth, homes)
        assert advisor.status != "open"


def test_rows_with_no_check_do_not_vouch_for_a_track_that_another_row_shows_to_be_new(tmp_path):
    first = f"0,F,{printed_via(ps.Advisor(roads_in(tmp_path), 'A', 'C'))}"
    edited = roads_in(tmp_path, ROADS + "A,F,0.5")
    for rows in permutations([first, "0,F,,,,C,open", "0,F,,,,C,open", "1,A"]):
        assert advised(tmp_path, edited, "\n".join(rows)).status == "open"
    newer = f"1,A,{printed_via(advised(tmp_path, edited, first), scout=1)}"
    assert advised(tmp_path, edited, f"{first}\n{newer}").cost == 1.5


@pytest.mark.parametrize("layout", ["0,B,{},,B,C,closed", "0,B,{}\n,,,,B,C,closed"])
def test_a_closure_does_not_move_to_a_track_that_is_added_between_its_ends(tmp_path, layout):
    bent = "from,to,cost\nA,B,1\nB,bend,1\nbend,C,1\nC,Z,1\nB,Y,1\n"
    rows = layout.format(printed_via(ps.Advisor(roads_in(tmp_path, bent), "A", "Z"))) + "\n1,C"
    assert advised(tmp_path, roads_in(tmp_path, bent), rows, goal="Z").status == "unreachable"
    advisor = advised(tmp_path, roads_in(tmp_path, bent + "B,C,5"), rows, goal="Z")
    assert advisor.status != "proved" and advisor.lower_bound >= 7


def test_a_scout_that_others_shut_in_with_its_errand_is_told_at_once(tmp_path):
    world = roads_in(tmp_path, "from,to,cost\nA,p,1\np,q,1\nq,r,1\nr,C,1\nA,D,9\nD,C,9")
    advisor = ps.Advisor(world, "A", "C", starts=["q"])
    advisor.report(0, at="q")
    advisor.report_street("closed", ends=("A", "p"))
    advisor.report_street("closed", ends=("r", "C"))
    assert (advisor.routes(), len(advisor.cut_off()[0])) == ({}, 2)


def test_a_vehicle_behind_a_one_way_street_and_a_closure_is_cut_off():
    two_way = [(0, 3), (3, 4), (4, 5), (5, 2)]
    edges = [(0, 1), (1, 2), *two_way, *(step[::-1] for step in two_way)]
    advisor = ps.Advisor(ps.World.from_edges(edges, directed=True), 0, 2, mission="drive")
    advisor.report(0, at=1, closed=[2])
    assert advisor.status == "unreachable"
    assert advisor.cut_off() == {0: ["the street between 1 and 2 (report 1)"]}


def test_a_stored_table_with_thinned_ways_reads_as_it_did():
    town = ps.load_world(ROOT / "scenarios" / "maps" / "town", directed=False)
    advisor = ps.Advisor(town, "depot", "hospital")
    advisor.read(ROOT / "tests" / "stored" / "reports-v1.csv")
    assert (advisor.status, advisor.cost) == ("proved", pytest.approx(1523.177269))
