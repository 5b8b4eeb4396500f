"""4- and 8-connected grids."""

import math
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, real_number, whole_number
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World, assemble
from phastar_sim.worlds.obstacles import with_obstacles


def grid(
    width: int,
    height: int,
    *,
    blocked: float = 0.0,
    connectivity: int = 8,
    seed: int = 0,
    obstacles: Any = None,
) -> World:
    """A grid whose cells are each a wall with probability `blocked`. Nodes are named (x, y)."""
    width, height = whole_number("width", width, least=1), whole_number("height", height, least=1)
    check_limit("nodes", width * height)
    rng = np.random.default_rng(whole_number("seed", seed))
    free = rng.random((height, width)) >= real_number("blocked", blocked, most=1)
    world = from_terrain(free, connectivity, name=f"{width} × {height} grid")
    return with_obstacles(world, obstacles)


def from_terrain(terrain: np.ndarray, connectivity: int, name: str = "", **frame: Any) -> World:
    """A world from rows of cells: 0 is a wall, and other cells join neighbours of their own value.

    A diagonal step needs all four cells around it, so that no corner is cut.
    """
    if connectivity not in (4, 8):
        raise PhastarError(f"connectivity must be 4 or 8, not {brief(connectivity)}")
    free = terrain != 0
    if not free.any():
        raise PhastarError("the grid has no free cell")
    node = np.cumsum(free, dtype=np.int32).reshape(free.shape) - 1
    across = free[:, 1:] & (terrain[:, 1:] == terrain[:, :-1])
    down = free[1:] & (terrain[1:] == terrain[:-1])
    steps = [(node[:, :-1], node[:, 1:], across, 1.0), (node[:-1], node[1:], down, 1.0)]
    if connectivity == 8:
        square = across[:-1] & across[1:] & down[:, 1:]
        steps.append((node[:-1, :-1], node[1:, 1:], square, math.sqrt(2)))
        steps.append((node[:-1, 1:], node[1:, :-1], square, math.sqrt(2)))
    check_limit("edges", sum(int(allowed.sum()) for _, _, allowed, _ in steps))
    edges = np.concatenate([np.c_[a[allowed], b[allowed]] for a, b, allowed, _ in steps])
    costs = np.concatenate([np.full(allowed.sum(), cost) for _, _, allowed, cost in steps])
    cells = Cells(np.argwhere(free)[:, ::-1], free.shape[1], free.shape[0], **frame)
    return assemble(
        len(cells.cells),
        edges,
        costs * (cells.resolution or 1.0),
        cells.centres(),
        metric="octile" if connectivity == 8 else "manhattan",
        labels=cells,
        name=name,
    )
