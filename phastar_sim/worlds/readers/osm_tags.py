"""What OpenStreetMap's tags say of who may use a way, whichever format they came in.

The defaults are the worldwide ones of the wiki's page "OSM tags for routing/Access restrictions".
"""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError
from phastar_sim.graph import attributes
from phastar_sim.worlds.parsing.tables import NO, YES, Table, items_in, words_in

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
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')

Tags = dict[str, str]


def spellings(key: str) -> list[str]:
    """GDAL writes _ for a colon, and a shapefile cuts a name to ten characters."""
    names = [key, key.replace(":", "_")]
    is_told_apart = not key.endswith(("ward", ":oneway"))
    return names + [name[:10] for name in names if is_told_apart]


def is_osm(edges: Table) -> bool:
    """Geofabrik's shapefiles have `fclass` for `highway`."""
    return bool(attributes.usual(("highway", "fclass"), edges.columns))


def unpack_other_tags(edges: Table, wanted: Collection[str]) -> None:
    """GDAL packs most tags into one column. Give those that matter columns of their own."""
    for packed in attributes.usual(("other_tags", "all_tags"), edges.columns):
        tags = [dict(_HSTORE.findall(text)) for text in edges.texts(packed)]
        del edges.columns[packed]

        def texts(key: str, tags: list[Tags] = tags) -> list[str]:
            return [re.sub(r"\\(.)", r"\1", row.get(key, "")).strip() for row in tags]

        keys = (*KEYS, "name", "bridge", "tunnel", "layer", *wanted, *map(str.lower, wanted))
        for key in dict.fromkeys(keys):
            if not attributes.usual([key], edges.columns) and any(key in row for row in tags):
                edges.columns[key] = partial(texts, key)


def usable(edges: Table, mode: str) -> np.ndarray:
    if not is_osm(edges):
        raise PhastarError(f"{edges.path}: mode needs OpenStreetMap's tag highway, which it lacks")
    return _each(edges, lambda tags: any(_may_use(tags, mode, way) for way in (0, 1))).astype(bool)


def implies_one_way(edges: Table) -> np.ndarray:
    def rule(tags: Tags) -> bool:
        is_ring = tags.get("junction") in ("roundabout", "circular")
        return is_ring or "motorway" in (tags.get("highway"), tags.get("fclass"))

    return _each(edges, rule, ("highway", "fclass", "junction")).astype(bool)


def directions_for(edges: Table, mode: str | None, directions: Any) -> Any:
    """Whether this traveller may go forward and backward, given what other traffic may do."""
    if mode is None or (directions is None and mode != "walk"):
        return directions

    def rule(tags: Tags, way: int) -> int:
        """1 if it may, 0 if it may not, and -1 if that is as for other traffic."""
        if not _may_use(tags, mode, way):
            return 0
        keys = (f"oneway:{key}" for key in ACCESS_KEYS[mode])
        if own := next(filter(None, map(tags.get, keys)), ""):
            return int(own in NO or (own == "-1") == way)
        has_contraflow = any(
            tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no")
            for side in SIDES
        )
        return 1 if mode == "walk" or (mode == "bike" and has_contraflow) else -1

    verdicts = (_each(edges, partial(rule, way=way)) for way in (0, 1))
    both = zip(verdicts, directions or (True, True), strict=True)
    return tuple(np.where(verdict < 0, usual, verdict > 0) for verdict, usual in both)


def kinds_barred_to_cars(edges: Table) -> np.ndarray | None:
    """For each edge "footway", "steps", "barred", or "" if a car may use it."""

    def rule(tags: Tags) -> str:
        kinds = _kinds(tags)
        is_a_way = kinds & (USERS.keys() | UNBUILT)
        if not is_a_way or _may_use(tags, "drive", 0) or _may_use(tags, "drive", 1):
            return ""
        is_path = any("drive" not in USERS.get(kind, "drive") for kind in kinds)
        return "steps" if "steps" in kinds else "footway" if is_path else "barred"

    return _each(edges, rule) if is_osm(edges) else None


def _kinds(tags: Tags) -> set[str]:
    """OSMnx lists several where it has merged ways."""
    kinds = items_in(tags.get("highway") or tags.get("fclass", "").replace("unknown", "road"))
    return {re.sub(r"_link$|_grade\d$", "", kind) for kind in kinds}


def _may_use(tags: Tags, mode: str, way: int) -> bool:
    if not (kinds := _kinds(tags)) or kinds & UNBUILT or (mode == "drive" and "steps" in kinds):
        return False
    for key in ACCESS_KEYS[mode]:
        value = tags.get(key + (":forward", ":backward")[way]) or tags.get(key, "")
        values = items_in(value) - {"unknown"}
        # One way may list several who can pass. OSMnx's list is of ways that follow each other.
        allows = values <= ALLOWING if value.startswith("[") else bool(values & ALLOWING)
        if values and (key != "access" or not allows):  # access=yes opens no footway to cars
            return allows
    is_for_cars_only = tags.get("motorroad") in YES and mode != "drive"
    return not is_for_cars_only and all(mode in USERS.get(kind, ()) for kind in kinds)


def _each(edges: Table, rule: Callable[[Tags], Any], keys: Collection[str] = KEYS) -> np.ndarray:
    """The rule's verdict on each edge. It is asked once for each different set of tags."""
    columns = {
        key: words_in(edges, name)
        for key in keys
        for name in attributes.usual(spellings(key), edges.columns)[:1]
        if name not in edges.repeated
    }
    rows = list(zip(*columns.values(), strict=True)) if columns else [()] * edges.size
    verdicts = {row: rule(dict(zip(columns, row, strict=True))) for row in set(rows)}
    return np.fromiter(map(verdicts.__getitem__, rows), object, len(rows))
