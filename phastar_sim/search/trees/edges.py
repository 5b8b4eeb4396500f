"""Some edges of a two-way graph, such as a tree."""

from typing import NamedTuple

import numpy as np


class Edges(NamedTuple):
    pairs: np.ndarray
    costs: np.ndarray

    def total(self) -> float:
        return float(self.costs.sum())
