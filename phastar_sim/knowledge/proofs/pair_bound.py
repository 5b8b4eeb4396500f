"""The pair bound: what a map without a chart proves about the distances that a mission asks for.

A hidden edge has both ends unseen. So a path from site i to site j that uses one costs at least
the minimum, over unseen u and v, of g[i, u] + bound(u, v) + g[j, v], where g is the distance over
known edges. docs/planners.md has the full argument.
"""

from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, grown, hot, inlined, inner
from phastar_sim.core.containers import NodeSet, add, members, new_set, remove
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.metric import bound, estimate
from phastar_sim.knowledge.known_map import KnownMap, MapGraph, seen_count
from phastar_sim.knowledge.proofs import distances, proof
from phastar_sim.knowledge.proofs.distances import Distances, path_from, taken_in, was_seen

# Tests that only narrow a search must not lose a pair to rounding.
LOOSELY = 1 + 1e-9

_END = Layout(node=0, x=0.0, y=0.0, g=0.0, f=0.0)
_BOUNDS = Layout(lower=0.0, upper=np.inf)


class PairState(NamedTuple):
    """The proof, as kernels read it."""

    graph: MapGraph
    distances: Distances  # from the sites
    queries: np.ndarray
    tolerance: float
    unseen: NodeSet
    near: np.ndarray  # room to list the nodes that could be either end of a hidden edge
    far: np.ndarray


class PairBound(proof.Proof):
    def __init__(self, known: KnownMap, question: proof.Question) -> None:
        super().__init__(known, question)
        self._bounds = _BOUNDS.rows(0)  # after each sighting
        self._make_room(Distances.of(known.sites), new_set())

    def _catch_up(self) -> bool:
        if self.state.graph is not self.known.graph:
            self._make_room(self.state.distances, self.state.unseen)
        return _follow(self.state, self._bounds, self.tree)

    def _make_room(self, known: Distances, unseen: NodeSet) -> None:
        graph, room = self.known.graph, len(self.known.graph.nodes)
        self._bounds, self.distances = _BOUNDS.grown(self._bounds, room), known.with_room(graph)
        lists = grown(unseen, room + 1, 0), _END.rows(room), _END.rows(room)
        self.state = PairState(graph, self.distances, self.queries, self.question.tolerance, *lists)

    def bounds(self) -> tuple[float, float]:
        self.is_complete()
        return self._bounds[self._revision - 1].item()

    def history(self) -> np.ndarray:
        self.is_complete()
        bounds = self._bounds[: self._revision]
        return np.column_stack([np.arange(len(bounds)) + 1, bounds["lower"], bounds["upper"]])

    def path(self, first: int, second: int) -> list[int]:
        self.is_complete()
        _, g, parent, *_ = self.distances
        return path_from(g[first], parent[first], self.known.sites[second])


@inner
def list_pairs(state: PairState, g: Any, nodes: Any, query: Any, ceiling: float) -> tuple[int, int]:
    """List in `near` and `far` the nodes that could be the ends of a hidden edge on a path under
    the ceiling, and count each kind."""
    i, j, sites = query.first, query.second, state.distances.sources
    near = _list_ends(state.graph, g[i], nodes, sites[j], ceiling, state.near)
    return near, _list_ends(state.graph, g[j], nodes, sites[i], ceiling, state.far)


@inner
def _list_ends(graph: MapGraph, g: Any, nodes: Any, site: int, ceiling: float, ends: Any) -> int:
    count = 0
    for u in nodes:
        f = g[u] + estimate(graph, u, site) if g[u] < ceiling else np.inf
        if f < ceiling:
            end = ends[count]
            end.node, end.x, end.y, end.g, end.f = u, graph.nodes[u].x, graph.nodes[u].y, g[u], f
            count += 1
    return count


@inlined
def gap_between(graph: MapGraph, u: np.record, v: np.record) -> float:
    return graph.header[0].scale * bound(graph.header[0].metric, u.x - v.x, u.y - v.y)


@inner
def live_below(upper_bound: float, tolerance: float) -> float:
    """The margins keep the pair that holds the proof open live, however the sums are rounded."""
    return upper_bound / (1 + tolerance) * (1 + 1e-14 if tolerance else 1 - ROUNDING / 2)


@inner
def _raise_bound(state: PairState, query: np.record) -> None:
    """The bound never falls, so it stands for as long as the pair u, v that attains it."""
    graph, known, least = state.graph, state.distances, query.upper_bound
    stands = query.u >= 0 and not was_seen(graph, known, query.u) | was_seen(graph, known, query.v)
    if query.lower_bound < least and not stands:
        near, far = list_pairs(state, known.g, members(state.unseen), query, least)
        query.u = -1
        for u in state.near[:near]:
            if u.f < least:
                for v in state.far[:far]:
                    cost = u.g + gap_between(graph, u, v) + v.g
                    if cost < least:
                        least, query.u, query.v = cost, u.node, v.node
                if least <= query.lower_bound * (1 + 1e-14):
                    break
        if least > query.lower_bound:
            query.lower_bound = least
    proof.settle(query)


@hot
def _follow(state: PairState, bounds: np.ndarray, tree: proof.Spanning) -> bool:
    """Take in each new sighting, and note the bounds after it. Says whether they are a proof."""
    known, queries, seen = state.distances, state.queries, state.graph.seen
    is_proved = len(queries) == 0
    for rank in range(taken_in(known), seen_count(state.graph)):
        for new in range(seen[rank - 1].nodes_known if rank else 0, seen[rank].nodes_known):
            add(state.unseen, new)
        remove(state.unseen, seen[rank].node)
        distances.take_in_next(state.graph, known)
        _set_upper_bounds(known, queries, tree)
        for query in queries:
            _raise_bound(state, query)
        now = bounds[rank]
        now.lower, now.upper, is_proved = proof.conclude(queries, state.tolerance, tree)
    return is_proved


@inner
def _set_upper_bounds(known: Distances, queries: np.ndarray, tree: proof.Spanning) -> None:
    if len(tree.sites):
        for i in range(len(tree.sites)):
            for j in range(len(tree.sites)):
                tree.distance[i, j] = known.g[i, known.sources[j]]
        proof.beat_the_longest_links(queries, tree)
    else:
        for query in queries:
            query.upper_bound = known.g[query.first, known.sources[query.second]]
