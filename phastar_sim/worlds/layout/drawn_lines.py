"""Maps that are GIS features: GeoJSON, GeoPackages and shapefiles.

Their lines are joined by the node ids that they name, or else where they share a vertex.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.masks import first_true
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import as_complex
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.node_tags import NodeTags, node_tags_in
from phastar_sim.graph.geography.bends import bends_of, positions_of_ends
from phastar_sim.graph.geography.lines import Lines, one_spelling
from phastar_sim.graph.geography.projection import Frame, frame_of
from phastar_sim.graph.geography.unnamed_systems import could_be_degrees
from phastar_sim.graph.labels import Label
from phastar_sim.graph.network import Network, Travel, counted_climbs
from phastar_sim.graph.segments import BOTH_WAYS
from phastar_sim.graph.traffic.not_streets import are_highways
from phastar_sim.graph.traffic.osm_tags import is_osm
from phastar_sim.graph.traffic.restrictions import Restriction
from phastar_sim.graph.traffic.tag_sets import with_other_tags
from phastar_sim.graph.traffic.traveller import Traveller
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.layout.features import Features, Shapes
from phastar_sim.worlds.layout.node_ids import (
    ALL_END_NAMES,
    END_NAMES,
    ID_NAMES,
    NAME_NAMES,
    end_columns,
    id_column,
    joined_by_ids,
    labels_of,
)
from phastar_sim.worlds.layout.overture import is_overture, stretches_of
from phastar_sim.worlds.layout.vertices import joined_at_vertices, numbered, triangulated_points
from phastar_sim.worlds.options import Columns, ReadOptions
from phastar_sim.worlds.streets.build import with_areas
from phastar_sim.worlds.streets.street_map import (
    OpenStreets,
    StreetMap,
    check_no_option_for_streets,
)


class _Claim(NamedTuple):
    """The ids that one property gives to nodes."""

    heading: str
    ids: list[str]
    nodes: np.ndarray


def map_of_features(
    path: Path, features: Features, options: ReadOptions, tries_ids: bool
) -> StreetMap | World:
    """With `tries_ids`, lines that name their nodes are joined by those, unless the user says."""
    columns = options.columns
    if columns.id or columns.source or columns.target:
        options = options.model_copy(update={"ids": True})
    if features.areas and options.areas != "obstacles":
        features = _with_closed_highways(features)
    lines = features.lines.with_own_properties()
    points = features.points.with_own_properties()
    if not len(lines) and not len(points):
        raise PhastarError("there are no lines or points; pass polygons as obstacles")
    not_of_points = features.properties.columns.keys() - points.properties.columns.keys()
    if not len(lines) and headings.usual_pairs(ALL_END_NAMES, not_of_points):
        raise PhastarError("its edges have no geometry: give them as a table, with nodes_file")
    if columns.x or columns.y or columns.z or columns.geometry:
        raise PhastarError("columns cannot name coordinates: each feature has its own")

    crs = options.system(features.crs)
    positions = (lines if len(lines) else points).lines.points
    if crs is None and options.lonlat is None and could_be_degrees(positions):
        raise PhastarError(
            "it names no coordinate system, and its coordinates look like degrees; "
            "say lonlat=True if they are, or else lonlat=False"
        )
    if not len(lines):
        check_no_option_for_streets(path, options)
        network, nodes = triangulated_points(points, crs, options)
        _name_vertices(network, lines, nodes, points, options)
        world = from_network(network, Travel(directions=BOTH_WAYS), options.directed)
        return with_areas(world, features.areas, options)

    restrictions: list[Restriction] = []
    if is_overture(lines.properties):
        mode = options.mode if options.mode in ("bike", "walk") else "drive"
        lines, restrictions = stretches_of(lines, crs, Traveller.of(mode, options.vehicle))

    def lay_out(streets: OpenStreets) -> Network:
        rows = streets.access.rows
        kept = lines if rows is None else lines.of_features(rows)
        kept = replace(kept, properties=streets.table)
        by_ids = tries_ids if options.ids is None else options.ids
        if by_ids and (network := _try_ids(kept, points, crs, streets, options)):
            network.node_tags = _tags_of_points(network, points)
            return network
        network, nodes = joined_at_vertices(kept, crs, streets, options)
        if options.ids or not streets.access.is_osm:  # whose points are shops, trees and the like
            _name_vertices(network, kept, nodes, points, options)
        network.node_tags = _tags_of_points(network, points)
        if restrictions and kept.junctions is not None and streets.access.traveller:
            node_at = dict(zip(kept.junctions.tolist(), nodes.tolist(), strict=True))
            new_rows = streets.new_rows(lines.properties.size)
            network.restrictions = list(_renumbered(restrictions, new_rows, node_at))
        return network

    table = replace(lines.properties, decimal=options.decimal)
    return StreetMap(table, lay_out, is_drawn=True, areas=features.areas)


def _with_closed_highways(features: Features) -> Features:
    """Exports from OpenStreetMap draw a way that ends where it began as a polygon."""
    rows = np.union1d(features.lines.features, features.area_features).astype(int)
    if not is_osm(features.properties.take(rows)):
        return features
    return features.with_outlines(are_highways(features.properties))


def _renumbered(
    restrictions: list[Restriction], rows: np.ndarray, node_at: dict[int, int]
) -> Iterator[Restriction]:
    """Those that are left on the open streets. A street that is not open has the row -1."""
    for rule in restrictions:
        if rows[rule.source] >= 0 and rule.via in node_at:
            targets = rows[list(rule.targets)].tolist()
            source = rows.item(rule.source)
            yield rule._replace(source=source, via=node_at[rule.via], targets=targets)


def _tags_of_points(network: Network, points: Shapes) -> NodeTags | None:
    """Of those that lie on a node."""
    if not len(points):
        return None
    table, _ = with_other_tags(points.properties)
    return node_tags_in(table.take(points.features), _vertices_at(network, points))


def _try_ids(
    lines: Shapes, points: Shapes, crs: str | None, streets: OpenStreets, options: ReadOptions
) -> Network | None:
    """The network of the ids that the lines give their ends, if they have such and they fit."""
    ends = end_columns(lines.properties, options.columns, END_NAMES)
    if ends is None:
        return None
    if options.join is not None:
        raise PhastarError("its lines name their nodes: to join by geometry, say ids=False")
    counts_heights = streets.cost_their_length and options.heights is not False
    try:
        frame = frame_of(lines.lines.points, crs)
        return _network_by_ids(lines, points, ends, frame, counts_heights, options)
    except PhastarError as error:
        if options.ids:
            raise
        notify(f"{error}; so {ends[0]} and {ends[1]} are not taken as node ids")
        return None


def _network_by_ids(
    lines: Shapes,
    points: Shapes,
    ends: Pair,
    frame: Frame,
    counts_heights: bool,
    options: ReadOptions,
) -> Network:
    """Each feature is one edge between the nodes that it names, and its vertices are bends."""
    id_heading = id_column(points.properties, options.columns, ends) if len(points) else None
    nodes = points.properties.take(points.features) if id_heading else None
    network = joined_by_ids(nodes, id_heading, lines.properties, ends)
    # The parts of a feature, such as those either side of the date line, follow one another.
    sizes = np.bincount(lines.features, lines.lines.sizes).astype(int)
    whole = Lines.of(sizes, lines.lines.points)
    if id_heading:
        positions = points.lines.points
    else:
        positions = positions_of_ends(whole, network.edges, len(network.labels))
    network.points = positions
    network.frame = frame
    row = _first_astray(frame.to_plane(positions), network.edges, whole.moved(frame.to_plane))
    if row is not None:  # properties such as `from` and `to` may be house numbers
        raise PhastarError(
            f"{lines.properties.where(row)}: the line does not end where other features put its "
            f"{ends[0]} and {ends[1]}"
        )
    network.bends = bends_of(whole, network.edges, positions)
    if counts_heights:
        extra = _extra_for_slopes(whole, lines.heights, frame)
        if counted_climbs(extra, options.heights) is not None:
            network.measured = network.lengths() + extra
    return network


def _first_astray(xy: np.ndarray, edges: np.ndarray, lines: Lines) -> int | None:
    """The first line that ends far from its two nodes, whichever way it was drawn."""
    source, target = as_complex(xy)[edges.T]
    first = as_complex(lines.points[lines.firsts])
    last = as_complex(lines.points[lines.lasts])
    gaps_as_drawn = abs(first - source) + abs(last - target)
    gaps_if_turned = abs(first - target) + abs(last - source)
    return first_true(np.minimum(gaps_as_drawn, gaps_if_turned) > abs(last - first) / 2 + 1e-6)


def _extra_for_slopes(lines: Lines, heights: np.ndarray, frame: Frame) -> np.ndarray:
    """How much longer each line is along its slopes than on the flat."""
    steps = lines.steps()
    rises = np.nan_to_num(heights[steps + 1] - heights[steps]) * frame.unit
    flat = frame.metres(lines.points, steps, steps + 1)
    return np.bincount(lines.owners[steps], np.hypot(flat, rises) - flat, len(lines.sizes))


def _name_vertices(
    network: Network, lines: Shapes, nodes: np.ndarray, points: Shapes, options: ReadOptions
) -> None:
    """Vertices keep their numbers, unless ids are wanted. `nodes` goes with the lines' points."""
    if options.ids:
        network.labels = _labels_by_points(network, points, options.columns)
        return
    claims = [*_claims_of_points(network, points), *_claims_of_lines(lines, nodes)]
    differing = [claim for claim in claims if claim.ids != list(map(str, claim.nodes.tolist()))]
    if differing and options.ids is None:
        heading, ids, _ = differing[0]
        notify(
            f"nodes are numbered as their vertices appear, not by the file's own ids ({heading}, "
            f"on {len(ids):,} features); the option ids uses those"
        )


def _claims_of_points(network: Network, points: Shapes) -> list[_Claim]:
    if not len(points):
        return []
    nodes = _vertices_at(network, points)
    _notify_of_strays(nodes)
    table = points.properties.take(points.features)
    heading = headings.most_usual(ID_NAMES + NAME_NAMES, table.columns)
    return [] if heading is None else [_Claim(heading, table.texts(heading), nodes)]


def _claims_of_lines(lines: Shapes, nodes: np.ndarray) -> list[_Claim]:
    table = lines.properties
    pairs = headings.usual_pairs(END_NAMES, table.columns)
    if not pairs:
        return []
    first_parts = np.searchsorted(lines.features, np.arange(table.size + 1))
    whole = Lines(lines.lines.starts[first_parts], lines.lines.points)
    source, target = (headings.usual([name], table.columns)[0] for name in pairs[0])
    return [
        _Claim(source, table.texts(source), nodes[whole.firsts]),
        _Claim(target, table.texts(target), nodes[whole.lasts]),
    ]


def _labels_by_points(network: Network, points: Shapes, columns: Columns) -> list[Label]:
    """Each vertex takes the id of the point that lies on it, and otherwise its own coordinates."""
    heading = id_column(points.properties, columns) if len(points) else None
    if heading is None:
        raise PhastarError(
            "ids are wanted, but no line has a source and a target, and no point has an id; "
            "the option columns names them"
        )
    assert network.points is not None
    positions = list(map(tuple, network.points.tolist()))
    if len(set(positions)) < len(positions):  # one above another
        positions = [(*position, node) for node, position in enumerate(positions)]
    labels: list[Label] = list(positions)

    table = points.properties.take(points.features)
    nodes = _vertices_at(network, points)
    _notify_of_strays(nodes)
    row_at: dict[int, int] = {}
    for row, (node, label) in enumerate(
        zip(nodes.tolist(), labels_of(table, heading), strict=True)
    ):
        if node < 0:
            continue
        if row_at.setdefault(node, row) != row:
            raise PhastarError(f"{table.where(row)}: it lies on {table.row_name(row_at[node])}")
        labels[node] = label
    return labels


def _vertices_at(network: Network, points: Shapes) -> np.ndarray:
    """The node that each point lies on, or -1."""
    assert network.points is not None
    size = len(network.points)
    both = np.r_[network.points, points.lines.points]
    numbers, firsts = numbered(*(one_spelling(both) if network.frame.in_degrees else both).T)
    nodes = firsts[numbers[size:]]
    return np.where(nodes >= size, -1, nodes)


def _notify_of_strays(nodes: np.ndarray) -> None:
    if count := np.count_nonzero(nodes < 0):
        notify(f"{count:,} points lie on no vertex of a line, and are left out")
