"""What is in view from where, by the simulator's own sensors.

Sight goes both ways: the places from which a place can be seen are those in view from it.
"""

from functools import lru_cache, partial
from math import inf, sqrt

import numpy as np
import scipy

from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import Sets
from phastar_sim.sim.senses import AlongRays, Sensor

PLACES_REMEMBERED = 20_000_000  # in all the views of one kind
VIEWPOINTS_PER_RANGE = 5  # along each axis, in the net from which stops are first chosen
MOST_VIEWPOINTS = 1500  # near the places that matter; the net is widened to keep to that


class Sight:
    def __init__(self, ground: Ground, sensor: Sensor) -> None:
        self._ground = ground
        self._sensor = sensor
        self.range = sensor.rays.reach if isinstance(sensor, AlongRays) else sensor.range or 0.0
        self._is_out_of_reach = np.isinf(ground.from_home[: ground.places])
        self._is_idle = np.zeros(ground.places, bool)  # seeing it cannot help

        in_a_view = ground.places
        if isinstance(sensor, AlongRays):
            in_a_view = min(in_a_view, int(2 * self.range + 1) ** 2)
        remembering = lru_cache(max(1000, PLACES_REMEMBERED // in_a_view))
        # These hold no reference to this object, or its arrays would wait for Python's collector.
        found = np.empty(ground.places, np.int64)
        self.view = remembering(partial(_in_view, sensor, self._is_idle, found))
        self.viewers = remembering(partial(_in_view, sensor, self._is_out_of_reach, found))

    def may_be_seen(self) -> np.ndarray:
        """By place. It is true of all that can be seen, and of a few that cannot."""
        if not self.range:
            return ~self._is_out_of_reach
        if not isinstance(self._sensor, AlongRays) or self._sensor.rays.flying:
            return np.ones(self._ground.places, bool)
        is_free = ~self._sensor.rays.walls.reshape(-1, self._sensor.rays.width)
        return scipy.ndimage.maximum_filter(is_free, 3, mode="constant").ravel()

    def attend_to(self, matters: np.ndarray) -> None:
        """Leave all other places out of views."""
        self._is_idle[:] = ~matters

    def seen_from(self, places: np.ndarray) -> np.ndarray:
        """[place] -> whether it is in view from any of these."""
        seen = np.zeros(self._ground.places, bool)
        if not self.range:
            seen[places] = True
            return seen
        for place in np.unique(places).tolist():
            seen[self.view(place)] = True
        return seen

    def views(self, places: np.ndarray) -> Sets:
        """What is in view from each of these."""
        flags = np.zeros(len(places), bool)
        if not self.range:
            return Sets(np.arange(len(places) + 1), places, flags)
        return Sets.of([self.view(place) for place in places.tolist()], flags.tolist())

    def viewers_of_any(self, places: np.ndarray) -> np.ndarray:
        """Where scouts can stand and see any of these places. Some may be listed twice."""
        if not self.range:
            return places[~self._is_out_of_reach[places]]
        return np.concatenate([places[:0], *map(self.viewers, places.tolist())])

    def net(self) -> np.ndarray:
        """[place] -> whether it is one of some viewpoints that are spread evenly."""
        if not self.range:
            return ~self._is_out_of_reach
        places = self._near_what_matters()
        positions = self._positions(places)
        spacing = self.range / VIEWPOINTS_PER_RANGE
        chosen = _one_in_each_square(positions, spacing)
        while len(chosen) > MOST_VIEWPOINTS and spacing < self.range:
            spacing *= max(1.1, sqrt(len(chosen) / MOST_VIEWPOINTS))
            chosen = _one_in_each_square(positions, min(spacing, self.range))
        is_chosen = np.zeros(self._ground.places, bool)
        is_chosen[places[chosen]] = True
        return is_chosen

    def _near_what_matters(self) -> np.ndarray:
        """Where scouts can get to, within range of the box around the places that matter."""
        places = np.flatnonzero(~self._is_out_of_reach)
        positions = self._positions(places)
        mattering = self._positions(np.flatnonzero(~self._is_idle))
        low = mattering.min(axis=0, initial=inf) - self.range
        high = mattering.max(axis=0, initial=-inf) + self.range
        return places[((low <= positions) & (positions <= high)).all(axis=1)]

    def _positions(self, places: np.ndarray) -> np.ndarray:
        if isinstance(self._sensor, AlongRays):
            return np.column_stack(np.divmod(places, self._sensor.rays.width)).astype(float)
        assert self._sensor.xy is not None
        return self._sensor.xy[places]


def _in_view(sensor: Sensor, skipped: np.ndarray, found: np.ndarray, place: int) -> np.ndarray:
    if isinstance(sensor, AlongRays):
        return sensor.rays.cells_in_view(place, skipped, found).astype(np.int32)
    places = np.array(sensor.look(place), np.int32)
    return places[~skipped[places]]


def _one_in_each_square(positions: np.ndarray, side: float) -> np.ndarray:
    """The rows of the positions that are nearest to the middles of a grid's squares."""
    squares, within = np.divmod(positions, side)
    off_centre = np.abs(within - side / 2).sum(axis=1)
    order = np.lexsort([off_centre, *squares.T])
    is_first = np.diff(squares[order], axis=0, prepend=inf).any(axis=1)
    return order[is_first]
