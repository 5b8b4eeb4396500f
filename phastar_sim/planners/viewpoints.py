"""What a scout with a limited range can still see, and come home from.

A planner chooses as if there were no limit, and its errand stands if the scout can follow it until
it sees something new. Otherwise the scout goes to a viewpoint: a place in range from which it may
see a node that still matters. It gives up only when there is none.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from phastar_sim.core import compiled, ndimage, spatial
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN
from phastar_sim.knowledge import known_chart, live_nodes, travel
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.knowledge.rays import Rays
from phastar_sim.planners.charted.routes import Beeline
from phastar_sim.planners.team import Bid, Errand, Scout

STRIDE = 0.3  # of a sensor's range: how far apart the cells are that are tried first
MARGIN = 1 + 1e-12  # for rounding, and less than the simulator allows


class Viewpoints:
    def __init__(self, proof: Proof) -> None:
        known = proof.known
        self.known, self.proof, self._on_foot = known, proof, travel.Travel(known)
        self.chart = known if isinstance(known, known_chart.KnownChart) else None
        self.grid = self.chart if self.chart and self.chart.width else None
        self._exhausted: dict[tuple[float, bool], np.ndarray] = {}

    def affordable(self, scout: Scout, bid: Bid) -> Bid | None:
        """The errand, or enough of it to show something new; None if that is out of range."""
        known, steps, distances = self.known, bid.path, [0.0]
        if scout.flying and self.grid:
            steps = [steps[0], *Beeline().route(self.grid, Errand(steps[0], steps[-1], {}, {}))]
        for u, v in pairwise(steps):
            if scout.flying:
                step, back = known.flight(u, v), known.flight(v, scout.home)
            else:
                step = dict(known.edges_from(u))[v]
                back = self.proof.distances_from(scout.home).distances()[v]
            if distances[-1] + step + back > scout.range_left * MARGIN:
                break
            if not (self.chart.settled[v] if self.chart else known.is_seen(v)):
                return bid  # by then something new is seen, and the planner chooses again
            distances.append(distances[-1] + step)
        else:
            return bid
        shows_more, exhausted = self._shows(scout, self.known.unseen()), self.exhausted(scout)
        for count, place in enumerate(steps[: len(distances)]):
            if not exhausted[place] and shows_more(place):
                path = [scout.node, place] if scout.flying else steps[: count + 1]
                return Bid(path, distances[count])
        return None

    def in_range(self, scout: Scout) -> Iterator[Bid]:
        """The way to each viewpoint, the best first, until it would be better to refuel."""
        detours = live_nodes.relevance(self.proof, thorough=True).detours
        if not (live := detours < inf).any():
            return
        left, everywhere = scout.range_left * MARGIN, np.arange(len(live))
        can_fill_up = scout.refuels and scout.fuel_rate and scout.node != scout.home
        full = scout.tank / scout.fuel_rate * MARGIN if can_fill_up else 0.0
        # Neither leg of a way home by some place is longer than this.
        leg = (left + self._costs(scout, scout.home, inf, np.array([scout.node]))[0]) / 2
        back = self._costs(scout, scout.home, max(leg, full / 2), everywhere)
        there = self._costs(scout, scout.node, leg, everywhere)
        in_range = (back < inf) & ((there + back <= left) | (2 * back <= full))
        shows, exhausted = self._shows(scout, live), self.exhausted(scout)
        for places in self._coarse_first(scout, np.flatnonzero(in_range & ~exhausted[: len(live)])):
            places, nearest, beyond = self._near(scout, places, live)
            is_direct = there[places] + back[places] + 2 * beyond <= left
            is_wanted = is_direct | (2 * (back[places] + beyond) <= full)
            distances = np.where(is_direct, there[places], back[scout.node] + back[places])
            order = np.lexsort((distances + beyond + detours[nearest], beyond > 0))
            for row in order[is_wanted[order]].tolist():
                place = places.item(row)
                if self.grid and not shows(place):
                    exhausted[place] = True  # on a chart, what matters only ever shrinks
                elif not is_direct[row]:
                    return
                else:
                    path = [scout.node, place] if scout.flying else self._on_foot.path_to(place)
                    yield Bid(path, distances.item(row))

    def exhausted(self, scout: Scout) -> np.ndarray:
        """[place] -> whether scouts that see as this one does have nothing to gain there."""
        key = self.sight(scout), scout.flying
        marks = compiled.grown(self._exhausted.get(key, np.zeros(0, bool)), len(self.known), False)
        self._exhausted[key], marks[scout.node] = marks, True
        return marks

    def sight(self, scout: Scout) -> float:
        reach = (scout.sensor_range or 0) * RANGE_MARGIN
        if (grid := self.grid) and (scout.sensor_range is not None or grid.by_cells):
            return max(reach, NEIGHBOURING * grid.side)
        return reach

    def is_left_to(self, others: Sequence[Scout], place: int) -> bool:
        sights = ((other.target, self.sight(other)) for other in others)
        return any(place == to or self.known.distance(place, to) < sight for to, sight in sights)

    def _near(self, scout: Scout, places: np.ndarray, live: np.ndarray) -> tuple[np.ndarray, ...]:
        """The places that have a live node within sight, that node, and the least further travel
        that seeing it takes. Without a chart, an unseen node may turn out to lead there."""
        sight, unseen = self.sight(scout), self.known.unseen()
        if self.chart and not sight:
            return places[live[places]], places[live[places]], np.zeros(live[places].sum())
        places = places if sight else places[unseen[places]]
        if self.grid:  # a cell deep inside a live region is the nearest only to itself
            inside = ndimage.binary_erosion(live.reshape(-1, self.grid.width)).ravel()
            inside[places] = False
            live = live & ~inside
        nodes, rows = np.flatnonzero(live), self.known.graph.nodes
        points = np.column_stack([rows["x"], rows["y"]])
        tree = spatial.KDTree(points[nodes], balanced_tree=False, compact_nodes=False)
        furthest = 2 * sight if self.chart else inf
        gaps, nearest = tree.query(points[places], distance_upper_bound=furthest)
        kept = (gaps <= sight) | (unseen[places] & (not self.chart))
        rate = 1.0 if scout.flying else self.known.bound.scale
        return places[kept], nodes[nearest[kept]], rate * np.maximum(gaps[kept] - sight, 0)

    def _shows(self, scout: Scout, wanted: np.ndarray) -> Callable[[int], bool]:
        """Might a wanted node be seen from a place? Only the walls that are known can hide one."""
        sight = self.sight(scout)
        if not (grid := self.grid):
            at, position = self.known.positions(np.flatnonzero(wanted)), self.known.position
            return lambda place: sight > 0 and (abs(at - position(place)) <= sight).any()
        rays = Rays((grid.cells == inf).reshape(-1, grid.width), sight / grid.side, scout.flying)
        skipped, found = ~wanted, np.empty(1, np.int64)
        return lambda place: len(rays.cells_in_view(place, skipped, found)) > 0

    def _coarse_first(self, scout: Scout, places: np.ndarray) -> Iterator[np.ndarray]:
        """On a fine grid the nearest viewpoint is the next cell, which would show very little."""
        if self.grid and (stride := int(min(STRIDE * self.sight(scout) / self.grid.side, 1e6))) > 1:
            rows, columns = np.divmod(places, self.grid.width)
            yield places[(rows % stride == 0) & (columns % stride == 0)]
        yield places

    def _costs(self, scout: Scout, source: int, limit: float, places: np.ndarray) -> np.ndarray:
        """The least that the way to each place could cost; exact up to the limit."""
        if scout.flying:
            return self.known.flight(source, places)
        return self._on_foot.costs(source, places, limit)
