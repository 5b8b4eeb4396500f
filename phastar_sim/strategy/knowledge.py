"""All that a team knows, as a user's planner or loop reads it."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.chart_graph import FORWARD
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.labels import Label, as_label
from phastar_sim.strategy.charted.routes import Routes
from phastar_sim.strategy.pincer.travel import Travel
from phastar_sim.strategy.proofs.certain import Certain
from phastar_sim.strategy.proofs.demands import Proof
from phastar_sim.strategy.protocols import Known, Scout
from phastar_sim.strategy.ways import path_to


class Knowledge:
    """The map so far, and what it proves. Nodes are the map's own numbers: see `label` and `node`.

    `map` and `proof` are the very objects that the built-in planners work from.
    """

    def __init__(self, known: Known, proof: Proof) -> None:
        self.map, self.proof = known, proof
        self.has_chart = isinstance(known, KnownChart)
        self.sites, self.start, self.goal = tuple(known.sites), known.start, known.goal
        self.label, self.is_seen, self.frontier = known.label, known.is_seen, known.frontier
        self.edges_from, self.position = known.edges_from, known.position
        self.estimate, self.distance = known.estimate, known.distance
        self._travel = Routes(known) if isinstance(known, KnownChart) else Travel(known)

    def __len__(self) -> int:
        return len(self.map)

    def node(self, label: Label) -> int:
        """The number of a node that the team knows of."""
        if (node := self.map.find(as_label(label))) is None:
            raise PhastarError(f"the team knows of no node {brief(label)}")
        return node

    def checked(self, node: Any) -> int:
        """Raises unless this is the number of a known node."""
        if (
            isinstance(node, bool)
            or not isinstance(node, int | np.integer)
            or not 0 <= node < len(self)
        ):
            raise PhastarError(
                f"{brief(node)} is not the number of a known node; known.node(label) gives that"
            )
        return int(node)

    @property
    def lower_bound(self) -> float:
        return self.proof.bounds()[0]

    @property
    def upper_bound(self) -> float:
        """The cost of the best answer so far; infinite if there is none."""
        return self.proof.bounds()[1]

    def best_path(self) -> list[int]:
        """The best path so far from the first site to the last; empty if there is none."""
        return self.proof.path(0, len(self.sites) - 1) if self.sites[1:] else [self.start]

    def live_nodes(self) -> np.ndarray:
        """The unseen nodes whose sighting could still change the answer."""
        return self.proof.live_nodes()

    def known_distances(self, source: int) -> np.ndarray:
        """[node] -> the length of the best route from the source over edges that are certain."""
        if isinstance(self.map, KnownChart):
            return Certain(self.map, self.checked(source), FORWARD).distances()
        return self._travel.costs(self.checked(source), np.arange(len(self)))

    def known_path(self, source: int, target: int) -> list[int]:
        """That route; empty if there is none."""
        source, target = self.checked(source), self.checked(target)
        if isinstance(self.map, KnownChart):
            return Certain(self.map, source, FORWARD).path(target)
        is_known = self._travel.costs(source, np.array([target], np.int64)) < inf
        return path_to(self._travel.ways, target) if is_known else []

    def travel_costs(self, scout: Scout, nodes: Iterable[int]) -> np.ndarray:
        """What the way to each node would cost this scout: by air, over known edges, or with a
        chart over all that may be open. Infinite where it knows of no way."""
        wanted = np.array(nodes if isinstance(nodes, np.ndarray) else list(nodes))
        for extreme in (wanted.min(), wanted.max()) if wanted.size else ():
            self.checked(extreme)
        wanted = wanted.astype(np.int64).ravel()
        if scout.flying:
            return self.map.flight(scout.node, wanted)
        return self._travel.costs(self.checked(scout.node), wanted)

    def seen_cells(self) -> np.ndarray:
        """On a grid, [y, x] -> NaN if unseen, infinite for a wall, or else the cost per length.

        Without a chart walls are never seen, and every cell that is seen counts as 1.
        """
        return self.map.seen_cells()
