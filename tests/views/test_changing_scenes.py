"""What a replay works out of a world that changed must agree with the checks behind `verify`."""

from bisect import bisect_right
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from views.changing_runs import (
    KINDS,
    LOOP,
    closed_behind,
    drive_that_gives_up,
    random_run,
    reopened_behind,
    streets_along,
    streets_of,
    with_stops,
)

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.checks.verify import _is_proof, _totals
from phastar_sim.records.summary import Units
from phastar_sim.views.captions import captions, ending
from phastar_sim.views.findings import Prover, times_with_a_proof
from phastar_sim.views.legend import legend_of
from phastar_sim.views.scene import scenes_of

SEEDS = st.integers(0, 10_000)
QUICK = settings(max_examples=5, deadline=None, derandomize=True)


def views_of(run):
    """Each member with its scene, and last all together."""
    (scene,) = scenes_of([run])
    members = range(len(run.agents) + 1) if scene.radio else ()
    return [*((member, scene.as_known_to(member)) for member in members), (None, scene)]


def moments_of(run, log, member):
    times = np.unique([*log.times_of_news(member), *(c.time for c in run.changes), run.time])
    return times[:: -1 - len(times) // 12]


@pytest.mark.parametrize("radio", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@QUICK
@given(seed=SEEDS, mission=st.sampled_from([ps.explore, ps.connect, ps.survey]))
def test_the_prover_has_the_bounds_that_the_scouts_had(kind, radio, seed, mission):
    log = Logbook(run := random_run(kind, seed, radio, mission))
    for member, view in views_of(run):
        prover = Prover(view, live_pairs=False)
        if member == (log.holder if radio else None):
            for time, *bounds in run.bounds:
                prover.at(time)
                assert list(prover.proof.bounds()) == pytest.approx(bounds)
        for time in moments_of(run, log, member)[::-1]:
            prover.at(time)
            expected = _totals(run, log.evidence_at(time, member))
            assert tuple(prover.proof.bounds()) == pytest.approx(expected)


@pytest.mark.parametrize("radio", [False, True])
@pytest.mark.parametrize("kind", ["streets", "one-way"])
@QUICK
@given(seed=SEEDS)
def test_streets_are_marked_where_the_logbook_has_them_closed_or_mistaken(kind, radio, seed):
    log = Logbook(run := random_run(kind, seed, radio))
    edges = log.edges
    ends = np.c_[edges.u, edges.v]
    for member, view in views_of(run) if run.changes else ():
        for time in moments_of(run, log, member):
            version = bisect_right([change.time for change in run.changes], time)
            true = edges.true_at(np.arange(len(ends)), version).round(9)
            believed = log.beliefs_at(time, member).least.round(9)
            expected = {
                "closed": believed == inf,
                "slowed": (edges.charted.round(9) < believed) & (believed < inf),
                "reopened": true < believed,
                "unseen_closed": (believed < inf) & (true == inf),
                "unseen_slowed": (believed < true) & (true < inf),
            }
            for name, holds in expected.items():
                assert streets_of(view.layers[name].at(time)) == streets_of(ends[holds]), name


@pytest.mark.parametrize("radio", [False, True])
@pytest.mark.parametrize("kind", ["lidar", "terrain", "charted grid"])
@QUICK
@given(seed=SEEDS)
def test_a_cell_is_believed_as_it_was_when_last_seen(kind, radio, seed):
    log = Logbook(run := random_run(kind, seed, radio))

    def factors_after(count):
        made = [change for change in run.changes[:count] if change.target is None]
        return {log.node(change.source): change.factor for change in made}

    for member, view in views_of(run) if run.changes else ():
        for time in moments_of(run, log, member):
            true = factors_after(sum(change.time <= time for change in run.changes))
            dates = log.updates_of(member).dates_at(time, log.places.size)
            believed = {cell: factors_after(dates[cell]).get(cell, 1) for cell in true}
            expected = {
                "closed_cell": {cell for cell in true if believed[cell] == inf},
                "slowed_cell": {cell for cell in true if 1 < believed[cell] < inf},
                "reopened_cell": {cell for cell in true if true[cell] < believed[cell]},
                "unseen_closed_cell": {cell for cell in true if believed[cell] < true[cell] == inf},
                "unseen_slowed_cell": {cell for cell in true if believed[cell] < true[cell] < inf},
            }
            for name, cells in expected.items():
                assert set(view.layers[name].at(time)[:, 0]) == cells, name
            walls = {cell for cell in true if true[cell] == inf}
            assert set(view.changing.walls.at(time)[:, 0]) == walls
            closed = view.layers["closed"].at(time)
            least = log.beliefs_at(time, member).least
            assert (least[log.edges.numbers_of(*closed.T)] == inf).all()


@pytest.mark.parametrize("kind", KINDS)
@QUICK
@given(seed=SEEDS)
def test_a_member_is_ringed_just_while_it_holds_a_proof(kind, seed):
    log = Logbook(run := random_run(kind, seed, radio=True, mission=ps.explore))
    members = [*range(len(run.agents) + 1), None]
    for member, flips in zip(members, times_with_a_proof(scenes_of([run])[0]), strict=True):
        for time in moments_of(run, log, member):
            assert bisect_right(flips, time) % 2 == _is_proof(run, log.evidence_at(time, member))


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_best_costs_the_true_cost_and_a_mistake_is_marked(kind):
    runs = (random_run(kind, seed, seed % 3 == 0, ps.explore) for seed in range(25))
    outdated = [run for run in runs if run.status == "outdated"]
    assert outdated
    for run in outdated:
        (scene,) = scenes_of([run])
        true_best, wrong = scene.mistakes
        cost = run._changed.cost_of(map(scene.ground.labels, true_best)) if len(true_best) else inf
        assert cost == pytest.approx(run.true_cost)
        assert set() < streets_of(wrong) <= streets_of(true_best) | streets_of(scene.answer)


@pytest.mark.parametrize(
    ("make", "wrong", "true_best", "heading"),
    [
        (closed_behind, [0, 1], [0, 4, 5, 3], "outdated: answer closed, true best 5"),
        (reopened_behind, [1, 2], [0, 1, 2, 3], "outdated: believed 5, true best 3"),
        (drive_that_gives_up, [1, 2], [4, 0, 1, 2, 3], "stopped, outdated: there was a way on"),
    ],
)
def test_an_outdated_run_never_looks_proved(make, wrong, true_best, heading):
    (scene,) = scenes_of([run := make()])
    assert streets_of(scene.mistakes.wrong) == streets_along(wrong)
    assert streets_of(scene.mistakes.true_best) == streets_along(true_best)
    assert ending(run, Units().cost) == heading
    assert not any("proved" in text.lower() for _, text in scene.captions)
    assert "believe" in scene.captions[-1][1] and "In truth" in scene.captions[-1][1]
    for time in None, 0, run.time:
        assert not {"proved", "tree", "carrier"} & set(legend_of([scene], False, True, time))
    assert "wrong" in legend_of([scene], False, False, run.time)
    assert "wrong" not in legend_of([scene], False, True, 0)


def test_a_long_closed_stretch_gets_a_few_rings():
    changes = [(150, (x, 0), "closed") for x in range(1, 100)]
    run = ps.explore(ps.grid(200, 1), (0, 0), (199, 0), chart="grid", changes=changes)
    (scene,) = scenes_of([run])
    assert len(scene.mistakes.wrong) == 100
    assert 10 <= len(scene.mistakes.ringed(scene.ground)) <= 21


def test_a_caption_says_when_a_change_moves_the_bounds_back():
    changes = [(0, 0, 1, "closed"), (1, 0, 1, "open")]
    run = ps.explore(LOOP, 0, 3, chart=LOOP, changes=changes, start_at=2)
    assert [entry.lower for entry in run.bounds[:2]] == [5, 3]
    assert captions(run, Units())[1] == (
        1,
        "A change has moved the bounds. No path yet; one as short as 3 could still be hidden.",
    )


def test_stops_are_told_apart():
    (scene,) = scenes_of([with_stops()])
    (stops,) = scene.stops
    assert stops.stops == [
        (0, 1, "looking"),
        (1, 3, "unstarted"),
        (4, 5, "looking"),
        (5, 7, "held"),
        (8, 9, "looking"),
    ]
    assert stops.refuelled_at.tolist() == [7]
    assert stops.refuelled_xy.tolist() == [[1, 0]]


def test_a_look_that_is_cut_short_shows_but_a_second_visit_needs_none():
    world = ps.World.from_edges([(0, 1), (0, 2), (2, 3)], [(0, 0), (1, 0), (-1, 0), (2, 1)])
    run = ps.explore(world, 0, 3, planner="astar", look_time=1, max_time=5.5)
    assert [move.target for move in run.moves] == [1, 0, 2]
    assert [stop[:2] for stop in scenes_of([run])[0].stops[0].stops] == [(0, 1), (2, 3), (5, 5.5)]


def test_a_thousand_changes_are_a_few_ticks_that_count_them_all():
    town = ps.delaunay(600, seed=1)
    rows = enumerate(town.edges[:1000].tolist())
    changes = [(min(row, 700) / 1000, u, v, "slow 2") for row, (u, v) in rows]
    (scene,) = scenes_of([ps.explore(town, 0, 1, chart=town, changes=changes, start_at=1)])
    ticks = scene.changing.ticks(scene.units.time)
    assert len(ticks) <= 151
    assert sum(int(tick.words.split()[0]) for tick in ticks) == 1000
    assert ticks[-1].height == 1 > ticks[0].height
