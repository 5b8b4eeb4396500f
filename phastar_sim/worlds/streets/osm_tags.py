"""What OpenStreetMap's tags say of who may use a way, whichever format they came in.

The defaults are the worldwide ones of the wiki's page "OSM tags for routing/Access restrictions".
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import BOTH_WAYS, Directions
from phastar_sim.worlds.streets.conditions import NO, YES, items_in

ROADS = ("trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "road")
FOOTWAYS = "footway", "pedestrian", "steps", "corridor", "platform", "elevator"
USERS = {
    "motorway": {"drive"},
    **{kind: {"drive", "bike", "walk"} for kind in (*ROADS, "living_street", "service", "track")},
    "path": {"bike", "walk"},
    "cycleway": {"bike"},
    **{kind: {"walk"} for kind in FOOTWAYS},
    **{kind: set() for kind in ("bridleway", "busway", "bus_guideway", "raceway", "escape")},
}
UNBUILT = {"proposed", "planned", "construction", "abandoned", "disused", "razed", "no"}
# The most particular key that a way has decides.
ACCESS_KEYS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}
ALLOWING = {*YES, "designated", "official", "permissive", "destination", "discouraged"}
SIDES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_ACCESS = {key for keys in ACCESS_KEYS.values() for key in keys}
KEYS = (
    *("highway", "fclass", "motorroad", "oneway", "junction", *SIDES),
    *(f"{side}:oneway" for side in SIDES),
    *(f"oneway:{key}" for key in sorted(_ACCESS)),
    *(key + end for key in sorted(_ACCESS) for end in ("", ":forward", ":backward")),
)
# The tags that a map is read by. Any other matters only if the user names it.
UNDERSTOOD = frozenset((*KEYS, "name", "ref", "bridge", "tunnel", "layer"))
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_ESCAPED = re.compile(r"\\(.)")

Tags = dict[str, str]


def spellings(key: str) -> list[str]:
    """GDAL writes _ for a colon, and a shapefile cuts a name to ten characters."""
    names = [key, key.replace(":", "_")]
    if key.endswith(("ward", ":oneway")):  # cut short, it would be taken for another key
        return names
    return names + [name[:10] for name in names]


def is_osm(streets: Table) -> bool:
    """Geofabrik's shapefiles have `fclass` for `highway`."""
    return bool(headings.usual(("highway", "fclass"), streets.columns))


def incidental(keys: Iterable[str]) -> set[str]:
    return set(keys) - UNDERSTOOD


def with_other_tags(streets: Table) -> tuple[Table, list[str]]:
    """GDAL packs most tags into one column. Give each its own, and list those that are added."""
    added = []
    for packed_name in headings.usual(("other_tags", "all_tags"), streets.columns):
        tags = SparseColumns()
        for row, text in zip(streets.rows_in_file, streets.texts(packed_name), strict=True):
            pairs = _HSTORE_PAIR.findall(text)
            tags.add(int(row), {key: _ESCAPED.sub(r"\1", value) for key, value in pairs})
        taken = set(map(headings.column_name, streets.columns))
        columns = tags.finished(len(streets.row_numbers))
        new = {key: each for key, each in columns.items() if headings.column_name(key) not in taken}
        streets = replace(streets, columns={**streets.without([packed_name]).columns, **new})
        added += list(new)
    return streets, added


def usable(streets: Table, mode: str) -> np.ndarray:
    """Which streets this traveller may use, in one direction at least."""
    if not is_osm(streets):
        fault = "mode needs OpenStreetMap's tag highway, which it lacks"
        raise PhastarError(f"{streets.path}: {fault}")
    return _verdicts(streets, partial(_may_use_either_way, mode=mode)).astype(bool)


def implies_one_way(streets: Table) -> np.ndarray:
    """Roundabouts and motorways are one-way unless they are tagged otherwise."""

    def rule(tags: Tags) -> bool:
        is_ring = tags.get("junction") in ("roundabout", "circular")
        return is_ring or "motorway" in (tags.get("highway"), tags.get("fclass"))

    return _verdicts(streets, rule, ("highway", "fclass", "junction")).astype(bool)


def directions_for(
    streets: Table, mode: str | None, of_traffic: Directions | None
) -> Directions | None:
    """Which way this traveller may go, given which way other traffic may."""
    if mode is None or (of_traffic is None and mode != "walk"):
        return of_traffic

    def allowed(way: str, for_traffic: np.ndarray | bool) -> np.ndarray:
        verdicts = _verdicts(streets, partial(_may_go, mode=mode, way=way))
        has_none = np.array([verdict is None for verdict in verdicts], bool)
        return np.where(has_none, for_traffic, verdicts.astype(bool))

    forward, backward = of_traffic or BOTH_WAYS
    return Directions(allowed("forward", forward), allowed("backward", backward))


def _kinds(tags: Tags) -> set[str]:
    """The way's class. OSMnx lists several where it has merged ways."""
    kinds = items_in(tags.get("highway") or tags.get("fclass", "").replace("unknown", "road"))
    return {re.sub(r"_link$|_grade\d$", "", kind) for kind in kinds}


def _may_use_either_way(tags: Tags, mode: str) -> bool:
    return _may_use(tags, mode, "forward") or _may_use(tags, mode, "backward")


def _may_use(tags: Tags, mode: str, way: str) -> bool:
    """By the class and the access tags. `way` is "forward" or "backward"."""
    kinds = _kinds(tags)
    if not kinds or kinds & UNBUILT or (mode == "drive" and "steps" in kinds):
        return False
    for key in ACCESS_KEYS[mode]:
        value = tags.get(f"{key}:{way}") or tags.get(key, "")
        values = items_in(value) - {"unknown"}
        # One way may list several who can pass. OSMnx's list is of ways that follow each other.
        allows = values <= ALLOWING if value.startswith("[") else bool(values & ALLOWING)
        if values and (key != "access" or not allows):  # access=yes opens no footway to cars
            return allows
    is_for_cars_only = tags.get("motorroad") in YES and mode != "drive"
    return not is_for_cars_only and all(mode in USERS.get(kind, ()) for kind in kinds)


def _may_go(tags: Tags, mode: str, way: str) -> bool | None:
    """Whether the traveller may go this way; None if that is as for other traffic."""
    if not _may_use(tags, mode, way):
        return False
    for key in ACCESS_KEYS[mode]:
        if one_way := tags.get(f"oneway:{key}"):
            its_way = "backward" if one_way == "-1" else "forward"
            return one_way in NO or way == its_way
    has_contraflow = any(
        tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no")
        for side in SIDES
    )
    if mode == "walk" or (mode == "bike" and has_contraflow):
        return True
    return None


def _verdicts(
    streets: Table, rule: Callable[[Tags], object], keys: Collection[str] = KEYS
) -> np.ndarray:
    """The rule's verdict on each street. It is asked once for each different set of tags."""
    columns = {}
    for key in keys:
        name = headings.most_usual(spellings(key), streets.columns)
        if name is not None and name not in streets.repeated:
            columns[key] = streets.words(name)
    rows = list(zip(*columns.values(), strict=True)) if columns else [()] * streets.size
    verdicts = {row: rule(dict(zip(columns, row, strict=True))) for row in set(rows)}
    return np.fromiter(map(verdicts.__getitem__, rows), object, len(rows))
