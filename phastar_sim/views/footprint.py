"""What a sensor covers from one place. It is an outline to look at, and not the rule of sight."""

import numpy as np

from phastar_sim.views.ground import Ground
from phastar_sim.views.style import WALL

RAYS = 180


def footprint(ground: Ground, place: int, reach: float, sees_over_walls: bool) -> np.ndarray:
    angles = 2 * np.pi * np.arange(RAYS) / RAYS
    rays, lengths = np.c_[np.cos(angles), np.sin(angles)], np.full(RAYS, reach)
    if (grid := ground.grid) and not sees_over_walls:
        stride = grid.side / 2
        distances = np.arange(stride, min(reach, grid.side * (grid.width + grid.height)), stride)
        offsets = distances[:, None, None] * rays @ np.linalg.inv(grid.frame[1:])
        columns, rows = np.floor(offsets + divmod(place, grid.width)[::-1] + 0.5).astype(int).T
        outside = (columns < 0) | (columns >= grid.width) | (rows < 0) | (rows >= grid.height)
        blocked = outside | (grid.shades.take(rows * grid.width + columns, mode="clip") == WALL)
        lengths = np.where(blocked, distances, reach).min(axis=1, initial=reach)
    return ground.xy[place] + lengths[:, None] * rays
