"""Which nodes an agent has in view from where it stands. truth.py has what they then show."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import scipy
import shapely

from phastar_sim.graph.places import RANGE_MARGIN
from phastar_sim.graph.world import World
from phastar_sim.knowledge.known_chart import Known, KnownChart
from phastar_sim.knowledge.rays import Rays
from phastar_sim.planners.team import Traits

InView = list[int] | np.ndarray


class _Index(NamedTuple):
    xy: np.ndarray
    tree: "scipy.spatial.KDTree"


_INDICES: WeakKeyDictionary[World, _Index] = WeakKeyDictionary()  # many missions share a map


class InRange:
    """Sees every node in range, unless an obstacle lies between. A flyer sees over them."""

    def __init__(
        self,
        agent: Traits,
        known: Known,
        owner: World,
        xy: np.ndarray | None,
        obstacles: shapely.Geometry | None,
    ) -> None:
        """`xy` has the nodes of `owner`, which is the world or its chart."""
        self.has_seen = known.has_seen
        self.range = agent.sensor_range
        self.owner = owner
        self.xy = xy
        self.obstacles = None if agent.flying else obstacles

    def look(self, node: int) -> list[int]:
        """The nodes in view that are not seen yet."""
        new = [] if self.has_seen(node) else [node]
        if self.range:
            xy, tree = self._index()
            near = tree.query_ball_point(xy[node], self.range * RANGE_MARGIN)
            others = [other for other in sorted(near) if other != node and not self.has_seen(other)]
            new += self._unhidden(xy, node, others)
        return new

    def keep_up_with(self, true_dates: np.ndarray, known_dates: np.ndarray) -> None:
        """From now on a place that has changed since it was seen counts as unseen."""
        self.has_seen = lambda place: known_dates.item(place) >= true_dates.item(place)

    def forget(self) -> None:
        """The world has changed."""

    def _index(self) -> _Index:
        index = _INDICES.get(self.owner)
        if index is None or index.xy is not self.xy:
            assert self.xy is not None
            index = _INDICES[self.owner] = _Index(self.xy, scipy.spatial.KDTree(self.xy))
        return index

    def _unhidden(self, xy: np.ndarray, node: int, others: list[int]) -> list[int]:
        if self.obstacles is None or not others:
            return others
        shapely.prepare(self.obstacles)
        lines = shapely.linestrings(xy[[(node, other) for other in others]])
        return np.compress(~shapely.intersects(self.obstacles, lines), others).tolist()


class AlongRays:
    """On a grid, sees every cell in range, unless a wall lies between."""

    def __init__(self, agent: Traits, known: Known, walls: np.ndarray) -> None:
        assert isinstance(known, KnownChart)
        sees = known.by_cells or agent.sensor_range is not None
        reach = known.sight_in_cells(agent.sensor_range) if sees else 0.0
        self.rays = Rays(walls, reach, agent.flying)
        self.skipped = known.seen
        self.found = known.scratch
        self.looked_from: set[int] = set()
        self._sees_at_once = not agent.look_time  # or else a look may be asked for in vain
        self._dates: tuple[np.ndarray, np.ndarray] | None = None

    def look(self, place: int) -> np.ndarray:
        """The cells in view that are not seen yet."""
        if place in self.looked_from:
            return self.found[:0]
        if self._sees_at_once:
            self.looked_from.add(place)
        cells = self.rays.cells_in_view(place, self.skipped, self.found)
        if self._dates is None:
            return cells
        true_dates, known_dates = self._dates
        return cells[known_dates[cells] < true_dates[cells]]

    def keep_up_with(self, true_dates: np.ndarray, known_dates: np.ndarray) -> None:
        """From now on a cell that has changed since it was seen counts as unseen."""
        self._dates = true_dates, known_dates
        self.skipped = np.zeros_like(self.skipped)

    def forget(self) -> None:
        """The world has changed."""
        self.looked_from.clear()


Sensor = InRange | AlongRays
