"""Lines of sight on a grid.

A cell is in view if its centre is in range, and the line to it passes through the inside of no
other wall. Grazing a corner does not block, and nothing blocks a flyer.
"""

import numpy as np

from phastar_sim.core.compiled import hot, inner


@hot
def cells_in_view(
    walls: np.ndarray,
    skipped: np.ndarray,
    place: int,
    reach: float,
    flying: bool,
    found: np.ndarray,
) -> int:
    """List the cells that are not skipped, as far as there is room, and count them."""
    height, width = walls.shape
    x, y, span = place % width, place // width, int(min(reach, height + width))
    count, wall = 0, (0, 0)
    for dy in range(max(-span, -y), min(span + 1, height - y)):
        for dx in range(max(-span, -x), min(span + 1, width - x)):
            if not skipped[y + dy, x + dx] and dx * dx + dy * dy <= reach * reach:
                # The wall that hid the last cell very often hides this one.
                if not flying and not _lies_between(wall[0], wall[1], dx, dy):
                    wall = _first_wall(walls, x, y, dx, dy)
                if wall[0] == wall[1] == 0:
                    found[count] = (y + dy) * width + x + dx
                    count += 1
                    if count == len(found):
                        return count
    return count


@inner
def _lies_between(i: int, j: int, dx: int, dy: int) -> bool:
    in_box = i * (dx - i) >= 0 and j * (dy - j) >= 0
    is_an_end = (i == 0 and j == 0) or (i == dx and j == dy)
    return in_box and not is_an_end and 2 * abs(i * dy - j * dx) < abs(dx) + abs(dy)


@inner
def _first_wall(walls: np.ndarray, x: int, y: int, dx: int, dy: int) -> tuple[int, int]:
    """Walk the line cell by cell. Returns the offset of the wall that it meets, or (0, 0)."""
    right, down = (1 if dx > 0 else -1), (1 if dy > 0 else -1)
    i = j = 0
    while i != dx or j != dy:
        if (i != 0 or j != 0) and walls[y + j, x + i]:
            return i, j
        # Which side of the cell does the line leave by? Through the corner, it takes both steps.
        side = (2 * abs(i) + 1) * abs(dy) - (2 * abs(j) + 1) * abs(dx)
        i, j = i + right * (side <= 0), j + down * (side >= 0)
    return 0, 0
