"""Draws the pictures of docs/search.md and docs/trees.md: python docs/images/make_search.py"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from PIL import Image

import phastar_sim as ps

HERE = Path(__file__).parent
BLUE, ORANGE, GREY = "#0072b2", "#e69f00", "#dddddd"


def panels(world):
    figure, axes = pyplot.subplots(1, 3, figsize=(10.5, 3.8), layout="constrained")
    for ax in axes:
        ax.add_collection(LineCollection(world.xy[world.edges], colors=GREY, linewidths=0.5))
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        ax.axis("off")
    return figure, axes


def save(figure, name):
    figure.savefig(HERE / name, dpi=100)
    Image.open(HERE / name).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        HERE / name, optimize=True
    )


def trees():
    world, terminals = ps.delaunay(1200, seed=3), range(14)
    tree = ps.search.steiner_tree(world, terminals)
    drawings = {
        f"paths: mst_cost {tree.mst_cost:.2f}": [s for path in tree.paths for s in pairwise(path)],
        f"edges: cost {tree.cost:.2f}": tree.edges,
        f"route: route_cost {tree.route_cost:.2f}": list(pairwise(tree.route)),
    }
    figure, axes = panels(world)
    for ax, (title, steps) in zip(axes, drawings.items(), strict=True):
        ax.add_collection(LineCollection(world.xy[np.array(steps)], colors=BLUE, linewidths=2))
        ax.scatter(*world.xy[terminals].T, c="black", s=25, zorder=3, clip_on=False)
        ax.set_title(title)
    axes[-1].scatter(*world.xy[[terminals[0], terminals[-1]]].T, c=ORANGE, s=90, zorder=4)
    save(figure, "trees.png")


def proving_a_tree():
    run = ps.run_scenario(HERE.parents[1] / "scenarios" / "best-network.toml")
    figure, axes = pyplot.subplots(1, 3, figsize=(13.5, 4.9), layout="constrained")
    for ax, share in zip(axes, (0, 0.5, 1), strict=True):
        run.plot(ax, time=share * run.time).set_title(f"{share * run.time / 60:.0f} minutes")
    save(figure, "proving-a-tree.png")


def paths():
    world = ps.delaunay(3000, seed=2, drop=0.35)
    start, goal = (int(np.abs(world.positions - at).argmin()) for at in (0.2 + 0.4j, 0.75 + 0.6j))
    figure, axes = panels(world)
    for ax, algorithm in zip(axes, ("dijkstra", "astar", "nbs"), strict=True):
        forward, backward = [], []
        graph = ps.search.ImplicitGraph(
            noting(forward, world.edges_from),
            to_goal=lambda node: world.estimate(node, goal),
            to_start=lambda node: world.estimate(start, node),
            predecessors=noting(backward, world.edges_into),
        )
        found = ps.search.shortest_path(graph, start, goal, algorithm=algorithm)
        ax.scatter(*world.xy[forward].T, c=BLUE, s=6, zorder=2)
        ax.scatter(*world.xy[backward].T, c=ORANGE, s=6, zorder=2)
        ax.plot(*world.xy[found.path].T, "o-", c="black", markevery=[0, -1])
        ax.set_title(f"{algorithm}: {found.expanded:,} expanded")
    save(figure, "searches.png")


def noting(expanded, edges):
    def noted(node):
        expanded.append(node)
        return edges(node)

    return noted


trees()
proving_a_tree()
paths()
