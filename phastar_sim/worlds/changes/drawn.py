"""Closures at random. Each street, or on a grid each cell, closes and reopens by its own clock."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf
from random import Random

import numpy as np

from phastar_sim.graph.arrays import pair_keys, pairs_of
from phastar_sim.graph.changes import CELL, Change, ChangingCosts, Source
from phastar_sim.graph.places import Places


def drawn_changes(
    costs: ChangingCosts, places: Places, rate: float, lasts: float | None, seed: int
) -> Iterator[Change]:
    """In order of time, and without end if closures do not last.

    What is open closes after a time that is exponential with this `rate`, and reopens after one
    that is exponential with the mean `lasts`. The draws depend on nothing that scouts do.
    """
    random = Random(f"changes {seed}")
    still_open = _streets_or_cells(costs, places)
    reopenings: list[tuple[float, int, int]] = []
    now = 0.0
    while still_open or reopenings:
        # The clocks have no memory, so the next closure can be drawn afresh after each change.
        closes_at = now + random.expovariate(rate * len(still_open)) if still_open else inf
        if reopenings and reopenings[0][0] <= closes_at:
            now, u, v = heappop(reopenings)
            still_open.append((u, v))
            yield Change(now, u, v, 1.0, source=Source.CHANCE)
            continue
        now = closes_at
        chosen = int(random.random() * len(still_open))
        still_open[chosen], still_open[-1] = still_open[-1], still_open[chosen]
        u, v = still_open.pop()
        if lasts is not None:
            heappush(reopenings, (now + lasts * random.expovariate(1.0), u, v))
        yield Change(now, u, v, inf, source=Source.CHANCE)


def _streets_or_cells(costs: ChangingCosts, places: Places) -> list[tuple[int, int]]:
    assert places.of_node is not None
    if places.is_lattice:
        return [(cell, CELL) for cell in places.of_node.tolist()]
    streets = np.unique(pair_keys(places.of_node[costs.world.edges], directed=False))
    return list(map(tuple, pairs_of(streets).tolist()))
