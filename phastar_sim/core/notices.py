"""Notices: how input was read, or what was done, where that is worth knowing.

A notice reaches a Python user as a warning. Within the package a block can silence notices by
their type, or take them over. That holds for one thread, and changes nothing in `warnings`.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_CONTEXTLIB = contextmanager.__code__.co_filename  # wraps the functions that a context decorates


class PhastarNotice(UserWarning):
    """The input was accepted, but changed or interpreted in a way worth knowing."""


Handler = Callable[[PhastarNotice], None]


def _warn(notice: PhastarNotice) -> None:
    """Issue a warning that points at the user's own line of code."""
    frame = sys._getframe()
    depth = 1
    while frame.f_back and frame.f_code.co_filename.startswith((_PACKAGE, _CONTEXTLIB)):
        frame = frame.f_back
        depth += 1
    warnings.warn(str(notice), PhastarNotice, stacklevel=depth)  # the kinds are not public


_handler: ContextVar[Handler] = ContextVar("notice handler", default=_warn)


def notify(message: str, kind: type[PhastarNotice] = PhastarNotice) -> None:
    """Give a notice. One that some caller has reason to silence has a `kind` of its own."""
    _handler.get()(kind(message))


@contextmanager
def handling_notices(handler: Handler) -> Iterator[None]:
    """Send the block's notices to a function, and nowhere else."""
    token = _handler.set(handler)
    try:
        yield
    finally:
        _handler.reset(token)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """List the texts of the block's notices, in place of showing them."""
    texts: list[str] = []
    with handling_notices(lambda notice: texts.append(str(notice))):
        yield texts


@contextmanager
def silencing(*kinds: type[PhastarNotice]) -> Iterator[None]:
    """Drop the block's notices of these kinds. `PhastarNotice` stands for every kind."""
    outer = _handler.get()

    def pass_on(notice: PhastarNotice) -> None:
        if not isinstance(notice, kinds):
            outer(notice)

    with handling_notices(pass_on):
        yield
