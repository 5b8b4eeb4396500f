"""A world as a record holds it."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.limits import check_limit
from phastar_sim.core.validation import Model, validated
from phastar_sim.graph.arrays import checked_edges, checked_points
from phastar_sim.graph.labels import Cells, Labels, Names
from phastar_sim.graph.world import World, assemble
from phastar_sim.records.values import Count, Node, Number
from phastar_sim.worlds.obstacles import as_geometry


class _StoredGrid(Model):
    width: Count
    height: Count
    resolution: Annotated[Number, Field(gt=0)] | None
    origin: tuple[Number, Number]
    cells: Any


class _StoredWorld(Model):
    """The bound's scale is not stored: it follows from the costs, so it cannot be forged."""

    name: str
    nodes: Count
    metric: str
    edges: Any
    costs: Any
    xy: Any = None
    lonlat: Any = None
    centre: tuple[Number, Number] | None = None
    labels: list[Node] | None = None
    grid: _StoredGrid | None = None
    obstacles: str | None = None
    terminals: tuple[Node, ...] = ()


def stored_world(world: World) -> dict[str, Any]:
    data = {"name": world.name, "nodes": len(world), "metric": world.bound.metric}
    for name in ("edges", "costs", "xy", "lonlat"):
        if (array := getattr(world, name)) is not None:
            data[name] = array.tolist()
    labels = world.labels
    if isinstance(labels, Names):
        data["labels"] = list(labels.names)
    elif isinstance(labels, Cells):
        frame = {name: getattr(labels, name) for name in _StoredGrid.model_fields}
        data["grid"] = frame | {"cells": labels.cells.tolist()}
    obstacles = None if world.obstacles is None else world.obstacles.wkt
    return data | {"centre": world.centre, "obstacles": obstacles, "terminals": world.terminals}


def restored_world(data: Any) -> World:
    stored = validated(_StoredWorld, data)
    size = stored.nodes
    check_limit("nodes", size)
    xy, lonlat = (None if p is None else checked_points(p) for p in (stored.xy, stored.lonlat))
    labels: Labels | None = None
    listed: list[Any] = [xy, lonlat, stored.labels]
    if (grid := stored.grid) is not None:
        cells = checked_edges(grid.cells, None)
        keys = cells[:, 1] * float(grid.width) + cells[:, 0]
        if (np.diff(keys) <= 0).any() or (cells >= (grid.width, grid.height)).any():
            raise PhastarError("the cells must lie on the grid, row by row")
        check_limit("nodes", grid.width * grid.height)
        labels = Cells(cells, grid.width, grid.height, grid.resolution, grid.origin)
        listed.append(cells)
    elif stored.labels is not None:
        labels = Names(stored.labels)
        listed.append(labels.index)
    for items in listed:
        if items is not None and len(items) != size:
            raise PhastarError(f"there are {size} nodes, but {brief(items)} lists {len(items)}")
    return assemble(
        size,
        checked_edges(stored.edges, size),
        stored.costs,
        xy,
        metric=stored.metric,
        labels=labels,
        name=stored.name,
        lonlat=lonlat,
        centre=stored.centre,
        obstacles=None if stored.obstacles is None else as_geometry(stored.obstacles),
        terminals=stored.terminals,
    )
