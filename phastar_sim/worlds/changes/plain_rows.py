"""Changes from Python or TOML, as rows that JSON can hold. A study stores them in this form."""

import datetime
import os
from collections.abc import Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING, TypeGuard, cast

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import PathLike, suffix_of
from phastar_sim.worlds.changes.columns import is_header
from phastar_sim.worlds.layout.features import GeoFrame
from phastar_sim.worlds.shapes import is_wkt, read_shapes
from phastar_sim.worlds.typed_places import SITE_FILES

if TYPE_CHECKING:
    import pandas as pd

FILES = (*SITE_FILES, ".txt", ".wkt", ".tif", ".tiff", ".asc")
FORMS = "changes must be a file's name, a table, or rows such as (time, u, v, state)"

PlainRow = list[object] | dict[str, object]


def is_a_file(value: object) -> TypeGuard[PathLike]:
    """Within a row, where a text could also be a name or a state."""
    if isinstance(value, os.PathLike):
        return True
    return isinstance(value, str) and not is_wkt(value) and suffix_of(value) in FILES


def plain_rows(given: object) -> list[PlainRow]:
    if hasattr(given, "columns"):
        return _of_frame(cast("pd.DataFrame", given))
    if isinstance(given, Mapping):
        given = _of_mapping(given)
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise PhastarError(f"{FORMS}, not {brief(given)}")
    rows = []
    for number, row in enumerate(given):
        check_limit("changes", number)
        with located(f"changes[{number}]"):
            rows.append(_plain_row(row))
    return rows


def _of_mapping(given: Mapping[object, object]) -> Iterable[object]:
    """From times to shapes; or from headings to columns; or else it is one row."""
    if not is_header(list(map(str, given))):
        return given.items()
    columns = [column for column in given.values() if isinstance(column, list | np.ndarray)]
    if len(columns) < len(given):
        return [given]
    if len(set(map(len, columns))) > 1:
        raise PhastarError("the columns of changes differ in length")
    return [dict(zip(given, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _of_frame(frame: "pd.DataFrame") -> list[PlainRow]:
    if frame.columns.tolist() == list(range(frame.shape[1])):  # it has no headings
        return plain_rows(frame.itertuples(index=False, name=None))
    if not frame.columns.is_unique:
        raise PhastarError("two columns of changes have the same heading")
    crs = frame.crs if isinstance(frame, GeoFrame) else None
    if any(frame.index.names):
        frame = frame.reset_index(drop=not set(frame.index.names).isdisjoint(frame.columns))
    cells = frame.astype(object).where(frame.notna(), None)
    system = f"CRS={crs.to_string()};" if crs else ""
    rows = cells.to_dict("records")
    return [{str(name): _plain(cell, system) for name, cell in row.items()} for row in rows]


def _plain_row(row: object) -> PlainRow:
    if "departures" in getattr(row, "_fields", ()):  # of a record
        row = row._asdict()  # type: ignore[attr-defined]
    if isinstance(row, Mapping):
        return {str(name): _plain(cell) for name, cell in row.items()}
    if isinstance(row, str) or not isinstance(row, Iterable):
        raise PhastarError(f"a row is such as (time, u, v, state), not {brief(row)}")
    return list(map(_plain, row))


def _plain(value: object, system: str = "") -> object:
    """`system` goes before the WKT of a shape."""
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return f"{value / np.timedelta64(1, 's')} s"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, shapely.Geometry):
        return system + value.wkt
    if isinstance(value, GeoFrame):
        shapes, crs = read_shapes(value)
        return _plain(shapely.GeometryCollection(shapes), f"CRS={crs};" if crs else "")
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return "inf" if isinstance(value, float) and value == inf else value
