"""Columns of text from a user's file, whatever its format, that know where each row came from.

Numbers are read as people and spreadsheets write them, with no guess between two readings. Rows are
tested by `name`, `name=a|b`, `name!=a|b`, or a comparison such as `name>0`.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from phastar_sim.core import PathLike, PhastarError, brief, located, notify, unknown
from phastar_sim.graph import attributes

_PLAIN_INTEGERS = re.compile(r"(?>(?:-?[1-9][0-9]{0,17}+|0)\n)++")

Column = list[str] | Callable[[], list[str]]  # a large file's columns are made when first needed

_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234 is a thousand, or about one
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?", re.ASCII),
}
Where = Callable[[int], str]  # names a row, such as "edges.csv, line 7"
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# What `id` stands for, where no column has that name.
EDGE_ID_NAMES = ("edge_id", "link_id", "way_id", "osmid", "osm_id", "@id", "objectid", "fid")
YES, NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
VALUES_LISTED = 12


@dataclass
class Table:
    path: PathLike
    size: int
    columns: dict[str, Column]
    row_name: Callable[[int], str]  # such as "line 7"
    decimal: str | None = None
    usual_decimal: str = "."
    repeated: frozenset[str] = frozenset()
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


def named(table: Table, wanted: str) -> str:
    with located(table.path):
        if (found := attributes.find(wanted, table.columns)) is None:
            raise unknown("column", wanted, table.columns)
    return found


def words_in(table: Table, name: str) -> list[str]:
    return list(map(str.lower, table.texts(name)))


def items_in(word: str) -> set[str]:
    """A cell may list several values, as `auto,bike` or `['path', 'steps']`."""
    return {item.strip(" '\"[]") for item in re.split("[,;]", word)} - {""}


def parts_of(condition: str) -> tuple[str, str, str]:
    name, sign, value = [*re.split("([!<>=]?=|[<>])", condition, maxsplit=1), "", ""][:3]
    return name.strip(), sign, value.strip().lower()


def matching(table: Table, conditions: Sequence[str] | None, option: str) -> np.ndarray:
    """Which rows pass every test."""
    passes = np.ones(table.size, bool)
    for condition in conditions or ():
        name, sign, value = parts_of(condition)
        if name.lower() == "id" and not attributes.usual(["id"], table.columns):
            name = next(iter(attributes.usual(EDGE_ID_NAMES, table.columns)), name)
        name, subject = named(table, name), f"{option} {condition!r}"
        words = words_in(table, name)
        if sign in COMPARISONS:
            fitting = _compared(table, name, words, sign, value, subject)
        elif sign:
            may_lack = (option, sign) == ("only", "!=")
            fitting = _equal(set(words), value, None if may_lack else subject)
        else:
            fitting = set(words) - {""}
            if denials := sorted(fitting.intersection(NO)) if option != "only" else ():
                notify(f"{subject} asks only for a value, so {denials[0]!r} passes: try {name}=yes")
        passes &= np.fromiter(map(fitting.__contains__, words), bool, len(words)) != (sign == "!=")
    return passes


def _equal(words: set[str], value: str, subject: str | None) -> set[str]:
    """The words that are, or list, one of the values. One that none does may be misspelt."""

    def plain(word: str) -> str:
        word = {"true": "yes", "false": "no"}.get(word.strip(), word.strip())
        return re.sub(r"\.?0*$", "", word) if re.fullmatch(r"-?\d+\.\d+", word) else word

    wanted = set(map(plain, value.split("|")))
    meanings = {word: {plain(word), *map(plain, items_in(word))} & wanted for word in words}
    if subject and (absent := sorted(wanted.difference(*meanings.values()))):
        there = f"; it has {', '.join(map(brief, sorted(words)))}" * (len(words) <= VALUES_LISTED)
        notify(f"{subject}: the file has no {' or '.join(map(repr, absent))}{there}")
    return {word for word, found in meanings.items() if found}


def _compared(
    table: Table, name: str, words: list[str], sign: str, value: str, subject: str
) -> set[str]:
    if math.isnan(bound := parse(value, ".")):
        raise PhastarError(f"{subject}: {sign} needs a number after it, such as {name}{sign}0.5")
    distinct = [word for word in dict.fromkeys(words) if word]
    numeric = [word for word in distinct if any(abs(parse(word, m)) < 1e100 for m in ".,")]
    if odd := set(distinct).difference(numeric):
        rows = [row for row, word in enumerate(words) if word in odd]
        fault = f"{table.where(rows[0])}: the {name} {brief(words[rows[0]])} is not a number"
        if not numeric:
            raise PhastarError(fault)
        notify(f"{subject} is false of {len(rows):,} rows that hold text, such as {fault}")
    marks = table.decimal or proven_mark(numeric), table.usual_decimal
    numbers = read_numbers(numeric, name, lambda i: table.where(words.index(numeric[i])), *marks)
    return set(np.compress(COMPARISONS[sign](numbers, bound), numeric).tolist())
