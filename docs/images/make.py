"""Draws the pictures in the docs: python docs/images/make.py"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import phastar_sim as ps
from phastar_sim.missions.demonstration import LABELS, demonstration

HERE = Path(__file__).parent


def pincer_picture(world, start, goal):
    paper, pincer = (ps.explore(world, start, goal, planner=name) for name in ("wina", "pincer"))
    figure, axes = pyplot.subplots(
        1, 3, figsize=(13, 3.6), layout="compressed", sharex=True, sharey=True
    )
    linked = next(entry.time for entry in pincer.bounds if entry.upper < np.inf)
    time = linked + 0.45 * (pincer.time - linked)
    ps.plot_run(pincer, axes[1], time=time, live_pairs=True)
    pincer.plot(axes[2])
    paper.plot(axes[0])
    titles = "WinA*, finished", "Pincer, with its live pairs in pink", "Pincer, finished"
    for ax, title, fuel in zip(axes, titles, (paper.fuel, time, pincer.fuel), strict=True):
        ax.set_title(f"{title}: fuel {fuel:.1f}")
        ax.set_xlabel("")
        ax.get_legend().remove()
    figure.savefig(HERE / "pincer.png", dpi=110, bbox_inches="tight")


runs = demonstration()
ps.replay(runs, HERE / "demo.gif", labels=LABELS, seconds=7)
pincer_picture(runs[0].world, runs[0].start, runs[0].goal)
study = ps.study(HERE.parents[1] / "scenarios" / "fuel-vs-time.toml")
study.plot_tradeoff().figure.savefig(HERE / "tradeoff.png", dpi=110)
