"""GeoTIFFs and Esri ASCII grids, read by GDAL through rasterio. No-data is a wall."""

import io
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify, one_of, quiet, refusing
from phastar_sim.core.libraries import extra
from phastar_sim.core.limits import check_cells
from phastar_sim.core.reading import read_bytes, read_text, suffix_of
from phastar_sim.graph.geography.projection import TRUE_TO_SCALE, Frame, frame_of, scales
from phastar_sim.graph.network import Network
from phastar_sim.graph.world import World, described, from_network
from phastar_sim.worlds.generators import clear_of_walls, from_cells
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.rasters import costs_in, from_costs, is_smooth, notify_of_heights


class Band(NamedTuple):
    values: np.ndarray  # masked where there is no data
    transform: Any
    crs: str | None
    meaning: str  # what the file says of them: a description, and "palette" if it has one


def read_band(path: Path, layer: str | None) -> Band:
    rasterio = extra("rasterio", "gis", f"reading {suffix_of(path)} files")
    is_text, errors = suffix_of(path) == ".asc", rasterio.errors
    if not is_text and read_bytes(path)[:2] not in (b"II", b"MM"):
        raise PhastarError("this is not a TIFF file")
    source = io.BytesIO(_checked_ascii(path)) if is_text else path.resolve()
    with (
        refusing("GDAL cannot read it", errors.RasterioError, errors.CRSError, UnicodeError),
        quiet(kind=errors.NotGeoreferencedWarning),
        rasterio.Env(AAIGRID_DATATYPE="Float64"),
        rasterio.open(source, driver="AAIGrid" if is_text else "GTiff") as file,
    ):
        check_cells(file.width * file.height)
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
        crs = file.crs.to_wkt() if file.crs else None
        if is_text and (system := path.with_suffix(".prj")).is_file():
            crs = read_text(system).strip()
        meaning = f"{file.descriptions[band - 1]} {file.colorinterp[band - 1].name}"
        return Band(values, file.transform, crs, meaning)


def _checked_ascii(path: Path) -> bytes:
    """GDAL would take a word for 0, and would not notice values that are left over."""
    text = read_text(path).strip()
    header = re.match(r"(?:\s*[a-z_]+[ \t]+\S+[ \t]*\n)*", text, re.I)
    assert header is not None
    sides = [re.search(rf"{key}\s+(\d{{1,18}})", header[0], re.I) for key in ("ncols", "nrows")]
    if not (sides[0] and sides[1]):
        raise PhastarError("an Esri ASCII grid begins with the lines ncols and nrows")
    check_cells(size := int(sides[0][1]) * int(sides[1][1]))
    odd = re.compile(r"(?<!\S)(?!([-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?|nan)(?!\S))\S+", re.I)
    if word := odd.search(text, header.end()):
        line = text.count("\n", 0, word.start()) + 1
        raise PhastarError(f"{path}, line {line}: {brief(word[0])} is not a number")
    count = sum(len(line.split()) for line in text[header.end() :].split("\n"))
    if count != size:
        raise PhastarError(f"ncols and nrows make {size:,} cells, but it has {count:,} values")
    return text.encode()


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
