"""A world from a raster that says where it lies. No-data is a wall."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import as_complex
from phastar_sim.graph.geography.projection import TRUE_TO_SCALE, Frame, frame_of, scales
from phastar_sim.graph.network import Network, Travel
from phastar_sim.graph.segments import BOTH_WAYS
from phastar_sim.graph.world import World, from_network, with_details
from phastar_sim.worlds.grids import Placing, Sides, clear_of_walls, from_cells
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.raster_bands import read_band
from phastar_sim.worlds.readers.band_meaning import heights_in_metres, meaning_of
from phastar_sim.worlds.readers.rasters import costs_in, from_costs, read_array


class _Axes(NamedTuple):
    """In the map's own coordinates."""

    steps: np.ndarray  # one row for a step to the next column, and one for a step to the next row
    corner: np.ndarray  # the top left one

    def place(self, columns_and_rows: np.ndarray) -> np.ndarray:
        return columns_and_rows @ self.steps + self.corner


def read_geotiff(path: Path, options: ReadOptions) -> World:
    band = read_band(path, options.layer)
    options = options.model_copy(update={"cells": options.cells or meaning_of(band, path.stem)})
    if not band.is_placed:
        return read_array(band.values, options)
    if options.resolution is not None:
        raise PhastarError("the option resolution does not apply: the file has its own")
    matrix = np.reshape(band.transform[:6], (2, 3))
    axes = _Axes(steps=matrix[:, :2].T, corner=matrix[:, 2])
    if not (np.isfinite(matrix).all() and np.linalg.det(axes.steps)):
        raise PhastarError("its geotransform gives the cells no size")

    height, width = band.values.shape
    corners_and_middle = np.array([(0, 0), (1, 0), (0.5, 0.5), (0, 1), (1, 1)]) * (width, height)
    outline = axes.place(corners_and_middle)
    frame = _evenly_scaled(frame_of(outline, options.system(band.crs)), outline)
    middle_below_right = axes.place(np.array([width, height]) / 2 + [(0, 0), (0, 1), (1, 0)])
    sides = Sides(*frame.metres(middle_below_right, np.array([0, 0]), np.array([1, 2])))
    values = heights_in_metres(band) if options.cells == "heights" else band.values
    costs = costs_in(values, options, sides)

    across, down = as_complex(axes.steps) * frame.unit
    are_squares = abs(down - across * -1j) <= 1e-6 * abs(across)
    if frame.centre is not None or not are_squares:
        return _as_network(costs, axes, frame, sides, options)
    left, bottom = (outline[3] * frame.unit).tolist()
    yaw = math.atan2(across.imag, across.real) + 0.0  # which turns -0.0 into 0.0
    world = from_costs(costs, options, Placing(float(abs(across)), (left, bottom), yaw))
    return with_details(world, crs=frame.crs, unit=frame.unit)


def _evenly_scaled(frame: Frame, outline: np.ndarray) -> Frame:
    """A small map in a projection such as Web Mercator is stretched alike all over."""
    if frame.centre is None or frame.crs is None or frame.in_degrees:
        return frame
    metres = scales(outline, frame.crs)
    is_even = np.abs(metres / metres.mean() - 1).max() <= TRUE_TO_SCALE
    return Frame(frame.crs, unit=float(metres.mean())) if is_even else frame


def _as_network(
    costs: np.ndarray, axes: _Axes, frame: Frame, sides: Sides, options: ReadOptions
) -> World:
    """The same cells and edges as a grid has, but each edge is measured on the ground."""
    notify(
        f"the cells, {sides.width:.3g} by {sides.height:.3g} m, are not squares in rows from the "
        "top, so they load as a network; for a grid, which sensors need, warp the file to a system "
        "such as UTM"
    )
    free = clear_of_walls(costs < np.inf, options.clearance, sides)
    grid = from_cells(free, options.connectivity)
    labels = grid.labels.of(range(len(grid)))
    network = Network(labels, grid.edges, axes.place(grid.points + 0.5), frame)
    edge_costs = network.lengths() * costs[free][grid.edges].mean(axis=1)
    return from_network(network, Travel(directions=BOTH_WAYS, costs=edge_costs), directed=False)
