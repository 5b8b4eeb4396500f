"""What SteinLib and DIMACS files share: lines of words, about nodes numbered from 1."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.limits import check_limit
from phastar_sim.worlds.parsing.splitting import bulk_table
from phastar_sim.worlds.parsing.tables import Table, read_whole

EDGE = "source", "target", "cost"


class Reading:
    """A text's lines that are not blank, stripped, with their numbers."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.number = self.start = self.end = 0  # of the current line

    def __iter__(self) -> Iterator[tuple[int, str]]:
        text = self.text
        while self.end < len(text):
            self.number, self.start = self.number + 1, self.end
            self.end = text.find("\n", self.start) + 1 or len(text)
            if line := text[self.start : self.end].strip():
                yield self.number, line

    def run(self, path: Path, names: Sequence[str]) -> Table | None:
        """Take at once all the lines from here that begin alike, if they hold only numbers."""
        key = re.compile(r"\w+[ \t]").match(self.text, self.start)
        if key is None:
            return None
        other = re.compile(f"\n(?!{key[0]})").search(self.text, self.start)
        end = other.end() if other else len(self.text)
        body = self.text[self.start : end]
        table = bulk_table(path, body, self.number, ["key", *names], key[0][-1], ".")
        if table is None or len(table.parsed) < len(names):
            return None
        self.number, self.end = self.number + table.size - 1, end
        return table


class Listing:
    """The lines of one kind, such as edges, gathered into a table."""

    def __init__(self, path: Path, kind: str, names: Sequence[str], decimal: str | None) -> None:
        self.path, self.kind, self.decimal = path, kind, decimal
        self.columns: dict[str, list[str]] = {name: [] for name in names}
        self.lines: list[int] = []
        self.run: Table | None = None  # all the rows, while they are one run
        self.run_start = 0
        self.declared: int | None = None

    def __len__(self) -> int:
        return self.table.size

    @property
    def table(self) -> Table:
        if self.run is not None:
            return self.run
        return replace(Table.of_lines(self.path, self.columns, self.lines), decimal=self.decimal)

    def add(self, reading: Reading, words: Sequence[str]) -> None:
        """Add the current line, and perhaps those that follow it."""
        if len(words) != len(self.columns):
            raise PhastarError(
                f"{self.path}, line {reading.number}: expected {', '.join(self.columns)}, "
                f"but there are {len(words)} values"
            )
        if self.run is not None:
            self.columns = {name: self.run.texts(name) for name in self.columns}
            self.lines = list(range(self.run_start, self.run_start + self.run.size))
            self.run = None
        elif not self.lines and self.decimal != ",":
            self.run_start = reading.number
            self.run = reading.run(self.path, list(self.columns))
            if self.run is not None:
                return
        for column, word in zip(self.columns.values(), words):  # noqa: B905
            column.append(word)
        self.lines.append(reading.number)

    def check_count(self) -> None:
        if self.declared is not None and self.declared != len(self):
            raise PhastarError(
                f"{self.path}: {self.declared:,} {self.kind} are declared, "
                f"but {len(self):,} are listed"
            )

    def nodes(self, name: str, size: int) -> np.ndarray:
        """A column of node numbers, as indices."""
        table = self.table
        if (numbers := table.integers(name)) is None:
            wholes = [int(t) if t.isdecimal() and len(t) < 19 else 0 for t in table.texts(name)]
            numbers = np.array(wholes, np.int64)
        for row in np.flatnonzero((numbers < 1) | (numbers > size))[:1].tolist():
            raise PhastarError(
                f"{table.where(row)}: the {name} {table.texts(name)[row][:30]} is not a node: "
                f"they are 1 to {size}"
            )
        return numbers - 1

    def edges(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        ends = np.c_[self.nodes("source", size), self.nodes("target", size)]
        return ends, self.table.costs("cost")

    def points(self, size: int) -> np.ndarray:
        nodes = self.nodes("node", size)
        order = np.argsort(nodes, kind="stable")
        for row in order[1:][np.diff(nodes[order]) == 0][:1].tolist():
            raise PhastarError(f"{self.table.where(row)}: node {nodes[row] + 1} is a duplicate")
        if len(nodes) != size:
            raise PhastarError(f"{self.path}: {len(nodes):,} of {size:,} nodes have a position")
        return self.table.numbers("x", "y")[order]


def declared_count(kind: str, words: Sequence[str], where: str) -> int:
    """A count from a header, refused at once if it is over the limit."""
    count = read_whole(" ".join(words), f"number of {kind}", where)
    with located(where):
        check_limit("edges" if kind == "edges" else "nodes", count)
    return count
