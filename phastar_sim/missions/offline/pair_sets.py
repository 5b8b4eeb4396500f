"""Without a chart, the sets that rule out a hidden edge: the must-expand pairs.

An edge could be hidden between any unseen u and v. It would give a better route if the true
distance to u, the distance bound from u to v and the true distance from v add up to less than the
best cost. Seeing an end of every such pair is both necessary and enough.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.bound import METRICS, ROUNDING
from phastar_sim.graph.metric import bound
from phastar_sim.graph.world import World
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import NO_SETS, Sets
from phastar_sim.search.kernels import WORK_AT_ONCE
from phastar_sim.search.trees.chance import Rng, below

MOST_PARTNERS = 48  # of a node at a time; beyond that they are drawn by lot
LOOSELY = 1 + ROUNDING / 2  # for a test that only narrows the search, and must lose no pair


class _Ends(NamedTuple):
    """The nodes that could be one end of a hidden edge."""

    places: np.ndarray
    positions: np.ndarray
    costs: np.ndarray  # from the start, or to the goal

    def among(self, rows: np.ndarray | slice) -> "_Ends":
        return _Ends(self.places[rows], self.positions[rows], self.costs[rows])


class PairSets:
    def __init__(self, ground: Ground, world: World, rng: Rng) -> None:
        self._ground = ground
        self._bound = world.bound
        self._rng = rng
        self._near = self._ends(world, ground.from_start, ground.goal)
        self._far = self._ends(world, ground.to_goal, ground.start)
        self.matters = np.zeros(ground.places, bool)
        self.matters[self._near.places] = self.matters[self._far.places] = True
        self._latest_cover = self.matters

    def _ends(self, world: World, costs: np.ndarray, other_site: int) -> _Ends:
        limit = self._ground.limit
        positions = world.split.positions
        nodes = np.flatnonzero(costs < limit)
        onward = world.bound.over(positions[nodes] - positions[other_site])
        nodes = nodes[costs[nodes] + onward < limit * LOOSELY]
        return _Ends(self._ground.junctions.places(nodes), positions[nodes], costs[nodes])

    def unmet(self, seen: np.ndarray) -> Sets:
        """Some pairs that have no `seen` place; none only if there are none."""
        near = self._near.among(~seen[self._near.places])
        far = self._far.among(~seen[self._far.places])
        # Every pair has an end that the latest cover saw, which spares most of the comparisons.
        is_covered = self._latest_cover[near.places]
        pairs = self._pairs(near.among(is_covered), far)
        far = far.among(self._latest_cover[far.places])
        pairs = pairs.joined(self._pairs(near.among(~is_covered), far))
        if not pairs.total:
            self._latest_cover = seen
        return pairs

    def _pairs(self, near: _Ends, far: _Ends) -> Sets:
        if not (len(near.places) and len(far.places)):
            return NO_SETS
        partners = np.full((len(near.places), MOST_PARTNERS), -1)
        costs = np.empty(partners.shape)
        rule = METRICS.index(self._bound.metric), self._bound.scale, self._ground.limit
        at_once = 1 + WORK_AT_ONCE // len(far.places)
        for first in range(0, len(partners), at_once):
            part = slice(first, first + at_once)
            _draw_partners(near.among(part), far, *rule, self._rng, partners[part], costs[part])

        rows, slots = np.nonzero(partners >= 0)
        pairs = np.column_stack([near.places[rows], partners[rows, slots]])
        is_necessary = costs[rows, slots] < self._ground.necessary_limit
        return Sets(np.arange(0, pairs.size + 1, 2), pairs.ravel(), is_necessary)


@lean_kernel
def _draw_partners(
    near: _Ends,
    far: _Ends,
    metric: int,
    scale: float,
    limit: float,
    rng: Rng,
    partners: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Fill a row for each near end with a fair sample of its pairs, and with what they cost."""
    for u in range(len(near.places)):
        count = 0
        for v in range(len(far.places)):
            gap = near.positions[u] - far.positions[v]
            cost = near.costs[u] + scale * bound(metric, gap.real, gap.imag) + far.costs[v]
            if cost < limit:
                slot = count if count < MOST_PARTNERS else below(rng, count + 1)
                count += 1
                if slot < MOST_PARTNERS:
                    partners[u, slot] = far.places[v]
                    costs[u, slot] = cost
