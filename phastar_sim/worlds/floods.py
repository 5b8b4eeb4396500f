"""The streets that a flood closes, by its outlines, its lines and its points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.arguments import real_number
from phastar_sim.graph.world import World, with_details
from phastar_sim.worlds.bridges import Bridges, bridges_over, count_of_bridges
from phastar_sim.worlds.obstacles import without_streets
from phastar_sim.worlds.shapes import (
    Obstacles,
    check_near_the_map,
    one_shape,
    placed_shapes,
)
from phastar_sim.worlds.streets_hit import (
    Hits,
    reach_of_a_line,
    reach_of_a_point,
    streets_hit,
    with_lines_joined,
)


class Flooded(NamedTuple):
    world: World  # with all its nodes
    remarks: list[str]  # on how the shapes were taken


def flooded(
    world: World,
    flood: Obstacles,
    tests: Sequence[str] | None,
    within: float | None,
    closes_bridges: bool,
) -> Flooded:
    within = None if within is None else real_number("flood_within", within)
    shapes = with_lines_joined(placed_shapes(world, flood, "the flood", tests))
    hits = streets_hit(world, shapes, within)
    if not len(hits.streets):
        check_near_the_map(world, shapes, "the flood")
    remarks = remarks_on_idle_shapes(world, shapes, hits.shapes, within)

    closed, bridges = closed_by(world, shapes, hits, closes_bridges)
    if count := count_of_bridges(world, bridges.spared):
        spared = "1 bridge is" if count == 1 else f"{count:,} bridges are"
        remarks.append(f"{spared} spared, unless you give flood_bridges")
    if count := count_of_bridges(world, bridges.unplaced):
        remarks.append(
            f"{count:,} with a bridge somewhere along them are among the closed, since OSMnx "
            "has merged each with the road on either side: load the .osm file to spare them"
        )
    without_risks = with_details(world, risks=None)
    return Flooded(without_streets(without_risks, closed, one_shape(world, shapes)), remarks)


def closed_by(
    world: World, shapes: np.ndarray, hits: Hits, closes_bridges: bool
) -> tuple[np.ndarray, Bridges]:
    """Which of the `street_lines` that some shapes hit are closed, and the bridges among them."""
    # A point or a line on a bridge says that the bridge itself is closed.
    is_outline = shapely.get_dimensions(shapes) == 2
    marked = hits.streets[~is_outline[hits.shapes]]
    wet = np.setdiff1d(hits.streets, marked)
    bridges = Bridges(wet[:0], wet[:0])
    if len(wet) and not closes_bridges:
        bridges = bridges_over(world, shapes[is_outline], wet)
    return np.r_[marked, np.setdiff1d(wet, bridges.spared)], bridges


def remarks_on_idle_shapes(
    world: World, shapes: np.ndarray, busy: np.ndarray, within: float | None
) -> list[str]:
    if not len(shapes):
        return ["the flood has no shape that counts"]
    idle = np.delete(shapes, busy)
    if not len(idle):
        return []
    remarks = [f"{len(idle):,} of the flood's {len(shapes):,} shapes touched nothing"]
    unit = " m" if world.frame.system else ""
    for dimension, kind, usual in (0, "point", reach_of_a_point), (1, "line", reach_of_a_line):
        if dimension in shapely.get_dimensions(idle):
            reach = usual(world) if within is None else within
            remarks.append(f"a {kind}'s street is within {reach:g}{unit}, which flood_within sets")
    return remarks
