"""What a compiled Dijkstra or A* search keeps: each node's g and parent, and the open list."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner
from phastar_sim.core.layouts import Layout

NOBODY = -1
BRANCHES = 4  # of the heap; a shallow heap is quicker than a binary one
COUNT = Layout(open=0, reached=0)


class Frontier(NamedTuple):
    """One serves search after search: `restart` clears only what the last one touched."""

    g: np.ndarray  # infinite until a node is reached
    parent: np.ndarray
    reached: np.ndarray  # the nodes whose g is finite
    keys: np.ndarray  # the open list is a heap of keys and nodes
    nodes: np.ndarray
    slot: np.ndarray  # where each open node is in the heap
    count: Any

    @classmethod
    def over(cls, size: int) -> "Frontier":
        parent, reached, nodes = np.empty((3, size), np.int32)
        slot = np.full(size, NOBODY, np.int32)
        keys = np.full(size + BRANCHES, inf)  # infinite beyond the heap's end
        return cls(np.full(size, inf), parent, reached, keys, nodes, slot, COUNT.rows(1)[0])

    def start_from(self, nodes: np.ndarray, g: np.ndarray) -> None:
        """Open these nodes in an unused frontier. One that is given twice must have one g."""
        nodes, first = np.unique(nodes, return_index=True)
        order = np.argsort(g[first], kind="stable")  # a sorted list is a heap
        nodes, g, size = nodes[order], g[first][order], len(nodes)
        self.g[nodes], self.slot[nodes] = g, np.arange(size)
        self.keys[:size], self.nodes[:size], self.reached[:size] = g, nodes, nodes
        self.count.open = self.count.reached = size

    def reached_nodes(self) -> np.ndarray:
        return self.reached[: self.count.reached]

    def closed(self, nodes: Any) -> np.ndarray:
        """Which of these nodes have been expanded."""
        return (self.g[nodes] < inf) & (self.slot[nodes] == NOBODY)


@inner
def restart(frontier: Frontier) -> None:
    for slot in range(frontier.count.open):
        frontier.slot[frontier.nodes[slot]], frontier.keys[slot] = NOBODY, inf
    for place in range(frontier.count.reached):
        frontier.g[frontier.reached[place]] = inf
    frontier.count.open = frontier.count.reached = 0


@inner
def has_open(frontier: Frontier) -> bool:
    return frontier.count.open > 0


@inner
def is_closed(frontier: Frontier, node: int) -> bool:
    return frontier.slot[node] == NOBODY and frontier.g[node] < inf


@inner
def parent_of(frontier: Frontier, node: int) -> Any:
    return np.int64(frontier.parent[node])


@inner
def reached(frontier: Frontier, place: int) -> Any:
    """One of the `count.reached` nodes that have a g."""
    return np.int64(frontier.reached[place])


@inner
def least_key(frontier: Frontier) -> float:
    """Infinite if nothing is open."""
    return frontier.keys[0]


@inner
def reach(frontier: Frontier, node: int, parent: int, g: float, key: float) -> None:
    """Open a node, or lower its key. Among equal keys the newcomer goes ahead."""
    keys, nodes, count = frontier.keys, frontier.nodes, frontier.count
    if frontier.g[node] == inf:
        frontier.reached[count.reached] = node
        count.reached += 1
    frontier.g[node], frontier.parent[node] = g, parent
    slot: Any = np.int64(frontier.slot[node])
    if slot == NOBODY:
        slot = count.open
        count.open += 1
    while slot > 0:
        above = (slot - 1) // BRANCHES
        if key > keys[above]:
            break
        keys[slot], nodes[slot] = keys[above], nodes[above]
        frontier.slot[nodes[slot]] = slot
        slot = above
    keys[slot], nodes[slot], frontier.slot[node] = key, node, slot


@inner
def close_best(frontier: Frontier) -> Any:
    """Take the node of least key off the open list."""
    keys, nodes = frontier.keys, frontier.nodes
    best, last = nodes[0], frontier.count.open - 1
    key, node = keys[last], nodes[last]
    frontier.count.open, keys[last] = last, inf
    slot = 0
    while BRANCHES * slot + 1 < last:
        first = BRANCHES * slot + 1
        # The least of four, found by arithmetic: a processor would guess branches wrongly.
        a, b, c, d = keys[first], keys[first + 1], keys[first + 2], keys[first + 3]
        left, right = first + (b < a), first + 2 + (d < c)
        below = left + (right - left) * (min(c, d) < min(a, b))
        if key <= keys[below]:
            break
        keys[slot], nodes[slot] = keys[below], nodes[below]
        frontier.slot[nodes[slot]] = slot
        slot = below
    if last:
        keys[slot], nodes[slot], frontier.slot[node] = key, node, slot
    frontier.slot[best] = NOBODY
    return np.int64(best)
