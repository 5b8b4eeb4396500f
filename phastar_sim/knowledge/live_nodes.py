"""How much each live node matters to the proof."""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.containers import members
from phastar_sim.graph import chart_graph, known_graph
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.chart_graph import BACKWARD
from phastar_sim.strategy.proofs.chart_bound import ChartBound
from phastar_sim.strategy.proofs.demands import Proof
from phastar_sim.strategy.proofs.distances import Distances
from phastar_sim.strategy.proofs.optimist import Tree, g_of
from phastar_sim.strategy.proofs.pair_bound import (
    LOOSELY,
    Frontier,
    PairBound,
    gap_between,
    list_ends,
    live_below,
)


class Stakes(NamedTuple):
    """Two arrays by node."""

    detours: np.ndarray  # how far the best possible path through it lies above the lower bound
    pairs: np.ndarray  # the live pairs that it is in; with a chart, 1 if it is live


def stakes(proof: Proof, thorough: bool = False) -> Stakes:
    """A node that is not live has an infinite detour, and no pairs.

    `thorough` adds the nodes that need not be seen, but would help if others cannot be: those on
    routes that gain less than the tolerance, and the cells beside every diagonal in doubt.
    """
    assert isinstance(proof, PairBound | ChartBound)
    known, tolerance = proof.known, 0.0 if thorough else proof.question.tolerance
    found = Stakes(np.empty(len(known)), np.zeros(len(known), np.int64))
    found.detours.fill(inf)
    if proof.is_complete():
        return found
    if isinstance(proof, PairBound):
        _of_pairs(
            proof.known.graph, proof.distances, proof.frontier, proof.demands, tolerance, found
        )
        return found
    for demand, (i, j) in enumerate(proof.question.ends):
        row = proof.demands[demand]
        if row["hidden"] * (1 + tolerance) < row["to_beat"]:
            limit = row["to_beat"].item() / (1 + tolerance) * (1 - ROUNDING / 2)
            there = proof.optimist(i).close_all_below(limit)
            back = proof.optimist(j, BACKWARD).close_all_below(limit)
            _of_places(proof.known.graph, there, back, limit, row["floor"].item(), thorough, found)
    np.minimum(found.pairs, 1, out=found.pairs)
    return found


@hot
def _of_pairs(
    graph: known_graph.Graph,
    known: Distances,
    frontier: Frontier,
    demands: np.ndarray,
    tolerance: float,
    found: Stakes,
) -> None:
    for demand in demands:
        if demand.hidden * (1 + tolerance) < demand.to_beat:
            i, j, nodes = demand.first, demand.second, members(frontier.nodes)
            limit = live_below(demand.to_beat, tolerance)
            loose = limit * LOOSELY
            near = list_ends(graph, known.g[i], nodes, known.sources[j], loose, frontier.near)
            far = list_ends(graph, known.g[j], nodes, known.sources[i], loose, frontier.far)
            for u in frontier.near[:near]:
                for v in frontier.far[:far]:
                    cost = u.g + gap_between(graph, u, v) + v.g
                    if cost < limit:
                        _note(u.node, cost - demand.floor, found)
                        _note(v.node, cost - demand.floor, found)


@hot
def _of_places(
    graph: chart_graph.Graph,
    there: Tree,
    back: Tree,
    limit: float,
    floor: float,
    thorough: bool,
    found: Stakes,
) -> None:
    for u in range(len(found.detours)):
        cost, here = g_of(there, u) + g_of(back, u), graph.places[u]
        if cost < limit and not here.seen:
            _note(u, cost - floor, found)
        by_corners = here.seen or (thorough and limit < inf)
        if cost < limit and by_corners and graph.whole[0].by_cells and not here.settled:
            # A diagonal is in doubt even with both its ends seen: it needs the cells beside it.
            for arc in chart_graph.arcs_from(graph, u):
                v, end = arc.end + 0, graph.places[arc.end]
                cost = g_of(there, u) + arc.cost + g_of(back, v)
                is_diagonal = end.x != here.x and end.y != here.y
                if cost < limit and is_diagonal and (end.seen or thorough) and not arc.certain:
                    across = 1 if end.x > here.x else -1
                    for corner in (u + across, v - across):
                        if not graph.places[corner].seen:
                            _note(corner, cost - floor, found)


@inner
def _note(u: int, detour: float, found: Stakes) -> None:
    found.detours[u] = min(found.detours[u], max(0.0, detour))
    found.pairs[u] += 1
