"""The rows of a file of changes: a table, or GIS features with a time."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import suffix_of
from phastar_sim.graph.attributes.numbers import possible_marks
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.changes.columns import check_for_states, columns_among, is_header
from phastar_sim.worlds.parsing.delimited import DELIMITED, read_table
from phastar_sim.worlds.parsing.place_tables import lonlat_in_columns
from phastar_sim.worlds.parsing.rows import NoRows
from phastar_sim.worlds.parsing.workbooks import WORKBOOKS
from phastar_sim.worlds.readers.shape_files import RASTERS, drawn_in
from phastar_sim.worlds.shapes import Geometries
from phastar_sim.worlds.streets.conditions import matching

NO_HEADER = "no header with a time, such as time,from,to,state"


class Cells(NamedTuple):
    """One row, by its headings."""

    where: str  # such as "changes.csv, line 4"
    values: dict[str, object]
    passes: bool = True  # the tests of flood_where


def rows_in_file(path: Path, tests: Sequence[str] | None) -> list[Cells]:
    if not path.is_file():
        raise PhastarError(f"{path}: there is no such file")
    if suffix_of(path) in (".wkt", *RASTERS):
        raise PhastarError(f'{path}: it has no times: give it in a row, as in [600, "{path.name}"]')
    if suffix_of(path) not in DELIMITED + WORKBOOKS:
        return _features(path, tests)
    try:
        table = read_table(path, is_header, NO_HEADER)
    except NoRows:
        notify(f"{path}: it has no rows, so nothing changes")
        return []
    with located(path):
        columns = columns_among(tuple(table.columns))
    unread = columns.unread_among(table.columns)
    if unread and not (tests or columns.shape):
        notify(f"{path}: the columns {unread} are not read")

    values = _values(table, unread, tests)
    for pair in filter(None, (columns.xy, columns.lonlat)):
        rows = np.flatnonzero([any(row[name] for name in pair) for row in values])
        filled = table.take(rows)
        is_lonlat = pair == columns.lonlat
        points = lonlat_in_columns(filled, pair) if is_lonlat else filled.numbers(*pair)
        # A spreadsheet drops the .0 of a position, so one decimal anywhere makes all positions.
        is_whole = all(text.lstrip("-").isdigit() for name in pair for text in filled.texts(name))
        for row, point in zip(rows, points.astype(int) if is_whole else points, strict=True):
            values[row] |= dict(zip(pair, point.tolist(), strict=True))
    return _rows(table, values, tests)


def _features(path: Path, tests: Sequence[str] | None) -> list[Cells]:
    """A feature's shape says where it is, whatever its attributes say."""
    with located(path):
        table, shapes, crs = drawn_in(path, "Polygon")
        columns = columns_among(tuple(table.columns))
    read = columns.time, columns.date, columns.state, columns.factor, columns.until
    values = _values(table, [name for name in table.columns if name not in read], tests)
    for row, own in zip(values, shapes, strict=True):
        row["shape"] = Geometries(own or [shapely.Polygon()], crs)
    return _rows(table, values, tests)


def _values(
    table: Table, unread: Sequence[str], tests: Sequence[str] | None
) -> list[dict[str, object]]:
    """Texts, but for times that are all numbers, since the table knows its decimal mark."""
    names = [name for name in table.columns if name and name not in unread]
    columns: dict[str, Sequence[object]] = {name: table.texts(name) for name in names}
    found = columns_among(tuple(table.columns))
    if not tests:  # which may be what reads them
        with located(table.path):
            others = [name for name in unread if name not in table.repeated]
            check_for_states(found, {name: table.texts(name) for name in others})
    if found.time and not found.date:
        texts = table.texts(found.time)
        if all(map(possible_marks, texts)) and not all(map(str.isdigit, texts)):
            columns[found.time] = table.numbers(found.time)[:, 0].tolist()
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _rows(
    table: Table, values: list[dict[str, object]], tests: Sequence[str] | None
) -> list[Cells]:
    with located(table.path):
        passes = matching(table, tests, "flood_where").tolist()
    return [Cells(table.where(row), own, passes[row]) for row, own in enumerate(values)]
