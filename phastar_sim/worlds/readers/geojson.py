"""GeoJSON, parsed a few thousand features at a time to keep a large file small in memory."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from phastar_sim.core import PhastarError, brief, expect, located, notify, one_of, shapely
from phastar_sim.core.reading import parse_json, read_text
from phastar_sim.graph import Lines
from phastar_sim.worlds.parsing.tables import Column, Table
from phastar_sim.worlds.readers.features import Features, Shapes, as_text

LEAST_POINTS = {"point": 1, "linestring": 2, "polygon": 4}
KINDS = (*LEAST_POINTS, *(f"multi{kind}" for kind in LEAST_POINTS), "geometrycollection")
CHARACTERS_AT_A_TIME = 1_000_000


def read_geojson(path: Path, encoding: str | None = None) -> Features:
    """Its `crs` is None unless the file names one, as GIS programs still do."""
    text, collector = read_text(path, encoding), _Collector()
    with located(path):
        try:
            document = collector.add_all_but_last(text)
        except orjson.JSONDecodeError:  # Python's parser takes NaN, and words faults better
            collector, document = _Collector(), parse_json(path, text)
        del text
        if not isinstance(document, dict) or "type" not in document:
            raise PhastarError("this is not GeoJSON: it has no type")
        collector.add(expect(document.get("features", [document]), list, "features must be a list"))
        if len(systems := sorted({_crs(document) or "", *collector.systems} - {""})) > 1:
            raise PhastarError(f"its features name several coordinate systems: {systems}")
        return collector.features(path, systems[0] if systems else None)


def _crs(document: dict[str, Any]) -> str | None:
    if (member := document.get("crs")) is None:
        return None
    properties = member.get("properties") if isinstance(member, dict) else {"name": member}
    if isinstance(properties, dict) and (name := properties.get("name") or properties.get("code")):
        return str(name)
    return brief(member)  # refused as unknown, unless an option takes its place


class _Collector:
    def __init__(self) -> None:
        self.count = self.without_shape = 0
        self.values: dict[str, dict[int, Any]] = defaultdict(dict)  # by property, and by row
        self.systems: set[str] = set()
        self.areas: list[Any] = []
        self.area_features: list[int] = []
        # For points and for lines, batches of: their features, their sizes, their positions.
        self.batches: dict[str, list[tuple[np.ndarray, ...]]] = {"point": [], "linestring": []}

    def add_all_but_last(self, text: str) -> Any:
        """Add a collection's features in pieces. Returns the document, with the last piece in it.

        A piece that parses as a list must have been cut between two features.
        """
        opening = re.search(r'"features"\s*:\s*\[\s*(?=\{\s*("\w+"))', text[:100_000])
        if opening is None or not _is_collection(head := text[: opening.end()]):
            return orjson.loads(text)
        between = re.compile(rf"\}}(\s*,\s*)\{{\s*{opening[1]}")
        start, size = opening.end(), CHARACTERS_AT_A_TIME
        while cut := between.search(text, start + size):
            try:
                features = orjson.loads(f"[{text[start : cut.start(1)]}]")
            except orjson.JSONDecodeError:
                size = 2 * (cut.end() - start)
                continue
            self.add(features)
            start, size = cut.end(1), CHARACTERS_AT_A_TIME
        return orjson.loads(head + text[start:])

    def add(self, features: list[Any]) -> None:
        found: dict[str, tuple[list[int], list[Any]]] = {kind: ([], []) for kind in LEAST_POINTS}
        rows, lines = found["linestring"]
        for row, feature in enumerate(features, start=self.count):
            if type(feature) is not dict:
                raise PhastarError(f"feature {row + 1}: expected an object, not {brief(feature)}")
            own, geometry = feature.get("properties"), feature.get("geometry", feature)
            own = own if type(own) is dict else {}
            if type(own.get("tags")) is dict:  # as some exports from OpenStreetMap have them
                own.update(own.pop("tags"))
            if "id" in feature:
                own.setdefault("id", feature["id"])
            for key, value in own.items():
                self.values[key][row] = value
            is_object = type(geometry) is dict
            if "crs" in feature or (is_object and "crs" in geometry):  # as PostGIS writes it
                self.systems.add(_crs(feature) or (is_object and _crs(geometry)) or "")
            is_line = is_object and geometry.get("type") == "LineString"
            if is_line and (line := geometry.get("coordinates")):
                rows.append(row)
                lines.append(line)
                continue
            with located(f"feature {row + 1}"):
                pieces = list(_parts(geometry))
            self.without_shape += not pieces
            for kind, parts in pieces:
                found[kind][0].extend([row] * len(parts))
                found[kind][1].extend(parts)
        self.count += len(features)
        for kind, batches in self.batches.items():
            batches.append(_batch(*found[kind], LEAST_POINTS[kind]))
        for row, rings in zip(*found["polygon"], strict=True):
            self.areas.append(_polygon(row, rings))
            self.area_features.append(row)

    def features(self, path: Path, crs: str | None) -> Features:
        def texts(key: str) -> list[str]:
            return list(map(as_text, map(self.values[key].get, range(self.count))))

        def shapes(kind: str) -> Shapes:
            rows, sizes, points = map(np.concatenate, zip(*self.batches[kind], strict=True))
            columns: dict[str, Column] = {key: partial(texts, key) for key in self.values}
            table = Table(path, self.count, columns, lambda row: f"feature {row + 1}")
            return Shapes(Lines.of(sizes, points[:, :2].copy()), points[:, 2].copy(), rows, table)

        if self.without_shape:
            notify(f"{path}: {self.without_shape:,} features have no geometry, and are left out")
        lines, points = shapes("linestring"), shapes("point")
        self.batches.clear()
        return Features(lines, points, self.areas, self.area_features, crs)


def _is_collection(head: str) -> bool:
    try:
        return bool(orjson.loads(head + "]}")["features"] == [])
    except (orjson.JSONDecodeError, KeyError, TypeError):
        return False


def _parts(geometry: Any) -> Iterator[tuple[str, list[Any]]]:
    """Lists of lines, of points as lines, and of polygons."""
    pending = [geometry]
    while pending:
        if (geometry := pending.pop()) is None:
            continue
        expect(geometry, dict, "expected a geometry")
        kind = one_of("geometry type", geometry.get("type"), KINDS)
        if kind == "geometrycollection":
            pending += reversed(expect(geometry.get("geometries"), list, "expected a list"))
        elif coordinates := expect(geometry.get("coordinates"), list, "expected a list"):
            parts = coordinates if kind.startswith("multi") else [coordinates]
            kind = kind.removeprefix("multi")
            yield kind, [[part] for part in parts] if kind == "point" else parts


def _batch(rows: list[int], lines: list[Any], least: int) -> tuple[np.ndarray, ...]:
    """The lines' features, their sizes, and the x, y and height of their positions."""
    sizes = _sizes(rows, lines, least)
    owners, positions = np.repeat(rows, sizes), list(chain.from_iterable(lines))
    widths = _sizes(owners, positions, 2)
    values = chain.from_iterable(positions)
    numbers = [v if type(v) in (int, float) and abs(v) < 1e100 else np.nan for v in values]
    starts = np.cumsum(widths) - widths
    points = np.array(numbers, float).take(starts[:, None] + np.arange(3), mode="clip")
    points[widths == 2, 2] = np.nan
    for i in np.flatnonzero(np.isnan(points[:, 0] + points[:, 1]))[:1]:
        raise PhastarError(f"feature {owners[i] + 1}: {brief(positions[i])} is not a position")
    return np.array(rows, int), sizes, points


def _sizes(rows: Any, lists: list[Any], least: int) -> np.ndarray:
    """Each is to be a list of at least so many, and belongs to the feature in `rows`."""
    sizes = np.array([len(value) if type(value) is list else 0 for value in lists], int)
    for i in np.flatnonzero(sizes < least)[:1]:
        fault = f"expected a list of at least {least}, not {brief(lists[i])}"
        raise PhastarError(f"feature {rows[i] + 1}: {fault}")
    return sizes


def _polygon(row: int, rings: Any) -> Any:
    (count,) = _sizes([row], [rings], 1)
    _, sizes, points = _batch([row] * count, rings, LEAST_POINTS["polygon"])
    shell, *holes = np.split(points[:, :2], np.cumsum(sizes)[:-1])
    return shapely.Polygon(shell, holes)
