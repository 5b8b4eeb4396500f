"""What has been reported of a grid: occupancy arrays and ROS maps that are known in part."""

from math import inf, nan
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, check_cells, ndimage, notify, real_number
from phastar_sim.graph import Cells, World, lattice
from phastar_sim.knowledge.known_chart import ChartSighting
from phastar_sim.worlds.generators import from_cells
from phastar_sim.worlds.readers.rasters import partly_known


def open_ground(source: Any, margin: float) -> World:
    """The frame of an array or a ROS map, with a margin around it and no walls."""
    seen, placing = partly_known(source)
    frame = Cells(np.zeros((0, 2), int), *seen.shape[::-1], **placing)
    cells = int(np.ceil(real_number("margin", margin) / (frame.resolution or 1)))
    if not cells and (np.r_[seen[0], seen[-1], seen[:, 0], seen[:, -1]] < inf).any():
        notify("the map is open at its edge, and no route beyond it counts: margin adds room there")
    if frame.resolution:
        shift = frame.centre((-cells, cells)) - frame.centre((0, 0))
        placing["origin"] = tuple((shift + frame.origin).tolist())
    check_cells((frame.height + 2 * cells) * (frame.width + 2 * cells))
    return from_cells(np.ones(np.add(seen.shape, 2 * cells), bool), 8, **placing)


class CellLog:
    """The latest word on each cell, as [y, x]: NaN if there is none, and infinite for a wall."""

    def __init__(self, chart: Any, clearance: float) -> None:
        if not lattice.is_plain(chart) or chart.risks is not None:
            raise PhastarError("advice on a grid needs plain cells: no obstacles, water or risks")
        self.grid = chart.labels
        self.reach = real_number("clearance", clearance) / (self.grid.resolution or 1)
        self.charted = np.full((self.grid.height, self.grid.width), inf)
        self.charted.flat[self.grid.places] = 1.0 if chart.cell_costs is None else chart.cell_costs
        self.said = np.full(self.charted.shape, nan)
        self.cells = self._as_believed()

    def placed(self, source: Any) -> np.ndarray:
        """A ROS map lies where its origin says, and an array in the middle of any margin."""
        (seen, placing), grid = partly_known(source), self.grid
        offset = np.subtract(self.said.shape, seen.shape) / 2
        if placing:
            own = Cells(grid.cells[:0], *seen.shape[::-1], **placing)
            if not np.allclose((own.resolution or 0, own.yaw), (grid.resolution or 0, grid.yaw)):
                raise PhastarError("this map has another resolution or yaw than the first")
            offset = np.array(grid.cell_at(*own.centre((0, 0)))[::-1])
        elif offset[0] != offset[1] or offset[0] < 0 or offset[0] % 1:
            raise PhastarError(f"the array's shape is {seen.shape}, not {self.said.shape}")
        cells = np.argwhere(~np.isnan(seen))
        moved = cells + offset.astype(int)
        inside = ((moved >= 0) & (moved < self.said.shape)).all(axis=1)
        if not inside.all():
            notify(f"{(~inside).sum():,} known cells lie beyond the first map: margin adds room")
        placed = np.full(self.said.shape, nan)
        placed[*moved[inside].T] = seen[*cells[inside].T]
        return placed

    def take(self, at: int | None, via: Any, seen: np.ndarray | None) -> list[Any] | None:
        """The sightings in a report; or None, with a notice, if it overrides an earlier one."""
        if seen is not None:
            self.said = np.where(np.isnan(seen), self.said, seen)
            if (seen[self.charted == inf] < inf).any():
                notify("some of the chart's walls are reported free, but they stay walls")
        if at is not None and np.isnan(self.said.flat[at]):
            self.said.flat[at] = 1.0
        before, self.cells = self.cells, self._as_believed()
        if changed := np.count_nonzero(~np.isnan(before) & (before != self.cells)):
            notify(f"{changed:,} cells have changed between wall and free since an earlier report")
        return None if changed else self.sightings()

    def _as_believed(self) -> np.ndarray:
        is_wall = self.said == inf
        if self.reach and is_wall.any():
            is_wall = ndimage.distance_transform_edt(~is_wall) <= self.reach * (1 + 1e-9)
        return np.where(is_wall | (self.charted == inf), inf, self.said * self.charted)

    def sightings(self) -> list[ChartSighting]:
        places = np.flatnonzero(~np.isnan(self.cells))
        return [ChartSighting(places, self.cells.flat[places], np.zeros((0, 2), int), np.zeros(0))]

    def footing(self, place: int) -> int:
        """A real robot often stands nearer to a wall than its clearance, or by its map in one."""
        if self.cells.flat[place] != inf or not len(free := np.argwhere(self.cells < inf)):
            return place
        y, x = free[np.hypot(*(free - divmod(place, self.grid.width)).T).argmin()].tolist()
        notify("a scout is at a wall, so its route begins at the nearest free cell")
        return y * self.grid.width + x
