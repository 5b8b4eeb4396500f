"""Draws the picture in changes.md: a street closes behind the scouts."""

from pathlib import Path

import matplotlib.pyplot as plt

import phastar_sim as ps
from phastar_sim.views.legend import legend_of
from phastar_sim.views.picture import LEGEND, legend_keys
from phastar_sim.views.scene import scenes_of

HERE = Path(__file__).parent

town = ps.delaunay(70, seed=4, drop=0.2)
along = town.xy.sum(axis=1)
start, goal = int(along.argmin()), int(along.argmax())
street = ps.search.shortest_path(town, start, goal).path[1:3]
closes_at = 0.85
run = ps.explore(town, start, goal, chart=town, agents=2, changes=[(closes_at, *street, "closed")])
assert run.status == "outdated"

figure, axes = plt.subplots(1, 3, figsize=(13, 5.4))
figure.subplots_adjust(left=0.01, right=0.99, bottom=0.19, top=0.9, wspace=0.04)
for ax, time in zip(axes, (0.45 * run.time, closes_at, run.time), strict=True):
    run.plot(ax, time=time).get_legend().remove()
keys = legend_keys(legend_of(scenes_of([run]), live_pairs=False, full=False))
figure.legend(handles=keys, loc="lower center", ncols=7, **LEGEND | {"fontsize": 9})
figure.savefig(HERE / "changes.png", dpi=100)
