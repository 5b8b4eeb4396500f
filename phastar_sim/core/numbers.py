"""Reads numbers as people and spreadsheets write them, and refuses to guess between readings."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from phastar_sim.core.errors import PhastarError, brief

_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234 is a thousand, or about one
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?", re.ASCII),
}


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
    texts: Sequence[str],
    name: str,
    place: Callable[[int], str],
    decimal: str | None = None,
    usual: str = ".",
) -> np.ndarray:
    """A column of finite numbers. `usual` is the decimal mark that this kind of file suggests."""
    decimal = decimal or proven_mark(texts)
    if decimal is None:
        decimal = usual
        other = "," if usual == "." else "."
        for row, text in enumerate(texts if other in "".join(texts) else ()):
            if usual not in text and _EITHER.fullmatch(text):
                raise PhastarError(
                    f"{place(row)}: the {name} {text} could have a decimal or a thousands mark; "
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
        raise PhastarError(f"{place(row)}: the {name} {fault}")
    return values


def read_whole(text: str, name: str, place: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise PhastarError(f"{place}: the {name} must be a whole number, not {brief(text)}")
    return int(text)
