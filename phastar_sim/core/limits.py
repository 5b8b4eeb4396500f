"""Size limits, checked before anything is allocated. Environment variables raise them."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path

from phastar_sim.core.errors import PhastarError, refusing

DEFAULTS = {
    "nodes": 30_000_000,
    "edges": 120_000_000,
    "agents": 10_000,
    "sites": 10_000,
    "changes": 2_000_000,
    "runs": 5_000_000,
    "bytes": 2_000_000_000,
    "memory": 0,  # found out from the machine
}
ALWAYS_FITS = 1e7  # bytes; for less, the system is not asked how much there is
BYTES_PER_CELL = 25
CONTAINER_CAPS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def limit(kind: str) -> int:
    variable = f"PHASTAR_MAX_{kind.upper()}"
    with refusing(f"{variable} must be a number", ValueError, OverflowError):
        return int(float(os.environ.get(variable, DEFAULTS[kind])))


def check_limit(kind: str, amount: int) -> None:
    if amount > limit(kind):
        raise PhastarError(
            f"{amount:,} {kind} is over the limit of {limit(kind):,}; "
            f"set the environment variable PHASTAR_MAX_{kind.upper()} to raise it"
        )


def check_memory(what: str, needed: float) -> None:
    """Refuse what surely cannot fit, since the system may kill a process that tries."""
    if needed <= ALWAYS_FITS:
        return
    allowed = limit("memory") or _memory_allowed()
    if needed > allowed:
        raise PhastarError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and there is "
            f"{allowed / 1e9:,.1f} GB; if there is more, set PHASTAR_MAX_MEMORY to it in bytes"
        )


def check_cells(count: int) -> None:
    check_limit("nodes", count)
    check_memory(f"a grid of {count:,} cells", BYTES_PER_CELL * count)


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    """For what `check_memory` lets through, and then does not fit after all."""
    with refusing(f"there is not enough memory for {what}", MemoryError, with_cause=False):
        yield


def _memory_allowed() -> float:
    """The least of the machine's memory, its container's cap, and the process's own."""
    caps = [inf]
    with suppress(ImportError, ValueError, OSError):  # Windows has no `resource`
        import resource

        caps.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        caps += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for file in CONTAINER_CAPS:
        with suppress(ValueError, OSError):
            caps.append(int(Path(file).read_text()))
    return min(cap for cap in caps if cap > 0)


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """For making millions of lists, which Python's collector would scan over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
