"""What a further scout does to the cost, and how well moving="auto" sizes a team.

python teams.py [partners] [auto] [speed]
"""

from functools import partial

import numpy as np
from common import instances, least_times, table
from study_files import against, main, study

import phastar_sim as ps

WORLDS = {
    "Delaunay 2,000": {"nodes": 2000},
    "The game map den312d, with a sensor": "den312d",
    "Gold Coast": "goldcoast",
}
WEIGHTS = (0.1, 0.5, 0.9)
MOVING = (1, 2, 3, 4, 6, 8)


def partners():
    rows = []
    for name, world in WORLDS.items():
        alone, *pairs = (study("partners").runs(world, speed=s) for s in (1, [1, 1], [1, 0.2]))
        rows.append([name, *(against(pair.time, alone.time) for pair in pairs)])
    table(["World", "A like partner", "One with a fifth of the speed"], rows)


def auto_against_the_best(world, weight):
    def total_cost(**team):
        runs = study("moving").runs(world, **team)
        return weight * runs.time + (1 - weight) * runs.fuel

    best = min((total_cost(moving=moving) for moving in MOVING), key=np.mean)
    return against(total_cost(moving="auto", time_weight=weight), best)


def auto():
    rows = (
        [name, *(auto_against_the_best(world, weight) for weight in WEIGHTS)]
        for name, world in WORLDS.items()
    )
    table(["World", *(f"Time weight {weight}" for weight in WEIGHTS)], rows)


def speed():
    """The computing for forty unlike scouts, as a multiple of that for forty like ones."""
    problems = list(instances(lambda seed: ps.delaunay(2000, seed=seed), 4))

    def explore_all(**team):
        return [ps.explore(*problem, agents=40, **team) for problem in problems]

    rows = []
    for moving in 1, 8, "auto", "all":
        teams = [partial(explore_all, moving=moving, speed=s) for s in (np.linspace(1, 2, 40), 1)]
        unlike, alike = least_times(teams, repeats=2)
        rows.append([moving, unlike / alike])
    table(["Moving", "Ratio"], rows)


if __name__ == "__main__":
    main(partners, auto, speed)
