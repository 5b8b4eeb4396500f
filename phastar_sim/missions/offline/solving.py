"""From a mission to its offline walks and their lower bound. No planner's moves come into it."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from math import ceil
from typing import NamedTuple

import numpy as np

from phastar_sim.missions.offline.bound import FewGroups
from phastar_sim.missions.offline.chart_sets import ChartSets
from phastar_sim.missions.offline.coverage import measure_of
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.pair_sets import PairSets
from phastar_sim.missions.offline.playing import Stage
from phastar_sim.missions.offline.route_sets import RouteSets
from phastar_sim.missions.offline.search import Search
from phastar_sim.missions.offline.sets import Demand, Sets
from phastar_sim.missions.offline.sight import Sight
from phastar_sim.missions.offline.stops import TooManyStops
from phastar_sim.missions.setup import team_of
from phastar_sim.search.trees.chance import new_rng
from phastar_sim.sim.truth import ChartTruth

MOST_FROM_ONE_HOME = 64  # scouts; any others stay there
SEARCHES_FOR_THE_BOUND = 60
SETS_PER_STOP = 3  # that the bound may choose from, with a sensor


class Solution(NamedTuple):
    walks: list[list[int]] | None  # each scout's places; None if no proof was found
    lower_bound: float  # on the longest walk in a race, and otherwise on their sum


def solve(stage: Stage, seed: int, effort: float) -> Solution:
    world, settings, surroundings = stage.task.world, stage.setup.settings, stage.surroundings
    rng = new_rng(seed)
    ground = Ground(world, surroundings, settings.tolerance)
    scout = team_of(settings, ground.homes).scouts[0]
    sight = Sight(ground, surroundings.sensor(scout, ground.blank))
    truth = surroundings.truth
    nothing_better: Demand
    if isinstance(truth, ChartTruth):
        nothing_better = ChartSets(ground, truth, sight.may_be_seen(), rng)
    else:
        nothing_better = PairSets(ground, world, rng)
    a_best_route = RouteSets(ground)
    any_route = RouteSets(ground, tolerated=True) if settings.tolerance else a_best_route
    sight.attend_to(any_route.matters | nothing_better.matters)

    is_a_race = measure_of(settings) == "time"
    sent = _scouts_sent(ground.homes)
    homes = [ground.homes[index] for index in sent]
    search = Search(ground, sight, [a_best_route, nothing_better], homes, is_a_race, rng)
    with suppress(TooManyStops):
        search.run(effort)

    walks = None
    if search.best_walks is not None:
        walks = [[home] for home in ground.homes]
        for index, walk in zip(sent, search.best_walks, strict=True):
            walks[index] = walk.places.tolist()

    cuts = any_route.unmet(sight.seen_from(np.array(homes)))
    groups = _groups(sight, _telling_sets(sight, search).joined(cuts))
    if not groups.total:
        return Solution(walks, 0.0)
    ceiling = min(search.best_length, 1e300)
    few = FewGroups(ground, groups, settings.agents, is_a_race, ceiling)
    return Solution(walks, few.bound(ceil(SEARCHES_FOR_THE_BOUND * effort)))


def _scouts_sent(homes: Sequence[int]) -> list[int]:
    counts: Counter[int] = Counter()
    sent = []
    for index, home in enumerate(homes):
        counts[home] += 1
        if counts[home] <= MOST_FROM_ONE_HOME:
            sent.append(index)
    return sent


def _telling_sets(sight: Sight, search: Search) -> Sets:
    """Necessary sets. With a sensor their groups are large, so only those that shaped the tours."""
    sets = search.stops.sets
    numbers = np.arange(sets.total)
    if sight.range:
        own_sets = search.stops.own_sets(search.best_tours).values()
        numbers = np.concatenate([numbers[:0], *(own[:SETS_PER_STOP] for own in own_sets)])
    return sets.among(numbers[sets.is_necessary[numbers]])


def _groups(sight: Sight, sets: Sets) -> Sets:
    """For each set, the places from which it can be met."""
    if not sight.range:
        return sets
    viewers = [np.unique(sight.viewers_of_any(sets.members(n))) for n in range(sets.total)]
    return Sets.of(viewers, [True] * sets.total)
