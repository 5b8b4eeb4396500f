"""A world that changes while scouts are out."""

import copy
import math
import pickle
import random
from itertools import islice

import numpy as np
import pytest
from changing import NETWORKS, Truth, case
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import phastar_sim as ps
from phastar_sim.graph.changes import ChangingCosts
from phastar_sim.graph.places import places_in
from phastar_sim.worlds.changes.by_ends import changes_by_ends
from phastar_sim.worlds.changes.drawn import drawn_changes
from phastar_sim.worlds.changes.listed import read_changes

seeds = st.integers(0, 2**32)
many = settings(max_examples=max(150, settings.default.max_examples))

LINE = ps.World.from_edges([(i, i + 1) for i in range(5)], [(i, 0) for i in range(6)])
# The short way from 0 to 3 is by 1 and 2, and the long one by 4.
FORK = ps.World.from_edges(
    [(0, 1), (1, 2), (2, 3), (0, 4), (4, 3)], [(0, 0), (1, 0), (2, 0), (3, 0), (1.5, 2)]
)


def run_of(of, sites, team, changes):
    return ps.begin(of.world, chart=of.chart, changes=changes, **sites, **team).finish()


def is_same(a, b):
    return np.allclose(a, b, rtol=1e-9, atol=1e-12)


@many
@given(seeds)
def test_no_status_claims_what_is_false_of_the_world(seed):
    of = case(seed)
    changes = of.changes()
    run = run_of(of, of.sites(), of.team(), changes)
    ps.verify(run)
    truth = Truth(of, changes, run.time)

    if run.mission == "drive":
        here = [run.start, *(move.target for move in run.moves if move.agent == 0)][-1]
        has_a_way = truth.distances([here], [run.goal]).item() < math.inf
        assert run.status != "outdated"
        assert not (run.status == "unreachable" and has_a_way)
        assert has_a_way or run.stopped_by != "outdated"
        return
    if run.status == "stopped":
        return
    if run.mission == "path":
        best = truth.distances([run.start], [run.goal]).item()
        holds = is_same(best, run.cost) and (not run.path or is_same(truth.cost_of(run.path), best))
    elif run.mission == "table":
        table = truth.distances(run.sources, run.targets)
        now = [[truth.cost_of(path) if path else math.inf for path in row] for row in run.paths]
        holds = is_same(table, run.distances) and is_same(now, table)
        best = table[table < math.inf].sum() if (table < math.inf).any() else math.inf
    else:
        best = truth.mst_cost(run.terminals)
        links = truth.distances(run.terminals[:1], run.terminals, directed=False)[0]
        cut_off = {site for site, way in zip(run.terminals, links, strict=True) if way == math.inf}
        edges = sum(min(truth.cost_of(edge), truth.cost_of(edge[::-1])) for edge in run.edges)
        holds = is_same([best, edges], [run.mst_cost, run.cost]) and cut_off == set(run.unreachable)
        if not run.route and holds:
            return  # whether one-way streets allow a route is left to `verify`
        holds = holds and is_same(truth.cost_of(run.route), run.route_cost)
    assert (run.status != "outdated") == holds
    assert run.true_cost == approx(best, abs=1e-12)


@given(seeds)
def test_a_move_costs_what_its_street_did_when_it_began(seed):
    of = case(seed)
    changes = of.changes()
    run = run_of(of, of.sites(), {"agents": 3}, changes)
    for move in run.moves:
        costs = Truth(of, changes, move.depart).costs
        step = move.source, move.target
        ways = [costs.get(step, math.inf), costs.get(step[::-1], math.inf)]
        assert any(move.arrive - move.depart == approx(cost, abs=1e-9) for cost in ways)


@many
@given(seeds)
def test_changes_that_nobody_sees_alter_no_move(seed):
    of = case(seed, NETWORKS, bans_turns=True)
    sites, changes = of.sites(), of.changes()
    team = of.team() | {"sensor_range": None}
    run = run_of(of, sites, team, changes)

    # A street is seen from its ends, for as long as a scout stands there.
    left_at = {account.start: 0.0 for account in run.agents} | {run._sites[0]: 0.0}
    left_at |= {move.source: move.depart for move in run.moves}
    stands_at = dict(enumerate(account.start for account in run.agents))
    stands_at |= {move.agent: move.target for move in run.moves}
    left_at |= dict.fromkeys(stands_at.values(), math.inf)

    def is_unseen(row):
        return all(left_at.get(end, -1) < row[0] for end in row[1:3])

    others = [row for row in changes if not is_unseen(row)] + list(filter(is_unseen, of.changes()))
    again = run_of(of, sites, team, others)
    if run.status != "stopped":  # scouts that are shut in wait for the last change
        assert (again.time, again.bounds) == (run.time, run.bounds)
    assert [move for move in again.moves if move.depart < run.time] == [
        move for move in run.moves if move.depart < run.time
    ]


@given(seeds)
def test_nobody_foresees_a_change(seed):
    of = case(seed, bans_turns=True)
    sites, team, changes = of.sites(), of.team(), of.changes()
    time = of.rng.uniform(0, 8) * of.edge
    earlier = [row for row in changes if row[0] < time] or None
    runs = (run_of(of, sites, team, listed) for listed in (changes, earlier))
    with_all, without = runs
    until = min(time, with_all.time, without.time)
    moves = ([move for move in run.moves if move.depart < until] for run in (with_all, without))
    assert next(moves) == next(moves)


@many
@given(seeds)
def test_users_processes_leave_a_record_that_verifies_without_them(tmp_path_factory, seed):
    of = case(seed, bans_turns=True)
    sites, team = of.sites(), of.team()
    mission = ps.begin(of.world, chart=of.chart, on_arrival=of.visitor(True), **sites, **team)

    def meddle():
        for _ in range(20):
            yield mission.env.timeout(of.edge)
            mission.change(*of.change())

    mission.env.process(meddle())
    for _ in range(of.rng.randrange(6)):
        if mission.advance(of.rng.choice([None, mission.time + of.edge])):
            mission.change(*of.change())
    run = mission.finish()
    path = tmp_path_factory.getbasetemp() / "meddled.json"
    run.save(path)
    loaded = ps.load_run(path)
    ps.verify(loaded)
    assert str(loaded) == str(run)
    for name in "looks", "holds", "refuellings", "changes":
        assert list(getattr(loaded, name)) == list(getattr(run, name))


@given(seeds)
def test_knowledge_keeps_the_latest_sighting_in_whatever_order_it_hears(seed):
    of = case(seed, bans_turns=True)
    sites = of.sites(["tree"])
    mission = ps.begin(of.world, chart=of.chart, changes=of.changes(), agents=3, **sites)
    mission.finish()
    known = mission.known.map
    shuffled = known.prior.known()
    for sighting in of.rng.sample(known.sightings() * 2, 2 * len(known.sightings())):
        shuffled.learn(sighting)
    for other in shuffled, pickle.loads(pickle.dumps(shuffled)):
        assert is_same(other.graph.cost, known.graph.cost)
        assert np.array_equal(other.graph.certain, known.graph.certain)


def test_a_closure_behind_the_scout_outdates_its_proof():
    run = ps.explore(FORK, 0, 3, chart=FORK, changes=[(1.5, 0, 1, "closed")])
    assert (run.status, run.path, run.cost) == ("outdated", [0, 1, 2, 3], 3)
    assert (run.true_cost, run.cost_now, run.optimal_time) == (5, math.inf, None)
    assert "the best path costs 5, and the scouts' answer is closed" in str(run)
    assert "outdated" in ps.verify(run)


def test_a_reopening_behind_the_scout_outdates_unreachable():
    today = ps.disrupt(FORK, flood="LINESTRING (0.4 -1, 0.4 0.1)")
    changes = [(0, 4, 3, "closed"), (1, 0, 1, "open")]
    run = ps.explore(today, 0, 3, chart=FORK, changes=changes)
    assert (run.status, run.cost, run.true_cost) == ("outdated", math.inf, 3)


def test_a_route_along_a_reopened_street_is_looked_up_on_the_chart():
    xy = [(0, 0), (1, 0), (0, 1)]
    chart = ps.World.from_edges([(0, 1), (1, 2), (2, 0)], xy, directed=True)
    today = ps.World.from_edges([(0, 1), (2, 0)], xy, directed=True)
    run = ps.connect(today, [0, 1, 2], chart=chart, changes=[(0, 1, 2, "open")])
    assert run.route == [0, 1, 2] and len(run._roads.edges) == 3


@given(seeds)
def test_plain_rows_are_read_quickly_to_the_same_changes(seed):
    of = case(seed, bans_turns=True)
    rows = [(of.rng.random(), *row[1:]) for row in of.changes() if len(row) == 4]
    costs = ChangingCosts(of.world, of.chart, places_in(of.world, of.chart))
    assert changes_by_ends(costs, rows) == read_changes(costs, iter(rows))


def test_a_move_under_way_ends_as_it_began():
    run = ps.drive(LINE, 0, 5, chart=LINE, changes=[(0.5, 0, 1, "closed"), (1.5, 1, 2, "slow 3")])
    assert (run.status, run.time) == ("arrived", 5)


def test_a_scout_sees_a_street_close_while_it_is_held():
    def linger(mission, scout, node):
        yield mission.env.timeout(10 if node == 1 else 0)

    run = ps.drive(FORK, 0, 3, chart=FORK, changes=[(5, 1, 2, "closed")], on_arrival=linger)
    assert run.path == [0, 1, 0, 4, 3]


def test_a_scout_that_is_shut_in_waits_for_a_street_to_open():
    ladder = ps.grid(6, 2, connectivity=4)
    changes = [(1.5, (2, 0), "closed"), (9, (2, 0), "open")]
    run = ps.explore(ladder, (0, 0), (5, 0), chart=ladder, changes=changes)
    assert (run.status, run.cost) == ("proved", 5)
    assert [move.depart for move in run.moves[:3]] == [0, 1, 9]

    for_good = ps.explore(ladder, (0, 0), (5, 0), chart=ladder, changes=changes[:1])
    assert (for_good.status, for_good.stopped_by, for_good.time) == ("stopped", "cut_off", 2)


def test_a_closed_cell_blocks_sight_until_it_opens():
    corridor = ps.grid(9, 1)
    door = [(0, (2, 0), "closed")]
    shut = ps.begin(corridor, (0, 0), (1, 0), sensor_range=8, changes=door, start_at=5)
    assert np.isnan(shut.known.seen_cells()[0, 3:]).all()

    hall = ps.grid(9, 3, connectivity=4)
    wall = [(0, (2, y), "closed") for y in (0, 1)]
    mission = ps.begin(hall, (0, 0), (8, 0), sensor_range=8, changes=wall, start_at=5)
    assert math.isnan(mission.known.seen_cells()[0, 8])
    mission.change((2, 0), "open")
    run = mission.finish()
    assert (run.status, run.cost, run.fuel) == ("proved", 8, 0)


def test_by_radio_an_old_sighting_does_not_override_a_newer_one():
    """Scout 1 sees the street closed from its far end. Scout 0 later sees it open again."""
    line = ps.World.from_edges([(i, i + 1) for i in range(9)], [(i, 0) for i in range(10)])
    ring = ps.World.from_edges([*line.edges, (0, 9)], line.xy, costs=[1] * 9 + [50])
    changes = [(0, 4, 5, "closed"), (1.5, 4, 5, "open")]
    team = {"starts": [0, 5], "start_at": [2, 0], "radio_range": 0}
    run = ps.explore(ring, 0, 9, chart=ring, changes=changes, **team)
    assert any(look.agent == 1 and look.changes == 1 for look in run.looks)
    assert (run.status, run.cost) == ("proved", 9)
    ps.verify(run)


def test_a_vehicle_that_knows_no_way_claims_only_what_is_true():
    cut = [(0, 0, 1, "closed"), (0, 4, 3, "closed")]
    assert ps.drive(FORK, 0, 3, chart=FORK, changes=cut).status == "unreachable"
    run = ps.drive(FORK, 0, 3, chart=FORK, changes=[*cut, (1, 0, 1, "open")])
    assert (run.status, run.stopped_by) == ("stopped", "outdated")


def test_the_shortest_drive_foresees_the_changes_and_waits_where_that_pays():
    run = ps.drive(FORK, 0, 3, chart=FORK, changes=[(0, 1, 2, "closed"), (2.5, 1, 2, "open")])
    assert (run.time, run.shortest) == (7, 4.5)


def test_neither_a_flood_nor_chance_reopens_what_the_user_closed():
    water = "POLYGON ((2.4 -1, 2.6 -1, 2.6 1, 2.4 1, 2.4 -1))"
    mission = ps.begin(LINE, 0, 5, chart=LINE, changes=[(0.5, water), (1, None)])
    mission.change(2, 3, "closed")
    assert mission.finish().status == "unreachable"

    for seed in range(10):
        drawn = {"chart": LINE, "change_rate": 0.3, "change_lasts": 0.01, "seed": seed}
        mission = ps.begin(LINE, 0, 5, **drawn)
        mission.change(4, 5, "closed")
        listed = ps.explore(LINE, 0, 5, changes=[(0, 4, 5, "closed")], **drawn)
        assert mission.finish().true_cost == listed.true_cost == math.inf


def test_a_street_that_the_user_opens_under_a_flood_opens_when_that_leaves():
    water = "POLYGON ((2.4 -1, 2.6 -1, 2.6 1, 2.4 1, 2.4 -1))"
    changes = [(0, 2, 3, "closed"), (0.5, water), (9, None)]
    mission = ps.begin(LINE, 0, 5, chart=LINE, changes=changes, start_at=10)
    mission.advance(until=1)
    with pytest.warns(ps.PhastarNotice, match="keeps that closed"):
        mission.change(2, 3, "slow 2")
    run = mission.finish()
    assert (run.cost, run.changes[-1].time, run.changes[-1].factor) == (6, 9, 2)


def test_a_vehicle_gives_up_only_once_it_is_ready_to_leave():
    brief = [(5, 0, 1, "closed"), (6, 0, 1, "open")]
    late = ps.drive(LINE, 0, 5, chart=LINE, start_at=30, changes=brief)

    hall = ps.grid(6, 3, connectivity=4)
    ahead = [(1.2, (2, 1), "closed"), (1.4, (2, 1), "open")]
    seen = ps.drive(hall, (0, 1), (5, 1), chart=hall, sensor_range=2, agents=2, changes=ahead)

    def open_the_gate(mission, scout, node):
        if node == 2:
            yield mission.env.timeout(3)
            mission.change(2, 3, "open")

    shut = ps.disrupt(LINE, flood="POINT (2.5 0)")
    held = ps.drive(shut, 0, 5, chart=LINE, on_arrival=open_the_gate)
    for run, time in (late, 35), (seen, 5), (held, 8):
        assert (run.status, run.time) == ("arrived", time)
        ps.verify(run)


def test_a_street_that_closes_just_as_the_vehicle_enters_it_is_behind_it():
    mission = ps.begin(LINE, 0, 5, chart=LINE, mission="drive", agents=2)
    mission.advance()
    mission.change(0, 1, "closed")
    run = mission.finish()
    assert (run.status, run.time) == ("arrived", 5)
    ps.verify(run)


def test_a_copy_repeats_the_users_changes():
    mission = ps.begin(FORK, 0, 3, chart=FORK)
    mission.advance(until=0.5)
    mission.change(1, 2, "closed")
    runs = [each.finish() for each in (copy.deepcopy(mission), mission)]
    assert runs[0].moves == runs[1].moves and runs[0].changes == runs[1].changes
    assert runs[0].cost == 5


def test_closures_are_drawn_at_their_rate_and_last_as_long_as_is_said():
    world = ps.delaunay(400, seed=1)
    places = places_in(world, world)
    costs = ChangingCosts(world, world, places)
    changes = list(islice(drawn_changes(costs, places, 0.01, 25.0, seed=3), 40_000))
    assert [change.time for change in changes] == sorted(change.time for change in changes)

    last = {}
    spells = {1.0: [], math.inf: []}  # by the factor that ends them
    for time, u, v, factor, *_ in changes:
        spells[factor].append(time - last.get((u, v), 0.0))
        last[u, v] = time
    assert np.mean(spells[1.0]) == approx(25, rel=0.05)
    assert np.mean(spells[math.inf]) == approx(100, rel=0.08)


@given(seeds)
def test_teams_of_any_size_meet_the_same_drawn_changes(seed):
    of = case(seed)
    drawn = {"change_rate": 0.03 / of.edge, "change_lasts": of.rng.choice([None, 3 * of.edge])}
    sites = of.sites()
    runs = [run_of(of, sites, drawn | {"agents": size}, None) for size in (1, 3)]
    for run in runs:
        ps.verify(run)
    assert all(a[:5] == b[:5] for a, b in zip(*(run.changes for run in runs), strict=False))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"changes": [(1, 0, 1, "closed")]}, "needs a chart"),
        ({"change_rate": 0.1}, "needs a chart"),
        ({"chart": LINE, "change_rate": 0.1, "return_home": True}, "return_home cannot be"),
        ({"chart": LINE, "changes": [(1, 0, 9, "closed")]}, "9 is not a node"),
        ({"chart": LINE, "changes": [(1, 0, 1, 0.5)]}, "from 1 to"),
    ],
)
def test_what_cannot_change_is_refused(options, complaint):
    with pytest.raises(ps.PhastarError, match=complaint):
        ps.explore(LINE, 0, 5, **options)


def test_a_refused_change_leaves_the_mission_as_it_was():
    mission = ps.begin(LINE, 0, 5, chart=LINE)
    with pytest.raises(ps.PhastarError, match="no street joins"):
        mission.change(0, 2, "closed")
    assert mission.finish().changes == ()
    with pytest.raises(ps.PhastarError, match="has ended"):
        mission.change(0, 1, "closed")


def test_changes_on_real_streets(public_data):
    streets = ps.load_world(public_data / "osm" / "monaco.osm.gz")
    rng = random.Random(1)
    edges = [streets.edges[rng.randrange(len(streets.edges))].tolist() for _ in range(600)]
    states = ["closed", "open", "open", "slow 3"]
    changes = [
        (rng.uniform(0, 5e3), *map(streets.label, edge), rng.choice(states)) for edge in edges
    ]
    start, goal = (streets.label(edge[0]) for edge in edges[:2])
    for mission in ps.explore, ps.drive:
        run = mission(streets, start, goal, chart=streets, changes=changes, agents=2)
        assert run.changes and run.moves
        ps.verify(run)
