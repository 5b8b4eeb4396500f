"""Draws the pictures in docs/formats.md and docs/grids.md: python docs/images/make_maps.py"""

from pathlib import Path

import numpy as np
import shapely
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from PIL import Image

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


def disrupt_picture():
    streets, flood = ps.delaunay(500, seed=1), shapely.Point(0.5, 0.5).buffer(0.2)
    true = ps.disrupt(streets, closed=0.1, slowed=0.2, obstacles=flood, seed=1)
    factors = true.to_scipy().toarray()[tuple(streets.edges.T)] / streets.costs
    figure, ax = pyplot.subplots(figsize=(5.6, 4.2), layout="compressed")
    ax.fill(*flood.exterior.xy, color="#cfe5f5", label="flood")
    for label, chosen, colour, style in [
        ("as charted", np.isclose(factors, 1), "#888888", "-"),
        ("slowed", factors > 2, "#e69f00", "-"),
        ("closed", factors == 0, "#c1272d", ":"),
    ]:
        lines = streets.xy[streets.edges[chosen]]
        ax.add_collection(LineCollection(lines, colors=colour, ls=style, lw=0.9, label=label))
    ax.set(aspect=1, xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[])
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path := HERE / "disrupt.png", dpi=90)
    Image.open(path).quantize(48).save(path)


terrain_picture()
disrupt_picture()
