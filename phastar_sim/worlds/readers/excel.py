"""Workbooks, whose sheets of nodes and of edges are told apart by their headings."""

import re
from pathlib import Path

from phastar_sim.core.errors import PhastarError, unknown
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.world import World
from phastar_sim.worlds.layout.edge_lists import holds_edges, map_of_tables, table_in
from phastar_sim.worlds.layout.positions import coordinate_names
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.delimited import NoHeader
from phastar_sim.worlds.parsing.workbooks import Sheet, sheets_in
from phastar_sim.worlds.readers.site_files import EXPECTED_HEADER
from phastar_sim.worlds.streets.street_map import StreetMap

_ROW_OF_SEVERAL_CELLS = re.compile(r"\S\t+\S.*\n")


def read_workbook(path: Path, options: ReadOptions, *second: Path) -> StreetMap | World:
    sheets = [sheet for file in (path, *second) for sheet in sheets_in(file, options.decimal)]
    edges: list[tuple[str, Table]] = []
    nodes: list[tuple[str, Table]] = []
    unread: list[tuple[Sheet, NoHeader]] = []
    for sheet in _chosen(sheets, options.layer):
        its_options = options.model_copy(update={"decimal": sheet.decimal})
        try:
            table = table_in(sheet.where, sheet.text, its_options, is_one_of_two=False)
        except NoHeader as error:
            unread.append((sheet, error))
            continue
        if holds_edges(table, options.columns):
            edges.append((sheet.title, table))
        elif headings.usual_pairs(coordinate_names(options.columns), table.columns):
            nodes.append((sheet.title, table))

    if not edges and not nodes:
        raise unread[0][1] if unread else PhastarError("the workbook is empty")
    if not edges:
        _refuse_unread_tables(unread)
    if unread:
        titles = ", ".join(repr(sheet.title) for sheet, _ in unread)
        notify(f"{path}: no edges or coordinates were recognised in the sheets {titles}")
    if second and not edges:
        raise PhastarError(f"{path}: {EXPECTED_HEADER}")
    return map_of_tables(_the_one(nodes, "nodes"), _the_one(edges, "edges"), options)


def _chosen(sheets: list[Sheet], layer: str | None) -> list[Sheet]:
    """`layer` is one title, which may hold a comma, or a list of them."""
    if not layer:
        return sheets
    titles = [sheet.title for sheet in sheets]
    wanted = [layer] if layer in titles else [title.strip() for title in layer.split(",")]
    for title in wanted:
        if title not in titles:
            raise unknown("sheet", title, titles)
    return [sheet for sheet in sheets if sheet.title in wanted]


def _refuse_unread_tables(unread: list[tuple[Sheet, NoHeader]]) -> None:
    """Notes beside the points are harmless, but a table may be the edges."""
    for sheet, fault in unread:
        if len(_ROW_OF_SEVERAL_CELLS.findall(sheet.text)) > 1:
            raise PhastarError(f"{fault}. To triangulate the points, name their sheet with layer")


def _the_one(found: list[tuple[str, Table]], kind: str) -> Table | None:
    titles = [title for title, _ in found]
    if len(found) > 1:
        raise PhastarError(
            f"the sheets {titles[0]!r} and {titles[1]!r} both hold {kind}; "
            "the option layer lists those to read"
        )
    return found[0][1] if found else None
