"""Runs independent compiled searches side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

import numba

from phastar_sim.search.frontier import Frontier

Result = TypeVar("Result")

MOST_THREADS = 8  # each needs arrays as large as the world
LEAST_NODES = 3000  # on a smaller map a search takes no longer than handing it over


def cores() -> int:
    """Those that this process may use. numba's count heeds joblib's limit in its workers."""
    return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def side_by_side(
    search: Callable[[Frontier, int], Result], sources: Sequence[int], size: int
) -> list[Result]:
    """`search(frontier, source)` for each source, on a map of `size` nodes."""
    threads = min(cores(), MOST_THREADS, len(sources))
    if threads < 2 or size < LEAST_NODES:
        frontier = Frontier.over(size)
        return [search(frontier, source) for source in sources]

    spare: SimpleQueue[Frontier] = SimpleQueue()
    for _ in range(threads):
        spare.put(Frontier.over(size))

    def with_frontier(source: int) -> Result:
        frontier = spare.get()
        try:
            return search(frontier, source)
        finally:
            spare.put(frontier)

    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(with_frontier, sources))
    finally:  # after Ctrl-C, wait only for the searches that are under way
        pool.shutdown(cancel_futures=True)
