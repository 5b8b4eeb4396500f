"""What an agent reports. Nothing else changes what is known.

A sighting names nodes by their ids, which mean the same to every agent, so it can be passed on.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.layouts import Layout

EDGE = Layout(end=0, position=0j, cost=0.0)  # the position is that of its far end


class Sighting(NamedTuple):
    """One node and all its edges, seen without a chart."""

    node: int
    position: complex
    edges: np.ndarray


class Glimpse(NamedTuple):
    """Places on a chart, seen at once. Places and arcs are numbered as the chart numbers them."""

    places: np.ndarray
    cells: np.ndarray  # on a grid, each one's cost per unit of length
    arcs: np.ndarray  # those at these places that cost more than the chart and the cells suggest,
    costs: np.ndarray  # and what they do cost
