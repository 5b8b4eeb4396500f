"""Delimited text: one table, a table of edges with one of nodes, or a folder that holds them."""

import re
from collections.abc import Collection
from pathlib import Path

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.world import World
from phastar_sim.worlds.layout.edge_lists import holds_edges, map_of_tables, table_in
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.delimited import table_file
from phastar_sim.worlds.readers import gmns
from phastar_sim.worlds.streets.street_map import StreetMap

_COULD_HOLD_EDGES = re.compile(r"\.([ct]sv|xlsx?|ods)\b|edge|link", re.IGNORECASE)


def read_delimited(path: Path, options: ReadOptions, *second: Path) -> StreetMap | World:
    nodes, edges = _nodes_and_edges([path, *second], options)
    return map_of_tables(nodes, edges, options)


def read_folder(folder: Path, options: ReadOptions) -> StreetMap | World:
    edges_file = table_file(folder, "edges") or table_file(folder, "link", "links")
    nodes_file = table_file(folder, "nodes") or table_file(folder, "node")
    paths = [path for path in (edges_file, nodes_file) if path is not None]
    if not paths:
        raise PhastarError("the folder holds none of nodes.csv, edges.csv, node.csv and link.csv")
    nodes, edges = _nodes_and_edges(paths, options)
    name = folder.resolve().name
    if edges is None:
        _refuse_unread_edges(edges_file or _other_table(folder, paths))
    if edges is None or not gmns.is_gmns(edges):
        return map_of_tables(nodes, edges, options, name=name)
    edges = gmns.with_shared_geometry(folder, edges, options.encoding)
    found = map_of_tables(nodes, edges, options, gmns.declared_crs(folder, options.encoding), name)
    assert isinstance(found, StreetMap)
    return gmns.with_movements(folder, found, options)


def _other_table(folder: Path, read: Collection[Path]) -> Path | None:
    others = (file for file in sorted(folder.iterdir()) if file not in read)
    return next((file for file in others if _COULD_HOLD_EDGES.search(file.name)), None)


def _refuse_unread_edges(file: Path | None) -> None:
    """Triangulating the points would give a network that looks right, and is not the user's."""
    if file is not None:
        raise PhastarError(
            f"{file}: this is not read as edges. If it holds them, give it with nodes_file, "
            "and name its headings with columns; to triangulate, give the points alone"
        )


def _nodes_and_edges(paths: list[Path], options: ReadOptions) -> tuple[Table | None, Table | None]:
    """The tables in one file or two, told apart by their columns."""
    are_two = len(paths) == 2
    tables = [table_in(path, read_text(path, options.encoding), options, are_two) for path in paths]
    edges = [table for table in tables if holds_edges(table, options.columns)]
    nodes = [table for table in tables if table not in edges]
    if are_two and len(edges) != 1:
        raise PhastarError(
            f"{tables[0].path} and {tables[1].path}: one, and only one, must have source and "
            "target columns; the option columns names others"
        )
    return nodes[0] if nodes else None, edges[0] if edges else None
