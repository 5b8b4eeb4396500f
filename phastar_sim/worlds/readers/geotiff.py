"""GeoTIFF rasters, read by GDAL through rasterio. No-data is a wall."""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, notify, one_of
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import extra, read_bytes
from phastar_sim.graph.network import Network
from phastar_sim.graph.projection import TRUE_TO_SCALE, Frame, frame_of, scales
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.rasters import costs_in, from_costs
from phastar_sim.worlds.terrain import clear_of_walls, from_cells


def read_geotiff(path: Path, options: ReadOptions) -> World:
    values, transform, crs = _band(path, options.layer)
    costs = costs_in(values, options.model_copy(update={"cells": options.cells or "costs"}))
    if transform.is_identity and crs is None:
        return from_costs(costs, options, resolution=options.resolution)
    if options.resolution is not None:
        raise PhastarError("the option resolution does not apply: the file has its own")
    # From a column and a row, counted from the top left corner, to the map's own coordinates.
    axes, corner = np.reshape(transform[:6], (2, 3))[:, :2].T, np.array([transform.c, transform.f])
    if not (np.isfinite(transform[:6]).all() and np.linalg.det(axes)):
        raise PhastarError("its geotransform gives the cells no size")
    height, width = costs.shape
    outline = (
        np.array([(0, 0), (1, 0), (0.5, 0.5), (0, 1), (1, 1)]) * (width, height) @ axes + corner
    )
    frame = _evenly_scaled(frame_of(outline, options.system(crs)), outline)
    across, down = axes @ (1, 1j) * frame.unit
    if frame.centre is not None or abs(down - across * -1j) > 1e-6 * abs(across):
        return _as_network(costs, axes, corner, frame, options)
    origin = tuple((outline[3] * frame.unit).tolist())
    yaw = math.atan2(across.imag, across.real) + 0.0
    world = from_costs(costs, options, resolution=float(abs(across)), origin=origin, yaw=yaw)
    return replace(world, crs=frame.crs, unit=frame.unit)


def _evenly_scaled(frame: Frame, outline: np.ndarray) -> Frame:
    """A small map in a projection such as Web Mercator is stretched alike all over."""
    if frame.centre is None or frame.crs is None or frame.in_degrees:
        return frame
    metres = scales(outline, frame.crs)
    even = np.abs(metres / metres.mean() - 1).max() <= TRUE_TO_SCALE
    return Frame(frame.crs, unit=float(metres.mean())) if even else frame


def _as_network(
    costs: np.ndarray, axes: np.ndarray, corner: np.ndarray, frame: Frame, options: ReadOptions
) -> World:
    """The same cells and edges as a grid has, but each edge is measured on the ground."""
    middle = np.array(costs.shape[::-1]) / 2 + [(0, 0), (0, 1), (1, 0)]
    tall, wide = frame.metres(middle @ axes + corner, np.array([0, 0]), np.array([1, 2]))
    notify(
        f"the cells, {wide:.3g} by {tall:.3g} m, are not squares in rows from the top, so they "
        "load as a network; for a grid, which sensors need, warp the file to a system such as UTM"
    )
    free = clear_of_walls(costs < np.inf, options.clearance, (tall, wide))
    grid = from_cells(free, options.connectivity)
    assert grid.xy is not None
    points = (grid.xy + 0.5) @ axes + corner
    labels = grid.labels.of(range(len(grid)))
    network = Network(labels, grid.edges, points=points, frame=frame, ways=(True, True))
    network.costs = network.lengths() * costs[free][grid.edges].mean(axis=1)
    return from_network(network, directed=False)


def _band(path: Path, layer: str | None) -> tuple[np.ndarray, Any, str | None]:
    rasterio = extra("rasterio", "gis", "reading GeoTIFF")
    if read_bytes(path)[:2] not in (b"II", b"MM"):
        raise PhastarError("this is not a TIFF file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="GTiff") as file:
                check_limit("nodes", file.width * file.height)
                if file.transform.is_identity and (file.gcps[0] or file.rpcs):
                    raise PhastarError("it is placed by control points: warp it to a grid first")
                kinds = zip(file.indexes, file.colorinterp, strict=True)
                bands = [str(band) for band, kind in kinds if kind.name != "alpha"]
                if layer is None and len(bands) != 1:
                    raise PhastarError(f"it has {len(bands)} bands; the option layer chooses one")
                band = int(one_of("band", layer or bands[0], bands))
                values = file.read(band, masked=True)
                if values.dtype.kind == "f":
                    values = np.ma.masked_where(np.isnan(values.data), values).astype(float)
                values = values * file.scales[band - 1] + file.offsets[band - 1]
                return values, file.transform, file.crs.to_wkt() if file.crs else None
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise PhastarError(f"GDAL cannot read it: {' '.join(str(error).split())}") from None
