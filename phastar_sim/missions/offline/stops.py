"""The *stops* that tours may choose from, the distances between them, and the sets that each meets.

Both stops and sets are added as the search finds that it needs them.
"""

from math import inf

import numpy as np
import scipy

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import NO_SETS, Sets
from phastar_sim.missions.offline.sight import Sight
from phastar_sim.missions.offline.tours import ANYWHERE, Problem

MOST_STOPS = 8192  # their distances then take 256 MB
# A search from a new stop ends once it has settled so many stops, and so many nodes. The way to any
# further stop is taken to lead through one of those. With a sensor, stops are spread evenly, so
# that a short search is nearly exact. The final walks are measured exactly in any case.
NEAREST_STOPS = 20
NODES_FOR_ALL_STOPS = 3_000_000  # each has its share of these
NODES_WITH_A_SENSOR = 500
GOLDEN = 0.6180339887498949  # its multiples are spread evenly between the whole numbers


class TooManyStops(Exception):
    """The table of distances would be too large."""


class Stops:
    def __init__(self, ground: Ground, sight: Sight, net: np.ndarray) -> None:
        """The `net` has the places that become stops as soon as they would meet a set."""
        self._ground = ground
        self._sight = sight
        self._net = net
        # Distances are kept in this unit, so that 32 bits can hold them.
        self._unit = ground.best_cost
        if not 0 < self._unit < inf:
            self._unit = ground.from_home.max(initial=0, where=ground.may_stop) or 1.0
        self._away = self._back = np.zeros((1, 1), np.float32)  # [a, b] and [b, a] -> from a to b
        self._is_listed = np.zeros(ground.places, bool)  # in a set
        self._seers = scipy.sparse.csr_array((ground.places, 1), dtype=bool)  # [place, stop]

        self.nodes = np.array([-1])  # by stop. The first is ANYWHERE
        self.stop_at: dict[int, int] = {}  # by node
        self.sets = NO_SETS
        self.meets = scipy.sparse.csr_array((0, 1), dtype=bool)  # [set, stop]
        self._problem: Problem | None = None  # until a set or a stop is added

    @property
    def problem(self) -> Problem:
        if self._problem is None:
            by_stop = self.meets.tocsc()
            lists = self.meets.indptr, self.meets.indices, by_stop.indptr, by_stop.indices
            arrays = (each.astype(np.int32) for each in lists)
            self._problem = Problem(self._away, self._back, *arrays)
        return self._problem

    def distance(self, source: int, target: int) -> float:
        return self._away.item(source, target) * self._unit

    def own_sets(self, tours: list[list[int]]) -> dict[int, np.ndarray]:
        """For each stop of the tours, the sets that no other meets, the hardest to meet first."""
        used = [stop for tour in tours for stop in tour[1:-1]]
        meets = self.meets[:, used]
        alone = np.flatnonzero(np.diff(meets.indptr) == 1)
        alone = alone[np.argsort(np.diff(self.meets.indptr)[alone], kind="stable")]
        owners = meets.indices[meets.indptr[alone]]
        return {stop: alone[owners == column] for column, stop in enumerate(used)}

    def add_sets(self, sets: Sets) -> None:
        """Each set gets at least one stop that meets it, if scouts can get to any."""
        places = np.unique(sets.places[~self._is_listed[sets.places]])
        self._is_listed[places] = True
        viewers = self._sight.viewers_of_any(places)
        self.add_at(viewers[self._net[viewers]])
        if self._sight.range:
            self.add_at(self._viewers_of_nooks(places))
        meets = sets.matrix(self._ground.places) @ self._seers
        self.meets = scipy.sparse.vstack([self.meets, meets], format="csr")
        self._problem = None
        first = self.sets.total
        self.sets = self.sets.joined(sets)

        nearest = []
        for number in np.flatnonzero(np.diff(meets.indptr) == 0).tolist():
            viewers = self._sight.viewers_of_any(self.sets.members(first + number))
            if len(viewers):
                nearest.append(viewers[self._ground.from_home[viewers].argmin()])
        self.add_at(np.array(nearest, np.int64))

    def _viewers_of_nooks(self, places: np.ndarray) -> np.ndarray:
        """Viewpoints for those of these places that no stop sees.

        A ragged wall has nooks that the net misses. Without them, the only proof left may be to go
        round and see the wall from its other side.
        """
        is_seen = np.diff(self._seers.indptr) > 0
        chosen = []
        for place in places.tolist():
            if not is_seen[place] and len(viewers := self._sight.viewers(place)):
                nearest = viewers.item(self._ground.from_home[viewers].argmin())
                is_seen[self._sight.view(nearest)] = True
                chosen.append(nearest)
        return np.array(chosen, np.int64)

    def add_at(self, places: np.ndarray) -> None:
        nodes = np.array(self._ground.junctions.with_copies(np.unique(places).tolist()), np.int64)
        self.add(nodes[self._ground.may_stop[nodes]])

    def add(self, nodes: np.ndarray) -> None:
        new = [node for node in dict.fromkeys(nodes.tolist()) if node not in self.stop_at]
        if not new:
            return
        # In a scattered order, each stop soon has others on all sides.
        scattered = np.argsort(np.arange(len(new)) * GOLDEN % 1, kind="stable")
        nodes = np.array(new)[scattered]
        first = len(self.nodes)
        self._make_room(first + len(nodes))
        self._problem = None
        self.nodes = np.append(self.nodes, nodes)
        for stop, node in enumerate(nodes.tolist(), first):
            self.stop_at[node] = stop
            self._measure(stop, self._ground.outward, self._away, self._back)
            if self._back is not self._away:
                self._measure(stop, self._ground.inward, self._back, self._away)

        places = self._ground.places
        seers = self._sight.views(self._ground.junctions.places(nodes)).matrix(places).T.tocsr()
        self._seers = scipy.sparse.hstack([self._seers, seers], format="csr")
        meets = self.sets.matrix(places) @ seers
        self.meets = scipy.sparse.hstack([self.meets, meets], format="csr")

    def _make_room(self, count: int) -> None:
        if count > MOST_STOPS:
            raise TooManyStops
        if count > len(self._away):
            more = min(count + count // 4 + 16, MOST_STOPS) - len(self._away)
            self._away = np.pad(self._away, (0, more))
            is_symmetric = self._ground.inward is self._ground.outward
            self._back = self._away if is_symmetric else np.pad(self._back, (0, more))

    def _measure(self, stop: int, graph: Adjacency, table: np.ndarray, mirror: np.ndarray) -> None:
        """Fill in a stop's row of the table, as far as the earlier stops, and mirror it."""
        earlier = self.nodes[ANYWHERE + 1 : stop]
        if not len(earlier):
            return
        ground = self._ground
        nodes = NODES_WITH_A_SENSOR if self._sight.range else NODES_FOR_ALL_STOPS // len(self.nodes)
        source, enough = [self.nodes[stop]], (NEAREST_STOPS, nodes)
        distances = ground.dijkstra.search(graph, source, targets=earlier, enough=enough)
        found = ground.without_penalties(distances[earlier]) / self._unit
        row = table[stop, ANYWHERE + 1 : stop]
        row[:] = found
        reached = np.flatnonzero(found < inf)
        if 0 < len(reached) < len(earlier):
            _go_through(table, stop, reached + ANYWHERE + 1)
        mirror[ANYWHERE + 1 : stop, stop] = row


@lean_kernel
def _go_through(table: np.ndarray, stop: int, reached: np.ndarray) -> None:
    """Find the way to each stop that the search did not reach, through one that it did."""
    row = table[stop, ANYWHERE + 1 : stop]
    for via in reached:
        there = table[stop, via]
        onward = table[via, ANYWHERE + 1 : stop]
        for other in range(len(row)):
            row[other] = min(row[other], there + onward[other])
