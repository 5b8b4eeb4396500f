"""Makes sums that are equal on paper equal as floats, such as 1 + √2 + 1 and 1 + 1 + √2."""

from math import inf

SPREAD = 1e-12  # wider than rounding, and narrower than a bucket
_SPLITTER = 2.0**15 + 1  # Veltkamp's split, which rounds to 38 bits


def _bucket(value: float) -> float:
    scaled = value * _SPLITTER
    return scaled - (scaled - value)


class Ties(dict[float, float]):
    """ties[x] is the first value seen that differs from x only by rounding."""

    def __init__(self) -> None:
        super().__init__({inf: inf})
        self._first: dict[float, float] = {}

    def __missing__(self, value: float) -> float:
        first = self._first
        same = first.get(_bucket(value * (1 - SPREAD))) or first.get(_bucket(value * (1 + SPREAD)))
        self[value] = same = same or first.setdefault(_bucket(value), value)
        return same
