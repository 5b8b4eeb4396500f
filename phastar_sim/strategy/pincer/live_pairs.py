"""Counts, for each unexplored node, the live pairs that it is in.

A pair (u, v) is live while a hidden edge between them could beat the best known path. Only the
nodes whose distances have changed are recounted, each in one pass over the frontier.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, kernel, lean_kernel
from phastar_sim.graph.arrays import grown
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.metric import bound
from phastar_sim.strategy.atlas import NODES, Arrays, gather
from phastar_sim.strategy.proof import Demands, candidates

MEMBERS, SEEN = range(2)  # what `Tally.sizes` counts

# Tests that only narrow the search must not lose a pair to rounding, or counts would drift.
LOOSELY = 1 + 1e-9


class Tally(NamedTuple):
    pairs: np.ndarray  # [node] -> the number of live pairs that it is in
    g: np.ndarray  # the distances as they were counted; inf for a node that is left out
    members: np.ndarray  # the unexplored nodes, as of the last count
    claimed: np.ndarray  # [node] -> another agent is on its way there
    guess: np.ndarray  # [demand] -> pairs that cost more than this are not counted yet
    limit: np.ndarray  # [demand] -> the cost that its pairs were counted against; 0 for none
    sizes: np.ndarray

    @classmethod
    def empty(cls, sites: int, demands: int) -> "Tally":
        none, per_demand = np.zeros(0, np.int64), np.zeros((2, demands))
        return cls(none, np.zeros((sites, 0)), none, none > 0, *per_demand, np.zeros(2, np.int64))  # type: ignore[call-arg]

    def with_room(self, nodes: int) -> "Tally":
        return self._replace(
            pairs=grown(self.pairs, nodes, 0),
            g=grown(self.g, nodes, inf),
            members=grown(self.members, nodes, 0),
            claimed=grown(self.claimed, nodes, 0),
        )


@hot
@kernel
def recount(atlas: Arrays, demands: Demands, tally: Tally, claims: np.ndarray) -> None:
    """Bring the counts up to date. A claimed node is left out, as if it were explored already."""
    limit = tally.limit
    for d in range(len(limit)):
        if limit[d] and limit[d] != _limit(demands, tally, d):
            _count_demand(atlas, demands, tally, d, -1)
            limit[d] = 0.0
    _recount_changed_nodes(atlas, demands, tally, claims)
    for d in range(len(limit)):
        if limit[d] != _limit(demands, tally, d):
            limit[d] = _limit(demands, tally, d)
            _count_demand(atlas, demands, tally, d, +1)


@lean_kernel
def _limit(demands: Demands, tally: Tally, d: int) -> float:
    to_beat, allowed = min(tally.guess[d], demands.to_beat[d]), 1 + demands.tolerance
    if not demands.hidden[d] * allowed < to_beat < inf:
        return 0.0
    # The margins keep the pair that holds the proof open live, however the sums are rounded.
    return to_beat / allowed * (1 + 1e-14 if demands.tolerance else 1 - ROUNDING / 2)


@lean_kernel
def _recount_changed_nodes(
    atlas: Arrays, demands: Demands, tally: Tally, claims: np.ndarray
) -> None:
    _, counted_g, members, claimed, _, _, sizes = tally
    g, explored = atlas.g, atlas.explored
    size = sizes[MEMBERS]
    for node in range(sizes[SEEN], atlas.sizes[NODES]):
        members[size] = node
        size += 1
    nodes = members[:size]
    for u in nodes:
        claimed[u] = False
    for u in claims:
        claimed[u] = True
    for u in nodes:
        left_out, changed = explored[u] or claimed[u], False
        for site in range(len(g)):
            changed |= counted_g[site, u] != (inf if left_out else g[site, u])
        if changed:
            _count_node(atlas, demands, tally, nodes, u, -1)
            for site in range(len(g)):
                counted_g[site, u] = inf if left_out else g[site, u]
            _count_node(atlas, demands, tally, nodes, u, +1)
    size = 0
    for u in nodes:
        members[size] = u
        size += not explored[u]
    sizes[MEMBERS], sizes[SEEN] = size, atlas.sizes[NODES]


@lean_kernel
def _count_node(
    atlas: Arrays, demands: Demands, tally: Tally, nodes: np.ndarray, u: int, sign: int
) -> int:
    """Add u's pairs to the counts, or take them away. Returns its partners' least count."""
    x, y, sites, metric, scale = atlas.x, atlas.y, atlas.sites, atlas.metric, atlas.scale
    pairs, g, ends = tally.pairs, tally.g, demands.ends
    fewest = 1 << 60
    for d, limit in enumerate(tally.limit):
        for side in range(2 if limit else 0):
            i, j = ends[d, side], ends[d, 1 - side]
            g_u, x_u, y_u, g_j = g[i, u], x[u], y[u], g[j]
            f = g_u + scale * bound(metric, x_u - x[sites[j]], y_u - y[sites[j]])
            for v in nodes[: len(nodes) if f < limit * LOOSELY else 0]:
                cost = g_u + g_j[v]
                if cost < limit and v != u:
                    cost += scale * bound(metric, x_u - x[v], y_u - y[v])
                    if cost < limit:
                        pairs[u] += sign
                        pairs[v] += sign
                        fewest = min(fewest, pairs[v])
    return fewest


@lean_kernel
def weakest_partner(atlas: Arrays, demands: Demands, tally: Tally, u: int) -> int:
    """The fewest pairs that any node paired with u is in."""
    return _count_node(atlas, demands, tally, tally.members[: tally.sizes[MEMBERS]], u, 0)


@kernel
def _count_demand(atlas: Arrays, demands: Demands, tally: Tally, d: int, sign: int) -> None:
    nodes = tally.members[: tally.sizes[MEMBERS]]
    x, y, metric, scale = atlas.x, atlas.y, atlas.metric, atlas.scale
    pairs, g, limit = tally.pairs, tally.g, tally.limit[d]
    i, j = demands.ends[d, 0], demands.ends[d, 1]
    left = candidates(atlas, g, nodes, i, j, limit * LOOSELY)[0]
    right = candidates(atlas, g, nodes, j, i, limit * LOOSELY)[0]
    right_x, right_y, right_g = gather(x, right), gather(y, right), gather(g[j], right)
    right_pairs = np.zeros(len(right), np.int64)
    for u in left:
        count, g_u, x_u, y_u = 0, g[i, u], x[u], y[u]
        for k in range(len(right)):
            cost = g_u + right_g[k] + scale * bound(metric, x_u - right_x[k], y_u - right_y[k])
            live = (cost < limit) & (right[k] != u)
            right_pairs[k] += live
            count += live
        pairs[u] += sign * count
    for k in range(len(right)):
        pairs[right[k]] += sign * right_pairs[k]
