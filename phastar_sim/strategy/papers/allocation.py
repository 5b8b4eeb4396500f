"""MAPHA*: sends agents to the nodes in a search's window."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Protocol

import numpy as np

from phastar_sim.core.compiled import hot, lean_kernel
from phastar_sim.graph.known import NO_NODES, KnownMap
from phastar_sim.graph.metric import EUCLIDEAN, bound
from phastar_sim.strategy.protocols import Errand, Scout

Window = tuple[np.ndarray, np.ndarray, int]  # nodes from the best down, their f, and how many


def as_window(f: Mapping[int, float]) -> Window:
    nodes = sorted(f, key=lambda node: (f[node], node))
    return np.array(nodes, np.int64), np.array([f[node] for node in nodes], float), len(nodes)


class WindowedSearch(Protocol):
    """A search that is waiting for nodes to be explored."""

    @property
    def f(self) -> Mapping[int, float]: ...

    @property
    def parent(self) -> Mapping[int, int]: ...

    def advance(self) -> bool: ...

    def window(self) -> Window: ...


class Allocation:
    """Picks the agent and node with the least f(node) · dist(agent, node) · (count(node) + 1)."""

    def __init__(self, known: KnownMap, search: WindowedSearch) -> None:
        self.known, self.search = known, search
        self.is_finished = search.advance

    def keeps(self, scout: Scout) -> bool:
        return True

    def assign(self, free: Sequence[Scout], busy: Sequence[Scout]) -> tuple[int, Errand] | None:
        search, seen = self.search, self.known.arrays
        nodes, f, count = search.window()
        taken = np.array([scout.target for scout in busy], np.int64) if busy else NO_NODES
        least, chosen, target = inf, 0, -1
        for place, scout in enumerate(free):
            cost, node = _best_node(seen.x, seen.y, nodes, f, count, taken, scout.node)
            if cost < least:
                least, chosen, target = cost, place, node
        if target < 0:
            return None
        return chosen, Errand(free[chosen].node, target, search.f, search.parent)


@hot
@lean_kernel
def _best_node(
    x: np.ndarray,
    y: np.ndarray,
    nodes: np.ndarray,
    f: np.ndarray,
    count: int,
    taken: np.ndarray,
    here: int,
) -> tuple[float, int]:
    # Where there are no distances to tell nodes apart, f and the count alone decide.
    least, best = (inf, inf), -1
    for place in range(count):
        node = nodes[place]
        distance = bound(EUCLIDEAN, x[node] - x[here], y[node] - y[here])
        if f[place] * distance <= least[0]:
            crowd = 1
            for target in taken:
                crowd += target == node
            if (f[place] * crowd * distance, f[place] * crowd) < least:
                least, best = (f[place] * crowd * distance, f[place] * crowd), node
    return least[0], best
