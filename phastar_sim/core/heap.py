"""A binary heap of nodes in arrays that its user owns, for kernels that must not allocate."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel


class Heap(NamedTuple):
    keys: np.ndarray
    nodes: np.ndarray

    @classmethod
    def with_room(cls, entries: int) -> "Heap":
        return cls(np.empty(entries), np.empty(entries, np.int64))


@lean_kernel
def push(heap: Heap, size: int, key: float, node: int) -> int:
    """Returns the new size."""
    keys, nodes = heap
    place = size
    while place:
        above = (place - 1) // 2
        if (keys[above], nodes[above]) <= (key, node):
            break
        keys[place], nodes[place] = keys[above], nodes[above]
        place = above
    keys[place], nodes[place] = key, node
    return size + 1


@lean_kernel
def pop(heap: Heap, size: int) -> tuple[float, int, int]:
    """The least key, its node, and the new size."""
    keys, nodes = heap
    size -= 1
    key, node, last, place = keys[0], nodes[0], (keys[size], nodes[size]), 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        if below + 1 < size and (keys[below + 1], nodes[below + 1]) < (keys[below], nodes[below]):
            below += 1
        if last <= (keys[below], nodes[below]):
            break
        keys[place], nodes[place] = keys[below], nodes[below]
        place = below
    keys[place], nodes[place] = last
    return key, node, size
