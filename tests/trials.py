"""Missions of every kind that follow from a seed alone, and need no outside data."""

import random

import numpy as np
from support import PATH_PLANNERS, SSTAR

import phastar_sim as ps

CHARTED = ["prospector", "lazy", "freespace", "frontier", "sweep"]


def trial(planner, seed):
    """A world, and the keywords of `ps.begin`."""
    rng = random.Random(seed)
    world, options, width = _terrain(planner, seed, rng)
    sites = [world.label(node) for node in rng.sample(range(len(world)), 4)]
    missions = [
        {"start": sites[0], "goal": sites[1]},
        {"sources": sites[:2], "targets": sites[2:]},
        {"terminals": sites},
    ]
    if planner in SSTAR:
        options |= missions[2]
    elif planner in PATH_PLANNERS[1:] or world.directed:
        options |= missions[0]
    else:
        options |= rng.choice([missions[0], *missions])
    options |= _team(planner, world, options.get("chart"), width, rng)
    return world, options | _limits(options["agents"], width, rng) | {"planner": planner}


def _terrain(planner, seed, rng):
    """A world, its chart, and its width."""
    kind = rng.choice(["grid", "terrain"] if planner == "sweep" else ["grid", "terrain", *"ddd"])
    if kind == "d":
        world = ps.delaunay(120, seed=seed, drop=rng.choice([0, 0, 0.4]))
        if planner not in CHARTED:
            return world, {}, 1
        if rng.random() < 0.3:  # a tenth of the streets are one-way
            arcs = np.r_[world.edges, world.edges[np.arange(len(world.edges)) % 10 > 0, ::-1]]
            world = ps.World.from_edges(arcs, world.xy, directed=True)
        return ps.disrupt(world, closed=0.2, seed=seed), {"chart": world}, 1
    if kind == "grid":
        world = ps.grid(14, 12, blocked=0.25, seed=seed)
    else:
        cells = [[rng.choice([1, 1, 2, 3, np.inf]) for _ in range(14)] for _ in range(12)]
        world = ps.terrain(cells, connectivity=rng.choice([4, 8]))
    return world, {"chart": "grid"} if planner in CHARTED else {}, 14


def _team(planner, world, chart, width, rng):
    agents = rng.choice([1, 1, 2, 3, 5])
    team = {"agents": agents, "seed": rng.randrange(4)}
    own = ["auto"] if planner in ("pincer", "prospector") else []
    team["moving"] = rng.choice([None, None, rng.randint(1, agents), *own])
    traits = {"speed": [1, 1, 2, 3], "fuel_rate": [1, 2], "idle_rate": [0, 0.25]}
    if chart is not None or width == 1:
        traits |= {"sensor_range": [None, 0.2 * width], "flying": [False, True]}
    for name, values in traits.items():
        if rng.random() < 0.25:
            team[name] = [rng.choice(values) for _ in range(agents)]
    if planner == "sweep":
        team["flying"] = [True, *team.get("flying", [False] * agents)[1:]]
    if rng.random() < 0.2:
        team["starts"] = [world.label(rng.randrange(len(world))) for _ in range(agents)]
    if chart is None and rng.random() < 0.5:
        team["navigator"] = rng.choice(["tree", "known-path", "aerial", "p-dfs", "d-dfs", "a-dfs"])
    return team


def _limits(agents, width, rng):
    limits = {"tolerance": rng.choice([0, 0, 0, 0.1])}
    if rng.random() < 0.35:
        limits |= {"return_home": True, "refuel": rng.random() < 0.5}
    for name, chance in ("tank", 0.6 if "return_home" in limits else 0.2), ("fail_at", 0.2):
        if rng.random() < chance:
            limits[name] = [rng.choice([None, 0.5 * width, 2.0 * width]) for _ in range(agents)]
    if rng.random() < 0.2:
        limits[rng.choice(["max_time", "max_fuel"])] = rng.choice([0.7, 3.0]) * width
    return limits


def give_orders(mission, rng):
    """Take a mission one step on, perhaps with orders at random."""
    for agent in mission.free:
        if mission.room and rng.random() < 0.4:
            mission.order(agent, rng.choice([None, rng.randrange(len(mission.known))]))
    return mission.advance(rng.choice([None, None, mission.time + rng.random()]))
