"""What the columns and attributes of a network mean, in a table or in a networkx graph.

Names are matched in any spelling, and there is never a choice between two in silence.
"""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, notify, shapely, unknown
from phastar_sim.graph.geography.lines import Lines

Pair = tuple[str, str]
_UNIT = re.compile(r"(?<=\w)\s*[(\[]([^()\[\]]*)[)\]]\s*$")

COST_NAMES = ("cost", "weight", "length", "distance", "dist", "len", "length_m")
PLANE_NAMES = (("x", "y"), ("easting", "northing"), ("x_coord", "y_coord"))
LONLAT_NAMES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))
HEIGHT_NAMES = ("z", "z_coord", "elevation", "elev", "ele", "altitude", "alt", "height")
GEOMETRY_NAMES = ("geometry", "geom", "the_geom", "wkt", "geom_way")
STREET_NAMES = ("name", "street", "street_name", "road_name", "osm_name", "ref")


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
        others = " and ".join(map(repr, rivals[:2]))
        notify(f"the {role} are {first!r} and {second!r}, not {others}; the option columns chooses")
    return first, second


def cost_attribute(wanted: str | None, available: Collection[str]) -> str | None:
    """The attribute that holds the cost: the one asked for, a usual one, or None."""
    if wanted is not None:
        if (found := find(wanted, available)) is None:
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


def counted_climbs(climbs: np.ndarray, heights: bool | None) -> np.ndarray | None:
    """The climbs if they are to count as length, and a notice if that was left open."""
    if heights is None and (sloping := np.count_nonzero(climbs)):
        remedy = "the option heights measures them along the slope"
        notify(f"heights are left out, though {sloping:,} edges climb or fall; {remedy}")
    return climbs if heights else None


def lines_of(geometries: Sequence[Any]) -> Lines:
    """From shapely geometry, WKT or hexadecimal WKB. What is not one line has no points."""
    given = np.fromiter(geometries, object, len(geometries))
    shapes = given.copy()
    shapes[~shapely.is_geometry(given)] = None
    starts = np.array([text[:2].upper() if isinstance(text, str) else "" for text in given], "U2")
    is_hex, is_extended = np.isin(starts, ("00", "01")), starts == "SR"
    given[is_extended] = [text.partition(";")[2] for text in given[is_extended]]
    is_text = np.isin(starts, ("LI", "MU", "SR"))
    with np.errstate(all="ignore"):
        shapes[is_hex] = shapely.from_wkb(given[is_hex], on_invalid="ignore")
        shapes[is_text] = shapely.from_wkt(given[is_text], on_invalid="ignore")
    in_parts = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[in_parts] = shapely.line_merge(shapes[in_parts])
    shapes[shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING] = None
    lines = Lines.of(shapely.get_num_coordinates(shapes), shapely.get_coordinates(shapes))
    faulty = lines.owners[~(np.abs(lines.points) < 1e100).all(axis=1)]
    rows = np.arange(len(shapes))
    rows[faulty] = -1
    if unread := sum(bool(given[row]) for row in np.flatnonzero((lines.sizes == 0) | (rows < 0))):
        notify(f"the geometry of {unread:,} edges is not one line, so they are taken as straight")
    return lines.take(rows)


def bends_of(lines: Lines, edges: np.ndarray, points: np.ndarray) -> Lines | None:
    """The points of each edge's line that lie between its nodes, whichever way it was drawn."""
    rows = np.flatnonzero(lines.sizes)
    first, last = lines.points[[lines.starts[rows], lines.starts[rows + 1] - 1]] @ (1, 1j)
    u, v = points[edges[rows].T] @ (1, 1j)
    as_drawn, turned = abs(first - u) + abs(last - v), abs(first - v) + abs(last - u)
    backward, taken = np.zeros(len(edges), bool), np.full(len(edges), -1)
    backward[rows] = turned < as_drawn
    # A line that ends further from its nodes than they are apart is in other coordinates.
    fits = (np.minimum(as_drawn, turned) <= abs(u - v)) | (edges[rows, 0] == edges[rows, 1])
    if not fits.all():
        notify(
            f"the geometry of {(~fits).sum():,} edges ends far from their nodes, so they are "
            "taken as straight; are both in the same coordinates?"
        )
    taken[rows[fits]] = rows[fits]
    lines = lines.take(taken, backward)
    owners, is_bend = lines.owners, np.ones(len(lines.points), bool)
    for side, ends in enumerate((lines.starts[rows[fits]], lines.starts[rows[fits] + 1] - 1)):
        is_bend[ends] = (lines.points[ends] != points[edges[owners[ends], side]]).any(axis=1)
    if not is_bend.any():
        return None
    return Lines.of(np.bincount(owners[is_bend], minlength=len(edges)), lines.points[is_bend])


def ends_of(lines: Lines, edges: np.ndarray, size: int) -> np.ndarray:
    """Each node's position, by the first line that ends on it; NaN if there is none."""
    rows = np.flatnonzero(lines.sizes)
    nodes, first = np.unique(edges[rows].ravel(), return_index=True)
    points = np.full((size, 2), np.nan)
    ends = np.c_[lines.starts[rows], lines.starts[rows + 1] - 1].ravel()
    points[nodes] = lines.points[ends[first]]
    return points
