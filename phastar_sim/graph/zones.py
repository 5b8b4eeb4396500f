"""A transport model's zones, for a tree: its links and its route may pass only its own."""

from collections.abc import Collection

import numpy as np

from phastar_sim.graph.arrays import edges_among, rows_of
from phastar_sim.graph.labels import Label
from phastar_sim.graph.turns import sorted_turns
from phastar_sim.graph.world import World, with_edges


def with_only_zones(world: World, terminals: Collection[Label]) -> World:
    """The world in which zones that are terminals are plain nodes, and the others have no edges."""
    if not world.zones:
        return world
    is_zone = np.zeros(len(world), bool)
    is_zone[list(map(world.index, world.zones))] = True
    is_kept = ~is_zone
    is_kept[list(map(world.index, terminals))] = True

    rows = edges_among(world.edges, is_kept)
    streets = world.streets
    segments = world.segments
    turns = world.junctions.turns
    return with_edges(
        world,
        world.edges[rows],
        world.costs[rows],
        risks=rows_of(world.risks, rows),
        streets=streets and streets.take(edges_among(streets.arcs, is_kept)),
        segments=segments and segments.closing(~is_kept[segments.ends].all(axis=1)),
        banned_turns=sorted_turns(turns[~is_zone[turns[:, 1]]]),
        zones=(),
    )
