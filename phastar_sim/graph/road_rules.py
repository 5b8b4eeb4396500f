"""The rules of the road in a mission, which everyone is told beforehand."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.map import Map
from phastar_sim.graph.turns import NO_JUNCTIONS, Junctions

VEHICLES = ("drive", "bike")


class Traffic(NamedTuple):
    directed: bool = False  # routes keep to one-way streets
    binds_scouts: bool = False  # and so do scouts on the ground, wherever they can
    junctions: Junctions = NO_JUNCTIONS  # by place


TWO_WAY = Traffic()


def traffic_of(world: Map, chart: object) -> Traffic:
    maps = [world, chart] if isinstance(chart, Map) else [world]
    directed = any(each.directed for each in maps)
    is_for_vehicles = any(each.mode in VEHICLES for each in maps)
    return Traffic(directed, directed and is_for_vehicles, maps[-1].junctions)


def check_turns(world: Map, chart: Map, place_of: np.ndarray) -> None:
    """Raise unless the two ban the same turns, among those that the world has the streets for."""
    if world.banned_turns is None and chart.banned_turns is None:
        return
    edges = pair_keys(place_of[world.edges], world.directed)

    def possible(turns: np.ndarray) -> set[tuple[int, ...]]:
        has_approach = np.isin(pair_keys(turns[:, :2], world.directed), edges)
        has_exit = np.isin(pair_keys(turns[:, 1:], world.directed), edges)
        return set(map(tuple, turns[has_approach & has_exit].tolist()))

    true = possible(place_of[world.junctions.turns])
    charted = possible(chart.junctions.turns)
    if differing := true ^ charted:
        turn = min(differing)
        owner = "world" if turn in true else "chart"
        raise PhastarError(
            "only the {} bans the turn from {!r} by {!r} to {!r}: ".format(
                owner, *chart.labels.of(turn)
            )
            + "load the whole map once, and close its streets with close_where, flood or closed"
        )
