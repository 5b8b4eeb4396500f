"""CSV and TSV: nodes and edges, edges alone, or points alone."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, located, notify, unknown
from phastar_sim.core.reading import suffix_of
from phastar_sim.core.tables import Table, column_name, read_table
from phastar_sim.graph.network import coordinate_attributes, cost_attribute, network
from phastar_sim.graph.projection import centre_of, is_on_earth, project
from phastar_sim.graph.world import World
from phastar_sim.worlds.delaunay import triangulate
from phastar_sim.worlds.readers.options import Columns, ReadOptions
from phastar_sim.worlds.readers.tabular import id_reader, index_of_nodes, join, points_of

SUFFIXES = (".csv", ".tsv", ".txt")
ID_NAMES = ("id", "node", "node_id", "nodeid", "osmid", "name", "label")
END_NAMES = (
    ("source", "target"),
    ("from", "to"),
    ("u", "v"),
    ("src", "dst"),
    ("from_id", "to_id"),
    ("from_node", "to_node"),
    ("from_node_id", "to_node_id"),
    ("init_node", "term_node"),
    ("node1", "node2"),
    ("start", "end"),
    ("a", "b"),
)
EXPECTED = (
    "no header with source and target, x and y, or lon and lat; the option columns names others"
)


def read_folder(folder: Path, options: ReadOptions) -> World:
    found = []
    for stem in ("edges", "nodes"):
        files = [
            file
            for file in sorted(folder.iterdir())
            if file.name.lower().split(".")[0] == stem and suffix_of(file) in SUFFIXES
        ]
        if len(files) > 1:
            raise PhastarError(f"{folder}: both {files[0].name} and {files[1].name} are there")
        found += files
    if not found:
        raise PhastarError(f"{folder}: the folder holds neither nodes.csv nor edges.csv")
    return replace(read_delimited(found, options), name=folder.resolve().name)


def read_delimited(paths: Sequence[Path], options: ReadOptions) -> World:
    columns = options.columns

    def is_header(names: Sequence[str]) -> bool:
        if _ends(names, columns) or _coordinates(names, columns)[0]:
            return True
        return len(paths) == 2 and _id_column(names, columns) in names  # nodes without positions

    tables = [read_table(p, is_header, EXPECTED, options.encoding, options.decimal) for p in paths]
    edge_tables = [table for table in tables if _ends(table.columns, columns)]
    if len(tables) == 2 and len(edge_tables) != 1:
        raise PhastarError(
            f"{paths[0]} and {paths[1]}: one, and only one, must have source and target columns; "
            "the option columns names others"
        )
    edges = edge_tables[0] if edge_tables else None
    nodes = next((table for table in tables if table is not edges), None)

    points, lonlat, id_name = None, False, None
    if nodes is not None:
        id_name = _id_column(nodes.columns, columns)
        if id_name is not None and id_name not in nodes.columns:
            raise PhastarError(f"{nodes.path}: {unknown('column', id_name, nodes.columns)}")
        points, lonlat = _points(nodes, options)

    if edges is None:
        assert nodes is not None and points is not None
        if options.cost:
            raise PhastarError(f"{nodes.path}: points alone have no cost column to choose")
        if columns.source or columns.target:
            wanted = f"{columns.source or 'source'} and {columns.target or 'target'}"
            raise PhastarError(f"{nodes.path}: there are no columns {wanted}")
        if len(nodes.columns) > 2 + (id_name is not None):
            notify(f"{nodes.path}: with no source and target columns, its points are triangulated")
        labels = list(range(len(points)))
        if id_name is not None:
            read = id_reader((nodes, id_name))
            labels = list(index_of_nodes(nodes, list(map(read, nodes.texts(id_name)))))
        pairs, costs = triangulate(project(points, centre_of(points)) if lonlat else points), None
    else:
        ends = _ends(edges.columns, columns)
        assert ends is not None
        labels, pairs = join(nodes, id_name, edges, ends)
        with located(edges.path):
            cost = cost_attribute(
                options.cost, [name for name in edges.columns if name not in ends]
            )
        costs = None if cost is None else edges.costs(cost)
        for name in sorted(edges.columns.keys() & {"oneway", "one_way", "reverse_cost"}):
            if options.directed:
                notify(f"{edges.path}: {name} is not read; each row is one edge, in one direction")
    return network(
        labels,
        pairs,
        costs,
        points,
        lonlat=lonlat,
        directed=options.directed,
        one_way=False if edges is None else None,
    )


def _points(nodes: Table, options: ReadOptions) -> tuple[np.ndarray | None, bool]:
    pair, lonlat = _coordinates(nodes.columns, options.columns)
    if pair is None:
        if options.columns.x or options.columns.y:
            wanted = f"{options.columns.x or 'x'} and {options.columns.y or 'y'}"
            raise PhastarError(f"{nodes.path}: there are no columns {wanted}")
        if len(nodes.columns) > 1:
            notify(f"{nodes.path}: no coordinates were recognised; the option columns names them")
        return None, False
    lonlat = lonlat if options.lonlat is None else options.lonlat
    points = points_of(nodes, pair, lonlat)
    small_and_far = 0 < 20 * np.ptp(points, axis=0).max() < np.abs(points).max()
    if options.lonlat is None and not lonlat and small_and_far and is_on_earth(points).all():
        notify(
            f"{nodes.path}: {pair[0]} and {pair[1]} are taken as a plane; if degrees, say lonlat"
        )
    return points, lonlat


def _id_column(names: Collection[str], columns: Columns) -> str | None:
    if columns.id:
        return column_name(columns.id)
    return next((name for name in ID_NAMES if name in names), None)


def _ends(names: Collection[str], columns: Columns) -> tuple[str, str] | None:
    for source, target in END_NAMES:
        pair = column_name(columns.source or source), column_name(columns.target or target)
        if pair[0] in names and pair[1] in names:
            return pair
    return None


def _coordinates(names: Collection[str], columns: Columns) -> tuple[tuple[str, str] | None, bool]:
    if not (columns.x or columns.y):
        return coordinate_attributes(names)
    pair = column_name(columns.x or "x"), column_name(columns.y or "y")
    if pair[0] not in names or pair[1] not in names:
        return None, False
    return pair, coordinate_attributes(pair)[1]
