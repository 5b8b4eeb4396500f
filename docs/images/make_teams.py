"""Draws the picture in choosing.md."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import phastar_sim as ps

world = ps.delaunay(1500, seed=2)
ends = [int(np.abs(world.positions - place).argmin()) for place in (0.15 + 0.4j, 0.85 + 0.6j)]
tank = 1.9
run = ps.explore(world, *ends, tank=tank, return_home=True, refuel=True)

times, levels = [0.0], [tank]
for move in run.moves:
    times.append(move.arrive)
    levels.append(levels[-1] - (move.arrive - move.depart))
    if move.target == run.start and move.arrive < run.time:
        times.append(move.arrive)
        levels.append(tank)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
run.plot(left)
right.plot(times, levels)
right.axvline(run.proof_time, color="grey", linestyle=":")
right.annotate(" proved", (run.proof_time, tank), color="grey", va="top")
right.set(xlabel="time", ylabel="fuel in the tank", ylim=(0, None))
right.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_name("refuelling.png"), dpi=90, bbox_inches="tight")
