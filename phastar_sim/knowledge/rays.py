"""Lines of sight on a grid, by shadow casting.

A cell is in view if its centre is in range, and the line to it passes through the inside of no
other wall. Grazing a corner does not block, and nothing blocks a flyer.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layout import Layout, Rows

# The slopes, both included, along which nothing nearer than `depth` is in the way.
_BEAM = Layout(depth=0, low=0.0, high=0.0)


class _Eye(NamedTuple):
    place: int
    width: int  # of the grid
    reach: float
    flying: bool


class Rays:
    def __init__(self, walls: np.ndarray, reach: float, flying: bool) -> None:
        """`walls` is by [y, x], and `reach` is in cells."""
        self.walls = walls.ravel()
        self.width = walls.shape[1]
        self.flying = flying
        self.reach = float(min(reach, sum(walls.shape)))
        # A shadow at least 1 / reach wide lies between any two beams.
        self._beams = _BEAM.rows(int(self.reach) + 3)

    def cells_in_view(self, place: int, skipped: np.ndarray, found: np.ndarray) -> np.ndarray:
        """The cells in view that are not skipped, sorted: as many as `found` can hold."""
        eye = _Eye(place, self.width, self.reach, self.flying)
        cells = found[: _look_around(self.walls, skipped, eye, self._beams, found)]
        cells.sort()
        return cells


@hot
def _look_around(
    walls: np.ndarray, skipped: np.ndarray, eye: _Eye, beams: Rows, found: np.ndarray
) -> int:
    """Each octant is swept row by row, away from the eye. Walls split the beams that meet them."""
    place, width, reach, flying = eye
    y, x = divmod(place, width)
    # Right, down, left and up: the step from cell to cell, and how many there are to the border.
    steps = 1, width, -1, -width
    to_border = width - 1 - x, len(walls) // width - 1 - y, x, y
    found[0] = place
    count = int(not skipped[place])
    for octant in range(8):
        ahead = octant // 2
        turns_left = octant % 2
        aside = (ahead + (3 if turns_left else 1)) % 4
        waiting = _add_beam(beams, 0, 1, 0.0, 1.0)
        while waiting and count < len(found):
            waiting -= 1
            depth, low, high = beams[waiting].depth, beams[waiting].low, beams[waiting].high
            if depth > min(reach, to_border[ahead]):
                continue
            widest = min(depth, to_border[aside], int(sqrt(reach * reach - depth * depth)))
            left_to_neighbour = 0 if turns_left else depth  # the axis, or the diagonal
            row = place + depth * steps[ahead]
            lit_from = low
            for across in range(int(low * depth), min(widest, int(high * depth) + 1) + 1):
                cell = row + across * steps[aside]
                is_new = not skipped[cell] and across != left_to_neighbour
                if is_new and low <= across / depth <= high and count < len(found):
                    found[count] = cell
                    count += 1
                if walls[cell] and not flying:
                    shadow_begins = (across - 0.5) / (depth + 0.5)
                    shadow_ends = (across + 0.5) / (depth - 0.5)
                    waiting = _add_beam(
                        beams, waiting, depth + 1, lit_from, min(high, shadow_begins)
                    )
                    lit_from = max(lit_from, shadow_ends)
            waiting = _add_beam(beams, waiting, depth + 1, lit_from, high)
    return count


@inner
def _add_beam(beams: Rows, waiting: int, depth: int, low: float, high: float) -> int:
    """Put a beam on the stack, unless it is empty. Returns how many are waiting there."""
    beams[waiting].depth = depth
    beams[waiting].low = low
    beams[waiting].high = high
    return waiting + (low <= high)
