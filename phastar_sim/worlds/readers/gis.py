"""GeoPackages and shapefiles, read by GDAL through pyogrio."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify, unknown
from phastar_sim.core.reading import extra, note_reading, suffix_of
from phastar_sim.core.tables import Column, Table
from phastar_sim.graph.lines import Lines
from phastar_sim.graph.projection import converted, crs_name
from phastar_sim.worlds.readers.features import Features, Shapes, as_text

# GDAL goes by a file's content, and some of its formats can point at other files and at the web.
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}


def read_network(path: Path, layer: str | None, encoding: str | None) -> Features:
    """The layer of lines. The only layer of points, if there is one, may hold its nodes."""
    layers = _layers(path)
    lines = [name for name, kind in layers.items() if "Point" not in kind and "Polygon" not in kind]
    points = [name for name, kind in layers.items() if "Point" in kind]
    if layer is None:
        if len(found := lines or points or list(layers)) > 1:
            raise PhastarError(f"the layers {brief(found)} could each be the network: give layer")
        layer = found[0]
    elif layer not in layers:
        raise unknown("layer", layer, layers)
    features, read = _read(path, layer, encoding), {layer}
    if len(features.lines) and not len(features.points) and len(points) == 1:
        nodes = _read(path, points[0], encoding)
        if nodes.crs and features.crs and len(nodes.points):
            lines_ = nodes.points.lines
            moved = converted(lines_.points, crs_name(nodes.crs), crs_name(features.crs))
            nodes.points = replace(nodes.points, lines=lines_._replace(points=moved))
        features.points = nodes.points
        read.add(points[0])
    if others := [name for name in layers if name not in read]:
        notify(f"{path}: the layers {brief(others)} are not read; the option layer chooses")
    return features


def read_obstacles(path: Path) -> Features:
    layers = _layers(path)
    areas = [name for name, kind in layers.items() if "Polygon" in kind] or list(layers)
    if len(areas) > 1:
        raise PhastarError(f"the layers {brief(areas)} could each be the obstacles: save one alone")
    if len(layers) > 1:
        notify(f"{path}: of its {len(layers)} layers, only {areas[0]!r} is taken as obstacles")
    return _read(path, areas[0], None)


def _called(function: str, path: Path, **options: Any) -> Any:
    import pyogrio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            call = pyogrio.list_layers if function == "layers" else pyogrio.raw.read
            return call(str(path.resolve()), **options)
    except (RuntimeError, ValueError, LookupError) as error:
        raise PhastarError(f"GDAL cannot read it: {' '.join(str(error).split())}") from None


def _layers(path: Path) -> dict[str, str]:
    """The layers that have geometry, and its kind."""
    extra("pyogrio", "gis", f"reading {suffix_of(path)} files")
    signature = SIGNATURES[suffix_of(path)]
    try:
        note_reading(path)
        with open(path, "rb") as file:
            if file.read(len(signature)) != signature:
                raise PhastarError(f"this is not a {suffix_of(path)} file, or it is packed")
    except OSError as error:
        raise PhastarError(f"cannot be read: {error.strerror}") from None
    if not (layers := {name: kind for name, kind in _called("layers", path) if kind}):
        raise PhastarError("it has no layer with geometry")
    return layers


def _read(path: Path, layer: str, encoding: str | None) -> Features:
    import shapely

    about, fids, encoded, fields = _called(
        "read", path, layer=layer, encoding=encoding, return_fids=True
    )
    values = dict(zip(about["fields"], fields, strict=True))
    columns: dict[str, Column] = {name: partial(_texts, values[name]) for name in values}
    table = Table(path, len(fids), columns, lambda row: f"layer {layer!r}, feature {fids[row]}")
    with np.errstate(all="ignore"):
        parts, rows = shapely.from_wkb(encoded, on_invalid="ignore"), np.arange(len(fids))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, owners = shapely.get_parts(parts, return_index=True)
        rows = rows[owners]
    kinds = np.where(shapely.is_empty(parts), -1, shapely.get_type_id(parts))
    if lacking := len(fids) - len(np.unique(rows[kinds >= 0])):
        notify(f"{path}: {lacking:,} features have no geometry, and are left out")

    def shapes(kind: int) -> Shapes:
        chosen = parts[kinds == kind]
        points = shapely.get_coordinates(chosen, include_z=True)
        lines = Lines.of(shapely.get_num_coordinates(chosen), points[:, :2].copy())
        for row in rows[kinds == kind][lines.owners[~(np.abs(lines.points) < 1e100).all(1)]][:1]:
            raise PhastarError(f"{table.place(row)}: a coordinate is not a finite number")
        return Shapes(
            lines, points[:, 2], rows[kinds == kind], replace(table, columns=dict(columns))
        )

    kind = shapely.GeometryType
    areas = list(parts[kinds == kind.POLYGON])
    return Features(shapes(kind.LINESTRING), shapes(kind.POINT), areas, about["crs"])


def _texts(values: np.ndarray) -> list[str]:
    return list(map(as_text, values.tolist()))
