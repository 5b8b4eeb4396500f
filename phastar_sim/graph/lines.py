"""Many runs of points in two arrays, so that a million streets are not a million objects."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Lines(NamedTuple):
    """Line i is points[starts[i] : starts[i + 1]]. It may have no points."""

    starts: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, sizes: Any, points: np.ndarray) -> Lines:
        return cls(np.r_[0, np.cumsum(sizes, dtype=np.int64)], points)

    @classmethod
    def empty(cls, count: int) -> Lines:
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

    def take(self, rows: np.ndarray, backward: Any = False) -> Lines:
        """These lines, each turned round where `backward` is true. Row -1 is an empty line."""
        first, last = self.starts[rows], self.starts[rows + 1] - 1
        taken = Lines.of(np.where(rows < 0, 0, last + 1 - first), self.points)
        owner = taken.owners
        along = np.arange(len(owner)) - taken.starts[owner]
        turned = np.broadcast_to(backward, len(rows))[owner]
        places = np.where(turned, last[owner] - along, first[owner] + along)
        return taken._replace(points=self.points[places])

    def between(self, first: np.ndarray, last: np.ndarray) -> Lines:
        """The lines with one more point at each end."""
        starts = self.starts + 2 * np.arange(len(self.starts))
        points = np.empty((starts[-1], 2))
        points[starts[:-1]], points[starts[1:] - 1] = first, last
        points[np.arange(len(self.points)) + 2 * self.owners + 1] = self.points
        return Lines(starts, points)

    def steps(self) -> np.ndarray:
        """The points that are followed by another of the same line."""
        return np.flatnonzero(np.diff(self.owners) == 0)
