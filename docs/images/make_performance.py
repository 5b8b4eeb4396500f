"""Draws the headline studies of benchmarks/: python docs/images/make_performance.py

It runs whatever their folders lack, as `python benchmarks/charts.py real` does.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from phastar_sim.core.figures import PALETTE

HERE = Path(__file__).parent
sys.path.append(str(HERE.parents[1] / "benchmarks"))

from charts import headline  # noqa: E402
from study_files import against, main  # noqa: E402


def draw():
    names, panels = [], {"the better textbook planner's": [], "the offline walk's": []}
    for title, agents, ours, rival in headline():
        names.append(f"{title}, {agents} scout{'s' * (agents > 1)}")
        for ratios, baseline in zip(panels.values(), (rival.time, ours.offline_time), strict=True):
            ratios.append(against(ours.time, baseline))
    figure, axes = pyplot.subplots(1, 2, figsize=(8, 3.8), layout="constrained", sharey=True)
    for ax, (baseline, ratios) in zip(axes, panels.items(), strict=True):
        middle, low, high = np.transpose(ratios)
        ax.errorbar(middle, names, xerr=(middle - low, high - middle), fmt="o", color=PALETTE[0])
        ax.axvline(1, color="grey", linestyle=":")
        ax.set_xlabel(f"Prospector's time, as a multiple of\n{baseline}")
    axes[0].invert_yaxis()
    figure.savefig(HERE / "performance.png", dpi=100)


if __name__ == "__main__":
    main(draw)
