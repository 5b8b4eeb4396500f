"""Which places an agent can see from where it stands, leaving out those that it has reported."""

from collections.abc import Callable
from math import inf
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN, Lattice
from phastar_sim.graph.world import World
from phastar_sim.strategy.protocols import Scout

Sight = Callable[[Scout, int], Any]  # gives a list or an array

_TREES: WeakKeyDictionary[World, Any] = WeakKeyDictionary()  # many missions share a map


class InRange:
    """Every node in range is seen, unless an obstacle lies between. A flyer sees over them."""

    def __init__(self, owner: World, xy: Any, obstacles: Any) -> None:
        self.owner, self.xy, self.obstacles = owner, xy, obstacles
        self.reported: set[int] = set()

    def __call__(self, scout: Scout, node: int) -> list[int]:
        new = [] if node in self.reported else [node]
        if scout.sensor_range:
            near = self._tree.query_ball_point(self.xy[node], scout.sensor_range * RANGE_MARGIN)
            others = sorted(set(near).difference(self.reported, new))
            new += others if scout.flying else self._in_view(node, others)
        self.reported.update(new)
        return new

    @property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        if _TREES.get(self.owner, [None])[0] is not self.xy:
            _TREES[self.owner] = self.xy, KDTree(self.xy)
        return _TREES[self.owner][1]

    def _in_view(self, node: int, others: list[int]) -> list[int]:
        if self.obstacles is None or not others:
            return others
        import shapely

        shapely.prepare(self.obstacles)
        lines = shapely.linestrings(self.xy[[(node, other) for other in others]])
        return np.compress(~shapely.intersects(self.obstacles, lines), others).tolist()


class AlongRays:
    """A cell is seen if its centre is in range, and the line to it passes through the inside of no
    other wall. Grazing a corner does not block, and nothing blocks a flyer."""

    def __init__(self, lattice: Lattice, cells: np.ndarray, least_range: float) -> None:
        self.lattice, self.least_range = lattice, least_range
        self.walls = (cells == inf).reshape(lattice.height, lattice.width)
        self.reported, self.new = np.zeros_like(self.walls), np.empty(len(cells), np.int64)
        self.viewpoints: set[tuple[int, float, bool]] = set()

    def __call__(self, scout: Scout, place: int) -> np.ndarray:
        reach = self.least_range
        if scout.sensor_range is not None:
            reach = max(NEIGHBOURING, scout.sensor_range / self.lattice.side * RANGE_MARGIN)
        if (place, reach, scout.flying) in self.viewpoints:
            return self.new[:0]
        self.viewpoints.add((place, reach, scout.flying))
        y, x = divmod(place, self.lattice.width)
        reach = min(reach, float(sum(self.walls.shape)))
        return self.new[: _cast(self.walls, self.reported, x, y, reach, scout.flying, self.new)]


@hot
def _cast(
    walls: np.ndarray,
    reported: np.ndarray,
    x: int,
    y: int,
    reach: float,
    flying: bool,
    new: np.ndarray,
) -> int:
    (height, width), span, count, wall = walls.shape, int(reach), 0, (0, 0)
    for dy in range(max(-span, -y), min(span + 1, height - y)):
        for dx in range(max(-span, -x), min(span + 1, width - x)):
            if not reported[y + dy, x + dx] and dx * dx + dy * dy <= reach * reach:
                # The wall that hid the last cell very often hides this one.
                if not flying and not _lies_between(wall[0], wall[1], dx, dy):
                    wall = _first_wall(walls, x, y, dx, dy)
                if wall[0] == wall[1] == 0:
                    reported[y + dy, x + dx], new[count] = True, (y + dy) * width + x + dx
                    count += 1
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
        lead = (2 * abs(i) + 1) * abs(dy) - (2 * abs(j) + 1) * abs(dx)
        i, j = i + right * (lead <= 0), j + down * (lead >= 0)
    return 0, 0
