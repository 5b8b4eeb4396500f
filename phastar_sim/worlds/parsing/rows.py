"""The rows under a table's header, read one by one: with blank lines, comments and stray quotes."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from phastar_sim.core import PathLike, PhastarError, brief, notify
from phastar_sim.worlds.parsing.tables import Table

LONGEST_CELL = 2**31 - 1  # a street's geometry can outgrow the csv module's own limit
NO_ROWS = "there are no rows under the header"

_GEOMETRY = re.compile(r"(MULTI)?(POINT|LINESTRING|POLYGON)[\sZM]*\(", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    begins_with_hash: bool  # outside quotation marks


def careful_table(
    path: PathLike,
    body: str,
    first_line: int,
    header: list[str],
    delimiter: str,
    is_a_network: bool,
) -> Table:
    limit = csv.field_size_limit(LONGEST_CELL)
    try:
        rows = list(_rows_in(path, body, first_line, header, delimiter))
    finally:
        csv.field_size_limit(limit)
    width = len(header)
    rows = _without_comments(path, rows, width, is_a_network)
    if not rows:
        raise PhastarError(f"{path}: {NO_ROWS}")
    for line, cells, _ in rows:
        if any(cells[width:]):
            raise PhastarError(
                f"{path}, line {line}: {len(cells)} cells under {width} headings; a number "
                "with a decimal comma needs quotes, or semicolons between the cells"
            )
        cells += [""] * (width - len(cells))
    columns = {name: [row.cells[number] for row in rows] for number, name in enumerate(header)}
    table = Table.of_lines(path, columns, [row.line for row in rows])
    table.repeated = frozenset(name for name in header if header.count(name) > 1)
    return table


def _rows_in(
    path: PathLike, body: str, first_line: int, header: list[str], delimiter: str
) -> Iterator[Row]:
    """All but blank rows and repeated headers."""
    # With a line after the last, a quotation that is never closed always spans several.
    lines = [*io.StringIO(body), "\n"]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    lines_read = 0
    try:
        for untrimmed in reader:
            line = first_line + lines_read
            own_lines = lines[lines_read : reader.line_num]
            lines_read = reader.line_num
            if own_lines[1:] and _swallows_rows(own_lines, delimiter, len(header)):
                raise PhastarError(f"{path}, line {line}: a quotation mark is not closed")
            cells = [cell.strip() for cell in untrimmed]
            if any(cells) and cells != header:
                yield Row(line, cells, own_lines[0].lstrip().startswith("#"))
    except csv.Error as error:
        raise PhastarError(f"{path}, line {first_line + lines_read}: {error}") from None


def _swallows_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether a row spans these lines because of a stray quotation mark, not a break in a cell."""
    try:
        (cells,) = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error:
        return True
    # A second stray mark may have closed it. Then the cell holds a whole row's delimiters.
    broken = [cell for cell in cells if "\n" in cell and not _GEOMETRY.match(cell)]
    # In prose, a space follows each comma.
    counts = (cell.count(delimiter) - cell.count(f"{delimiter} ") for cell in broken)
    return any(count >= max(1, width - 1) for count in counts)


def _without_comments(path: PathLike, rows: list[Row], width: int, is_a_network: bool) -> list[Row]:
    """A # begins a comment, but it also begins names such as "#2 Chapel". Raises where in doubt."""
    if not any(row.begins_with_hash for row in rows):
        return rows
    plain_rows = [row for row in rows if not row.begins_with_hash]
    values = {cell for row in plain_rows for cell in row.cells}
    values |= {cell for row in rows for cell in row.cells[1:]}

    def is_comment(row: Row) -> bool:
        first = row.cells[0]
        if first in values:
            return False
        if not any(row.cells[1:]):
            return True
        is_marked = re.match(r"#([\s#]|$)", first) is not None
        if not plain_rows and not is_marked:
            return False  # every id has one
        if is_marked or (is_a_network and (len(row.cells) < width or first[1:] in values)):
            if len(row.cells) >= width or not is_a_network:
                notify(f"{path}, line {row.line}: it begins with #, so it is taken as a comment")
            return True
        if not is_a_network and first[1:2].isdigit():
            return False  # the sign for "number"
        raise PhastarError(
            f"{path}, line {row.line}: {brief(first)} could be a name or a comment; put a name in "
            "quotation marks, or a space after a comment's #"
        )

    return [row for row in rows if not (row.begins_with_hash and is_comment(row))]
