"""Picks the reader for a file, and makes a World of what that finds."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np

from phastar_sim.core.arguments import expect
from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.keywords import spelling_out_options
from phastar_sim.core.limits import within_memory, without_cycle_collection
from phastar_sim.core.notices import silencing
from phastar_sim.core.reading import CONVERTING, PathLike, read_head, suffix_of
from phastar_sim.core.validation import validated
from phastar_sim.graph.world import World, with_details, with_marked_closures
from phastar_sim.worlds import readers
from phastar_sim.worlds.by_attribute import with_tested_marks
from phastar_sim.worlds.map_keywords import MapOptions
from phastar_sim.worlds.obstacles import with_obstacles
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.risks import Risk, with_risks
from phastar_sim.worlds.shapes import Obstacles
from phastar_sim.worlds.sites import Sites, with_sites
from phastar_sim.worlds.streets.build import UnreadRisks, world_of_streets
from phastar_sim.worlds.streets.street_map import StreetMap

# The options that mean something to each sort of format.
GRID = {"connectivity", "clearance"}
RASTER = GRID | {"resolution", "cells", "walls", "max_slope"}
NETWORK = {"lonlat", "crs", "encoding", "decimal"}
TAGGED = {"cost", "only", "mode", "vehicle", "speeds"}
STREETS = NETWORK | TAGGED | {"columns", "heights"}
TABLES = STREETS | {"zones"}
PAIRED = {"nodes_file"}
SHEETS = TABLES - {"encoding"} | {"layer"} | PAIRED
FEATURES = STREETS | {"ids", "areas", "join"}


class Format(NamedTuple):
    reader: str  # its name in `readers`, which imports it when it is first asked for
    options: set[str]


ARRAY = Format("read_array", RASTER)
FOLDER = Format("read_folder", TABLES)
DELIMITED_TEXT = Format("read_delimited", TABLES | PAIRED)
WORKBOOK = Format("read_workbook", SHEETS)
GEOJSON = Format("read_geojson", FEATURES)
GIS_LAYER = Format("read_gis", FEATURES | {"layer"})
IMAGE = Format("read_image", RASTER)
ROS_MAP = Format("read_ros", GRID | {"encoding"})
GEOTIFF = Format("read_geotiff", RASTER | {"crs", "layer"})
FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), DELIMITED_TEXT),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), WORKBOOK),
    ".tntp": Format("read_tntp", TABLES - {"heights"} | PAIRED),
    ".gr": Format("read_dimacs", NETWORK | PAIRED | {"mode"}),
    ".stp": Format("read_steinlib", NETWORK | {"mode"}),
    ".graph": Format("read_ctp", {"encoding", "decimal", "mode"}),
    ".graphml": Format("read_graphml", STREETS),
    ".osm": Format("read_osm", TAGGED | {"encoding"}),
    ".pbf": Format("read_osm", TAGGED),
    **dict.fromkeys((".geojson", ".json"), GEOJSON),
    **dict.fromkeys((".gpkg", ".shp", ".zip"), GIS_LAYER),
    ".map": Format("read_movingai", GRID | {"encoding"}),
    **dict.fromkeys((".png", ".pgm", ".pbm", ".ppm", ".bmp"), IMAGE),
    **dict.fromkeys((".yaml", ".yml"), ROS_MAP),
    ".npy": Format("read_npy", RASTER),
    **dict.fromkeys((".tif", ".tiff", ".asc"), GEOTIFF),
}
# Extensions that another format goes by too: how that one's text begins, and its own extension.
LOOKALIKES = {
    ".gr": (r"^\s*(section\s+\w|33d32945)", ".stp"),
    ".txt": (r"^\s*<(number of|first thru|end of metadata)", ".tntp"),
    **dict.fromkeys((".json", ".geojson"), (r'\A[^\[]*"elements"\s*:\s*\[', ".osm")),  # Overpass's
}


@spelling_out_options
def load_world(
    source: PathLike | np.ndarray,
    nodes_file: PathLike | None = None,
    *,
    obstacles: Obstacles | None = None,
    risk: Risk | None = None,
    sites: Sites | None = None,
    **options: Unpack[MapOptions],
) -> World:
    """Read a map, in the format that its extension names. See docs/formats.md.

    Args:
        source: A file, a folder of tables, or an array.
        nodes_file: The nodes that go with a table of edges, or the .co that goes with a .gr.
        obstacles: Shapely geometry, WKT, or a file of shapes. All that they touch is removed.
        risk: Each edge's chance of being closed, as `with_risks` takes it.
        sites: Named places, as `with_sites` takes them.
        **options: How the file is to be read.

    Returns:
        A world whose labels are the file's ids, or on a grid `(column, row)`. What the file says
            of its streets is in `attributes`.

    Raises:
        PhastarError: If the file cannot be read, or could be read in two ways, or an option does
            not apply to its format. The message names the place and the cause.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("roads.csv").write_text("from,to,km,state\\nmill,inn,4,open\\nmill,inn,3,ford")
        >>> world = ps.load_world("roads.csv", cost="km")
        >>> world.costs.tolist(), world.attributes["state"].tolist()
        ([3.0], ['open', 'ford'])
    """
    checked = _checked_options(options)
    needless = () if risk is None else (UnreadRisks,)
    with within_memory("this map"), silencing(*needless):
        if isinstance(source, np.ndarray):
            world = _read_as(ARRAY, "an array", source, nodes_file, checked)
        else:
            expect(source, str | os.PathLike, "expected a file name or a numpy array")
            world = _read_file(Path(source), nodes_file, checked)
        world = with_obstacles(world, obstacles, checked.clearance)
        if risk is not None:
            listed = risk if isinstance(risk, list | tuple) else [risk]
            world = with_tested_marks(world, [each for each in listed if isinstance(each, str)])
            world = with_risks(world, risk)
        if sites is not None:
            world = with_sites(world, sites)
        return world if checked.mode == "any" else with_marked_closures(world)


def _checked_options(given: Mapping[str, object]) -> ReadOptions:
    if "close_where" in given:
        raise PhastarError("close_where belongs to disrupt, which keeps the whole map as the chart")
    if given.get("columns", ()) is None:
        given = {**given, "columns": {}}
    options = validated(ReadOptions, given)
    if options.crs is not None and options.lonlat is not None:
        raise PhastarError("the options crs and lonlat say the same thing; give one of them")
    if options.max_slope is not None and options.cells != "heights":
        raise PhastarError("the option max_slope needs cells='heights'")
    return options


def _read_file(path: Path, second: PathLike | None, options: ReadOptions) -> World:
    """Every error names one of the two files."""
    try:
        with refusing("cannot be read", OSError), without_cycle_collection():
            form, kind = _format_of(path)
            world = _read_as(form, kind, path, second, options)
    except PhastarError as error:
        if str(path) in str(error) or (second and str(Path(second)) in str(error)):
            raise
        raise PhastarError(f"{path}: {error}") from None
    return with_details(world, name=world.name or path.name)


def _format_of(path: Path) -> tuple[Format, str]:
    """The format, and what a message calls it."""
    suffix = suffix_of(path)
    if not path.exists():
        raise PhastarError("there is no such file or folder")
    if path.is_dir():
        return FOLDER, "a folder of tables"
    if suffix == ".scen":
        raise PhastarError("this lists problems, not a map: see load_scen, or --scen")
    if suffix not in FORMATS:
        known = ", ".join(FORMATS)
        raise PhastarError(f"the extension {suffix!r} is none of {known}; {CONVERTING}")
    if suffix in LOOKALIKES:
        beginning, other_suffix = LOOKALIKES[suffix]
        if re.search(beginning, read_head(path), re.IGNORECASE | re.MULTILINE):
            suffix = other_suffix
    return FORMATS[suffix], f"{suffix} files"


def _read_as(
    form: Format,
    kind: str,
    source: Path | np.ndarray,
    second: PathLike | None,
    options: ReadOptions,
) -> World:
    """An option that would be ignored is refused. Grids are two-way, directed or not."""
    given = options.model_dump(exclude_defaults=True).keys()
    if idle := sorted(given - form.options - {"directed"}):
        raise PhastarError(f"the option {idle[0]} does not apply to {kind}")
    if second is not None and not form.options & PAIRED:
        raise PhastarError(f"a second file does not go with {kind}")
    reader = getattr(readers, form.reader)
    found = reader(source, options) if second is None else reader(source, options, Path(second))
    return world_of_streets(found, options) if isinstance(found, StreetMap) else found
