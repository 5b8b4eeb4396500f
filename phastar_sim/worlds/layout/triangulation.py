"""Edges for points that have none."""

import numpy as np
import scipy

from phastar_sim.graph.arrays import simplified


def triangulate(xy: np.ndarray) -> np.ndarray:
    """The Delaunay edges of any points: repeated and collinear ones are connected too."""
    try:
        # Qhull loses precision far from the origin, where projected coordinates lie.
        mesh = scipy.spatial.Delaunay(xy - xy.mean(axis=0))
    except scipy.spatial.QhullError:  # fewer than three points, or all on one line
        along = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
        return np.c_[along[:-1], along[1:]]
    corners = mesh.simplices
    # Qhull leaves repeated points out of the triangles, and names the vertex nearest to each.
    sides = np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2], mesh.coplanar[:, ::2]]
    sides = sides[(sides < len(xy)).all(axis=1)]  # not its own point at infinity
    edges, _ = simplified(sides, np.zeros(len(sides)), directed=False)
    return edges
