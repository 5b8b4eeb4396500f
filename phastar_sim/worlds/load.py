"""Picks the reader for a file."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.reading import PathLike, suffix_of, without_cycle_collection
from phastar_sim.core.validation import validated
from phastar_sim.graph.world import World
from phastar_sim.worlds.obstacles import is_obstacle_file as is_obstacle_file
from phastar_sim.worlds.obstacles import load_obstacles as load_obstacles
from phastar_sim.worlds.obstacles import with_obstacles
from phastar_sim.worlds.readers import delimited, occupancy
from phastar_sim.worlds.readers.dimacs import read_dimacs
from phastar_sim.worlds.readers.geojson import read_geojson
from phastar_sim.worlds.readers.graphml import read_graphml
from phastar_sim.worlds.readers.movingai import read_map
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.steinlib import read_stp

GRID = {"connectivity", "encoding"}
IMAGE = {"connectivity", "resolution"}
NETWORK = {"directed", "lonlat", "encoding", "decimal"}
TABLES = NETWORK | {"cost", "columns"}

# Each format's reader, and the options that mean something to it.
READERS: dict[str, tuple[Callable[[Path, ReadOptions], World], set[str]]] = {
    ".map": (read_map, GRID),
    ".stp": (read_stp, NETWORK),
    ".graphml": (read_graphml, NETWORK | {"cost"}),
    **dict.fromkeys((".geojson", ".json"), (read_geojson, NETWORK | {"cost"})),
    **dict.fromkeys((".png", ".pgm", ".pbm", ".ppm", ".bmp"), (occupancy.read_image, IMAGE)),
    **dict.fromkeys((".yaml", ".yml"), (occupancy.read_ros, GRID)),
    ".npy": (occupancy.read_npy, IMAGE),
}


def load_world(
    source: PathLike | np.ndarray,
    nodes_file: PathLike | None = None,
    *,
    obstacles: Any = None,
    **options: Any,
) -> World:
    """Read a map, in the format that its extension names. docs/formats.md has the details.

    source: a file, a folder with nodes.csv and edges.csv, or an occupancy array
    nodes_file: the nodes that go with a CSV of edges, or the .co that goes with a .gr
    obstacles: shapely geometry, WKT, or a GeoJSON or WKT file
    cost: the edge attribute to use as the cost
    columns: the headings of id, x, y, source and target, where they are unusual
    directed: keep directions, for searches on a known map
    lonlat: whether coordinates are longitude and latitude, if the file leaves that open
    encoding, decimal: the code page and the decimal mark, if the file leaves them open
    connectivity, resolution: 4 or 8 neighbours, and the side of a cell, for grids
    """
    checked = validated(ReadOptions, options)
    if isinstance(source, np.ndarray):
        _check_options(checked, IMAGE, "an array")
        world = occupancy.from_array(source, checked)
    elif isinstance(source, str | os.PathLike):
        path, second = Path(source), None if nodes_file is None else Path(nodes_file)
        try:
            world = _read(path, second, checked)
        except OSError as error:
            raise PhastarError(f"{path}: cannot be read: {error.strerror}") from None
        except PhastarError as error:
            if str(path) in str(error) or (second and str(second) in str(error)):
                raise
            raise PhastarError(f"{path}: {error}") from None
        world = replace(world, name=world.name or path.name)
    else:
        raise PhastarError(f"expected a file name or a numpy array, not {brief(source)}")
    return with_obstacles(world, obstacles)


@without_cycle_collection()
def _read(path: Path, second: Path | None, options: ReadOptions) -> World:
    suffix = suffix_of(path)
    if not path.exists():
        raise PhastarError("there is no such file or folder")
    if path.is_dir() and second is None:
        _check_options(options, TABLES, "tables")
        return delimited.read_folder(path, options)
    if suffix in delimited.SUFFIXES:
        _check_options(options, TABLES, "tables")
        return delimited.read_delimited([path] if second is None else [path, second], options)
    if suffix == ".gr":
        _check_options(options, NETWORK, ".gr files")
        return read_dimacs(path, second, options)
    if suffix == ".scen":
        raise PhastarError("this lists problems, not a map: see load_scen, or --scen")
    if suffix not in READERS:
        known = ", ".join([*delimited.SUFFIXES, ".gr", *READERS])
        raise PhastarError(f"the extension {suffix!r} is none of {known}")
    if second is not None:
        raise PhastarError(f"a second file does not go with {suffix} files")
    reader, meaningful = READERS[suffix]
    _check_options(options, meaningful, f"{suffix} files")
    return reader(path, options)


def _check_options(options: ReadOptions, meaningful: set[str], kind: str) -> None:
    """An option that would be ignored is refused. Grids are two-way, directed or not."""
    for name in sorted(
        options.model_dump(exclude_defaults=True).keys() - meaningful - {"directed"}
    ):
        raise PhastarError(f"the option {name} does not apply to {kind}")
