"""Which unseen nodes could still change the answer, and how much each matters."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.containers import members
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.chart_graph import BACKWARD, ChartGraph, arcs_from, cells_beside, end_of
from phastar_sim.knowledge.proofs import chart_bound, pair_bound
from phastar_sim.knowledge.proofs.proof import Proof


class Relevance(NamedTuple):
    """Two arrays by node."""

    detours: np.ndarray  # how far the best possible path through it lies above the lower bound
    pairs: np.ndarray  # the live pairs that it is in; with a chart, 1 if it is live


class _Corridor(NamedTuple):
    """The searches from a query's two ends, which are exact for routes under the limit."""

    there: chart_bound.AStarTree
    back: chart_bound.AStarTree
    limit: float
    floor: float


def relevance(proof: Proof, thorough: bool = False) -> Relevance:
    """A node that is not live has an infinite detour, and no pairs.

    `thorough` adds the nodes that need not be seen, but would help if others cannot be: those on
    routes that gain less than the tolerance, and the cells beside every diagonal in doubt.
    """
    known, tolerance = proof.known, 0.0 if thorough else proof.question.tolerance
    found = Relevance(np.empty(len(known)), np.zeros(len(known), np.int64))
    found.detours.fill(np.inf)
    if proof.is_complete():
        return found
    if isinstance(proof, pair_bound.PairBound):
        _of_pairs(proof.state, tolerance, found)
        return found
    assert isinstance(proof, chart_bound.ChartBound)
    for i, j, upper, lower, floor, *_ in proof.queries.tolist():
        if lower * (1 + tolerance) < upper:
            limit = upper / (1 + tolerance) * (1 - ROUNDING / 2)
            there = proof.search_from(i).close_all_below(limit)
            back = proof.search_from(j, BACKWARD).close_all_below(limit)
            _of_places(known.graph, _Corridor(there, back, limit, floor), thorough, found)
    np.minimum(found.pairs, 1, out=found.pairs)
    return found


@hot
def _of_pairs(state: pair_bound.PairState, tolerance: float, found: Relevance) -> None:
    for query in state.queries:
        if query.lower_bound * (1 + tolerance) < query.upper_bound:
            limit = pair_bound.live_below(query.upper_bound, tolerance)
            g, unseen = state.distances.g, members(state.unseen)
            near, far = pair_bound.list_pairs(state, g, unseen, query, limit * pair_bound.LOOSELY)
            for u in state.near[:near]:
                for v in state.far[:far]:
                    cost = u.g + pair_bound.gap_between(state.graph, u, v) + v.g
                    if cost < limit:
                        _note(u.node, cost - query.floor, found)
                        _note(v.node, cost - query.floor, found)


@hot
def _of_places(graph: ChartGraph, corridor: _Corridor, thorough: bool, found: Relevance) -> None:
    there, back, limit, floor = corridor
    for u in range(len(found.detours)):
        cost, is_seen = chart_bound.g_of(there, u) + chart_bound.g_of(back, u), graph.seen[u]
        if cost < limit and not is_seen:
            _note(u, cost - floor, found)
        by_corners = is_seen or (thorough and limit < np.inf)
        if cost < limit and by_corners and graph.header[0].by_cells and not graph.state[u].settled:
            # A diagonal is in doubt even with both its ends seen: it needs the cells beside it.
            for arc in arcs_from(graph, u):
                v = end_of(graph, arc)
                cost = chart_bound.g_of(there, u) + graph.cost[arc] + chart_bound.g_of(back, v)
                if cost < limit and (graph.seen[v] or thorough) and not graph.certain[arc]:
                    for corner in cells_beside(graph, u, v):
                        if corner != u and corner != v and not graph.seen[corner]:
                            _note(corner, cost - floor, found)


@inner
def _note(u: int, detour: float, found: Relevance) -> None:
    found.detours[u] = min(found.detours[u], max(0.0, detour))
    found.pairs[u] += 1
