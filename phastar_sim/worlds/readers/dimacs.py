"""DIMACS shortest-path files: arcs in .gr, and coordinates in the .co beside it."""

from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify
from phastar_sim.core.reading import read_text, suffix_of
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.network import Network
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.readers.numbered import EDGE, Listing, Reading, declared_count
from phastar_sim.worlds.readers.options import ReadOptions

MICRODEGREES = 1e6


def read_dimacs(path: Path, options: ReadOptions, coordinates: Path | None = None) -> World:
    arcs = Listing(path, "arcs", EDGE, options.decimal)
    size = _read(path, "a", arcs, options)
    edges, costs = arcs.edges(size)
    coordinates = coordinates or _beside(path)
    network = Network(range(1, size + 1), edges, costs, directions=(True, False))
    if coordinates is not None:
        positions = Listing(coordinates, "nodes", ("node", "x", "y"), options.decimal)
        _read(coordinates, "v", positions, options)
        points = positions.points(size)
        largest = np.abs(points).max(axis=0) / MICRODEGREES
        microdegrees = largest.max() > 1 and largest[0] <= 180 and largest[1] <= 90
        crs = options.system(WGS84 if microdegrees else None)
        if crs == WGS84 and microdegrees:
            points /= MICRODEGREES
            if options.lonlat is None:
                notify(f"{coordinates}: read as millionths of a degree; if not, say lonlat=False")
        network.points, network.frame = points, frame_of(points, crs)
    return from_network(network, options.directed)


def _beside(path: Path) -> Path | None:
    stem = path.name[: path.name.lower().rindex(".gr")]
    siblings = (file for file in sorted(path.parent.iterdir()) if suffix_of(file) == ".co")
    alike = (file for file in siblings if file.name[: file.name.lower().rindex(".co")] == stem)
    return next(alike, None)


def _read(path: Path, letter: str, rows: Listing, options: ReadOptions) -> int:
    """Fill the rows from the lines that begin with the letter. Returns the number of nodes."""
    size = None
    reading = Reading(read_text(path, options.encoding))
    for line, text in reading:
        where, (key, *words) = f"{path}, line {line}", text.lower().split()
        if key == letter and size is not None:
            rows.add(reading, words)
        elif key == "p" and size is None and words[:1] in (["sp"], ["aux"]):
            if letter == "a":
                size = declared_count("nodes", words[1:2], where)
                rows.declared = declared_count("edges", words[2:], where)
            else:
                size = rows.declared = declared_count("nodes", words[-1:], where)
        elif key[0] not in "c#" and size is not None:  # what comes before the p line is a title
            raise PhastarError(f"{where}: expected a line of {letter}, not {brief(text)}")
    if size is None:
        raise PhastarError(f"{path}: no line begins with p sp or p aux, so it is not DIMACS")
    rows.check_count()
    return size
