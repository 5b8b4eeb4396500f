"""The sizes of a figure's text, and how to break it into lines that fit."""

import re
from collections.abc import Iterator
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

SMALL = 7.0  # points: ticks, legends and names; journals ask for no less
NORMAL = 8.0  # points: titles and the labels of axes
POINTS_AN_INCH = 72
LEADING = 1.25  # the height of a line, as a share of the font's size
LONGEST_PHRASE = 20  # characters
HINTING = 1.04  # letters that are fitted to pixels can be this much wider


def width_of(text: str, size: float) -> float:
    """In inches, of the longest line."""
    font = FontProperties(size=size)
    return max(_width(line, font) for line in text.split("\n"))


@lru_cache(maxsize=4096)
def _width(line: str, font: FontProperties) -> float:
    points, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=False)
    return HINTING * points / POINTS_AN_INCH


def height_of(lines: int, size: float) -> float:
    return lines * LEADING * size / POINTS_AN_INCH


def wrapped(text: str, inches: float, size: float) -> str:
    """The text in lines no wider than this. A word is cut only if it is too long for any line."""
    lines: list[str] = []
    for paragraph in _clauses(text, inches, size):
        line = ""
        for word in _phrases(paragraph, inches, size):
            if line and width_of(f"{line} {word}", size) <= inches:
                line += f" {word}"
                continue
            *whole_lines, rest = _pieces(word, inches, size)
            lines += filter(None, [line, *whole_lines])
            line = rest
        lines.append(line)
    return "\n".join(lines)


def _clauses(text: str, inches: float, size: float) -> Iterator[str]:
    """A line that is too long breaks best at its semicolons."""
    for line in text.split("\n"):
        yield from (
            [line] if width_of(line, size) <= inches else line.replace("; ", ";\n").split("\n")
        )


def _phrases(text: str, inches: float, size: float) -> Iterator[str]:
    """What stands between commas or in parentheses, such as "agents 2", stays together if short."""
    for phrase in re.split(r"(?<=,) (?![^(]*\))| (?=\()", " ".join(text.split())):
        is_short = len(phrase) <= LONGEST_PHRASE and width_of(phrase, size) <= inches
        yield from [phrase] if is_short else phrase.split()


def _pieces(word: str, inches: float, size: float) -> list[str]:
    if width_of(word, size) <= inches:
        return [word]
    pieces = [""]
    for letter in word:
        if pieces[-1] and width_of(pieces[-1] + letter, size) > inches:
            pieces.append("")
        pieces[-1] += letter
    return pieces
