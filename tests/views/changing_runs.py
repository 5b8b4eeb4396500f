"""Runs in worlds that change, and runs in which scouts stop, for the tests of what draws them."""

import random
from itertools import pairwise

import numpy as np
from support import far_pair

import phastar_sim as ps

# Two ways from 0 to 3: along the bottom for 3, or over the top for 5.
XY = [(0, 0), (1, 0), (2, 0), (3, 0), (0, 1), (3, 1)]
LOOP = ps.World.from_edges([(0, 1), (1, 2), (2, 3), (0, 4), (4, 5), (5, 3)], XY)
WITHOUT_THE_MIDDLE = ps.World.from_edges([(0, 1), (2, 3), (0, 4), (4, 5), (5, 3)], XY)
KINDS = "streets", "one-way", "lidar", "terrain", "charted grid"


def closed_behind():
    """The scout proves the bottom way at time 2, but its first street closed at 1.5."""
    return ps.explore(LOOP, 0, 3, chart=LOOP, changes=[(1.5, 0, 1, "closed")])


def reopened_behind():
    """The scout finds the middle closed at time 1, and is gone when it reopens."""
    return ps.explore(WITHOUT_THE_MIDDLE, 0, 3, chart=LOOP, changes=[(1.5, 1, 2, "open")])


def drive_that_gives_up():
    """The vehicle finds both ways closed, and does not see the first one reopen."""
    changes = [(0, 1, 2, "closed"), (0, 4, 5, "closed"), (2.5, 1, 2, "open")]
    return ps.drive(LOOP, 0, 3, chart=LOOP, changes=changes)


def with_stops():
    """It looks for 1 at each node, starts at 3, and at node 1 is held for 2 and refuelled."""

    def visit(mission, scout, node):
        if node == 1:
            yield mission.env.timeout(2)
            mission.refuel(scout)

    options = {"look_time": 1, "start_at": 3, "tank": 10, "on_arrival": visit}
    return ps.explore(LOOP, 0, 3, chart=LOOP, **options)


def random_run(kind, seed, radio=False, mission=None):
    rng = random.Random(seed)
    is_grid = kind not in ("streets", "one-way")
    step = 1 if is_grid else 0.2
    chart = _chart(kind, rng, seed)
    world = ps.disrupt(chart, closed=rng.choice([0, 0.1]), slowed=rng.choice([0, 0.2]), seed=seed)

    def site():
        return world.label(rng.randrange(len(world)))

    def change():
        state = rng.choice(["closed", "closed", "open", "open", "slow 3"])
        street = map(chart.label, chart.edges[rng.randrange(len(chart.edges))].tolist())
        where = [site()] if is_grid and rng.random() < 0.6 else street
        return rng.choice([rng.randint(0, 9), 9 * rng.random()]) * step, *where, state

    options = {
        "chart": "grid" if kind in ("lidar", "terrain") else chart,
        "changes": [change() for _ in range(rng.choice([20, 100]))],
        "agents": rng.randint(1 + radio, 3),
        "sensor_range": 3 if kind == "lidar" else rng.choice([None, 2 * step]),
        "look_time": rng.choice([0, 0, step / 2]),
        "speed_noise": rng.choice([0, 0.3]),
        "radio_range": rng.choice([0, 2 * step]) if radio else None,
        "seed": seed,
    }
    mission = mission or rng.choice([ps.explore, ps.explore, ps.drive, ps.connect, ps.survey])
    if mission is ps.connect:
        return ps.connect(world, [site(), site(), site()], **options)
    if mission is ps.survey:
        return ps.survey(world, [site(), site()], [site(), site()], **options)
    return mission(world, *far_pair(world), **options)


def _chart(kind, rng, seed):
    if kind == "terrain":
        return ps.terrain(np.random.default_rng(seed).integers(1, 4, (6, 8)).astype(float))
    if kind in ("lidar", "charted grid"):
        return ps.grid(10, 7, blocked=0.1, connectivity=rng.choice([4, 8]), seed=seed)
    town = ps.delaunay(40, seed=seed)
    if kind == "streets":
        return town
    ways = ([(u, v), (v, u)] for u, v in town.edges.tolist())
    arcs = [arc for both in ways for arc in rng.sample(both, rng.choice([1, 2, 2]))]
    return ps.World.from_edges(arcs, town.xy, directed=True)


def streets_of(steps):
    return {frozenset(step) for step in np.reshape(steps, (-1, 2)).tolist()}


def streets_along(path):
    return streets_of(list(pairwise(path)))
