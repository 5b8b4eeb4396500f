"""When a lower bound proves a tree, given that costs are rounded."""

from math import ceil
from typing import NamedTuple

import numpy as np

TIE = 1e-11  # trees that differ by less than this share are equal, unless all costs are whole
ROUNDING = 1e-13  # the share by which a long sum may be wrong
LARGEST_WHOLE = 2.0**50  # up to here whole numbers add up exactly, with room to spare


class Precision(NamedTuple):
    """Every tree's cost is a multiple of `grain`, which is 0 unless all costs are whole."""

    grain: float = 0.0

    @classmethod
    def of(cls, costs: np.ndarray, upper_bound: float) -> "Precision":
        """For the trees that cost no more than the upper bound."""
        costs = costs[costs <= upper_bound]
        if upper_bound > LARGEST_WHOLE or (costs != np.floor(costs)).any():
            return cls()
        return cls(float(np.gcd.reduce(costs.astype(np.int64))))

    def to_beat(self, cost: float) -> float:
        """The most that a better tree can cost. A bound above this is a proof."""
        if cost == 0:
            return -1.0
        return cost - (self.grain or cost * TIE)

    def reported(self, bound: float, cost: float) -> float:
        """A bound that is safe to state beside a tree. It equals the cost if it is a proof."""
        if bound > self.to_beat(cost):
            return cost
        if self.grain:
            return ceil(bound / self.grain) * self.grain
        return bound * (1 - ROUNDING)


def spanning_bound(mst_cost: float, terminals: int) -> float:
    """No tree costs less, given the cost of the terminals' spanning tree (Kou et al. 1981).

    A walk round the best tree, less its longest leg, spans the terminals.
    """
    return mst_cost / (2 - 2 / terminals) if terminals > 1 else 0.0
