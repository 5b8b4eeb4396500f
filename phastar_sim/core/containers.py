"""Containers for kernels, which must not allocate: a binary heap and a small set."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from phastar_sim.core.compiled import Layout, inlined, inner


class ByNode(Mapping[int, Any]):
    """An array by node, read as a mapping that leaves out its negative entries.

    Errands under way hold the mapping, so it outlives the arrays, which are replaced as they grow.
    """

    def __init__(self) -> None:
        self.show(np.zeros(0))

    def show(self, values: np.ndarray) -> None:
        self._values, self._size = values.data, len(values)

    def get(self, node: int, default: Any = None) -> Any:
        value = self._values[node] if 0 <= node < self._size else -1
        return default if value < 0 else value

    def __getitem__(self, node: int) -> Any:
        if (value := self.get(node)) is None:
            raise KeyError(node)
        return value

    def __iter__(self) -> Iterator[int]:
        return (node for node, value in enumerate(self._values) if value >= 0)

    def __len__(self) -> int:
        return sum(1 for _ in self)


Heap = np.ndarray  # the entries begin at row 1, and row 0 counts them
_ENTRY = Layout(key=0.0, node=0)
NodeSet = np.ndarray  # the members begin at slot 1, and slot 0 counts them


def new_heap(room: int) -> Heap:
    return np.zeros(room + 1, _ENTRY.dtype)


@inlined
def queued(heap: Heap) -> int:
    return heap[0].node


@inlined
def clear(heap: Heap) -> None:
    heap[0].node = 0


@inlined
def least_key(heap: Heap) -> float:
    return heap[1].key


@inlined
def least_node(heap: Heap) -> int:
    return heap[1].node


@inner
def push(heap: Heap, key: float, node: int) -> None:
    slot = heap[0].node = heap[0].node + 1
    while slot > 1 and _precedes(key, node, heap[slot >> 1].key, heap[slot >> 1].node):
        heap[slot] = heap[slot >> 1]
        slot >>= 1
    heap[slot].key, heap[slot].node = key, node


@inner
def pop(heap: Heap) -> tuple[float, int]:
    """The least key, and its node. Equal keys go by node number."""
    least, size, slot = (heap[1].key, heap[1].node), heap[0].node, 1
    key, node = heap[size].key, heap[size].node
    heap[0].node = size - 1
    while 2 * slot < size:
        below = 2 * slot
        left, right = heap[below], heap[below + 1]
        if below + 1 < size and _precedes(right.key, right.node, left.key, left.node):
            below += 1
        if not _precedes(heap[below].key, heap[below].node, key, node):
            break
        heap[slot] = heap[below]
        slot = below
    heap[slot].key, heap[slot].node = key, node
    return least


@inner
def _precedes(key: float, node: int, other_key: float, other_node: int) -> bool:
    return (key < other_key) | ((key == other_key) & (node < other_node))


def new_set() -> NodeSet:
    return np.zeros(1, np.int64)


@inlined
def members(nodes: NodeSet) -> np.ndarray:
    return nodes[1 : nodes[0] + 1]


@inlined
def empty_out(nodes: NodeSet) -> None:
    nodes[0] = 0


@inner
def add(nodes: NodeSet, node: int) -> None:
    nodes[0] += 1
    nodes[nodes[0]] = node


@inner
def remove(nodes: NodeSet, node: int) -> None:
    slot = nodes[0]
    while nodes[slot] != node:
        slot -= 1
    nodes[slot] = nodes[nodes[0]]
    nodes[0] -= 1
