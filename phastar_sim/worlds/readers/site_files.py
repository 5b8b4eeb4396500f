"""Places with names, in a table, a GIS layer, or a file from a phone or a web map."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import shapely

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import suffix_of
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.delimited import DELIMITED
from phastar_sim.worlds.parsing.place_tables import read_place_table
from phastar_sim.worlds.parsing.workbooks import WORKBOOKS
from phastar_sim.worlds.readers.shape_files import (
    drawn_in,
    has_coordinates,
    has_shapes,
    shapes_in_table,
)

SITE_NAMES = ("name", "site", "label", "title")
PLACE_NAMES = ("node", "place", "crossing", "at")
EXPECTED_HEADER = "no header with lon and lat, x and y, or node"
_HAS_THE_WORD_NAME = re.compile(r"(^|[_/:.])name($|[_:])")  # as school_name and a form's group/name


class SiteList(NamedTuple):
    table: Table
    names: list[str]
    places: Sequence[str | shapely.Point]
    crs: str | None  # of the points


def sites_in_file(path: Path) -> SiteList:
    """A site that is drawn as a line or an area lies at its centroid."""
    places: Sequence[str | shapely.Point]
    if suffix_of(path) not in DELIMITED + WORKBOOKS:
        table, shapes, crs = drawn_in(path, "Point")
        places = [shapely.GeometryCollection(own).centroid for own in shapes]
    else:
        table = read_place_table(path, _is_header, EXPECTED_HEADER)
        of_nodes = headings.most_usual(PLACE_NAMES, table.columns)
        if of_nodes and not has_coordinates(table.columns):
            places, crs = table.texts(of_nodes), None
        else:
            found, crs = shapes_in_table(table)
            geometries = shapely.from_wkt(list(map(str, found)), on_invalid="ignore")
            places = list(shapely.centroid(geometries))

    for row, place in enumerate(places):
        if not place:
            raise PhastarError(f"{table.where(row)}: the site has no place")
    return SiteList(table, _names(path, table), places, crs)


def _names(path: Path, table: Table) -> list[str]:
    """The second site of shelters.csv, if it has no name, is "shelters 2"."""
    heading = headings.most_usual(SITE_NAMES, table.columns)
    if heading is None:
        plain = {name: headings.column_name(name) for name in table.columns}
        fitting = [name for name in plain if _HAS_THE_WORD_NAME.search(plain[name])]
        heading = fitting[0] if len(fitting) == 1 else None
    names = [""] * table.size if heading is None else table.texts(heading)
    stem = path.name.partition(".")[0]
    return [name or f"{stem} {number}" for number, name in enumerate(names, start=1)]


def _is_header(names: Sequence[str]) -> bool:
    return bool(headings.usual(PLACE_NAMES, names)) or has_shapes(names)
