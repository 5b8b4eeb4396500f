"""The words in a table's cells: yes and no, lists, and the rows that hold them."""

import re
from collections.abc import Sequence, Set

import numpy as np

YES = ("1", "1.0", "true", "t", "yes", "y")
NO = ("0", "0.0", "false", "f", "no", "n")


def is_among(words: Sequence[str], chosen: Set[str]) -> np.ndarray:
    return np.fromiter(map(chosen.__contains__, words), bool, len(words))


def items_in(word: str) -> set[str]:
    """A cell may list several values, as `auto,bike` or `['path', 'steps']`."""
    return {item.strip(" '\"[]") for item in re.split("[,;]", word)} - {""}
