"""One-way streets in a graph whose edges have no direction."""

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.masks import first_true
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import BOTH_WAYS, Directions


def oriented(streets: Table, sources: list[str], is_one_way: np.ndarray, remedy: str) -> Directions:
    """Such a graph lists an edge's ends in either order. OSMnx keeps the true one in `from`."""
    row = first_true(is_one_way)
    if row is None:
        return BOTH_WAYS
    if "from" not in streets.columns:
        raise PhastarError(
            f"{streets.where(row)}: it is marked as one-way, but the graph is undirected, so which "
            f"way is not known; {remedy}, or directed=False to make every edge two-way"
        )
    starts = zip(streets.texts("from"), sources, strict=True)
    is_as_listed = np.array([start == source for start, source in starts], bool)
    return Directions(~is_one_way | is_as_listed, ~is_one_way | ~is_as_listed)
