"""Rasters of occupancy, costs or heights, as numpy holds them. Other readers build on this."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.limits import check_cells
from phastar_sim.core.notices import PhastarNotice, notify
from phastar_sim.core.reading import note_reading
from phastar_sim.graph.world import World
from phastar_sim.worlds.grids import Placing, Sides, checked_raster, from_cells
from phastar_sim.worlds.options import ReadOptions

WALL_GREY, UNMAPPED_GREY, FREE_GREY = 0, 205, 254
AS_COSTS = "if the values are costs or heights, say cells='costs' or cells='heights'"
AS_HEIGHTS = "for an elevation model, say cells='heights'"
WHICH = "say cells='occupancy', cells='costs' or cells='heights'"
FEW_SHADES = 10
DOUBLING_GRADIENT = 0.2  # a slope of one in five costs twice as much as level ground


class Thresholds(NamedTuple):
    """Of occupancy; by default ROS's. What lies between is unknown, and scouts stay out of it."""

    free_up_to: float = 0.196
    occupied_from: float = 0.65


USUAL_THRESHOLDS = Thresholds()


class UnknownCells(PhastarNotice):
    """Some cells are unknown, which a map has no place for, but a robot's own map has."""


def read_array(array: np.ndarray, options: ReadOptions) -> World:
    costs = costs_in(array, options, Sides.of_square(options.resolution))
    if options.cells == "heights" and options.resolution is None:
        _check_cells_of_one(array)
    return from_costs(costs, options, Placing(options.resolution))


def _check_cells_of_one(heights: np.ndarray) -> None:
    """Cells of 30 m that are taken as 1 wide turn a landscape into cliffs."""
    values = unmasked(heights)
    steps = np.abs(np.concatenate([np.diff(values, axis=axis).ravel() for axis in (0, 1)]))
    steps = steps[steps > 0]
    if len(steps) and np.median(steps) > 1:
        raise PhastarError(
            "the size of a cell is not given, and at 1 wide most slopes would be steeper than 45°: "
            "give resolution, in the unit of the heights"
        )
    notify("a cell is taken to be 1 wide, in the unit of the heights; resolution sets that")


def read_npy(path: Path, options: ReadOptions) -> World:
    note_reading(path)
    with refusing("not a plain .npy array", Exception):
        array = np.lib.format.open_memmap(path, mode="r")  # reads only the header; never unpickles
    return read_array(array, options)


def from_costs(costs: np.ndarray, options: ReadOptions, placing: Placing) -> World:
    free = costs < np.inf
    return from_cells(free, options.connectivity, options.clearance, costs=costs, placing=placing)


def costs_in(array: np.ndarray, options: ReadOptions, sides: Sides) -> np.ndarray:
    """Each cell's cost: infinite for a wall, which a masked cell is, and NaN if it is unknown."""
    if options.cells in ("costs", "heights") and options.walls is not None:
        raise PhastarError(f"the option walls is for occupancy, not for cells={options.cells!r}")
    if options.cells == "costs":
        return checked_raster(array, f"; {AS_HEIGHTS}")
    values = unmasked(array)
    if options.cells == "heights":
        values[~(np.abs(values) < 1e30)] = np.nan  # what programs write for no data
        steepest = 90 if options.max_slope is None else options.max_slope
        return _costs_of_slopes(values, sides, steepest)
    return free_cells(_occupancy(values, options), is_assumed=options.cells is None)


def unmasked(array: np.ndarray) -> np.ndarray:
    """A copy of a grid in floats, with NaN for its masked cells."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise PhastarError(f"a grid has rows of numbers, not {array.dtype} {array.shape}")
    check_cells(array.size)
    return np.array(np.ma.filled(array.astype(float), np.nan))


def _costs_of_slopes(heights: np.ndarray, sides: Sides, steepest: float) -> np.ndarray:
    """A cell that is steeper than so many degrees is a wall, as is NaN.

    Along each axis a cell's gradient is that to the neighbour that differs more, so that no cliff
    is smoothed away.
    """
    squared = np.zeros(heights.shape)
    for axis, side in enumerate(sides):
        steps = np.abs(np.diff(heights, axis=axis, prepend=np.nan, append=np.nan)) / side
        steeper = np.fmax(np.delete(steps, 0, axis), np.delete(steps, -1, axis))
        squared += np.nan_to_num(steeper) ** 2
    degrees = np.degrees(np.arctan(np.sqrt(squared)))
    is_wall = np.isnan(heights) | (degrees > steepest + 1e-9)
    return np.where(is_wall, np.inf, 1 + squared / DOUBLING_GRADIENT**2)


def _occupancy(values: np.ndarray, options: ReadOptions) -> np.ndarray:
    """From 0 to 1, whether the values are chances, percentages or greys; NaN if unknown."""
    values[values < 0] = np.nan
    known = values[~np.isnan(values)]
    highest = known.max(initial=0)
    walls = options.walls
    if walls is None and highest > 100:
        _check_greys_of_ros(known)
        walls = "low"
    if highest > 255:
        raise PhastarError(f"the value {highest:g} is too large for occupancy; {AS_COSTS}")
    if 1 < highest <= 100 * USUAL_THRESHOLDS.occupied_from:
        raise PhastarError(
            f"the value {highest:g} could be a percentage or a code: "
            f"pass True for the walls, such as array != 0; {AS_COSTS}"
        )
    full = next(scale for scale in (1, 100, 255) if highest <= scale)
    if options.cells is None and full == 100 and known.min() > 0:
        raise PhastarError(
            f"no cell is 0, so the values may not be percentages of occupancy: {WHICH}"
        )
    return 1 - values / full if walls == "low" else values / full


def _check_greys_of_ros(values: np.ndarray) -> None:
    """Only the three greys of a ROS map tell which end of 0 to 255 is a wall."""
    if not np.isin(values, (WALL_GREY, UNMAPPED_GREY, FREE_GREY)).all() or values.max() < FREE_GREY:
        raise PhastarError(
            "occupancy runs from 0 (free) to 1 or 100; for the pixels of an image, say walls='low' "
            f"if 0 is a wall or walls='high' if it is free, or pass image < 128; {AS_COSTS}"
        )
    if UNMAPPED_GREY in values:
        return
    zeros = np.count_nonzero(values == 0)
    if zeros > len(values) / 2:  # walls are the lesser part of a floor
        raise PhastarError(
            "most cells are 0 and the others 254: say walls='high' if 0 is free, as in a costmap, "
            "or walls='low' if it is a wall, as in a ROS map"
        )
    notify(
        f"the {zeros:,} cells of 0 are taken as walls and those of 254 as free, "
        "as in a ROS map; for the opposite, as in a costmap, say walls='high'"
    )


def free_cells(
    occupancy: np.ndarray, thresholds: Thresholds = USUAL_THRESHOLDS, is_assumed: bool = False
) -> np.ndarray:
    """1 for a free cell, infinity for a wall, and NaN for one that is unknown.

    `is_assumed` is for values of which nobody has said that they are occupancy.
    """
    advice = f"; {AS_COSTS}" if is_assumed else ""
    # As Nav2 has it, each threshold is included.
    is_wall = occupancy >= thresholds.occupied_from - 1e-12
    is_free = (occupancy <= thresholds.free_up_to + 1e-12) & ~is_wall
    if advice and not is_free.any():
        raise PhastarError(f"the grid has no free cell{advice}")
    is_unknown = ~is_free & ~is_wall
    if is_assumed and _is_shaded(occupancy, is_unknown):
        raise PhastarError(f"much of the map is in shades between free and wall: {WHICH}")
    notify_of_unknown_cells(is_unknown, advice)
    return np.where(is_free, 1.0, np.where(is_wall, np.inf, np.nan))


def _is_shaded(occupancy: np.ndarray, is_unknown: np.ndarray) -> bool:
    """As terrain is. A floor plan has one shade for unmapped ground, and few cells of others."""
    between = occupancy[is_unknown & ~np.isnan(occupancy)]
    counts = np.unique(between, return_counts=True)[1]
    return len(counts) > FEW_SHADES and counts.sum() - counts.max() > occupancy.size / 4


def notify_of_unknown_cells(is_unknown: np.ndarray, advice: str = "") -> None:
    if count := np.count_nonzero(is_unknown):
        text = f"{count:,} cells are neither clearly free nor occupied, so count as walls{advice}"
        notify(text, UnknownCells)
