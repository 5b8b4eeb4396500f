from functools import cache
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import pytest
from floor_plans import maze, rooms
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.planners.charted.claims import Claims
from phastar_sim.planners.charted.clearance import Clearance
from phastar_sim.planners.charted.prospector import Tuning


def streets(seed):
    chart = ps.delaunay(400, drop=0.3, seed=seed)
    return ps.disrupt(chart, closed=0.2, seed=seed), {"chart": chart}


WORLDS = {
    "streets": streets,
    "rooms": lambda seed: (rooms(4, 8, 2, seed=seed), {"sensor_range": 8}),
    "mazes": lambda seed: (maze(7, 3, loops=0.1, seed=seed), {"sensor_range": 3}),
}


@cache
def total_time(kind, **team):
    # On streets one scout gains only a few percent, which takes many trips to show.
    trips = 400 if kind == "streets" and team.get("agents") == 1 else 30
    worlds = enumerate(map(WORLDS[kind], range(trips)))
    return sum(
        ps.explore(world, *random_sites(world, 2, seed), **options, **team).time
        for seed, (world, options) in worlds
    )


@pytest.mark.parametrize("agents", [1, 2, 4])
@pytest.mark.parametrize("kind", WORLDS)
def test_the_default_beats_lazy(kind, agents):
    assert total_time(kind, agents=agents) < total_time(kind, agents=agents, planner="lazy")


@pytest.mark.parametrize("kind", WORLDS)
def test_a_second_agent_helps(kind):
    assert total_time(kind, agents=2) < 0.9 * total_time(kind)


def test_an_agent_that_cannot_help_stays_put():
    road = ps.World.from_edges([(n, n + 1) for n in range(20)], [(n, 0) for n in range(21)])
    run = ps.explore(road, 0, 20, chart=road, agents=3)
    assert len({move.agent for move in run.moves}) == 1


def test_scouts_share_a_road_and_part_where_it_forks():
    xy = [(0, 0), (1, 0), (2, 0), *[(x, y) for y in (1, -1.1) for x in range(3, 9)], (9, 0)]
    ways = [0, 1, 2, *range(3, 9), 15], [2, *range(9, 15), 15]
    edges = [edge for way in ways for edge in pairwise(way)]
    true = ps.World.from_edges([edge for edge in edges if edge != (7, 8)], xy)
    alone, two = (
        ps.explore(true, 0, 15, chart=ps.World.from_edges(edges, xy), agents=n) for n in (1, 2)
    )
    assert two.time < two.cost < 0.6 * alone.time


@given(seed=st.integers(0, 999), agents=st.integers(1, 3), reach=st.sampled_from([14, 30, 1e9]))
def test_long_strides_still_end_in_a_proof(seed, agents, reach):
    world = ps.grid(16, 16, blocked=0.25, seed=seed)
    start, goal = random_sites(world, 2, seed)
    run = ps.explore(world, start, goal, agents=agents, sensor_range=reach)
    least = dijkstra(world.to_scipy(), indices=world.index(start))[world.index(goal)]
    assert (run.status, run.cost) == ("proved", pytest.approx(least))


def test_fuel_hardly_depends_on_the_size_of_the_cells():
    fuel = np.zeros(2)
    for seed in range(30):
        world = rooms(3, 9, 3, seed=seed)
        ends = np.array(random_sites(world, 2, seed))
        for column, n in enumerate((2, 4)):
            cells = np.kron(np.where(world.labels.free(), 1, np.inf), np.ones((n, n)))
            finer = ps.terrain(cells, resolution=1 / n)
            start, goal = map(tuple, (ends * n).tolist())
            fuel[column] += ps.explore(finer, start, goal, sensor_range=8).fuel
    assert fuel[1] == pytest.approx(fuel[0], rel=0.15)


@pytest.mark.parametrize("kind", WORLDS)
def test_a_claimed_route_is_the_cheapest_at_its_prices(monkeypatch, kind):
    cheapest, crowded = Claims.cheapest, []

    def checked(self, query):
        graph, crowd = self.known.graph, self.crowd
        u, v = self.known.prior.topology.ends(np.arange(len(graph.cost))).T
        shares = self.share * np.minimum(crowd[u], crowd[v]) * ~graph.certain
        prices = csr_array((graph.cost * (1 + shares), (u, v)), (len(crowd),) * 2)
        start, goal = self.known.sites
        if route := cheapest(self, query):
            least = dijkstra(prices, indices=start)[goal]
            assert route.price == pytest.approx(least, rel=0.05 if self.heeded else 1e-6)
            assert route.price == pytest.approx(prices[route.places[:-1], route.places[1:]].sum())
            crowded.append(route.price > 1.01 * route.cost)
        assert crowd.min() >= 0 and crowd.max() <= len(self.heeded)
        return route

    monkeypatch.setattr(Claims, "cheapest", checked)
    for seed, (world, options) in enumerate(map(WORLDS[kind], range(4))):
        ps.explore(world, *random_sites(world, 2, seed), agents=3, **options)
    assert any(crowded)


def test_tolls_fall_with_the_distance_from_the_nearest_wall_seen(monkeypatch):
    tolls, walls_seen = Clearance.tolls, []

    def checked(self):
        known = self.known
        walls = np.flatnonzero(known.seen & (known.cells == np.inf))
        away = np.min([known.flight(wall, np.arange(len(known))) for wall in walls], axis=0)
        expected = Tuning.wall_toll * np.maximum(0, 1 - away / 8)
        free = known.seen & (known.cells < np.inf)
        assert tolls(self)[free] == pytest.approx(expected[free], abs=1e-5)
        walls_seen.append(len(walls))
        return tolls(self)

    monkeypatch.setattr(Clearance, "tolls", checked)
    ps.explore(rooms(3, 8, 2), (1, 1), (26, 26), sensor_range=8)
    assert len(set(walls_seen)) > 10


def test_a_flyer_does_not_shuttle_between_routes_as_lazy_does():
    ours, lazy = (total_time("mazes", flying=True, planner=p) for p in (None, "lazy"))
    assert ours < 0.8 * lazy


def test_a_scout_that_comes_home_beats_lazy():
    ours, lazy = (total_time("streets", return_home=True, planner=p) for p in (None, "lazy"))
    assert ours < 0.97 * lazy


def two_ways_round(way_back):
    """From 0 to 4, the straight road is closed after node 2. There it is 3 further by node 5.

    By node 6, which leaves the road at the start, it is only 2 further.
    """
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (2, 5), (5, 7), (7, 4), (0, 6), (6, 8), (8, 4)]
    costs = [way_back / 2, way_back / 2, 5, 5, 4, 4, 5, 4, 4, way_back + 4]
    chart = ps.World.from_edges(edges, costs=costs)
    del edges[2], costs[2]
    return ps.World.from_edges(edges, costs=costs), chart


@pytest.mark.parametrize(("way_back", "next_stop"), [(0.2, 1), (20, 5)])
def test_a_scout_goes_back_for_a_cheaper_route_only_if_that_is_near(way_back, next_stop):
    world, chart = two_ways_round(way_back)
    run = ps.explore(world, 0, 4, chart=chart)
    assert [move.target for move in run.moves[:3]] == [1, 2, next_stop]
    assert run.path == [0, 6, 8, 4]


@pytest.mark.parametrize("agents", [1, 2])
def test_on_streets_the_default_beats_freespace(agents):
    ours, freespace = (total_time("streets", agents=agents, planner=p) for p in (None, "freespace"))
    assert ours < freespace


@given(
    kind=st.sampled_from(list(WORLDS)),
    seed=st.integers(0, 999),
    team=st.sampled_from([{}, {"agents": 2}, {"flying": True}, {"tolerance": 0.1}]),
)
@settings(max_examples=12)
def test_a_route_at_hand_links_the_sites_and_could_still_be_the_best(kind, seed, team):
    at_hand = Claims.at_hand

    def checked(self, query, place, most):
        graph = self.known.graph
        u, v = self.known.prior.topology.ends(np.arange(len(graph.cost))).T
        least_costs = csr_array((graph.cost, (u, v)), (len(self.known),) * 2)
        for route in at_hand(self, query, place, most):
            steps = least_costs[route.places[:-1], route.places[1:]]
            assert route.places[[0, -1]].tolist() == self.known.sites
            assert steps.all() and route.cost == pytest.approx(steps.sum())
            assert route.cost < self.proof.query(query).upper_bound
            assert not graph.certain[route.arcs].all()
            yield route

    world, options = WORLDS[kind](seed)
    with patch.object(Claims, "at_hand", checked):
        run = ps.explore(world, *random_sites(world, 2, seed), **options, **team)
    assert run.status == "proved"


@pytest.mark.parametrize("team", [{}, {"agents": 2}, {"flying": True}])
def test_the_default_beats_lazy_on_rough_terrain(team):
    worlds = [ps.terrain(np.random.default_rng(n).uniform(1, 2, (20, 20))) for n in range(8)]
    ours, lazy = (
        sum(ps.explore(w, (1, 2), (18, 15), sensor_range=2, planner=p, **team).time for w in worlds)
        for p in (None, "lazy")
    )
    assert ours < lazy
