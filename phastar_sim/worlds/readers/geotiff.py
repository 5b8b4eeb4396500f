"""A world from a raster that says where it lies. No-data is a wall."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, notify
from phastar_sim.graph import TRUE_TO_SCALE, Frame, Network, frame_of, scales
from phastar_sim.graph.world import World, described, from_network
from phastar_sim.worlds.generators import clear_of_walls, from_cells
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.raster_file import Band, read_band
from phastar_sim.worlds.readers.rasters import costs_in, from_costs, is_smooth, notify_of_heights


def read_geotiff(path: Path, options: ReadOptions) -> World:
    values, transform, crs, _ = band = read_band(path, options.layer)
    if transform.is_identity and crs is None:
        costs = _costs(band, options, (options.resolution or 1.0,) * 2)
        return from_costs(costs, options, resolution=options.resolution)
    if options.resolution is not None:
        raise PhastarError("the option resolution does not apply: the file has its own")
    # From a column and a row, counted from the top left corner, to the map's own coordinates.
    axes, corner = np.reshape(transform[:6], (2, 3))[:, :2].T, np.array([transform.c, transform.f])
    if not (np.isfinite(transform[:6]).all() and np.linalg.det(axes)):
        raise PhastarError("its geotransform gives the cells no size")
    height, width = values.shape
    shares = np.array([(0, 0), (1, 0), (0.5, 0.5), (0, 1), (1, 1)])
    outline = shares * (width, height) @ axes + corner
    frame = _evenly_scaled(frame_of(outline, options.system(crs)), outline)
    middle = np.array([width, height]) / 2 + [(0, 0), (0, 1), (1, 0)]
    tall, wide = frame.metres(middle @ axes + corner, np.array([0, 0]), np.array([1, 2]))
    costs = _costs(band, options, (tall, wide))
    across, down = axes @ (1, 1j) * frame.unit
    if frame.centre is not None or abs(down - across * -1j) > 1e-6 * abs(across):
        return _as_network(costs, (axes, corner, frame), (tall, wide), options)
    origin = tuple((outline[3] * frame.unit).tolist())
    yaw = math.atan2(across.imag, across.real) + 0.0
    world = from_costs(costs, options, resolution=float(abs(across)), origin=origin, yaw=yaw)
    return described(world, crs=frame.crs, unit=frame.unit)


def _costs(band: Band, options: ReadOptions, sides: tuple[float, float]) -> np.ndarray:
    read_as = options.model_copy(update={"cells": options.cells or "costs"})
    costs = costs_in(band.values, read_as, sides)
    if options.cells is None and costs.min() < np.inf:
        is_named = re.search(r"palette|elev|height|altitude|class|\bd[est]m\b", band.meaning, re.I)
        if is_named or 10 <= costs[costs > 0].min(initial=np.inf) < np.inf or is_smooth(costs):
            notify_of_heights(costs)
    return costs


def _evenly_scaled(frame: Frame, outline: np.ndarray) -> Frame:
    """A small map in a projection such as Web Mercator is stretched alike all over."""
    if frame.centre is None or frame.crs is None or frame.in_degrees:
        return frame
    metres = scales(outline, frame.crs)
    even = np.abs(metres / metres.mean() - 1).max() <= TRUE_TO_SCALE
    return Frame(frame.crs, unit=float(metres.mean())) if even else frame


def _as_network(costs: np.ndarray, placing: Any, sides: Any, options: ReadOptions) -> World:
    """The same cells and edges as a grid has, but each edge is measured on the ground."""
    (axes, corner, frame), (tall, wide) = placing, sides
    notify(
        f"the cells, {wide:.3g} by {tall:.3g} m, are not squares in rows from the top, so they "
        "load as a network; for a grid, which sensors need, warp the file to a system such as UTM"
    )
    free = clear_of_walls(costs < np.inf, options.clearance, (tall, wide))
    grid: Any = from_cells(free, options.connectivity)
    points = (grid.xy + 0.5) @ axes + corner
    labels = grid.labels.of(range(len(grid)))
    network = Network(labels, grid.edges, points=points, frame=frame, directions=(True, True))
    network.costs = network.lengths() * costs[free][grid.edges].mean(axis=1)
    return from_network(network, directed=False)
