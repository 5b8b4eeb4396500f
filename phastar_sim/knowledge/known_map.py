"""What agents report, and what a team without a chart has seen so far.

Only sightings change what is known. They name nodes by ids that mean the same to every agent.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.known_graph import NEVER, add_node, add_sighting, empty_graph, with_room
from phastar_sim.graph.labels import Cells, Label, Labels

EDGE = Layout(end=0, position=0j, cost=0.0)  # the position is that of its far end


class Sighting(NamedTuple):
    """One node and all its edges, seen without a chart."""

    node: int
    position: complex
    edges: np.ndarray


class Glimpse(NamedTuple):
    """Places on a chart, seen at once. Places and arcs are numbered as the chart numbers them."""

    places: np.ndarray
    cells: np.ndarray  # on a grid, each one's cost per unit of length
    arcs: np.ndarray  # those at these places that cost more than the chart and the cells suggest,
    costs: np.ndarray  # and what they do cost


FIRST_ROOM = 200  # nodes


class KnownNodes(ABC):
    """What is read alike with a chart and without one."""

    bound: Bound
    sites: Sequence[int] = ()  # the mission's places: start and goal, or terminals
    news = 0  # the number of sightings that told something new
    ids: Any
    _labels: Any
    _x: Any
    _y: Any

    @abstractmethod
    def neighbours(self, node: int) -> Mapping[int, float]: ...

    @abstractmethod
    def unseen(self) -> np.ndarray:
        """[node] -> whether it is still to be seen."""

    def frontier(self) -> list[int]:
        """The nodes that are known of, but not seen."""
        return np.flatnonzero(self.unseen()).tolist()

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        """(neighbour, cost) pairs, as far as they are known."""
        return list(self.neighbours(node).items())

    edges_into = edges_from

    @property
    def start(self) -> int:
        return self.sites[0]

    @property
    def goal(self) -> int:
        return self.sites[-1]

    def estimate(self, a: int, b: int) -> float:
        """A lower bound on the cost of any path between two nodes."""
        return self.bound.between(self.position(a), self.position(b))

    def distance(self, a: int, b: int) -> float:
        """The straight line between two nodes; 0 in a world without coordinates."""
        return hypot(self._x[a] - self._x[b], self._y[a] - self._y[b])

    def position(self, node: int) -> complex:
        return complex(self._x[node], self._y[node])

    def label(self, node: int) -> Label:
        return self._labels.of([self.ids[node]])[0]


class KnownMap(KnownNodes):
    """The nodes that are known of, and the edges of those that have been seen.

    It numbers nodes 0, 1, 2... as it learns of them, so that nothing here grows with the hidden
    world. The numbers are its own: `label` gives a node's name in that world.
    """

    def __init__(self, bound: Bound, labels: Labels) -> None:
        self.bound, self._labels = bound, labels
        self.graph = empty_graph(bound)
        self._counts = [self.graph.whole[name].data for name in ("nodes", "seen", "degrees")]
        self._latest: tuple[int, Mapping[int, float]] = -1, {}
        self.sighted_from = Column()
        self._make_room(FIRST_ROOM, 0)

    def note(self, node_id: int, position: complex) -> int:
        """Be told where a node is, and return its number."""
        if len(self) == len(self.graph.nodes):
            self._make_room(1, 0)
        return add_node(self.graph, node_id, position)

    def learn(self, sighting: Sighting) -> None:
        node, position, edges = sighting
        while lacking := add_sighting(self.graph, node, position, edges):
            self._make_room(len(edges) + 1, lacking)
        self.news = self._counts[1][0]

    def _make_room(self, more_nodes: int, more_arcs: int) -> None:
        self.graph = with_room(self.graph, more_nodes, more_arcs)
        # Python reads single values far faster through a memoryview than from an array.
        nodes, arcs = self.graph.nodes, self.graph.arcs
        self.ids, self._x, self._y = nodes["id"].data, nodes["x"].data, nodes["y"].data
        self._rank, self._first = nodes["rank"].data, nodes["first_arc"].data
        self._degree, self._ends = nodes["degree"].data, arcs["end"].data
        self._costs = arcs["cost"].data
        self.sighted_from.show(nodes["sighted_from"])

    def __len__(self) -> int:
        return self._counts[0][0]

    def is_seen(self, node: int) -> bool:
        """Whether all the node's edges are known: someone stood on it, or had it in range."""
        return self._rank[node] != NEVER

    is_explored = is_seen  # the papers' word

    def unseen(self) -> np.ndarray:
        return self.graph.nodes["rank"][: len(self)] == NEVER

    def neighbours(self, node: int) -> Mapping[int, float]:
        """The cost to each: all of them if the node is seen, else those known so far."""
        if node == self._latest[0]:
            return self._latest[1]
        first = self._first[node]
        last = first + self._degree[node]
        costs = dict(zip(self._ends[first:last], self._costs[first:last]))  # noqa: B905
        if self._rank[node] != NEVER:  # a navigator and then the simulator ask about the same node
            self._latest = node, costs
        return costs

    def edge_cost(self, node: int, neighbour: int) -> float | None:
        """The cost of a known edge; None if there is none."""
        if node == self._latest[0]:
            return self._latest[1].get(neighbour)
        arc = first = self._first[node]
        for end in self._ends[first : first + self._degree[node]]:
            if end == neighbour:
                return self._costs[arc]
            arc += 1
        return None

    def certain_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """All the known edges as pairs of nodes, and their costs."""
        arcs = [(u, *arc) for u in range(len(self)) for arc in self.edges_from(u) if u < arc[0]]
        table = np.array(arcs, float).reshape(-1, 3)
        return table[:, :2].astype(np.int64), table[:, 2]

    def mean_degree(self, imagined: int, of_degree: float) -> float:
        """Of the nodes seen, together with some imagined ones that steady the first estimates."""
        return (self._counts[2][0] + imagined * of_degree) / (self.news + imagined)

    def flight(self, a: int, b: Any) -> Any:
        """The length of a flyer's way to a node, or to each of an array of nodes."""
        nodes = self.graph.nodes
        return np.hypot(nodes["x"][b] - self._x[a], nodes["y"][b] - self._y[a])

    def seen_cells(self) -> np.ndarray:
        if not isinstance(grid := self._labels, Cells):
            raise PhastarError("only a grid has cells")
        x, y = grid.cells[self.graph.nodes["id"][: len(self)][~self.unseen()]].T
        cells = np.full((grid.height, grid.width), np.nan)
        cells[y, x] = 1.0
        return cells

    def find(self, label: Label) -> int | None:
        ids = self.graph.nodes["id"][: len(self)]
        return next(iter(np.flatnonzero(ids == self._labels.find(label)).tolist()), None)

    def labeller(self) -> Callable[[int], Label]:
        """`label`, made quick for the nodes that are known now."""
        return self._labels.of(self.ids[: len(self)].tolist()).__getitem__


class Column(Mapping[int, Any]):
    """An array by node, read as a mapping that leaves out its negative entries.

    Errands under way hold the mapping, so it outlives the arrays, which are replaced as they grow.
    """

    def __init__(self) -> None:
        self.show(np.zeros(0))

    def show(self, values: np.ndarray) -> None:
        self._values = values.data

    def get(self, node: int, default: Any = None) -> Any:
        value = self._values[node] if 0 <= node < len(self._values) else -1
        return default if value < 0 else value

    def __getitem__(self, node: int) -> Any:
        if (value := self.get(node)) is None:
            raise KeyError(node)
        return value

    def __iter__(self) -> Iterator[int]:
        return (node for node, value in enumerate(self._values) if value >= 0)

    def __len__(self) -> int:
        return sum(1 for _ in self)
