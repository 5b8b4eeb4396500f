"""A world from GIS features: GeoJSON, GeoPackages and shapefiles."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from phastar_sim.core import PhastarError, notify, suffix_of
from phastar_sim.graph import Label, Lines, Network, World, attributes, from_network, one_spelling
from phastar_sim.graph.attributes import Pair
from phastar_sim.graph.geography.projection import WGS84, Frame, frame_of, is_on_earth
from phastar_sim.worlds.obstacles import as_geometry, cut_by
from phastar_sim.worlds.parsing.tables import Table
from phastar_sim.worlds.readers import osm_tags, tabular, travel
from phastar_sim.worlds.readers.features import Features, Shapes
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.tabular import join, labels_of
from phastar_sim.worlds.readers.vertices import network_of_vertices, numbered


def read_vectors(path: Path, options: ReadOptions) -> World:
    if options.columns.id or options.columns.source or options.columns.target:
        options = options.model_copy(update={"ids": True})
    if is_geojson := suffix_of(path) in (".geojson", ".json"):
        from phastar_sim.worlds.readers.geojson import read_geojson

        features = read_geojson(path, options.encoding)
        features.crs = features.crs or WGS84
    else:
        from phastar_sim.worlds.readers.gis import read_network

        features = read_network(path, options.layer, options.encoding)
    network = _network(path, features, options, try_ids=not is_geojson)
    return _with_areas(from_network(network, options.directed), features, options)


def _network(path: Path, features: Features, options: ReadOptions, try_ids: bool) -> Network:
    lines, points = features.lines.alone(), features.points.alone()
    if not len(lines) and not len(points):
        raise PhastarError("there are no lines or points; pass polygons as obstacles")
    shapeless = features.lines.properties.columns.keys() - points.properties.columns.keys()
    if not len(lines) and attributes.usual_pairs(tabular.ALL_END_NAMES, shapeless):
        raise PhastarError("its edges have no geometry: give them as a table, with nodes_file")
    if options.columns.x or options.columns.y or options.columns.z or options.columns.geometry:
        raise PhastarError("columns cannot name coordinates: each feature has its own")
    lines.properties.decimal = options.decimal
    if (rows := travel.open_rows(lines.properties, options)) is not None:
        lines = lines.of_features(rows)
    table = lines.properties
    if osm_tags.is_osm(table) and not attributes.usual(travel.DIRECTION_NAMES, table.columns):
        table.columns["oneway"] = [""] * table.size  # no way in the extract has the tag
    positions = (lines if len(lines) else points).lines.points
    crs = options.system(features.crs)
    if crs is None and options.lonlat is None and is_on_earth(positions).all():
        notify(f"{path}: with no crs named, the map is taken as a plane; if degrees, say lonlat")
    allowed = travel.travel(lines.properties, _cost(lines.properties, options), options)
    if options.directed and allowed.directions is None and len(lines):
        notify(
            f"{path}: no property says which lines are one-way, so all {len(lines):,} are, as they "
            "were drawn; the option columns can name one as oneway"
        )
    by_ids = try_ids if options.ids is None else options.ids
    ends = by_ids and tabular.end_columns(lines.properties, options.columns, tabular.END_NAMES)
    if ends:
        if options.join is not None:
            raise PhastarError("its lines name their nodes: to join by geometry, say ids=False")
        try:
            return network_by_ids(lines, points, ends, allowed, frame_of(positions, crs), options)
        except PhastarError as error:
            if options.ids:
                raise
            notify(f"{error}; so {ends[0]} and {ends[1]} are not taken as node ids")
    network, chains = network_of_vertices(lines if len(lines) else points, allowed, crs, options)
    if options.ids:
        network.labels = named_by_points(network, points, options)
    else:
        notify_of_ids(network, lines, chains, points, undecided=options.ids is None)
    return network


def _cost(lines: Table, options: ReadOptions) -> str | None:
    if options.cost is not None:
        return attributes.cost_attribute(options.cost, lines.columns)
    for name in attributes.usual(attributes.COST_NAMES, lines.columns)[:1]:
        notify(f"edges cost their measured length; say cost={name!r} to use that property")
    return None


def _with_areas(world: World, features: Features, options: ReadOptions) -> World:
    if not features.areas or options.areas == "ignore" or (options.mode and not options.areas):
        return world
    advice = "; if they are only land use and the like, say areas='ignore'"
    try:
        left = cut_by(world, as_geometry(features.areas), keep_nodes=False)
    except PhastarError as error:
        raise PhastarError(f"its areas are taken as obstacles, and {error}{advice}") from None
    if options.areas is None and not np.array_equal(left.costs, world.costs):
        notify(
            f"the file's {len(features.areas):,} areas are taken as obstacles, and remove "
            f"{len(world) - len(left):,} of {len(world):,} nodes and "
            f"{len(world.edges) - len(left.edges):,} of {len(world.edges):,} edges{advice}"
        )
    return left


def network_by_ids(
    lines: Shapes, points: Shapes, ends: Pair, travel: Network, frame: Frame, options: ReadOptions
) -> Network:
    """Each feature is one edge between the nodes that it names, and its vertices are bends."""
    id_name = tabular.id_column(points.properties, options.columns, ends) if len(points) else None
    nodes = points.properties.take(points.features) if id_name else None
    labels, edges = join(nodes, id_name, lines.properties, ends)
    # The parts of a feature, such as those either side of the date line, follow one another.
    sizes = np.bincount(lines.features, lines.lines.sizes).astype(int)
    joined = Lines.of(sizes, lines.lines.points)
    positions = points.lines.points if id_name else attributes.ends_of(joined, edges, len(labels))
    network = replace(travel, labels=labels, edges=edges, points=positions, frame=frame)
    _check_ends(network, joined, lines, ends)
    network.bends = attributes.bends_of(joined, edges, positions)
    if travel.costs is None and options.heights is not False:
        steps = joined.steps()
        rises = np.nan_to_num(lines.heights[steps + 1] - lines.heights[steps]) * frame.unit
        flat = frame.metres(joined.points, steps, steps + 1)
        extra = np.bincount(joined.owners[steps], np.hypot(flat, rises) - flat, len(edges))
        if attributes.counted_climbs(extra, options.heights) is not None:
            network.costs = network.lengths() + extra
    return network


def _check_ends(network: Network, joined: Lines, lines: Shapes, ends: Pair) -> None:
    """Properties such as `from` and `to` may be house numbers, and not nodes at all."""
    plane, tips = network.frame.to_plane, joined.points[[joined.starts[:-1], joined.starts[1:] - 1]]
    u, v = plane(network.points)[network.edges.T] @ (1, 1j)
    first, last = (plane(points) @ (1, 1j) for points in tips)
    gaps = np.minimum(abs(first - u) + abs(last - v), abs(first - v) + abs(last - u))
    for row in np.flatnonzero(gaps > abs(last - first) / 2 + 1e-6)[:1].tolist():
        raise PhastarError(
            f"{lines.properties.where(row)}: the line does not end where other features put its "
            f"{ends[0]} and {ends[1]}"
        )


def named_by_points(network: Network, points: Shapes, options: ReadOptions) -> list[Label]:
    """Each vertex takes the id of the point that lies on it, and otherwise its own coordinates."""
    if not len(points) or not (name := tabular.id_column(points.properties, options.columns)):
        raise PhastarError(
            "ids are wanted, but no line has a source and a target, and no point has an id; "
            "the option columns names them"
        )
    table = points.properties.take(points.features)
    labels: list[Label] = list(map(tuple, network.points.tolist()))
    if len(set(labels)) < len(labels):  # one above another
        labels = [(*label, node) for node, label in enumerate(labels)]
    named: dict[int, int] = {}
    nodes = _vertices_at(network, points)
    for row, (node, label) in enumerate(zip(nodes.tolist(), labels_of(table, name), strict=True)):
        if node >= 0 and named.setdefault(node, row) != row:
            raise PhastarError(f"{table.where(row)}: it lies on {table.row_name(named[node])}")
        if node >= 0:
            labels[node] = label
    return labels


def notify_of_ids(
    network: Network, lines: Shapes, chains: np.ndarray, points: Shapes, undecided: bool
) -> None:
    """Say so if the file has ids of its own, and they are not the numbers of the vertices."""
    claims: list[tuple[str, list[str], np.ndarray]] = []
    if len(points):
        nodes = _vertices_at(network, points)
        table = points.properties.take(points.features)
        for name in attributes.usual(tabular.ID_NAMES + tabular.NAME_NAMES, table.columns)[:1]:
            claims.append((name, table.texts(name), nodes))
    for pair in attributes.usual_pairs(tabular.END_NAMES, lines.properties.columns)[:1]:
        parts = np.searchsorted(lines.features, np.arange(lines.properties.size + 1))
        starts = lines.lines.starts[parts]
        for end, at in zip(pair, (starts[:-1], starts[1:] - 1), strict=True):
            name = attributes.usual([end], lines.properties.columns)[0]
            claims.append((name, lines.properties.texts(name), chains[at]))
    for name, texts, nodes in claims if undecided else ():
        if any(text != str(node) for text, node in zip(texts, nodes.tolist(), strict=True)):
            notify(
                f"nodes are numbered as their vertices appear, not by the file's own ids ({name}, "
                f"on {len(texts):,} features); the option ids uses those"
            )
            return


def _vertices_at(network: Network, points: Shapes) -> np.ndarray:
    """The node that each point lies on; or -1, with a notice."""
    both = np.r_[network.points, points.lines.points]
    numbers, first = numbered(*(one_spelling(both) if network.frame.in_degrees else both).T)
    nodes = first[numbers[len(network.points) :]]
    is_stray = nodes >= len(network.points)
    if is_stray.any():
        notify(f"{is_stray.sum():,} points lie on no vertex of a line, and are left out")
    return np.where(is_stray, -1, nodes)
