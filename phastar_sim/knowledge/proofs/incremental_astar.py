"""A* over the least that each arc could cost, kept from one sighting to the next.

Costs only rise. So a sighting spoils only the branches of the search tree that hang from an arc
which became dearer: those are cut off, and A* carries on from what is left.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.containers import Heap, clear, is_full, least_key, new_heap, pop, push, queued
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.chart_graph import Graph, arcs_from, cost_of, place_count
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.metric import estimate

SAME = 1 + 1e-13  # sums of the same costs in another order

# `arc` is the last one on the way here, and h is worked out when it is first needed.
_PLACE = Layout(g=inf, h=-1.0, arc=np.int32(-1), closed=False)


class Tree(NamedTuple):
    places: np.ndarray
    heap: Heap
    targets: np.ndarray
    direction: int


class Optimist:
    def __init__(
        self, known: KnownChart, site: int, targets: Sequence[int], direction: int
    ) -> None:
        self.known, self._news = known, known.news
        places, heap = _PLACE.rows(len(known)), new_heap(2 * len(known) + 1)
        self.tree = Tree(places, heap, np.array(targets, np.int64), direction)
        _plant(known.graph, self.tree, site)

    def raise_bounds(self, demands: np.ndarray, rows: np.ndarray, sites: np.ndarray) -> None:
        """Give these demands the least that their paths could cost, up to what is to beat."""
        self._take_in_news()
        _raise_bounds(self.known.graph, self.tree, demands, rows, sites)

    def close_all_below(self, limit: float) -> Tree:
        """Make g exact for every place through which a target could be reached for less."""
        self._take_in_news()
        _close_all_below(self.known.graph, self.tree, limit)
        return self.tree

    def _take_in_news(self) -> None:
        known = self.known
        if self._news < known.news:
            _repair(known.graph, self.tree, known.touched_since(self._news), known.scratch)
            self._news = known.news


@inner
def g_of(tree: Tree, u: int) -> float:
    """The exact distance; infinite where the search has not got that far."""
    return tree.places[u].g if tree.places[u].closed else inf


@inner
def parent_of(graph: Graph, tree: Tree, u: int) -> int:
    arc = tree.places[u].arc
    return graph.arcs[graph.arcs[arc].twin].end + 0 if arc >= 0 else -1


@hot
def _plant(graph: Graph, tree: Tree, site: int) -> None:
    _open(graph, tree, site, 0.0, -1)


@hot
def _raise_bounds(
    graph: Graph, tree: Tree, demands: np.ndarray, rows: np.ndarray, sites: np.ndarray
) -> None:
    for row in rows:
        demand = demands[row]
        demand.hidden = min(
            demand.to_beat, _grow(graph, tree, sites[demand.second], demand.to_beat)
        )


@hot
def _close_all_below(graph: Graph, tree: Tree, limit: float) -> None:
    _grow(graph, tree, -1, limit)


@inner
def _grow(graph: Graph, tree: Tree, target: int, limit: float) -> float:
    places = tree.places
    while queued(tree.heap) and least_key(tree.heap) < limit:
        if target >= 0 and places[target].closed:
            break
        f, u = pop(tree.heap)
        if not places[u].closed and f == places[u].g + places[u].h:
            places[u].closed = True
            for place, arc in enumerate(arcs_from(graph, u)):
                g = places[u].g + cost_of(graph, arc, tree.direction)
                if g < places[arc.end].g and not places[arc.end].closed:
                    _open(graph, tree, arc.end + 0, g, graph.places[u].first_arc + place)
    return g_of(tree, target) if target >= 0 else inf


@hot
def _repair(graph: Graph, tree: Tree, touched: np.ndarray, cut: np.ndarray) -> None:
    count = 0
    for u in touched:
        count = _cut_if_spoiled(graph, tree, u, cut, count)
    done = 0
    while done < count:
        for arc in arcs_from(graph, cut[done]):
            if tree.places[arc.end].arc >= 0 and parent_of(graph, tree, arc.end + 0) == cut[done]:
                count = _cut_if_spoiled(graph, tree, arc.end + 0, cut, count)
        done += 1
    for u in cut[:count]:
        g, way_in = _best_way_in(graph, tree, u, inf)
        if g < inf:
            _open(graph, tree, u, g, way_in)


@inner
def _cut_if_spoiled(graph: Graph, tree: Tree, u: int, cut: np.ndarray, count: int) -> int:
    place = tree.places[u]
    if place.arc < 0:
        return count
    cost = cost_of(graph, graph.arcs[place.arc], tree.direction)
    if tree.places[parent_of(graph, tree, u)].g + cost <= place.g * SAME:
        return count
    # On a grid there is very often another way in that is just as good.
    g, way_in = _best_way_in(graph, tree, u, place.g)
    if g <= place.g * SAME:
        place.arc = way_in
        return count
    place.g, place.arc, place.closed, cut[count] = inf, -1, False, u
    return count + 1


@inner
def _best_way_in(graph: Graph, tree: Tree, u: int, below: float) -> tuple[float, int]:
    """From a closed neighbour whose own g is below this."""
    least, way_in = inf, -1
    for arc in arcs_from(graph, u):
        if g_of(tree, arc.end + 0) < below:
            g = tree.places[arc.end].g + cost_of(graph, graph.arcs[arc.twin], tree.direction)
            if g < least:
                least, way_in = g, arc.twin
    return least, way_in


@inner
def _open(graph: Graph, tree: Tree, u: int, g: float, arc: int) -> None:
    place = tree.places[u]
    if place.h < 0:
        place.h = inf
        for target in tree.targets:
            place.h = min(place.h, estimate(graph, u, target))
    if is_full(tree.heap):  # of entries that are out of date
        clear(tree.heap)
        for v in range(place_count(graph)):
            if tree.places[v].g < inf and not tree.places[v].closed:
                push(tree.heap, tree.places[v].g + tree.places[v].h, v)
    place.g, place.arc = g, arc
    push(tree.heap, g + place.h, u)
