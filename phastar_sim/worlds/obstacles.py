"""Obstacles remove the nodes and edges that they touch.

They are tested in the map's own coordinates, in which their sides and the streets are straight.
"""

from dataclasses import replace

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import new_numbers, pair_keys, rows_of
from phastar_sim.graph.geography.street_lines import is_listed, street_ends, street_lines
from phastar_sim.graph.labels import labels_among
from phastar_sim.graph.turns import turns_among
from phastar_sim.graph.world import World, with_edges
from phastar_sim.worlds.shapes import (
    Obstacles,
    check_near_the_map,
    on_plane,
    one_shape,
    placed_shapes,
)
from phastar_sim.worlds.streets_hit import touched


def with_obstacles(world: World, obstacles: Obstacles | None, clearance: float = 0.0) -> World:
    if obstacles is None:
        return world
    shapes = placed_shapes(world, obstacles, "the obstacles")
    if clearance:
        with located("the obstacles"):
            shapes = widened(world, shapes, clearance)
    left = without_what_touches(world, shapely.union_all(shapes))
    if len(left) == len(world) and np.array_equal(left.costs, world.costs) and len(shapes):
        check_near_the_map(world, shapes, "the obstacles")
        notify("the obstacles touch no node or edge")
    elif len(shapes) > 1 and (idle := len(np.delete(shapes, touched(world, shapes).shapes))):
        notify(f"{idle:,} of the obstacles' {len(shapes):,} shapes touch no edge")
    return left


def widened(world: World, shapes: np.ndarray, clearance: float) -> np.ndarray:
    """The shapes are in the map's own coordinates, and the clearance is on its plane."""
    wider = [on_plane(world, shape).buffer(clearance) for shape in shapes]
    return shapely.make_valid(shapely.transform(wider, world.frame.from_plane))


def without_what_touches(world: World, shape: shapely.Geometry) -> World:
    """The world without the streets and the nodes that a shape touches."""
    shape = one_shape(world, [shape])
    is_free = ~shapely.intersects_xy(shape, *world.own_points().T)
    if not is_free.any():
        raise PhastarError("the obstacles cover every node")
    batches = (shapely.intersects(shape, lines) for lines in street_lines(world))
    cut = np.flatnonzero(np.concatenate([np.zeros(0, bool), *batches]))
    return _among(without_streets(world, cut, shape), is_free)


def without_streets(world: World, cut: np.ndarray, shape: shapely.Geometry) -> World:
    """The world with all its nodes, without some of `street_lines`, and with what cut them."""
    listed = is_listed(world)
    is_cut = np.zeros(len(street_ends(world)), bool)
    is_cut[cut] = True
    is_edge_cut, is_arc_cut = np.split(is_cut, [np.count_nonzero(~listed)])

    costs = world.costs.copy()  # infinite for the edges that go
    costs[np.flatnonzero(~listed)[is_edge_cut]] = np.inf
    streets = world.streets
    if streets is not None:
        # Where the cheapest of parallel streets is cut, the next one takes its place.
        streets = streets.take(np.flatnonzero(~is_arc_cut))
        least = streets.cheapest(world.edges).costs
        if not world.directed:
            least = np.minimum(least, streets.cheapest(world.edges[:, ::-1]).costs)
        costs[listed] = least[listed]
    is_left = costs < np.inf

    segments = world.segments
    if segments is not None:
        cut_pairs = pair_keys(world.edges[~listed][is_edge_cut], directed=False)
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
