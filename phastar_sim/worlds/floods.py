"""The streets that a flood closes: those that its shapes touch, and those nearest to its points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.arguments import real_number
from phastar_sim.graph.bound import lengths
from phastar_sim.graph.world import World
from phastar_sim.worlds.obstacles import street_lines, touching, without_streets_that_touch
from phastar_sim.worlds.shapes import Obstacles, placed_shapes

REACH_IN_METRES = 25.0  # a phone's fix and the width of a road


class Flooded(NamedTuple):
    world: World  # with all its nodes
    remarks: list[str]  # on how the shapes were taken


def flooded(
    world: World, flood: Obstacles, tests: Sequence[str] | None, within: float | None
) -> Flooded:
    shapes = placed_shapes(world, flood, "the flood", tests)
    points = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.POINT)
    closes_something = touching(world, shapes)
    nearest_lines = np.zeros(0, int)
    remarks = []
    if len(points):
        within = real_number("flood_within", reach_of_a_point(world) if within is None else within)
        xy = world.frame.to_plane(shapely.get_coordinates(shapes[points]))
        near_points, nearest_lines = _nearest(world, shapely.points(xy), within)
        closes_something[points[near_points]] = True
        distance = f"{within:g} m" if world.frame.system else f"{within:g}"
        remarks.append(
            f"a point closes the nearest street within {distance}, which flood_within sets"
        )
    left = without_streets_that_touch(world, shapely.union_all(shapes), also=nearest_lines)
    return Flooded(left, _remarks_on_idle_shapes(closes_something) + remarks)


def _remarks_on_idle_shapes(closes_something: np.ndarray) -> list[str]:
    count = len(closes_something)
    idle = np.count_nonzero(~closes_something)
    if not count:
        return ["the flood has no shape that counts"]
    if not idle:
        return []
    doubt = ": are they in the map's coordinates?" if idle == count else ""
    return [f"{idle:,} of the flood's {count:,} shapes touched nothing{doubt}"]


def reach_of_a_point(world: World) -> float:
    """How far from a point its street may be. A mere plane has only the streets' size to go by."""
    if world.frame.system:
        return REACH_IN_METRES
    usual = np.median(lengths(world.points, world.edges)) if len(world.edges) else 0.0
    return float(f"{usual / 2:.2g}")


def _nearest(world: World, points: np.ndarray, within: float) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and the nearest of `street_lines`, as two arrays.

    Both directions of a street tie, as do the streets at a junction that a point lies on.
    """
    lines = np.concatenate([np.empty(0, object), *street_lines(world, on_plane=True)])
    near_points, near_lines = shapely.STRtree(lines).query(points, "dwithin", within)
    gaps = shapely.distance(points[near_points], lines[near_lines])
    least = np.full(len(points), np.inf)
    np.minimum.at(least, near_points, gaps)
    is_nearest = gaps <= least[near_points] + 1e-6 * within
    return near_points[is_nearest], near_lines[is_nearest]
