"""Every table and list of lines in a user's file is split up here."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify
from phastar_sim.core.numbers import proven_mark, read_numbers
from phastar_sim.core.reading import PathLike, read_text

DELIMITERS = "\t;,|"
HEADER_SEARCH_LINES = 100


def column_name(text: str) -> str:
    """Headings match whatever their case and spacing, and with or without a unit in brackets."""
    bare = re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\s*$", "", text)
    return "_".join(bare.replace("-", " ").replace("_", " ").lower().lstrip("# ").split())


@dataclass
class Table:
    """Columns of text, by heading, and the line of the file that each row came from."""

    path: PathLike
    columns: dict[str, list[str]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    decimal: str | None = None
    usual_decimal: str = "."
    repeated: frozenset[str] = frozenset()

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"

    def texts(self, name: str) -> list[str]:
        if name in self.repeated:
            raise PhastarError(f"{self.path}: two columns are headed {name!r}")
        return self.columns[name]

    def numbers(self, *names: str) -> np.ndarray:
        """The columns side by side. A table has one decimal mark, so they vouch for each other."""
        texts = [self.texts(name) for name in names]
        decimal = self.decimal or proven_mark(text for column in texts for text in column)
        return np.column_stack(
            [
                read_numbers(column, name, self.place, decimal, self.usual_decimal)
                for name, column in zip(names, texts, strict=True)
            ]
        )

    def costs(self, name: str) -> np.ndarray:
        costs = self.numbers(name)[:, 0]
        for row in np.flatnonzero(costs < 0)[:1].tolist():
            raise PhastarError(
                f"{self.place(row)}: the {name} {self.columns[name][row]} is negative"
            )
        return costs

    def add(self, line: int, cells: dict[str, str]) -> None:
        """Append a row, whose cells may be in new columns or leave some out."""
        for name, text in cells.items():
            if name not in self.columns:
                self.columns[name] = [""] * len(self.lines)
            self.columns[name].append(text)
        self.lines.append(line)
        if len(cells) < len(self.columns):
            for name in self.columns.keys() - cells.keys():
                self.columns[name].append("")


def numbered_lines(path: PathLike, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, with their numbers."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), start=1):
        if line := line.strip():
            yield number, line


def read_table(
    path: PathLike,
    is_header: Callable[[Sequence[str]], bool],
    expected: str,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """A delimited table. Its header is the first line that `is_header` accepts."""
    stream = io.StringIO(read_text(path, encoding))
    skipped, delimiter, header = _find_header(stream, is_header, f"{path}: {expected}")
    while not header[-1]:  # or a number split at its decimal comma would slip through
        header.pop()
    names, body = [column_name(cell) for cell in header], stream.tell()
    ids_have_hashes = all(line.lstrip(' "').startswith("#") for line in stream if line.strip())
    stream.seek(body)
    columns: list[list[str]] = [[] for _ in names]
    width, lines = len(names), []
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    last_line = skipped
    try:
        for cells in reader:
            line, last_line = last_line + 1, skipped + reader.line_num
            cells = [cell.strip() for cell in cells]
            if not any(cells) or cells == header:
                continue
            if cells[0].startswith("#") and not ids_have_hashes:
                if len(cells) >= width:
                    notify(f"{path}, line {line}: it begins with #, so it is taken as a comment")
                continue
            if last_line > line and sum(cell.count(delimiter) for cell in cells) >= width:
                raise PhastarError(f"{path}, line {line}: a quotation mark is not closed")
            if len(cells) != width:
                if any(cells[width:]):
                    raise PhastarError(
                        f"{path}, line {line}: {len(cells)} cells under {width} headings; a number "
                        "with a decimal comma needs quotes, or semicolons between the cells"
                    )
                cells += [""] * (width - len(cells))
            for column, cell in zip(columns, cells):  # noqa: B905
                column.append(cell)
            lines.append(line)
    except csv.Error as error:
        raise PhastarError(f"{path}, line {last_line + 1}: {error}") from None
    if not lines:
        raise PhastarError(f"{path}: there are no rows under the header")
    repeated = frozenset(name for name in names if names.count(name) > 1)
    usual = "," if delimiter == ";" else "."
    return Table(path, dict(zip(names, columns, strict=True)), lines, decimal, usual, repeated)


def _find_header(
    stream: io.StringIO, is_header: Callable[[Sequence[str]], bool], complaint: str
) -> tuple[int, str, list[str]]:
    """Its line number, the delimiter and the headings. The stream is left just after it."""
    lines = list(islice(stream, HEADER_SEARCH_LINES))
    # A title may hold a heading's words, and certainly holds spaces. So spaces are tried last,
    # and the line below must have as many cells, and not be a better header itself.
    for delimiters in (DELIMITERS, " "):
        filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
        headers = {number: _as_header(line, delimiters, is_header) for number, line in filled}
        for (number, line), (below, next_line) in zip(filled, [*filled[1:], (0, "")], strict=False):
            header = headers[number]
            if header is None or _is_wider(headers.get(below), header):
                continue
            if delimiters != " " or len(line.split()) == len(next_line.split()):
                stream.seek(sum(map(len, lines[:number])))
                return number, *header
    found = f"it begins {brief(filled[0][1].strip())}" if filled else "it is empty"
    raise PhastarError(f"{complaint}; {found}")


def _is_wider(rival: tuple[str, list[str]] | None, header: tuple[str, list[str]]) -> bool:
    """A row of data, such as one from node a to node b, can look like a header too."""
    return rival is not None and (rival[0] != header[0] or len(rival[1]) > len(header[1]))


def _as_header(
    line: str, delimiters: str, is_header: Callable[[Sequence[str]], bool]
) -> tuple[str, list[str]] | None:
    for delimiter in delimiters:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if is_header([column_name(cell) for cell in cells]):
                return delimiter, [cell.strip() for cell in cells]
    return None
