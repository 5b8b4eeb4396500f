"""Places with names, in a table or a GIS layer."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import suffix_of
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.delimited import DELIMITED, read_table
from phastar_sim.worlds.parsing.workbooks import WORKBOOKS
from phastar_sim.worlds.readers.shape_files import features_in, has_shapes, shapes_in_table

SITE_NAMES = ("name", "site", "label", "title")
PLACE_NAMES = ("node", "place", "crossing", "at")
EXPECTED_HEADER = "no header with name, and with lon and lat, x and y, or node"


class SiteList(NamedTuple):
    table: Table
    names: list[str]
    places: Sequence[str | shapely.Point]
    crs: str | None  # of the points


def sites_in_file(path: Path) -> SiteList:
    """A site that is drawn as a line or an area lies at its centroid."""
    places: Sequence[str | shapely.Point]
    if suffix_of(path) not in DELIMITED + WORKBOOKS:
        features = features_in(path, "Point")
        table, crs = features.properties, features.crs
        shapes = (features.geometries(np.arange(table.size) == row) for row in range(table.size))
        places = [shapely.GeometryCollection(own).centroid for own in shapes]
    else:
        table = read_table(path, _is_header, EXPECTED_HEADER)
        if has_shapes(table.columns):
            found, crs = shapes_in_table(table)
            geometries = shapely.from_wkt(list(map(str, found)), on_invalid="ignore")
            places = list(shapely.centroid(geometries))
        else:
            places, crs = table.texts(headings.usual(PLACE_NAMES, table.columns)[0]), None

    name = headings.choose("name", SITE_NAMES, table.columns, "sites")
    if not name:
        raise PhastarError("it has no column or property called name")
    for row, place in enumerate(places):
        if not place:
            raise PhastarError(f"{table.where(row)}: the site has no place")
    return SiteList(table, table.texts(name), places, crs)


def _is_header(names: Sequence[str]) -> bool:
    return bool(headings.usual(PLACE_NAMES, names)) or has_shapes(names)
