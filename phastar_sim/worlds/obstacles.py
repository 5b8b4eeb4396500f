"""Obstacles: shapely geometry that removes the nodes and edges it touches."""

from dataclasses import replace
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify
from phastar_sim.graph.labels import Cells, Indices, Labels, Names
from phastar_sim.graph.projection import project
from phastar_sim.graph.world import World, assemble

EDGES_AT_A_TIME = 100_000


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


def with_obstacles(world: World, obstacles: Any) -> World:
    """The world without what the obstacles touch. They are in the world's own coordinates."""
    if obstacles is None:
        return world
    import shapely

    if world.xy is None:
        raise PhastarError("obstacles need a world with coordinates")
    shape = as_geometry(obstacles)
    if (centre := world.centre) is not None and not shape.is_empty:
        with located("the obstacles"):
            shape = shapely.make_valid(
                shapely.transform(shape, lambda points: project(points, centre))
            )
    shapely.prepare(shape)
    free = ~shapely.intersects_xy(shape, *world.xy.T)
    if not free.any():
        raise PhastarError("the obstacles cover every node")
    passable = free[world.edges].all(axis=1)
    for first in range(0, len(passable), EDGES_AT_A_TIME):
        batch = slice(first, first + EDGES_AT_A_TIME)
        lines = shapely.linestrings(world.xy[world.edges[batch]])
        passable[batch] &= ~shapely.intersects(shape, lines)

    if free.all() and passable.all() and not shape.is_empty:
        notify("the obstacles touch no node or edge; are they in the map's coordinates?")
    lonlat = None if world.lonlat is None else world.lonlat[free]
    xy = world.xy[free]
    return assemble(
        len(xy),
        (np.cumsum(free) - 1)[world.edges[passable]],
        world.costs[passable],
        xy,
        directed=world.directed,
        metric=world.bound.metric,
        labels=_remaining(world.labels, free),
        name=world.name,
        lonlat=lonlat,
        centre=world.centre,
        obstacles=shape if world.obstacles is None else shapely.union(world.obstacles, shape),
        terminals=world.terminals,
    )


def _remaining(labels: Labels, free: np.ndarray) -> Labels:
    if isinstance(labels, Cells):
        return replace(labels, cells=labels.cells[free])
    if isinstance(labels, Indices):
        return Indices(int(free.sum()))
    return Names(labels.of(np.flatnonzero(free).tolist()))
