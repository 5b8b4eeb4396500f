"""The paper's worlds: regular, sparse and dense Delaunay graphs."""

from typing import Any

import numpy as np

from phastar_sim.core.errors import real_number, whole_number
from phastar_sim.core.libraries import spatial
from phastar_sim.core.limits import check_limit, check_memory, within_memory
from phastar_sim.graph.arrays import simple
from phastar_sim.graph.world import World, assemble, lengths
from phastar_sim.worlds.obstacles import with_obstacles


@within_memory("this graph")
def delaunay(
    nodes: int, *, seed: int = 0, drop: float = 0.0, shortcuts: int = 0, obstacles: Any = None
) -> World:
    """A triangulation of random points in the unit square.

    Each edge is left out with probability `drop`, and `shortcuts` random pairs are joined.
    Nodes under `obstacles` are removed, and the rest are numbered from 0.
    """
    nodes = whole_number("nodes", nodes, least=1)
    drop = real_number("drop", drop, most=1)
    shortcuts = whole_number("shortcuts", shortcuts)
    check_limit("nodes", nodes)
    check_limit("edges", 3 * nodes + shortcuts)
    check_memory(f"a graph of {nodes:,} nodes", 600 * nodes + 100 * shortcuts)
    rng = np.random.default_rng(whole_number("seed", seed))
    xy = rng.random((nodes, 2))
    edges = triangulate(xy)
    edges = np.r_[edges[rng.random(len(edges)) >= drop], rng.integers(0, nodes, (shortcuts, 2))]
    world = assemble(nodes, edges, lengths(xy, edges), xy, name=f"Delaunay {nodes:,}")
    return with_obstacles(world, obstacles)


def triangulate(xy: np.ndarray) -> np.ndarray:
    """The Delaunay edges of any points: repeated and collinear ones are connected too."""
    try:
        # Qhull loses precision far from the origin, where projected coordinates lie.
        mesh = spatial.Delaunay(xy - xy.mean(axis=0))
    except spatial.QhullError:  # fewer than three points, or all on one line
        along = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
        return np.c_[along[:-1], along[1:]]
    corners = mesh.simplices
    # Qhull leaves repeated points out of the triangles, and names the vertex nearest to each.
    sides = np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2], mesh.coplanar[:, ::2]]
    sides = sides[(sides < len(xy)).all(axis=1)]  # not its own point at infinity
    return simple(len(xy), sides, np.zeros(len(sides)), directed=False)[0]
