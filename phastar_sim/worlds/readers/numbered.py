"""What SteinLib and DIMACS files share: lines of words, about nodes numbered from 1."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.numbers import read_whole
from phastar_sim.core.tables import Table


class Rows:
    """The lines of one kind, such as edges, gathered into a table."""

    def __init__(self, path: Path, kind: str, names: Sequence[str], decimal: str | None) -> None:
        self.kind = kind
        self.table = Table(path, {name: [] for name in names}, decimal=decimal)
        self.declared: int | None = None

    def __len__(self) -> int:
        return len(self.table.lines)

    def add(self, line: int, words: Sequence[str]) -> None:
        columns = self.table.columns
        if len(words) != len(columns):
            raise PhastarError(
                f"{self.table.path}, line {line}: expected {', '.join(columns)}, "
                f"but there are {len(words)} values"
            )
        for column, word in zip(columns.values(), words):  # noqa: B905
            column.append(word)
        self.table.lines.append(line)

    def check_count(self) -> None:
        if self.declared is not None and self.declared != len(self):
            raise PhastarError(
                f"{self.table.path}: {self.declared:,} {self.kind} are declared, "
                f"but {len(self):,} are listed"
            )

    def nodes(self, name: str, size: int) -> np.ndarray:
        """A column of node numbers, as indices."""
        texts = self.table.columns[name]
        numbers = np.array(
            [int(t) if t.isdecimal() and len(t) < 19 else 0 for t in texts], np.int64
        )
        for row in np.flatnonzero((numbers < 1) | (numbers > size))[:1].tolist():
            raise PhastarError(
                f"{self.table.place(row)}: the {name} {texts[row][:30]} is not a node: "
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
            raise PhastarError(f"{self.table.place(row)}: node {nodes[row] + 1} is a duplicate")
        if len(nodes) != size:
            raise PhastarError(
                f"{self.table.path}: {len(nodes):,} of {size:,} nodes have a position"
            )
        return self.table.numbers("x", "y")[order]


def declared_count(kind: str, words: Sequence[str], place: str) -> int:
    """A count from a header, refused at once if it is over the limit."""
    count = read_whole(" ".join(words), f"number of {kind}", place)
    with located(place):
        check_limit("edges" if kind == "edges" else "nodes", count)
    return count
