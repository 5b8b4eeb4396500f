"""`ps.trips`, against every pair of nodes worked out by other means."""

from collections import Counter
from itertools import permutations
from math import inf

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from scipy.stats import chisquare, ks_2samp
from support import cases

import phastar_sim as ps
from phastar_sim.graph.turns import sorted_turns
from phastar_sim.graph.world import with_details


def pairs_in(trips):
    return list(zip(trips.start, trips.goal, strict=True))


@given(cases(directed=True), st.data())
def test_all_the_trips_that_pass_can_be_drawn_and_no_more(case, data):
    chart = case.world
    world = ps.disrupt(chart, closed=0.3, slowed=0.2, seed=data.draw(st.integers(0, 9)))
    true = dijkstra(world.to_scipy())
    low, high = data.draw(st.sampled_from([(0, inf), (1, 3), (0, 0), (2, inf)]))
    has_route = data.draw(st.sampled_from([True, True, False, None]))
    closed = data.draw(st.sampled_from([True, False, None]))

    def passes(pair):
        is_routed = true[pair] < inf
        length = true[pair] if is_routed else case.distance[pair]
        is_dearer = true[pair] > case.distance[pair] * (1 + 1e-9)
        return (
            low <= length <= high and has_route in (None, is_routed) and closed in (None, is_dearer)
        )

    passing = set(filter(passes, permutations(range(case.size), 2)))
    filters = {"length": (low, high), "has_route": has_route, "usual_route_closed": closed}
    if passing:
        drawn = ps.trips(world, len(passing), chart=chart, **filters)
        assert set(pairs_in(drawn)) == passing
        assert drawn.length.tolist() == [true[pair] for pair in pairs_in(drawn)]
    verdict = f"only {len(passing)} trips pass" if passing else "no trip passes|has 1 nodes"
    with pytest.raises(ps.PhastarError, match=verdict):
        ps.trips(world, len(passing) + 1, chart=chart, **filters)


def test_a_longer_list_begins_with_a_shorter_one():
    world = ps.delaunay(400, seed=1)
    for options in {"length": (0.2, 0.3)}, {"terminals": 3}, {"sources": 2, "targets": 2}:
        longer = ps.trips(world, 30, seed=4, **options)
        assert longer.head(7).equals(ps.trips(world, 7, seed=4, **options))
        assert not longer.head(7).equals(ps.trips(world, 7, seed=5, **options))


def test_each_pair_is_as_likely_as_any_other_though_starts_differ_in_their_goals():
    star = ps.World.from_edges([(0, leaf) for leaf in range(1, 5)])
    firsts = Counter(pairs_in(ps.trips(star, 1, length=(1, 1), seed=s))[0] for s in range(400))
    assert len(firsts) == 8
    assert chisquare(list(firsts.values())).pvalue > 0.01


def test_a_large_world_s_trips_are_spread_as_all_that_pass_are():
    world = ps.delaunay(900, seed=2)
    lengths = dijkstra(world.to_scipy())
    starts, _ = np.nonzero((lengths >= 0.9) & (lengths <= 1.2))
    drawn = ps.trips(world, 600, length=(0.9, 1.2))
    from_the_middle = np.hypot(*(world.xy - 0.5).T)
    assert ks_2samp(from_the_middle[drawn.start], from_the_middle[starts]).pvalue > 0.01


def test_half_the_trips_behind_one_closed_street_begin_there():
    ring = [(node, (node + 1) % 600) for node in range(600)]
    detour = [(0, 600), (5, 600)]
    chart = ps.World.from_edges([*ring, *detour], costs=[1] * 600 + [1, 4])
    world = ps.World.from_edges([*ring, (5, 600)], costs=[1] * 600 + [4])
    drawn = ps.trips(world, 60, chart=chart, usual_route_closed=True)
    assert 20 <= (drawn.start == 600).sum() <= 40
    assert ((drawn.start == 600) | (drawn.goal == 600)).all()


def test_lengths_keep_to_banned_turns():
    ring = ps.World.from_networkx(nx.cycle_graph(5).to_directed(), directed=True)
    world = with_details(ring, banned_turns=sorted_turns(np.array([(0, 1, 2)])))
    lengths = ps.trips(world, 20).set_index(["start", "goal"]).length
    assert (lengths[0, 2], lengths[2, 0], lengths[0, 1], lengths[1, 2]) == (3, 2, 1, 1)


def test_a_grid_s_chart_may_have_more_cells():
    chart = ps.grid(8, 8)
    world = ps.grid(8, 8, blocked=0.2, seed=1)
    for trip in ps.trips(world, 10, chart=chart, usual_route_closed=True).itertuples():
        assert trip.length == pytest.approx(ps.search.shortest_path(world, *trip[1:3]).cost)
        assert trip.length > ps.search.shortest_path(chart, *trip[1:3]).cost


def test_the_sites_of_trees_and_tables_are_measured_from_the_first():
    chart = ps.delaunay(120, seed=3)
    world = ps.disrupt(chart, closed=0.5, seed=1)
    true = dijkstra(world.to_scipy())
    for first, *others in ps.trips(world, 20, terminals=4, length=(0.2, 0.6)).terminals:
        assert len({first, *others}) == 4
        assert ((true[first, others] >= 0.2) & (true[first, others] <= 0.6)).all()
    for has_route in True, False:
        tables = ps.trips(world, 20, sources=2, targets=3, has_route=has_route)
        for sources, targets in tables.itertuples(index=False):
            assert (len(sources), len({*sources, *targets})) == (2, 5)
            assert np.isfinite(true[np.ix_(sources, targets)]).all() == has_route


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": (50, 60)}, "no trip passes.*have a route, of length 1 to"),
        ({"has_route": False}, "no trip passes"),
        ({"length": 5}, "must be a pair"),
        ({"length": (5, 2)}, "greatest length must be a number of at least 5"),
        ({"usual_route_closed": True}, "needs chart"),
        ({"has_route": False, "length": (1, 2)}, "only on a chart"),
        ({"has_route": "yes"}, "True, False or None"),
        ({"sources": 2}, "both sources and targets"),
        ({"terminals": 99}, "the world has 25 nodes"),
        ({"chart": ps.grid(4, 4)}, "the chart has 4 × 4"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, message):
    with pytest.raises(ps.PhastarError, match=message):
        ps.trips(ps.grid(5, 5), 3, **options)


def test_a_hopeless_draw_on_a_large_world_gives_up():
    with pytest.raises(ps.PhastarError, match=r"few trips pass.* found 0 of the 3"):
        ps.trips(ps.grid(150, 150), 3, length=(1e4, 2e4))
