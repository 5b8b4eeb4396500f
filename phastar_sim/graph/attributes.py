"""What the attributes of a network's nodes and edges mean, in a table or in a networkx graph."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from phastar_sim.core import headings
from phastar_sim.core.errors import notify, unknown
from phastar_sim.graph.lines import Lines

COST_NAMES = ("cost", "weight", "length", "distance", "dist", "len", "length_m")
PLANE_NAMES = (("x", "y"), ("easting", "northing"), ("x_coord", "y_coord"))
LONLAT_NAMES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))
HEIGHT_NAMES = ("z", "z_coord", "elevation", "elev", "ele", "altitude", "alt", "height")
GEOMETRY_NAMES = ("geometry", "geom", "the_geom", "wkt", "geom_way")
STREET_NAMES = ("name", "street", "street_name", "road_name", "osm_name", "ref")


def cost_attribute(wanted: str | None, available: Collection[str]) -> str | None:
    """The attribute that holds the cost: the one asked for, a usual one, or None."""
    if wanted is not None:
        if (found := headings.find(wanted, available)) is None:
            raise unknown("cost attribute", wanted, [name for name in available if name])
        return found
    found = headings.choose("cost", COST_NAMES, available, "cost")
    understood = headings.usual((*GEOMETRY_NAMES, *STREET_NAMES, "oneway", "directed"), available)
    if found is None and (
        others := [name for name in available if name and name not in understood]
    ):
        notify(
            f"none of {', '.join(others[:8])} is a usual name for a cost, so edges cost their "
            "length (1 without coordinates); the option cost chooses one"
        )
    return found


def is_lonlat(pair: headings.Pair) -> bool:
    return tuple(map(headings.column_name, pair)) in LONLAT_NAMES


def counted_climbs(climbs: np.ndarray, heights: bool | None) -> np.ndarray | None:
    """The climbs if they are to count as length, and a notice if that was left open."""
    if heights is None and (sloping := np.count_nonzero(climbs)):
        notify(
            f"heights are left out, though {sloping:,} edges climb or fall; "
            "the option heights measures them along the slope"
        )
    return climbs if heights else None


def lines_of(geometries: Sequence[Any]) -> Lines:
    """From shapely geometry, WKT or hexadecimal WKB. What is not one line has no points."""
    import shapely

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
    first, last = lines.points[lines.starts[rows]], lines.points[lines.starts[rows + 1] - 1]
    u, v = points[edges[rows, 0]], points[edges[rows, 1]]
    as_drawn, turned = _gap(first, u) + _gap(last, v), _gap(first, v) + _gap(last, u)
    backward, taken = np.zeros(len(edges), bool), np.full(len(edges), -1)
    backward[rows] = turned < as_drawn
    # A line that ends further from its nodes than they are apart is in other coordinates.
    fits = (np.minimum(as_drawn, turned) <= _gap(u, v)) | (edges[rows, 0] == edges[rows, 1])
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
    points[nodes] = lines.points[
        np.c_[lines.starts[rows], lines.starts[rows + 1] - 1].ravel()[first]
    ]
    return points


def _gap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.hypot(*(a - b).T)
