"""What a file says of its streets that a World's edges cannot: bends, directions and names."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phastar_sim.graph.lines import Lines


def pair_keys(pairs: np.ndarray, directed: bool) -> np.ndarray:
    """One sortable number for each pair of nodes."""
    u, v = pairs[:, 0].astype(np.int64), pairs[:, 1].astype(np.int64)
    return u << 32 | v if directed else np.minimum(u, v) << 32 | np.maximum(u, v)


def places_among(sorted_keys: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Where each key first comes, or -1."""
    places = np.searchsorted(sorted_keys, keys)
    return np.where(np.r_[sorted_keys, -1][places] == keys, places, -1)


def is_dearer(costs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By more than the rounding in a length that was added up from the other end."""
    return costs > others * (1 + 1e-9)


@dataclass(frozen=True, eq=False)
class Streets:
    """A row for each direction in which a street may be travelled, parallel streets included.

    Two nodes have no rows if all that joins them is straight, open to all, and the same both ways.
    """

    arcs: np.ndarray
    costs: np.ndarray
    bends: Lines  # the points between each arc's ends, in the world's `xy`
    names: np.ndarray | None = None
    kinds: np.ndarray | None = None  # of those that a car may not use. Records do not keep it

    def take(self, rows: np.ndarray) -> Streets:
        texts = (None if values is None else values[rows] for values in (self.names, self.kinds))
        return Streets(self.arcs[rows], self.costs[rows], self.bends.take(rows), *texts)

    def among(self, kept: np.ndarray) -> Streets:
        """The streets between the nodes that are kept, which are numbered anew."""
        left = self.take(np.flatnonzero(kept[self.arcs].all(axis=1)))
        return replace(left, arcs=(np.cumsum(kept) - 1)[left.arcs])

    @cached_property
    def _by_ends(self) -> tuple[np.ndarray, np.ndarray]:
        keys = pair_keys(self.arcs, directed=True)
        order = np.lexsort((self.costs, keys))
        return keys[order], np.r_[order, -1]

    def cheapest(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the cost of the best arc for each step: -1 and infinity without one."""
        keys, order = self._by_ends
        rows = order[places_among(keys, pair_keys(steps, directed=True))]
        costs = np.full(len(rows), np.inf)
        costs[rows >= 0] = self.costs[rows[rows >= 0]]
        return rows, costs

    def taken_by(self, steps: np.ndarray, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """The row that each step follows, or -1, and whether it goes against that arc."""
        (ahead, cost), (behind, cost_back) = self.cheapest(steps), self.cheapest(steps[:, ::-1])
        against = (ahead < 0) & (behind >= 0) if directed else cost_back < cost
        return np.where(against, behind, ahead), against
