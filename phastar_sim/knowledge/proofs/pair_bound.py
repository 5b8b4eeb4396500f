"""The pair bound: what a map without a chart proves about the distances that a mission asks for.

A hidden edge has both ends unseen. So a path from site i to site j that uses one costs at least
the minimum, over unseen u and v, of g[i, u] + bound(u, v) + g[j, v], where g is the distance over
known edges. docs/pincer.md has the full argument.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.containers import NodeSet, add, grown_set, members, new_set, remove
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph, seen_count
from phastar_sim.graph.metric import bound, estimate
from phastar_sim.strategy.proofs.demands import (
    Question,
    Spanning,
    all_met,
    beat_the_longest_links,
    settle,
    spanning,
    sum_bounds,
    tree_bounds,
)
from phastar_sim.strategy.proofs.distances import (
    Distances,
    distances_from,
    path_from,
    take_in_next,
    taken_in,
    was_seen,
    with_room,
)

# Tests that only narrow a search must not lose a pair to rounding.
LOOSELY = 1 + 1e-9

_END = Layout(node=0, x=0.0, y=0.0, g=0.0, f=0.0)
_BOUNDS = Layout(lower=0.0, upper=inf)


class Frontier(NamedTuple):
    """The unseen nodes, and room to list those that could be either end of a hidden edge."""

    nodes: NodeSet
    near: np.ndarray
    far: np.ndarray


@inner
def list_ends(
    graph: Graph, g: np.ndarray, nodes: np.ndarray, site: int, ceiling: float, ends: np.ndarray
) -> int:
    """Write out the nodes from which a path on to the site could be under the ceiling."""
    count = 0
    for u in nodes:
        f = g[u] + estimate(graph, u, site) if g[u] < ceiling else inf
        if f < ceiling:
            end = ends[count]
            end.node, end.x, end.y, end.g, end.f = u, graph.nodes[u].x, graph.nodes[u].y, g[u], f
            count += 1
    return count


@inlined
def gap_between(graph: Graph, u: np.record, v: np.record) -> float:
    return graph.whole[0].scale * bound(graph.whole[0].metric, u.x - v.x, u.y - v.y)


@inner
def _raise_bound(graph: Graph, known: Distances, frontier: Frontier, demand: np.record) -> None:
    """The bound never falls, so it stands for as long as the pair u, v that attains it."""
    stands = demand.u >= 0 and not (
        was_seen(graph, known, demand.u) | was_seen(graph, known, demand.v)
    )
    if demand.hidden < demand.to_beat and not stands:
        i, j, least, nodes = demand.first, demand.second, demand.to_beat, members(frontier.nodes)
        near = list_ends(graph, known.g[i], nodes, known.sources[j], least, frontier.near)
        far = list_ends(graph, known.g[j], nodes, known.sources[i], least, frontier.far)
        demand.u = -1
        for u in frontier.near[:near]:
            if u.f < least:
                for v in frontier.far[:far]:
                    cost = u.g + gap_between(graph, u, v) + v.g
                    if cost < least:
                        least, demand.u, demand.v = cost, u.node, v.node
                if least <= demand.hidden * (1 + 1e-14):
                    break
        if least > demand.hidden:
            demand.hidden = least
    settle(demand)


@inner
def _next_sighting(graph: Graph, known: Distances, frontier: Frontier) -> int:
    """Take it in, and return its place in the order of sightings."""
    place = taken_in(known)
    for new in range(
        graph.seen[place - 1].nodes_known if place else 0, graph.seen[place].nodes_known
    ):
        add(frontier.nodes, new)
    remove(frontier.nodes, graph.seen[place].node)
    take_in_next(graph, known)
    return place


@hot
def _follow_distances(
    graph: Graph,
    known: Distances,
    frontier: Frontier,
    demands: np.ndarray,
    tolerance: float,
    bounds: np.ndarray,
) -> bool:
    while taken_in(known) < seen_count(graph):
        now = bounds[_next_sighting(graph, known, frontier)]
        for demand in demands:
            demand.to_beat = known.g[demand.first, known.sources[demand.second]]
            _raise_bound(graph, known, frontier, demand)
        now.lower, now.upper = sum_bounds(demands)
    return all_met(demands, tolerance)


@hot
def _follow_tree(
    graph: Graph,
    known: Distances,
    frontier: Frontier,
    demands: np.ndarray,
    tolerance: float,
    bounds: np.ndarray,
    between: np.ndarray,
    tree: Spanning,
) -> bool:
    while taken_in(known) < seen_count(graph):
        place = _next_sighting(graph, known, frontier)
        changed = place == 0
        for i in range(len(between)):
            for j in range(len(between)):
                changed |= between[i, j] != known.g[i, known.sources[j]]
                between[i, j] = tree.distance[i, j] = known.g[i, known.sources[j]]
        if changed:
            beat_the_longest_links(demands, tree)
        for demand in demands:
            before = demand.hidden
            _raise_bound(graph, known, frontier, demand)
            changed |= demand.hidden != before
        if changed:
            bounds[place].lower, bounds[place].upper = tree_bounds(demands, tree)
        else:
            bounds[place] = bounds[place - 1]
    now = bounds[taken_in(known) - 1]
    return now.upper <= now.lower * (1 + tolerance) < inf or all_met(demands, tolerance)


@inner
def live_below(to_beat: float, tolerance: float) -> float:
    """The margins keep the pair that holds the proof open live, however the sums are rounded."""
    return to_beat / (1 + tolerance) * (1 + 1e-14 if tolerance else 1 - ROUNDING / 2)


class PairBound:
    """The `Proof` for a KnownMap."""

    def __init__(self, known: KnownMap, question: Question) -> None:
        self.known, self.question, self.demands = known, question, question.demands()
        self.distances = distances_from(known.sites)
        self.frontier = Frontier(new_set(), _END.rows(0), _END.rows(0))
        self._bounds, self._news, self._complete = _BOUNDS.rows(0), 0, False
        self._follow: Callable[..., bool] = _follow_distances
        self._for_trees: tuple[object, ...] = ()
        if question.spanning:
            count = len(known.sites)
            self._follow = _follow_tree
            self._for_trees = (np.zeros((count, count)), spanning(count))
        self._make_room()

    def is_complete(self) -> bool:
        if self._news < self.known.news:
            self._news = self.known.news
            if self._graph is not self.known.graph:
                self._make_room()
            self._complete = self._follow(*self._state, self._bounds, *self._for_trees)
        return self._complete

    def bounds(self) -> tuple[float, float]:
        self.is_complete()
        return self._bounds[self._news - 1].item()

    def history(self) -> np.ndarray:
        self.is_complete()
        bounds = self._bounds[: self._news]
        return np.column_stack([np.arange(len(bounds)) + 1, bounds["lower"], bounds["upper"]])

    def path(self, first: int, second: int) -> list[int]:
        self.is_complete()
        return path_from(self.distances, first, self.known.sites[second])

    def _make_room(self) -> None:
        graph = self._graph = self.known.graph
        room = len(graph.nodes)
        self.distances = with_room(self.distances, graph)
        self._bounds = _BOUNDS.grown(self._bounds, room)
        nodes = grown_set(self.frontier.nodes, room)
        self.frontier = Frontier(nodes, _END.rows(room), _END.rows(room))
        self._state = graph, self.distances, self.frontier, self.demands, self.question.tolerance
