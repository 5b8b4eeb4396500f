from itertools import pairwise, product

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st
from samples import SAMPLES, with_notices, written

import phastar_sim as ps
from phastar_sim.graph.geography.route_notices import notify_of_route


def notice(world, path):
    return with_notices(notify_of_route, world, pairwise(path))[1]


def test_the_street_is_named(tmp_path):
    world = ps.load_world(written(tmp_path, "lanes.csv", SAMPLES["lanes.csv"]), directed=False)
    assert "wrong way along 1 one-way street ('Hill Road' from 2 to 1)" in notice(world, [3, 2, 1])
    assert not notice(world, [1, 2, 3]) and not notice(world, [1]) and not notice(world, [])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(1, 3)), min_size=1))
def test_just_those_steps_are_reported_that_the_file_does_not_allow_at_that_cost(listed):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(listed)
    world = ps.World.from_networkx(graph, directed=False)
    for u, v in product(graph, graph):
        if costs := [cost for *ends, cost in listed if {*ends} == {u, v} and u != v]:
            assert bool(notice(world, [u, v])) == ((u, v, min(costs)) not in listed)
