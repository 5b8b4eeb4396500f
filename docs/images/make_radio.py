"""Draws the pictures in radio.md."""

from pathlib import Path

import matplotlib.pyplot as plt

import phastar_sim as ps

HERE = Path(__file__).parent
SCENARIOS = HERE.parents[1] / "scenarios"

run = ps.run_scenario(SCENARIOS / "radio.toml")
time = run.agent_proof_time + 0.5 * (run.time - run.agent_proof_time)
ps.replay(run, HERE / "radio.png", time=time, size=(820, 640))

results = ps.study(SCENARIOS / "radio-range.toml")
figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
for ax, y in zip(axes, ("time", "fuel"), strict=True):
    results.plot("radio_range", y, ax).set_title("")
    ax.get_legend().remove()
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
figure.savefig(HERE / "radio-range.png", dpi=90)
