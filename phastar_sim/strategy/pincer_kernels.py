"""Pincer's choices of target. Each is a Dijkstra search over known edges that stops early.

They return the path from an agent's node to the target, or an empty list.
"""

from heapq import heappop, heappush
from math import exp, hypot, inf, log
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import kernel
from phastar_sim.strategy.atlas import ARCS, Arrays
from phastar_sim.strategy.live_pairs import MEMBERS, Tally, recount, weakest_partner
from phastar_sim.strategy.proof import Demands

PATIENCE = 3  # edges: how much further than its best node the way out is searched for a better

MEASURED, COSTS, LENGTHS, LOG_COSTS, PRICED = range(5)  # the running totals in `Scratch.totals`


class Scratch(NamedTuple):
    distance: np.ndarray  # infinite between searches
    parent: np.ndarray
    totals: np.ndarray


@kernel
def head_for(
    atlas: Arrays,
    demands: Demands,
    tally: Tally,
    scratch: Scratch,
    source: int,
    claims: np.ndarray,
    site: int,
    zone: float,
    reach: float,
    tidiness: float,
) -> list[int]:
    """Explore toward a site that no known path leads to, sweeping up live nodes on the way.

    A node is swept if it is within `reach` edges of the agent and within `zone` of the site.
    With `tidiness`, those furthest from the site go first, so that none is left behind.
    """
    recount(atlas, demands, tally, claims)
    x, y, explored, pairs, distance = (
        atlas.x,
        atlas.y,
        atlas.explored,
        tally.pairs,
        scratch.distance,
    )
    edge, pace = _usual_edge(atlas, scratch.totals)
    queue, touched = [(0.0, source)], [source]
    distance[source], scratch.parent[source] = 0.0, -1
    onward, least_onward, swept, least_swept = -1, inf, -1, inf
    while queue:
        way, u = heappop(queue)
        settled = swept >= 0 or (onward >= 0 and way > distance[onward] + PATIENCE * edge)
        if settled and way >= reach * edge:
            break
        if way > distance[u]:
            continue
        if not explored[u]:
            left = hypot(x[u] - x[site], y[u] - y[site])
            score = way + pace * left + edge * tally.claimed[u]  # a team fans out
            if score < least_onward:
                onward, least_onward = u, score
            score = way - tidiness * pace * left
            if pairs[u] and way < reach * edge and left < zone and score < least_swept:
                swept, least_swept = u, score
        _relax(atlas, scratch, u, queue, touched)
    return _finish(scratch, swept if swept >= 0 else onward, touched)


@kernel
def close_in(
    atlas: Arrays,
    demands: Demands,
    tally: Tally,
    scratch: Scratch,
    sources: np.ndarray,
    claims: np.ndarray,
    power: float,
    choosy: bool,
) -> list[int]:
    """The node, from any of the sources, with the least distance / (its live pairs) ^ power.

    A `choosy` agent also shuns a node whose pairs are better removed from their other ends.
    """
    recount(atlas, demands, tally, claims)
    pairs, distance, most = tally.pairs, scratch.distance, 0
    for u in tally.members[: tally.sizes[MEMBERS]]:
        most = max(most, pairs[u])
    queue, touched = [(0.0, source) for source in sources], [source for source in sources]  # noqa: C416
    for source in sources:
        distance[source], scratch.parent[source] = 0.0, -1
    target, least, greatest_worth = -1, inf, most**power
    while queue and most:
        way, u = heappop(queue)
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
        _relax(atlas, scratch, u, queue, touched)
    return _finish(scratch, target, touched)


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
                rank = float(crews[site]), hypot(x[source] - x[node], y[source] - y[node])
                if rank < least:
                    least, chosen = rank, (place, site)
    return chosen


@kernel
def _usual_edge(atlas: Arrays, totals: np.ndarray) -> tuple[float, float]:
    """From the edges seen so far: the cost of a typical one, and the cost per unit of length."""
    x, y, ends = atlas.x, atlas.y, atlas.arc_end
    for arc in range(int(totals[MEASURED]), atlas.sizes[ARCS], 2):
        u, v, cost = ends[arc], ends[arc + 1], atlas.arc_cost[arc]
        totals[COSTS] += cost
        totals[LENGTHS] += hypot(x[u] - x[v], y[u] - y[v])
        if cost:
            totals[LOG_COSTS] += log(cost)
            totals[PRICED] += 1
    totals[MEASURED] = atlas.sizes[ARCS]
    # The geometric mean, which a few long highways do not inflate.
    edge = exp(totals[LOG_COSTS] / totals[PRICED]) if totals[PRICED] else 0.0
    return edge, totals[COSTS] / totals[LENGTHS] if totals[LENGTHS] else 0.0


@kernel
def _relax(atlas: Arrays, scratch: Scratch, u: int, queue: Any, touched: Any) -> None:
    arc = atlas.first_arc[u]
    while arc >= 0:
        v, way = atlas.arc_end[arc], scratch.distance[u] + atlas.arc_cost[arc]
        if way < scratch.distance[v]:
            scratch.distance[v], scratch.parent[v] = way, u
            touched.append(v)
            heappush(queue, (way, v))
        arc = atlas.next_arc[arc]


@kernel
def _finish(scratch: Scratch, target: int, touched: Any) -> list[int]:
    for node in touched:
        scratch.distance[node] = inf
    touched.clear()
    while target >= 0:
        touched.append(target)
        target = scratch.parent[target]
    touched.reverse()
    return touched
