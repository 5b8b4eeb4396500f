"""Streets that a table itself marks as closed."""

from collections.abc import Collection

import numpy as np

from phastar_sim.core.notices import PhastarNotice
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, YES, is_among
from phastar_sim.graph.traffic.osm_tags import is_osm

_CLOSED = ("closed", "blocked", "impassable")
MARKS = {
    **dict.fromkeys(("closed", "is_closed", "blocked", "is_blocked"), (*YES, *_CLOSED)),
    **dict.fromkeys(("open", "is_open", "passable"), (*NO, *_CLOSED)),
    **dict.fromkeys(("status", "state"), _CLOSED),
    "access": ("no", "private", *_CLOSED),
}


class MarkedClosed(PhastarNotice):
    """How many streets are closed because the file marks them so."""


def marked_rows(streets: Table, tested: Collection[str] = ()) -> dict[str, np.ndarray]:
    """For each column that marks any and is not `tested` by the user, which rows it marks."""
    marked = {}
    for name in headings.usual(list(MARKS), streets.columns):
        meaning = headings.column_name(name)
        # Among OpenStreetMap's tags a more particular one can outrank `access`.
        if (
            name in streets.repeated
            or meaning in tested
            or (meaning == "access" and is_osm(streets))
        ):
            continue
        is_marked = is_among(streets.words(name), set(MARKS[meaning]))
        if is_marked.any():
            marked[name] = is_marked
    return marked


def marks_among(columns: Collection[str]) -> frozenset[str]:
    return frozenset(MARKS).intersection(map(headings.column_name, columns))
