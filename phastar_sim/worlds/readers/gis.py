"""GeoPackages and shapefiles, zipped or not, read by GDAL through pyogrio."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator, Set
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, refusing, unknown
from phastar_sim.core.extras import require_extra
from phastar_sim.core.limits import check_limit
from phastar_sim.core.masks import first_true
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import note_input, note_reading, suffix_of
from phastar_sim.graph.arrays import LARGEST
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.columns import Column, as_text
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.projection import converted, crs_name
from phastar_sim.graph.world import World
from phastar_sim.worlds.layout.drawn_lines import map_of_features
from phastar_sim.worlds.layout.features import Features, Shapes
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.street_map import StreetMap

# GDAL goes by a file's content, and some of its formats can point at other files and at the web.
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
SQLITE_PARTS = ("-wal", "-shm", "-journal")
OSM_LAYERS = {"points", "lines", "multilinestrings", "multipolygons", "other_relations"}  # GDAL's


class Layer(NamedTuple):
    source: str  # the file, as GDAL names it
    name: str
    kind: str  # of its geometry; "" for a mere table


def read_gis(path: Path, options: ReadOptions) -> StreetMap | World:
    """The layer of lines. The only layer of points, if there is one, may hold its nodes."""
    layers = _layers(path)
    drawn = {name: layer.kind for name, layer in layers.items() if layer.kind}
    of_points = [name for name, kind in drawn.items() if "Point" in kind]
    of_lines = [name for name, kind in drawn.items() if not ("Point" in kind or "Polygon" in kind)]
    is_osm = "lines" in drawn and drawn.keys() <= OSM_LAYERS
    if is_osm:
        of_lines = ["lines"]
    chosen = options.layer
    if chosen is None:
        chosen = _only_layer(of_lines or of_points or list(drawn))
        if not of_lines:
            _refuse_unread_tables(layers.keys() - drawn.keys(), chosen)
    elif chosen not in drawn:
        raise unknown("layer", chosen, drawn)

    features = _features(path, layers[chosen], options.encoding)
    read = {chosen}
    if len(features.lines) and not len(features.points) and len(of_points) == 1:
        nodes = _features(path, layers[of_points[0]], options.encoding)
        features.points = _points_in(nodes, features.crs)
        read.add(of_points[0])
    others = [name for name in drawn if name not in read]
    if others and not is_osm:
        notify(f"{path}: the layers {others} are not read; the option layer chooses")
    return map_of_features(path, features, options, tries_ids=True)


def _only_layer(candidates: list[str]) -> str:
    if len(candidates) > 1:
        raise PhastarError(f"the layers {candidates} could each be the network: give layer")
    return candidates[0]


def _refuse_unread_tables(names: Set[str], layer_of_points: str) -> None:
    if tables := sorted(names - {"layer_styles"}):  # which QGIS adds
        raise PhastarError(
            f"the tables {tables} have no geometry. If one holds the edges, save it as CSV, "
            f"for which columns names the headings; to triangulate, say layer={layer_of_points!r}"
        )


def _points_in(nodes: Features, crs: str | None) -> Shapes:
    """A layer's points, in another layer's coordinate system."""
    if not (nodes.crs and crs and len(nodes.points)):
        return nodes.points
    move = partial(converted, source=crs_name(nodes.crs), target=crs_name(crs))
    return replace(nodes.points, lines=nodes.points.lines.moved(move))


def features_in_layer(path: Path, kind: str) -> Features:
    """The only layer of a kind, "Point" for sites or "Polygon" for obstacles, or else of any."""
    role = "sites" if kind == "Point" else "obstacles"
    layers = {name: layer for name, layer in _layers(path).items() if layer.kind}
    fitting = [name for name, layer in layers.items() if kind in layer.kind] or list(layers)
    if len(fitting) > 1:
        raise PhastarError(f"the layers {fitting} could each be the {role}: save one alone")
    if len(layers) > 1:
        notify(f"{path}: of its {len(layers)} layers, only {fitting[0]!r} is taken as {role}")
    return _features(path, layers[fitting[0]], None)


@contextmanager
def _calling_gdal() -> Iterator[None]:
    faults = RuntimeError, ValueError, LookupError
    with warnings.catch_warnings(action="ignore"), refusing("GDAL cannot read it", *faults):
        yield


def _layers(path: Path) -> dict[str, Layer]:
    """By their names; or, where two in an archive share one, by the names of their files."""
    suffix = suffix_of(path)
    require_extra("pyogrio", "gis", f"reading {suffix} files")
    import pyogrio

    with refusing("cannot be read", OSError):
        note_reading(path)
        for part in _parts_beside(path.resolve()):
            note_input(part)
        if suffix == ".zip":
            sources = _shapefiles_in(path)
        else:
            sources = {_name_for_gdal(path): ""}
            with open(path, "rb") as file:
                _check_signature(file, suffix)
    with _calling_gdal():
        found = [
            Layer(source, name, kind or "")
            for source in sources
            for name, kind in pyogrio.list_layers(source)
        ]
    if not any(layer.kind for layer in found):
        raise PhastarError("it has no layer with geometry")
    has_twins = len({layer.name for layer in found}) < len(found)
    return {sources[layer.source] if has_twins else layer.name: layer for layer in found}


def _name_for_gdal(path: Path) -> str:
    """Pyogrio takes a name for a URL, in which ! and ; have meanings, unless it is GDAL's own."""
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
        names = [name for name in archive.namelist() if name.lower().endswith(".shp")]
        names = [name for name in names if "/._" not in name]  # which macOS adds
        for name in names:
            _check_signature(archive.open(name), ".shp")
    if not names:
        raise PhastarError("there is no shapefile in it: unpack it, and give the file itself")
    return {f"/vsizip/{{{path.resolve()}}}/{name}": name for name in names}


def _check_signature(file: IO[bytes], suffix: str) -> None:
    if file.read(len(SIGNATURES[suffix])) != SIGNATURES[suffix]:
        raise PhastarError(f"this is not a {suffix} file, or it is packed")


def _features(path: Path, layer: Layer, encoding: str | None) -> Features:
    import pyogrio

    with _calling_gdal():
        about, fids, geometries, values = pyogrio.raw.read(
            layer.source, layer=layer.name, encoding=encoding, return_fids=True
        )
    by_field = dict(zip(about["fields"], values, strict=True))
    if not headings.usual(["fid"], by_field):
        by_field["fid"] = fids
    columns = {
        name: Column.sparse(range(len(fids)), list(map(as_text, cells.tolist())), len(fids))
        for name, cells in by_field.items()
    }
    table = Table(path, columns, fids, f"layer {layer.name!r}, feature")

    parts, rows = _single_parts(geometries)
    kinds = np.where(shapely.is_empty(parts), -1, shapely.get_type_id(parts))
    if lacking := len(fids) - len(np.unique(rows[kinds >= 0])):
        notify(f"{path}: {lacking:,} features have no geometry, and are left out")
    is_line = kinds == shapely.GeometryType.LINESTRING
    is_point = kinds == shapely.GeometryType.POINT
    is_area = kinds == shapely.GeometryType.POLYGON
    return Features(
        lines=_shapes(parts[is_line], rows[is_line], table),
        points=_shapes(parts[is_point], rows[is_point], table),
        areas=list(parts[is_area]),
        area_features=rows[is_area].tolist(),
        crs=about["crs"],
    )


def _single_parts(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each feature's WKB: every point, line and polygon, and the row that it came from."""
    with np.errstate(all="ignore"):
        parts = shapely.from_wkb(geometries, on_invalid="ignore")
    rows = np.arange(len(parts))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, owners = shapely.get_parts(parts, return_index=True)
        rows = rows[owners]
    return parts, rows


def _shapes(parts: np.ndarray, rows: np.ndarray, table: Table) -> Shapes:
    positions = shapely.get_coordinates(parts, include_z=True)
    lines = Lines.of(shapely.get_num_coordinates(parts), positions[:, :2].copy())
    if (point := first_true(~(np.abs(lines.points) < LARGEST).all(axis=1))) is not None:
        where = table.where(rows[lines.owners[point]])
        raise PhastarError(f"{where}: a coordinate is not a finite number")
    return Shapes(lines, positions[:, 2], rows, table)
