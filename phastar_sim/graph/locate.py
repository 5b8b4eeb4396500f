"""Finds the node that a user means, by its label or by a coordinate."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify, unknown
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.labels import Cells, Indices, Label, as_label, is_pair
from phastar_sim.graph.projection import is_on_earth, project

if TYPE_CHECKING:
    from phastar_sim.graph.world import World

# How far outside the map's bounding box a point may lie, as a share of the box's diagonal.
MARGIN = 0.25


def locate(world: World, place: Label, role: str) -> int:
    place = as_label(place)
    labels = world.labels
    if is_pair(place, int | float) and not all(abs(value) < 1e15 for value in place):
        raise PhastarError(f"{role} {brief(place)} is off the map")
    if isinstance(labels, Cells):
        return _cell(labels, place, role)
    node = labels.find(place)
    if node is not None:
        return node
    if is_pair(place, int | float):
        return _nearest(world, place, role)
    if isinstance(labels, Indices):
        raise PhastarError(f"{role} {brief(place)} is not a node: they are 0 to {len(world) - 1}")
    if isinstance(place, str) and len(world) <= 10_000:
        error = unknown(role, place, [str(name) for name in labels.names])
        if "did you mean" in str(error):
            raise error
    examples = ", ".join(map(brief, labels.names[:3]))
    raise PhastarError(f"{role} {brief(place)} is not a node of this world (such as {examples})")


def locate_all(world: World, places: Iterable[Label], role: str) -> list[int]:
    if isinstance(places, str) or not isinstance(places, Iterable):
        raise PhastarError(f"{role}s must be a list of nodes, not {brief(places)}")
    nodes = [locate(world, place, role) for place in places]
    check_limit("sites", len(nodes))
    if not nodes:
        raise PhastarError(f"at least one {role} is needed")
    return nodes


def _cell(grid: Cells, place: Label, role: str) -> int:
    if not is_pair(place, int | float):
        raise PhastarError(f"{role} {brief(place)} is not a cell: on a grid, give x,y")
    cell = place if is_pair(place, int) else grid.cell_at(*place)
    node, hint = grid.find(cell), ""
    if cell is place and grid.resolution is not None:
        hint = " (whole numbers are a column and a row; write decimals to give metres)"
    if not grid.covers(cell):
        size = f"{grid.width} cells wide and {grid.height} high"
        raise PhastarError(f"{role} {place} is off the map, which is {size}{hint}")
    if node is None:
        raise PhastarError(f"{role} {place} is on a wall or an obstacle{hint}")
    if hint:
        notify(f"{role} {place} is taken as a cell{hint}")
    elif cell != place or grid.resolution is not None:
        notify(f"{role} {place} snapped to cell {cell}")
    return node


def _nearest(world: World, place: tuple[float, float], role: str) -> int:
    if world.xy is None:
        raise PhastarError(f"{role} {place} is not a node, and this world has no coordinates")
    point = _on_map(world, world.xy, place)
    if point is None:
        given = world.xy if world.lonlat is None else world.lonlat
        (left, bottom), (right, top) = given.min(0), given.max(0)
        order = "x, y" if world.lonlat is None else "longitude, latitude"
        fits_swapped = _on_map(world, world.xy, place[::-1]) is not None
        hint = f"the two look swapped: give {order}" if fits_swapped else f"the order is {order}"
        raise PhastarError(
            f"{role} {place} is far off the map, which spans ({left:g}, {bottom:g}) "
            f"to ({right:g}, {top:g}); {hint}"
        )
    gaps = np.hypot(*(world.xy - point).T)
    node = int(gaps.argmin())
    gap = f"{gaps[node]:.3g}" if world.lonlat is None else f"{gaps[node]:,.0f} m"
    notify(f"{role} {place} snapped to node {world.label(node)!r}, {gap} away")
    return node


def _on_map(world: World, xy: np.ndarray, place: tuple[float, float]) -> np.ndarray | None:
    """The place in plane coordinates, unless it is far from all the nodes."""
    point = np.array(place, dtype=float)
    if world.centre is not None:
        if not is_on_earth(point):
            return None
        point = project(point[None], world.centre)[0]
    low, high = xy.min(0), xy.max(0)
    outside = np.hypot(*(point - np.clip(point, low, high)))
    return point if outside <= MARGIN * np.hypot(*(high - low)) + 1e-6 else None
