"""Hot loops are compiled by numba on first use, and cached on disk. They work on rows, which are
made and grown outside them.

With PHASTAR_CHECKED=1 every index and every argument's type is checked, at some cost in speed.
"""

import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.compiler import CompileResult

from phastar_sim.core import sources

Function = TypeVar("Function", bound=Callable[..., Any])

CHECKED = os.environ.get("PHASTAR_CHECKED") == "1"


def lean_kernel(function: Function) -> Function:
    """Compile a function that makes no array or list, and returns none.

    It can do without numba's counting of references, which would take most of its time.
    """
    return _cached(function, _options(_nrt=False))


def inner(function: Function) -> Function:
    """A lean kernel that only other kernels may call. Having no way in halves its compile time."""
    options = _options(_nrt=False, no_cpython_wrapper=True, forceinline=True)
    dispatcher = cast(Any, numba.njit)(**options)(function)
    if template := getattr(dispatcher, "get_call_template", None):
        # Or else numba compiles it anew for each constant that it is called with.
        dispatcher.get_call_template = lambda types, named: template(
            [numba.types.unliteral(kind) for kind in types], named
        )
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A line or two that is pasted into the kernels that call it. It may return a slice."""
    return cast(Function, numba.njit(inline="always", **_options(_nrt=True))(function))


def hot(function: Function) -> Function:
    """A lean kernel that Python calls at every step, always with arguments of the same types.

    Numba's check of the types takes longer than such a kernel runs, so it is done only once.
    """
    dispatcher = _cached(function, _options(_nrt=False) | {"nogil": False})
    compile_for = getattr(dispatcher, "compile", None)
    if compile_for is None or not hasattr(partial, "__setstate__"):  # as under NUMBA_DISABLE_JIT
        return dispatcher

    def first_call(*arguments: Any) -> Any:
        types = tuple(map(numba.typeof, arguments))
        compiled = entry if callable(entry := compile_for(types)) else dispatcher
        compiled = partial(_checked, compiled, types) if CHECKED else compiled
        call.__setstate__((compiled, (), {}, None))  # from now on no Python stands in between
        return compiled(*arguments)

    call: Any = partial(first_call)
    return call


def _checked(compiled: Any, types: tuple[Any, ...], *arguments: Any) -> Any:
    if (given := tuple(map(numba.typeof, arguments))) != types:
        raise TypeError(f"{compiled.__name__} is compiled for {types}, not {given}")
    return compiled(*arguments)


def _options(**internal: bool) -> dict[str, Any]:
    """Numba does not promise to keep its internal options. They only save time, so any that it
    lacks is left out, down to plain `njit`. tests/test_assumptions.py tells when one has gone."""
    offered = getattr(sys.modules.get("numba.core.options"), "DefaultOptions", None)
    internal["no_cfunc_wrapper"] = True
    options = {name: value for name, value in internal.items() if hasattr(offered, name)}
    return {"error_model": "numpy", "boundscheck": CHECKED, "nogil": True} | options


def _cached(function: Function, options: dict[str, Any]) -> Function:
    """In a read-only install numba caches in the user's own cache folder."""
    layer = function.__module__.removeprefix("phastar_sim.").partition(".")[0]
    # Numba's cache misses a change in another file, so the name says what all of them hold.
    function.__qualname__ += "_" + sources.fingerprint(layer) + "_checked" * CHECKED
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no folder at all can be written
        dispatcher._cache = _KernelCache(function, layer)  # where cache=True puts numba's own
    return cast(Function, dispatcher)


class _KernelCache(FunctionCache):
    """It is out of use once a source file has changed, and takes a damaged entry for none."""

    def __init__(self, function: Callable[..., object], layer: str) -> None:
        super().__init__(function)
        self._layer = layer

    def load_overload(self, sig: object, target_context: BaseContext) -> CompileResult | None:
        if not sources.are_unchanged(self._layer):
            return None
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            return None

    def save_overload(self, sig: object, data: CompileResult) -> None:
        if not sources.are_unchanged(self._layer):
            return
        with suppress(OSError):  # a full disk costs only the time to compile again
            try:
                super().save_overload(sig, data)
            except OSError:
                raise
            except Exception:  # saving reads the index, so a damaged one must be begun afresh
                self.flush()
                super().save_overload(sig, data)


@inlined
def widened(number: Any) -> Any:
    """As 64 bits. Kernels are compiled again for each width of number that they are given."""
    return np.int64(number)


class Layout:
    """Of an array whose rows have named fields, as in `nodes[u].x`, for Python and kernels alike.

    It is made from the fields, each with the value that it has in a new row.
    """

    def __init__(self, **fields: Any) -> None:
        types = [(name, np.asarray(value).dtype) for name, value in fields.items()]
        self.dtype = np.dtype((np.record, np.dtype(types, align=True)))
        blank = np.zeros(1, self.dtype)
        blank[0] = tuple(fields.values())
        self._blank = blank.tobytes()

    def rows(self, count: int) -> Any:
        if not any(self._blank):  # the system hands out zeros only when they are touched
            return np.zeros(count, self.dtype)
        return np.frombuffer(bytearray(self._blank) * count, self.dtype)

    def grown(self, rows: np.ndarray, count: int) -> Any:
        """The same rows, followed by new ones up to this many."""
        if count <= len(rows):
            return rows
        larger = self.rows(count)
        larger.view(np.uint8)[: rows.nbytes] = rows.view(np.uint8)
        return larger


def grown(array: np.ndarray, capacity: int, fill: float) -> Any:
    """The array with at least this much room along its last axis."""
    if capacity <= array.shape[-1]:
        return array
    larger = np.empty((*array.shape[:-1], capacity), array.dtype)
    larger[..., : array.shape[-1]] = array
    larger[..., array.shape[-1] :] = fill
    return larger


class _Announcer(event.Listener):
    """Explains the pause, once. A kernel loaded from the cache raises no compile event."""

    announced = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__
        if not self.announced and module.startswith("phastar_sim."):
            self.announced = True
            text = "Compiling inner loops. This takes some seconds, and is cached for later runs."
            logging.getLogger("phastar_sim").warning(text)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
