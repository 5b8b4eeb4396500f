"""Knowledge is a value: what it proves follows from the set of its sightings alone."""

import copy
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import pickled
from trials import trial

import phastar_sim as ps

seeds = st.integers(0, 10**6)
planners = st.sampled_from(["pincer", "lazy"])


def midway(planner, seed):
    world, options = trial(planner, seed)
    mission = ps.begin(world, **options | {"tolerance": 0})
    for _ in range(seed % 30):
        mission.advance()
    return mission.known


def meaning(known, like):
    """The bounds, and every known edge by its labels."""
    edges = {
        (known.label(u), known.label(v), cost)
        for u in range(len(known))
        for v, cost in known.edges_from(u)
    }
    seen = {known.label(u) for u in range(len(known)) if known.is_seen(u)}
    return pytest.approx(type(like.proof)(known, like.proof.question).bounds()), edges, seen


def learned(prior, sightings):
    known = prior.known()
    for sighting in sightings:
        known.learn(sighting)
    return known


@given(planners, seeds)
def test_sightings_in_any_order_and_with_repeats_give_the_same_bounds(planner, seed):
    team = midway(planner, seed)
    sightings = team.map.sightings() * 2
    random.Random(seed).shuffle(sightings)
    known = team.map.prior.known()
    proof = type(team.proof)(known, team.proof.question)
    for sighting in sightings:  # this proof follows along, and the one below starts afresh
        known.learn(sighting)
        lower, upper = proof.bounds()
        assert upper >= team.upper_bound * (1 - 1e-9) or len(team.sites) > 2
    assert (lower, upper) == pytest.approx((team.lower_bound, team.upper_bound))
    assert known.revision == team.map.revision
    assert ((lower, upper), *meaning(team.map, team)[1:]) == meaning(known, team)


@given(planners, seeds)
def test_two_halves_merged_equal_the_whole(planner, seed):
    team, rng = midway(planner, seed), random.Random(seed)
    holders = [(sighting, rng.choice(["a", "b", "ab"])) for sighting in team.map.sightings()]
    a, b = (learned(team.map.prior, [s for s, who in holders if x in who]) for x in "ab")
    before = b.revision
    a.merge(b)
    assert b.revision == before
    b.merge(a)
    whole = (team.lower_bound, team.upper_bound), *meaning(team.map, team)[1:]
    assert whole == meaning(a, team) and whole == meaning(b, team)


def test_a_sighting_that_overlaps_counts_only_for_what_is_new():
    world = ps.terrain([[1, 2, 3, 4, 5, 6]] * 3)
    left, right = (
        ps.begin(world, (0, 1), (5, 1), chart="grid", starts=[(x, 1)]).known.map for x in (1, 2)
    )
    left.merge(right)
    assert (left.revision, left.seen_count, left.roughness()) == (2, 12, 1.5)
    assert not left.learn(right.sightings()[0])


@pytest.mark.parametrize("chart", [None, "grid"])
def test_with_no_sighting_the_bounds_still_hold(chart):
    team = ps.begin(ps.grid(9, 9), (0, 0), (8, 0), chart=chart).known
    proof = type(team.proof)(team.map.prior.known(), team.proof.question)
    lower, upper = proof.bounds()
    assert lower <= 8 < upper and not proof.is_complete()


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, pickled])
@pytest.mark.parametrize("options", [{}, {"sensor_range": 2}])
def test_a_copy_knows_the_same_and_stays_as_it_was(copied, options):
    mission = ps.begin(ps.grid(30, 30, blocked=0.1, seed=2), (1, 1), (27, 28), **options)
    mission.advance(until=10)

    def facts(known):
        return known.frontier(), known.live_nodes().tolist(), round(known.lower_bound, 9)

    then, known, bare = facts(mission.known), copied(mission.known), copied(mission.known.map)
    cells = mission.known.seen_cells()
    mission.finish()
    assert facts(known) == then != facts(mission.known)
    assert bare.frontier() == then[0]
    np.testing.assert_array_equal(known.seen_cells(), cells)


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy])
def test_copies_of_a_chart_share_its_topology(copied):
    chart = ps.delaunay(200)
    known = ps.begin(ps.disrupt(chart, closed=0.2), 0, 1, chart=chart).known.map
    ours, theirs = known.graph, copied(known).graph
    shared = [name for name in ours._fields if getattr(ours, name) is getattr(theirs, name)]
    assert shared == ["nodes", "arcs", "header", "twins", "streets"]
