"""What `phastar run` shows a newcomer: the paper's planner and pincer on one problem."""

import numpy as np

from phastar_sim.missions.front_door import explore
from phastar_sim.records.results import PathRun
from phastar_sim.worlds.generators import delaunay

LAKE = "POLYGON ((0.44 0.47, 0.5 0.43, 0.56 0.46, 0.57 0.53, 0.52 0.57, 0.46 0.55, 0.44 0.47))"
LABELS = "PHA*: WinA* + I-A*DFS", "Pincer"
START, GOAL = (0.1, 0.36), (0.9, 0.62)


def demonstration() -> list[PathRun]:
    world = delaunay(2000, seed=1, obstacles=LAKE)
    start, goal = (int(np.abs(world.positions - complex(*at)).argmin()) for at in (START, GOAL))
    return [explore(world, start, goal, planner=name, agents=3) for name in ("wina", "pincer")]
