"""How long each street takes, by its speed limit, its class and its surface."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, unknown
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import items_in
from phastar_sim.graph.geography import units
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.traffic import osm_tags, quantities
from phastar_sim.graph.traffic.access import Access
from phastar_sim.graph.traffic.tag_sets import Tags, TagSets, headings_of
from phastar_sim.graph.traffic.traveller import Traveller

# All speeds are in km/h. These are a car's, where no limit is tagged.
BY_CLASS = {
    "motorway": 90, "motorway_link": 45, "trunk": 85, "trunk_link": 40,
    "primary": 65, "primary_link": 30, "secondary": 55, "secondary_link": 25,
    "tertiary": 40, "tertiary_link": 20, "unclassified": 25, "residential": 25, "road": 25,
    "service": 15, "living_street": 10, "track": 10, "ferry": 10,
}  # fmt: skip
ON_OTHER_CLASSES = 10
# The most that a surface allows, as `surface`, `tracktype` or `smoothness` names it.
LOOSE_SURFACES = {
    "compacted": 60, "fine_gravel": 60, "unpaved": 40, "gravel": 40, "pebblestone": 40,
    "ground": 30, "dirt": 30, "earth": 20, "grass": 20, "rock": 20, "sand": 20, "clay": 20,
    "woodchips": 20, "mud": 10, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20,
}  # fmt: skip
BY_SURFACE = LOOSE_SURFACES | {
    "paving_stones": 60, "sett": 40, "cobblestone": 30, "unhewn_cobblestone": 30,
    "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5,
}  # fmt: skip
SHARE_OF_LIMIT = 0.8  # that traffic averages, with its bends and junctions
TOP_SPEEDS = {"drive": math.inf, "bike": 15, "walk": 5}
TOP_SPEED_IF_HEAVY = 80
BIKE_ON_LOOSE_SURFACE = 10

SURFACE_KEYS = ("surface", "tracktype", "smoothness")
LIMIT_KEYS = ("maxspeed", "maxspeed:forward", "maxspeed:backward", "maxspeed:hgv")
KEYS = (*osm_tags.CLASS_KEYS, *SURFACE_KEYS, *LIMIT_KEYS, "duration")
METRES_IN = units.METRES_IN | {"": 1.0, "ft": quantities.METRES["ft"]}


class Timing(NamedTuple):
    """For each street."""

    forward: np.ndarray  # in km/h
    backward: np.ndarray
    seconds: np.ndarray  # that a ferry's timetable gives; or NaN
    is_unpaved: np.ndarray


def timing_of(
    streets: Table, cost: str | None, access: Access, own: Mapping[str, float] | None
) -> Timing | None:
    """None unless the cost is a time that is to be worked out. `own` are the user's speeds."""
    if not _is_to_be_timed(streets, cost, access.is_osm):
        if own:
            raise PhastarError("the option speeds needs cost='time', and no column of that name")
        return None
    own = {name.strip().lower(): speed for name, speed in (own or {}).items()}
    known = [*BY_CLASS, *osm_tags.USERS, *BY_SURFACE, "paved", "asphalt", "concrete", "grade1"]
    for name in own:
        if name not in known:
            raise unknown("class or surface in speeds", name, list(dict.fromkeys(known)))
    if not (access.is_osm or "road" in own or headings_of(["maxspeed"], streets)):
        raise PhastarError(
            f"{streets.path}: there is no column time, nor a highway or a maxspeed to work it out "
            f"from. Name one of {', '.join(streets.columns)} as the cost, or give speeds road=KMH"
        )
    keys = KEYS if access.is_osm else (*SURFACE_KEYS, *LIMIT_KEYS)
    tag_sets = TagSets.of(streets, keys)
    speed = partial(_speed, traveller=access.traveller or Traveller.of("drive"), own=own)
    return Timing(
        forward=tag_sets.verdicts(partial(speed, way="forward"), float),
        backward=tag_sets.verdicts(partial(speed, way="backward"), float),
        seconds=tag_sets.verdicts(_crossing_time, float),
        is_unpaved=tag_sets.verdicts(_is_unpaved),
    )


def _is_to_be_timed(streets: Table, cost: str | None, is_osm: bool) -> bool:
    """A file's own column `time` is taken as it is, but not a stray tag of that name."""
    if cost is None or cost.strip().lower() != "time":
        return False
    column = headings.find(cost, streets.columns)
    return column is None or (is_osm and not all(streets.texts(column)))


def stated_metres(streets: Table) -> np.ndarray | None:
    """The streets' lengths, if a column has them."""
    for name in headings.usual(("length_m", "length", "distance"), streets.columns):
        if headings.unit_in(name) in METRES_IN and not streets.is_empty(name):
            return streets.costs(name) * METRES_IN[headings.unit_in(name)]
    return None


def timed(segments: Segments, timing: Timing) -> Segments:
    """From segments that cost their metres, to ones that cost seconds."""
    metres = segments.costs
    streets = segments.per_segment(np.arange(len(timing.seconds)))
    street_metres = np.bincount(streets, metres)[streets]
    shares = np.divide(metres, street_metres, out=np.ones(len(metres)), where=street_metres > 0)
    by_timetable = timing.seconds[streets] * shares
    forward, backward = (
        np.where(np.isnan(by_timetable), 3.6 * metres / speeds[streets], by_timetable)
        for speeds in (timing.forward, timing.backward)
    )
    return replace(
        segments,
        costs=forward,
        costs_back=None if np.array_equal(forward, backward) else backward,
        metres=metres,
        is_unpaved=timing.is_unpaved[streets],
    )


def _speed(tags: Tags, traveller: Traveller, own: Mapping[str, float], way: str) -> float:
    classes = osm_tags.classes_of(tags) or {"road"}
    if classes == {"ferry"}:
        return own.get("ferry", BY_CLASS["ferry"])
    limit = _speed_limit(tags, traveller, way)
    by_class = min(_speed_on(name, limit, traveller, own) for name in classes)
    by_surface = (own.get(name, _most_on(name, traveller)) for name in _surfaces(tags))
    return min([by_class, *by_surface])


def _speed_limit(tags: Tags, traveller: Traveller, way: str) -> float:
    limit = quantities.km_per_hour(tags.get(f"maxspeed:{way}") or tags.get("maxspeed", ""))
    if traveller.is_heavy:
        return min(limit, quantities.km_per_hour(tags.get("maxspeed:hgv", "")))
    return limit


def _speed_on(name: str, limit: float, traveller: Traveller, own: Mapping[str, float]) -> float:
    name = name.partition("_grade")[0]  # Geofabrik's track_grade3
    if name in own:
        return min(own[name], limit)
    top_speed = TOP_SPEED_IF_HEAVY if traveller.is_heavy else TOP_SPEEDS[traveller.mode]
    if traveller.mode != "drive":
        return min(top_speed, limit)
    usual = BY_CLASS.get(name, ON_OTHER_CLASSES)
    if limit == math.inf:
        return min(top_speed, usual)
    if name == "track":  # its limit is the country's, and says nothing of its state
        top_speed = usual
    return min(top_speed, SHARE_OF_LIMIT * limit)


def _most_on(surface: str, traveller: Traveller) -> float:
    most = BY_SURFACE.get(surface, math.inf)
    if traveller.mode == "bike" and surface in LOOSE_SURFACES:
        return min(most, BIKE_ON_LOOSE_SURFACE)
    return most


def _surfaces(tags: Tags) -> set[str]:
    return {item for key in SURFACE_KEYS for item in items_in(tags.get(key, ""))}


def _crossing_time(tags: Tags) -> float:
    is_a_ferry = osm_tags.classes_of(tags) == {"ferry"}
    return quantities.seconds(tags.get("duration", "")) if is_a_ferry else math.nan


def _is_unpaved(tags: Tags) -> bool:
    return "track" in osm_tags.kinds_of(tags) or not _surfaces(tags).isdisjoint(LOOSE_SURFACES)
