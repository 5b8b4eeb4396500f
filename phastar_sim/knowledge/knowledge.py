"""All that a team knows, as a user's planner or loop reads it."""

from collections.abc import Iterable
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, whole_number
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.chart_graph import FORWARD
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.labels import Label, as_label
from phastar_sim.strategy.proofs.certain import Certain
from phastar_sim.strategy.proofs.demands import Proof
from phastar_sim.strategy.protocols import Known, Scout
from phastar_sim.strategy.stakes import Stakes, stakes
from phastar_sim.strategy.travel import Travel


class Knowledge:
    """The map so far, and what it proves. Nodes are the map's own numbers: see `label` and `node`.

    `map` and `proof` are the very objects that the built-in planners work from.
    """

    def __init__(self, known: Known, proof: Proof) -> None:
        self.map, self.proof = known, proof
        self.has_chart = isinstance(known, KnownChart)
        self.sites, self.start, self.goal = tuple(known.sites), known.start, known.goal
        self._travel = Travel(known)
        self._cells: SeenCells | None = None

    # The map

    def __len__(self) -> int:
        return len(self.map)

    def node(self, label: Label) -> int:
        """The number of a node that the team knows of."""
        if (node := self.map.find(as_label(label))) is None:
            raise PhastarError(f"the team knows of no node {brief(label)}")
        return node

    def checked(self, node: Any) -> int:
        """Raises unless this is the number of a known node."""
        if not ((type(node) is int or isinstance(node, np.integer)) and 0 <= node < len(self.map)):
            raise PhastarError(
                f"{brief(node)} is not the number of a known node; known.node(label) gives that"
            )
        return int(node)

    def label(self, node: int) -> Label:
        """The node's name in the world."""
        return self.map.label(self.checked(node))

    def is_seen(self, node: int) -> bool:
        return self.map.is_seen(self.checked(node))

    def frontier(self) -> list[int]:
        """The nodes that are known of, but not seen."""
        return self.map.frontier()

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        """(neighbour, cost) pairs: those known so far, or with a chart all that may be open."""
        return self.map.edges_from(self.checked(node))

    def position(self, node: int) -> complex:
        return self.map.position(self.checked(node))

    def estimate(self, a: int, b: int) -> float:
        """A lower bound on the cost of any path between two nodes."""
        return self.map.estimate(self.checked(a), self.checked(b))

    def distance(self, a: int, b: int) -> float:
        """The straight line between two nodes; 0 in a world without coordinates."""
        return self.map.distance(self.checked(a), self.checked(b))

    @cached_property
    def is_grid(self) -> bool:
        try:
            return self.map.seen_cells() is not None
        except PhastarError:
            return False

    def seen_cells(self) -> np.ndarray:
        """On a grid, [y, x] -> NaN if unseen, infinite for a wall, or else the cost per length.

        Without a chart walls are never seen, and every cell that is seen counts as 1.
        """
        return self.map.seen_cells()

    def cells_around(self, node: int, radius: int) -> np.ndarray:
        """The square of `seen_cells` with the node at its centre."""
        if self._cells is None or type(radius) is not int or radius != self._cells.radius:
            check_limit("nodes", (2 * whole_number("radius", radius) + 1) ** 2)
            self._cells = SeenCells(self.map, int(radius))
        return self._cells.around(self.checked(node))

    # The proof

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
        return np.flatnonzero(self.stakes().pairs)

    def stakes(self) -> Stakes:
        """Two arrays by node. `detours`: how far above the lower bound the best possible path
        through it lies, infinite unless it is live. `pairs`: how many live pairs it is in."""
        return stakes(self.proof)

    # Ways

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
        is_known = self._travel.costs(source, np.array([target], np.int64)).item() < inf
        return self._travel.path_to(target) if is_known else []

    def travel_costs(self, scout: Scout, nodes: Iterable[int]) -> np.ndarray:
        """What the way to each node would cost this scout: by air, over known edges, or with a
        chart over all that may be open. Infinite where it knows of no way."""
        source, wanted = self._node_of(scout), self._checked_all(nodes)
        if scout.flying:
            return self.map.flight(source, wanted)
        return self._travel.costs(source, wanted)

    def nearest(self, scout: Scout, wanted: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `count` nodes of least travel cost that the scout can reach, and those costs.

        `wanted` lists the nodes to choose from, or is a mask by node.
        """
        source, mask = self._node_of(scout), self._as_mask(wanted)
        count = min(len(mask), whole_number("count", count))
        if scout.flying:
            costs = self.map.flight(source, nodes := np.flatnonzero(mask))
            best = np.argsort(costs, kind="stable")[:count]
            return nodes[best], costs[best]
        return self._travel.nearest(source, mask, count)

    def _node_of(self, scout: Any) -> int:
        if not isinstance(scout, Scout):
            raise PhastarError(f"{brief(scout)} is not a scout: give a member of the team")
        return self.checked(scout.node)

    def _checked_all(self, nodes: Any) -> np.ndarray:
        if isinstance(nodes, np.ndarray) and nodes.dtype.kind in "iu" and nodes.size:
            self.checked(nodes.min())
            self.checked(nodes.max())
            return nodes.astype(np.int64).ravel()
        if not np.iterable(nodes):
            raise PhastarError(f"give a list of nodes, not {brief(nodes)}")
        return np.array([self.checked(node) for node in nodes], np.int64)

    def _as_mask(self, wanted: Any) -> np.ndarray:
        if isinstance(wanted, np.ndarray) and wanted.dtype == bool:
            if wanted.shape != (len(self),):
                raise PhastarError(f"a mask needs a value for each of the {len(self)} known nodes")
            return wanted.copy()  # kernels take one layout only
        mask = np.zeros(len(self), bool)
        mask[self._checked_all(wanted)] = True
        return mask


class SeenCells:
    """The cells that have been seen, kept up to date so that a glance costs little."""

    def __init__(self, known: Known, radius: int) -> None:
        self.known, self.radius, self._news = known, radius, known.news
        # Only a chart tells where the map ends.
        beyond = np.inf if isinstance(known, KnownChart) else np.nan
        self._cells = np.pad(known.seen_cells(), radius, constant_values=beyond)

    def around(self, node: int) -> np.ndarray:
        if self._news < self.known.news:
            self._catch_up()
        (x, y), side = self._cell(node), 2 * self.radius + 1
        return self._cells[y : y + side, x : x + side].copy()

    def _cell(self, node: int) -> tuple[int, int]:
        if isinstance(self.known, KnownChart):
            return divmod(node, self.known.width)[::-1]
        return self.known.label(node)

    def _catch_up(self) -> None:
        known, inside = self.known, self._cells[self.radius :, self.radius :]
        if isinstance(known, KnownChart):
            places = known.touched_since(self._news)
            places = places[known.places["seen"][places]]
            inside[np.divmod(places, known.width)] = known.places["cell"][places]
        else:
            for node in known.graph.seen["node"][self._news : known.news].tolist():
                inside[self._cell(node)[::-1]] = 1.0
        self._news = known.news
