"""No row of a table is lost to a # or to a stray quotation mark."""

import pytest

import phastar_sim as ps

EDGES = "from,to,cost,note\n"


def edges_in(tmp_path, rows):
    (tmp_path / "edges.csv").write_text(EDGES + rows)
    world = ps.load_world(tmp_path / "edges.csv")
    return {frozenset(world.labels.of(edge)) for edge in world.edges.tolist()}


@pytest.mark.parametrize(
    "rows",
    [
        'a,b,1,"clear\nb,c,1,\n',
        'a,b,1,"clear\nb,c,1,"shut"\nc,d,1,\n',
        'a,b,1,"clear\nb,c,1,a pipe of 12"\nc,d,1,\n',
        'a,"b,1,',
    ],
)
def test_a_stray_quotation_mark_is_refused(tmp_path, rows):
    with pytest.raises(ps.PhastarError, match="line 2: a quotation mark is not closed"):
        edges_in(tmp_path, rows)


def test_a_cell_may_hold_a_line_break_beside_a_geometry(tmp_path):
    line = "LINESTRING (0 0, 1 0, 1 1,\n2 1, 2 2, 3 2)"
    (tmp_path / "e.csv").write_text(f'from,to,name,geometry\na,b,"Long\nLane, west","{line}"')
    assert ps.load_world(tmp_path / "e.csv").costs.tolist() == [5]


@pytest.mark.parametrize("rows", ["a,#1,1,\n#1,b,1,", 'a,"#1",1,\n"#1",b,1,\n# b,c,1,\n#a,c,1,'])
def test_a_node_whose_name_begins_with_a_hash_is_kept(tmp_path, rows):
    assert edges_in(tmp_path, rows) == {frozenset(["a", "#1"]), frozenset(["#1", "b"])}


def test_a_row_that_could_be_a_comment_or_data_is_refused(tmp_path):
    with pytest.raises(ps.PhastarError, match="line 3: '#7' could be a name or a comment"):
        edges_in(tmp_path, "a,b,9,\n#7,a,1,\n#7,b,1,")


def test_a_numbered_site_is_read(town, tmp_path):
    (tmp_path / "s.csv").write_text("name,node\nDepot,100\n#2 Chapel,121\n# Mill, not yet")
    sites = ps.with_sites(town, tmp_path / "s.csv").sites
    assert [(site.name, site.node) for site in sites] == [("Depot", 100), ("#2 Chapel", 121)]


def test_a_report_by_a_numbered_scout_is_not_dropped(town, tmp_path):
    (tmp_path / "r.csv").write_text("scout,at,to,state\n1,100,,\n#1,110,120,closed")
    with pytest.raises(ps.PhastarError, match="line 3: there is no scout '#1'"):
        ps.Advisor(town, 100, 140, agents=2).read(tmp_path / "r.csv")


def test_a_note_may_have_line_breaks_and_many_commas(tmp_path):
    assert len(edges_in(tmp_path, 'a,b,1,"mud, stones, a tree,\nglass, wire, a car"\nb,c,1,')) == 2


def test_a_report_that_is_commented_out_gets_a_notice(town, tmp_path):
    (tmp_path / "r.csv").write_text("scout,at,to,state,note\n0,100\n# 0,110,120,closed")
    with pytest.warns(ps.PhastarNotice, match="line 3: it begins with #"):
        ps.Advisor(town, 100, 140).read(tmp_path / "r.csv")
