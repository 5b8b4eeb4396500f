"""The shapes in a GeoJSON document."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from phastar_sim.core.errors import PhastarError, brief, located, one_of
from phastar_sim.core.reading import read_json

Point = tuple[float, float]
SIMPLE_KINDS = ("point", "linestring", "polygon")
KINDS = (*SIMPLE_KINDS, *(f"multi{kind}" for kind in SIMPLE_KINDS), "geometrycollection")


class Shape(NamedTuple):
    feature: int  # counted from 1
    kind: str
    rings: list[list[Point]]  # a point or a line has one
    properties: dict[str, Any]


def read_polygons(path: Path) -> list[Any]:
    document = read_json(path)
    with located(path):
        polygons = _polygons(list(_shapes(document)))
        if not polygons:
            raise PhastarError("there is no polygon in it")
        return polygons


def _polygons(shapes: list[Shape]) -> list[Any]:
    import shapely

    return [shapely.Polygon(s.rings[0], s.rings[1:]) for s in shapes if s.kind == "polygon"]


def _shapes(document: Any) -> Iterator[Shape]:
    if not isinstance(document, dict) or "type" not in document:
        raise PhastarError("this is not GeoJSON: it has no type")
    features = document.get("features", [document])
    if not isinstance(features, list):
        raise PhastarError("features must be a list")
    for number, feature in enumerate(features, start=1):
        with located(f"feature {number}"):
            if not isinstance(feature, dict):
                raise PhastarError(f"expected an object, not {brief(feature)}")
            properties = feature.get("properties")
            for kind, rings in _parts(feature.get("geometry", feature)):
                yield Shape(number, kind, rings, properties if isinstance(properties, dict) else {})


def _parts(geometry: Any) -> Iterator[tuple[str, list[list[Point]]]]:
    pending = [geometry]
    while pending:
        if (geometry := pending.pop()) is None:
            continue
        if not isinstance(geometry, dict):
            raise PhastarError(f"expected a geometry, not {brief(geometry)}")
        kind = one_of("geometry type", geometry.get("type"), KINDS)
        if kind == "geometrycollection":
            pending += reversed(_listed(geometry.get("geometries")))
            continue
        coordinates = _listed(geometry.get("coordinates"))
        parts = coordinates if kind.startswith("multi") else [coordinates]
        kind = kind.removeprefix("multi")
        for part in parts if coordinates else ():
            rings = {"point": [[part]], "linestring": [part], "polygon": part}[kind]
            least = {"point": 1, "linestring": 2, "polygon": 4}[kind]
            yield kind, [list(map(_point, _listed(ring, least))) for ring in _listed(rings, 1)]


def _listed(value: Any, least: int = 0) -> list[Any]:
    if not isinstance(value, list) or len(value) < least:
        size = f" of at least {least}" if least else ""
        raise PhastarError(f"expected a list{size}, not {brief(value)}")
    return value


def _point(position: Any) -> Point:
    x, y = _listed(position, 2)[:2]
    if not all(type(value) in (int, float) and abs(value) < 1e100 for value in (x, y)):
        raise PhastarError(f"{brief(position)} is not a position")
    return float(x), float(y)
