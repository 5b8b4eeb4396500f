"""What a team has seen so far."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.graph.arrays import grown
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.labels import Label

NODES, ARCS, VISITS = range(3)  # what `Seen.sizes` counts
REPEATED = -2
NO_NODES = np.zeros(0, np.int64)


class Seen(NamedTuple):
    """A KnownMap's arrays, for compiled code.

    A node's arcs form a linked list that ends in -1. Exploring a node writes all its arcs afresh
    at even places in a row. After each comes its reverse, which joins the neighbour's list if
    that is unexplored, and is otherwise marked as REPEATED.
    """

    x: np.ndarray
    y: np.ndarray
    explored: np.ndarray
    visits: np.ndarray  # the explored nodes, in order
    degree: np.ndarray  # of the explored nodes
    sighted_from: np.ndarray
    first_arc: np.ndarray
    next_arc: np.ndarray
    arc_end: np.ndarray
    arc_cost: np.ndarray
    sizes: np.ndarray
    metric: int
    scale: float


_BY_NODE = {
    "x": 0,
    "y": 0,
    "explored": 0,
    "visits": 0,
    "degree": 0,
    "sighted_from": -1,
    "first_arc": -1,
}
_BY_ARC = ("next_arc", "arc_end", "arc_cost")


class KnownMap:
    """The nodes that have been sighted, and the edges of those that have been explored.

    Nodes are numbered 0, 1, 2... as they become known, so that nothing here grows with the
    hidden world. `label` gives a node's name in that world.
    """

    def __init__(self, bound: Bound, label_of: Callable[[int], Label]) -> None:
        self.bound, self._label_of = bound, label_of
        self.sites: Sequence[int] = ()  # the mission's places: start and goal, or terminals
        self.visit_count = 0
        reals, wholes = np.zeros(0), NO_NODES
        by_node = reals, reals, wholes > 0, wholes, wholes, wholes, wholes
        by_arc, sizes = (wholes, wholes, reals), np.zeros(3, np.int64)
        self.arrays = Seen(*by_node, *by_arc, sizes, METRICS.index(bound.metric), bound.scale)
        self.sighted_from = ArrayMapping(lambda: self.arrays.sighted_from)

    def make_room(self, nodes: int, arcs: int) -> None:
        old = self.arrays
        self.arrays = new = old._replace(
            **{name: grown(getattr(old, name), nodes, fill) for name, fill in _BY_NODE.items()},
            **{name: grown(getattr(old, name), arcs, 0) for name in _BY_ARC},
        )
        # Python reads single values far faster through a memoryview than from an array.
        self.x, self.y, self.explored = new.x.data, new.y.data, new.explored.data
        self._first, self._next, self._degree = (
            new.first_arc.data,
            new.next_arc.data,
            new.degree.data,
        )
        self._ends, self._costs = new.arc_end.data, new.arc_cost.data

    def __len__(self) -> int:
        return self.arrays.sizes.item(NODES)

    @property
    def start(self) -> int:
        return self.sites[0]

    @property
    def goal(self) -> int:
        return self.sites[-1]

    def is_explored(self, node: int) -> bool:
        return bool(self.explored[node])

    def frontier(self) -> list[int]:
        """The nodes that are known of, but that nobody has stood on."""
        return np.flatnonzero(~self.arrays.explored[: len(self)]).tolist()

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        """(neighbour, cost) pairs: all of them if the node is explored, else those seen so far."""
        arc = self._first[node]
        if self.explored[node]:
            row = slice(arc, arc + 2 * self._degree[node], 2)
            return list(zip(self._ends[row], self._costs[row]))  # noqa: B905
        edges: list[tuple[int, float]] = []
        while arc >= 0:
            edges.append((self._ends[arc], self._costs[arc]))
            arc = self._next[arc]
        return edges

    edges_into = edges_from

    def edge_cost(self, node: int, neighbour: Any) -> float | None:
        """The cost of a known edge; None if there is none."""
        arc, ends = self._first[node], self._ends
        while arc >= 0 and ends[arc] != neighbour:
            arc = self._next[arc]
        return self._costs[arc] if arc >= 0 else None

    def estimate(self, a: int, b: int) -> float:
        """A lower bound on the cost of any path between two nodes."""
        return self.bound.between(self.position(a), self.position(b))

    def distance(self, a: int, b: int) -> float:
        """The straight line between two nodes; 0 in a world without coordinates."""
        return hypot(self.x[a] - self.x[b], self.y[a] - self.y[b])

    def position(self, node: int) -> complex:
        return complex(self.x[node], self.y[node])

    def label(self, node: int) -> Label:
        return self._label_of(node)


class ArrayMapping(Mapping[int, Any]):
    """An array by node, read as a mapping that leaves out its negative entries."""

    def __init__(self, array: Callable[[], np.ndarray]) -> None:
        self._array = array  # looked up each time, as it is replaced when it grows

    def get(self, node: int, default: Any = None) -> Any:
        array = self._array()
        value = array.item(node) if 0 <= node < len(array) else -1
        return default if value < 0 else value

    def __getitem__(self, node: int) -> Any:
        if (value := self.get(node)) is None:
            raise KeyError(node)
        return value

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._array() >= 0).tolist())

    def __len__(self) -> int:
        return int((self._array() >= 0).sum())
