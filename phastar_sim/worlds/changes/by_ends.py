"""The quick way to read the commonest form of changes: rows of (time, u, v, state).

A run takes less time than listed.py needs for a thousand rows. Any list in which something is out
of the ordinary is left to that, which also words the errors.
"""

from contextlib import suppress
from functools import cache
from math import inf
from operator import itemgetter

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.changes import Change, ChangingCosts
from phastar_sim.graph.labels import Label
from phastar_sim.graph.states import factor_of
from phastar_sim.worlds.changes.naming import namer_for


def changes_by_ends(costs: ChangingCosts, given: object) -> list[Change] | None:
    """As `read_changes`; or None, unless every row names a street by the labels of its two ends."""
    if not isinstance(given, list | tuple):
        return None
    with suppress(PhastarError):
        return _read(costs, given)
    return None


def _read(costs: ChangingCosts, rows: list[object] | tuple[object, ...]) -> list[Change] | None:
    factor_for = cache(factor_of)

    @cache
    def place_of(label: Label) -> int | None:
        place = costs.labels.find(label)
        may_be_a_name = place is not None and isinstance(label, str)
        return None if may_be_a_name and namer_for(costs).place(label) != place else place

    changes = []
    said: set[tuple[float, int, int]] = set()
    for row in rows:
        if not isinstance(row, (tuple, list)) or len(row) != 4:
            return None
        time, first, last, state = row
        if not (_is_plain(first) and _is_plain(last) and isinstance(state, str)):
            return None
        u, v = place_of(first), place_of(last)
        is_a_time = (isinstance(time, float) or type(time) is int) and 0 <= time < inf
        if u is None or v is None or not is_a_time or not costs.is_a_street(u, v):
            return None
        said.add((time, u, v) if u < v else (time, v, u))
        changes.append(Change(float(time), u, v, factor_for(state)))
    is_any_repeated = len(said) < len(changes)
    return None if is_any_repeated else sorted(changes, key=itemgetter(0))


def _is_plain(label: object) -> bool:
    """A pair of floats is a position, though it equals a cell."""
    if type(label) is tuple:
        return all(type(part) is int for part in label)
    return type(label) is int or type(label) is str
