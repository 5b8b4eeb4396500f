"""Columns of text from a user's file, whatever its format, that know where each row came from.

Numbers are read as people and spreadsheets write them, with no guess between two readings.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.reading import PathLike

_PLAIN_INTEGERS = re.compile(r"(?:(?:-?[1-9][0-9]{0,17}+|0)\n)++")

Column = list[str] | Callable[[], list[str]]  # a large file's columns are made when first needed

_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234 is a thousand, or about one
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?", re.ASCII),
}
Where = Callable[[int], str]  # names a row, such as "edges.csv, line 7"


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
    def of_lines(
        cls, path: PathLike, columns: Mapping[str, Column], lines: Sequence[int]
    ) -> "Table":
        return cls(path, len(lines), dict(columns), lambda row: f"line {lines[row]}")

    def where(self, row: int) -> str:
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
        read = partial(read_numbers, where=self.where, decimal=decimal, usual=self.usual_decimal)
        return np.column_stack(list(map(read, texts, names)))

    def chances(self, name: str) -> np.ndarray:
        chances = self.numbers(name)[:, 0]
        for row in np.flatnonzero((chances < 0) | (chances > 1))[:1].tolist():
            raise PhastarError(f"{self.where(row)}: the {name} {chances[row]:g} is not from 0 to 1")
        return chances

    def costs(self, name: str) -> np.ndarray:
        costs = self.numbers(name)[:, 0]
        for row in np.flatnonzero(costs < 0)[:1].tolist():
            raise PhastarError(f"{self.where(row)}: the {name} {self.texts(name)[row]} is negative")
        return costs

    def take(self, rows: np.ndarray) -> "Table":
        def texts(name: str) -> list[str]:
            return list(map(self.texts(name).__getitem__, rows.tolist()))

        return replace(
            self,
            size=len(rows),
            columns={name: partial(texts, name) for name in self.columns},
            row_name=lambda row: self.row_name(int(rows[row])),
            parsed={name: numbers[rows] for name, numbers in self.parsed.items()},
        )


def parse(text: str, decimal: str) -> float:
    """The number, given its decimal mark; NaN if the text is none."""
    text = text.translate(_TIDY)
    if _GROUPED[decimal].fullmatch(text):
        text = "".join(c for c in text if c.isdigit() or c in ("+", "-", decimal))
    elif decimal == "," and "." in text:
        return math.nan
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that the first number with only one reading uses."""
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in ".," if not math.isnan(parse(text, mark))]
            if len(marks) == 1:
                return marks[0]
    return None


def read_numbers(
    texts: Sequence[str], name: str, where: Where, decimal: str | None = None, usual: str = "."
) -> np.ndarray:
    """A column of finite numbers. `usual` is the decimal mark that this kind of file suggests."""
    decimal = decimal or proven_mark(texts)
    if decimal is None:
        decimal = usual
        other = "," if usual == "." else "."
        for row, text in enumerate(texts if other in "".join(texts) else ()):
            if usual not in text and _EITHER.fullmatch(text):
                raise PhastarError(
                    f"{where(row)}: the {name} {text} could have a decimal or a thousands mark; "
                    "say which is the decimal mark with the option decimal"
                )
    try:
        if decimal != "." or "_" in "".join(texts):
            raise ValueError
        values = np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        values = np.array([parse(text, decimal) for text in texts], float)
    for row in np.flatnonzero(~(np.abs(values) < 1e100))[:1].tolist():
        fault = f"{brief(texts[row])} is not a finite number" if texts[row] else "is empty"
        raise PhastarError(f"{where(row)}: the {name} {fault}")
    return values


def read_whole(text: str, name: str, where: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise PhastarError(f"{where}: the {name} must be a whole number, not {brief(text)}")
    return int(text)
