"""Rough terrain, where nearly every cell costs more than charted.

Any unseen strip is then a possible short cut, so whole regions must be seen and not only routes.
The least that will do is a region around each end, which together span the route's likely cost.
"""

import numpy as np

from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN
from phastar_sim.strategy.charted.routes import leads_at
from phastar_sim.strategy.protocols import Scout

REAR_FIRST = 0.3  # the handicap of a lane, for each unit of its distance from the start


def lane_leads(known: KnownChart, wanted: np.ndarray, scout: Scout, start: int) -> np.ndarray:
    """Where to fly so as to see the wanted cells, in lanes one swath apart.

    A stretch of a lane is best entered at one of its ends, and lanes near the start come first, so
    that nothing is left behind.
    """
    cells, wanted = np.arange(len(known)).reshape(-1, known.width), wanted.reshape(-1, known.width)
    half = int(
        min(len(known), max(NEIGHBOURING, (scout.sensor_range or 0) / known.side * RANGE_MARGIN))
    )
    swath, (row, column) = 2 * half + 1, divmod(start, known.width)
    height, width = cells.shape
    if -(-width // swath) * height < -(-height // swath) * width:
        cells, wanted, row = cells.T, wanted.T, column
    if row > len(cells) / 2:
        cells, wanted, row = cells[::-1], wanted[::-1], len(cells) - 1 - row

    firsts = np.arange(0, len(cells), swath)
    lanes, along = np.nonzero(np.logical_or.reduceat(wanted, firsts))
    rows = np.minimum(firsts[lanes] + half, max(len(cells) - 1 - half, 0))
    # Gaps shorter than a swath do not end a stretch.
    begins = np.flatnonzero(
        np.diff(lanes * 2 * (width + height + swath) + along, prepend=-2 * swath) > swath
    )
    stretch = np.searchsorted(begins, np.arange(len(along)), side="right") - 1
    ends = np.append(begins[1:], len(along)) - 1
    from_an_end = np.minimum(along - along[begins][stretch], along[ends[stretch]] - along)
    leads = leads_at(cells[rows, along])
    leads["handicap"] = (from_an_end + REAR_FIRST * np.abs(rows - row)) * known.side
    return leads
