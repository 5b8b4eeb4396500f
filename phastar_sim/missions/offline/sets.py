"""Sets of places. A walk *meets* a set if it sees any one of its places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy


class Sets(NamedTuple):
    starts: np.ndarray  # set i has the places from starts[i] up to starts[i + 1]
    places: np.ndarray
    is_necessary: np.ndarray  # [set] -> every proof meets it, so it may serve the lower bound

    @classmethod
    def of(cls, sets: Sequence[np.ndarray], is_necessary: Sequence[bool]) -> "Sets":
        starts = np.cumsum([0, *map(len, sets)])
        places = np.concatenate([np.zeros(0, np.int64), *sets])
        return cls(starts, places, np.array(is_necessary, bool))

    @property
    def total(self) -> int:
        return len(self.is_necessary)

    def members(self, number: int) -> np.ndarray:
        return self.places[self.starts[number] : self.starts[number + 1]]

    def joined(self, other: "Sets") -> "Sets":
        return Sets(
            np.concatenate([self.starts, other.starts[1:] + len(self.places)]),
            np.concatenate([self.places, other.places]),
            np.concatenate([self.is_necessary, other.is_necessary]),
        )

    def among(self, numbers: np.ndarray) -> "Sets":
        sizes = self.starts[numbers + 1] - self.starts[numbers]
        starts = np.append(0, np.cumsum(sizes))
        slots = np.arange(starts[-1]) + np.repeat(self.starts[numbers] - starts[:-1], sizes)
        return Sets(starts, self.places[slots], self.is_necessary[numbers])

    def matrix(self, places: int) -> "scipy.sparse.csr_array":
        """[set, place] -> whether it is a member."""
        layout = np.ones(len(self.places), bool), self.places, self.starts
        return scipy.sparse.csr_array(layout, shape=(self.total, places))


NO_SETS = Sets.of([], [])
