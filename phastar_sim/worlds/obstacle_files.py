"""Obstacles as users give them: geometry, WKT and files, each perhaps in a system of its own."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.reading import read_text, suffix_of

SUFFIXES = (".geojson", ".json", ".wkt", ".txt", ".gpkg", ".shp")
# PostGIS puts SRID=4326; before WKT. CRS= takes any name of a system.
_SYSTEM = re.compile(r"\s*(?:SRID|CRS)=(.*);", re.IGNORECASE | re.DOTALL)


def is_obstacle_file(obstacles: Any) -> bool:
    return isinstance(obstacles, str | os.PathLike) and suffix_of(obstacles) in SUFFIXES


def obstacles_as_text(obstacles: Any) -> str:
    """WKT that stands for the obstacles anywhere, with their system in front if they name one."""
    shape, crs = shape_and_system(obstacles)
    return str(shape.wkt) if crs is None else f"CRS={crs};{shape.wkt}"


def shape_and_system(obstacles: Any) -> tuple[Any, str | None]:
    if is_obstacle_file(obstacles):
        with located(obstacles):
            return _read(Path(obstacles))
    if hasattr(obstacles, "crs") and hasattr(obstacles, "geometry"):  # from GeoPandas
        shapes = [shape for shape in obstacles.geometry if shape is not None]
        return as_geometry(shapes), obstacles.crs and obstacles.crs.to_wkt()
    parts = list(obstacles) if isinstance(obstacles, list | tuple | np.ndarray) else [obstacles]
    systems = set()
    for place, part in enumerate(parts):
        if isinstance(part, str) and (named := _SYSTEM.match(part)):
            systems.add(named[1])
            parts[place] = part[named.end() :]
    if len(systems) > 1:
        raise PhastarError(f"the obstacles are in several systems: {brief(sorted(systems))}")
    return as_geometry(parts), next(iter(systems), None)


def as_geometry(obstacles: Any) -> Any:
    """One valid geometry from a geometry, a WKT text, or a list of those."""
    import shapely

    parts = []
    for part in obstacles if isinstance(obstacles, list | tuple | np.ndarray) else [obstacles]:
        if isinstance(part, str):
            try:
                with np.errstate(all="ignore"):
                    part = shapely.from_wkt(part)
            except (shapely.errors.ShapelyError, NotImplementedError) as error:
                raise PhastarError(f"the obstacle {brief(part)} is not WKT: {error}") from None
        if not isinstance(part, shapely.Geometry):
            raise PhastarError(f"an obstacle must be shapely geometry or WKT, not {brief(part)}")
        if not (np.abs(shapely.get_coordinates(part)) < 1e100).all():
            raise PhastarError("an obstacle has a coordinate that is not a finite number")
        parts.append(shapely.make_valid(shapely.force_2d(part)))
    return shapely.union_all(parts)


def _read(path: Path) -> tuple[Any, str | None]:
    if suffix_of(path) in (".wkt", ".txt"):
        shapes, depth = [""], 0
        for line in read_text(path).split("\n"):  # one shape may span several lines
            shapes[-1] += " " + line
            depth += line.count("(") - line.count(")")
            if depth == 0 and ")" in line:
                shapes.append("")
        return shape_and_system([shape.strip() for shape in shapes if shape.strip()] or [""])
    if suffix_of(path) in (".geojson", ".json"):
        from phastar_sim.worlds.readers.geojson import read_geojson

        features = read_geojson(path, wanted=lambda key: False)
    else:
        from phastar_sim.worlds.readers.gis import read_obstacles

        features = read_obstacles(path)
    if not (geometries := features.geometries()):
        raise PhastarError("there is no polygon, line or point in it")
    return as_geometry(geometries), features.crs
