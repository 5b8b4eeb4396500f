"""Streets that a file itself marks as closed."""

import networkx as nx
import pytest
from samples import arcs, distance, loaded, written

import phastar_sim as ps
from phastar_sim.worlds.by_attribute import chart_under, with_marks_to_find

ROADS = "u,v,cost,risk,closed\n1,2,1,0.1,no\n2,3,1,0.2,yes\n1,3,5,0.3,\n"


@pytest.mark.parametrize(
    ("heading", "mark", "other"),
    [("closed", "1", "0"), ("Is Open", "FALSE", "TRUE"), ("status", "Closed", "open")],
)
def test_they_are_closed(tmp_path, heading, mark, other):
    text = f"u,v,cost,{heading}\n1,2,1,{other}\n2,3,1,{mark}\n1,3,5,\n"
    world, notices = loaded(path := written(tmp_path, "a.csv", text))
    assert distance(world, 1, 3) == 5 and "1 of 3 streets are closed" in notices
    assert distance(ps.load_world(path, mode="any"), 1, 3) == 2


def test_in_a_networkx_graph_and_in_one_direction():
    graph = nx.DiGraph([(1, 2, {"closed": True}), (2, 1, {"closed": False})])
    assert arcs(ps.World.from_networkx(graph)).keys() == {(2, 1)}


def test_the_others_keep_their_risks(tmp_path):
    world = ps.load_world(written(tmp_path, "a.csv", ROADS), risk="risk")
    assert dict(zip(world.costs, world.risks, strict=True)) == {1: 0.1, 5: 0.3}


def test_a_test_or_a_risk_on_the_column_takes_the_place_of_its_marks(tmp_path):
    path = written(tmp_path, "a.csv", "u,v,cost,blocked\n1,2,1,0.5\n2,3,2,1\n")
    assert ps.load_world(path, only="blocked=1").costs.tolist() == [2]
    assert ps.load_world(path, risk="blocked").risks == pytest.approx([0.5, 1])


def test_they_are_news_to_the_chart_only_if_the_user_tests_for_them(tmp_path):
    path = written(tmp_path, "a.csv", ROADS)
    streets = ps.load_world(path, risk="risk")
    by_test = ps.disrupt(streets, close_where="closed=yes")
    for today in by_test, ps.load_world(path, only="closed!=yes"):
        assert with_marks_to_find(today, streets).risks.tolist() == [0.1, 0.3, 0.2]
    assert with_marks_to_find(ps.disrupt(streets, close_where="cost=5"), streets) is streets


def test_a_test_on_one_column_leaves_the_marks_of_another(tmp_path):
    path = written(tmp_path, "a.csv", "u,v,cost,closed,access\n1,2,1,1,\n2,3,2,0,no\n3,4,3,0,\n")
    assert chart_under(ps.load_world(path), "closed=1").costs.tolist() == [1, 3]
