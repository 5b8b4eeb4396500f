"""A network whose nodes are the vertices of lines, which join where they share one."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO
from phastar_sim.graph.geography.lines import one_spelling
from phastar_sim.graph.geography.projection import frame_of
from phastar_sim.graph.network import Network, counted_climbs
from phastar_sim.worlds.layout.features import Shapes
from phastar_sim.worlds.layout.joining import Drawing, join_lines
from phastar_sim.worlds.layout.triangulation import triangulate
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.street_map import OpenStreets

STRUCTURES = ("bridge", "tunnel")
LEVEL_NAMES = ("layer", "level", *STRUCTURES)
CLEARANCE = 2.0  # heights at one place that differ by less are one height, measured twice
HIGHEST_BRIDGE = 50.0  # further below another line, a height of 0 stands for none


class Numbering(NamedTuple):
    numbers: np.ndarray  # of each row
    firsts: np.ndarray  # the first row that has each number


class _Levels(NamedTuple):
    """For each feature."""

    codes: np.ndarray  # 0 on the ground
    is_structure: np.ndarray  # it is tagged as a bridge or a tunnel


def numbered(*columns: np.ndarray) -> Numbering:
    """Number the different rows of some columns, in the order in which they first appear."""
    _, keys = np.unique(columns[0], return_inverse=True)
    for column in columns[1:]:
        values, codes = np.unique(column, return_inverse=True)
        _, keys = np.unique(keys * len(values) + codes, return_inverse=True)
    firsts = np.full(keys.max() + 1, len(keys))
    np.minimum.at(firsts, keys, np.arange(len(keys)))
    ranks = np.argsort(np.argsort(firsts))
    return Numbering(ranks[keys], np.sort(firsts))


def joined_at_vertices(
    shapes: Shapes, crs: str | None, streets: OpenStreets, options: ReadOptions
) -> tuple[Network, np.ndarray]:
    """The network, with an edge for each step of each line; and the node at each point."""
    levels = _levels(shapes.properties)
    network, (nodes, _) = _vertices(shapes, levels, crs, options.heights)
    steps = shapes.lines.steps()
    network.edges = np.column_stack([nodes[steps], nodes[steps + 1]])
    heights = np.column_stack([shapes.heights[steps], shapes.heights[steps + 1]])
    if streets.cost_their_length:
        _count_climbs(network, heights, options.heights)
    lines = shapes.lines.owners[steps]
    features = shapes.features[lines]
    drawing = Drawing(lines, levels.codes[features], levels.is_structure[features], heights)
    if streets.access.is_osm and options.join is None:  # its ways meet at nodes, or not at all
        network.street_rows = features
    else:
        network.street_rows = features[join_lines(network, drawing, options.join)]
    network.shares = _shares_of_length(network, network.street_rows)
    return network, nodes


def triangulated_points(
    points: Shapes, crs: str | None, options: ReadOptions
) -> tuple[Network, np.ndarray]:
    """The network, and the node at each point."""
    if options.join is not None:
        raise PhastarError("there are no lines in it to join")
    network, (nodes, firsts) = _vertices(points, _levels(points.properties), crs, options.heights)
    network.edges = triangulate(network.frame.to_plane(points.lines.points[firsts]))
    _count_climbs(network, points.heights[firsts][network.edges], options.heights)
    return network, nodes


def _vertices(
    shapes: Shapes, levels: _Levels, crs: str | None, heights: bool | None
) -> tuple[Network, Numbering]:
    """A network with its nodes, and as yet no edges."""
    positions = shapes.lines.points
    vertices = numbered(*positions.T) if shapes.junctions is None else numbered(shapes.junctions)
    frame = frame_of(positions[vertices.firsts], crs)
    if shapes.junctions is None:
        if frame.in_degrees and (np.abs(positions[vertices.firsts]) >= (180, 90)).any():
            vertices = numbered(*one_spelling(positions).T)
        if heights is not False:
            vertices = _by_height(shapes, levels.codes, vertices, heights)
    no_edges = np.empty((0, 2), int)
    network = Network(range(len(vertices.firsts)), no_edges, positions[vertices.firsts], frame)
    return network, vertices


def _count_climbs(network: Network, heights_of_ends: np.ndarray, heights: bool | None) -> None:
    climbs = np.nan_to_num(heights_of_ends[:, 1] - heights_of_ends[:, 0]) * network.frame.unit
    network.climbs = counted_climbs(climbs, heights)


def _by_height(
    shapes: Shapes, levels_of_features: np.ndarray, vertices: Numbering, heights: bool | None
) -> Numbering:
    """Keep lines apart that pass over one another. With `heights`, any difference counts."""
    lines, nodes = shapes.lines, vertices.numbers
    levels = np.zeros(len(nodes), int)
    if levels_of_features.any():  # where a line ends, as a bridge does, levels meet
        is_end = np.isin(nodes, nodes[np.r_[lines.firsts, lines.lasts]])
        levels = np.where(is_end, 0, levels_of_features[shapes.features[lines.owners]])
    if np.isnan(shapes.heights).all() and not levels.any():
        return vertices
    apart = numbered(_storeys(nodes, shapes.heights, heights), levels)
    count = np.count_nonzero(np.bincount(nodes[apart.firsts]) > 1)
    if count and heights is None:
        notify(
            f"at {count:,} places, lines share a vertex but are at different heights or levels, "
            "as at a bridge, and so do not meet; heights=False joins them"
        )
    return apart


def _storeys(nodes: np.ndarray, z: np.ndarray, are_exact: bool | None) -> np.ndarray:
    """A number for each point, which those share that are at one node and about as high."""
    if np.isnan(z).all():
        return nodes
    if not are_exact:
        highest = np.full(nodes.max() + 1, -np.inf)
        np.fmax.at(highest, nodes, z)
        z = np.where((z == 0) & (highest[nodes] > HIGHEST_BRIDGE), np.nan, z)
    # A vertex without a height is on the ground: as low as any other at its place.
    lowest = np.full(nodes.max() + 1, np.nan)
    np.fmin.at(lowest, nodes, z)
    z = np.nan_to_num(np.where(np.isnan(z), lowest[nodes], z))
    order = np.lexsort((z, nodes))
    is_higher = np.diff(z[order]) > (0 if are_exact else CLEARANCE)
    storeys = np.empty(len(nodes), int)
    storeys[order] = np.r_[0, np.cumsum(is_higher | (np.diff(nodes[order]) > 0))]
    return storeys


def _levels(table: Table) -> _Levels:
    names = headings.usual(LEVEL_NAMES, table.columns)
    is_structure = np.zeros(table.size, bool)
    if not names:
        return _Levels(np.zeros(table.size, int), is_structure)
    columns = {name: [_level(name, word) for word in table.words(name)] for name in names}
    on_the_ground = ("",) * len(names)
    code_of = {on_the_ground: 0}
    codes = [code_of.setdefault(row, len(code_of)) for row in zip(*columns.values(), strict=True)]
    for name in headings.usual(STRUCTURES, names):
        is_structure |= np.array(columns[name], object) != ""
    return _Levels(np.array(codes, int), is_structure)


def _level(name: str, word: str) -> str:
    """The word, if it tells of a level. QGIS has a `layer` too, with the name of a line's file."""
    is_number = word.lstrip("-").replace(".", "").isdigit()
    is_empty = word in (*NO, "none", "null", "nan")
    return word if not is_empty and (is_number or name.lower() in STRUCTURES) else ""


def _shares_of_length(network: Network, features: np.ndarray) -> np.ndarray | None:
    """How much of its feature each edge is; None if each is all of one."""
    assert network.points is not None
    if len(features) == len(np.unique(features)):
        return None
    sources, targets = network.frame.to_plane(network.points)[network.edges.T]
    lengths = np.hypot(*(targets - sources).T)
    totals = np.bincount(features, lengths)[features]
    return np.divide(lengths, totals, out=np.ones(len(totals)), where=totals > 0)
