"""Hot loops are compiled by numba on first use, and cached on disk."""

import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.options import DefaultOptions

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function. In a read-only install numba caches in the user's own cache folder."""
    return _compiled(function, counts_references=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array or list, and returns none.

    It can do without numba's counting of references, which would take most of its time.
    """
    return _compiled(function, counts_references=False)


def hot(dispatcher: Function) -> Function:
    """For a kernel that Python calls at every step, always with arguments of the same types.

    Numba's check of the types takes longer than such a kernel runs, so it is done only once.
    """
    compile_for = getattr(dispatcher, "compile", None)
    if compile_for is None:  # NUMBA_DISABLE_JIT is set
        return dispatcher
    compiled = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = compile_for(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _compiled(function: Function, counts_references: bool) -> Function:
    function.__qualname__ += "_" + _fingerprint()
    options: dict[str, Any] = {"error_model": "numpy"}
    if hasattr(DefaultOptions, "_nrt"):  # numba does not promise to keep this option
        options["_nrt"] = counts_references
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder at all can be written
        return cast(Function, numba.njit(**options)(function))


@cache
def _fingerprint() -> str:
    """Goes into the cache's file names: numba alone misses a change to a kernel in another file."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = b"".join(
        code for code in sources if b"core.compiled" in code or b"class Seen" in code
    )
    return f"{zlib.crc32(compiled):08x}"


class _Announcer(event.Listener):
    """Explains the pause, once. A kernel loaded from the cache raises no compile event."""

    announced = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__
        if not self.announced and module.startswith("phastar_sim."):
            self.announced = True
            logging.getLogger("phastar_sim").warning(
                "Compiling inner loops. This takes some seconds, and is cached for later runs."
            )

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
