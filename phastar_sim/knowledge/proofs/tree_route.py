"""What a tree's route still lacks, on a map with one-way streets.

The tree's links have no direction, so the edges that prove them need not hold a lawful walk through
all the stops. Scouts go on until they do, or until no such walk could exist.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.graph.arrays import trail
from phastar_sim.graph.connectivity import directed_graph, within_reach
from phastar_sim.graph.stops import stages_of_a_walk, with_any_jump
from phastar_sim.knowledge.known import OpenArcs
from phastar_sim.knowledge.known_chart import Known

DOUBT = 2.0  # an uncertain arc seems this much dearer, so that a leg keeps near to what is known


class Missing(NamedTuple):
    """The unseen nodes that are worth a visit. There are none once the route is settled."""

    nodes: np.ndarray
    detours: np.ndarray  # how much less promising each is than the best


NOTHING_MISSING = Missing(np.zeros(0, np.int64), np.zeros(0))


def missing_from_route(known: Known, stops: Sequence[int]) -> Missing:
    """`stops` are nodes. The route leads from the first to the last."""
    arcs = known.open_arcs()
    size = len(known) + 1  # the last stands for all that is hidden, without a chart
    certain = directed_graph(size, arcs.ends[arcs.is_certain], arcs.costs[arcs.is_certain])
    nodes_of = list(map(known.same_place, stops))
    if stages_of_a_walk(certain, stops[0], nodes_of, nodes_of[-1]):
        return NOTHING_MISSING

    edges = arcs.ends
    if not known.has_chart:
        edges = with_any_jump(len(known), edges, np.flatnonzero(known.unseen()))
    possible = directed_graph(size, edges, np.ones(len(edges)))
    stages = stages_of_a_walk(possible, stops[0], nodes_of, nodes_of[-1])
    if stages is None:
        return NOTHING_MISSING
    start, end = _first_gap(certain, stages)
    if known.has_chart:
        return _on_the_best_leg(known, arcs, start, end)
    return _on_the_nearer_frontier(known, certain, start, end)


def _first_gap(certain: "scipy.sparse.csr_array", stages: list[list[int]]) -> tuple[int, int]:
    """Two stops in turn that no certain way joins, in an order of visits that has few such gaps."""
    _, parts = scipy.sparse.csgraph.connected_components(certain, connection="strong")
    sample = {parts[node]: node for stage in stages for node in stage}
    reach = {part: within_reach(certain, node) for part, node in sample.items()}
    upstream_first = {part: (-np.count_nonzero(reach[part]), part) for part in reach}
    first, last = stages[0][0], stages[-1][-1]
    between = [
        node
        for stage in stages
        for node in sorted(stage, key=lambda node: upstream_first[parts[node]])
        if node not in (first, last)
    ]
    legs = pairwise([first, *between, last])
    return next((start, end) for start, end in legs if not reach[parts[start]][end])


def _on_the_best_leg(known: Known, arcs: OpenArcs, start: int, end: int) -> Missing:
    """With a chart: both ends of each uncertain arc on one way across the gap."""
    prices = arcs.costs * np.where(arcs.is_certain, 1.0, DOUBT)
    graph = directed_graph(len(known), arcs.ends, prices)
    _, parent = scipy.sparse.csgraph.dijkstra(graph, indices=start, return_predecessors=True)
    uncertain = arcs.ends[~arcs.is_certain]
    is_on_leg = np.zeros(len(known), bool)
    is_on_leg[trail(parent, end)] = True
    is_taken = is_on_leg[uncertain[:, 1]] & (parent[uncertain[:, 1]] == uncertain[:, 0])
    nodes = np.unique(uncertain[is_taken])
    return Missing(nodes, np.zeros(len(nodes)))


def _on_the_nearer_frontier(
    known: Known, certain: "scipy.sparse.csr_array", start: int, end: int
) -> Missing:
    """Without a chart: the unseen nodes that the start leads to, or those that lead to the end.

    It is the fewer, since a side that is shut in will be exhausted first.
    """
    unseen = np.flatnonzero(known.unseen())
    sides = []
    for graph, own, other in (certain, start, end), (certain.T, end, start):
        g = scipy.sparse.csgraph.dijkstra(graph, indices=own)[unseen]
        nodes = unseen[g < np.inf]
        f = g[g < np.inf] + known.bound.over(known.positions(nodes) - known.position(other))
        sides.append(Missing(nodes, f - f.min()))
    return min(sides, key=lambda side: len(side.nodes))
