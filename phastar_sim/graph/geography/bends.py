"""The bends of streets, from the geometry that a table or a graph gives its edges."""

from collections.abc import Sequence

import numpy as np
import shapely

from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import LARGEST, as_complex
from phastar_sim.graph.geography.lines import Lines


def lines_of(geometries: Sequence[object]) -> Lines:
    """From shapely geometry, WKT or hexadecimal WKB. What is not one line has no points."""
    shapes = _line_strings(geometries)
    lines = Lines.of(shapely.get_num_coordinates(shapes), shapely.get_coordinates(shapes))
    is_finite = (np.abs(lines.points) < LARGEST).all(axis=1)
    is_read = lines.sizes > 0
    is_read[lines.owners[~is_finite]] = False
    if unread := sum(bool(geometries[row]) for row in np.flatnonzero(~is_read).tolist()):
        notify(f"the geometry of {unread:,} edges is not one line, so they are taken as straight")
    return lines.take(np.where(is_read, np.arange(len(shapes)), -1))


def _line_strings(geometries: Sequence[object]) -> np.ndarray:
    """A LineString for each, or None."""
    given = np.fromiter(geometries, object, len(geometries))
    shapes = given.copy()
    shapes[~shapely.is_geometry(given)] = None
    starts = np.array([text[:2].upper() if isinstance(text, str) else "" for text in given], "U2")
    has_srid = starts == "SR"  # as PostGIS writes it: SRID=4326;LINESTRING(...)
    given[has_srid] = [text.partition(";")[2] for text in given[has_srid]]
    is_wkb = np.isin(starts, ("00", "01"))
    is_wkt = has_srid | np.isin(starts, ("LI", "MU"))
    with np.errstate(all="ignore"):
        shapes[is_wkb] = shapely.from_wkb(given[is_wkb], on_invalid="ignore")
        shapes[is_wkt] = shapely.from_wkt(given[is_wkt], on_invalid="ignore")
    is_in_parts = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[is_in_parts] = shapely.line_merge(shapes[is_in_parts])
    shapes[shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING] = None
    return shapes


def bends_of(lines: Lines, edges: np.ndarray, points: np.ndarray) -> Lines | None:
    """The points of each edge's line that lie between its nodes, whichever way it was drawn."""
    lines = _from_source_to_target(lines, edges, points)
    drawn = np.flatnonzero(lines.sizes)
    is_bend = np.ones(len(lines.points), bool)
    # A line's own ends are bends too, where they fall short of the nodes.
    for tips, nodes in (
        (lines.firsts[drawn], edges[drawn, 0]),
        (lines.lasts[drawn], edges[drawn, 1]),
    ):
        is_bend[tips] = (lines.points[tips] != points[nodes]).any(axis=1)
    if not is_bend.any():
        return None
    sizes = np.bincount(lines.owners[is_bend], minlength=len(edges))
    return Lines.of(sizes, lines.points[is_bend])


def _from_source_to_target(lines: Lines, edges: np.ndarray, points: np.ndarray) -> Lines:
    """Turn round the lines that were drawn backward, and empty those that miss their nodes."""
    drawn = np.flatnonzero(lines.sizes)
    first = as_complex(lines.points[lines.firsts[drawn]])
    last = as_complex(lines.points[lines.lasts[drawn]])
    source = as_complex(points[edges[drawn, 0]])
    target = as_complex(points[edges[drawn, 1]])
    gaps_as_drawn = abs(first - source) + abs(last - target)
    gaps_if_turned = abs(first - target) + abs(last - source)
    is_backward = np.zeros(len(edges), bool)
    is_backward[drawn] = gaps_if_turned < gaps_as_drawn

    # A line that ends further from its nodes than they are apart is in other coordinates.
    is_loop = edges[drawn, 0] == edges[drawn, 1]
    fits = is_loop | (np.minimum(gaps_as_drawn, gaps_if_turned) <= abs(source - target))
    if not fits.all():
        notify(
            f"the geometry of {(~fits).sum():,} edges ends far from their nodes, so they are "
            "taken as straight; are both in the same coordinates?"
        )
    rows = np.full(len(edges), -1)
    rows[drawn[fits]] = drawn[fits]
    return lines.take(rows, is_backward)


def positions_of_ends(lines: Lines, edges: np.ndarray, size: int) -> np.ndarray:
    """Each node's position, by the first line that ends on it; NaN if there is none."""
    drawn = np.flatnonzero(lines.sizes)
    tips = np.column_stack([lines.firsts[drawn], lines.lasts[drawn]]).ravel()
    nodes, first_mention = np.unique(edges[drawn].ravel(), return_index=True)
    points = np.full((size, 2), np.nan)
    points[nodes] = lines.points[tips[first_mention]]
    return points
