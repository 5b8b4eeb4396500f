"""From a mission to its offline walks and their lower bound. The given run has no part in it."""

from collections import Counter
from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from phastar_sim.missions.offline import stretches
from phastar_sim.missions.offline.bound import lower_bound
from phastar_sim.missions.offline.hindsight import Hindsight
from phastar_sim.missions.offline.playing import Stage
from phastar_sim.missions.offline.search import TUNING, Search
from phastar_sim.missions.offline.sets import Sets

MOST_FROM_ONE_HOME = 64  # scouts; any others stay there
SETS_PER_STOP = 3  # that the bound may choose from, with a sensor
PASSES = 2  # over a walk that is shortened in stretches, at an effort of 1


class Solution(NamedTuple):
    walks: list[list[int]]  # each scout's places
    lower_bound: float  # on the longest walk in a race, and otherwise on their sum
    is_whole: bool  # or else the walks are our own planner's, shortened in stretches


def solve(stage: Stage, seed: int, effort: float) -> Solution:
    hindsight = Hindsight.of(stage, seed)
    ground, sight = hindsight.ground, hindsight.sight
    sent = _scouts_sent(ground.homes)
    search = Search(hindsight, [(ground.homes[index], None) for index in sent], hindsight.net())
    search.run(ceil(TUNING.cycles * effort))

    seen_at_first = sight.seen_from(np.array(ground.homes))
    if search.best_walks:
        walks = [[home] for home in ground.homes]
        for index, walk in zip(sent, search.best_walks, strict=True):
            walks[index] = walk.places.tolist()
        sets = _telling_sets(hindsight, search)
    else:
        walks = stage.walks_of_our_planner()
        sets = hindsight.nothing_better.unmet(seen_at_first)
    if search.is_long or not search.best_walks:
        walks = stretches.shortened(hindsight, walks, ceil(PASSES * effort))

    sets = sets.joined(hindsight.any_route.unmet(seen_at_first))
    ceiling = hindsight.length_of(list(map(ground.length_of, walks)))
    bound = lower_bound(hindsight, sets, ceiling, effort)
    return Solution(walks, bound, is_whole=bool(search.best_walks))


def _scouts_sent(homes: Sequence[int]) -> list[int]:
    counts: Counter[int] = Counter()
    sent = []
    for index, home in enumerate(homes):
        counts[home] += 1
        if counts[home] <= MOST_FROM_ONE_HOME:
            sent.append(index)
    return sent


def _telling_sets(hindsight: Hindsight, search: Search) -> Sets:
    """With a sensor each set is met from many places, so the bound gets only a few of them."""
    if not hindsight.sight.range:
        return search.stops.sets
    own_sets = search.stops.own_sets(search.best_tours).values()
    numbers = [number for own in own_sets for number in own[:SETS_PER_STOP]]
    return search.stops.sets.among(np.array(numbers, np.int64))
