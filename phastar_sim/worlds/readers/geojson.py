"""GeoJSON, decoded a few thousand features at a time to keep a large file small in memory."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

import msgspec
import numpy as np
import shapely

from phastar_sim.core.arguments import expect, one_of
from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.masks import first_true
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import parse_json, read_text
from phastar_sim.graph.arrays import LARGEST
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.projection import WGS84
from phastar_sim.graph.world import World
from phastar_sim.worlds.layout.drawn_lines import map_of_features
from phastar_sim.worlds.layout.features import Features, Shapes
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.street_map import StreetMap

LEAST_POINTS = {"point": 1, "linestring": 2, "polygon": 4}
KINDS = (*LEAST_POINTS, *(f"multi{kind}" for kind in LEAST_POINTS), "geometrycollection")
FEATURES_AT_A_TIME = 5000


class _Collection(msgspec.Struct):
    """A collection whose features are still text."""

    type: object
    features: list[msgspec.Raw]
    crs: object = None


class _Parts(NamedTuple):
    """The lines, the points or the polygons of some features, as JSON has them."""

    features: list[int]
    coordinates: list[object]


class _Batch(NamedTuple):
    """Lines, or points as lines of one point."""

    features: np.ndarray
    sizes: np.ndarray
    positions: np.ndarray  # x, y, and the height or NaN


def read_geojson(path: Path, options: ReadOptions) -> StreetMap | World:
    features = features_in_geojson(path, options.encoding)
    features.crs = features.crs or WGS84
    return map_of_features(path, features, options, tries_ids=False)


def features_in_geojson(path: Path, encoding: str | None = None) -> Features:
    """Their `crs` is None unless the file names one, as GIS programs still do."""
    with located(path):
        return _collected(path, read_text(path, encoding)).features(path)


def _collected(path: Path, text: str) -> "_Collector":
    try:
        return _collected_in_batches(text)
    except (msgspec.DecodeError, RecursionError):
        # Perhaps it is one geometry. And Python's parser takes NaN, and names the line of a fault.
        document = parse_json(path, text)
    if not isinstance(document, dict) or "type" not in document:
        raise PhastarError("this is not GeoJSON: it has no type")
    collector = _Collector(document.get("crs"))
    collector.add(expect(document.get("features", [document]), list, "features must be a list"))
    return collector


def _collected_in_batches(text: str) -> "_Collector":
    collection = msgspec.json.decode(text, type=_Collection)
    collector = _Collector(collection.crs)
    decode = msgspec.json.Decoder().decode
    for first in range(0, len(collection.features), FEATURES_AT_A_TIME):
        collector.add(list(map(decode, collection.features[first : first + FEATURES_AT_A_TIME])))
    return collector


def _system_named(crs: object) -> str | None:
    """From the member `crs` of a collection, a feature or a geometry."""
    if crs is None:
        return None
    properties = crs.get("properties") if isinstance(crs, dict) else {"name": crs}
    if isinstance(properties, dict) and (name := properties.get("name") or properties.get("code")):
        return str(name)
    return brief(crs)  # which is refused as unknown, unless an option takes its place


class _Collector:
    def __init__(self, crs: object) -> None:
        self._count = 0
        self._without_shape = 0
        self._systems = {_system_named(crs)}
        self._properties = SparseColumns()
        self._points = [_batch(_Parts([], []), "point")]
        self._lines = [_batch(_Parts([], []), "linestring")]
        self._areas: list[shapely.Polygon] = []
        self._area_features: list[int] = []

    def add(self, features: list[object]) -> None:
        found = {kind: _Parts([], []) for kind in LEAST_POINTS}
        for row, feature in enumerate(features, start=self._count):
            if not isinstance(feature, dict):
                raise PhastarError(f"feature {row + 1}: expected an object, not {brief(feature)}")
            self._properties.add(row, _properties_of(feature))
            geometry = feature.get("geometry", feature)
            if feature.get("crs") is not None:
                self._systems.add(_system_named(feature["crs"]))
            elif isinstance(geometry, dict) and "crs" in geometry:  # as PostGIS writes it
                self._systems.add(_system_named(geometry["crs"]))
            self._add_geometry(row, geometry, found)
        self._count += len(features)
        self._points.append(_batch(found["point"], "point"))
        self._lines.append(_batch(found["linestring"], "linestring"))
        for row, rings in zip(*found["polygon"], strict=True):
            self._areas.append(_polygon(row, rings))
            self._area_features.append(row)

    def _add_geometry(self, row: int, geometry: object, found: dict[str, _Parts]) -> None:
        # Nearly all are single lines, which this way are quicker to add.
        if isinstance(geometry, dict) and geometry.get("type") == "LineString":
            line = geometry.get("coordinates")
            if line:
                found["linestring"].features.append(row)
                found["linestring"].coordinates.append(line)
                return
        with located(f"feature {row + 1}"):
            pieces = list(_parts_of(geometry))
        if not pieces:
            self._without_shape += 1
        for kind, parts in pieces:
            found[kind].features.extend([row] * len(parts))
            found[kind].coordinates.extend(parts)

    def features(self, path: Path) -> Features:
        systems = sorted(filter(None, self._systems))
        if len(systems) > 1:
            raise PhastarError(f"its features name several coordinate systems: {systems}")
        if self._without_shape:
            notify(f"{path}: {self._without_shape:,} features have no geometry, and are left out")
        columns = self._properties.finished(self._count)
        table = Table(path, columns, range(1, self._count + 1), "feature")
        lines, points = _shapes(self._lines, table), _shapes(self._points, table)
        crs = systems[0] if systems else None
        return Features(lines, points, self._areas, self._area_features, crs)


def _properties_of(feature: dict[str, object]) -> dict[str, object]:
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        properties = {}
    if isinstance(properties.get("tags"), dict):  # as some exports from OpenStreetMap have them
        properties.update(properties.pop("tags"))
    if "subtype" in properties:  # Overture's nested rules, as JSON like GDAL's
        nested = (key for key, value in properties.items() if isinstance(value, dict | list))
        properties |= {key: msgspec.json.encode(properties[key]).decode() for key in nested}
    if "id" in feature:
        properties.setdefault("id", feature["id"])
    return properties


def _shapes(batches: list[_Batch], properties: Table) -> Shapes:
    features, sizes, positions = map(np.concatenate, zip(*batches, strict=True))
    lines = Lines.of(sizes, positions[:, :2].copy())
    return Shapes(lines, positions[:, 2].copy(), features, properties)


def _parts_of(geometry: object) -> Iterator[tuple[str, list[object]]]:
    """Lists of lines, of points as lines, and of polygons, each with its kind."""
    pending = [geometry]
    while pending:
        geometry = pending.pop()
        if geometry is None:
            continue
        if not isinstance(geometry, dict):
            raise PhastarError(f"expected a geometry, not {brief(geometry)}")
        kind = one_of("geometry type", geometry.get("type"), KINDS)
        if kind == "geometrycollection":
            pending += reversed(_a_list(geometry.get("geometries")))
        elif coordinates := _a_list(geometry.get("coordinates")):
            parts: list[object] = coordinates if kind.startswith("multi") else [coordinates]
            kind = kind.removeprefix("multi")
            if kind == "point":
                parts = [[point] for point in parts]
            yield kind, parts


def _a_list(value: object) -> list[object]:
    if not isinstance(value, list):
        raise PhastarError(f"expected a list, not {brief(value)}")
    return value


def _batch(parts: _Parts, kind: str) -> _Batch:
    sizes, positions = _flattened(parts.features, parts.coordinates, LEAST_POINTS[kind])
    owners = np.repeat(parts.features, sizes)
    widths, values = _flattened(owners, positions, least=2)
    numbers = [
        value if (type(value) is float or type(value) is int) and abs(value) < LARGEST else np.nan
        for value in values
    ]
    starts = np.cumsum(widths) - widths
    points = np.array(numbers, float).take(starts[:, None] + np.arange(3), mode="clip")
    points[widths == 2, 2] = np.nan
    if (bad := first_true(np.isnan(points[:, :2]).any(axis=1))) is not None:
        raise PhastarError(f"feature {owners[bad] + 1}: {brief(positions[bad])} is not a position")
    return _Batch(np.array(parts.features, int), sizes, points)


def _flattened(
    features: Sequence[int] | np.ndarray, lists: list[object], least: int
) -> tuple[np.ndarray, list[object]]:
    """The lists' sizes, and all their items. `features` has the one that each list belongs to."""
    sizes = np.array([len(each) if isinstance(each, list) else 0 for each in lists], int)
    if (bad := first_true(sizes < least)) is not None:
        fault = f"expected a list of at least {least}, not {brief(lists[bad])}"
        raise PhastarError(f"feature {features[bad] + 1}: {fault}")
    return sizes, list(chain.from_iterable(cast(list[list[object]], lists)))


def _polygon(row: int, coordinates: object) -> shapely.Polygon:
    _, rings = _flattened([row], [coordinates], least=1)
    batch = _batch(_Parts([row] * len(rings), rings), "polygon")
    shell, *holes = np.split(batch.positions[:, :2], np.cumsum(batch.sizes)[:-1])
    return shapely.Polygon(shell, holes)
