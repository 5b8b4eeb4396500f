"""Columns of text from a user's file, whatever its format, that know where each row came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.numbers import proven_mark, read_numbers
from phastar_sim.core.reading import PathLike, read_text

_PLAIN_INTEGERS = re.compile(r"(?:(?:-?[1-9][0-9]{0,17}+|0)\n)++")

Column = list[str] | Callable[[], list[str]]  # a large file's columns are made when first needed


@dataclass
class Table:
    path: PathLike
    size: int
    columns: dict[str, Column]
    row_name: Callable[[int], str]  # such as "line 7"
    decimal: str | None = None
    usual_decimal: str = "."
    repeated: frozenset[str] = frozenset()
    unread: Sequence[str] = ()  # columns that the file has, but that were not kept
    # Columns already known as numbers. They are integers only if written plainly, unlike 007.
    parsed: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of_lines(cls, path: PathLike, columns: Mapping[str, Column], lines: Sequence[int]) -> Table:
        return cls(path, len(lines), dict(columns), lambda row: f"line {lines[row]}")

    def place(self, row: int) -> str:
        return f"{self.path}, {self.row_name(row)}"

    def texts(self, name: str) -> list[str]:
        if name in self.repeated:
            raise PhastarError(f"{self.path}: two columns are headed {name!r}")
        column = self.columns[name]
        self.columns[name] = texts = column() if callable(column) else column
        return texts

    def is_empty(self, name: str) -> bool:
        return name not in self.parsed and not any(self.texts(name))

    def integers(self, name: str) -> np.ndarray | None:
        """The column, if it holds only integers that are written plainly, unlike 007."""
        if (numbers := self.parsed.get(name)) is not None and numbers.dtype == np.int64:
            return numbers
        texts = self.texts(name)
        if not texts or not _PLAIN_INTEGERS.fullmatch(texts[0] + "\n"):
            return None
        joined = "\n".join(texts) + "\n"
        if not _PLAIN_INTEGERS.fullmatch(joined) or joined.count("\n") != len(texts):
            return None
        return np.fromstring(joined, np.int64, sep="\n")

    def numbers(self, *names: str, blank: str = "") -> np.ndarray:
        """The columns side by side. A table has one decimal mark, so they vouch for each other."""
        if all(name in self.parsed for name in names):
            return np.stack([self.parsed[name] for name in names], axis=1, dtype=float)
        texts = [self.texts(name) for name in names]
        if blank:
            texts = [[text or blank for text in column] for column in texts]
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
            raise PhastarError(f"{self.place(row)}: the {name} {self.texts(name)[row]} is negative")
        return costs

    def take(self, rows: np.ndarray) -> Table:
        def texts(name: str) -> list[str]:
            return list(map(self.texts(name).__getitem__, rows.tolist()))

        return replace(
            self,
            size=len(rows),
            columns={name: partial(texts, name) for name in self.columns},
            row_name=lambda row: self.row_name(int(rows[row])),
            parsed={name: numbers[rows] for name, numbers in self.parsed.items()},
        )


def numbered_lines(path: PathLike, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, with their numbers."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), start=1):
        if line := line.strip():
            yield number, line
