"""Made-up worlds: the paper's Delaunay graphs, grids, and terrain whose cells each have a cost."""

from dataclasses import replace
from typing import Any

import numpy as np

from phastar_sim.core import check_cells, check_limit, check_memory, ndimage, spatial, within_memory
from phastar_sim.core.errors import PhastarError, brief, notify, real_number, refusing, whole_number
from phastar_sim.graph import Cells, World, assemble, lattice, lengths, simple
from phastar_sim.worlds.obstacles import with_obstacles

DEAREST = 1e80  # leaves room for a length, and for sums of many edges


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


@within_memory("this grid")
def grid(
    width: int,
    height: int,
    *,
    blocked: float = 0.0,
    connectivity: int = 8,
    seed: int = 0,
    obstacles: Any = None,
    clearance: float = 0.0,
) -> World:
    """A grid whose cells are each a wall with probability `blocked`. Nodes are named (x, y)."""
    width, height = whole_number("width", width, least=1), whole_number("height", height, least=1)
    check_cells(width * height)
    rng = np.random.default_rng(whole_number("seed", seed))
    free = rng.random((height, width)) >= real_number("blocked", blocked, most=1)
    world = from_cells(free, connectivity, clearance, name=f"{width} × {height} grid")
    return with_obstacles(world, obstacles, clearance)


@within_memory("this terrain")
def terrain(
    costs: Any,
    *,
    resolution: float | None = None,
    connectivity: int = 8,
    clearance: float = 0.0,
    obstacles: Any = None,
    name: str = "",
) -> World:
    """A grid from `costs[y, x]`, each cell's cost per unit of length. Nodes are named (x, y).

    Infinite and masked cells are walls. A cell of 0 is crossed for nothing, with a notice.
    An edge costs its length times the mean of its two cells.

    - `resolution`: the side of a cell, in metres
    - `connectivity`: 4 or 8 neighbours
    - `clearance`: a robot's radius, by which walls and obstacles are widened
    """
    costs = checked_raster(costs)
    if resolution is not None:
        resolution = real_number("resolution", resolution, least=1e-9, most=1e9)
    name = name or f"{costs.shape[1]} × {costs.shape[0]} terrain"
    details = {"costs": costs, "name": name, "resolution": resolution}
    world = from_cells(costs < np.inf, connectivity, clearance, **details)
    return with_obstacles(world, obstacles, clearance)


def checked_raster(costs: Any, advice: str = "") -> np.ndarray:
    check_cells(getattr(costs, "size", 0))  # before even a mask is made for it
    with refusing("a cost raster has rows of numbers, all of one length", Exception, why=False):
        raster = np.ma.asarray(costs)
    if raster.ndim != 2 or raster.dtype.kind not in "iuf" or not raster.size:
        raise PhastarError(f"a cost raster has rows of numbers, not {raster.dtype} {raster.shape}")
    check_cells(raster.size)
    cells = np.asarray(np.ma.filled(raster.astype(float), np.inf))
    faults = {
        "negative": cells < 0,
        "not a number": np.isnan(cells),
        "too large": (cells > DEAREST) & (cells < np.inf),
    }
    for fault, bad in faults.items():
        if bad.any():
            y, x = np.unravel_index(bad.argmax(), bad.shape)
            raise PhastarError(
                f"the cost of cell ({x}, {y}) is {fault} ({cells[y, x]:g}; {bad.sum():,} such in "
                f"all): a cell costs 0 or more, and inf is a wall{advice}"
            )
    if free := int((cells == 0).sum()):
        notify(f"{free:,} cells cost 0, and are crossed for nothing; a wall is inf, or no-data")
    return cells


def from_cells(
    ground: np.ndarray,
    connectivity: int,
    clearance: float = 0.0,
    *,
    costs: np.ndarray | None = None,
    name: str = "",
    **placing: Any,
) -> World:
    """A world from rows of cells: 0 is a wall, and other cells join those of their own value."""
    if connectivity not in (4, 8):
        raise PhastarError(f"connectivity must be 4 or 8, not {brief(connectivity)}")
    if not ground.any():
        raise PhastarError("the grid has no free cell")
    side = placing.get("resolution") or 1.0
    ground = clear_of_walls(ground, clearance, (side, side))
    free = ground != 0
    steps = lattice.open_steps(ground, connectivity)
    check_limit("edges", count := int(steps.sum()))
    check_memory(f"a grid of {len(steps):,} free cells", 50 * len(steps) + 80 * count)
    cells = Cells(np.column_stack(np.nonzero(free)[::-1]), free.shape[1], free.shape[0], **placing)
    cell_costs = None if costs is None or (costs[free] == 1).all() else costs[free]
    metric = "octile" if connectivity == 8 else "manhattan"
    world = lattice.PlainGrid.of(cells, steps, metric, cell_costs, name)
    return world if (ground[free] == ground.max()).all() else replace(world)


def clear_of_walls(ground: np.ndarray, clearance: float, sides: tuple[float, float]) -> np.ndarray:
    """Wall up each cell whose centre is within the clearance of a wall's centre."""
    if not real_number("clearance", clearance) or ground.all():
        return ground
    if clearance < min(sides):
        notify(f"a clearance of {clearance:g} is under one cell ({min(sides):g}): no wall widens")
    # Three cells of 0.1 m are within 0.3 m, whatever the rounding.
    clear = ndimage.distance_transform_edt(ground != 0, sampling=sides) > clearance * (1 + 1e-9)
    if not clear.any():
        raise PhastarError(f"a clearance of {clearance:g} leaves no free cell")
    return ground * clear
