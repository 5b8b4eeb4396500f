"""The true world behind a chart: closures, delays and floods."""

from dataclasses import replace
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, notify, real_number, shapely, whole_number
from phastar_sim.graph import Cells, lattice, pair_keys
from phastar_sim.graph.world import World, checked_world, described, lengths, read_again, rebuilt
from phastar_sim.worlds.obstacles import cut_by, placed_shapes, street_lines, touching
from phastar_sim.worlds.readers.options import as_tests

WITHIN = 25.0  # metres: a phone's fix and the width of a road


def disrupt(
    world: World,
    *,
    closed: float | str = 0.0,
    slowed: float = 0.0,
    obstacles: Any = None,
    seed: int = 0,
    slowdown: float = 3.0,
    close_where: Any = None,
    flood: Any = None,
    flood_where: Any = None,
    flood_within: float | None = None,
) -> World:
    """A true world for which `world` is a chart: all its nodes, with fewer or dearer edges.

    - `closed`: the probability that a street is closed, both ways; or "risk", for its own risk
    - `slowed`: the probability that a street, or a grid's cell, costs `slowdown` times as much
    - `close_where`: tests on the edges in the world's file, such as "damage=severe" or "id=4|7"
    - `flood`, or `obstacles`: geometry, WKT, or a file of shapes, points or depths. A shape closes
      every street that it touches, and a point the nearest, if that is `flood_within` a distance
    - `flood_where`: tests on the flood's features, such as "depth_m>0.3"
    """
    chart = world = checked_world(world)
    if flood is not None and obstacles is not None:
        raise PhastarError("flood and obstacles are two names for one thing; give one of them")
    flood = obstacles if flood is None else flood
    if flood is None and (flood_where is not None or flood_within is not None):
        raise PhastarError("flood_where and flood_within need a flood")
    chances, slowed = _chances(chart, closed), real_number("slowed", slowed, most=1)
    slowdown = real_number("slowdown", slowdown, least=1, most=1e9)
    rng = np.random.default_rng([whole_number("seed", seed), 2])
    pairs, pair_of = np.unique(pair_keys(world.edges, directed=False), return_inverse=True)
    is_open = np.ones(len(pairs), bool)
    is_open[pair_of[rng.random(len(pairs))[pair_of] < chances]] = False
    if close_where is not None:
        world = read_again(chart, close_where=as_tests("close_where", close_where))
        pair_of = np.searchsorted(pairs, pair_keys(world.edges, directed=False))
    streets, cell_costs = world.streets, world.cell_costs
    if isinstance(cells := world.labels, Cells):
        before = np.ones(len(world)) if cell_costs is None else cell_costs
        cell_costs = before * np.where(rng.random(len(world)) < slowed, slowdown, 1.0)
        costs = np.maximum(world.costs, lattice.costs_of(cells, world.edges, cell_costs))
    else:
        factors = np.where(rng.random(len(pairs)) < slowed, slowdown, 1.0)
        costs = world.costs * factors[pair_of]
        if streets is not None:
            pair = np.searchsorted(pairs, pair_keys(streets.arcs, directed=False))
            streets = replace(streets, costs=streets.costs * factors[pair])
            streets = streets.take(np.flatnonzero(is_open[pair]))
    kept = is_open[pair_of]
    true = rebuilt(world, world.edges[kept], costs[kept], streets=streets, cell_costs=cell_costs)
    remarks = ""
    if flood is not None:
        where = None if flood_where is None else as_tests("flood_where", flood_where)
        true, remarks = flooded(true, flood, where, flood_within)
    if flood is not None or close_where is not None:
        notify(closures_in(true, chart) + remarks)
    return described(true, signposted=chart.signposted, sites=chart.sites)


def closures_in(world: World, chart: World) -> str:
    return f"{len(chart.edges) - len(world.edges):,} of {len(chart.edges):,} edges are closed"


def _chances(chart: World, closed: Any) -> Any:
    """Of each edge's being closed, or of any's."""
    if not (isinstance(closed, str) and closed.strip().lower() in ("risk", "risks")):
        return real_number("closed", closed, most=1)
    if chart.risks is None:
        raise PhastarError('closed="risk" draws closures from the risks, so give risk too')
    return chart.risks


def flooded(world: World, flood: Any, where: Any, within: float | None) -> tuple[World, str]:
    """The world with all its nodes, and what is to be said of the shapes."""
    shapes = placed_shapes(world, flood, "the flood", where)
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    is_of_use, nearest, remark = touching(world, shapes), None, ""
    if is_point.any():
        within = reach_of_a_point(world) if within is None else within
        points = world.frame.to_plane(shapely.get_coordinates(shapes[is_point]))
        near, nearest = _nearest(world, shapely.points(points), real_number("flood_within", within))
        is_of_use[np.flatnonzero(is_point)[near]] = True
        distance = f"{within:g}{' m' * bool(world.frame.system)}"
        remark = f"; a point closes the nearest street within {distance}, which flood_within sets"
    idle = f"; {(~is_of_use).sum():,} of the flood's {len(shapes):,} shapes touched nothing"
    idle = idle * (not is_of_use.all()) if len(shapes) else "; the flood has no shape that counts"
    doubt = ": are they in the map's coordinates?" * bool(len(shapes) and not is_of_use.any())
    return cut_by(world, shapely.union_all(shapes), True, nearest), idle + doubt + remark


def reach_of_a_point(world: Any) -> float:
    """On a mere plane there is only the streets' own size to go by."""
    usual = np.median(lengths(world.xy, world.edges)) if len(world.edges) else 0.0
    return WITHIN if world.frame.system else float(f"{usual / 2:.2g}")


def _nearest(world: World, points: np.ndarray, within: float) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and its nearest street. Both directions of a street tie, as do the streets
    at a junction that a point lies on."""
    found, first = [np.empty((3, 0))], 0
    for lines in street_lines(world, on_plane=True):
        near, rows = shapely.STRtree(lines).query(points, "dwithin", within)
        found.append(np.array([near, first + rows, shapely.distance(points[near], lines[rows])]))
        first += len(lines)
    pairs, least = np.hstack(found), np.full(len(points), np.inf)
    near, rows = pairs[:2].astype(np.int64)
    np.minimum.at(least, near, pairs[2])
    is_nearest = pairs[2] <= least[near] + 1e-6 * within
    return near[is_nearest], rows[is_nearest]
