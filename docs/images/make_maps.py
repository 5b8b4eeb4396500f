"""Draws the picture of terrain in docs/formats.md: python docs/images/make_maps.py"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import phastar_sim as ps

HERE = Path(__file__).parent


def terrain_picture():
    costs = np.ones((40, 60))
    costs[5:30, 20:40] = 4
    costs[30:, 29:31] = np.inf
    world = ps.terrain(costs, resolution=0.5, clearance=1.0)
    route = ps.search.shortest_path(world, (2, 30), (57, 30))
    colours = {"cost 1": "#f4f1e8", "cost 4": "#9cc5a1", "clearance": "#b5b5b5", "wall": "#333333"}
    kinds = np.select([np.isinf(costs), ~world.labels.free(), costs > 1], [3, 2, 1])
    figure, ax = pyplot.subplots(figsize=(6.5, 3.4), layout="compressed")
    ax.imshow(kinds, cmap=ListedColormap(list(colours.values())))
    lines = ax.plot(*np.transpose(route.path), color="#c1272d", label=f"route: {route.cost:.1f}")
    patches = [Patch(color=colour, label=name) for name, colour in colours.items()]
    ax.legend(handles=patches + lines, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set(xlabel="column", ylabel="row")
    figure.savefig(HERE / "terrain.png", dpi=90)


terrain_picture()
