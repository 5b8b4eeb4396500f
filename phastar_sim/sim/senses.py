"""What an agent sees of the true world from where it stands."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.sighting import EDGE, Sighting
from phastar_sim.graph.world import World
from phastar_sim.strategy.protocols import Scout


class Senses(Protocol):
    def look(self, scout: Scout, node_id: int) -> Iterable[Any]:
        """The sightings made from this node. They may leave out what was reported before."""


class NodeSenses:
    """Without a chart: seeing a node shows its edges, and where they lead."""

    def __init__(self, world: World) -> None:
        self.truth = *world.outgoing, world.positions
        self.starts = world.outgoing.starts.data
        self.reported: set[int] = set()

    def look(self, scout: Scout, node_id: int) -> Iterable[Sighting]:
        return () if node_id in self.reported else (self._sighting(node_id),)

    def _sighting(self, node_id: int) -> Sighting:
        self.reported.add(node_id)
        edges = np.empty(self.starts[node_id + 1] - self.starts[node_id], EDGE.dtype)
        return Sighting(node_id, _read_edges(*self.truth, node_id, edges), edges)


@hot
def _read_edges(
    starts: np.ndarray,
    ends: np.ndarray,
    costs: np.ndarray,
    positions: np.ndarray,
    node: int,
    edges: np.ndarray,
) -> complex:
    """Fill in the node's edges, and return its own position."""
    for place, edge in enumerate(edges):
        arc = starts[node] + place
        edge.end, edge.position, edge.cost = ends[arc], positions[ends[arc]], costs[arc]
    return positions[node]
