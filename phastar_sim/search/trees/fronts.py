"""One A* search outward from a set of terminals toward the others: the unit that S* is built of."""

from collections.abc import Callable, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.graph.bound import Bound
from phastar_sim.graph.world import World
from phastar_sim.search.protocols import Map

Key = Callable[[float, float], float]  # orders an open list, from a node's g and h

REAL_GAIN = 0.999_999_999_999_99  # a gain that is only rounding would reopen nodes for nothing
Estimates = Callable[[int], np.ndarray]

LANDMARKS = 16


def by_g(g: float, h: float) -> float:
    return g


def by_f(g: float, h: float) -> float:
    return g + h


def by_priority(g: float, h: float) -> float:
    """MM's max(f, 2g)."""
    return g + max(g, h)


class Heuristic:
    """h(u, D): the least estimate from a node to any of a set of terminals, given by number."""

    def __init__(self, estimates: Callable[[int], np.ndarray]) -> None:
        self._estimates = estimates
        self._nearest_first: dict[int, tuple[list[int], list[float]]] = {}

    def __call__(self, node: int, destinations: set[int]) -> float:
        if node not in self._nearest_first:
            row = self._estimates(node)
            order = row.argsort()
            self._nearest_first[node] = order.tolist(), row[order].tolist()
        terminals, estimates = self._nearest_first[node]
        for index, terminal in enumerate(terminals):
            if terminal in destinations:
                return estimates[index]
        return np.inf


class Steering(NamedTuple):
    heuristic: Heuristic | None = None
    reprioritize: bool = False
    c_min: float = 0.0  # no edge costs less


class Wavefront:
    """A search whose open list is ordered by each of `keys`. The first decides what to expand."""

    def __init__(
        self, root: int, destinations: set[int], heuristic: Heuristic | None, keys: Sequence[Key]
    ) -> None:
        self.destinations = destinations
        self.heuristic = heuristic
        self.keys = keys
        self.g = {root: 0.0}
        self.parent: dict[int, int] = {}
        self.open = {root}
        self.reprioritize()

    def h(self, node: int) -> float:
        return self.heuristic(node, self.destinations) if self.heuristic else 0.0

    def reprioritize(self) -> None:
        """Order the open list afresh, as after a change of destinations."""
        values = [(self.g[node], self.h(node), node) for node in self.open]
        self._heaps = {key: [(key(g, h), -g, node) for g, h, node in values] for key in self.keys}
        for heap in self._heaps.values():
            heapify(heap)

    def least(self, key: Key | None = None) -> float:
        """Over the open list; by default, of the key that decides what is expanded."""
        heap = self._heaps[key or self.keys[0]]
        while heap:
            value, minus_g, node = heap[0]
            if node in self.open and self.g[node] == -minus_g:
                return value
            heappop(heap)
        return np.inf

    def nominee(self) -> int:
        """The best open node. `least` must have been called since the last change."""
        _, _, node = self._heaps[self.keys[0]][0]
        return node

    def expand(self, graph: Map, node: int) -> list[int]:
        """Close a node, and return the neighbours whose g fell. Closed ones reopen."""
        g = self.g
        improved = []
        self.open.remove(node)
        g_node = g[node]
        for child, cost in graph.edges_from(node):
            cost += g_node
            if child not in g or cost < g[child] * REAL_GAIN:
                g[child], self.parent[child] = cost, node
                improved.append(child)
                self.push(child)
        return improved

    def push(self, node: int) -> None:
        g = self.g[node]
        self.open.add(node)
        h = self.h(node)
        for key, heap in self._heaps.items():
            heappush(heap, (key(g, h), -g, node))

    def priority(self, node: int, g: float) -> float:
        return self.keys[0](g, self.h(node))


def geometric(
    bound: Bound, position: Callable[[int], complex], terminals: Sequence[int]
) -> Estimates:
    """The distance bound: all that scouts can know of a map that they have not seen."""
    ends = np.array([position(terminal) for terminal in terminals])
    return lambda node: bound.over(ends - position(node))


def _landmarks(world: World, terminals: Sequence[int]) -> Estimates:
    """ALT (Goldberg and Harrelson 2005), never weaker than the distance bound.

    Each landmark is the node furthest from those before it, so that they ring the map.
    """
    graph = world.to_scipy()
    rows = []
    gaps = scipy.sparse.csgraph.dijkstra(graph, indices=terminals[0])
    connected = np.isfinite(gaps)
    for _ in range(LANDMARKS):
        row = scipy.sparse.csgraph.dijkstra(graph, indices=np.where(connected, gaps, -1).argmax())
        gaps = np.minimum(gaps, row)
        rows.append(np.where(connected, row, 0))
    table = np.column_stack(rows)
    at_terminals = table[list(terminals)]
    straight = geometric(world.bound, world.positions.item, terminals)
    return lambda node: np.maximum(np.abs(at_terminals - table[node]).max(axis=1), straight(node))


def _exact(world: World, terminals: Sequence[int]) -> Estimates:
    by_node = scipy.sparse.csgraph.dijkstra(world.to_scipy(), indices=terminals).T.copy()
    return by_node.__getitem__


HEURISTICS: dict[str, Callable[[World, Sequence[int]], Estimates]] = {
    "geometric": lambda world, ends: geometric(world.bound, world.positions.item, ends),
    "alt": _landmarks,
    "exact": _exact,
}
