"""Draws the picture in docs/extending.md: python docs/images/make_environment.py"""

from pathlib import Path

from matplotlib import pyplot

import phastar_sim as ps
from phastar_sim import envs
from phastar_sim.envs.turns import choices_for

TURN = 6


class Watched(envs.PolicyPlanner):
    """Notes where the choices lie at each turn."""

    def __init__(self):
        super().__init__(self.toward_the_goal)
        self.turns = []

    def toward_the_goal(self, observation):
        choices = envs.unpack(observation).choices[observation["action_mask"][:-1] == 1]
        return (choices[:, 0] + choices[:, 1] + choices[:, 3]).argmin()

    def plan(self, known, team, time):
        choices = choices_for(team[0], known, known.relevance(), 8, return_home=False)
        self.turns.append((time, [known.position(choice.node) for choice in choices]))
        return super().plan(known, team, time)


graph, grid = ps.delaunay(90, seed=1), ps.grid(18, 16, blocked=0.15, seed=2)
figure, axes = pyplot.subplots(1, 2, figsize=(11, 6.2))
for ax, world, options in zip(axes, (graph, grid), ({}, {"sensor_range": 3}), strict=True):
    along, planner = world.xy.sum(axis=1), Watched()
    ends = world.label(int(along.argmin())), world.label(int(along.argmax()))
    run = ps.explore(world, *ends, planner=planner, **options)
    time, places = planner.turns[TURN]
    ps.plot_run(run, ax, time=time)
    ax.set_title("A grid, with a sensor" if options else "A graph, without a chart")
    ax.set_anchor("S")
    for action, place in enumerate(places):
        ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white"}
        ax.text(place.real, place.imag, action, ha="center", va="center", bbox=ring, zorder=99)
figure.savefig(Path(__file__).with_name("environment.png"), dpi=80, bbox_inches="tight")
