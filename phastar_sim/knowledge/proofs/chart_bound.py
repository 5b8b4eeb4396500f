"""The chart's bound: what is proved once scouts have a chart.

Give every uncertain arc the least that it could cost. The shortest path in that map is a lower
bound, and the shortest over certain arcs is an upper bound.

The lower bound comes from an A* that is kept from one sighting to the next. Costs only rise, so a
sighting spoils only the branches that hang from a dearer arc: those are cut off, and A* carries on.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import Layout, hot, inner, widened
from phastar_sim.core.containers import Heap, new_heap
from phastar_sim.graph import bound, metric
from phastar_sim.knowledge import chart_graph
from phastar_sim.knowledge.chart_graph import FORWARD, ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs import proof
from phastar_sim.knowledge.proofs.distances import ChartDistances
from phastar_sim.knowledge.proofs.proof import Proof, Question, Spanning

SAME = 1 + 1e-13  # sums of the same costs in another order

_PLACE = Layout(g=inf, parent=np.int32(-1), closed=False)


class AStarTree(NamedTuple):
    places: np.ndarray
    open: Heap
    most_open: np.ndarray  # [0] -> at this many entries, those that are out of date are dropped
    site: int
    targets: np.ndarray
    direction: int


class IncrementalAStar:
    def __init__(
        self, known: KnownChart, site: int, targets: Sequence[int], direction: int
    ) -> None:
        self.known, self._revision = known, known.revision
        places, queue = _PLACE.rows(len(known)), new_heap(2 * len(known) + 1)
        most_open = np.array([len(known) // 4 + 1])
        self.tree = AStarTree(
            places, queue, most_open, site, np.array(targets, np.int64), direction
        )

    def raise_bounds(self, queries: np.ndarray, rows: np.ndarray, sites: np.ndarray) -> None:
        """Give these queries the least that their paths could cost, up to the upper bound."""
        self._catch_up()
        _raise_bounds(self.known.graph, self.tree, queries, rows, sites)

    def close_all_below(self, limit: float, until: int = -1) -> AStarTree:
        """Make g exact for every place through which a target could be reached for less, or stop
        once it is exact for the place `until`."""
        self._catch_up()
        _close_all_below(self.known.graph, self.tree, until, limit)
        return self.tree

    def _catch_up(self) -> None:
        known = self.known
        if self._revision < known.revision:
            _repair(known.graph, self.tree, known.touched_since(self._revision), known.scratch)
            self._revision = known.revision


@inner
def g_of(tree: AStarTree, u: int) -> float:
    """The exact distance; infinite where the search has not got that far."""
    return tree.places[u].g if tree.places[u].closed else inf


@inner
def least_g(graph: ChartGraph, tree: AStarTree, u: int) -> float:
    """A lower bound on the distance, which is exact where the search has got that far. It guides
    other searches toward the site."""
    if tree.places[u].closed:
        return tree.places[u].g
    least_f = heap.least_key(tree.open) if heap.queued(tree.open) else inf
    return max(least_f - _h_of(graph, tree, u), metric.estimate(graph, u, tree.site))


@hot
def _raise_bounds(graph: ChartGraph, tree: AStarTree, queries: Any, rows: Any, sites: Any) -> None:
    for row in rows:
        target, limit = sites[queries[row].second], queries[row].upper_bound
        queries[row].lower_bound = min(limit, _grow(graph, tree, target, limit))


@hot
def _close_all_below(graph: ChartGraph, tree: AStarTree, until: int, limit: float) -> None:
    _grow(graph, tree, until, limit)


@inner
def _grow(graph: ChartGraph, tree: AStarTree, target: int, limit: float) -> float:
    places = tree.places
    if places[tree.site].g == inf:  # the search begins
        _open(graph, tree, tree.site, 0.0, -1)
    while heap.queued(tree.open) and heap.least_key(tree.open) < limit:
        if target >= 0 and places[target].closed:
            break
        f, u = heap.pop(tree.open)
        if not places[u].closed and f == places[u].g + _h_of(graph, tree, u):
            places[u].closed = True
            for arc in arcs_from(graph, u):
                v, g = end_of(graph, arc), places[u].g + cost_of(graph, arc, tree.direction)
                if g < places[v].g and not places[v].closed:
                    _open(graph, tree, v, g, u)
    return g_of(tree, target) if target >= 0 else inf


@hot
def _repair(graph: ChartGraph, tree: AStarTree, touched: np.ndarray, cut: np.ndarray) -> None:
    count = 0
    for u in touched:
        count = _cut_if_spoiled(graph, tree, u, cut, count)
    done = 0
    while done < count:
        for arc in arcs_from(graph, cut[done]):
            v = end_of(graph, arc)
            if tree.places[v].parent == cut[done]:
                count = _cut_if_spoiled(graph, tree, v, cut, count)
        done += 1
    for u in cut[:count]:
        g, parent = _best_way_in(graph, tree, u, inf)
        if g < inf:
            _open(graph, tree, u, g, parent)


@inner
def _cut_if_spoiled(graph: ChartGraph, tree: AStarTree, u: int, cut: Any, count: int) -> int:
    place = tree.places[u]
    if place.parent < 0:
        return count
    back = chart_graph.arc_between(graph, u, widened(place.parent))
    if tree.places[place.parent].g + cost_of(graph, back, -tree.direction) <= place.g * SAME:
        return count
    # On a grid there is very often another way in that is just as good.
    g, parent = _best_way_in(graph, tree, u, place.g)
    if g <= place.g * SAME:
        place.parent = parent
        return count
    place.g, place.parent, place.closed, cut[count] = inf, -1, False, u
    return count + 1


@inner
def _best_way_in(graph: ChartGraph, tree: AStarTree, u: int, below: float) -> tuple[float, int]:
    """From a closed neighbour whose own g is below this."""
    least, parent = inf, -1
    for arc in arcs_from(graph, u):
        v = end_of(graph, arc)
        if g_of(tree, v) < below:
            g = g_of(tree, v) + cost_of(graph, arc, -tree.direction)
            if g < least:
                least, parent = g, v
    return least, parent


@inner
def _open(graph: ChartGraph, tree: AStarTree, u: int, g: float, parent: int) -> None:
    if heap.queued(tree.open) >= tree.most_open[0]:
        heap.clear(tree.open)
        for v in range(len(tree.places)):
            if tree.places[v].g < inf and not tree.places[v].closed:
                heap.push(tree.open, tree.places[v].g + _h_of(graph, tree, v), v)
        tree.most_open[0] = heap.queued(tree.open) + len(tree.places) // 4 + 1
    tree.places[u].g, tree.places[u].parent = g, parent
    heap.push(tree.open, g + _h_of(graph, tree, u), u)


@inner
def _h_of(graph: ChartGraph, tree: AStarTree, u: int) -> float:
    return metric.estimate_to_nearest(graph, u, tree.targets)


class ChartBound(Proof):
    """Its history has a row for each time that it was asked, so ask after each instant."""

    def __init__(self, known: KnownChart, question: Question) -> None:
        super().__init__(known, question)
        firsts = dict.fromkeys(first for first, _ in question.ends)
        self._from = {site: ChartDistances(known, known.sites[site], FORWARD) for site in firsts}
        self._rows_from = {site: np.flatnonzero(self.queries["first"] == site) for site in firsts}
        self._sites = np.array(known.sites, np.int64)
        self._searches: dict[tuple[int, int], IncrementalAStar] = {}
        self._history: list[tuple[int, float, float]] = []

    def search_from(self, site: int, direction: int = FORWARD) -> IncrementalAStar:
        """The search from a site toward all those that it is paired with."""
        key = site, direction if self.known.directed else FORWARD
        if key not in self._searches:
            sites = self.known.sites
            partners = [sites[i + j - site] for i, j in self.question.ends if site in (i, j)]
            self._searches[key] = IncrementalAStar(self.known, sites[site], partners, key[1])
        return self._searches[key]

    def _catch_up(self) -> bool:
        sites, queries = self._sites, self.queries
        known = np.zeros((len(sites), len(sites)))
        for site, distances in self._from.items():
            known[site] = distances.distances()[sites]
        if self.question.spanning:
            self.tree.distance[:] = np.triu(known) + np.triu(known).T
            proof.beat_the_longest_links(queries, self.tree)
        else:
            queries["upper_bound"] = known[queries["first"], queries["second"]]
        is_open = queries["lower_bound"] < queries["upper_bound"]
        for site, rows in self._rows_from.items():
            if len(rows := rows[is_open[rows]]):
                self.search_from(site).raise_bounds(queries, rows, sites)
        lower, upper, is_proved = _bounds(queries, self.question.tolerance, self.tree)
        self._history.append((self._revision, lower, upper))
        return is_proved

    def to_beat(self, query: int) -> float:
        """Only a route that could cost less than this holds the proof open."""
        upper_bound = self.queries["upper_bound"].item(query)
        return upper_bound * (1 - bound.ROUNDING / 2) / (1 + self.question.tolerance)

    def bounds(self) -> tuple[float, float]:
        self.is_complete()
        return self._history[-1][1:]

    def history(self) -> np.ndarray:
        self.is_complete()
        return np.array(self._history)

    def path(self, first: int, second: int) -> list[int]:
        return self._from[first].path(self.known.sites[second])


@hot
def _bounds(queries: np.ndarray, tolerance: float, tree: Spanning) -> tuple[float, float, bool]:
    """The lower and the upper bound, and whether they prove the answer."""
    for query in queries:
        proof.settle(query)
    return proof.conclude(queries, tolerance, tree)
