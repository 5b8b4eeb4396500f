"""Picks the reader for a file."""

import os
import re
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, expect, quiet, within_memory, without_cycle_collection
from phastar_sim.core.errors import refusing
from phastar_sim.core.reading import CONVERTING, PathLike, read_head, suffix_of
from phastar_sim.core.validation import validated
from phastar_sim.graph import World, described
from phastar_sim.worlds.obstacles import is_obstacle_file, with_obstacles
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.risks import UNREAD_RISKS, with_risks
from phastar_sim.worlds.sites import with_sites

# The options that mean something to each sort of format.
GRID = {"connectivity", "clearance"}
RASTER = GRID | {"resolution", "cells", "walls", "max_slope"}
NETWORK = {"lonlat", "crs", "encoding", "decimal"}
TAGGED = {"cost", "only", "mode", "close_where", "risk"}
STREETS = NETWORK | TAGGED | {"columns", "heights"}
TABLES = STREETS | {"zones"}
PAIRED = {"nodes_file"}
SHEETS = TABLES - {"encoding"} | {"layer"} | PAIRED
VECTORS = STREETS | {"ids", "areas", "join"}


class Format(NamedTuple):
    reader: str  # a module in `readers` and its function, imported only when it is needed
    options: set[str]


ARRAY = Format("rasters.from_array", RASTER)
GEOTIFF = Format("geotiff.read_geotiff", RASTER | {"crs", "layer"})
FOLDER = Format("tables.read_folder", TABLES)
FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), Format("tables.read_delimited", TABLES | PAIRED)),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), Format("tables.read_excel", SHEETS)),
    ".tntp": Format("tables.read_tntp", TABLES - {"heights"} | PAIRED),
    ".gr": Format("numbered.read_dimacs", NETWORK | PAIRED),
    ".stp": Format("numbered.read_stp", NETWORK),
    ".graph": Format("numbered.read_ctp", {"encoding", "decimal"}),
    ".graphml": Format("graphml.read_graphml", STREETS),
    ".osm": Format("osm.read_osm", TAGGED | {"encoding"}),
    ".pbf": Format("osm.read_osm", TAGGED),
    **dict.fromkeys((".geojson", ".json"), Format("vectors.read_vectors", VECTORS)),
    **dict.fromkeys((".gpkg", ".shp", ".zip"), Format("vectors.read_vectors", VECTORS | {"layer"})),
    ".map": Format("movingai.read_map", GRID | {"encoding"}),
    **dict.fromkeys((".png", ".pgm", ".pbm", ".ppm", ".bmp"), Format("rasters.read_image", RASTER)),
    **dict.fromkeys((".yaml", ".yml"), Format("ros.read_ros", GRID | {"encoding"})),
    ".npy": Format("rasters.read_npy", RASTER),
    **dict.fromkeys((".tif", ".tiff", ".asc"), GEOTIFF),
}
# Extensions that another format goes by too: how that one's text begins, and its own extension.
LOOKALIKES = {
    ".gr": (r"^\s*(section\s+\w|33d32945)", ".stp"),
    ".txt": (r"^\s*<(number of|first thru|end of metadata)", ".tntp"),
}


@within_memory("this map")
def load_world(
    source: PathLike | np.ndarray,
    nodes_file: PathLike | None = None,
    *,
    obstacles: Any = None,
    risk: Any = None,
    sites: Any = None,
    **options: Any,
) -> World:
    """Read a map, in the format that its extension names.

    - `source`: a file, a folder of tables, or an array
    - `nodes_file`: the nodes that go with a table of edges, or the .co that goes with a .gr
    - `obstacles`: shapely geometry, WKT, or a file of shapes
    - `risk`: each edge's chance of being closed, as `with_risks` takes it
    - `sites`: named places, as `with_sites` takes them

    docs/formats.md describes the other keywords, such as `cost`, `directed` and `clearance`.
    """
    if sites is not None:
        world = load_world(source, nodes_file, obstacles=obstacles, risk=risk, **options)
        return with_sites(world, sites)
    if risk is not None:
        with quiet(UNREAD_RISKS):
            return with_risks(load_world(source, nodes_file, obstacles=obstacles, **options), risk)
    checked = validated(ReadOptions, options)
    if checked.crs is not None and checked.lonlat is not None:
        raise PhastarError("the options crs and lonlat say the same thing; give one of them")
    if checked.close_where is not None:
        raise PhastarError("close_where belongs to disrupt, which keeps the whole map as the chart")
    if checked.max_slope is not None and checked.cells != "heights":
        raise PhastarError("the option max_slope needs cells='heights'")
    if isinstance(source, np.ndarray):
        world = _read_as(ARRAY, "an array", source, nodes_file, checked)
        return with_obstacles(world, obstacles, checked.clearance)
    expect(source, str | os.PathLike, "expected a file name or a numpy array")
    path, second = Path(source), None if nodes_file is None else Path(nodes_file)
    shapes = os.path.abspath(obstacles) if is_obstacle_file(obstacles) else obstacles
    again = partial(_again, {}, (path.absolute(), second and second.absolute(), shapes), checked)
    return described(_load((path, second, obstacles), checked), source=again)


def _again(read: dict[str, World], files: Any, options: ReadOptions, **option: Any) -> World:
    """The file is read once for each value of the option."""
    if (key := repr(option)) not in read:
        with quiet("(?!close_where|.* least risk)"):  # the others were given when it was first read
            read[key] = _load(files, options.model_copy(update=option))
    return read[key]


def _load(files: tuple[Path, Path | None, Any], options: ReadOptions) -> World:
    path, second, obstacles = files
    try:
        world = _read(path, second, options)
    except PhastarError as error:
        if str(path) in str(error) or (second and str(second) in str(error)):
            raise
        raise PhastarError(f"{path}: {error}") from None
    world = described(world, name=world.name or path.name)
    return with_obstacles(world, obstacles, options.clearance)


@without_cycle_collection()
@refusing("cannot be read", OSError)
def _read(path: Path, second: Path | None, options: ReadOptions) -> World:
    suffix = suffix_of(path)
    if not path.exists():
        raise PhastarError("there is no such file or folder")
    if path.is_dir():
        return _read_as(FOLDER, "a folder of tables", path, second, options)
    if suffix == ".scen":
        raise PhastarError("this lists problems, not a map: see load_scen, or --scen")
    if suffix not in FORMATS:
        known = ", ".join(FORMATS)
        raise PhastarError(f"the extension {suffix!r} is none of {known}; {CONVERTING}")
    if suffix in LOOKALIKES and re.search(LOOKALIKES[suffix][0], read_head(path), re.I | re.M):
        suffix = LOOKALIKES[suffix][1]
    return _read_as(FORMATS[suffix], f"{suffix} files", path, second, options)


def _read_as(form: Format, kind: str, source: Any, second: Any, options: ReadOptions) -> World:
    """An option that would be ignored is refused. Grids are two-way, directed or not."""
    given = options.model_dump(exclude_defaults=True).keys()
    for name in sorted(given - form.options - {"directed"}):
        raise PhastarError(f"the option {name} does not apply to {kind}")
    if second is not None and not form.options & PAIRED:
        raise PhastarError(f"a second file does not go with {kind}")
    module, function = form.reader.split(".")
    reader = getattr(import_module(f"phastar_sim.worlds.readers.{module}"), function)
    return reader(source, options) if second is None else reader(source, options, second)
