"""When each place was first seen, worked out from a record's moves alone."""

from math import inf
from typing import cast

import numpy as np
import shapely

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN, Lattice, Places, places_in
from phastar_sim.records.data import Data

Visit = tuple[float, int, int]  # the time, the agent and the place


def visits_in(run: Data, places: Places) -> list[Visit]:
    """Every arrival that was made, and every start, in order of time."""
    ends = [run.time if account.lost_at is None else account.lost_at for account in run.agents]
    made = [(0.0, agent, account.start) for agent, account in enumerate(run.agents)]
    made += [(m.arrive, m.agent, m.target) for m in run.moves if m.arrive <= ends[m.agent]]
    found = ((time, agent, places.labels.find(label)) for time, agent, label in made)
    return sorted((time, agent, place) for time, agent, place in found if place is not None)


def seen_times(run: Data, visits: list[Visit] | None = None) -> np.ndarray:
    """[place] -> when it was first seen, on these visits or on all; infinite if it never was."""
    places = places_in(run.world, run.chart)
    seen_at = np.full(places.size, inf)
    # The last is the base, which looks too under a radio.
    ranges = [*run.settings.per_agent("sensor_range"), None]
    flying = [*run.settings.per_agent("flying"), False]
    views: dict[tuple[int, float | None, bool], float] = {}
    for time, agent, place in visits_in(run, places) if visits is None else visits:
        views.setdefault((place, ranges[agent], flying[agent]), time)

    if isinstance(lattice := places.labels, Lattice):
        cells = cast(Cells, run.world.labels)
        walls = ~cells.free()
        raster = seen_at.reshape(lattice.height, lattice.width)
        for (place, reach, flies), time in views.items():
            if reach is not None or run.chart == "grid":
                reach = max(NEIGHBOURING, (reach or 0) / lattice.side * RANGE_MARGIN)
            y, x = divmod(place, lattice.width)
            _look_across(walls, raster, x, y, float(min(reach or 0, places.size)), flies, time)
        return seen_at
    for (place, reach, flies), time in views.items():
        seen_at[place] = min(seen_at[place], time)
        if reach and places.xy is not None:
            near = np.hypot(*(places.xy - places.xy[place]).T) <= reach * RANGE_MARGIN
            new = np.flatnonzero(near & (seen_at == inf))
            if not flies and run.world.obstacles is not None:
                lines = shapely.linestrings(places.xy[np.c_[np.full_like(new, place), new]])
                new = new[~shapely.intersects(run.world.obstacles, lines)]
            seen_at[new] = time
    return seen_at


@lean_kernel
def _look_across(
    walls: np.ndarray, seen_at: np.ndarray, x: int, y: int, reach: float, flies: bool, time: float
) -> None:
    wall = 0, 0  # the one that hid the last cell is tried first
    for row in range(max(0, y - int(reach)), min(len(walls), y + int(reach) + 1)):
        for column in range(max(0, x - int(reach)), min(len(walls[0]), x + int(reach) + 1)):
            dx, dy = column - x, row - y
            if seen_at[row, column] == inf and dx * dx + dy * dy <= reach * reach:
                if not (flies or _is_crossed(wall[0], wall[1], dx, dy)):
                    wall = _wall_between(walls, x, y, dx, dy)
                if wall == (0, 0):
                    seen_at[row, column] = time


@inner
def _is_crossed(i: int, j: int, dx: int, dy: int) -> bool:
    """Does the line from (0, 0) to (dx, dy) pass through the inside of the cell (i, j)?"""
    return 0 < i * dx + j * dy < dx * dx + dy * dy and 2 * abs(i * dy - j * dx) < abs(dx) + abs(dy)


@inner
def _wall_between(walls: np.ndarray, x: int, y: int, dx: int, dy: int) -> tuple[int, int]:
    steep = abs(dy) > abs(dx)
    length, rise = (abs(dy), abs(dx)) if steep else (abs(dx), abs(dy))
    for along in range(1, length):
        for across in range(along * rise // length, along * rise // length + 2):
            i, j = (across, along) if steep else (along, across)
            i = i if dx > 0 else -i
            j = j if dy > 0 else -j
            if _is_crossed(i, j, dx, dy) and walls[y + j, x + i]:
                return i, j
    return 0, 0
