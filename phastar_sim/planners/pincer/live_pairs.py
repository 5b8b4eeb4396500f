"""Counts, for each unseen node, the live pairs that it is in.

A pair (u, v) is live while a hidden edge between them could beat the best known path. Only the
nodes whose distances have changed are recounted, each in one pass over the frontier.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.containers import NodeSet, add, empty_out, grown_set, members, new_set
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.arrays import grown
from phastar_sim.graph.known_graph import Graph, is_seen
from phastar_sim.graph.metric import estimate
from phastar_sim.strategy.proofs.distances import Distances
from phastar_sim.strategy.proofs.pair_bound import (
    LOOSELY,
    Frontier,
    gap_between,
    list_ends,
    live_below,
)

_NODE = Layout(pairs=0, claimed=False)  # claimed: another agent is on its way there
# Pairs that cost more than the guess are not counted yet. The limit is 0 where none are counted.
_DEMAND = Layout(first=0, second=0, guess=0.0, limit=0.0, followed=True)


class LivePairs(NamedTuple):
    nodes: np.ndarray
    demands: np.ndarray
    sites: np.ndarray
    g: np.ndarray  # the distances as they were counted; inf for a node that is left out
    counted: NodeSet  # the frontier as it was at the last count


def no_pairs(sites: np.ndarray, demands: np.ndarray) -> LivePairs:
    own = _DEMAND.rows(len(demands))
    own["first"], own["second"] = demands["first"], demands["second"]
    return LivePairs(_NODE.rows(0), own, sites, np.zeros((len(sites), 0)), new_set())


def with_room(live: LivePairs, room: int) -> LivePairs:
    counted = grown_set(live.counted, 2 * room)
    return live._replace(
        nodes=_NODE.grown(live.nodes, room), g=grown(live.g, room, inf), counted=counted
    )


@inlined
def pairs_of(live: LivePairs, u: int) -> int:
    return live.nodes[u].pairs


@hot
def recount(
    graph: Graph,
    known: Distances,
    frontier: Frontier,
    demands: np.ndarray,
    tolerance: float,
    live: LivePairs,
    claims: np.ndarray,
) -> int:
    """Bring the counts up to date, and return the highest.

    A claimed node is left out, as if it were seen already. Negative claims mean nothing.
    """
    for d, own in enumerate(live.demands):
        if own.limit and own.limit != _limit(demands[d], own, tolerance):
            _count_demand(graph, frontier, live, own, -1)
            own.limit = 0.0
    _follow_frontier(graph, known, frontier, live, claims)
    for d, own in enumerate(live.demands):
        limit = _limit(demands[d], own, tolerance)
        if own.limit != limit:
            own.limit = limit
            _count_demand(graph, frontier, live, own, +1)
    most = 0
    for u in members(live.counted):
        most = pairs_of(live, u) if pairs_of(live, u) > most else most
    return most


@inner
def _limit(demand: np.record, own: np.record, tolerance: float) -> float:
    to_beat = own.guess if own.guess < demand.to_beat else demand.to_beat
    is_open = own.followed and demand.hidden * (1 + tolerance) < to_beat < inf
    return live_below(to_beat, tolerance) if is_open else 0.0


@inner
def _follow_frontier(
    graph: Graph, known: Distances, frontier: Frontier, live: LivePairs, claims: np.ndarray
) -> None:
    for u in members(live.counted):
        live.nodes[u].claimed = False
        if is_seen(graph, u):
            _set_distances(graph, known, live, u, True)
    empty_out(live.counted)
    for u in members(frontier.nodes):
        add(live.counted, u)
    for u in claims:
        if u >= 0:
            live.nodes[u].claimed = True
    for u in members(live.counted):
        _set_distances(graph, known, live, u, live.nodes[u].claimed)


@inner
def _set_distances(graph: Graph, known: Distances, live: LivePairs, u: int, left_out: bool) -> None:
    changed = False
    for site in range(len(live.sites)):
        changed |= live.g[site, u] != (inf if left_out else known.g[site, u])
    if changed:
        _count_node(graph, live, u, -1)
        for site in range(len(live.sites)):
            live.g[site, u] = inf if left_out else known.g[site, u]
        _count_node(graph, live, u, +1)


@inlined
def weakest_partner(graph: Graph, live: LivePairs, u: int) -> int:
    """The fewest pairs that any node paired with u is in."""
    return _count_node(graph, live, u, 0)


@inner
def _count_node(graph: Graph, live: LivePairs, u: int, sign: int) -> int:
    """Add u's pairs to the counts, or take them away. Returns its partners' least count."""
    fewest = 1 << 60
    for demand in live.demands:
        for i, j in (demand.first, demand.second), (demand.second, demand.first):
            g_u, g_j, limit = live.g[i, u], live.g[j], demand.limit
            if g_u < limit and g_u + estimate(graph, u, live.sites[j]) < limit * LOOSELY:
                for v in members(live.counted):
                    cost = g_u + g_j[v]
                    if cost < limit and v != u and cost + estimate(graph, u, v) < limit:
                        live.nodes[u].pairs += sign
                        live.nodes[v].pairs += sign
                        fewest = pairs_of(live, v) if pairs_of(live, v) < fewest else fewest
    return fewest


@inner
def _count_demand(
    graph: Graph, frontier: Frontier, live: LivePairs, demand: np.record, sign: int
) -> None:
    i, j, nodes, limit = demand.first, demand.second, members(live.counted), demand.limit
    near = list_ends(graph, live.g[i], nodes, live.sites[j], limit * LOOSELY, frontier.near)
    far = list_ends(graph, live.g[j], nodes, live.sites[i], limit * LOOSELY, frontier.far)
    for u in frontier.near[:near]:
        count = 0
        for v in frontier.far[:far]:
            is_live = (u.g + v.g + gap_between(graph, u, v) < limit) & (u.node != v.node)
            live.nodes[v.node].pairs += sign * is_live
            count += is_live
        live.nodes[u.node].pairs += sign * count
