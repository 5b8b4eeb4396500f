"""Matches the names of columns and attributes, and never chooses between two in silence."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from phastar_sim.core.errors import PhastarError, notify

Pair = tuple[str, str]
_UNIT = re.compile(r"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\s*$")


@lru_cache(maxsize=4096)
def column_name(text: str) -> str:
    """A heading without its case, its spacing, and any unit in brackets."""
    bare = _UNIT.sub("", text)
    return "_".join(bare.replace("-", " ").replace("_", " ").lower().lstrip("# ").split())


def unit(text: str) -> str:
    return found[1].strip().lower() if (found := _UNIT.search(text)) else ""


def _alike(name: str, headings: Collection[str]) -> list[str]:
    return [heading for heading in headings if column_name(heading) == column_name(name)]


def find(wanted: str, headings: Collection[str]) -> str | None:
    """The exact heading; or else the only one that differs in spelling, or by lacking a unit."""
    if wanted in headings:
        return wanted
    alike, its_unit = _alike(wanted, headings), unit(wanted)
    found = [heading for heading in alike if unit(heading) == its_unit]
    found = found or [heading for heading in alike if not (its_unit and unit(heading))]
    if len(found) > 1:
        raise PhastarError(
            f"both {found[0]!r} and {found[1]!r} could be {wanted!r}: give the exact name, "
            "with the option cost or columns"
        )
    return found[0] if found else None


def usual(names: Sequence[str], headings: Collection[str]) -> list[str]:
    """The headings that have one of the usual names for something, the most usual first."""
    found = [heading for name in names for heading in _alike(name, headings)]
    return list(dict.fromkeys(found))


def choose(role: str, names: Sequence[str], headings: Collection[str], option: str) -> str | None:
    """The heading with the first of the usual names, with a notice if it has a rival."""
    if not (found := usual(names, headings)):
        return None
    best = find(column_name(found[0]), found)
    for rival in [heading for heading in found if heading != best][:1]:
        notify(f"the {role} is {best!r}, not {rival!r}; the option {option} chooses")
    return best


def usual_pairs(pairs: Sequence[Pair], headings: Collection[str]) -> list[Pair]:
    """Those of the pairs of names that are both there, in some spelling."""
    there = set(map(column_name, headings))
    found = [pair for pair in pairs if there.issuperset(map(column_name, pair))]
    return list(dict.fromkeys(found))


def choose_pair(
    role: str, pairs: Sequence[Pair], headings: Collection[str], given: Collection[object] = ()
) -> Pair | None:
    """As `choose`, for two headings that go together. Names that the user gave have no rivals."""
    if not (found := usual_pairs(pairs, headings)):
        return None
    first, second = (find(name, headings) for name in found[0])
    if first is None or second is None:
        return None
    rivals = usual([name for pair in found for name in pair if name not in given], headings)
    if rivals := [heading for heading in rivals if heading not in (first, second)]:
        notify(
            f"the {role} are {first!r} and {second!r}, not {' and '.join(map(repr, rivals[:2]))}; "
            "the option columns chooses"
        )
    return first, second
