"""What a file says of its streets that a World's edges cannot: bends, directions and names."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.arrays import edges_among, new_numbers, pair_keys, rows_of
from phastar_sim.graph.geography.lines import Lines


def is_dearer(costs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By more than the rounding in a length that was added up from the other end."""
    return costs > others * (1 + 1e-9)


class Cheapest(NamedTuple):
    """The best arc for each of some steps."""

    rows: np.ndarray  # -1 where there is none
    costs: np.ndarray  # infinite where there is none


class Taken(NamedTuple):
    """The arc that each of some steps follows."""

    rows: np.ndarray  # -1 where there is none
    is_against: np.ndarray  # the step goes against that arc's direction


@dataclass(frozen=True, eq=False)
class Streets:
    """A row for each direction in which a street may be travelled, parallel streets included.

    Two nodes have no rows if all that joins them is straight, nameless, the same both ways, and
    not timed.
    """

    arcs: np.ndarray
    costs: np.ndarray
    bends: Lines  # the points between each arc's ends, in the world's `xy`
    names: np.ndarray | None = None
    # These two are kept where the costs are times.
    metres: np.ndarray | None = None
    is_unpaved: np.ndarray | None = None  # a track, or a road with a loose surface
    # Which of the world's `segments` each arc runs along. Records do not keep it.
    segments: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Streets":
        return Streets(
            self.arcs[rows],
            self.costs[rows],
            self.bends.take(rows),
            names=rows_of(self.names, rows),
            metres=rows_of(self.metres, rows),
            is_unpaved=rows_of(self.is_unpaved, rows),
            segments=rows_of(self.segments, rows),
        )

    def among(self, kept: np.ndarray) -> "Streets":
        """The streets between the nodes that are kept, which are numbered anew."""
        left = self.take(edges_among(self.arcs, kept))
        return replace(left, arcs=new_numbers(kept)[left.arcs])

    @cached_property
    def _by_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The arcs' sorted keys, and their rows. Last comes a key that no step has."""
        keys = pair_keys(self.arcs, directed=True)
        order = np.lexsort((self.costs, keys))
        return np.r_[keys[order], np.iinfo(np.int64).max], np.r_[order, -1]

    def cheapest(self, steps: np.ndarray) -> "Cheapest":
        keys, order = self._by_ends
        wanted = pair_keys(steps, directed=True)
        found = np.searchsorted(keys, wanted)
        rows = np.where(keys[found] == wanted, order[found], -1)
        return Cheapest(rows, np.r_[self.costs, np.inf][rows])

    def taken_by(self, steps: np.ndarray, directed: bool) -> "Taken":
        ahead = self.cheapest(steps)
        behind = self.cheapest(steps[:, ::-1])
        if directed:
            is_against = (ahead.rows < 0) & (behind.rows >= 0)
        else:
            is_against = behind.costs < ahead.costs
        return Taken(np.where(is_against, behind.rows, ahead.rows), is_against)
