"""Obstacles remove the nodes and edges that they touch.

They are tested in the map's own coordinates, in which their sides and the streets are straight.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import new_numbers, pair_keys, rows_of
from phastar_sim.graph.geography.lines import Lines, unwrapped
from phastar_sim.graph.labels import labels_among
from phastar_sim.graph.turns import turns_among
from phastar_sim.graph.world import World, with_details, with_edges
from phastar_sim.worlds.shapes import (
    Obstacles,
    across_the_date_line,
    on_plane,
    placed_shapes,
    round_the_globe,
)

LINES_AT_A_TIME = 100_000


def with_obstacles(world: World, obstacles: Obstacles | None, clearance: float = 0.0) -> World:
    if obstacles is None:
        return world
    shapes = placed_shapes(world, obstacles, "the obstacles")
    if clearance:
        with located("the obstacles"):
            widened = [on_plane(world, shape).buffer(clearance) for shape in shapes]
            shapes = shapely.make_valid(shapely.transform(widened, world.frame.from_plane))
    left = without_what_touches(world, shapely.union_all(shapes))
    if len(left) == len(world) and np.array_equal(left.costs, world.costs) and len(shapes):
        notify("the obstacles touch no node or edge; are they in the map's coordinates?")
    elif len(shapes) > 1 and (idle := int((~touching(world, shapes)).sum())):
        notify(f"{idle:,} of the obstacles' {len(shapes):,} shapes touch no edge")
    return left


def street_lines(world: World, on_plane: bool = False) -> Iterator[np.ndarray]:
    """As shapely's lines, in batches: the edges that `streets` does not list, and then its rows."""
    points = world.points if on_plane else world.own_points()
    unlisted = world.edges[~_is_listed(world)]
    groups = [(unlisted, Lines.empty(len(unlisted)))]
    if (streets := world.streets) is not None:
        bends = streets.bends if on_plane else streets.bends.moved(world.frame.from_plane)
        groups.append((streets.arcs, bends))
    for edges, bends in groups:
        for first in range(0, len(edges), LINES_AT_A_TIME):
            rows = np.arange(first, min(first + LINES_AT_A_TIME, len(edges)))
            courses = bends.take(rows).between(points[edges[rows, 0]], points[edges[rows, 1]])
            if world.frame.in_degrees and not on_plane:
                courses = unwrapped(courses)
            yield shapely.linestrings(courses.points, indices=courses.owners)


def street_ends(world: World) -> np.ndarray:
    """The two nodes of each of `street_lines`."""
    unlisted = world.edges[~_is_listed(world)]
    return unlisted if world.streets is None else np.r_[unlisted, world.streets.arcs]


def _is_listed(world: World) -> np.ndarray:
    """Which edges have rows in `streets`."""
    if world.streets is None:
        return np.zeros(len(world.edges), bool)
    listed = pair_keys(world.streets.arcs, directed=False)
    return np.isin(pair_keys(world.edges, directed=False), listed)


def touching(world: World, shapes: np.ndarray) -> np.ndarray:
    """Which of the shapes touch a street."""
    shapes = across_the_date_line(world, shapes)
    touches = np.zeros(len(shapes), bool)
    for lines in street_lines(world):
        untried = np.flatnonzero(~touches)
        found, _ = shapely.STRtree(lines).query(shapes[untried], "intersects")
        touches[untried[found]] = True
    return touches


def without_what_touches(world: World, shape: shapely.Geometry) -> World:
    """The world without the streets and the nodes that a shape touches."""
    shape = _prepared(world, shape)
    is_free = ~shapely.intersects_xy(shape, *world.own_points().T)
    if not is_free.any():
        raise PhastarError("the obstacles cover every node")
    return _among(_cut(world, shape), is_free)


def without_streets_that_touch(world: World, shape: shapely.Geometry, also: np.ndarray) -> World:
    """The world with all its nodes. `also` has more of `street_lines` that are to go."""
    return _cut(with_details(world, risks=None), _prepared(world, shape), also)


def _prepared(world: World, shape: shapely.Geometry) -> shapely.Geometry:
    if world.frame.in_degrees:
        shape = round_the_globe(shape)
    shapely.prepare(shape)
    return shape


def _cut(world: World, shape: shapely.Geometry, also: np.ndarray | None = None) -> World:
    batches = (shapely.intersects(shape, lines) for lines in street_lines(world))
    is_cut = np.concatenate([np.zeros(0, bool), *batches])
    if also is not None:
        is_cut[also] = True
    is_listed = _is_listed(world)
    is_edge_cut, is_arc_cut = np.split(is_cut, [np.count_nonzero(~is_listed)])

    costs = world.costs.copy()  # infinite for the edges that go
    costs[np.flatnonzero(~is_listed)[is_edge_cut]] = np.inf
    streets = world.streets
    if streets is not None:
        # Where the cheapest of parallel streets is cut, the next one takes its place.
        streets = streets.take(np.flatnonzero(~is_arc_cut))
        least = streets.cheapest(world.edges).costs
        if not world.directed:
            least = np.minimum(least, streets.cheapest(world.edges[:, ::-1]).costs)
        costs[is_listed] = least[is_listed]
    is_left = costs < np.inf

    segments = world.segments
    if segments is not None:
        cut_pairs = pair_keys(world.edges[~is_listed][is_edge_cut], directed=False)
        is_closed = np.isin(pair_keys(segments.ends, directed=False), cut_pairs)
        if world.streets is not None and world.streets.segments is not None:
            is_closed[world.streets.segments[is_arc_cut]] = True
        segments = segments.closing(is_closed)

    drawn = on_plane(world, shape)
    return with_edges(
        world,
        world.edges[is_left],
        costs[is_left],
        streets=streets,
        segments=segments,
        risks=rows_of(world.risks, is_left),
        obstacles=drawn if world.obstacles is None else shapely.union(world.obstacles, drawn),
    )


def _among(world: World, kept: np.ndarray) -> World:
    """The world without some nodes, which have no edges left."""
    streets = None if world.streets is None else world.streets.among(kept)
    segments = world.segments
    if segments is not None:
        if streets is not None and streets.segments is not None:
            numbers = new_numbers(kept[segments.ends].all(axis=1))
            streets = replace(streets, segments=numbers[streets.segments])
        segments = segments.among(kept)
    labels = labels_among(world.labels, kept)
    return with_edges(
        world,
        new_numbers(kept)[world.edges],
        world.costs,
        labels=labels,
        banned_turns=turns_among(world.banned_turns, kept),
        zones=tuple(zone for zone in world.zones if labels.find(zone) is not None),
        xy=world.points[kept],
        lonlat=rows_of(world.lonlat, kept),
        cell_costs=rows_of(world.cell_costs, kept),
        risks=world.risks,
        streets=streets,
        segments=segments,
    )
