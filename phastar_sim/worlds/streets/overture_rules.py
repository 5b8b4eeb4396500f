"""The rules on Overture's segments, and the OpenStreetMap tags that say the same of a stretch."""

import operator
from collections.abc import Iterator, Sequence

import msgspec

from phastar_sim.graph.traffic import quantities
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.graph.traffic.traveller import Traveller

MODES = {
    "drive": {"vehicle", "motor_vehicle", "car"},
    "bike": {"vehicle", "bicycle"},
    "walk": {"foot"},
}
HEAVY_MODES = {"hgv", "truck"}
COMPARISONS = {
    "greater_than": operator.gt,
    "greater_than_equal": operator.ge,
    "equal": operator.eq,
    "less_than": operator.lt,
    "less_than_equal": operator.le,
}
FLAGS = {
    "is_bridge": "bridge",
    "is_tunnel": "tunnel",
    "is_under_construction": "construction",
    "is_abandoned": "abandoned",
}


class Quantity(msgspec.Struct):
    value: float
    unit: str | None = None

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit or ''}".strip()


class Size(Quantity, kw_only=True):
    dimension: str
    comparison: str


class When(msgspec.Struct):
    heading: str | None = None
    during: str | None = None
    mode: list[str] | None = None
    using: list[str] | None = None
    recognized: list[str] | None = None
    vehicle: list[Size] | None = None


class Step(msgspec.Struct):
    connector_id: str
    segment_id: str


class Rule(msgspec.Struct):
    """Any of a segment's rules. Each kind fills its own fields."""

    between: tuple[float, float] | None = None  # shares of the segment's length
    when: When | None = None
    access_type: str | None = None
    max_speed: Quantity | None = None
    value: str | int | None = None
    values: list[str] | None = None
    ref: str | None = None
    sequence: list[Step] | None = None
    final_heading: str | None = None


class Connector(msgspec.Struct):
    connector_id: str
    at: float


class Names(msgspec.Struct):
    primary: str | None = None


class Segment(msgspec.Struct):
    """Its nested properties."""

    names: Names | str | None = None
    connectors: list[Connector] = []
    access_restrictions: list[Rule] = []
    speed_limits: list[Rule] = []
    road_surface: list[Rule] = []
    road_flags: list[Rule] = []
    level_rules: list[Rule] = []
    routes: list[Rule] = []
    prohibited_transitions: list[Rule] = []

    def changes(self) -> set[float]:
        """The shares of its length at which a rule begins or ends."""
        rules = self.access_restrictions + self.speed_limits + self.road_surface
        rules += self.road_flags + self.level_rules
        return {share for rule in rules for share in rule.between or () if 0 < share < 1}


def tags_at(segment: Segment, share: float, traveller: Traveller) -> Tags:
    """What holds at this share of the segment's length."""

    def here(rules: Sequence[Rule]) -> Iterator[Rule]:
        return (r for r in rules if r.between is None or r.between[0] <= share <= r.between[1])

    tags = _access_tags(list(here(segment.access_restrictions)), traveller)
    for rule in here(segment.speed_limits):
        for way in "forward", "backward":
            if rule.max_speed and binds(rule, traveller, way):
                tags[f"maxspeed:{way}"] = str(rule.max_speed)
    for rule in here(segment.road_flags):
        tags |= {FLAGS[flag]: "yes" for flag in rule.values or () if flag in FLAGS}
    for key, rules in ("surface", segment.road_surface), ("layer", segment.level_rules):
        for rule in here(rules):
            tags[key] = str(rule.value or "")
    tags["ref"] = ";".join(dict.fromkeys(rule.ref for rule in here(segment.routes) if rule.ref))
    if name := segment.names.primary if isinstance(segment.names, Names) else segment.names:
        tags["name"] = name
    return tags


def _access_tags(rules: Sequence[Rule], traveller: Traveller) -> Tags:
    forward, backward = (_verdict(rules, traveller, way) for way in ("forward", "backward"))
    key = traveller.access_keys[0]
    if forward == backward == "no":
        return {key: "no"}
    tags = {key: "yes"} if "yes" in (forward, backward) else {}
    if "no" in (forward, backward):
        tags["oneway"] = "yes" if backward == "no" else "-1"
    return tags


def _verdict(rules: Sequence[Rule], traveller: Traveller, way: str) -> str | None:
    """The last rule that binds decides: "no", "yes" if it names the traveller, or else "".

    Leave for others alone, such as owners or farmers, is how Overture bars everybody else.
    """
    verdict = None
    for rule in rules:
        when = rule.when or When()
        if not _is_in_scope(when, traveller, way):
            continue
        is_denial = rule.access_type == "denied"
        if _is_for_the_public(when):
            verdict = "no" if is_denial else "yes" if when.mode else ""
        elif verdict is None and not is_denial:
            verdict = "no"
    return verdict


def binds(rule: Rule, traveller: Traveller, way: str | None = None) -> bool:
    when = rule.when or When()
    return _is_in_scope(when, traveller, way) and _is_for_the_public(when)


def _is_for_the_public(when: When) -> bool:
    return not when.recognized and (not when.using or "at_destination" in when.using)


def _is_in_scope(when: When, traveller: Traveller, way: str | None) -> bool:
    modes = MODES[traveller.mode] | (HEAVY_MODES if traveller.is_heavy else set())
    if when.during or (when.mode and modes.isdisjoint(when.mode)):
        return False
    if way and when.heading not in (None, way):
        return False
    return all(_has_size(traveller, size) for size in when.vehicle or ())


def _has_size(traveller: Traveller, size: Size) -> bool:
    own = getattr(traveller.vehicle, size.dimension, None)
    if not isinstance(own, float) or size.comparison not in COMPARISONS:
        return False
    read = quantities.tonnes if size.dimension == "weight" else quantities.metres
    return bool(COMPARISONS[size.comparison](own, read(str(size))))
