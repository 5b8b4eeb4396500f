"""Rasters of occupancy, costs or heights, from numpy arrays and images."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core import check_cells, errors, note_reading, read_bytes
from phastar_sim.core.errors import PhastarError, located, notify, quiet
from phastar_sim.graph import World
from phastar_sim.worlds.generators import checked_raster, from_cells
from phastar_sim.worlds.readers.options import ReadOptions

# ROS's thresholds. What lies between them is unknown, and scouts stay out of it.
THRESHOLDS = FREE_UP_TO, OCCUPIED_FROM = 0.196, 0.65
WALL_GREY, UNMAPPED_GREY, FREE_GREY = 0, 205, 254
AS_COSTS = "if the values are costs or heights, say cells='costs' or cells='heights'"
AS_HEIGHTS = "for an elevation model, say cells='heights'"
DOUBLING_GRADIENT = 0.2  # a slope of one in five costs twice as much as level ground


def from_array(array: np.ndarray, options: ReadOptions) -> World:
    if options.cells == "heights" and options.resolution is None:
        notify("a cell is taken to be 1 wide, in the unit of the heights; resolution sets that")
    costs = costs_in(array, options, (options.resolution or 1.0,) * 2)
    if options.cells == "costs" and costs.min() >= 10 and is_smooth(costs):
        notify_of_heights(costs)
    return from_costs(costs, options, resolution=options.resolution)


def read_npy(path: Path, options: ReadOptions) -> World:
    note_reading(path)
    with errors.refusing("not a plain .npy array", Exception):
        array = np.lib.format.open_memmap(path, mode="r")  # reads only the header; never unpickles
    return from_array(array, options)


def read_image(path: Path, options: ReadOptions) -> World:
    """Light is free, dark is a wall, and transparent counts as white."""
    if options.cells == "costs":
        return from_array(np.ma.masked_equal(_grey_values(path), 0), options)
    if options.cells == "heights":
        return from_array(_grey_values(path), options)
    grey, opacity = pixels(path)
    occupancy = (grey if options.walls == "high" else 1 - grey) * opacity
    costs = free_cells(occupancy, advice=f"; {AS_COSTS}")
    return from_costs(costs, options, resolution=options.resolution)


def from_costs(costs: np.ndarray, options: ReadOptions, **placing: Any) -> World:
    free = costs < np.inf
    return from_cells(free, options.connectivity, options.clearance, costs=costs, **placing)


def is_smooth(costs: np.ndarray) -> bool:
    """Many different values, of which neighbours are close, as an elevation model has."""
    sample = costs[:: 1 + len(costs) // 200]
    sample = sample[sample < np.inf]
    values, steps = np.unique(sample), np.abs(np.diff(sample))
    return bool(len(values) > 10 and np.percentile(steps, 90) <= np.ptp(values) / 10)


def notify_of_heights(costs: np.ndarray) -> None:
    values = costs[costs < np.inf]
    notify(
        f"the {len(values):,} values, from {values.min():g} to {values.max():g}, are read as "
        f"costs, but look like heights or the codes of classes; {AS_HEIGHTS}"
    )


def costs_of_slopes(heights: np.ndarray, sides: tuple[float, float], most: float) -> np.ndarray:
    """Along each axis a cell's gradient is that to the neighbour that differs more, so that no
    cliff is smoothed away. A cell that is steeper than `most` degrees is a wall, as is NaN."""
    squared = np.zeros(heights.shape)
    for axis, side in enumerate(sides):
        steps = np.abs(np.diff(heights, axis=axis, prepend=np.nan, append=np.nan)) / side
        steeper = np.fmax(np.delete(steps, 0, axis), np.delete(steps, -1, axis))
        squared += np.nan_to_num(steeper) ** 2
    is_wall = np.isnan(heights) | (np.degrees(np.arctan(np.sqrt(squared))) > most + 1e-9)
    return np.where(is_wall, np.inf, 1 + squared / DOUBLING_GRADIENT**2)


def costs_in(array: np.ndarray, options: ReadOptions, sides: tuple[float, float]) -> np.ndarray:
    """Each cell's cost, or infinity. Masked cells are walls. `sides` are a cell's, down first."""
    if options.cells in ("costs", "heights") and options.walls is not None:
        raise PhastarError(f"the option walls is for occupancy, not for cells={options.cells!r}")
    if options.cells == "costs":
        return checked_raster(array, f"; {AS_HEIGHTS}")
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise PhastarError(f"a grid has rows of numbers, not {array.dtype} {array.shape}")
    check_cells(array.size)
    values = np.array(np.ma.filled(array.astype(float), np.nan))
    if options.cells == "heights":
        values[~(np.abs(values) < 1e30)] = np.nan  # what programs write for no data
        steepest = 90 if options.max_slope is None else options.max_slope
        return costs_of_slopes(values, sides, steepest)
    values[values < 0] = np.nan  # unknown
    known = values[~np.isnan(values)]
    top, walls = known.max(initial=0), options.walls
    if walls is None and top > 100:
        walls = _walls_among_greys(known)
    if top > 255:
        raise PhastarError(f"the value {top:g} is too large for occupancy; {AS_COSTS}")
    full = 255 if top > 100 else 100 if top > 1 else 1
    if 1 < top <= 100 * OCCUPIED_FROM:
        raise PhastarError(
            f"the value {top:g} could be a percentage or a code: "
            f"pass True for the walls, such as array != 0; {AS_COSTS}"
        )
    if options.cells is None and full == 100 and known.min() > 0:
        notify(f"no cell is 0, but the values are taken as percentages of occupancy; {AS_COSTS}")
    occupancy = 1 - values / full if walls == "low" else values / full
    return free_cells(occupancy, advice=f"; {AS_COSTS}" * (options.cells is None))


def _walls_among_greys(values: np.ndarray) -> Any:
    """Only the three greys of a ROS map tell which end of 0 to 255 is a wall."""
    if not np.isin(values, (WALL_GREY, UNMAPPED_GREY, FREE_GREY)).all() or values.max() < FREE_GREY:
        raise PhastarError(
            "occupancy runs from 0 (free) to 1 or 100; for the pixels of an image, say walls='low' "
            f"if 0 is a wall or walls='high' if it is free, or pass image < 128; {AS_COSTS}"
        )
    if UNMAPPED_GREY not in values:
        notify(
            f"the {(values == 0).sum():,} cells of 0 are taken as walls and those of 254 as free, "
            "as in a ROS map; for the opposite, as in a costmap, say walls='high'"
        )
    return "low"


def free_cells(occupancy: np.ndarray, thresholds: Any = THRESHOLDS, advice: str = "") -> np.ndarray:
    """1 for a free cell, infinity for a wall, and NaN for one that is unknown."""
    is_wall = occupancy >= thresholds[1] - 1e-12  # as Nav2 has it, each threshold is included
    is_free = (occupancy <= thresholds[0] + 1e-12) & ~is_wall
    if advice and not is_free.any():
        raise PhastarError(f"the grid has no free cell{advice}")
    if unsure := int((~is_free & ~is_wall).sum()):
        notify(f"{unsure:,} cells are neither clearly free nor occupied, so count as walls{advice}")
    return np.where(is_free, 1.0, np.where(is_wall, np.inf, np.nan))


def pixels(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The brightness and the opacity, from 0 to 1."""
    image = _decoded(path, read_bytes(path))
    if image.ndim == 2:
        return image / 65535, np.ones(image.shape)
    return image[..., :3].mean(axis=2) / 255, image[..., 3] / 255


def _grey_values(path: Path) -> np.ndarray:
    """The numbers that the file holds, and 0 where it is transparent."""
    image, full = _decoded(path, data := read_bytes(path)), 65535
    if image.ndim == 3:
        if (image[..., :2] != image[..., 1:3]).any():
            raise PhastarError("costs or heights need a greyscale image, and this one has colours")
        image, full = np.where(image[..., 3] > 0, image[..., 0], 0), 255
    # Pillow stretches the values of other depths to 8 or 16 bits.
    largest = full
    if header := re.match(rb"P[2356](?:(?:\s|#.*\n)+(\d+)){3}", data):
        largest = int(header[1])
    elif data.startswith(b"\x89PNG") and data[25] != 3:  # the depth of a palette's index is moot
        largest = 2 ** data[24] - 1
    if largest > full:
        raise PhastarError("16-bit costs must be plain greyscale, without colour or alpha channels")
    return np.round(image * (largest / full))


def _decoded(path: Path, data: bytes) -> np.ndarray:
    """Rows of 16-bit greys, or else of 8-bit RGBA."""
    from PIL import Image

    with located(path), quiet(kind=Image.DecompressionBombWarning):  # our own limit applies
        try:
            image = Image.open(io.BytesIO(data), formats=["PNG", "PPM", "BMP"])
            check_cells(image.width * image.height)
            return np.asarray(image if image.mode.startswith("I") else image.convert("RGBA"))
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            cause = "" if isinstance(error, Image.UnidentifiedImageError) else f" ({error})"
            raise PhastarError(f"not a PNG or PGM image that can be read{cause}") from None
