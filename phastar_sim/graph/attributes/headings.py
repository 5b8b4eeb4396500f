"""Which column or attribute holds what, in a table or in a networkx graph.

Headings are matched in any spelling, and there is never a choice between two in silence.
"""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from phastar_sim.core.errors import PhastarError, unknown
from phastar_sim.core.notices import notify

Pair = tuple[str, str]  # two headings that go together, such as x and y
_UNIT = re.compile(r"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\s*$")

COST_NAMES = ("cost", "weight", "length", "distance", "dist", "len", "length_m")
PLANE_NAMES = (("x", "y"), ("easting", "northing"), ("x_coord", "y_coord"))
LONLAT_NAMES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))
HEIGHT_NAMES = ("z", "z_coord", "elevation", "elev", "ele", "altitude", "alt", "height")
GEOMETRY_NAMES = ("geometry", "geom", "the_geom", "wkt", "geom_way")
STREET_NAMES = ("name", "street", "street_name", "road_name", "osm_name", "ref")


@lru_cache(maxsize=4096)
def column_name(heading: str) -> str:
    """A heading without its case, its spacing, and any unit in brackets."""
    bare = _UNIT.sub("", heading).lower()
    words = bare.replace("-", " ").replace("_", " ").lstrip("# ").split()
    return "_".join(words)


def unit_in(heading: str) -> str:
    """Such as "km" for "Length (km)"; or ""."""
    found = _UNIT.search(heading)
    return found[1].strip().lower() if found else ""


def _spellings_of(name: str, headings: Collection[str]) -> list[str]:
    return [heading for heading in headings if column_name(heading) == column_name(name)]


def find(wanted: str, headings: Collection[str]) -> str | None:
    """The exact heading; or else the only one that differs in spelling, or by lacking a unit."""
    if wanted in headings:
        return wanted
    spellings = _spellings_of(wanted, headings)
    unit = unit_in(wanted)
    found = [heading for heading in spellings if unit_in(heading) == unit]
    if not found:
        found = [heading for heading in spellings if not (unit and unit_in(heading))]
    if len(found) > 1:
        raise PhastarError(
            f"both {found[0]!r} and {found[1]!r} could be {wanted!r}: give the exact name, "
            "with the option cost or columns"
        )
    return found[0] if found else None


def usual(names: Sequence[str], headings: Collection[str]) -> list[str]:
    """The headings that have one of the usual names for something, the most usual first."""
    found = [heading for name in names for heading in _spellings_of(name, headings)]
    return list(dict.fromkeys(found))


def most_usual(names: Sequence[str], headings: Collection[str]) -> str | None:
    """The first of `usual`, if there is any."""
    return next(iter(usual(names, headings)), None)


def choose(role: str, names: Sequence[str], headings: Collection[str], option: str) -> str | None:
    """The heading with the first of the usual names, with a notice if another would do too."""
    found = usual(names, headings)
    if not found:
        return None
    best = find(column_name(found[0]), found)
    if rivals := [heading for heading in found if heading != best]:
        notify(f"the {role} is {best!r}, not {rivals[0]!r}; the option {option} chooses")
    return best


def usual_pairs(pairs: Sequence[Pair], headings: Collection[str]) -> list[Pair]:
    """Those of the pairs of names that are both there, in some spelling."""
    present = set(map(column_name, headings))
    found = [pair for pair in pairs if present.issuperset(map(column_name, pair))]
    return list(dict.fromkeys(found))


def choose_pair(
    role: str, pairs: Sequence[Pair], headings: Collection[str], given: Collection[object] = ()
) -> Pair | None:
    """As `choose`, for two headings that go together. Names that the user gave have no rivals."""
    found = usual_pairs(pairs, headings)
    if not found:
        return None
    first, second = (find(name, headings) for name in found[0])
    if first is None or second is None:
        return None
    candidates = usual([name for pair in found for name in pair if name not in given], headings)
    if rivals := [heading for heading in candidates if heading not in (first, second)]:
        others = " and ".join(map(repr, rivals[:2]))
        notify(f"the {role} are {first!r} and {second!r}, not {others}; the option columns chooses")
    return first, second


def cost_attribute(wanted: str | None, available: Collection[str]) -> str | None:
    """The attribute that holds the cost: the one asked for, a usual one, or None."""
    if wanted is not None:
        found = find(wanted, available)
        if found is None:
            raise unknown("cost attribute", wanted, [name for name in available if name])
        return found
    found = choose("cost", COST_NAMES, available, "cost")
    understood = usual((*GEOMETRY_NAMES, *STREET_NAMES, "oneway", "directed"), available)
    others = [name for name in available if name and name not in understood]
    if found is None and others:
        notify(
            f"none of {', '.join(others[:8])} is a usual name for a cost, so edges cost their "
            "length (1 without coordinates); the option cost chooses one"
        )
    return found


def is_lonlat(pair: Pair) -> bool:
    return tuple(map(column_name, pair)) in LONLAT_NAMES
