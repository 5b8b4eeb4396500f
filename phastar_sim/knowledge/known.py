"""Knowledge is a value: a prior, and a log of sightings that only ever grows.

Sightings name nodes by ids that mean the same to every agent, so they can be learned in any order,
more than once, and from anybody.
"""

from collections.abc import Callable, Iterable, Mapping
from math import hypot
from typing import Any, Self

import numpy as np

from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Label


class KnownNodes:
    """What is the same with a chart and without one."""

    has_chart: bool
    bound: Bound
    graph: Any  # as kernels read it
    ids: Any  # [node] -> its id
    sites: list[int]  # start and goal, or terminals
    sighted_from: Mapping[int, int] = {}  # a tree of the nodes, where they were not known at first
    learn: Callable[..., bool]  # takes a sighting, and returns whether it told anything new
    sightings: Callable[..., list[Any]]  # the log, from a revision on
    unseen: Callable[..., np.ndarray]  # [node] -> whether it is still to be seen
    _x: Any
    _y: Any

    def __init__(self, prior: Any) -> None:
        self.prior, self.bound = prior, prior.bound
        self.revision = 0  # the number of sightings that told something new

    def merge(self, other: Self) -> None:
        """Learn all that another knows, who began with the same prior."""
        self.__setstate__(other.sightings())

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy shares the prior, and learns the log again."""
        return self.prior.known, (), self.sightings()

    def __setstate__(self, sightings: Iterable[Any]) -> None:
        for sighting in sightings:
            self.learn(sighting)

    def frontier(self) -> list[int]:
        """The nodes that are known of, but not seen."""
        return np.flatnonzero(self.unseen()).tolist()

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

    def positions(self, nodes: Any) -> np.ndarray:
        return self.graph.nodes["x"][nodes] + 1j * self.graph.nodes["y"][nodes]

    def flight(self, a: int, b: Any) -> Any:
        """The length of a flyer's way to a node, or to each of an array of nodes."""
        return Bound().over(self.positions(b) - self.position(a))

    def label(self, node: int) -> Label:
        return self.prior.labels.of([self.ids[node]])[0]
