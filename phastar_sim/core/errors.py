"""The errors and notices that users see."""

import difflib
import math
import os
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

# The package, and the wrapper that a context gives a function that it decorates.
_NOT_THE_USERS = os.path.dirname(os.path.dirname(__file__)), contextmanager.__code__.co_filename
LONGEST_QUOTE = 160


class PhastarError(Exception):
    """Bad input. The message is one line that names the place and the cause."""


class VerificationError(PhastarError):
    """A record that does not hold up when it is checked against its world."""


class PhastarNotice(UserWarning):
    """The input was accepted, but changed or interpreted in a way worth knowing."""


def notify(message: str) -> None:
    """Warn, pointing at the user's own line of code."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_NOT_THE_USERS):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, PhastarNotice, stacklevel=depth)


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put the file or setting at fault in front of any error that does not name it yet."""
    try:
        yield
    except PhastarError as error:
        if str(error).startswith(str(where)):
            raise
        raise type(error)(f"{where}: {error}") from None


@contextmanager
def refusing(text: str, *faults: type[BaseException], why: bool = True) -> Iterator[None]:
    """Word another library's error as ours, followed by its own cause if that says `why`."""
    try:
        yield
    except (PhastarError, KeyboardInterrupt):
        raise
    except faults as error:
        cause = getattr(error, "strerror", None) or one_line(error)
        raise PhastarError(f"{text}: {cause}" if why else text) from None


@contextmanager
def quiet(pattern: str = "", kind: type[Warning] = PhastarNotice) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", pattern, kind)
        yield


@contextmanager
def notices() -> Iterator[list[str]]:
    """Lists our notices in place of showing them. A user's own warnings still show."""
    texts: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if issubclass(category, PhastarNotice):
            texts.append(str(message))
        else:
            show(message, category, *where)

    with warnings.catch_warnings(action="always", category=PhastarNotice):
        warnings.showwarning = note  # type: ignore[assignment]
        yield texts


def one_line(message: object) -> str:
    """Another library's message, whole."""
    return " ".join(str(message).split()) or type(message).__name__


def brief(value: object) -> str:
    """A value, short enough to quote in a one-line message."""
    text = one_line(repr(value))
    return text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "..."


def unknown(kind: str, name: object, choices: Collection[str]) -> PhastarError:
    """The error for a misspelt name: it suggests the nearest, or lists them all."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), by_lowercase, n=1)
    if nearest:
        hint = f"did you mean {by_lowercase[nearest[0]]!r}?"
    else:
        hint = f"choose from {', '.join(choices)}" if choices else "there is none here"
    return PhastarError(f"unknown {kind} {brief(name)}: {hint}")


def one_of(kind: str, name: object, choices: Collection[str]) -> str:
    """The choice that a name stands for, in any letter case."""
    choice = name.strip().lower() if isinstance(name, str) else None
    if choice is None or choice not in choices:
        raise unknown(kind, name, choices)
    return choice


def expect(value: Any, kind: Any, wanted: str) -> Any:
    if not isinstance(value, kind):
        raise PhastarError(f"{wanted}, not {brief(value)}")
    return value


def whole_number(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise PhastarError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    return int(value)


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (least <= number <= most and math.isfinite(number)):
        span = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        raise PhastarError(f"{name} must be a number {span}, not {brief(value)}")
    return number
