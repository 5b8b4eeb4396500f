"""What a table of edges says of travel: which edges are open, in which direction, at what cost."""

from collections import Counter
from itertools import compress

import numpy as np

from phastar_sim.core import PhastarError, brief, located, notify
from phastar_sim.graph import Network, attributes
from phastar_sim.worlds.parsing.tables import NO, YES, Table, items_in, matching, named, words_in
from phastar_sim.worlds.readers import osm_tags
from phastar_sim.worlds.readers.options import ReadOptions

ONE_WAY_NAMES = ("directed", "oneway", "one_way", "is_oneway", "is_directed")
BOTH_WAYS_NAMES = ("bidirectional", "two_way", "twoway")
UNREAD_DIRECTION_NAMES = ("direction", "dir", "dir_flag", "dir_travel")
CLOSURE_NAMES = ("closed", "is_closed", "blocked")
# With none of these, nor OSMnx's row for each direction, nothing tells which edges are one-way.
DIRECTION_NAMES = (*ONE_WAY_NAMES, *BOTH_WAYS_NAMES, *UNREAD_DIRECTION_NAMES, "u")

FORWARD, BACKWARD, BOTH = (True, False), (False, True), (True, True)
DIRECTIONS = {
    **dict.fromkeys((*YES, "ft", "forward", "directed"), FORWARD),
    **dict.fromkeys(("-1", "-1.0", "tf", "reverse", "backward"), BACKWARD),
    # osm2pgrouting has 2 for no, and 3 for reversible.
    **dict.fromkeys((*NO, "2", "3", "b", "both", "undirected", "unknown"), BOTH),
    **dict.fromkeys(("reversible", "alternating"), BOTH),
}


def column(table: Table, wanted: str | None, role: str, usual: tuple[str, ...]) -> str | None:
    """The column that the user asks for, or else a usual one, if there is any."""
    if wanted is not None:
        return named(table, wanted)
    filled = [name for name in attributes.usual(usual, table.columns) if not table.is_empty(name)]
    with located(table.path):
        return attributes.choose(role, usual, filled, "columns")


def reverse_names(cost: str) -> tuple[str, ...]:
    """The last is what a shapefile leaves of the first."""
    name = attributes.column_name(cost)
    return f"reverse_{name}", f"rev_{name}", f"{name}_reverse", f"r{name}", f"reverse_{name}"[:10]


def travel(edges: Table, cost: str | None, options: ReadOptions) -> Network:
    """What each row says of its edge. The labels, and the edges' ends, are the caller's to add."""
    network = Network((), np.empty((0, 2), int), are_risks=bool(options.risk))
    directions = _flagged_directions(edges, options)
    reverse = _reverse_of(edges, cost, options.columns.reverse_cost)
    signed: tuple[str | None, str | None] = cost, reverse
    if reverse is None:  # pgRouting's two costs give the directions, whatever the cost is
        network.costs = None if cost is None else edges.costs(cost)
        usual = next(iter(attributes.usual(("cost",), edges.columns)), None)
        signed = usual, _reverse_of(edges, usual, None)
    if signed[0] is not None and signed[1] is not None:
        edges.numbers(signed[0])  # only the reverse may be left empty
        both = edges.numbers(signed[0], signed[1], blank="-1").T
        forward, backward = (both >= 0) & (True if directions is None else np.array(directions))
        directions = forward, backward
        if reverse is not None:
            network.costs, network.costs_back = np.maximum(both, 0)
        if shut := int((~forward & ~backward).sum()):
            notify(f"{edges.path}: {shut:,} edges are open in neither direction, and are left out")
    if options.risk:
        chances = np.minimum(edges.chances(named(edges, options.risk)), 1 - 1e-15)
        network.costs, network.costs_back = -np.log1p(-chances), None  # this adds up along a route
    for name in attributes.usual(("risk",), edges.columns)[:1]:
        notify(f"{edges.path}: {name} is not read, but for a drive the option risk reads it")
    for name in attributes.usual(attributes.STREET_NAMES, edges.columns)[:1]:
        network.names = None if name in edges.repeated else np.array(edges.texts(name), object)
    network.kinds = None if options.mode else osm_tags.kinds_barred_to_cars(edges)
    if options.close_where:
        network.closed = matching(edges, options.close_where, "close_where")
    network.directions = osm_tags.directions_for(edges, options.mode, directions)
    return network


def _reverse_of(edges: Table, cost: str | None, wanted: str | None) -> str | None:
    if cost is None:
        if wanted is not None:
            raise PhastarError(f"{edges.path}: a reverse_cost needs a cost; give the option cost")
        return None
    usual = reverse_names(cost)
    # The way back for "time (walk)" is not "reverse time (bike)".
    if wanted is None and attributes.unit(cost):
        spellings = (f"{name} ({attributes.unit(cost)})" for name in usual)
        return next(filter(None, (attributes.find(s, edges.columns) for s in spellings)), None)
    return column(edges, wanted, "cost of the way back", usual)


def _flagged_directions(edges: Table, options: ReadOptions) -> tuple[np.ndarray, np.ndarray] | None:
    """Which way each edge may be travelled, if a column says so."""
    name = column(edges, options.columns.oneway, "direction", ONE_WAY_NAMES + BOTH_WAYS_NAMES)
    name = name or next(iter(attributes.usual(ONE_WAY_NAMES, edges.columns)), None)  # left empty
    for kind in attributes.usual(("type",), edges.columns)[:1] if name is None else ():
        if set(words_in(edges, kind)) <= {"directed", "undirected"}:  # Gephi's
            name = kind
    if name is None:
        for other in attributes.usual(UNREAD_DIRECTION_NAMES, edges.columns)[:1]:
            if options.directed and (count := sum(w != "1" for w in words_in(edges, other))):
                notify(
                    f"{edges.path}: {other} is not 1 for {count:,} edges, but is not read; "
                    f"if it says which are one-way, give columns oneway={other}"
                )
        return None
    words, meanings = words_in(edges, name), _meanings(edges, name)
    kinds = Counter(words)
    if strange := [word for word in kinds if word not in meanings]:
        where = f"{edges.where(words.index(strange[0]))}: the {name} {brief(strange[0])}"
        if options.directed:
            raise PhastarError(f"{where} is not a direction, such as yes, no or -1")
        count = sum(kinds[word] for word in strange)
        notify(f"{where} is not a direction; {count:,} such edges count as two-way")
    codes = {word: code for code, word in enumerate(kinds)}
    by_code = np.array([meanings.get(word, BOTH) for word in kinds], bool).reshape(-1, 2)
    forward, backward = by_code[np.fromiter(map(codes.__getitem__, words), int, len(words))].T
    if "" in kinds:
        backward &= ~(osm_tags.implies_one_way(edges) & (np.array(words, object) == ""))
    two_way = forward & backward
    if attributes.usual(("reversed",), edges.columns) and _lists_both_ways(edges, two_way):
        return np.ones(edges.size, bool), np.zeros(edges.size, bool)
    return forward, backward


def _meanings(edges: Table, name: str) -> dict[str, tuple[bool, bool]]:
    plain, words = attributes.column_name(name), set(words_in(edges, name))
    if plain in BOTH_WAYS_NAMES:
        return dict.fromkeys(YES, BOTH) | dict.fromkeys((*NO, ""), FORWARD)
    meanings = DIRECTIONS | {"": FORWARD if "directed" in plain else BOTH}
    # Where F and T stand for from and to, as in Geofabrik's shapefiles, N means no way at all.
    if words & {"b", "ft", "tf"} or attributes.usual(("fclass",), edges.columns):
        meanings |= {"f": FORWARD, "t": BACKWARD}
        del meanings["n"]
    return meanings


def _lists_both_ways(edges: Table, two_way: np.ndarray) -> bool:
    """OSMnx gives a two-way street a row for each direction, and each has a cost of its own."""
    if not {"u", "v"} <= edges.columns.keys():
        return False
    arcs = list(zip(edges.texts("u"), edges.texts("v"), strict=True))
    return set(arcs).issuperset((v, u) for u, v in compress(arcs, two_way))


def open_rows(edges: Table, options: ReadOptions) -> np.ndarray | None:
    """The rows that `only` and `mode` keep. Without them: None, and a notice of any that differ."""
    osm_tags.unpack_other_tags(edges, options.named())
    if options.only is None and options.mode is None:
        _notify_of_limits(edges)
        return None
    kept = matching(edges, options.only, "only")
    if edges.size and not kept.any():
        raise PhastarError(f"{edges.path}: no edge has {' and '.join(options.only or ())}")
    if options.mode and not (kept := kept & osm_tags.usable(edges, options.mode)).any():
        raise PhastarError(f"{edges.path}: mode={options.mode!r} leaves no edge")
    return np.flatnonzero(kept)


def _notify_of_limits(edges: Table) -> None:
    def report(count: int, what: str, condition: str, more: str = "") -> None:
        if count:
            notify(
                f"{edges.path}: {count:,} of {edges.size:,} edges {what}, but are open here; "
                f"only={condition!r} leaves them out{more}"
            )

    usual = ("highway", "access", "allowed_uses", *CLOSURE_NAMES)
    for name in [n for n in attributes.usual(usual, edges.columns) if n not in edges.repeated]:
        kinds, plain = Counter(words_in(edges, name)), attributes.column_name(name)
        if plain == "allowed_uses":
            uses = Counter[str]()
            for word, count in kinds.items():
                uses.update(dict.fromkeys(sorted(items_in(word)), count))
            for use, count in uses.most_common(1) if len(kinds) > 1 else ():
                report(edges.size - count, f"do not name {use} in {name}", f"{name}={use}")
            continue
        if plain == "highway" and len(kinds) > 1:
            report(kinds[""], "are not highways", name)
        bars = {"highway": ("proposed", "construction", "abandoned"), "access": ("no", "private")}
        found = [bar for bar in bars.get(plain, YES) if any(bar in items_in(w) for w in kinds)]
        count = sum(n for word, n in kinds.items() if items_in(word).intersection(found))
        values = "|".join(found)
        surprise = f", and close_where='{name}={values}' leaves them for scouts to find"
        fault, test = f"have {name} {' or '.join(found)}", f"{name}!={values}"
        report(count, fault, test, surprise * (plain not in bars))
