"""GeoJSON: lines are a network joined at shared vertices, and polygons are obstacles."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, located, notify
from phastar_sim.core.numbers import read_numbers
from phastar_sim.core.reading import read_json
from phastar_sim.graph.network import COST_NAMES, cost_attribute, is_geographic, network
from phastar_sim.graph.projection import centre_of, project
from phastar_sim.graph.world import World, lengths
from phastar_sim.worlds.delaunay import triangulate
from phastar_sim.worlds.obstacles import with_obstacles
from phastar_sim.worlds.readers.features import Shape, _polygons, _shapes
from phastar_sim.worlds.readers.options import ReadOptions


def read_geojson(path: Path, options: ReadOptions) -> World:
    document = read_json(path, options.encoding)
    with located(path):
        shapes = list(_shapes(document))
        lines = [shape for shape in shapes if shape.kind == "linestring"]
        vertices = lines or [shape for shape in shapes if shape.kind == "point"]
        if not vertices:
            raise PhastarError("there are no lines or points; pass polygons as obstacles")
        seen = dict.fromkeys(point for shape in vertices for point in shape.rings[0])
        index = {point: node for node, point in enumerate(seen)}
        points = np.array(list(index))
        lonlat = _is_lonlat(document) if options.lonlat is None else options.lonlat
        xy = project(points, centre_of(points)) if lonlat else points
        chains = [[index[point] for point in line.rings[0]] for line in lines]
        steps = [step for chain in chains for step in pairwise(chain)]
        edges = np.array(steps) if lines else triangulate(xy)
        world = network(
            range(len(points)),
            edges,
            _costs(lines, lengths(xy, edges), options),
            points,
            lonlat=lonlat,
            directed=options.directed,
            one_way=None if lines else False,
        )
        return with_obstacles(world, _polygons(shapes) or None)


def _is_lonlat(document: dict[str, Any]) -> bool:
    """Always, by the standard; but GIS programs still name other systems in a `crs` member."""
    try:
        return is_geographic(str(document["crs"]["properties"]["name"]))
    except (KeyError, TypeError):
        return True


def _costs(lines: list[Shape], step_lengths: np.ndarray, options: ReadOptions) -> np.ndarray | None:
    """A feature's cost, shared out over its steps by their length."""
    attributes = dict.fromkeys(key for line in lines for key in line.properties)
    if options.cost is None:
        for name in [name for name in attributes if name.lower() in COST_NAMES][:1]:
            notify(f"edges cost their measured length; say cost={name!r} to use that property")
        return None
    key = cost_attribute(options.cost, attributes)
    values = {line.feature: line.properties.get(key) for line in lines}
    features = list(values)
    texts = ["" if value is None else str(value).strip() for value in values.values()]
    totals = read_numbers(texts, key, lambda row: f"feature {features[row]}", options.decimal)
    for row in np.flatnonzero(totals < 0)[:1].tolist():
        raise PhastarError(f"feature {features[row]}: the {key} {texts[row]} is negative")
    rows = np.searchsorted(features, [line.feature for line in lines])
    owner = np.repeat(rows, [len(line.rings[0]) - 1 for line in lines])
    whole = np.bincount(owner, step_lengths)[owner]
    return totals[owner] * np.divide(step_lengths, whole, out=np.ones(len(whole)), where=whole > 0)
