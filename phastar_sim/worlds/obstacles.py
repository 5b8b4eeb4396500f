"""Obstacles, given as geometry, WKT or files, remove the nodes and edges that they touch.

They are tested in the map's own coordinates, in which their sides and the streets are straight.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, expect, located, notify, refusing, shapely
from phastar_sim.graph import Lines, World, among, pair_keys, rebuilt, unwrapped
from phastar_sim.graph.geography.projection import WGS84, converted, crs_name, is_on_earth

EDGES_AT_A_TIME = 100_000
PIECES = 1000  # a side that spans the whole shape is cut in so many, before it is bent

# PostGIS puts SRID=4326; before WKT. CRS= takes any name of a system.
_SYSTEM = re.compile(r"\s*(?:SRID|CRS)=(.*);", re.IGNORECASE | re.DOTALL)
_WKT = re.compile(
    r"\s*((SRID|CRS)=|\w*(point|line|polygon|collection|string|curve)[^(.]*(\(|empty))", re.I
)

Geometries = tuple[list[Any], str | None]  # valid geometries, and their system if they name one


def with_obstacles(world: World, obstacles: Any, clearance: float = 0.0) -> World:
    if obstacles is None:
        return world
    shapes = placed_shapes(world, obstacles, "the obstacles")
    if clearance:
        with located("the obstacles"):
            widened = [_on_plane(world, shape).buffer(clearance) for shape in shapes]
            shapes = shapely.make_valid(shapely.transform(widened, world.frame.from_plane))
    left = cut_by(world, shapely.union_all(shapes), keep_nodes=False)
    if len(left) == len(world) and np.array_equal(left.costs, world.costs) and len(shapes):
        notify("the obstacles touch no node or edge; are they in the map's coordinates?")
    elif len(shapes) > 1 and (idle := int((~touching(world, shapes)).sum())):
        notify(f"{idle:,} of the obstacles' {len(shapes):,} shapes touch no edge")
    return left


def placed_shapes(world: World, given: Any, what: str, where: Any = None) -> np.ndarray:
    if world.xy is None:
        raise PhastarError(f"{what} cannot be placed: that needs a world with coordinates")
    shapes, crs = read_shapes(given, where)
    with located(what):
        moved = _in_own_coordinates(world, shapely.GeometryCollection(shapes), crs)
        return shapely.get_parts(moved)


def street_lines(world: World, on_plane: bool = False) -> Iterator[np.ndarray]:
    """As shapely's lines, in batches: the edges that `streets` does not list, and then its rows."""
    points: Any = world.xy if on_plane else world.own_points()
    straight = world.edges[~_is_listed(world)]
    kinds = [(straight, Lines.empty(len(straight)))]
    if (streets := world.streets) is not None:
        own = streets.bends.points if on_plane else world.frame.from_plane(streets.bends.points)
        kinds.append((streets.arcs, streets.bends._replace(points=own)))
    for edges, bends in kinds:
        for first in range(0, len(edges), EDGES_AT_A_TIME):
            rows = np.arange(first, min(first + EDGES_AT_A_TIME, len(edges)))
            courses = bends.take(rows).between(points[edges[rows, 0]], points[edges[rows, 1]])
            courses = unwrapped(courses) if world.frame.in_degrees and not on_plane else courses
            yield shapely.linestrings(courses.points, indices=courses.owners)


def street_ends(world: World) -> np.ndarray:
    """The two nodes of each of those lines."""
    straight = world.edges[~_is_listed(world)]
    return straight if world.streets is None else np.r_[straight, world.streets.arcs]


def across_the_date_line(world: World, shapes: np.ndarray) -> np.ndarray:
    is_near = world.frame.in_degrees and np.abs(world.own_points()[:, 0]).max() > 170
    return np.array(list(map(_round_the_globe, shapes)), object) if is_near else shapes


def touching(world: World, shapes: np.ndarray) -> np.ndarray:
    touches, shapes = np.zeros(len(shapes), bool), across_the_date_line(world, shapes)
    for lines in street_lines(world):
        left = np.flatnonzero(~touches)
        touches[left[shapely.STRtree(lines).query(shapes[left], "intersects")[0]]] = True
    return touches


def cut_by(world: Any, shape: Any, keep_nodes: bool, also: np.ndarray | None = None) -> World:
    """Without what a shape, in the map's own coordinates, touches; nor `also` these lines."""
    shape = _round_the_globe(shape) if world.frame.in_degrees else shape
    shapely.prepare(shape)
    points, listed = world.own_points(), _is_listed(world)
    edges, costs, streets = world.edges, world.costs, world.streets
    batches = [shapely.intersects(shape, lines) for lines in street_lines(world)]
    is_cut = np.concatenate([listed[:0], *batches])
    is_cut[[] if also is None else also] = True
    passable, straight = ~listed, int((~listed).sum())
    passable[~listed] = ~is_cut[:straight]
    if streets is not None:
        # Where the cheapest of parallel streets is cut, the next one takes its place.
        streets = streets.take(np.flatnonzero(~is_cut[straight:]))
        least = streets.cheapest(edges)[1]
        if not world.directed:
            least = np.minimum(least, streets.cheapest(edges[:, ::-1])[1])
        passable, costs = np.where(listed, least < np.inf, passable), np.where(listed, least, costs)
    edges, costs = edges[passable], costs[passable]
    risks = None if world.risks is None else world.risks[passable]
    drawn = _on_plane(world, shape)
    drawn = drawn if world.obstacles is None else shapely.union(world.obstacles, drawn)
    if keep_nodes:
        return rebuilt(world, edges, costs, streets=streets, obstacles=drawn)
    if not (free := ~shapely.intersects_xy(shape, *points.T)).any():
        raise PhastarError("the obstacles cover every node")
    of_nodes = {name: getattr(world, name) for name in ("xy", "lonlat", "cell_costs")}
    left = {name: values[free] for name, values in of_nodes.items() if values is not None}
    left |= {"labels": among(world.labels, free), "streets": streets and streets.among(free)}
    return rebuilt(world, (np.cumsum(free) - 1)[edges], costs, obstacles=drawn, risks=risks, **left)


def _is_listed(world: World) -> np.ndarray:
    if world.streets is None:
        return np.zeros(len(world.edges), bool)
    return np.isin(pair_keys(world.edges, False), pair_keys(world.streets.arcs, False))


def _in_own_coordinates(world: World, shape: Any, crs: str | None) -> Any:
    """A shape that names no system is in the map's, unless only degrees would put it on the map."""
    if (system := world.frame.system) is None or shape.is_empty:
        return shape
    corners = np.reshape(shape.bounds, (2, 2))
    crs = crs and crs_name(crs)
    if crs == WGS84 and not is_on_earth(corners).all():
        crs = None  # GDAL names degrees where it knows no better
    if crs is not None:
        return shape if crs == system else _bent(shape, lambda p: converted(p, crs, system))
    if world.frame.in_degrees:
        for x, y in corners[~is_on_earth(corners)][:1]:
            raise PhastarError(
                f"({x:g}, {y:g}) is not a longitude and latitude: are they swapped, "
                "or in a system that the file does not name?"
            )
        return shape
    points = world.own_points()
    extent = shapely.box(*points.min(axis=0), *points.max(axis=0))
    if is_on_earth(corners).all() and not extent.intersects(shape):
        with suppress(PhastarError):
            if extent.intersects(moved := _bent(shape, lambda p: converted(p, WGS84, system))):
                return moved
    return shape


def _on_plane(world: World, shape: Any) -> Any:
    """The shape in `xy`, for pictures and for lines of sight."""
    frame = world.frame
    if frame.centre is None:
        return shape if frame.unit == 1 else shapely.transform(shape, frame.to_plane)
    if not frame.in_degrees:
        return _bent(shape, frame.to_plane)
    lon = frame.centre[0]  # the far side of the globe has no one place on the plane
    near = shape.intersection(shapely.box(lon - 179, -90, lon + 179, 90))
    return _bent(near, frame.to_plane)


def _bent(shape: Any, move: Callable[[np.ndarray], np.ndarray]) -> Any:
    """The shape in other coordinates, in which its sides are no longer straight."""
    if shape.is_empty:
        return shape
    if span := np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0).max():
        shape = shapely.segmentize(shape, span / PIECES)
    return shapely.make_valid(shapely.transform(shape, move))


def _round_the_globe(shape: Any) -> Any:
    """A shape in degrees, with a copy a turn to each side, for streets that go on past 180."""
    parts = list(map(_the_short_way, shapely.get_parts(shapely.get_parts(shape))))
    shape = shapely.GeometryCollection(parts)
    copies = [shapely.transform(shape, partial(np.add, (turn, 0))) for turn in (-360, 0, 360)]
    return shapely.union_all(copies)


def _the_short_way(part: Any) -> Any:
    """A side from 179 to -179 crosses the date line. One from 180 to -180 goes right round."""
    jumps = np.abs(np.diff(shapely.get_coordinates(part)[:, 0]))
    if not ((jumps > 270) & (jumps < 360)).any():
        return part
    return shapely.make_valid(shapely.transform(part, lambda p: np.c_[p[:, 0] % 360, p[:, 1]]))


def is_obstacle_file(obstacles: Any) -> bool:
    """Whatever does not look like WKT is a file's name."""
    return isinstance(obstacles, str | os.PathLike) and not is_wkt(obstacles)


def is_wkt(text: Any) -> bool:
    is_begun = isinstance(text, str) and bool(_WKT.match(text))
    return is_begun and not re.search(r"\.[a-z]\w*\s*$", text, re.I)


def obstacles_as_text(obstacles: Any, where: Any = None) -> str:
    """WKT that stands for the obstacles anywhere, with their system in front if they name one."""
    shapes, crs = read_shapes(obstacles, where)
    shape, points = shapely.union_all(shapes), [s for s in shapes if s.geom_type == "Point"]
    if shapely.intersects(points, shapely.union_all(list(set(shapes) - set(points)))).any():
        shape = shapely.GeometryCollection(shapes)  # a union would swallow those points
    return str(shape.wkt) if crs is None else f"CRS={crs};{shape.wkt}"


def read_shapes(obstacles: Any, where: Any = None) -> Geometries:
    """`where` has tests that a feature must pass."""
    crs, is_file = None, is_obstacle_file(obstacles)
    if is_file or (hasattr(obstacles, "crs") and hasattr(obstacles, "geometry")):
        from phastar_sim.worlds.readers.shapes import shapes_in_file, shapes_in_frame

        with located(obstacles if is_file else "the frame"):
            found, crs = (shapes_in_file if is_file else shapes_in_frame)(obstacles, where)
            shapes, named = _checked(found)
        return shapes, crs or named
    if where:
        raise PhastarError("flood_where tests attributes, and plain geometry has none")
    return _checked(obstacles if isinstance(obstacles, list | tuple | np.ndarray) else [obstacles])


def _checked(obstacles: Any) -> Geometries:
    """From geometries and WKT."""
    shapes, systems = [], set()
    for part in obstacles:
        if is_obstacle_file(part):
            raise PhastarError(f"{brief(part)} is not WKT")
        if isinstance(part, str):
            if named := _SYSTEM.match(part):
                systems.add(named[1])
            with refusing(f"{brief(part)} is not WKT", Exception), np.errstate(all="ignore"):
                part = shapely.from_wkt(part[named.end() if named else 0 :])
        expect(part, shapely.Geometry, "an obstacle must be shapely geometry or WKT")
        if not (np.abs(shapely.get_coordinates(part)) < 1e100).all():
            raise PhastarError("an obstacle has a coordinate that is not a finite number")
        valid = shapely.make_valid(shapely.force_2d(part))
        shapes += [s for s in shapely.get_parts(shapely.get_parts(valid)) if not s.is_empty]
    if len(systems) > 1:
        raise PhastarError(f"the obstacles are in several systems: {sorted(systems)}")
    return shapes, next(iter(systems), None)


def as_geometry(obstacles: list[Any]) -> Any:
    """One valid geometry from a list of geometries or WKT texts."""
    return shapely.union_all(_checked(obstacles)[0])
