"""The cost of an environment's step against a move of the plain simulation.

python benchmarks/envs.py
"""

import time

import numpy as np
from common import table

import phastar_sim as ps
from phastar_sim import envs
from phastar_sim.missions.scenario import Scenario
from phastar_sim.missions.world_spec import random_sites

EPISODES, REPEATS = 4, 3
SMALL, LARGE = ps.delaunay(200, seed=1), ps.delaunay(2000, seed=1)
ROOM, HALL, FIELD = (ps.grid(side, side, blocked=0.15, seed=1) for side in (24, 64, 192))
CASES = {
    "Delaunay 200, 3 agents": (SMALL, {"agents": 3}),
    "Delaunay 200, tree of 5, 3 agents": (SMALL, {"terminals": 5, "agents": 3}),
    "Delaunay 2,000": (LARGE, {}),
    "Delaunay 2,000, 14 agents": (LARGE, {"agents": 14}),
    "Delaunay 2,000, chart, 10% closed": (LARGE, {"disrupt": {"closed": 0.1}}),
    "Grid 24²": (ROOM, {}),
    "Grid 64², 3 agents": (HALL, {"agents": 3}),
    "Grid 24², sensor range 3": (ROOM, {"sensor_range": 3}),
    "Grid 64², sensor range 5, 3 agents": (HALL, {"sensor_range": 5, "agents": 3}),
    "Grid 192², sensor range 8": (FIELD, {"sensor_range": 8}),
}
MOST_STEPS = 1500  # of an episode


def corners(world):
    """Long missions are the hardest test, because a plain run's setting up counts least there."""
    part = np.array([world.index(site) for site in random_sites(world, len(world) // 2, seed=0)])
    along = world.xy[part].sum(axis=1)
    start, goal = world.labels.of(part[[along.argmin(), along.argmax()]].tolist())
    return {"start": start, "goal": goal}


def play(env):
    """Seconds a step of a random policy, resets included."""
    rng, steps, began = np.random.default_rng(0), 0, time.process_time()
    for seed in range(EPISODES):
        env.reset(seed=seed)
        for _ in env.agent_iter(MOST_STEPS):
            observation, _, terminated, truncated, _ = env.last()
            if terminated or truncated:
                break
            allowed = observation["action_mask"].nonzero()[0]
            env.step(allowed[int(rng.random() * len(allowed))])
            steps += 1
    return (time.process_time() - began) / steps


def plain(world, keys):
    """Seconds a move of the default planner."""
    moves, began = 0, time.process_time()
    for seed in range(EPISODES):
        moves += len(Scenario.of(keys).run(world, site_seed=seed).moves)
    return (time.process_time() - began) / moves


def rows():
    for name, (world, keys) in CASES.items():
        keys = keys if "terminals" in keys else keys | corners(world)
        env = envs.scouts_env(world=world, **keys)
        step, move = np.min([(play(env), plain(world, keys)) for _ in range(REPEATS)], axis=0)
        yield name, step * 1e6, move * 1e6, step / move


if __name__ == "__main__":
    table(["Mission", "Step, µs", "Plain move, µs", "Ratio"], rows())
