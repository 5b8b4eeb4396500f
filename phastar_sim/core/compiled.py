"""Hot loops are compiled by numba on first use, and cached on disk."""

import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function. In a read-only install numba caches in the user's own cache folder."""
    function.__qualname__ += "_" + _fingerprint()
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder at all can be written
        return cast(Function, numba.njit(error_model="numpy")(function))


@cache
def _fingerprint() -> str:
    """Goes into the cache's file names: numba alone misses a change to a kernel in another file."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("*/*.py")))
    return f"{zlib.crc32(b''.join(code for code in sources if b'@kernel' in code)):08x}"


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
