"""The DIMACS shortest-path challenge: arcs in a .gr file, and coordinates in the .co beside it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import suffix_of
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import ONE_WAY
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.listings import (
    EDGE_COLUMNS,
    POSITION_COLUMNS,
    Listing,
    ProblemLine,
    declared_count,
    fill_after_problem_line,
    numbered_network,
    points_in,
)
from phastar_sim.worlds.streets.street_map import StreetMap

MICRODEGREES = 1e6


def read_dimacs(path: Path, options: ReadOptions, coordinates: Path | None = None) -> StreetMap:
    arcs = Listing(path, "arcs", EDGE_COLUMNS, options.decimal)
    size = _fill(arcs, "a", _counts_of_graph, options)
    network = numbered_network(arcs.table, size)
    coordinates = coordinates or _coordinates_beside(path)
    if coordinates is not None:
        _place_nodes(network, coordinates, options)
    return StreetMap(arcs.table, lambda _: network, ("source", "target"), usual_directions=ONE_WAY)


def _fill(
    listing: Listing,
    letter: str,
    counts_in: Callable[[ProblemLine], tuple[int, int]],
    options: ReadOptions,
) -> int:
    def if_dimacs(line: ProblemLine) -> tuple[int, int] | None:
        return counts_in(line) if line.words[:1] in (["sp"], ["aux"]) else None

    size = fill_after_problem_line(listing, letter, options.encoding, if_dimacs)
    if size is None:
        raise PhastarError(
            f"{listing.path}: no line begins with p sp or p aux, so it is not DIMACS"
        )
    return size


def _counts_of_graph(line: ProblemLine) -> tuple[int, int]:
    """From `p sp NODES ARCS`."""
    nodes = declared_count("nodes", line.words[1:2], line.where)
    return nodes, declared_count("edges", line.words[2:], line.where)


def _counts_of_coordinates(line: ProblemLine) -> tuple[int, int]:
    """From `p aux sp co NODES`."""
    nodes = declared_count("nodes", line.words[-1:], line.where)
    return nodes, nodes


def _coordinates_beside(path: Path) -> Path | None:
    def stem(file: Path, suffix: str) -> str:
        return file.name[: file.name.lower().rindex(suffix)]

    for file in sorted(path.parent.iterdir()):
        if suffix_of(file) == ".co" and stem(file, ".co") == stem(path, ".gr"):
            return file
    return None


def _place_nodes(network: Network, path: Path, options: ReadOptions) -> None:
    positions = Listing(path, "nodes", POSITION_COLUMNS, options.decimal)
    _fill(positions, "v", _counts_of_coordinates, options)
    points = points_in(positions.table, len(network.labels))
    lon, lat = np.abs(points).max(axis=0) / MICRODEGREES
    are_microdegrees = max(lon, lat) > 1 and lon <= 180 and lat <= 90
    crs = options.system(WGS84 if are_microdegrees else None)
    if crs == WGS84 and are_microdegrees:
        points /= MICRODEGREES
        if options.lonlat is None:
            notify(f"{path}: read as millionths of a degree; if not, say lonlat=False")
    network.points = points
    network.frame = frame_of(points, crs)
