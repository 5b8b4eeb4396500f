"""Which streets some shapes stand for: an area those that it touches, a point the nearest, and a
line those that it runs along or across."""

from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.graph.bound import lengths
from phastar_sim.graph.geography.lines import Lines, unwrapped
from phastar_sim.graph.geography.street_lines import (
    all_street_lines,
    has_streets,
    street_ends,
    street_lines,
)
from phastar_sim.graph.world import World
from phastar_sim.worlds.closure_lines import LineMatcher
from phastar_sim.worlds.shapes import across_the_date_line

POINT_REACH_IN_METRES = 25.0  # a phone's fix and the width of a road
LINE_REACH_IN_METRES = 15.0  # as two maps of one road may differ
STRAIGHT_IN_DEGREES = 0.01  # a side this long is straight on the plane too


class Hits(NamedTuple):
    """Pairs of a shape and one of `street_lines`, as two arrays."""

    shapes: np.ndarray
    streets: np.ndarray


def reach_of_a_point(world: World) -> float:
    """How far from a point its street may be. A mere plane has only the streets' size to go by."""
    return POINT_REACH_IN_METRES if world.frame.system else float(f"{_usual_edge(world) / 2:.2g}")


def reach_of_a_line(world: World) -> float:
    return LINE_REACH_IN_METRES if world.frame.system else float(f"{_usual_edge(world) / 5:.2g}")


def _usual_edge(world: World) -> float:
    spans = lengths(world.points, world.edges)
    return float(np.median(spans[spans > 0])) if spans.any() else 1.0


def with_lines_joined(shapes: np.ndarray) -> np.ndarray:
    """A line means the same in whatever pieces, order and direction it was drawn."""
    is_line = shapely.get_dimensions(shapes) == 1
    distinct = sorted(set(shapely.normalize(shapes[is_line])), key=shapely.to_wkb)
    joined = shapely.line_merge(shapely.MultiLineString(distinct))
    return np.r_[shapes[~is_line], shapely.get_parts(joined)]


def streets_hit(world: World, shapes: np.ndarray, within: float | None = None) -> Hits:
    """The shapes are in the map's own coordinates. `within` replaces the usual reaches."""
    dimensions = shapely.get_dimensions(shapes)
    is_point = dimensions == 0
    is_along = (dimensions == 1) & has_streets(world)  # on open ground a line is a wall
    found = [np.zeros((2, 0), int)]
    for is_chosen, finder in (is_point, _nearest), (is_along, _along):
        if is_chosen.any():
            hits = finder(world, shapes[is_chosen], within)
            found.append(np.array([np.flatnonzero(is_chosen)[hits.shapes], hits.streets]))
    if not is_along.all():
        hits = touched(world, shapes[~is_along])
        found.append(np.array([np.flatnonzero(~is_along)[hits.shapes], hits.streets]))
    return Hits(*np.hstack(found))


def touched(world: World, shapes: np.ndarray) -> Hits:
    shapes = across_the_date_line(world, shapes)
    found = [np.zeros((2, 0), int)]
    first = 0
    for lines in street_lines(world):
        own, streets = shapely.STRtree(lines).query(shapes, "intersects")
        found.append(np.array([own, streets + first]))
        first += len(lines)
    return Hits(*np.hstack(found))


def _nearest(world: World, points: np.ndarray, within: float | None) -> Hits:
    """Both directions of a street tie, as do the streets at a junction that a point lies on."""
    reach = reach_of_a_point(world) if within is None else within
    points = shapely.transform(points, world.frame.to_plane)
    lines = all_street_lines(world, on_plane=True)
    near_points, near_lines = shapely.STRtree(lines).query(points, "dwithin", reach)
    gaps = shapely.distance(points[near_points], lines[near_lines])
    least = np.full(len(points), np.inf)
    np.minimum.at(least, near_points, gaps)
    is_nearest = gaps <= least[near_points] + 1e-6 * reach
    return Hits(near_points[is_nearest], near_lines[is_nearest])


def _along(world: World, lines: np.ndarray, within: float | None) -> Hits:
    usual = reach_of_a_line(world)
    reach = usual if within is None else within
    streets = all_street_lines(world, on_plane=True)
    parts, owners = _near_the_map(_on_plane(world, lines), streets, 10 * (reach + usual))
    _, near = shapely.STRtree(streets).query(parts, "dwithin", 2 * (reach + usual))
    near = np.unique(near)
    if not len(near):
        return Hits(near, near)
    matcher = LineMatcher(streets[near], street_ends(world)[near], world.points, reach, usual)
    closed = [near[matcher.closed_by(part)] for part in parts]
    return Hits(np.repeat(owners, list(map(len, closed))), np.concatenate(closed))


def _on_plane(world: World, lines: np.ndarray) -> np.ndarray:
    if world.frame.in_degrees:
        points, owners = shapely.get_coordinates(lines, return_index=True)
        courses = unwrapped(Lines.of(np.bincount(owners), points))
        lines = shapely.linestrings(courses.points, indices=owners)
        lines = shapely.segmentize(lines, STRAIGHT_IN_DEGREES)
    return shapely.transform(lines, world.frame.to_plane)


def _near_the_map(
    lines: np.ndarray, streets: np.ndarray, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """The parts of the lines that could matter, and the line that each is of."""
    if not len(streets):
        return streets, np.zeros(0, int)
    box = shapely.total_bounds(streets) + margin * np.array([-1, -1, 1, 1])
    parts, owners = shapely.get_parts(shapely.clip_by_rect(lines, *box), return_index=True)
    has_length = shapely.length(parts) > 0
    return parts[has_length], owners[has_length]
