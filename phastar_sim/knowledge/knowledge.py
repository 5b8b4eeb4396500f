"""All that a team knows, as a user's planner or loop reads it."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, check_limit, whole_number
from phastar_sim.graph import labels, places
from phastar_sim.knowledge import chart_graph, known_chart, travel
from phastar_sim.knowledge.live_nodes import Relevance, relevance
from phastar_sim.knowledge.proofs.distances import ChartDistances
from phastar_sim.knowledge.proofs.proof import Proof


class Knowledge:
    """The map so far, and what it proves. Nodes are the map's own numbers: see `label` and `node`.

    `map` and `proof` are the very objects that the built-in planners work from.
    """

    def __init__(self, known: known_chart.Known, proof: Proof, on_search: Any = None) -> None:
        self.map, self.proof, self._on_search = known, proof, on_search
        self.has_chart = known.has_chart
        self.sites, self.start, self.goal = tuple(known.sites), known.start, known.goal
        self._travel = travel.Travel(known)
        self.is_grid = isinstance(known.prior.labels, labels.Cells | places.Lattice)
        self._cells, self._revision = np.zeros(0), 0  # a grid's, as of that revision

    def __reduce__(self) -> tuple[Any, ...]:
        return Knowledge, (self.map, self.proof)

    def __copy__(self) -> "Knowledge":
        return deepcopy(self)

    # The map

    def __len__(self) -> int:
        return len(self.map)

    def node(self, label: labels.Label) -> int:
        """The number of a node that the team knows of."""
        node_id = self.map.prior.labels.find(labels.as_label(label))
        if node_id is None or (node := self.map.number(node_id)) < 0:
            raise PhastarError(f"the team knows of no node {brief(label)}")
        return node

    def checked(self, node: Any) -> int:
        if not ((type(node) is int or isinstance(node, np.integer)) and 0 <= node < len(self.map)):
            raise PhastarError(f"{brief(node)} is not the number of a known node: see known.node")
        return int(node)

    def label(self, node: int) -> labels.Label:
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

    def seen_cells(self) -> np.ndarray:
        """On a grid, [y, x] -> NaN if unseen, infinite for a wall, or else the cost per length.

        Without a chart walls are never seen, and every cell that is seen counts as 1.
        """
        return self._cells_now().copy()

    def cells_around(self, node: int, radius: int) -> np.ndarray:
        """The square of `seen_cells` with the node at its centre."""
        radius = whole_number("radius", radius)
        side = 2 * radius + 1
        check_limit("nodes", side**2)
        cells, (x, y) = self._cells_now(), self.label(node)
        left, top = min(x, radius), min(y, radius)  # how far the grid goes that way
        part = cells[y - top : y + radius + 1, x - left : x + radius + 1]
        # Only a chart tells where the map ends.
        square = np.full((side, side), np.inf if self.has_chart else np.nan)
        square[radius - top :, radius - left :][: part.shape[0], : part.shape[1]] = part
        return square

    def _cells_now(self) -> np.ndarray:
        """They are kept up to date, so that a glance costs little."""
        if not self.is_grid:
            raise PhastarError("only a grid has cells")
        known, grid = self.map, self.map.prior.labels
        if not self._cells.size:
            self._cells = np.full((grid.height, grid.width), np.nan)
        if isinstance(known, known_chart.KnownChart):
            for sighting in known.sightings(self._revision):
                self._cells.flat[sighting.places] = sighting.cells
        else:
            for node in known.graph.seen["node"][self._revision : known.revision].tolist():
                self._cells[known.label(node)[::-1]] = 1.0
        self._revision = known.revision
        return self._cells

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
        return np.flatnonzero(self.relevance().pairs)

    def relevance(self) -> Relevance:
        """Two arrays by node. `detours`: how far above the lower bound the best possible path
        through it lies, infinite unless it is live. `pairs`: how many live pairs it is in."""
        if self._on_search and self.has_chart:
            self._on_search()  # it takes the proof's searches on, which can change a last digit
        return relevance(self.proof)

    stakes = relevance  # its name in version 0.2

    # Travel

    def known_distances(self, source: int) -> np.ndarray:
        """[node] -> the length of the best route from the source over edges that are certain."""
        if isinstance(self.map, known_chart.KnownChart):
            return ChartDistances(self.map, self.checked(source), chart_graph.FORWARD).distances()
        return self._travel.costs(self.checked(source), np.arange(len(self)))

    def known_path(self, source: int, target: int) -> list[int]:
        """That route; empty if there is none."""
        source, target = self.checked(source), self.checked(target)
        if isinstance(self.map, known_chart.KnownChart):
            return ChartDistances(self.map, source, chart_graph.FORWARD).path(target)
        is_known = self._travel.costs(source, np.array([target], np.int64)).item() < np.inf
        return self._travel.path_to(target) if is_known else []

    def travel_costs(self, scout: Any, nodes: Iterable[int]) -> np.ndarray:
        """What the way to each node would cost this scout: by air, over known edges, or with a
        chart over all that may be open. Infinite where it knows of no way."""
        source, wanted = self._node_of(scout), self._checked_all(nodes)
        if scout.flying:
            return self.map.flight(source, wanted)
        return self._travel.costs(source, wanted)

    def nearest(self, scout: Any, wanted: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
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
        if not (hasattr(scout, "node") and hasattr(scout, "flying")):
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
