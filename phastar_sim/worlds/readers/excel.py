"""Excel workbooks: a sheet of edges, a sheet of nodes, or one of each."""

import csv
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from phastar_sim.core import headings
from phastar_sim.core.errors import PhastarError, brief, notify, unknown
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import extra, read_bytes
from phastar_sim.core.tables import Table
from phastar_sim.graph.world import World
from phastar_sim.worlds.readers.delimited import EXPECTED, from_tables, table_in
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.tabular import coordinate_names, end_names


def read_excel(path: Path, options: ReadOptions, second: Path | None = None) -> World:
    sheets = _sheets(path, options) + (_sheets(second, options) if second else [])
    titles = [title for title, *_ in sheets]
    chosen = [name.strip() for name in options.layer.split(",")] if options.layer else titles
    chosen = [options.layer] if options.layer in titles else chosen
    for name in set(chosen) - set(titles):
        raise unknown("sheet", name, titles)
    edges, nodes, faults = [], [], []
    for title, place, text, decimal in (sheet for sheet in sheets if sheet[0] in chosen):
        try:
            table = table_in(place, text, options.model_copy(update={"decimal": decimal}), False)
        except PhastarError as error:
            if EXPECTED not in str(error):
                raise
            faults.append((title, error))
            continue
        if headings.usual_pairs(end_names(options.columns), table.columns):
            edges.append((title, table))
        elif headings.usual_pairs(coordinate_names(options.columns), table.columns):
            nodes.append((title, table))
    if not edges and not nodes:
        raise faults[0][1] if faults else PhastarError("the workbook is empty")
    if faults:
        unread = ", ".join(brief(title) for title, _ in faults)
        notify(f"{path}: no edges or coordinates were recognised in the sheets {unread}")
    return from_tables(_the_one(nodes, "nodes"), _the_one(edges, "edges"), options)


def _the_one(found: list[tuple[str, Table]], kind: str) -> Table | None:
    if len(found) > 1:
        raise PhastarError(
            f"the sheets {found[0][0]!r} and {found[1][0]!r} both hold {kind}; "
            "the option layer lists those to read"
        )
    return found[0][1] if found else None


def _sheets(path: Path, options: ReadOptions) -> list[tuple[str, str, str, str | None]]:
    """Each sheet's title, its place for messages, its rows as text, and its decimal mark."""
    openpyxl = extra("openpyxl", "excel", "reading a workbook")
    data = io.BytesIO(read_bytes(path))
    try:
        check_limit("bytes", sum(member.file_size for member in zipfile.ZipFile(data).infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and the like
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            cells = {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except PhastarError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise PhastarError(f"{path}: not a workbook that can be read ({brief(error)})") from None
    sheets: list[tuple[str, str, str, str | None]] = []
    for title, rows in cells.items():
        # A cell that holds a number is never in doubt, so its mark goes for the cells of text too.
        has_numbers = any(isinstance(cell, float) for row in rows for cell in row)
        decimal = options.decimal or ("." if has_numbers else None)
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows([_text(cell, decimal) for cell in row] for row in rows)
        if text.getvalue().strip():
            sheets.append((title, f"{path}, sheet {title!r}", text.getvalue(), decimal))
    return sheets


def _text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, float):
        return repr(cell).upper().replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).splitlines())
