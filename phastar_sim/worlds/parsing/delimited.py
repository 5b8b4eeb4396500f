"""Delimited text, as people and spreadsheets write it: where its header is, and its delimiter."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike, read_text, suffix_of
from phastar_sim.graph.attributes.numbers import possible_marks
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.rows import read_rows
from phastar_sim.worlds.parsing.workbooks import WORKBOOKS, sheets_in

DELIMITED = (".csv", ".tsv", ".txt")
DELIMITERS = "\t;,|"
HEADER_SEARCH_LINES = 100

IsHeader = Callable[[Sequence[str]], bool]
# Whether a header might be one more of the rows around it.
CouldBeData = Callable[[list[str], list[list[str]]], bool]


class NoHeader(PhastarError):
    """No line of a table is surely its header."""


class _Header(NamedTuple):
    delimiter: str
    headings: list[str]


def table_file(folder: Path, *stems: str) -> Path | None:
    """The delimited file in a folder that has one of these names, in any letter case."""
    tables = [file for file in sorted(folder.iterdir()) if suffix_of(file) in DELIMITED]
    files = [file for file in tables if file.name.lower().split(".")[0] in stems]
    if len(files) > 1:
        raise PhastarError(f"{folder}: both {files[0].name} and {files[1].name} are there")
    return files[0] if files else None


def read_table(path: Path, is_header: IsHeader, expected: str) -> Table:
    """A table that is not a map's, from a delimited file or from a workbook's only sheet."""
    if suffix_of(path) not in WORKBOOKS:
        return split_table(path, read_text(path), is_header, expected, is_a_network=False)
    sheets = sheets_in(path, None)
    if len(sheets) != 1:
        raise PhastarError(f"{path}: it has {len(sheets)} sheets that are filled: save one alone")
    (sheet,) = sheets
    return split_table(path, sheet.text, is_header, expected, sheet.decimal, is_a_network=False)


def split_table(
    path: PathLike,
    text: str,
    is_header: IsHeader,
    expected: str,
    decimal: str | None = None,
    could_be_data: CouldBeData = lambda header, rows: False,
    is_a_network: bool = True,
) -> Table:
    """The table under the first line that `is_header` accepts. `expected` says what that is."""
    lines = [line[0] for line in islice(re.finditer(".*\n?", text), HEADER_SEARCH_LINES)]
    number, (delimiter, header) = _find_header(lines, is_header, f"{path}: {expected}")
    width = max(count for count, heading in enumerate(header, start=1) if heading)
    rows_above = [row for row in _rows(lines[: number - 1], delimiter) if len(row) == width]
    rows_below = _rows(lines[number:], delimiter)
    numeric_headings = _are_numbers(header)
    numeric_below = _are_numbers(rows_below[0]) if rows_below else []

    # Only a heading in words over a column of numbers is beyond doubt.
    columns = zip(numeric_headings, numeric_below, strict=False)
    is_beyond_doubt = any(cell and not heading for heading, cell in columns)
    is_like_those_above = bool(rows_above) and any(numeric_headings)
    if not is_beyond_doubt and (
        is_like_those_above or could_be_data(header, rows_below + rows_above)
    ):
        fault = f"line {number}, {brief(lines[number - 1].strip())}, looks like a row of data"
        raise NoHeader(f"{path}: {expected}; {fault}, so a header may need adding")
    if any(numeric_below) and numeric_below in map(_are_numbers, rows_above):
        raise PhastarError(
            f"{path}: there are rows of data above line {number}; move them below it, "
            f"or if that is not the header, name another with columns"
        )
    if rows_above:
        notify(f"{path}: the header is line {number}; {len(rows_above)} rows above it are left out")
    body = text[sum(map(len, lines[:number])) :]
    return read_rows(path, body, number + 1, header, delimiter, decimal, is_a_network)


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """The lines that have several cells, without the blank cells at their ends."""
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


def _are_numbers(cells: Sequence[str]) -> list[bool]:
    return [bool(possible_marks(cell)) for cell in cells]


def _find_header(lines: list[str], is_header: IsHeader, complaint: str) -> tuple[int, _Header]:
    """The header, and the number of its line."""
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
    # A title may hold a heading's words, and certainly holds spaces. So spaces are tried last,
    # and then the line below must have as many cells.
    for delimiters in (DELIMITERS, " "):
        for (number, line), (_, below) in pairwise([*filled, (0, "")]):
            header = _as_header(line, delimiters, is_header)
            if header is None or _is_better(_as_header(below, delimiters, is_header), header):
                continue
            if delimiters != " " or len(line.split()) == len(below.split()):
                return number, header
    found = f"it begins {brief(filled[0][1].strip())}" if filled else "it is empty"
    raise NoHeader(f"{complaint}; {found}")


def _is_better(below: _Header | None, header: _Header) -> bool:
    """A row of data, such as one from node a to node b, can look like a header too."""
    if below is None:
        return False
    return below.delimiter != header.delimiter or len(below.headings) > len(header.headings)


def _as_header(line: str, delimiters: str, is_header: IsHeader) -> _Header | None:
    for delimiter in delimiters:
        with suppress(csv.Error):
            cells = _split(line, delimiter)
            if is_header(cells):
                return _Header(delimiter, cells)
    return None
