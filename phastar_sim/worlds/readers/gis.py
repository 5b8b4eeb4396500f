"""GeoPackages and shapefiles, zipped or not, read by GDAL through pyogrio."""

import zipfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import check_limit, extra, note_input, note_reading, shapely, suffix_of
from phastar_sim.core.errors import PhastarError, notify, quiet, refusing, unknown
from phastar_sim.graph import Lines, attributes, converted, crs_name
from phastar_sim.worlds.parsing.tables import Column, Table
from phastar_sim.worlds.readers.features import Features, Shapes, as_text

# GDAL goes by a file's content, and some of its formats can point at other files and at the web.
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
SQLITE_PARTS = ("-wal", "-shm", "-journal")
OSM_LAYERS = {"points", "lines", "multilinestrings", "multipolygons", "other_relations"}  # GDAL's


class Layer(NamedTuple):
    source: str  # the file, as GDAL names it
    name: str
    kind: str | None  # of its geometry


def read_network(path: Path, layer: str | None, encoding: str | None) -> Features:
    """The layer of lines. The only layer of points, if there is one, may hold its nodes."""
    layers = _layers(path)
    drawn = {name: each.kind for name, each in layers.items() if each.kind}
    lines = [name for name, kind in drawn.items() if "Point" not in kind and "Polygon" not in kind]
    points = [name for name, kind in drawn.items() if "Point" in kind]
    if "lines" in drawn and drawn.keys() <= OSM_LAYERS:
        lines, points = ["lines"], []
    if layer is None:
        if len(found := lines or points or list(drawn)) > 1:
            raise PhastarError(f"the layers {found} could each be the network: give layer")
        if not lines and (tables := sorted(layers.keys() - {*drawn, "layer_styles"})):
            raise PhastarError(
                f"the tables {tables} have no geometry. If one holds the edges, save it as CSV, "
                f"for which columns names the headings; to triangulate, say layer={found[0]!r}"
            )
        layer = found[0]
    elif layer not in drawn:
        raise unknown("layer", layer, drawn)
    features, read = _read(path, layers[layer], encoding), {layer}
    if len(features.lines) and not len(features.points) and len(points) == 1:
        nodes = _read(path, layers[points[0]], encoding)
        if nodes.crs and features.crs and len(nodes.points):
            lines_ = nodes.points.lines
            moved = converted(lines_.points, crs_name(nodes.crs), crs_name(features.crs))
            nodes.points = replace(nodes.points, lines=lines_._replace(points=moved))
        features.points = nodes.points
        read.add(points[0])
    if others := [name for name in drawn if name not in read]:
        notify(f"{path}: the layers {others} are not read; the option layer chooses")
    return features


def read_layer(path: Path, kind: str) -> Features:
    """The only one of that kind, "Point" for sites or "Polygon" for obstacles, or else of any."""
    role = "sites" if kind == "Point" else "obstacles"
    layers = {name: layer for name, layer in _layers(path).items() if layer.kind}
    areas = [name for name, layer in layers.items() if kind in str(layer.kind)] or list(layers)
    if len(areas) > 1:
        raise PhastarError(f"the layers {areas} could each be the {role}: save one alone")
    if len(layers) > 1:
        notify(f"{path}: of its {len(layers)} layers, only {areas[0]!r} is taken as {role}")
    return _read(path, layers[areas[0]], None)


@quiet(kind=Warning)
@refusing("GDAL cannot read it", RuntimeError, ValueError, LookupError)
def _called(function: str, source: str, **options: Any) -> Any:
    import pyogrio

    return (pyogrio.list_layers if function == "layers" else pyogrio.raw.read)(source, **options)


def _layers(path: Path) -> dict[str, Layer]:
    extra("pyogrio", "gis", f"reading {suffix_of(path)} files")
    with refusing("cannot be read", OSError):
        note_reading(path)
        for part in _parts_beside(path.resolve()):
            note_input(part)
        sources = _shapefiles_in(path) if suffix_of(path) == ".zip" else {_name_for_gdal(path): ""}
        if suffix_of(path) != ".zip":
            with open(path, "rb") as file:
                _check_signature(file, suffix_of(path))
    found = [Layer(source, *layer) for source in sources for layer in _called("layers", source)]
    if not any(layer.kind for layer in found):
        raise PhastarError("it has no layer with geometry")
    has_twins = len({layer.name for layer in found}) < len(found)
    return {sources[layer.source] if has_twins else layer.name: layer for layer in found}


def _name_for_gdal(path: Path) -> str:
    """Pyogrio takes a name for a URL, in which ! and ; have meanings. It leaves GDAL's own be."""
    from pyogrio.util import vsi_path

    name = str(path.resolve())
    if vsi_path(name) == name:
        return name
    if suffix_of(path) == ".shp":
        return f"/vsisubfile/0,{name}"  # all of the file, from its first byte
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    return f'GPKG:"{escaped}"'


def _parts_beside(path: Path) -> list[Path]:
    """The other files that GDAL reads with this one."""
    if suffix_of(path) == ".shp":
        suffixes = [*SHAPEFILE_PARTS, *map(str.upper, SHAPEFILE_PARTS)]
        parts = [path.with_suffix(suffix) for suffix in suffixes]
    else:
        parts = [path.with_name(path.name + ending) for ending in SQLITE_PARTS]
    return [part for part in parts if part.exists()]


@refusing("not a zip archive that can be read", zipfile.BadZipFile, zlib.error, RuntimeError)
def _shapefiles_in(path: Path) -> dict[str, str]:
    """Each one's name for GDAL, and its name in the archive."""
    with zipfile.ZipFile(path) as archive:
        check_limit("bytes", sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if n.lower().endswith(".shp") and "/._" not in n]
        for name in names:
            _check_signature(archive.open(name), ".shp")
    if not names:
        raise PhastarError("there is no shapefile in it: unpack it, and give the file itself")
    return {f"/vsizip/{{{path.resolve()}}}/{name}": name for name in names}


def _check_signature(file: Any, suffix: str) -> None:
    if file.read(len(SIGNATURES[suffix])) != SIGNATURES[suffix]:
        raise PhastarError(f"this is not a {suffix} file, or it is packed")


def _read(path: Path, layer: Layer, encoding: str | None) -> Features:
    how = {"layer": layer.name, "encoding": encoding, "return_fids": True}
    about, fids, encoded, fields = _called("read", layer.source, **how)
    values = dict(zip(about["fields"], fields, strict=True))
    if not attributes.usual(["fid"], values):
        values["fid"] = fids

    def texts(name: str) -> list[str]:
        return list(map(as_text, values[name].tolist()))

    columns: dict[str, Column] = {name: partial(texts, name) for name in values}
    table = Table(path, len(fids), columns, lambda i: f"layer {layer.name!r}, feature {fids[i]}")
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
            raise PhastarError(f"{table.where(row)}: a coordinate is not a finite number")
        properties = replace(table, columns=dict(columns))
        return Shapes(lines, points[:, 2], rows[kinds == kind], properties)

    kind = shapely.GeometryType
    areas, owners = list(parts[kinds == kind.POLYGON]), rows[kinds == kind.POLYGON].tolist()
    return Features(shapes(kind.LINESTRING), shapes(kind.POINT), areas, owners, about["crs"])
