"""Answers as GeoJSON, in the coordinates that the map came in."""

from collections.abc import Sequence
from typing import Any

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import plain, write_json
from phastar_sim.graph.labels import Label
from phastar_sim.records.results import PathRun, Run, TableRun, TreeRun


def to_geojson(run: Run, path: PathLike | None) -> dict[str, Any]:
    world = run.world
    points = world.xy if world.lonlat is None else world.lonlat
    if points is None:
        raise PhastarError("GeoJSON needs coordinates, and this world has none")
    features = []

    def positions(labels: Sequence[Label]) -> list[list[float]]:
        return [points[world.labels.find(label)].tolist() for label in labels]

    def add(shape: str, coordinates: Any, **properties: Any) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": plain(properties)})

    def add_line(nodes: Sequence[Label], **properties: Any) -> None:
        if nodes:  # a LineString needs two positions, even for a path that goes nowhere
            line = positions(nodes if len(nodes) > 1 else [nodes[0]] * 2)
            add("LineString", line, status=run.status, **properties)

    if isinstance(run, PathRun):
        add_line(run.path, kind="path", cost=run.cost)
    elif isinstance(run, TreeRun) and run.route:
        lines = [positions(edge) for edge in run.edges]
        add("MultiLineString", lines, kind="tree", cost=run.cost, status=run.status)
        add_line(run.route, kind="route", cost=run.route_cost)
    elif isinstance(run, TableRun):
        for paths, costs in zip(run.paths, run.distances, strict=True):
            for nodes, cost in zip(paths, costs, strict=True):
                add_line(nodes, kind="path", cost=cost, ends=nodes[:1] + nodes[-1:])
    for site in dict.fromkeys(run._sites):
        add("Point", positions([site])[0], kind="site", node=site)
    collection = {"type": "FeatureCollection", "features": features}
    if path is not None:
        write_json(path, collection)
    return collection
