"""The few targets that a scout may choose from."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.strategy.knowledge import Knowledge
from phastar_sim.strategy.protocols import Scout
from phastar_sim.strategy.stakes import Stakes

TIE = 1e-9  # a detour below this share of the lower bound is rounding


class Choice(NamedTuple):
    node: int
    travel: float
    strain: float  # the share of the scout's range that it takes, any way home included


def choices_for(
    scout: Scout, known: Knowledge, stakes: Stakes, count: int, return_home: bool
) -> list[Choice]:
    """The nearest live nodes, nearest first. Any beyond the scout's range are left out, unless all
    are: a policy must not be able to retire a scout that could still be of use."""
    travel = _nearest_live(scout, known, stakes, count)
    if not travel:  # it may yet find a way to them
        travel = _nearest(scout, known, known.frontier(), count)
    if scout.range_left == inf:
        return [Choice(node, cost, 0.0) for node, cost in travel.items()]
    needs = np.array(list(travel.values()))
    if return_home:
        needs += known.travel_costs(replace(scout, node=scout.home), travel)
    strains = needs / max(scout.range_left * (1 + ROUNDING), 1e-100)
    choices = list(map(Choice, travel, travel.values(), strains.tolist()))
    return [choice for choice in choices if choice.strain <= 1] or choices


def _nearest_live(scout: Scout, known: Knowledge, stakes: Stakes, count: int) -> dict[int, float]:
    nearest = _nearest(scout, known, stakes.detours < inf, count)
    if not known.has_chart:
        return nearest
    # On a chart the nearest are often all alike, and far from what holds the proof open. So half
    # the places go first to nodes on the best route that could exist.
    urgent = stakes.detours <= TIE * known.lower_bound
    chosen = _nearest(scout, known, urgent, (count + 1) // 2)
    for node, cost in nearest.items():
        if len(chosen) < count:
            chosen[node] = cost
    return dict(sorted(chosen.items(), key=lambda item: item[1]))


def _nearest(scout: Scout, known: Knowledge, wanted: object, count: int) -> dict[int, float]:
    nodes, costs = known.nearest(scout, wanted, count)
    return dict(zip(nodes.tolist(), costs.tolist(), strict=True))
