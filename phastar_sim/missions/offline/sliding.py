"""With a sensor, better places for a tour's stops than the net of viewpoints has.

A stop may slide anywhere from which it still meets the sets that no other stop does.
"""

import numpy as np

from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sight import Sight
from phastar_sim.missions.offline.stops import Stops
from phastar_sim.missions.offline.tours import ANYWHERE

LEAST_DETOUR = 1e-6  # as a share of a stop's two legs


def better_places(ground: Ground, sight: Sight, stops: Stops, tours: list[list[int]]) -> np.ndarray:
    """For each stop: the best place for all its own sets, and that for the one that is hardest."""
    own_sets = stops.own_sets(tours)
    is_a_viewer = np.zeros(ground.places, bool)
    better = []
    for tour in tours:
        for before, stop, after in zip(tour, tour[1:], tour[2:], strict=False):
            places = _less_out_of_the_way(ground, stops, before, stop, after)
            if not len(places):
                continue
            meets_all = np.ones(len(places), bool)
            hardest = 0
            for number in own_sets[stop].tolist():
                viewers = sight.viewers_of_any(stops.sets.members(number))
                is_a_viewer[viewers] = True
                meets = is_a_viewer[places]
                is_a_viewer[viewers] = False
                meets_all &= meets
                if not meets.any():
                    break
                hardest = max(hardest, int(meets.argmax()))
            else:
                better += [places[hardest], *places[meets_all][:1]]
    return np.array(better, np.int64)


def _less_out_of_the_way(
    ground: Ground, stops: Stops, before: int, stop: int, after: int
) -> np.ndarray:
    """The places that would make a shorter way between a stop's two neighbours, the best first."""
    search, graph = ground.dijkstra.search, ground.either_way
    length = stops.distance(before, stop) + stops.distance(stop, after)
    limit = length * (1 - LEAST_DETOUR)
    if stops.distance(before, after) >= limit:
        return np.zeros(0, np.int64)
    lengths = search(graph, [stops.nodes[before]], limit=limit)
    nodes = ground.dijkstra.state.reached_nodes().copy()
    lengths = lengths[nodes]
    if after != ANYWHERE:
        there = ground.dijkstra.distance.copy()
        lengths += search(graph, [stops.nodes[after]], limit=limit, onward=there)[nodes]
    is_shorter = lengths <= limit
    nodes = nodes[is_shorter][np.argsort(lengths[is_shorter], kind="stable")]
    return ground.junctions.places(nodes)
