"""Many runs of points in two arrays, so that a million streets are not a million objects.

Lines in degrees need care at the date line, where longitudes jump though the ground does not.
"""

import math
from typing import Any, NamedTuple

import numpy as np


class Lines(NamedTuple):
    """Line i is points[starts[i] : starts[i + 1]]. It may have no points."""

    starts: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, sizes: Any, points: np.ndarray) -> "Lines":
        return cls(np.r_[0, np.cumsum(sizes, dtype=np.int64)], points)

    @classmethod
    def empty(cls, count: int) -> "Lines":
        return cls(np.zeros(count + 1, np.int64), np.empty((0, 2)))

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def owners(self) -> np.ndarray:
        """The line that each point is on."""
        return np.repeat(np.arange(len(self.starts) - 1), self.sizes)

    def line(self, row: int) -> np.ndarray:
        return self.points[self.starts[row] : self.starts[row + 1]]

    def take(self, rows: np.ndarray, backward: Any = False) -> "Lines":
        """These lines, each turned round where `backward` is true. Row -1 is an empty line."""
        first, last = self.starts[rows], self.starts[rows + 1] - 1
        taken = Lines.of(np.where(rows < 0, 0, last + 1 - first), self.points)
        owner = taken.owners
        along = np.arange(len(owner)) - taken.starts[owner]
        turned = np.broadcast_to(backward, len(rows))[owner]
        indices = np.where(turned, last[owner] - along, first[owner] + along)
        return taken._replace(points=self.points[indices])

    def between(self, first: np.ndarray, last: np.ndarray) -> "Lines":
        """The lines with one more point at each end."""
        starts = self.starts + 2 * np.arange(len(self.starts))
        points = np.empty((starts[-1], 2))
        points[starts[:-1]], points[starts[1:] - 1] = first, last
        points[np.arange(len(self.points)) + 2 * self.owners + 1] = self.points
        return Lines(starts, points)

    def steps(self) -> np.ndarray:
        """The points that are followed by another of the same line."""
        return np.flatnonzero(np.diff(self.owners) == 0)


def one_spelling(lonlat: np.ndarray) -> np.ndarray:
    """The points, so that those at one place on the globe have the same numbers."""
    lon, lat = lonlat.T
    beyond = (lon >= 180) | (lon < -180)
    if beyond.any():
        lon = np.where(beyond, ((lon + 180) % 360 - 180).round(10), lon)
    return np.c_[np.where(np.abs(lat) == 90, 0, lon), lat]


def unwrapped(lines: Lines) -> Lines:
    """Each line goes on past 180 instead of jumping."""
    lon, lat = lines.points.T
    turns = np.r_[0, np.cumsum(np.round(np.diff(lon) / 360))]
    turns -= turns[lines.starts[lines.owners]]
    return lines._replace(points=np.c_[lon - 360 * turns, lat])


def cut_at_date_line(lonlat: np.ndarray) -> list[list[list[float]]]:
    """A line as pieces that each lie between -180 and 180."""
    first, *rest = np.where(np.abs(lonlat) > 180, one_spelling(lonlat), lonlat).tolist()
    pieces = [[first]]
    for to_x, to_y in rest:
        (x, y), side = pieces[-1][-1], math.copysign(180, pieces[-1][-1][0])
        if abs((to_x := side if abs(to_x) == 180 else to_x) - x) > 180:
            lat = y + (to_y - y) * (side - x) / (to_x + 2 * side - x)
            pieces[-1] += [[side, lat]] * (x != side)
            pieces.append([[-side, lat]])
        pieces[-1].append([to_x, to_y])
    return [piece for piece in pieces if piece[1:]]
