"""Weights, lengths, speeds and durations as OpenStreetMap's tags spell them.

A value that cannot be read, such as `none`, `default` or 0, sets no limit.
"""

import math
import re
from collections.abc import Mapping

TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lb": 0.000453592}
TONNES |= {"lbs": TONNES["lb"], "ton": 1, "tons": 1, "tonne": 1, "tonnes": 1}
METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
METRES |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1)
KM_PER_HOUR = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
# Limits that a tag such as DE:urban leaves to the country's law, at their most usual values.
IMPLIED_SPEEDS = {"urban": 50, "rural": 90, "motorway": 130, "living_street": 10, "walk": 7}

_NUMBER = r"\d+(?:[.,]\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([a-z/]*)")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
_FEET_AND_INCHES = re.compile(rf"({_NUMBER})\s*(?:'|’|′|ft)\s*(?:({_NUMBER})\s*(?:\"|''|”|″|in)?)?")
_LISTED_TEXT = re.compile(r"'((?:[^'\\]|\\.)*)'|\"([^\"]*)\"")
_SPEED_ZONE = re.compile(r"[a-z-]+:(?:zone:?)?(\d+)")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+)(?::(\d+))?")
_ISO_DURATION = re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")


def tonnes(text: str) -> float:
    return min(_quantity(item, TONNES) for item in _values_in(text))


def metres(text: str) -> float:
    return min(map(_metres, _values_in(text)))


def km_per_hour(text: str) -> float:
    return min(map(_km_per_hour, _values_in(text)))


def seconds(text: str) -> float:
    """From minutes, hh:mm, hh:mm:ss or ISO 8601. NaN if the text is none of these."""
    found = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    if found is None:
        return math.nan
    hours, minutes, rest = (float(part or 0) for part in found.groups())
    return 3600 * hours + 60 * minutes + rest or math.nan


def _values_in(text: str) -> list[str]:
    """A tag may have one for each lane, and OSMnx lists those of the ways that it has merged."""
    if text.startswith("["):
        quoted = [(single or double) for single, double in _LISTED_TEXT.findall(text)]
        items = [item.replace("\\", "") for item in quoted] or text.strip("[]").split(",")
        text = ";".join(items)
    return [item.strip() for item in re.split("[;|]", text)]


def _quantity(text: str, units: Mapping[str, float]) -> float:
    found = _QUANTITY.fullmatch(_THOUSANDS.sub("", text))
    if found is None or found[2] not in units:
        return math.inf
    return _number(found[1]) * units[found[2]] or math.inf


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _metres(text: str) -> float:
    if found := _FEET_AND_INCHES.fullmatch(text):
        feet, inches = map(_number, found.groups("0"))
        return feet * METRES["ft"] + inches * METRES["in"] or math.inf
    return _quantity(text, METRES)


def _km_per_hour(text: str) -> float:
    if zone := _SPEED_ZONE.fullmatch(text):
        text = zone[1]
    return IMPLIED_SPEEDS.get(text.rpartition(":")[2]) or _quantity(text, KM_PER_HOUR)
