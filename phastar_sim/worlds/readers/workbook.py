"""The sheets of an Excel or OpenDocument workbook, as delimited text."""

import csv
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from phastar_sim.core.errors import PhastarError, one_line
from phastar_sim.core.libraries import extra
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import read_bytes, suffix_of


def sheets_in(path: Path, given: str | None) -> list[tuple[str, str, str, str | None]]:
    """Each sheet's title, its place for messages, its rows as text, and its decimal mark."""
    is_xlsx = suffix_of(path) == ".xlsx"
    library = extra("openpyxl" if is_xlsx else "python_calamine", "excel", "reading a workbook")
    data = io.BytesIO(read_bytes(path))
    try:
        if zipfile.is_zipfile(data):
            check_limit("bytes", sum(item.file_size for item in zipfile.ZipFile(data).infolist()))
        data.seek(0)
        cells = (_by_openpyxl if is_xlsx else _by_calamine)(library, data)
    except (PhastarError, KeyboardInterrupt):
        raise
    except BaseException as error:  # whatever their parsers raise; a Rust panic is no Exception
        raise PhastarError(f"{path}: not a workbook that can be read ({one_line(error)})") from None
    sheets: list[tuple[str, str, str, str | None]] = []
    for title, rows in cells.items():
        # A cell that holds a number is never in doubt, so its mark goes for the cells of text too.
        has_numbers = any(isinstance(cell, float) for row in rows for cell in row)
        decimal = given or ("." if has_numbers else None)
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows([_text(cell, decimal) for cell in row] for row in rows)
        if text.getvalue().strip():
            sheets.append((title, f"{path}, sheet {title!r}", text.getvalue(), decimal))
    return sheets


def _by_openpyxl(openpyxl: Any, data: io.BytesIO) -> dict[str, list[Any]]:
    """Unlike calamine, it keeps the text of a cell's error, such as #N/A."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and the like
        book = openpyxl.load_workbook(data, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        return {sheet.title: list(sheet.values) for sheet in book.worksheets}


def _by_calamine(calamine: Any, data: io.BytesIO) -> dict[str, list[Any]]:
    def whole(cell: Any) -> Any:
        is_whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
        return int(cell) if is_whole else cell

    book = calamine.CalamineWorkbook.from_filelike(data)
    sheets = {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
    return {name: [list(map(whole, row)) for row in rows] for name, rows in sheets.items()}


def _text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, float):
        return repr(cell).upper().replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).splitlines())
