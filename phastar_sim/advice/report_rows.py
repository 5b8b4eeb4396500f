"""The table of reports that somebody keeps in a spreadsheet. docs/field.md describes it."""

import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.keys import parse_value
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes.headings import column_name, find
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.delimited import read_table
from phastar_sim.worlds.parsing.rows import NoRows
from phastar_sim.worlds.parsing.times import Timetable

COLUMNS = ("scout", "at", "via", "street", "from", "to", "state", "map", "note")
TIME_NAMES = ("time", "timestamp", "datetime", "date_time", "date/time")
ALL_NAMES = (*COLUMNS, *TIME_NAMES, "date")
NOTHING = ("", "-", "0", "no", "none", "false")
_A_CLOSURE = re.compile(r"closed|blocked|impassable|slow\W*[\d.,]*", re.IGNORECASE)


class Row(NamedTuple):
    """One row of a table of reports. An empty cell is None."""

    where: str  # such as "reports.csv, line 4"
    scout: object  # a number, unless the cell is wrong
    at: str | None
    via: str | None
    street: str | None
    ends: list[str]
    state: str | None
    map: Path | None
    date: str
    time: str


def rows_in(path: PathLike) -> list[Row]:
    """The rows that report something, in the order in which they stand."""
    try:
        table = read_table(Path(path), _is_header, f"no header, such as {','.join(COLUMNS)}")
    except NoRows:
        return []
    if others := [name for name in table.columns if name and column_name(name) not in ALL_NAMES]:
        _check_unread(table, others)
        notify(f"{path}: the columns {others} are not read")
    columns = [_cells(table, name) for name in COLUMNS[:-1]]
    dates = _cells(table, "date")
    times = _cells(table, *TIME_NAMES)
    rows: list[Row] = []
    date_above = ""
    for number, cells in enumerate(zip(*columns, strict=True)):
        date, time = dates[number], times[number]
        date_above = date or date_above  # people write it once for a day, even as a heading
        if not any(cells):
            continue
        scout, at, via, street, first, last, state, file = (cell or None for cell in cells)
        ends = [end for end in (first, last) if end]
        seen = None if file is None else Path(path).parent / file
        row = Row(
            table.where(number), parse_value(scout), at, via, street, ends, state, seen, date, time
        )
        if not time and rows and _continues(row, rows[-1], date_above):
            time = rows[-1].time
        rows.append(row._replace(date=date_above if time else date, time=time))
    return rows


def _check_unread(table: Table, headings: Sequence[str]) -> None:
    """A closure in a column that is not read would leave its street open."""
    states = _cells(table, "state")
    for heading in sorted(set(headings) - table.repeated):
        is_of_closures = _A_CLOSURE.fullmatch(heading)
        for number, text in enumerate(table.texts(heading)):
            is_ticked = is_of_closures and text.lower() not in NOTHING
            if not states[number] and (is_ticked or _A_CLOSURE.fullmatch(text)):
                raise PhastarError(
                    f"{table.where(number)}: the column {heading!r} seems to report a closure, but "
                    "is not read: give the street, and closed or slow in the column state"
                )


def _is_header(names: Sequence[str]) -> bool:
    return len(set(map(column_name, names)) & set(COLUMNS)) > 1


def _cells(table: Table, *names: str) -> list[str]:
    """Of the column with the first of these names. They are empty if there is none."""
    found = [heading for name in names if (heading := find(name, table.columns))]
    if found[1:]:
        notify(f"{table.path}: the column {found[0]!r} is read, and not {found[1]!r}")
    return table.texts(found[0]) if found else [""] * table.size


def _continues(row: Row, above: Row, date: str) -> bool:
    """People write a time once for all the rows of one report."""
    return row.at is not None and (row.scout, row.at, date) == (above.scout, above.at, above.date)


def in_order_of_time(rows: Sequence[Row], claims: Sequence[Mapping[Hashable, object]]) -> list[int]:
    """The rows' numbers, earliest first. `claims` has what each says of each street, or of a map.

    Raises if the last word on anything is in doubt.
    """
    timetable = Timetable([row.date for row in rows], [row.time for row in rows])
    order = timetable.order()
    last_word = {subject: number for number in order for subject in claims[number]}
    for number in order:
        for subject, claim in claims[number].items():
            last = last_word[subject]
            if claim != claims[last][subject] and not timetable.is_surely_before(number, last):
                one, other = sorted((number, last))
                times = " and ".join(brief(timetable.texts[row]) for row in (one, other))
                raise PhastarError(
                    f"{rows[other].where}: it contradicts {rows[one].where.rpartition(', ')[2]}, "
                    f"and the times {times} do not say which is later; write both in full, "
                    "as in 2026-07-16 14:00"
                )
    for number in timetable.unreadable()[:1]:
        time = brief(timetable.texts[number])
        notify(f"{rows[number].where}: the time {time} is not read, so it counts where it stands")
    return order
