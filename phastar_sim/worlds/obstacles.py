"""Obstacles: shapely geometry that removes the nodes and edges it touches."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify
from phastar_sim.core.reading import read_text, suffix_of
from phastar_sim.graph.labels import Cells, Indices, Labels, Names
from phastar_sim.graph.lines import Lines
from phastar_sim.graph.projection import project
from phastar_sim.graph.streets import pair_keys
from phastar_sim.graph.world import World, rebuilt

EDGES_AT_A_TIME = 100_000
OBSTACLE_SUFFIXES = (".geojson", ".json", ".wkt", ".txt")


def as_geometry(obstacles: Any) -> Any:
    """One valid geometry from a geometry, a WKT text, or a list of those."""
    import shapely

    parts = []
    for part in obstacles if isinstance(obstacles, list | tuple | np.ndarray) else [obstacles]:
        if isinstance(part, str):
            try:
                with np.errstate(all="ignore"):
                    part = shapely.from_wkt(part)
            except (shapely.errors.ShapelyError, NotImplementedError) as error:
                raise PhastarError(f"the obstacle {brief(part)} is not WKT: {error}") from None
        if not isinstance(part, shapely.Geometry):
            raise PhastarError(f"an obstacle must be shapely geometry or WKT, not {brief(part)}")
        if not (np.abs(shapely.get_coordinates(part)) < 1e100).all():
            raise PhastarError("an obstacle has a coordinate that is not a finite number")
        parts.append(shapely.make_valid(shapely.force_2d(part)))
    return shapely.union_all(parts)


def on_plane(world: World, obstacles: Any) -> Any:
    """Obstacles in the map's own coordinates, or a file of them, as one shape in `xy`."""
    import shapely

    if world.xy is None:
        raise PhastarError("obstacles need a world with coordinates")
    if is_obstacle_file(obstacles):
        obstacles = load_obstacles(obstacles)
    shape = as_geometry(obstacles)
    if (centre := world.centre) is not None and not shape.is_empty:
        with located("the obstacles"):
            shape = shapely.make_valid(
                shapely.transform(shape, lambda points: project(points, centre))
            )
    return shape


def with_obstacles(world: World, obstacles: Any, clearance: float = 0.0) -> World:
    """The world without the nodes and edges that the obstacles touch."""
    if obstacles is None:
        return world
    shape = on_plane(world, obstacles)
    return cut_by(world, shape.buffer(clearance) if clearance else shape, keep_nodes=False)


def cut_by(world: World, shape: Any, keep_nodes: bool = True) -> World:
    """The world without the edges that a shape in `xy` touches."""
    import shapely

    assert world.xy is not None
    shapely.prepare(shape)
    edges, costs, streets = world.edges, world.costs, world.streets
    passable = ~_touched(shape, world.xy, edges, Lines.empty(len(edges)))
    if streets is not None:
        # Where the cheapest of parallel streets is cut, the next one takes its place.
        listed = np.isin(pair_keys(edges, False), pair_keys(streets.arcs, False))
        cut = _touched(shape, world.xy, streets.arcs, streets.bends)
        streets = streets.take(np.flatnonzero(~cut))
        least = streets.cheapest(edges)[1]
        if not world.directed:
            least = np.minimum(least, streets.cheapest(edges[:, ::-1])[1])
        passable, costs = np.where(listed, least < np.inf, passable), np.where(listed, least, costs)
    free = ~shapely.intersects_xy(shape, *world.xy.T)
    if free.all() and passable.all() and (costs == world.costs).all() and not shape.is_empty:
        notify("the obstacles touch no node or edge; are they in the map's coordinates?")
    edges, costs = edges[passable], costs[passable]
    shape = shape if world.obstacles is None else shapely.union(world.obstacles, shape)
    if keep_nodes:
        return rebuilt(world, edges, costs, streets=streets, obstacles=shape)
    if not free.any():
        raise PhastarError("the obstacles cover every node")
    return rebuilt(
        world,
        (np.cumsum(free) - 1)[edges],
        costs,
        xy=world.xy[free],
        lonlat=None if world.lonlat is None else world.lonlat[free],
        cell_costs=None if world.cell_costs is None else world.cell_costs[free],
        labels=_remaining(world.labels, free),
        streets=streets and streets.among(free),
        obstacles=shape,
    )


def _touched(shape: Any, xy: np.ndarray, edges: np.ndarray, bends: Lines) -> np.ndarray:
    import shapely

    touched = np.zeros(len(edges), bool)
    for first in range(0, len(edges), EDGES_AT_A_TIME):
        rows = np.arange(first, min(first + EDGES_AT_A_TIME, len(edges)))
        courses = bends.take(rows).between(xy[edges[rows, 0]], xy[edges[rows, 1]])
        lines = shapely.linestrings(courses.points, indices=courses.owners)
        touched[rows] = shapely.intersects(shape, lines)
    return touched


def _remaining(labels: Labels, free: np.ndarray) -> Labels:
    if isinstance(labels, Cells):
        return replace(labels, cells=labels.cells[free])
    if isinstance(labels, Indices):
        return Indices(int(free.sum()))
    return Names(labels.of(np.flatnonzero(free).tolist()))


def is_obstacle_file(obstacles: Any) -> bool:
    return isinstance(obstacles, str | os.PathLike) and suffix_of(obstacles) in OBSTACLE_SUFFIXES


def load_obstacles(obstacles: Any) -> Any:
    if suffix_of(obstacles) in (".geojson", ".json"):
        from phastar_sim.worlds.readers.features import read_polygons

        return read_polygons(Path(obstacles))
    shapes, depth, text = [""], 0, read_text(obstacles)
    for line in text.split("\n"):  # one shape may span several lines
        shapes[-1] += " " + line
        depth += line.count("(") - line.count(")")
        if depth == 0 and ")" in line:
            shapes.append("")
    with located(obstacles):
        return as_geometry([shape.strip() for shape in shapes if shape.strip()] or [""])
