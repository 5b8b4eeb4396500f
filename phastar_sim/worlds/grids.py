"""A world from rows of cells, for the generators and for the readers of every raster."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, brief, refusing
from phastar_sim.core.limits import check_cells, check_limit, check_memory
from phastar_sim.core.notices import notify
from phastar_sim.graph import lattice
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World

DEAREST = 1e80  # a cell's cost: it may yet be multiplied by a length, and added to many others


class Placing(NamedTuple):
    """Where a grid lies, as in Cells. Without a resolution, positions are columns and rows."""

    resolution: float | None = None
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    corner: tuple[int, int] = (0, 0)
    origin_row: int | None = None


class Sides(NamedTuple):
    """Of a cell, in the order of an array's axes."""

    height: float
    width: float

    @classmethod
    def of_square(cls, resolution: float | None) -> "Sides":
        return cls(resolution or 1.0, resolution or 1.0)


UNPLACED = Placing()


def checked_raster(costs: ArrayLike, advice: str = "") -> np.ndarray:
    """Each cell's cost as a float, and infinity for one that is masked."""
    check_cells(getattr(costs, "size", 0))  # before even a mask is made for it
    fault = "a cost raster has rows of numbers, all of one length"
    with refusing(fault, Exception, with_cause=False):
        raster: np.ma.MaskedArray = np.ma.asarray(costs)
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
    placing: Placing = UNPLACED,
) -> World:
    """In `ground`, 0 is a wall, and other cells join those of their own value."""
    if connectivity not in (4, 8):
        raise PhastarError(f"connectivity must be 4 or 8, not {brief(connectivity)}")
    if not ground.any():
        raise PhastarError("the grid has no free cell")
    ground = clear_of_walls(ground, clearance, Sides.of_square(placing.resolution))
    free = ground != 0
    steps = lattice.open_steps(ground, connectivity)
    edge_count = int(steps.sum())
    check_limit("edges", edge_count)
    check_memory(f"a grid of {len(steps):,} free cells", 50 * len(steps) + 80 * edge_count)

    rows, columns = np.nonzero(free)
    height, width = free.shape
    cells = Cells(np.column_stack([columns, rows]), width, height, *placing)
    cell_costs = None if costs is None or (costs[free] == 1).all() else costs[free]
    metric = "octile" if connectivity == 8 else "manhattan"
    grid = lattice.PlainGrid.of(cells, steps, metric, cell_costs, name)
    is_all_one_ground = (ground[free] == ground.max()).all()
    return grid if is_all_one_ground else replace(grid)  # which lists its edges


def clear_of_walls(ground: np.ndarray, clearance: float, sides: Sides) -> np.ndarray:
    """Wall up each cell whose centre is within the clearance of a wall's centre."""
    if not real_number("clearance", clearance) or ground.all():
        return ground
    if clearance < min(sides):
        notify(f"a clearance of {clearance:g} is under one cell ({min(sides):g}): no wall widens")
    to_a_wall = scipy.ndimage.distance_transform_edt(ground != 0, sampling=sides)
    # Three cells of 0.1 m are within 0.3 m, whatever the rounding.
    is_clear = to_a_wall > clearance * (1 + 1e-9)
    if not is_clear.any():
        raise PhastarError(f"a clearance of {clearance:g} leaves no free cell")
    return ground * is_clear
