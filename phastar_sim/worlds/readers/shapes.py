"""Obstacles and floods in files: GIS features, WKT, tables of points, and rasters of depths."""

import re
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from phastar_sim.core import PhastarError, refusing
from phastar_sim.core.reading import CONVERTING, PathLike, read_head, read_text, suffix_of
from phastar_sim.graph import WGS84, attributes
from phastar_sim.graph.attributes import GEOMETRY_NAMES, LONLAT_NAMES, PLANE_NAMES, is_lonlat
from phastar_sim.worlds.parsing.splitting import DELIMITED, WORKBOOKS, read_table
from phastar_sim.worlds.parsing.tables import COMPARISONS, Column, Table, matching, named, parts_of
from phastar_sim.worlds.readers import geojson, gis, raster_file
from phastar_sim.worlds.readers.features import Features, as_text

SITE_NAMES, PLACE_NAMES = ("name", "site", "label", "title"), ("node", "place", "crossing", "at")
COORDINATES = (*PLANE_NAMES, *LONLAT_NAMES, ("point_x", "point_y"))
_kept = partial(matching, option="flood_where")

Found = tuple[list[Any], str | None]  # geometries or WKT, and their system if they name one


def shapes_in_frame(frame: Any, where: Any) -> Found:
    names = getattr(frame, "columns", ())
    columns: dict[str, Column] = {str(n): partial(list, map(as_text, frame[n])) for n in names}
    kept = _kept(Table("the frame", len(frame), columns, "row {}".format), where)
    shapes = [shape for shape in compress(frame.geometry, kept) if shape is not None]
    return shapes, frame.crs and frame.crs.to_wkt()


def shapes_in_file(name: PathLike, where: Any) -> Found:
    path, suffix = Path(name), suffix_of(name)
    if not path.is_file():
        raise PhastarError("there is no such file")
    if suffix == ".wkt" or (suffix == ".txt" and re.match(r"[^,\t]*\(\W*\d", read_head(path))):
        return _from_wkt(path, where), None
    if suffix in DELIMITED + WORKBOOKS:
        table = read_table(path, _has_shapes, "no header with lon and lat, x and y, or wkt")
        return _from_table(table.take(np.flatnonzero(_kept(table, where))))
    if suffix in (".tif", ".tiff", ".asc"):
        return _from_depths(path, where)
    features = _features(path)
    return features.geometries(_kept(features.lines.properties, where)), features.crs


def zones_in_file(path: Path, chance: str | float) -> list[tuple[str, float]]:
    """Each chance, and as WKT the shapes that have it. `chance` may name an attribute."""
    table = (features := _features(path)).lines.properties
    if chance == "risk" and not attributes.find(chance, table.columns):
        raise PhastarError(f"it has no attribute risk: give {path.name}=NAME or {path.name}=0.5")
    is_named, system = isinstance(chance, str), f"CRS={features.crs};" * bool(features.crs)
    chances = table.chances(named(table, str(chance))) if is_named else np.full(table.size, chance)
    zones = {p: features.geometries(chances == p) for p in np.unique(chances).tolist()}
    return [(system + shapely.GeometryCollection(zone).wkt, p) for p, zone in zones.items()]


def sites_in_file(path: Path) -> tuple[Table, list[str], list[Any], str | None]:
    """The table, its names, each place as text or as a point, and the system of the points."""
    if suffix_of(path) in DELIMITED + WORKBOOKS:
        has_places: Any = partial(attributes.usual, PLACE_NAMES)
        expected = "no header with name, and with lon and lat, x and y, or node"
        table = read_table(path, lambda names: has_places(names) or _has_shapes(names), expected)
        if _has_shapes(table.columns):
            found, crs = _from_table(table)
            places = list(shapely.centroid(shapely.from_wkt([*map(str, found)], "ignore")))
        else:
            places, crs = table.texts(has_places(table.columns)[0]), None
    else:
        features = _features(path, "Point")
        table, crs = features.lines.properties, features.crs
        shapes = (features.geometries(np.arange(table.size) == row) for row in range(table.size))
        places = [shapely.GeometryCollection(own).centroid for own in shapes]
    if not (name := attributes.choose("name", SITE_NAMES, table.columns, "sites")):
        raise PhastarError("it has no column or property called name")
    for row in (row for row, place in enumerate(places) if not place):
        raise PhastarError(f"{table.where(row)}: the site has no place")
    return table, table.texts(name), places, crs


def _features(path: Path, kind: str = "Polygon") -> Features:
    if (suffix := suffix_of(path)) in (".geojson", ".json"):
        features = geojson.read_geojson(path)
    elif suffix in (".gpkg", ".shp", ".zip"):
        features = gis.read_layer(path, kind)
    else:
        raise PhastarError(f"shapes cannot be read from {suffix or 'such'} files; {CONVERTING}")
    if not (features.areas or len(features.lines) or len(features.points)):
        raise PhastarError("there is no polygon, line or point in it")
    return features


def _from_wkt(path: Path, where: Any) -> list[str]:
    if where:
        raise PhastarError("flood_where tests attributes, and WKT has none")
    shapes, depth = [""], 0
    for line in read_text(path).split("\n"):  # one shape may span several lines
        shapes[-1] += " " + line
        depth += line.count("(") - line.count(")")
        if depth == 0 and ")" in line:
            shapes.append("")
    return [shape.strip() for shape in shapes if shape.strip()] or [""]


def _has_shapes(names: Any) -> Any:
    return attributes.usual(GEOMETRY_NAMES, names) or attributes.usual_pairs(COORDINATES, names)


def _from_table(table: Table) -> Found:
    """A row for each shape as WKT, or else for each point."""
    for name in attributes.usual(GEOMETRY_NAMES, table.columns):
        return table.texts(name), None
    pair: Any = attributes.choose_pair("coordinates", COORDINATES, table.columns)
    if is_lonlat(pair):  # degrees never have a thousands mark
        table.decimal = "," if "," in "".join(table.texts(pair[0]) + table.texts(pair[1])) else "."
    return list(shapely.points(table.numbers(*pair))), WGS84 if is_lonlat(pair) else None


def _from_depths(path: Path, where: Any) -> Found:
    """The outlines of the wet cells: by default those deeper than 0."""
    depths, transform, crs, _ = raster_file.read_band(path, None)
    from rasterio.features import shapes  # `read_band` has said so if it is missing

    if transform.is_identity and crs is None:
        raise PhastarError("the raster does not say where it lies: georeference it first")
    is_wet, values = ~np.ma.getmaskarray(depths), np.ma.getdata(depths)
    # A depth of 0.3 in single precision is a little more than 0.3.
    is_single = np.array_equal(values[is_wet], values[is_wet].astype(np.float32))
    for _, sign, text in map(parts_of, where or ["depth>0"]):  # it has one value, by any name
        with refusing("a raster is compared with a number, as in depth>0.3", ValueError, why=False):
            bounds = np.array(text.split("|"), np.float32 if is_single else float)
        is_listed = np.isin(values, bounds) != (sign == "!=")
        is_wet &= COMPARISONS[sign](values, bounds[0]) if sign in COMPARISONS else is_listed
    outlines = shapes(is_wet.astype(np.uint8), is_wet, transform=transform)
    return [shapely.geometry.shape(outline) for outline, _ in outlines], crs
