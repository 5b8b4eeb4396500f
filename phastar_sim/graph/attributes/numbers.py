"""Numbers as people and spreadsheets write them, with no guess between two readings."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.masks import first_true
from phastar_sim.graph.arrays import LARGEST

RowName = Callable[[int], str]  # names a row, such as "edges.csv, line 7"

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand, or about one
_WITH_THOUSANDS = {  # by the decimal mark
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?", re.ASCII),
}


def parse_number(text: str, decimal: str = ".") -> float:
    """The number, given its decimal mark; NaN if the text is none."""
    text = text.translate(_TYPOGRAPHY)
    if _WITH_THOUSANDS[decimal].fullmatch(text):
        text = "".join(sign for sign in text if sign.isdigit() or sign in ("+", "-", decimal))
    elif decimal == "," and "." in text:
        return math.nan
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def possible_marks(text: str) -> list[str]:
    """The decimal marks with which a text is a number."""
    return [mark for mark in ".," if not math.isnan(parse_number(text, mark))]


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that has only one reading."""
    for text in texts:
        if "." in text or "," in text:
            marks = possible_marks(text)
            if len(marks) == 1:
                return marks[0]
    return None


def read_numbers(
    texts: Sequence[str], name: str, where: RowName, decimal: str | None = None, usual: str = "."
) -> np.ndarray:
    """A column of finite numbers. `usual` is the decimal mark that this kind of file suggests."""
    decimal = decimal or proven_mark(texts)
    if decimal is None:
        _refuse_ambiguous(texts, name, where, usual)
        decimal = usual
    values = _parsed(texts, decimal)
    if (row := first_true(~(np.abs(values) < LARGEST))) is not None:
        fault = f"{brief(texts[row])} is not a finite number" if texts[row] else "is empty"
        raise PhastarError(f"{where(row)}: the {name} {fault}")
    return values


def _refuse_ambiguous(texts: Sequence[str], name: str, where: RowName, usual: str) -> None:
    unusual = "," if usual == "." else "."
    for row, text in enumerate(texts):
        if unusual in text and _AMBIGUOUS.fullmatch(text):
            raise PhastarError(
                f"{where(row)}: the {name} {text} could have a decimal or a thousands mark; "
                "say which is the decimal mark with the option decimal"
            )


def _parsed(texts: Sequence[str], decimal: str) -> np.ndarray:
    # Python's own reading is much quicker, but it would take 1_0 for ten.
    if decimal == "." and "_" not in "".join(texts):
        with suppress(ValueError):
            return np.fromiter(map(float, texts), float, len(texts))
    return np.array([parse_number(text, decimal) for text in texts], float)


def read_whole(text: str, name: str, where: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise PhastarError(f"{where}: the {name} must be a whole number, not {brief(text)}")
    return int(text)
