"""Checks on the values that users pass. Each returns the value, or raises with the cause."""

import math
from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Real
from types import UnionType
from typing import TypeVar

from phastar_sim.core.errors import PhastarError, brief, unknown

Value = TypeVar("Value")


def one_of(kind: str, name: object, choices: Collection[str]) -> str:
    """The choice that a name stands for, in any letter case."""
    choice = name.strip().lower() if isinstance(name, str) else None
    if choice is None or choice not in choices:
        raise unknown(kind, name, choices)
    return choice


def expect(value: Value, kind: type | UnionType, wanted: str) -> Value:
    """`wanted` begins the message, as in "title must be text"."""
    if not isinstance(value, kind):
        raise PhastarError(f"{wanted}, not {brief(value)}")
    return value


def whole_number(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise PhastarError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    return int(value)


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):  # a whole number can be too large for a float
            number = float(value)
    if not (least <= number <= most and math.isfinite(number)):
        span = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        raise PhastarError(f"{name} must be a number {span}, not {brief(value)}")
    return number
