"""The cost of an environment's step against a move of the plain simulation.

python benchmarks/envs.py
"""

import time

import numpy as np
from common import table

import phastar_sim as ps
from phastar_sim import envs

EPISODES, REPEATS = 10, 3
SMALL, LARGE = ps.delaunay(200, seed=1), ps.delaunay(2000, seed=1)
ROOM, HALL = ps.grid(24, 24, blocked=0.15, seed=1), ps.grid(64, 64, blocked=0.15, seed=1)
CASES = {
    "Delaunay 200": (SMALL, {}),
    "Delaunay 200, 3 agents": (SMALL, {"agents": 3}),
    "Delaunay 2,000": (LARGE, {}),
    "Delaunay 2,000, 3 agents": (LARGE, {"agents": 3}),
    "Delaunay 2,000, 14 agents": (LARGE, {"agents": 14}),
    "Delaunay 2,000, chart, 10% closed": (LARGE, {"disrupt": {"closed": 0.1}}),
    "Delaunay 200, tree of 5, 3 agents": (SMALL, {"terminals": 5, "agents": 3}),
    "Grid 24²": (ROOM, {}),
    "Grid 64², 3 agents": (HALL, {"agents": 3}),
    "Grid 24², sensor range 3": (ROOM, {"sensor_range": 3}),
    "Grid 64², sensor range 5, 3 agents": (HALL, {"sensor_range": 5, "agents": 3}),
}


def play(env, rng):
    """Seconds a step of a random policy, resets included; and the episodes' records."""
    runs, steps, began = [], 0, time.process_time()
    for seed in range(EPISODES):
        env.reset(seed=seed)
        for _ in env.agent_iter():
            observation, _, terminated, truncated, _ = env.last()
            if terminated or truncated:
                break
            allowed = observation["action_mask"].nonzero()[0]
            env.step(allowed[int(rng.random() * len(allowed))])
            steps += 1
        runs.append(env.record())
    return (time.process_time() - began) / steps, sum(len(r.moves) for r in runs) / steps, runs


def plain(runs, keys):
    """Seconds a move of the default planner on the same problems."""
    keys = {key: value for key, value in keys.items() if key not in ("disrupt", "terminals")}
    moves, began = 0, time.process_time()
    for run in runs:
        if isinstance(run, ps.TreeRun):
            moves += len(ps.connect(run.world, run.terminals, chart=run.chart, **keys).moves)
        else:
            moves += len(ps.explore(run.world, run.start, run.goal, chart=run.chart, **keys).moves)
    return (time.process_time() - began) / moves


def rows():
    for name, (world, keys) in CASES.items():
        env, times = envs.scouts_env(world=world, **keys), []
        for _ in range(REPEATS):  # the first also warms up
            step, moves_a_step, runs = play(env, np.random.default_rng(0))
            times.append((step, plain(runs, keys)))
        step, move = np.min(times, axis=0)
        yield name, step * 1e6, moves_a_step, move * 1e6, step / move


if __name__ == "__main__":
    table(["Mission", "Step, µs", "Moves a step", "Plain move, µs", "Ratio"], rows())
