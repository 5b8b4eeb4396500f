"""Draws charger.png: who moves, queues and charges when, in scenarios/charger.py."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt

HERE = Path(__file__).parent

script = runpy.run_path(str(HERE.parents[1] / "scenarios" / "charger.py"))
figure, axes = plt.subplots(2, 1, figsize=(8, 3.6), sharex=True, layout="constrained")
for ax, chargers in zip(axes, (1, 4), strict=True):
    run, _ = script["run_with"](chargers)
    for robot in range(len(run.agents)):
        moves = [(m.depart, m.arrive - m.depart) for m in run.moves if m.agent == robot]
        holds = [(h.start, h.end - h.start) for h in run.holds if h.agent == robot]
        row = robot - 0.35, 0.7
        ax.broken_barh(moves, row, color="#0072b2", label="under way")
        ax.broken_barh(holds, row, color="#e69f00", label="held: queuing or charging")
    ax.plot(*zip(*run.refuellings, strict=True), "k>", markersize=5, label="refuelled")
    ax.axvline(run.proof_time, color="#009468", label="proved")
    ax.set(title=f"{chargers} charger{'s' * (chargers > 1)}", ylabel="robot", yticks=range(4))
axes[-1].set_xlabel("time")
handles, labels = axes[0].get_legend_handles_labels()
legend = dict(zip(labels, handles, strict=True))
figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=4, frameon=False)
figure.savefig(HERE / "charger.png", dpi=100)
