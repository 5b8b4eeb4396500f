"""Finds the node that a user means, by its label, its name or a coordinate."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, check_limit, csgraph, located, notify, unknown
from phastar_sim.graph.geography.naming import id_of, name_of
from phastar_sim.graph.geography.projection import WGS84, Frame, converted, metres_between
from phastar_sim.graph.labels import Cells, Indices, Label, as_label, is_pair

# How far outside the map's bounding box a point may lie, as a share of the box's diagonal.
MARGIN = 0.25
MOST_CHOICES_LISTED = 6

Map = Any  # a World, whose own module imports this one


def locate(world: Map, given: Label, role: str) -> int:
    given = as_label(given)
    labels = world.labels
    if is_pair(given, int | float) and not all(abs(value) < 1e15 for value in given):
        raise PhastarError(f"{role} {brief(given)} is off the map")
    if isinstance(given, str) and (node := _by_name(world, given, role)) is not None:
        return node
    if labels.find(given) is None and world.gazetteer.site_called(given):
        return locate(world, str(given), role)  # a site that is called by a number
    if isinstance(labels, Cells):
        return _cell(world, labels, given, role)
    node = labels.find(given)
    if node is not None and world.lonlat is not None and is_pair(given, float):
        node = None if is_pair(labels.of([node])[0], int) else node  # 8.0, 47.0 is not a pixel
    if node is not None:
        return node
    if is_pair(given, int | float):
        return _nearest(world, given, role)
    if isinstance(labels, Indices):
        raise PhastarError(f"{role} {brief(given)} is not a node: they are 0 to {labels.count - 1}")
    if isinstance(given, int) and (node := _by_name(world, str(given), role)) is not None:
        return node
    if isinstance(given, str) and "&" in given:
        with located(f"{role} {brief(given)}"):
            for street in given.split("&", 1):
                world.gazetteer.rows_of_street(street)
            raise PhastarError("those streets do not meet")
    names = [*map(str, labels.names), *(labels.aliases or ())] if len(world) <= 10_000 else []
    error = unknown(role, given, [*(site.name for site in world.sites), *names])
    if isinstance(given, str) and "did you mean" in str(error):
        raise error
    examples = ", ".join(map(brief, labels.names[:3]))
    raise PhastarError(f"{role} {brief(given)} is not a node of this world (such as {examples})")


def _by_name(world: Map, text: str, role: str) -> int | None:
    """The one node that a text means, or None if it means none. Raises if it fits several."""
    gazetteer = world.gazetteer
    site = gazetteer.site_called(text)
    if site and world.labels.find(site.node) is None:
        raise PhastarError(f"{role} {brief(text)} lies under an obstacle")
    nodes = gazetteer.nodes_called(text)
    if len(nodes) > 1:
        choices = [_choice(world, node) for node in nodes[:MOST_CHOICES_LISTED]]
        more = ", and more" * (len(nodes) > MOST_CHOICES_LISTED)
        raise PhastarError(
            f"{role} {brief(text)} fits {len(nodes)} places: write {' or '.join(choices)}{more}"
        )
    if not nodes:
        return None
    label = world.label(nodes[0])
    if gazetteer.alias_of(nodes[0]) == text != str(label) and not site:
        remedy = "the option columns can make names the ids"
        notify(f"{role} {brief(text)} is node {brief(label)}; {remedy}")
    return nodes[0]


def _choice(world: Map, node: int) -> str:
    """A way to write one of the places that share a name, and where that place is."""
    label = world.label(node)
    site_names = world.gazetteer.site_names_at(label)
    form = f"site {site_names[0]}" if site_names else name_of(world, label)
    if world.gazetteer.nodes_called(form) != [node]:
        form = id_of(world, label)
    return f'"{form}"' + ("" if world.xy is None else _position(world, node))


def locate_all(world: Map, listed: Iterable[Label], role: str) -> list[int]:
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        raise PhastarError(f"{role}s must be a list of nodes, not {brief(listed)}")
    nodes = [locate(world, given, role) for given in listed]
    check_limit("sites", len(nodes))
    if not nodes:
        raise PhastarError(f"at least one {role} is needed")
    return nodes


def _cell(world: Map, grid: Cells, given: Label, role: str) -> int:
    frame = world.frame
    if not is_pair(given, int | float):
        raise PhastarError(f"{role} {brief(given)} is not a cell: on a grid, give x,y")
    cell = given
    if not is_pair(given, int):
        cells = [grid.cell_at(*frame.to_plane(point)[0]) for point in _readings(frame, given)]
        cell = next(filter(grid.covers, cells), cells[0])
    node, hint = grid.find(cell), ""
    if cell is given and grid.resolution is not None:
        hint = " (whole numbers are a column and a row; write decimals to give metres)"
    if not grid.covers(cell):
        size = f"{grid.width} cells wide and {grid.height} high"
        raise PhastarError(f"{role} {given} is off the map, which is {size}{hint}")

    def instead(good: np.ndarray) -> str:
        other = np.flatnonzero(good)[np.hypot(*(grid.cells[good] + grid.corner - cell).T).argmin()]
        return f"cell {grid.of([other])[0]}" + _position(world, other) * (cell is not given)

    if node is None:
        free = instead(_mainland(world, role)[0])
        remedy = f"the nearest place that would do is {free}"
        raise PhastarError(f"{role} {given} is on a wall or an obstacle{hint}; {remedy}")
    if hint:
        notify(f"{role} {given} is taken as a cell{hint}")
    elif cell != given and grid.resolution is None:
        notify(f"{role} {given} snapped to cell {cell}")
    if cell is not given:
        _notify_of_island(world, node, given, role, instead)
    return node


def _nearest(world: Map, given: tuple[float, float], role: str) -> int:
    if (xy := world.xy) is None:
        raise PhastarError(f"{role} {given} is not a node, and this world has no coordinates")
    frame = world.frame
    point = _on_map(frame, xy, given)
    if point is None:
        own = frame.from_plane(xy)
        (left, bottom), (right, top) = own.min(0), own.max(0)
        order = "longitude, latitude" if frame.in_degrees else "x, y"
        fits_swapped = _on_map(frame, xy, given[::-1]) is not None
        hint = f"the two look swapped: give {order}" if fits_swapped else f"the order is {order}"
        raise PhastarError(
            f"{role} {given} is far off the map, which spans ({left:g}, {bottom:g}) "
            f"to ({right:g}, {top:g}); {hint}"
        )

    def nearest(nodes: Any) -> tuple[int, str]:
        if world.lonlat is None:
            gaps = np.hypot(*(xy[nodes] - frame.to_plane(point)).T)
            gap = f"{float(f'{gaps.min():.3g}'):g}"
        else:
            gaps = metres_between(*np.broadcast_arrays(world.lonlat[nodes], frame.to_lonlat(point)))
            gap = f"{gaps.min():,.0f} m"
        return int(np.arange(len(xy))[nodes][gaps.argmin()]), gap

    def instead(good: np.ndarray) -> str:
        other, gap = nearest(good)
        return f"node {world.labels.of([other])[0]!r}{_position(world, other)}, {gap} away"

    node, gap = nearest(slice(None))
    notify(f"{role} {given} snapped to node {world.labels.of([node])[0]!r}, {gap} away")
    _notify_of_island(world, node, given, role, instead)
    return node


def _notify_of_island(
    world: Map, node: int, given: Label, role: str, instead: Callable[[np.ndarray], str]
) -> None:
    good, sizes = _mainland(world, role)
    if not good[node] and sizes[node] <= sizes.max() / 2:
        notify(
            f"{role} {given} is on an island of {sizes[node]:,} nodes, cut off from the map's main "
            f"{sizes.max():,}; the nearest place that would do is {instead(good)}"
        )


def _mainland(world: Map, role: str) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that are linked with the largest part of the map, in the direction that this role
    needs; and the size of each node's own part."""
    parts = world.parts()
    sizes = np.bincount(parts)[parts]
    good = parts == parts[hub := sizes.argmax()]
    if world.directed:
        graph = world.to_scipy() if role in ("goal", "target") else world.to_scipy().T
        good[csgraph.breadth_first_order(graph, hub, return_predecessors=False)] = True
    return good, sizes


def _position(world: Map, node: Any) -> str:
    x, y = world.frame.from_plane(world.xy[[node]])[0].round(7).tolist()
    return f" at {x},{y}"


def _readings(frame: Frame, given: tuple[float, float]) -> list[np.ndarray]:
    """The point in the map's own coordinates: as it is given, and as a longitude and latitude."""
    readings = [np.array([given], float)]
    if frame.crs is not None:
        with suppress(PhastarError):
            readings.append(converted(readings[0], WGS84, frame.crs))
    return readings


def _on_map(frame: Frame, xy: np.ndarray, given: tuple[float, float]) -> np.ndarray | None:
    """The point in the map's own coordinates, unless it is far from all the nodes."""
    low, high = xy.min(0), xy.max(0)
    for reading in _readings(frame, given):
        with suppress(PhastarError):
            point = frame.to_plane(reading)[0]
            outside = np.hypot(*(point - np.clip(point, low, high)))
            if outside <= MARGIN * np.hypot(*(high - low)) + 1e-6:
                return reading
    return None
