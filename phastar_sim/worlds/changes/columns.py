"""Which heading of a table of changes, or which key of a row, holds what."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair, column_name, unit_in
from phastar_sim.worlds.changes.times import SECONDS_IN

TIME_NAMES = ("time", "t", "timestamp", "datetime", "date_time", "date/time", "when", "elapsed")
END_NAMES = (
    *(("from", "to"), ("source", "target"), ("u", "v"), ("from_node", "to_node")),
    *(("from_id", "to_id"), ("from_node_id", "to_node_id"), ("init_node", "term_node")),
)
CELL_NAMES = (*headings.PLANE_NAMES, ("cell_x", "cell_y"), ("column", "row"), ("col", "row"))
STREET_NAMES = ("street", "street_id", "edge_id", "link_id", "road", "street_name", "road_name")
VAGUE_NAMES = ("edge", "link", "id", "osm_id", "name")  # a street's, if nothing else says where
SHAPE_NAMES = ("shape", *headings.GEOMETRY_NAMES, "flood", "outline", "file")
UNTIL_NAMES = ("until", "end", "end_time", "time_end", "valid_to", "reopens", "reopen", "duration")
NOTE_NAMES = ("note", "notes", "comment", "departures")
_NOT_CLOSED = re.compile(r"open|reopened|slow\b.*", re.IGNORECASE)


class Columns(NamedTuple):
    """The headings, where there are any."""

    time: str | None
    date: str | None
    ends: Pair | None
    cell: str | None
    xy: Pair | None
    lonlat: Pair | None
    shape: str | None
    street: str | None
    state: str | None
    factor: str | None
    one_way: str | None
    until: str | None

    def unread_among(self, names: Collection[str]) -> list[str]:
        read = {name for own in self for name in (own if isinstance(own, tuple) else [own])}
        read.update(headings.usual(NOTE_NAMES, names))
        return [name for name in names if name and name not in read]


def is_header(names: Sequence[str]) -> bool:
    has_time = any(_is_of_time(name) or column_name(name) == "date" for name in names)
    return has_time and len(list(filter(None, names))) > 1


@lru_cache(maxsize=64)
def columns_among(names: tuple[str, ...]) -> Columns:
    times = list(filter(_is_of_time, names))
    if times[1:]:
        raise PhastarError(f"both {times[0]!r} and {times[1]!r} could be the time: keep one")
    columns = Columns(
        time=times[0] if times else None,
        date=_the_one(["date"], names),
        ends=_pair(END_NAMES, names),
        cell=_the_one(["cell"], names),
        xy=_pair(CELL_NAMES, names),
        lonlat=_pair(headings.LONLAT_NAMES, names),
        shape=headings.most_usual(SHAPE_NAMES, names),
        street=headings.most_usual(STREET_NAMES, names),
        state=headings.most_usual(["state", "status", "change"], names),
        factor=_the_one(["factor", "slowdown"], names),
        one_way=_the_one(["one_way"], names),
        until=headings.most_usual(UNTIL_NAMES, names),
    )
    if not (columns.time or columns.date):
        found = f"among {', '.join(names[:12])}" if names else "or any other attribute"
        raise PhastarError(f"there is no time, such as time, minutes or date, {found}")
    places = columns.ends, columns.cell, columns.xy, columns.lonlat, columns.shape, columns.street
    return columns if any(places) else columns._replace(street=_the_one(VAGUE_NAMES, names))


def check_for_states(columns: Columns, unread: Mapping[str, Sequence[str]]) -> None:
    """A shape with no state closes its streets, so a state must not be overlooked."""
    if columns.state or columns.factor:
        return
    for heading, texts in unread.items():
        if any(map(_NOT_CLOSED.fullmatch, texts)):
            raise PhastarError(f"the column {heading!r} seems to hold states: head it state")


def unit_of(heading: str) -> str:
    """Such as "min" for "Time (min)" or "time_min", and "hour" for "Hour"; or ""."""
    unit = unit_in(heading) or column_name(heading).rpartition("_")[2]
    if unit_in(heading) and unit.isalpha() and unit not in (*SECONDS_IN, "utc", "local"):
        raise PhastarError(f"the unit of {heading!r} is none of s, min, h and d")
    return unit if unit in SECONDS_IN else ""


def _is_of_time(heading: str) -> bool:
    name = column_name(heading)
    stem, _, unit = name.rpartition("_")
    if stem:
        return name in TIME_NAMES or (stem in TIME_NAMES and unit in (*SECONDS_IN, "utc"))
    # A lone h or d is as likely to be a height or a depth, and min a minimum.
    return name in TIME_NAMES or (name in SECONDS_IN and name not in ("s", "m", "h", "d", "min"))


def _the_one(wanted: Sequence[str], names: Collection[str]) -> str | None:
    found = headings.usual(wanted, names)
    if found[1:]:
        raise PhastarError(f"both {found[0]!r} and {found[1]!r} could say the same: keep one")
    return found[0] if found else None


def _pair(pairs: Sequence[Pair], names: Collection[str]) -> Pair | None:
    for pair in headings.usual_pairs(pairs, names):
        first, second = (_the_one([name], names) for name in pair)
        return str(first), str(second)
    return None
