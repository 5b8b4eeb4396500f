"""Made-up worlds: the paper's Delaunay graphs, grids, and terrain whose cells each have a cost."""

import numpy as np
from numpy.typing import ArrayLike

from phastar_sim.core.arguments import real_number, whole_number
from phastar_sim.core.limits import check_cells, check_limit, check_memory, within_memory
from phastar_sim.graph.bound import lengths
from phastar_sim.graph.world import World, assemble
from phastar_sim.worlds.grids import Placing, checked_raster, from_cells
from phastar_sim.worlds.layout.triangulation import triangulate
from phastar_sim.worlds.obstacles import with_obstacles
from phastar_sim.worlds.shapes import Obstacles


@within_memory("this graph")
def delaunay(
    nodes: int,
    *,
    seed: int = 0,
    drop: float = 0.0,
    shortcuts: int = 0,
    obstacles: Obstacles | None = None,
) -> World:
    """Make the papers' world: a triangulation of random points in the unit square.

    Args:
        nodes: How many points.
        seed: For the points, and for the edges that are dropped or added.
        drop: The chance that each edge is left out.
        shortcuts: How many random pairs of nodes are joined.
        obstacles: Shapely geometry, WKT, or a file of shapes. All that they touch is removed.

    Returns:
        A world whose nodes are numbered from 0, and whose edges cost their length.

    Raises:
        PhastarError: If a number is out of range, or the world would be over the size limits.

    Examples:
        >>> len(ps.delaunay(200, seed=1, drop=0.3))
        200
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
    edges = edges[rng.random(len(edges)) >= drop]
    edges = np.r_[edges, rng.integers(0, nodes, (shortcuts, 2))]
    world = assemble(nodes, edges, lengths(xy, edges), xy, name=f"Delaunay {nodes:,}")
    return with_obstacles(world, obstacles)


@within_memory("this grid")
def grid(
    width: int,
    height: int,
    *,
    blocked: float = 0.0,
    connectivity: int = 8,
    seed: int = 0,
    obstacles: Obstacles | None = None,
    clearance: float = 0.0,
) -> World:
    """Make a grid with random walls.

    Args:
        width: The number of columns.
        height: The number of rows.
        blocked: The chance that each cell is a wall.
        connectivity: 4 or 8 neighbours. A diagonal step cuts no corner.
        seed: For the walls.
        obstacles: Shapely geometry, WKT, or a file of shapes. All that they touch is removed.
        clearance: A robot's radius, by which walls and obstacles are widened.

    Returns:
        A world whose nodes are named `(column, row)`, from the top left.

    Raises:
        PhastarError: If a number is out of range, or no cell is left free.

    Examples:
        >>> world = ps.grid(4, 3, connectivity=4)
        >>> ps.explore(world, (0, 0), (3, 2)).cost
        5.0
    """
    width = whole_number("width", width, least=1)
    height = whole_number("height", height, least=1)
    check_cells(width * height)
    rng = np.random.default_rng(whole_number("seed", seed))
    free = rng.random((height, width)) >= real_number("blocked", blocked, most=1)
    world = from_cells(free, connectivity, clearance, name=f"{width} × {height} grid")
    return with_obstacles(world, obstacles, clearance)


@within_memory("this terrain")
def terrain(
    costs: ArrayLike,
    *,
    resolution: float | None = None,
    connectivity: int = 8,
    clearance: float = 0.0,
    obstacles: Obstacles | None = None,
    name: str = "",
) -> World:
    """Make a grid whose cells each have a cost. A step costs its length times the mean of two.

    Args:
        costs: Each cell's cost per unit of length, as `costs[y, x]`. Infinite and masked cells are
            walls. A cell of 0 is crossed for nothing, with a notice.
        resolution: The side of a cell, in metres.
        connectivity: 4 or 8 neighbours. A diagonal step cuts no corner.
        clearance: A robot's radius, by which walls and obstacles are widened.
        obstacles: Shapely geometry, WKT, or a file of shapes. All that they touch is removed.
        name: For titles.

    Returns:
        A world whose nodes are named `(column, row)`, from the top left.

    Raises:
        PhastarError: If a cost is negative or not a number, or no cell is left free.

    Examples:
        >>> ps.terrain([[1, 3, 5]]).costs.tolist()
        [2.0, 4.0]
    """
    costs = checked_raster(costs)
    if resolution is not None:
        resolution = real_number("resolution", resolution, least=1e-9, most=1e9)
    name = name or f"{costs.shape[1]} × {costs.shape[0]} terrain"
    free = costs < np.inf
    placing = Placing(resolution)
    world = from_cells(free, connectivity, clearance, costs=costs, name=name, placing=placing)
    return with_obstacles(world, obstacles, clearance)
