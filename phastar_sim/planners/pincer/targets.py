"""Pincer's searches for a target. Each looks at nodes in the order of their known distance."""

from collections.abc import Sequence
from math import exp, inf, log
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inner
from phastar_sim.core.containers import members
from phastar_sim.graph.metric import straight_line
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.known_map import MapGraph, arcs_from, is_seen, seen_count
from phastar_sim.knowledge.search_tree import SearchTree, distance_to
from phastar_sim.planners.pincer.live_pairs import LivePairs, pairs_of, weakest_partner
from phastar_sim.planners.team import Scout

ROLE = Layout(site=-1, rank=0)  # on the way out: where an agent heads, and in what order
TOTALS = Layout(nodes=0, costs=0.0, lengths=0.0, log_costs=0.0, priced=0)  # of the edges seen


class Party(NamedTuple):
    """Like agents, any one of whom could go."""

    nodes: np.ndarray
    flying: bool

    @classmethod
    def of(cls, scouts: Sequence[Scout]) -> "Party":
        return cls(np.array([scout.node for scout in scouts], np.int64), scouts[0].flying)


class Sweep(NamedTuple):
    """Which live nodes to turn aside for on the way out. `Tuning` explains the last three."""

    stretch: float  # only those within this of the site
    detour_edges: float
    longest_detour: float
    rear_first: float


class Room(NamedTuple):
    graph: MapGraph
    live: LivePairs
    tree: SearchTree
    totals: np.ndarray


@hot
def step_toward(room: Room, party: Party, site: int, from_origin: Any, sweep: Sweep) -> int:
    """The next node on the way out: a live one to sweep up if there is one, else one further on."""
    graph, live, tree, totals = room
    (edge, cost_per_length), longest_detour = _usual_edge(graph, totals), sweep.longest_detour
    if party.flying and cost_per_length:
        edge, longest_detour = edge / cost_per_length, longest_detour / cost_per_length
        cost_per_length = 1.0
    short_detour = sweep.detour_edges * edge
    any_detour = short_detour if short_detour > longest_detour else longest_detour
    onward, least_onward, swept, least_swept, far_enough = -1, inf, -1, inf, inf
    least_left = cost_per_length * _least_left(room, site, from_origin)
    _set_out(room, party)
    while search.has_open(tree):
        u = _next_nearest(room, party)
        way = distance_to(tree, u)
        if (swept >= 0 and way >= short_detour) or (way >= any_detour and way > far_enough):
            break
        # A flyer could go anywhere, but only a way on from the other site will link the two.
        if not is_seen(graph, u) and (not party.flying or from_origin[u] < inf):
            left = straight_line(graph.nodes, u, site)
            score = way + cost_per_length * left + edge * live.nodes[u].claimed  # a team fans out
            if score < least_onward:
                onward, least_onward, far_enough = u, score, score - least_left
            score = way - sweep.rear_first * cost_per_length * left
            is_near = way < any_detour and left < sweep.stretch
            if pairs_of(live, u) and is_near and score < least_swept:
                swept, least_swept = u, score
    return swept if swept >= 0 else onward


@inner
def _least_left(room: Room, site: int, from_origin: Any) -> float:
    """How near to the site the frontier has come."""
    least = inf
    for u in members(room.live.counted):
        if from_origin[u] < inf:
            least = min(least, straight_line(room.graph.nodes, u, site))
    return least if least < inf else 0.0


@hot
def cover(room: Room, party: Party, most_pairs: int, power: float, steadying: float) -> int:
    """The node, from any of the scouts, with the least distance / (its live pairs) ^ power.

    A node is shunned if its pairs are better removed from their other ends. In comparing the two
    counts, `steadying` is added to each; if it is infinite, they are not compared.
    """
    graph, live, tree, _ = room
    target, least, greatest_worth = -1, inf, most_pairs**power
    _set_out(room, party)
    while most_pairs and search.has_open(tree):
        u = _next_nearest(room, party)
        if distance_to(tree, u) >= least * greatest_worth:
            break
        pairs = pairs_of(live, u)
        if pairs:
            score = distance_to(tree, u) / pairs**power
            if steadying < inf and score < least:
                crowding = 1 + (weakest_partner(graph, live, u) + steadying) / (pairs + steadying)
                score *= crowding * crowding
            if score < least:
                target, least = u, score
    return target


@inner
def _set_out(room: Room, party: Party) -> None:
    search.restart(room.tree)
    for source in party.nodes:
        search.reach(room.tree, source, 0.0, -1, 0.0)
    if party.flying:
        for u in members(room.live.counted):
            least, nearest = inf, -1
            for source in party.nodes:
                if straight_line(room.graph.nodes, source, u) < least:
                    least, nearest = straight_line(room.graph.nodes, source, u), source
            search.reach(room.tree, u, least, nearest, 0.0)


@inner
def _next_nearest(room: Room, party: Party) -> int:
    u = search.close_best(room.tree)
    if not party.flying:
        search.expand_on_map(room.graph, room.tree, u)
    return u


@hot
def terrain(graph: MapGraph, totals: np.ndarray) -> tuple[float, float]:
    """The cost of a typical edge, and of a unit of length; 1 where there is no telling."""
    edge, cost_per_length = _usual_edge(graph, totals)
    return edge or 1.0, cost_per_length or 1.0


@inner
def _usual_edge(graph: MapGraph, totals: np.ndarray) -> tuple[float, float]:
    """The cost of a typical edge, and the cost per unit of length."""
    total = totals[0]
    for seen in graph.seen[total.nodes : seen_count(graph)]:
        for arc in arcs_from(graph, seen.node):
            if graph.nodes[arc.end].rank > graph.nodes[seen.node].rank:
                total.costs += arc.cost
                total.lengths += straight_line(graph.nodes, seen.node, arc.end)
                total.log_costs += log(arc.cost) if arc.cost else 0.0
                total.priced += arc.cost > 0
    total.nodes = seen_count(graph)
    # The geometric mean, which a few long highways do not inflate.
    edge = exp(total.log_costs / total.priced) if total.priced else 0.0
    return edge, total.costs / total.lengths if total.lengths else 0.0


@hot
def next_role(state: Any, nodes: Any, roles: Any, claims: Any, counts: Any) -> tuple[int, int, int]:
    """A site to head for, the site to link it with, and the least rank that is not taken. Of the
    sites that are missing, it has the fewest agents coming, and is near. It is -1 if none is.
    `counts` is room, all zero, for the sites and then the ranks."""
    sites, g, points = state.distances.sources, state.distances.g, state.graph.nodes
    coming, taken = counts[: len(sites)], counts[len(sites) :]
    for agent, role in enumerate(roles):
        if claims[agent] >= 0 and role.site >= 0:
            coming[role.site] += 1
    least, chosen, origin = (1 << 62, inf, 0), -1, -1
    for query in state.queries:
        if query.lower_bound < query.upper_bound == inf:
            for site in query.first, query.second:
                for node in nodes:
                    if g[site, node] == inf:
                        order = coming[site], straight_line(points, node, sites[site]), site
                        if order < least:
                            least, chosen, origin = order, site, query.first + query.second - site
    for agent, role in enumerate(roles):
        if claims[agent] >= 0 and role.site == chosen:
            taken[role.rank] = 1
    rank = 0
    while taken[rank]:
        rank += 1
    return chosen, origin, rank
