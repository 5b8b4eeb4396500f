"""Delimited text, as people and spreadsheets write it, split into a Table; and the sheets of a
workbook as such text."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core import PathLike, check_limit, extra, pandas, read_bytes, read_text, suffix_of
from phastar_sim.core.errors import PhastarError, brief, notify, quiet, refusing
from phastar_sim.worlds.parsing.rows import careful_table
from phastar_sim.worlds.parsing.tables import Column, Table, parse

DELIMITERS = "\t;,|"
HEADER_SEARCH_LINES = 100

DELIMITED, WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xls", ".ods")

WORTHWHILE = 50_000  # characters; below that, the csv module is quick enough
AS_IT_IS = {"header": None, "na_filter": False, "skipinitialspace": True, "skip_blank_lines": False}


def read_table(path: Path, is_header: Callable[[Sequence[str]], bool], expected: str) -> Table:
    """A delimited file, or a workbook's only sheet."""
    if suffix_of(path) not in WORKBOOKS:
        return split_table(path, read_text(path), is_header, expected, is_a_network=False)
    if len(sheets := sheets_in(path, None)) != 1:
        raise PhastarError(f"{path}: it has {len(sheets)} sheets that are filled: save one alone")
    return split_table(path, sheets[0][2], is_header, expected, sheets[0][3], is_a_network=False)


def split_table(
    path: PathLike,
    text: str,
    is_header: Callable[[Sequence[str]], bool],
    expected: str,
    decimal: str | None = None,
    could_be_data: Callable[[list[str], list[list[str]]], bool] = lambda header, rows: False,
    is_a_network: bool = True,
) -> Table:
    """A delimited table. Its header is the first line that `is_header` accepts.

    `could_be_data` says whether that line might be one more of the rows around it.
    """
    lines = [line[0] for line in islice(re.finditer(".*\n?", text), HEADER_SEARCH_LINES)]
    number, delimiter, header = _find_header(lines, is_header, f"{path}: {expected}")
    above, below = (_cells(part, delimiter) for part in (lines[: number - 1], lines[number:]))
    first = _numeric(below[0]) if below else []
    # Only a heading in words over a column of numbers is beyond doubt.
    is_clear = any(cell > heading for heading, cell in zip(_numeric(header), first, strict=False))
    width = max(count for count, heading in enumerate(header, start=1) if heading)
    alike = [row for row in above if len(row) == width]
    if not is_clear and (could_be_data(header, below + alike) or (alike and any(_numeric(header)))):
        fault = f"line {number}, {brief(lines[number - 1].strip())}, looks like a row of data"
        raise PhastarError(f"{path}: {expected}; {fault}, so a header may need adding")
    if any(any(first) and _numeric(row) == first for row in alike):
        raise PhastarError(
            f"{path}: there are rows of data above line {number}; move them below it, "
            f"or if that is not the header, name another with columns"
        )
    if alike:
        notify(f"{path}: the header is line {number}; {len(alike)} rows above it are left out")
    body = text[sum(map(len, lines[:number])) :]
    return split_rows(path, body, number + 1, header, delimiter, decimal, is_a_network)


def _cells(lines: list[str], delimiter: str) -> list[list[str]]:
    """The lines that have several cells, without the blank ones at their ends."""
    rows = []
    for line in lines:
        with suppress(csv.Error):
            cells = _split(line.rstrip(delimiter + " \n"), delimiter)
            if len(cells) > 1 and not cells[0].startswith("#"):
                rows.append(cells)
    return rows


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _numeric(cells: Sequence[str]) -> list[bool]:
    return [any(not math.isnan(parse(cell, mark)) for mark in ".,") for cell in cells]


def split_rows(
    path: PathLike,
    body: str,
    first_line: int,
    header: list[str],
    delimiter: str,
    decimal: str | None,
    is_a_network: bool = True,
) -> Table:
    usual = "," if delimiter == ";" else "."
    while not header[-1]:  # or a number split at its decimal comma would slip through
        header = header[:-1]
    table = _bulk_table(path, body, first_line, header, delimiter, decimal or usual)
    if table is None or not _holds_only_data(table, header[0]):
        table = careful_table(path, body, first_line, header, delimiter, is_a_network)
    table.decimal, table.usual_decimal = decimal, usual
    return table


def _holds_only_data(table: Table, first: str) -> bool:
    """Blank rows, comments and repeated headers all show in the first column."""
    if first in table.parsed:
        return True
    cells = "\n{}\n".format("\n".join(table.texts(first)))
    return not any(sign in cells for sign in ("\n\n", "\n#", f"\n{first}\n"))


def _find_header(
    lines: list[str], is_header: Callable[[Sequence[str]], bool], complaint: str
) -> tuple[int, str, list[str]]:
    """Its line number, the delimiter and the headings."""
    # A title may hold a heading's words, and certainly holds spaces. So spaces are tried last,
    # and the line below must have as many cells, and not be a better header itself.
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
    for delimiters in (DELIMITERS, " "):
        for (number, line), (_, below) in pairwise([*filled, (0, "")]):
            header, rival = (_as_header(text, delimiters, is_header) for text in (line, below))
            # A row of data, such as one from node a to node b, can look like a header too.
            if not header or (rival and (rival[0] != header[0] or len(rival[1]) > len(header[1]))):
                continue
            if delimiters != " " or len(line.split()) == len(below.split()):
                return number, *header
    found = f"it begins {brief(filled[0][1].strip())}" if filled else "it is empty"
    raise PhastarError(f"{complaint}; {found}")


def _as_header(
    line: str, delimiters: str, is_header: Callable[[Sequence[str]], bool]
) -> tuple[str, list[str]] | None:
    for delimiter in delimiters:
        with suppress(csv.Error):
            if is_header(cells := _split(line, delimiter)):
                return delimiter, cells
    return None


def _bulk_table(
    path: PathLike, body: str, first_line: int, header: Sequence[str], delimiter: str, mark: str
) -> Table | None:
    """The table, if each line of the body is one row, with a cell for each heading."""
    if len(body) < WORTHWHILE or len(set(header)) < len(header) or mark == delimiter:
        return None
    is_ended = body.endswith("\n") and not body.endswith("\n\n")
    data = (body if is_ended else body.rstrip("\n") + "\n").encode(errors="replace")
    read = partial(_read, data, delimiter, mark)
    try:
        frame = read()
    except ValueError:
        return None
    size = data.count(b"\n")
    if frame.shape != (size, len(header)):
        return None

    def texts(number: int) -> list[str]:
        column = frame[number]
        if pandas.api.types.infer_dtype(column) != "string":
            column = read(usecols=[number], dtype=object)[number]
        return list(map(str.strip, np.asarray(column).tolist()))

    columns: dict[str, Column] = {name: partial(texts, i) for i, name in enumerate(header)}
    table = Table.of_lines(path, columns, range(first_line, first_line + size))
    plain = not _has_padded_number(data, delimiter)
    for number, name in enumerate(header):
        if frame[number].dtype.kind in "if":
            numbers = frame[number].to_numpy()
            if numbers.min() > -1e100 and numbers.max() < 1e100:
                table.parsed[name] = numbers if plain else numbers.astype(float)
    return table


def _read(data: bytes, delimiter: str, mark: str, **options: Any) -> Any:
    if tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # later versions are always exact
    with quiet(kind=pandas.errors.DtypeWarning):
        return pandas.read_csv(io.BytesIO(data), sep=delimiter, decimal=mark, **AS_IT_IS, **options)


def _has_padded_number(data: bytes, delimiter: str) -> bool:
    """Whether a cell begins like 007, +7 or -0, which as an id is not the number that it spells."""
    spaced = data.translate(bytes.maketrans(f'\n\t\v\f"{delimiter}'.encode(), b" " * 6))
    return bool(re.search(rb" (?:0\d|\+|-0[^.])", b" " + spaced))


def sheets_in(path: Path, given: str | None) -> list[tuple[str, str, str, str | None]]:
    """Each sheet's title, its place for messages, its rows as text, and its decimal mark."""
    is_xlsx = suffix_of(path) == ".xlsx"
    library = extra("openpyxl" if is_xlsx else "python_calamine", "excel", "reading a workbook")
    data = io.BytesIO(read_bytes(path))
    with refusing(f"{path}: not a workbook that can be read", BaseException):
        if zipfile.is_zipfile(data):
            check_limit("bytes", sum(item.file_size for item in zipfile.ZipFile(data).infolist()))
        data.seek(0)
        cells = (_by_openpyxl if is_xlsx else _by_calamine)(library, data)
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
    with quiet(kind=Warning):  # about styles and the like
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
