"""Lines of sight on a grid, by shadow casting.

A cell is in view if its centre is in range, and the line to it passes through the inside of no
other wall. Grazing a corner does not block, and nothing blocks a flyer.
"""

from math import sqrt
from typing import Any

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inner

# The slopes, both included, along which nothing nearer than `depth` is in the way.
_BEAM = Layout(depth=0, low=0.0, high=0.0)


class Rays:
    def __init__(self, walls: np.ndarray, reach: float, flying: bool) -> None:
        """`walls` is by [y, x], and `reach` is in cells."""
        self.walls, self.width, self.flying = walls.ravel(), walls.shape[1], flying
        self.reach = float(min(reach, sum(walls.shape)))
        # A shadow at least 1 / reach wide lies between any two beams.
        self._beams = _BEAM.rows(int(self.reach) + 3)

    def cells_in_view(self, place: int, skipped: np.ndarray, found: np.ndarray) -> np.ndarray:
        """Those that are not skipped, in order, as far as there is room for them in `found`."""
        view = place, self.width, self.reach, self.flying
        cells = found[: _look_around(self.walls, skipped, view, self._beams, found)]
        cells.sort()
        return cells


@hot
def _look_around(walls: np.ndarray, skipped: np.ndarray, view: Any, beams: Any, found: Any) -> int:
    place, width, reach, flying = view
    y, x = divmod(place, width)
    # Right, down, left and up: the step from cell to cell, and how many there are to the border.
    steps, room = (1, width, -1, -width), (width - 1 - x, len(walls) // width - 1 - y, x, y)
    found[0], count = place, int(not skipped[place])
    for octant in range(8):
        ahead, aside = octant // 2, (octant // 2 + 1 + octant % 2 * 2) % 4
        waiting = _add(beams, 0, 1, 0.0, 1.0)
        while waiting and count < len(found):
            waiting -= 1
            depth, low, high = beams[waiting].depth, beams[waiting].low, beams[waiting].high
            if depth > min(reach, room[ahead]):
                continue
            widest = min(depth, room[aside], int(sqrt(reach * reach - depth * depth)))
            shared = depth * (1 - octant % 2)  # the axis or the diagonal, which is its neighbour's
            lit, row = low, place + depth * steps[ahead]
            for across in range(int(low * depth), min(widest, int(high * depth) + 1) + 1):
                cell = row + across * steps[aside]
                is_new = not skipped[cell] and across != shared
                if is_new and low <= across / depth <= high and count < len(found):
                    found[count], count = cell, count + 1
                if walls[cell] and not flying:
                    shadow_begins = (across - 0.5) / (depth + 0.5)
                    waiting = _add(beams, waiting, depth + 1, lit, min(high, shadow_begins))
                    lit = max(lit, (across + 0.5) / (depth - 0.5))
            waiting = _add(beams, waiting, depth + 1, lit, high)
    return count


@inner
def _add(beams: np.ndarray, waiting: int, depth: int, low: float, high: float) -> int:
    beams[waiting].depth, beams[waiting].low, beams[waiting].high = depth, low, high
    return waiting + (low <= high)
