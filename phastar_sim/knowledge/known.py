"""Knowledge is a value: a prior, and a log of sightings that only ever grows.

Sightings name nodes by ids that mean the same to every agent, so they can be learned in any order,
more than once, and from anybody.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from math import hypot
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from phastar_sim.core.layout import Rows
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Label, Labels
from phastar_sim.graph.places import Lattice
from phastar_sim.graph.road_rules import Traffic
from phastar_sim.knowledge.directions import LAST_RESORT, NO_MATTER

SightingKind = TypeVar("SightingKind")
Nodes = np.ndarray | Sequence[int] | slice


class OpenArcs(NamedTuple):
    ends: np.ndarray
    costs: np.ndarray  # the least that each could cost
    is_certain: np.ndarray


class KnownNodes(ABC, Generic[SightingKind]):
    """What is the same with a chart and without one."""

    has_chart: bool
    sites: list[int]  # start and goal, or terminals
    sighted_from: Mapping[int, int] = {}  # a tree of the nodes, where they were not known at first
    # These three are by node. Python reads single values far faster from a memoryview.
    ids: Sequence[int]
    _x: Sequence[float]
    _y: Sequence[float]

    def __init__(self, bound: Bound, labels: Labels | Lattice, traffic: Traffic) -> None:
        self.bound = bound
        self.labels = labels  # of the places
        self.traffic = traffic
        self.against = LAST_RESORT if traffic.binds_scouts else NO_MATTER  # for a scout's way
        self.junctions = traffic.junctions  # an id is a place, or a copy of a junction there
        self.revision = 0  # the number of sightings that told something new
        self.overrides = 0  # and of those that overrode an earlier one, in a world that changes

    @abstractmethod
    def learn(self, sighting: SightingKind) -> bool:
        """Add a sighting to the log. Returns whether it told anything new."""

    @abstractmethod
    def sightings(self, since: int = 0) -> list[SightingKind]:
        """The log, from a revision on."""

    @abstractmethod
    def unseen(self) -> np.ndarray:
        """[node] -> whether it is still to be seen."""

    @abstractmethod
    def number(self, node_id: int) -> int:
        """The number of the node with this id; -1 if it is not known of."""

    @abstractmethod
    def open_arcs(self) -> OpenArcs:
        """The steps that a route may take, as far as is known."""

    @abstractmethod
    def _rows(self) -> Rows:
        """[node] -> a row with its x and y."""

    def merge(self, other: Self) -> None:
        """Learn all that another knows, who began with the same prior."""
        self.__setstate__(other.sightings())

    def __setstate__(self, sightings: Iterable[SightingKind]) -> None:
        """A copy shares the prior, and learns the log again."""
        for sighting in sightings:
            self.learn(sighting)

    def frontier(self) -> list[int]:
        """The nodes that are known of, but not seen."""
        return np.flatnonzero(self.unseen()).tolist()

    @property
    def start(self) -> int:
        """The first site."""
        return self.sites[0]

    @property
    def goal(self) -> int:
        """The last site."""
        return self.sites[-1]

    def estimate(self, a: int, b: int) -> float:
        """A lower bound on the cost of any path between the nodes `a` and `b`."""
        return self.bound.between(self.position(a), self.position(b))

    def distance(self, a: int, b: int) -> float:
        """The straight line between the nodes `a` and `b`; 0 in a world without coordinates."""
        return hypot(self._x[a] - self._x[b], self._y[a] - self._y[b])

    def position(self, node: int) -> complex:
        """Where a `node` is, as x + yj."""
        return complex(self._x[node], self._y[node])

    def positions(self, nodes: Nodes | int) -> np.ndarray:
        rows = self._rows()
        return rows["x"][nodes] + 1j * rows["y"][nodes]

    def flight(self, a: int, b: Nodes | int) -> np.ndarray:
        """The length of a flyer's way to a node, or to each of some nodes."""
        return Bound().over(self.positions(b) - self.position(a))

    def label(self, node: int) -> Label:
        """The name of a `node` in the world."""
        return self.labels.of([self.place(node)])[0]

    def place(self, node: int) -> int:
        """The world's own number for a `node`, or with a chart the chart's."""
        return self.junctions.place(self.ids[node])

    def same_place(self, node: int) -> list[int]:
        """The `node`, and at a split junction the other known nodes there."""
        return self.nodes_at(self.place(node))

    def nodes_at(self, place: int) -> list[int]:
        """The known nodes at a `place`."""
        numbers = map(self.number, self.junctions.copies(place))
        return [number for number in numbers if number >= 0]

    def labels_along(self, path: Iterable[int]) -> list[Label]:
        """The names of the places that a `path` passes."""
        return self.labels.of(self.junctions.along(self.ids[node] for node in path))
