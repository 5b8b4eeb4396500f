"""The lower bound. Every proof meets the necessary sets, so no walk that proves the path is shorter
than the shortest that meets some of them. Two bounds on that are worked out, and the better counts.
"""

from math import ceil

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.missions.offline.few_groups import FewGroups
from phastar_sim.missions.offline.hindsight import Hindsight
from phastar_sim.missions.offline.moats import moat_bound
from phastar_sim.missions.offline.sets import Sets
from phastar_sim.missions.offline.sight import Sight

MOST_SEARCHES = 60  # for the best walk through a few groups
MOST_WORK = 1_500_000  # the nodes that the searches for each of the two bounds may settle
LAYERS = 8  # the most groups that a place may be in,
FEW_GROUPS = 300  # unless there are no more than this


def lower_bound(hindsight: Hindsight, sets: Sets, ceiling: float, effort: float) -> float:
    """On the longest walk in a race, or else on the sum. Some proof attains the `ceiling`."""
    ground, is_a_race = hindsight.ground, hindsight.is_a_race
    groups = _groups(hindsight.sight, sets.among(np.flatnonzero(sets.is_necessary)))
    if not groups.total:
        return 0.0
    scouts = len(ground.homes)
    work = ceil(MOST_WORK * effort)
    few_groups = FewGroups(ground, groups, scouts, is_a_race, ceiling)
    by_few_groups = few_groups.bound(ceil(MOST_SEARCHES * effort), work)
    if by_few_groups >= ceiling:
        return by_few_groups
    by_moats = moat_bound(ground, groups, scouts, work)
    return max(by_few_groups, by_moats / scouts if is_a_race else by_moats)


def _groups(sight: Sight, sets: Sets) -> Sets:
    """For each set, the places from which it can be met."""
    if not sight.range:
        return sets if sets.total <= FEW_GROUPS else _spread_out(sets)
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
