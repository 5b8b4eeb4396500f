"""Which way each street may be travelled."""

from collections import Counter
from collections.abc import Set

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import BOTH_WAYS, ONE_WAY, Directions
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets import osm_tags
from phastar_sim.worlds.streets.conditions import NO, YES, is_among
from phastar_sim.worlds.streets.costs import Costs
from phastar_sim.worlds.streets.street_map import StreetMap

ONE_WAY_NAMES = ("directed", "oneway", "one_way", "is_oneway", "is_directed")
BOTH_WAYS_NAMES = ("bidirectional", "two_way", "twoway")
UNREAD_DIRECTION_NAMES = ("direction", "dir", "dir_flag", "dir_travel")
# With none of these, nor OSMnx's row for each direction, nothing tells which edges are one-way.
DIRECTION_NAMES = (*ONE_WAY_NAMES, *BOTH_WAYS_NAMES, *UNREAD_DIRECTION_NAMES, "u")

BACKWARD_ONLY = Directions(False, True)
MEANINGS = {
    **dict.fromkeys((*YES, "ft", "forward", "directed"), ONE_WAY),
    **dict.fromkeys(("-1", "-1.0", "tf", "reverse", "backward"), BACKWARD_ONLY),
    # osm2pgrouting has 2 for no, and 3 for reversible.
    **dict.fromkeys((*NO, "2", "3", "b", "both", "undirected", "unknown"), BOTH_WAYS),
    **dict.fromkeys(("reversible", "alternating"), BOTH_WAYS),
}


def directions_of_streets(
    street_map: StreetMap,
    streets: Table,
    rows: np.ndarray | None,
    costs: Costs,
    options: ReadOptions,
) -> Directions | None:
    """None if nothing tells. `rows` are those of the reader's table that `streets` has."""
    lacks_directions = not headings.usual(DIRECTION_NAMES, streets.columns)
    if street_map.is_drawn and osm_tags.is_osm(streets) and lacks_directions:
        streets = streets.with_column("oneway", [""] * streets.size)  # no way has the tag

    stated = street_map.stated_directions
    # Beside the format's own word an attribute is a second opinion, so an odd one is not refused.
    is_strict = options.directed if stated is None else bool(options.columns.oneway)
    directions = _by_attribute(streets, options.columns.oneway, is_strict)
    if costs.directions is not None:
        directions = _allowed_by_both(streets, costs.directions, directions or BOTH_WAYS)

    is_overruled = costs.backward is not None or options.columns.oneway
    if stated is not None and not is_overruled:
        stated = stated if rows is None else stated.of_rows(rows)
        if directions is not None and street_map.ends is not None:
            _notify_of_disagreement(streets, street_map.ends, stated, directions)
        directions = stated

    directions = osm_tags.directions_for(streets, options.mode, directions)
    if directions is None and street_map.is_drawn and options.directed:
        notify(
            f"{streets.path}: no property says which lines are one-way, so all {streets.size:,} "
            "are, as they were drawn; the option columns can name one as oneway"
        )
    return directions or street_map.usual_directions


def _allowed_by_both(streets: Table, one: Directions, other: Directions) -> Directions:
    forward = np.logical_and(one.forward, other.forward)
    backward = np.logical_and(one.backward, other.backward)
    if shut := np.count_nonzero(~forward & ~backward):
        notify(f"{streets.path}: {shut:,} edges are open in neither direction, and are left out")
    return Directions(forward, backward)


def _by_attribute(streets: Table, wanted: str | None, is_strict: bool) -> Directions | None:
    """The directions, if a column has them. With `is_strict`, a strange value is refused."""
    name = _direction_column(streets, wanted)
    if name is None:
        if is_strict:
            _notify_of_unread_column(streets)
        return None
    words = streets.words(name)
    counts = Counter(words)
    meanings = _meanings(streets, name, counts.keys())
    if strange := [word for word in counts if word not in meanings]:
        where = f"{streets.where(words.index(strange[0]))}: the {name} {brief(strange[0])}"
        if is_strict:
            raise PhastarError(f"{where} is not a direction, such as yes, no or -1")
        count = sum(counts[word] for word in strange)
        notify(f"{where} is not a direction; {count:,} such edges count as two-way")

    not_forward = {word for word, meaning in meanings.items() if not meaning.forward}
    not_backward = {word for word, meaning in meanings.items() if not meaning.backward}
    forward = ~is_among(words, not_forward)
    backward = ~is_among(words, not_backward)
    if "" in counts:
        backward &= ~(osm_tags.implies_one_way(streets) & is_among(words, {""}))
    if _lists_both_ways(streets, forward & backward):
        return ONE_WAY
    return Directions(forward, backward)


def _direction_column(streets: Table, wanted: str | None) -> str | None:
    filled = streets.choose(wanted, "direction", ONE_WAY_NAMES + BOTH_WAYS_NAMES)
    if name := filled or headings.most_usual(ONE_WAY_NAMES, streets.columns):
        return name
    of_gephi = headings.most_usual(("type",), streets.columns)
    if of_gephi and set(streets.words(of_gephi)) <= {"directed", "undirected"}:
        return of_gephi
    return None


def _notify_of_unread_column(streets: Table) -> None:
    name = headings.most_usual(UNREAD_DIRECTION_NAMES, streets.columns)
    if name and (count := sum(word != "1" for word in streets.words(name))):
        notify(
            f"{streets.path}: {name} is not 1 for {count:,} edges, but is not read; "
            f"if it says which are one-way, give columns oneway={name}"
        )


def _meanings(streets: Table, name: str, words: Set[str]) -> dict[str, Directions]:
    """What each word means in this column."""
    heading = headings.column_name(name)
    if heading in BOTH_WAYS_NAMES:
        return dict.fromkeys(YES, BOTH_WAYS) | dict.fromkeys((*NO, ""), ONE_WAY)
    meanings = MEANINGS | {"": ONE_WAY if "directed" in heading else BOTH_WAYS}
    # Where F and T stand for from and to, as in Geofabrik's shapefiles, N means no way at all.
    if words & {"b", "ft", "tf"} or headings.usual(("fclass",), streets.columns):
        meanings |= {"f": ONE_WAY, "t": BACKWARD_ONLY}
        del meanings["n"]
    return meanings


def _lists_both_ways(streets: Table, is_two_way: np.ndarray) -> bool:
    """OSMnx gives a two-way street a row for each direction, and each has a cost of its own."""
    is_osmnx = {"u", "v"} <= streets.columns.keys() and headings.usual(
        ("reversed",), streets.columns
    )
    return bool(is_osmnx and _has_return(streets, ("u", "v"))[is_two_way].all())


def _has_return(streets: Table, ends: Pair) -> np.ndarray:
    """Whether, for each row, another leads from its target to its source."""
    sources, targets = map(streets.texts, ends)
    arcs = set(zip(sources, targets, strict=True))
    return np.array([back in arcs for back in zip(targets, sources, strict=True)], bool)


def _notify_of_disagreement(
    streets: Table, ends: Pair, stated: Directions, by_attribute: Directions
) -> None:
    is_two_way = np.broadcast_to(stated.backward, streets.size)
    said_one_way = is_two_way & (by_attribute.forward != by_attribute.backward)
    said_two_way = ~is_two_way & by_attribute.backward & ~_has_return(streets, ends)
    if count := np.count_nonzero(said_one_way | said_two_way):
        notify(
            f"{count:,} edges are directed or not as GraphML says, though an attribute says "
            "otherwise; if one-way edges run from source to target, give columns oneway=NAME"
        )
