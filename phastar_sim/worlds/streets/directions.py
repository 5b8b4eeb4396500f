"""Which way each street may be travelled."""

from collections import Counter
from collections.abc import Set

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, YES, is_among
from phastar_sim.graph.segments import BOTH_WAYS, ONE_WAY, Directions
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.access import Access
from phastar_sim.graph.traffic.undirected_edges import oriented
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.costs import Costs
from phastar_sim.worlds.streets.street_map import StreetMap

ONE_WAY_NAMES = ("directed", "oneway", "one_way", "is_oneway", "is_directed")
BOTH_WAYS_NAMES = ("bidirectional", "two_way", "twoway")
# These may hold a bearing or a point of the compass, so their values have to tell.
VAGUE_NAMES = ("direction", "dir", "dir_travel")
TELLING_WORDS = {"-1", "ft", "tf", "b", "both", "forward", "backward", "reverse"}
ONE_WAY_WORDS = ("oneway", "one-way", "one way", "one_way")
TWO_WAY_WORDS = ("twoway", "two-way", "two way", "two_way", "both ways", "bidirectional")

BACKWARD_ONLY = Directions(False, True)
MEANINGS = {
    **dict.fromkeys((*YES, "ft", "forward", "directed", *ONE_WAY_WORDS), ONE_WAY),
    **dict.fromkeys(("-1", "-1.0", "tf", "reverse", "backward"), BACKWARD_ONLY),
    # osm2pgrouting has 2 for no, and 3 for reversible.
    **dict.fromkeys((*NO, "2", "3", "b", "both", "undirected", "unknown"), BOTH_WAYS),
    **dict.fromkeys(("reversible", "alternating", *TWO_WAY_WORDS), BOTH_WAYS),
}


def directions_of_streets(
    street_map: StreetMap,
    streets: Table,
    access: Access,
    costs: Costs,
    options: ReadOptions,
) -> Directions | None:
    """None if nothing tells. `streets` are those that `access` has left."""
    lacks_directions = not headings.usual((*ONE_WAY_NAMES, *BOTH_WAYS_NAMES, "u"), streets.columns)
    if street_map.is_drawn and access.is_osm and lacks_directions:
        streets = streets.with_column("oneway", [""] * streets.size)  # no way has the tag

    stated = street_map.stated_directions
    # One odd tag does not refuse a map, nor does a second opinion beside the format's own word.
    is_decisive = stated is None and not access.is_osm and options.directed is not False
    directions = _by_attribute(streets, options, is_decisive or bool(options.columns.oneway))
    if costs.directions is not None:
        directions = _allowed_by_both(streets, costs.directions, directions or BOTH_WAYS)

    is_overruled = costs.backward is not None or options.columns.oneway
    if stated is not None and not is_overruled:
        stated = stated if access.rows is None else stated.of_rows(access.rows)
        are_wanted = options.directed is not False and options.mode != "walk"
        if directions is not None and street_map.ends is not None and are_wanted:
            stated = _reconciled(streets, street_map.ends, stated, directions)
        directions = stated

    directions = directions or street_map.usual_directions
    if access.traveller is not None and access.is_osm:
        directions = osm_tags.directions_for(streets, access.traveller, directions)
    if directions is None and street_map.is_drawn and options.directed:
        notify(
            f"{streets.path}: no property says which lines are one-way, so all {streets.size:,} "
            "are, as they were drawn; the option columns can name one as oneway"
        )
    return directions


def _allowed_by_both(streets: Table, one: Directions, other: Directions) -> Directions:
    forward = np.logical_and(one.forward, other.forward)
    backward = np.logical_and(one.backward, other.backward)
    if shut := np.count_nonzero(~forward & ~backward):
        notify(f"{streets.path}: {shut:,} edges are open in neither direction, and are left out")
    return Directions(forward, backward)


def _by_attribute(streets: Table, options: ReadOptions, is_strict: bool) -> Directions | None:
    """The directions, if a column has them. With `is_strict`, a strange value is refused."""
    name = _direction_column(streets, options.columns.oneway)
    if name is None:
        if is_strict:
            _refuse_vague_column(streets, options)
        return None
    words = streets.words(name)
    counts = Counter(words)
    meanings = _meanings(streets, name, counts.keys())
    if strange := [word for word in counts if word not in meanings]:
        where = f"{streets.where(words.index(strange[0]))}: the {name} {brief(strange[0])}"
        if is_strict:
            raise PhastarError(
                f"{where} is not a direction, such as yes, no or -1; "
                "directed=False makes every edge two-way"
            )
        count = sum(counts[word] for word in strange)
        notify(f"{where} is not a direction; {count:,} such edges count as untagged")

    not_forward = {word for word, meaning in meanings.items() if not meaning.forward}
    not_backward = {word for word, meaning in meanings.items() if not meaning.backward}
    forward = ~is_among(words, not_forward)
    backward = ~is_among(words, not_backward)
    if "" in counts or strange:
        backward &= ~(osm_tags.implies_one_way(streets) & is_among(words, {"", *strange}))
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
    telling = {*TELLING_WORDS, *ONE_WAY_WORDS, *TWO_WAY_WORDS}
    vague = headings.usual(VAGUE_NAMES, streets.columns)
    return next((name for name in vague if telling.intersection(streets.words(name))), None)


def _refuse_vague_column(streets: Table, options: ReadOptions) -> None:
    """To one program 0 and 1 are two-way and one-way, and to another the two ways of a street."""
    for name in headings.usual(VAGUE_NAMES, streets.columns):
        words = set(streets.words(name)) - {""}
        if options.directed is None and len(words) > 1 and words <= MEANINGS.keys():
            raise PhastarError(
                f"{streets.path}: {name} holds {' and '.join(sorted(words))}, which may say which "
                f"edges are one-way: if so give columns oneway={name}, and if not directed=False"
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


def _reconciled(
    streets: Table, ends: Pair, stated: Directions, by_attribute: Directions
) -> Directions:
    """An undirected edge may be marked as one-way, and a directed one as two-way."""
    is_undirected = np.broadcast_to(stated.backward, streets.size)
    said_one_way = is_undirected & (by_attribute.forward != by_attribute.backward)
    remedy = "give columns oneway=NAME if it runs from source to target"
    forward, backward = oriented(streets, streets.texts(ends[0]), said_one_way, remedy)
    said_two_way = ~is_undirected & by_attribute.forward & by_attribute.backward
    if count := np.count_nonzero(said_two_way & ~_has_return(streets, ends)):
        notify(
            f"{count:,} directed edges have no return, though an attribute says that they are "
            "two-way; to go by that, give columns oneway=NAME"
        )
    return Directions(forward, is_undirected & backward)
