"""Things on a map that come and go: each is there from one time until another."""

from typing import NamedTuple

import numpy as np


class Spells(NamedTuple):
    """A street is its two ends, and a cell is its place twice."""

    ends: np.ndarray
    since: np.ndarray
    until: np.ndarray

    @classmethod
    def where(
        cls, holds: np.ndarray, ends: np.ndarray, items: np.ndarray, times: np.ndarray
    ) -> "Spells":
        """From rows, in order of item and time, that say whether something holds from then on.

        `ends` is by item. What holds for both directions of a street at once becomes one spell.
        """
        is_first = np.diff(items, prepend=-1) != 0
        flips = np.flatnonzero(is_first | (holds != np.roll(holds, 1)))
        next_flips = np.roll(flips, -1)
        until = np.where(is_first[next_flips], np.inf, times[next_flips])
        begins = flips[holds[flips]]
        ends, since, until = ends[items[begins]], times[begins], until[holds[flips]]
        _, kept = np.unique(np.c_[np.sort(ends, axis=1), since, until], axis=0, return_index=True)
        return cls(ends[kept].astype(np.int64), since[kept], until[kept])

    def at(self, time: float) -> np.ndarray:
        """The ends of those that are there at this time."""
        return self.ends[(self.since <= time) & (time < self.until)]

    def most_at_once(self) -> int:
        ended = np.searchsorted(np.sort(self.until), np.sort(self.since), side="right")
        begun = np.arange(len(self.since)) + 1
        return int((begun - ended).max(initial=0))
