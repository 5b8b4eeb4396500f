"""Saved records: versioned JSON that holds a whole run, its world included."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import phastar_sim
from phastar_sim.core.errors import PhastarError, brief, located, one_of
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import PathLike, read_json, without_cycle_collection
from phastar_sim.core.validation import Model, check_version, validated
from phastar_sim.core.writing import plain, write_json
from phastar_sim.graph.arrays import checked_edges, checked_points
from phastar_sim.graph.labels import Cells, Labels, Names, as_label
from phastar_sim.graph.world import World, assemble
from phastar_sim.missions.results import Node, Number, PathRun, Run, TableRun, TreeRun
from phastar_sim.missions.settings import Count, checked_settings
from phastar_sim.worlds.obstacles import as_geometry

FORMAT, VERSION = "phastar-run", 1
MISSIONS = {kind.mission: kind for kind in (PathRun, TreeRun, TableRun)}


def result_fields(run: Run, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    """What the run found and spent, in JSON's types."""
    fields = {
        name: value for name, value in run._fields().items() if name not in ("world", *leaving_out)
    }
    fields["settings"] = dict(run.settings)
    derived = {name: getattr(run, name) for name in _derived_names(type(run))}
    return plain({"mission": run.mission, **fields, **derived})


def _derived_names(kind: type[Run]) -> tuple[str, ...]:
    return ("total_cost", "route_ratio") if kind is TreeRun else ("total_cost",)


def save_run(run: Run, path: PathLike) -> None:
    fields = result_fields(run)
    for name in _derived_names(type(run)):
        del fields[name]
    header = {"format": FORMAT, "version": VERSION, "package": phastar_sim.__version__}
    write_json(path, {**header, **fields, "world": _stored(run.world)})


@without_cycle_collection()
def load_run(path: PathLike) -> Run:
    """Read a saved record. This checks its form; `verify` checks its truth."""
    data = read_json(path)
    with located(path):
        if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
            raise PhastarError("this is not a run record, as --out and run.save() write them")
        check_version(data.pop("version", None), VERSION)
        data.pop("package", None)
        kind = MISSIONS[one_of("mission", data.pop("mission", None), MISSIONS)]
        with located("world"):
            data["world"] = _restored(validated(_StoredWorld, data.get("world")))
        with located("settings"):
            settings = checked_settings(data.get("settings"))
            if not (isinstance(settings.planner, str) and isinstance(settings.navigator, str)):
                raise PhastarError("the planner and the navigator must be named")
            if settings.starts is not None:
                settings = settings.model_copy(update={"starts": list(as_label(settings.starts))})
        run = validated(kind, data | {"settings": settings})
        _check_references(run)
        return run


def _check_references(run: Run) -> None:
    """Every agent and node that the record names must exist, so that it can be drawn."""
    if not run._sites or not run.bounds or len(run.aims) != len(run.moves):
        raise PhastarError("it needs its sites, its bounds, and an aim for each move")
    if len(run.agents) != run.settings.agents:
        raise PhastarError(f"there are {len(run.agents)} accounts for {run.settings.agents} agents")
    named = {*run._sites, *run.explored, *run.aims, *(account.start for account in run.agents)}
    for number, move in enumerate(run.moves):
        if not 0 <= move.agent < len(run.agents):
            raise PhastarError(f"moves[{number}]: there is no agent {move.agent}")
        named.update(move[1:3])
    named.update(node for edge in run._answer_edges for node in edge)
    named.update(getattr(run, "path", ()), getattr(run, "route", ()))
    for label in named:
        if run.world.labels.find(label) is None:
            raise PhastarError(f"it names the node {brief(label)}, which its world does not have")
    if isinstance(run, TableRun):
        shape = len(run.sources), len(run.targets)
        if not run.distances.shape == run.lower_bounds.shape == shape:
            raise PhastarError("its tables must have a row per source and a column per target")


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


def _stored(world: World) -> dict[str, Any]:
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


def _restored(stored: _StoredWorld) -> World:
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
