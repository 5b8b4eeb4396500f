"""The lower bound, which no planner can beat.

Every proof meets the necessary sets, so none is shorter than the shortest walk that meets some of
them. few_groups.py and moats.py each give a bound on that walk, and the better one counts.
"""

from math import ceil, floor, log2

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.missions.offline.few_groups import FewGroups
from phastar_sim.missions.offline.hindsight import Hindsight
from phastar_sim.missions.offline.moats import moat_bound
from phastar_sim.missions.offline.sets import Sets
from phastar_sim.missions.offline.sight import Sight

# In the shortest walk through a few groups. Each one more doubles the work.
GROUPS = 7  # at an effort of 1
MOST_GROUPS = 12
WORK = 2_000_000  # the nodes that the searches for each of the two bounds may settle
MANY_GROUPS = 300  # of more than this, only some are kept
LAYERS = 8


def lower_bound(hindsight: Hindsight, sets: Sets, ceiling: float, effort: float) -> float:
    """On the longest walk in a race, or else on the sum. Some proof attains the `ceiling`."""
    ground, is_a_race = hindsight.ground, hindsight.is_a_race
    groups = _groups(hindsight.sight, sets.among(np.flatnonzero(sets.is_necessary)))
    if not groups.total:
        return 0.0
    scouts = len(ground.homes)
    work = ceil(WORK * effort)
    count = min(GROUPS + floor(log2(effort)), MOST_GROUPS)
    few_groups = FewGroups(ground, groups, scouts, is_a_race, ceiling)
    by_few_groups = few_groups.bound(count, work)
    if by_few_groups >= ceiling * (1 - ROUNDING):
        return by_few_groups
    by_moats = moat_bound(ground, groups, scouts, work)
    return max(by_few_groups, by_moats / scouts if is_a_race else by_moats)


def _groups(sight: Sight, sets: Sets) -> Sets:
    """For each set, the places from which it can be met."""
    if not sight.range:
        return sets if sets.total <= MANY_GROUPS else _spread_out(sets)
    sets = sets.among(np.arange(0, sets.total, 1 + sets.total // MANY_GROUPS))
    viewers = [np.unique(sight.viewers_of_any(sets.members(n))) for n in range(sets.total)]
    return Sets.of(viewers, [True] * sets.total)


def _spread_out(groups: Sets) -> Sets:
    """Groups that share no place have moats that add up, so a layer of those comes first."""
    uses = np.bincount(groups.places)
    crowding = np.add.reduceat(uses[groups.places], groups.starts[:-1])
    groups = groups.among(np.argsort(crowding, kind="stable"))
    layers = np.full(groups.total, LAYERS)
    _fill_layers(groups, np.zeros_like(uses), layers)
    chosen = np.flatnonzero(layers < LAYERS)
    return groups.among(chosen[np.argsort(layers[chosen], kind="stable")])


@lean_kernel
def _fill_layers(groups: Sets, uses: np.ndarray, layers: np.ndarray) -> None:
    """Each layer takes the groups whose places no more than the earlier layers have used."""
    for layer in range(LAYERS):
        for group in range(len(layers)):
            places = groups.places[groups.starts[group] : groups.starts[group + 1]]
            fits = layers[group] == LAYERS
            for place in places:
                fits = fits and uses[place] <= layer
            if fits:
                layers[group] = layer
                for place in places:
                    uses[place] += 1
