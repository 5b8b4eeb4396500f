"""Pincer's choices of target. Each is a Dijkstra search over known edges that stops early.

They return the target, or -1, and leave the way to it in `Scratch.parent`.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, kernel, lean_kernel
from phastar_sim.core.heap import pop, push
from phastar_sim.graph.known import REPEATED
from phastar_sim.graph.metric import EUCLIDEAN, bound
from phastar_sim.strategy.atlas import VISITS, Arrays
from phastar_sim.strategy.pincer.live_pairs import MEMBERS, Tally, weakest_partner
from phastar_sim.strategy.proof import Demands

PATIENCE = 3  # edges: how much further than its best node the way out is searched for a better

MEASURED, COSTS, LENGTHS, LOG_COSTS, PRICED, SEARCHES = range(
    6
)  # the running totals in `Scratch.totals`


class Scratch(NamedTuple):
    distance: np.ndarray
    parent: np.ndarray
    search: np.ndarray  # the number of the search that those two are from
    totals: np.ndarray

    def with_room(self, nodes: int) -> "Scratch":
        return Scratch(
            np.empty(nodes), np.empty(nodes, np.int64), np.zeros(nodes, np.int64), self.totals
        )


@hot
@lean_kernel
def head_for(
    atlas: Arrays,
    tally: Tally,
    scratch: Scratch,
    sources: np.ndarray,
    site: int,
    zone: float,
    reach: float,
    far: float,
    tidiness: float,
) -> int:
    """Explore toward a site that no known path leads to, sweeping up live nodes on the way.

    A node is swept if it is within `zone` of the site, and within `reach` edges of the agent or,
    failing that, within the distance `far`. With `tidiness`, those furthest from the site go
    first, so that none is left behind.
    """
    x, y, explored, pairs, distance = (
        atlas.x,
        atlas.y,
        atlas.explored,
        tally.pairs,
        scratch.distance,
    )
    edge, pace = _usual_edge(atlas, scratch.totals)
    queued = _begin(atlas, scratch, sources)
    onward, least_onward, swept, least_swept = -1, inf, -1, inf
    while queued:
        way, u, queued = pop(atlas.heap, queued)
        settled = swept >= 0 or (onward >= 0 and way > distance[onward] + PATIENCE * edge)
        if settled and way >= (reach * edge if swept >= 0 else max(reach * edge, far)):
            break
        if way > distance[u]:
            continue
        if not explored[u]:
            left = bound(EUCLIDEAN, x[u] - x[site], y[u] - y[site])
            score = way + pace * left + edge * tally.claimed[u]  # a team fans out
            if score < least_onward:
                onward, least_onward = u, score
            score = way - tidiness * pace * left
            if pairs[u] and way < max(reach * edge, far) and left < zone and score < least_swept:
                swept, least_swept = u, score
        queued = _relax(atlas, scratch, u, queued)
    return swept if swept >= 0 else onward


@hot
@lean_kernel
def close_in(
    atlas: Arrays,
    demands: Demands,
    tally: Tally,
    scratch: Scratch,
    sources: np.ndarray,
    power: float,
    choosy: bool,
) -> int:
    """The node, from any of the sources, with the least distance / (its live pairs) ^ power.

    A `choosy` agent also shuns a node whose pairs are better removed from their other ends.
    """
    pairs, distance, most = tally.pairs, scratch.distance, 0
    for u in tally.members[: tally.sizes[MEMBERS]]:
        most = max(most, pairs[u])
    queued = _begin(atlas, scratch, sources)
    target, least, greatest_worth = -1, inf, most**power
    while queued and most:
        way, u, queued = pop(atlas.heap, queued)
        if way >= least * greatest_worth:
            break
        if way > distance[u]:
            continue
        if pairs[u]:
            score = way / pairs[u] ** power
            if choosy and score < least:
                score *= (1 + weakest_partner(atlas, demands, tally, u) / pairs[u]) ** 2
            if score < least:
                target, least = u, score
        queued = _relax(atlas, scratch, u, queued)
    return target


@hot
@kernel
def nearest_missing(
    atlas: Arrays, demands: Demands, sources: np.ndarray, crews: np.ndarray
) -> tuple[int, int]:
    """Which source should head for which site: one that has the fewest agents coming, and is near.

    The site is -1 once every demand has a known path, or is proved to have none.
    """
    wanted = np.zeros(len(atlas.sites), np.bool_)
    for d in range(len(demands.ends)):
        if demands.hidden[d] < demands.to_beat[d] == inf:
            wanted[demands.ends[d, 0]] = wanted[demands.ends[d, 1]] = True
    x, y = atlas.x, atlas.y
    least, chosen = (inf, inf), (-1, -1)
    for place, source in enumerate(sources):
        for site, node in enumerate(atlas.sites):
            if wanted[site] and atlas.g[site, source] == inf:
                rank = (
                    float(crews[site]),
                    bound(EUCLIDEAN, x[source] - x[node], y[source] - y[node]),
                )
                if rank < least:
                    least, chosen = rank, (place, site)
    return chosen


@lean_kernel
def _usual_edge(atlas: Arrays, totals: np.ndarray) -> tuple[float, float]:
    """From the edges seen so far: the cost of a typical one, and the cost per unit of length."""
    x, y, ends = atlas.x, atlas.y, atlas.arc_end
    for node in atlas.visits[int(totals[MEASURED]) : atlas.sizes[VISITS]]:
        arc = atlas.first_arc[node]
        while arc >= 0:
            if atlas.next_arc[arc + 1] != REPEATED:
                cost = atlas.arc_cost[arc]
                totals[COSTS] += cost
                totals[LENGTHS] += bound(EUCLIDEAN, x[node] - x[ends[arc]], y[node] - y[ends[arc]])
                totals[LOG_COSTS] += log(cost) if cost else 0.0
                totals[PRICED] += cost > 0
            arc = atlas.next_arc[arc]
    totals[MEASURED] = atlas.sizes[VISITS]
    # The geometric mean, which a few long highways do not inflate.
    edge = exp(totals[LOG_COSTS] / totals[PRICED]) if totals[PRICED] else 0.0
    return edge, totals[COSTS] / totals[LENGTHS] if totals[LENGTHS] else 0.0


@lean_kernel
def _begin(atlas: Arrays, scratch: Scratch, sources: np.ndarray) -> int:
    """Start a search, and return the size of its heap."""
    scratch.totals[SEARCHES] += 1
    queued = 0
    for source in sources:
        queued = _reach(atlas, scratch, source, 0.0, -1, queued)
    return queued


@lean_kernel
def _relax(atlas: Arrays, scratch: Scratch, u: int, queued: int) -> int:
    arc = atlas.first_arc[u]
    while arc >= 0:
        way = scratch.distance[u] + atlas.arc_cost[arc]
        queued = _reach(atlas, scratch, atlas.arc_end[arc], way, u, queued)
        arc = atlas.next_arc[arc]
    return queued


@lean_kernel
def _reach(atlas: Arrays, scratch: Scratch, node: int, way: float, parent: int, queued: int) -> int:
    search = int(scratch.totals[SEARCHES])
    if scratch.search[node] == search and scratch.distance[node] <= way:
        return queued
    scratch.search[node], scratch.distance[node], scratch.parent[node] = search, way, parent
    return push(atlas.heap, queued, way, node)
