"""Changes in any form that users give, read and timed, but not yet looked up on a chart."""

import os
import unicodedata
from collections.abc import Sequence
from math import inf
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, cast

import shapely

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes.columns import Column, as_text
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, YES
from phastar_sim.graph.geography.projection import WGS84
from phastar_sim.graph.labels import Label, as_label
from phastar_sim.graph.states import factor_of
from phastar_sim.worlds.changes.columns import Columns, check_for_states, columns_among, unit_of
from phastar_sim.worlds.changes.files import Cells, rows_in_file
from phastar_sim.worlds.changes.plain_rows import PlainRow, is_a_file, plain_rows
from phastar_sim.worlds.changes.times import When, check_for_dates, on_the_clock
from phastar_sim.worlds.shapes import Geometries, is_wkt, read_shapes, valid_shapes
from phastar_sim.worlds.streets.conditions import matching

ROWS = "(time, u, v, state), (time, cell, state), (time, street, state) or (time, shape)"
NO_SHAPES = Geometries([], None)


class Entry(NamedTuple):
    """One row. It names `places`, a `street`, or both; or else it has `shapes`."""

    where: str  # such as "changes.csv, line 4"
    time: float
    factor: float | None  # None for shapes that have no state
    places: tuple[Label, ...] = ()  # a street's two ends, or one cell, position or name
    street: str | None = None  # its name, number or id
    shapes: Geometries | None = None
    one_way: bool = False
    is_recorded: bool = False  # by a run, so its places are labels and its order is the true one


class Flooding(NamedTuple):
    """How shapes are taken. These are the options of `disrupt`, and a robot's clearance."""

    tests: Sequence[str] | None = None
    within: float | None = None
    closes_bridges: bool = False
    clearance: float = 0.0


AS_USUAL = Flooding()


class Timetable(NamedTuple):
    name: str  # of the file, for messages
    entries: list[Entry]  # by time, and then in the order given
    are_seconds: bool  # the times had a unit or a date
    is_of_a_file: bool
    flooding: Flooding

    def content(self) -> list[object]:
        """All that decides what changes, whatever the file is called and however it is laid out."""
        return [self.are_seconds, [entry[1:] for entry in self.entries]]


def read_timetable(given: object, flooding: Flooding = AS_USUAL) -> Timetable:
    if isinstance(given, Timetable):
        return given
    is_of_a_file = isinstance(given, str | os.PathLike)
    if is_of_a_file:
        if is_wkt(given):
            raise PhastarError("a shape in changes needs a time, as in [(600, shape)]")
        name = os.fspath(cast(PathLike, given))
        rows = rows_in_file(Path(name), flooding.tests)
    else:
        name = "changes"
        rows = _rows_from_python(plain_rows(given), flooding.tests)

    whens = []
    entries = []
    for row in rows:
        with located(row.where):
            columns = columns_among(tuple(row.values))
            whens.append(_when(row, columns))
            folder = Path(name).parent  # a table's files lie beside it
            entries.append(_entry(row, columns, folder, flooding.tests))
    times, are_seconds = on_the_clock(whens, name)
    if is_of_a_file and not are_seconds:
        check_for_dates(whens, times)
    timed = [entry._replace(time=time) for entry, time in zip(entries, times, strict=True)]
    timed.sort(key=attrgetter("time"))
    return Timetable(name, timed, are_seconds, is_of_a_file, flooding)


def _rows_from_python(given: list[PlainRow], tests: Sequence[str] | None) -> list[Cells]:
    rows = []
    unread: set[str] = set()
    for number, row in enumerate(given):
        with located(f"changes[{number}]"):
            values = row if isinstance(row, dict) else _with_headings(row)
            is_tested = tests and isinstance(row, dict) and not any(map(is_a_file, row.values()))
            passes = not is_tested or _passes(values, tests)
            if not tests:
                columns = columns_among(tuple(values))
                names = columns.unread_among(values)
                check_for_states(columns, {name: [str(values[name])] for name in names})
                unread.update(() if columns.shape else names)
        rows.append(Cells(f"changes[{number}]", values, passes))
    if unread:
        notify(f"changes: the columns {sorted(unread)} are not read")
    return rows


def _passes(values: dict[str, object], tests: Sequence[str] | None) -> bool:
    columns = {name: Column.of([as_text(value)]) for name, value in values.items()}
    return bool(matching(Table("changes", columns, range(1)), tests, "flood_where")[0])


def _with_headings(row: list[object]) -> dict[str, object]:
    match row:
        case [time, shape] if shape in (None, []) or _is_a_shape(shape):
            return {"time": time, "shape": shape}
        case [time, shape, state] if _is_a_shape(shape):
            return {"time": time, "shape": shape, "state": state}
        case [time, cell, state]:
            return {"time": time, "cell": cell, "state": state}
        case [time, u, v, state]:
            return {"time": time, "from": u, "to": v, "state": state}
    raise PhastarError(f"a row is {ROWS}; not {brief(row)}")


def _is_a_shape(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and all(map(is_wkt, value))
    return is_wkt(value) or is_a_file(value)


def _cell(row: Cells, heading: str | None) -> object:
    """None if it is empty."""
    value = None if heading is None else row.values[heading]
    return (value.strip() or None) if isinstance(value, str) else value


def _when(row: Cells, columns: Columns) -> When:
    if _cell(row, columns.until) is not None:
        raise PhastarError(f"{columns.until!r} is not read: give the reopening a row of its own")
    time = _cell(row, columns.time)
    if isinstance(time, str):
        time = unicodedata.normalize("NFKC", time)
    date = as_text(_cell(row, columns.date)).removesuffix("T00:00:00")
    unit = unit_of(columns.time or "")
    if date and unit == "hour" and str(time).isdigit():
        time = f"{time}:00"
    elif date and unit not in ("", "hour"):
        raise PhastarError(
            f"both {columns.date!r} and {columns.time!r} could be the time: keep one"
        )
    return When(row.where, time, unit, date)


def _entry(row: Cells, columns: Columns, folder: Path, tests: Sequence[str] | None) -> Entry:
    """Its time is still to be set. Of several ways to say where, the most exact one counts."""
    factor = _factor(row, columns)
    ends = [end for heading in columns.ends or () if (end := _cell(row, heading)) is not None]
    street = _cell(row, columns.street)
    shapes = None if ends else _shapes(row, columns, folder, tests)
    if shapes is not None:
        return Entry(row.where, 0.0, factor, shapes=shapes if row.passes else NO_SHAPES)

    places = list(map(_without_decimals, ends)) or _one_place(row, columns)
    if not places and street is None:
        if columns.shape and factor is None:
            return Entry(row.where, 0.0, None, shapes=NO_SHAPES)  # the flood has gone
        raise PhastarError("say what changes: by from and to, street, cell, x and y, or a shape")
    if factor is None:
        raise PhastarError("the state is missing: it is closed, open, or slow as in 'slow 3'")
    is_named = street is not None and bool(ends or not places)
    return Entry(
        row.where,
        0.0,
        factor,
        places=tuple(map(as_label, places)),
        street=str(_without_decimals(street)) if is_named else None,
        one_way=_is_one_way(_cell(row, columns.one_way)),
        is_recorded="departures" in row.values,
    )


def _without_decimals(value: object) -> object:
    """pandas makes floats of the ids in a column that has gaps."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _one_place(row: Cells, columns: Columns) -> list[object]:
    if (cell := _cell(row, columns.cell)) is not None:
        return [cell]
    xy = [_cell(row, heading) for heading in columns.xy or ()]
    return [xy] if xy and xy != [None, None] else []


def _shapes(
    row: Cells, columns: Columns, folder: Path, tests: Sequence[str] | None
) -> Geometries | None:
    shape = _cell(row, columns.shape)
    if isinstance(shape, Geometries):
        return valid_shapes(*shape)
    if is_a_file(shape):
        return read_shapes(folder / shape, tests)
    if shape is not None:
        return read_shapes(shape)
    lonlat = [_cell(row, heading) for heading in columns.lonlat or ()]
    if not lonlat or lonlat == [None, None]:
        return None
    if not all(isinstance(degrees, int | float) for degrees in lonlat):
        raise PhastarError(f"the longitude and latitude must be numbers, not {brief(lonlat)}")
    return valid_shapes([shapely.Point(lonlat)], WGS84)


def _factor(row: Cells, columns: Columns) -> float | None:
    state, number = _cell(row, columns.state), _cell(row, columns.factor)
    if state == "1":
        raise PhastarError("the state 1 could mean closed or open: write the word")
    if str(state).lower() == "slow" and number is not None:
        state = None
    factors = {factor_of(cell) for cell in (state, number) if cell is not None}
    if factors == {inf, 1.0} and factor_of(number) == 1:
        return inf  # a column of factors may be filled with ones
    if len(factors) > 1:
        raise PhastarError(f"the state {brief(state)} and the factor {brief(number)} disagree")
    return factors.pop() if factors else None


def _is_one_way(value: object) -> bool:
    word = as_text(_without_decimals(value)).lower()
    if word and word not in (*YES, *NO):
        raise PhastarError(f"one_way is yes or no, not {brief(value)}")
    return word in YES
