"""A run written out: as a record of versioned JSON, world included, or its answer as GeoJSON."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

import phastar_sim
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import plain, write_json
from phastar_sim.graph.geography.lines import cut_at_date_line
from phastar_sim.graph.geography.projection import Frame
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World
from phastar_sim.records.data import RADIO_FIELDS, Data
from phastar_sim.records.stored_world import stored_world

FORMAT, VERSION = "phastar-run", 4


def result_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    """What the run found and spent, with what follows from that, in JSON's types."""
    chart = run.chart.name if isinstance(run.chart, World) else run.chart
    fields = {name: getattr(run, name) for name in run._derived} | {"chart": chart}
    return _own_fields(run, leaving_out) | plain(fields)


def save_run(run: Data, path: PathLike) -> None:
    header = {"format": FORMAT, "version": VERSION, "package": phastar_sim.__version__}
    chart = stored_world(run.chart) if isinstance(run.chart, World) else run.chart
    maps = {"world": stored_world(run.world), "chart": chart}
    write_json(path, header | _own_fields(run) | maps)


def _own_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    left_out = ("world", "chart", *leaving_out, *(() if run.settings.has_radio else RADIO_FIELDS))
    fields = {name: value for name, value in run._fields().items() if name not in left_out}
    return plain({"mission": run.mission, **fields, "settings": dict(run.settings)})


def to_geojson(run: Any, path: PathLike | None) -> dict[str, Any]:
    """In the coordinates that the map came in, and naming their system."""
    world = run.world
    if world.xy is None:
        raise PhastarError("GeoJSON needs coordinates, and this world has none")
    features = []

    def add(shape: str, coordinates: Any, **properties: Any) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": plain(properties)})

    def add_line(nodes: Sequence[Label], **properties: Any) -> None:
        if nodes:
            lines = _lines(world, nodes)
            shape = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
            add(*shape, status=run.status, **properties)

    if run.mission in ("path", "drive"):
        add_line(run.path, kind="path", cost=run.cost)
    elif run.mission == "tree" and run.route:
        lines = [line for edge in run.edges for line in _lines(world, edge)]
        add("MultiLineString", lines, kind="tree", cost=run.cost, status=run.status)
        add_line(run.route, kind="route", cost=run.route_cost)
    elif run.mission == "table":
        for paths, costs in zip(run.paths, run.distances, strict=True):
            for nodes, cost in zip(paths, costs, strict=True):
                add_line(nodes, kind="path", cost=cost, ends=nodes[:1] + nodes[-1:])
    for site in dict.fromkeys(run._sites):
        add("Point", _lines(world, [site])[0][0], kind="site", node=site)
    collection = {"type": "FeatureCollection", **_crs_member(world.frame), "features": features}
    if path is not None:
        write_json(path, collection)
    return collection


def _lines(world: World, labels: Sequence[Label]) -> list[Any]:
    """The way through these nodes, with its bends: one line, unless the date line cuts it."""
    nodes: Any = list(map(world.labels.find, labels))
    # A LineString needs two positions, even for a path that goes nowhere.
    courses = world.own_courses(np.array(list(pairwise(nodes)) or [nodes * 2]))
    points = np.delete(courses.points, courses.starts[1:-1], axis=0)
    return cut_at_date_line(points) if world.frame.in_degrees else [points.tolist()]


def _crs_member(frame: Frame) -> dict[str, Any]:
    """Without one, GeoJSON is in WGS 84. GDAL, and so most GIS programs, read these names."""
    if frame.crs is None and frame.centre is not None:
        return {}
    name = frame.crs or f'LOCAL_CS["plane",UNIT["map unit",{frame.unit!r}]]'
    if "[" not in name:
        name = "urn:ogc:def:crs:" + name.replace(":", "::")
    return {"crs": {"type": "name", "properties": {"name": name}}}
