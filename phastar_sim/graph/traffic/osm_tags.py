"""What OpenStreetMap's tags say of who may use a way, whichever format they came in.

The defaults are the worldwide ones of the wiki's page "OSM tags for routing/Access restrictions".
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, YES, items_in
from phastar_sim.graph.segments import BOTH_WAYS, Directions
from phastar_sim.graph.traffic import limits
from phastar_sim.graph.traffic.tag_sets import Tags, TagSets, headings_of
from phastar_sim.graph.traffic.traveller import ACCESS_KEYS, Traveller

ROADS = ("trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "road")
FOOTWAYS = "footway", "pedestrian", "steps", "corridor", "platform", "elevator"
USERS = {
    "motorway": {"drive"},
    **{kind: {"drive", "bike", "walk"} for kind in (*ROADS, "living_street", "service", "track")},
    "ferry": {"drive", "bike", "walk"},
    "path": {"bike", "walk"},
    "cycleway": {"bike"},
    **{kind: {"walk"} for kind in FOOTWAYS},
    **{kind: set() for kind in ("bridleway", "busway", "bus_guideway", "raceway", "escape")},
}
UNBUILT = {"proposed", "planned", "construction", "abandoned", "disused", "razed"}
OPEN_DURING_WORKS = ("", "no", "minor", "widening")
ALLOWING = {*YES, "designated", "official", "permissive", "destination", "discouraged"}
SIDES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
CLASS_KEYS = ("highway", "fclass", "route")  # Geofabrik's shapefiles have fclass for highway
TRAVELLERS = sorted({"hgv", *(key for keys in ACCESS_KEYS.values() for key in keys)})
KEYS = (
    *CLASS_KEYS,
    *("motorroad", "oneway", "junction", "service", "ferry", *SIDES),
    *("construction", "disused", "abandoned", "impassable", "status", "smoothness"),
    *(f"{side}:oneway" for side in SIDES),
    *(f"oneway:{key}" for key in TRAVELLERS),
    *(key + end for key in TRAVELLERS for end in ("", ":forward", ":backward")),
    *limits.KEYS,
)
# The tags that lay a map out. Any other is no cost, direction or id, unless the user names it.
UNDERSTOOD = frozenset((*KEYS, "name", "ref", "bridge", "tunnel", "layer"))


def is_osm(streets: Table) -> bool:
    """A column `highway` may be a table's own, and hold road numbers, or yes and no."""
    if streets.has_free_tags:
        return True
    for key, name in headings_of(("highway", "fclass"), streets).items():
        counts = Counter(filter(None, streets.words(name)))
        known = (word for word in counts if has_known_class({key: word}))
        if 2 * sum(counts[word] for word in known) > counts.total():
            return True
    return False


def has_known_class(tags: Tags) -> bool:
    return bool(kinds_of(tags) & {*USERS, *UNBUILT})


def incidental(keys: Iterable[str]) -> set[str]:
    return set(keys) - UNDERSTOOD


def classes_of(tags: Tags) -> set[str]:
    """Such as primary_link. OSMnx lists several where it has merged ways."""
    listed = tags.get("highway") or tags.get("fclass", "").replace("unknown", "road")
    if not listed and tags.get("route") == "ferry":
        return {"ferry"}
    return items_in(listed)


def kinds_of(tags: Tags) -> set[str]:
    """The way's classes, with a link counted as the road that it leads to."""
    return set(map(_kind, classes_of(tags)))


@lru_cache(maxsize=256)
def _kind(its_class: str) -> str:
    return re.sub(r"_link$|_grade\d$", "", its_class)


def usable(streets: Table, traveller: Traveller) -> np.ndarray:
    """Which streets this traveller may use, in one direction at least."""

    def rule(tags: Tags) -> bool:
        return _may_use(tags, traveller, "forward") or _may_use(tags, traveller, "backward")

    return TagSets.of(streets, KEYS).verdicts(rule)


def is_built_for(tags: Tags, mode: str) -> bool:
    """By the way's class alone, whatever its signs say."""
    kinds = kinds_of(tags)
    return bool(kinds) and all(mode in USERS.get(kind, ()) for kind in kinds)


def implies_one_way(streets: Table) -> np.ndarray:
    """Roundabouts and motorways are one-way unless they are tagged otherwise."""

    def rule(tags: Tags) -> bool:
        is_ring = tags.get("junction") in ("roundabout", "circular")
        return is_ring or "motorway" in (tags.get("highway"), tags.get("fclass"))

    return TagSets.of(streets, ("highway", "fclass", "junction")).verdicts(rule)


def directions_for(
    streets: Table, traveller: Traveller, of_traffic: Directions | None
) -> Directions | None:
    """Which way this traveller may go, given which way other traffic may."""
    if of_traffic is None and traveller.mode != "walk":
        return None
    tag_sets = TagSets.of(streets, KEYS)

    def allowed(way: str, for_traffic: np.ndarray | bool) -> np.ndarray:
        verdicts = tag_sets.verdicts(partial(_may_go, traveller=traveller, way=way), float)
        return np.where(np.isnan(verdicts), for_traffic, verdicts == 1)

    forward, backward = of_traffic or BOTH_WAYS
    return Directions(allowed("forward", forward), allowed("backward", backward))


def allows(value: str) -> bool | None:
    """What an access tag's value says; None if it says nothing."""
    values = items_in(value) - {"unknown"}
    if not values:
        return None
    # One way may list several who can pass. OSMnx's list is of ways that follow each other.
    return values <= ALLOWING if value.startswith("[") else bool(values & ALLOWING)


def _may_use(tags: Tags, traveller: Traveller, way: str) -> bool:
    """By the class, the state and the signs. `way` is "forward" or "backward"."""
    mode = traveller.mode
    kinds = kinds_of(tags)
    if not kinds or kinds & {*UNBUILT, "no"} or (mode == "drive" and "steps" in kinds):
        return False
    if _is_impassable(tags, mode) or not limits.fits(tags, traveller, way):
        return False
    for key in traveller.access_keys:  # the most particular key that the way has decides
        is_allowed = allows(tags.get(f"{key}:{way}") or tags.get(key, ""))
        is_general = key == "access" and is_allowed  # access=yes opens no footway to cars
        if is_allowed is not None and not is_general:
            return is_allowed
    if mode != "drive":
        return is_built_for(tags, mode) and tags.get("motorroad") not in YES
    if kinds == {"ferry"}:
        return _carries_cars(tags)
    return is_built_for(tags, mode) and tags.get("service") != "emergency_access"


def _is_impassable(tags: Tags, mode: str) -> bool:
    if any(tags.get(key) in YES for key in ("impassable", "disused", "abandoned")):
        return True
    if tags.get("status") == "impassable" or tags.get("construction", "") not in OPEN_DURING_WORKS:
        return True
    # A reversible road runs one way for hours, and the map does not say when.
    stops_wheels = "impassable" in tags.get("smoothness", "") or tags.get("oneway") == "reversible"
    return stops_wheels and mode != "walk"


def _carries_cars(tags: Tags) -> bool:
    """Of a ferry that does not say. One that names only walkers or cyclists is for them."""
    if tags.get("ferry") in USERS:
        return "drive" in USERS[tags["ferry"]]
    return not (allows(tags.get("foot", "")) or allows(tags.get("bicycle", "")))


def _may_go(tags: Tags, traveller: Traveller, way: str) -> bool | None:
    """Whether the traveller may go this way; None if that is as for other traffic."""
    if not _may_use(tags, traveller, way):
        return False
    for key in traveller.access_keys:
        if one_way := tags.get(f"oneway:{key}"):
            its_way = "backward" if one_way == "-1" else "forward"
            return one_way in NO or way == its_way
    has_contraflow = any(
        tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") in ("-1", "no")
        for side in SIDES
    )
    if traveller.mode == "walk" or (traveller.mode == "bike" and has_contraflow):
        return True
    return None
