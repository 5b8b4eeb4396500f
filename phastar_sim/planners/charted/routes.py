"""Routes across a chart, for a planner to check or for a scout to travel: on a fine grid in
strides, and clear of the walls."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, hot
from phastar_sim.graph.metric import estimate_to_nearest
from phastar_sim.knowledge import chart_graph
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import BACKWARD, ChartGraph, arcs_from, end_of, flight
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import AStarTree, ChartBound, g_of
from phastar_sim.knowledge.search_tree import DOUBT, SearchTree, distance_to
from phastar_sim.planners.team import Bid, Errand, Scout

TIE = 1 + 1e-12

# A place worth a visit. Its penalty is added to the distance.
TARGET = Layout(place=0, penalty=0.0)
NO_ROUTE = np.zeros(0, np.int64)


class Prices(NamedTuple):
    """How much dearer a walker's steps seem than the least that they could cost."""

    doubt: float = DOUBT  # the factor of an uncertain arc
    tolls: np.ndarray = np.zeros(0, np.float32)  # [place] -> a share, if there are any


PLAIN = Prices()


def targets_at(places: Any) -> np.ndarray:
    targets = TARGET.rows(len(places))
    targets["place"] = places
    return targets


class Routes:
    def __init__(self, known: KnownChart) -> None:
        self.known, self.graph, self.tree = known, known.graph, known.search_tree

    def to_nearest(self, scout: Scout, places: np.ndarray) -> list[int]:
        """The scout's way to the nearest of the places; empty if it can reach none."""
        bid = self.to_best([scout], targets_at(places))
        return bid.path if bid else []

    def to_best(self, scouts: Sequence[Scout], targets: Any, prices: Prices = PLAIN) -> Bid | None:
        """The way, for any of these like agents, to the target of the least distance + penalty."""
        sources = np.array([scout.node for scout in scouts], np.int64)
        if not scouts[0].flying:
            return self.on_foot(sources, targets, prices)
        source, place, distance = _best_by_air(self.graph, sources, targets)
        return Bid([source, place], distance) if place >= 0 else None

    def on_foot(self, sources: np.ndarray, targets: Any, prices: Prices = PLAIN) -> Bid | None:
        if (source := _back_from_targets(self.graph, self.tree, sources, targets, prices)) < 0:
            return None
        path, onward = search.path_to(self.tree, source)[::-1], self.tree.nodes["distance"]
        return Bid(path, onward[path[0]] - onward[path[-1]])

    def best_possible(self, proof: ChartBound, query: int) -> tuple[np.ndarray, np.ndarray]:
        """The path that attains a query's lower bound with the least of it uncertain.

        Returns its places, and whether each is an end of an uncertain arc on it.
        """
        first, second, least = proof.queries[["first", "second", "lower_bound"]][query].item()
        source, target = self.known.sites[first], self.known.sites[second]
        astar = proof.search_from(first).close_all_below(least * TIE + 1e-300)
        _fewest_uncertain(self.graph, astar, self.tree, source, target)
        path = np.array(search.path_to(self.tree, source)[::-1], np.int64)
        uncertain = np.diff(self.tree.nodes["distance"][path]) != 0
        return path, np.append(uncertain, False) | np.append(False, uncertain)


@hot
def _back_from_targets(
    graph: Any, tree: SearchTree, sources: Any, targets: Any, prices: Prices
) -> int:
    """The first source that is reached, or -1. A* can aim at the few sources far better than at the
    many targets."""
    least, tolls = np.inf, prices.tolls
    for target in targets:
        least = min(least, target.penalty)
    search.restart(tree)
    for target in targets:
        left = estimate_to_nearest(graph, target.place, sources)
        search.reach(tree, target.place, target.penalty - least, -1, left)
    while search.has_open(tree):
        u = search.close_best(tree)
        for source in sources:
            if u == source:
                return u
        for arc in arcs_from(graph, u):
            v, cost = end_of(graph, arc), search.walking_cost(graph, arc, prices.doubt)
            distance = distance_to(tree, u) + (cost + cost * tolls[v] if len(tolls) else cost)
            if distance < distance_to(tree, v):
                search.reach(tree, v, distance, u, estimate_to_nearest(graph, v, sources))
    return -1


@hot
def _best_by_air(graph: ChartGraph, sources: Any, targets: Any) -> tuple[int, int, float]:
    least, best = np.inf, (-1, -1, np.inf)
    for source in sources:
        for target in targets:
            distance = chart_graph.flight(graph, source, target.place)
            if distance + target.penalty < least:
                least, best = distance + target.penalty, (source, target.place, distance)
    return best


@hot
def _fewest_uncertain(graph: Any, astar: AStarTree, tree: Any, source: int, target: int) -> None:
    """Search back from the target along the arcs of shortest paths, adding up uncertain ones."""
    search.restart(tree)
    search.reach(tree, target, 0.0, -1, 0.0)
    while search.has_open(tree):
        u = search.close_best(tree)
        if u == source:
            return
        so_far, tight = distance_to(tree, u), g_of(astar, u) * (1 + 2e-13)
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            if g_of(astar, v) + chart_graph.cost_of(graph, arc, BACKWARD) <= tight:
                length = chart_graph.flight(graph, u, v) + 1e-6 * (1 + so_far)  # never nothing
                search.reach(tree, v, so_far + (0.0 if graph.certain[arc] else length), u, 0.0)


class OnFoot:
    """The navigator for a walker with a chart. It plans again after every new sighting."""

    def __init__(self, known: KnownChart) -> None:
        self.routes = Routes(known)

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        here, steps, revision = errand.source, iter(errand.known_path), known.revision
        while here != errand.target:
            if revision != known.revision or (step := next(steps, None)) is None:
                revision = known.revision
                bid = self.routes.on_foot(np.array([here], np.int64), targets_at([errand.target]))
                steps = iter(bid.path[1:] if bid else ())
                if (step := next(steps, None)) is None:
                    return
            yield (here := step)


class Beeline:
    """The navigator for a flyer on a grid: from cell to cell, along the straight line."""

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        (y, x) = divmod(errand.source, known.width)
        (to_y, to_x) = divmod(errand.target, known.width)
        dx, dy, here = to_x - x, to_y - y, errand.source
        steps = max(abs(dx), abs(dy))
        for step in range(1, steps + 1):
            column, row = x + round(dx * step / steps), y + round(dy * step / steps)
            corner, cell = here // known.width * known.width + column, row * known.width + column
            if known.bound.metric == "manhattan" and corner not in (here, cell):
                yield corner
            yield (here := cell)


class Strides:
    """Every step shows something new, but it seldom matters. So a walker goes a share of its
    sensor's range before it thinks again, whatever the size of the cells."""

    def __init__(self, known: KnownChart, share: float) -> None:
        self.known, self.share = known, share
        self._began: dict[int, int] = {}  # where, by scout

    def first_of(self, bid: Bid, scout: Scout, route: np.ndarray = NO_ROUTE) -> Bid:
        """The errand, cut to a stride; or if it is shorter, drawn out along the route it joins."""
        known, steps, path = self.known, self._steps(scout), bid.path
        self._began.pop(scout.index, None)
        if steps < 2:
            return bid
        if scout.sent_at == known.revision:
            return bid  # the last stride showed nothing, and going all the way ensures progress
        if scout.range_left < np.inf:  # it must think again at the first doubt about its way home
            steps = np.cumprod(known.settled[path[:-1][:steps]]).sum()
        elif len(path) <= steps and len(route):
            joins = np.flatnonzero(route == path[-1]).item(0)
            ahead, behind = route[joins + 1 :][:steps], route[:joins][::-1][:steps]
            runs = (way[np.cumprod(~known.settled[way]) > 0] for way in (ahead, behind))
            path = path + max(runs, key=len).tolist()
        self._began[scout.index] = scout.node
        return bid._replace(path=path[: steps + 1])

    def is_midway(self, scout: Scout) -> bool:
        if (began := self._began.get(scout.index)) is None:
            return False
        (y, x), (to_y, to_x) = (divmod(place, self.known.width) for place in (began, scout.node))
        return max(abs(x - to_x), abs(y - to_y)) < self._steps(scout)

    def _steps(self, scout: Scout) -> int:
        return 0 if scout.flying else int(self.share * self.known.in_cells(scout.sensor_range))


class Clearance:
    """From close by, a wall hides its own far stretches. So there is a toll, which is `highest` at
    a wall that has been seen, and falls to 0 at `reach` from it."""

    def __init__(self, known: KnownChart, highest: float, reach: float) -> None:
        self.known, self._slope, self._revision = known, (float(highest), highest / reach), 0
        self._tolls, self._is_queued = np.zeros(len(known), np.float32), np.zeros(len(known), bool)

    def tolls(self) -> np.ndarray:
        if self._revision < (known := self.known).revision:
            touched, self._revision = known.touched_since(self._revision), known.revision
            _spread(
                known.graph, touched, self._slope, self._tolls, (known.scratch, self._is_queued)
            )
        return self._tolls


@hot
def _spread(graph: ChartGraph, touched: np.ndarray, slope: Any, tolls: Any, room: Any) -> None:
    """A brushfire from the new walls. The queue is a ring, with room for every place."""
    (highest, fall), (queue, is_queued) = slope, room
    first = last = 0
    for u in touched:
        if graph.state[u].cell == np.inf and tolls[u] < np.float32(highest):
            tolls[u], is_queued[u], queue[last], last = highest, True, u, last + 1
    while first < last:
        u, first = queue[first % len(queue)], first + 1
        is_queued[u] = False
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            if tolls[v] < tolls[u] and tolls[v] < np.float32(tolls[u] - fall * flight(graph, u, v)):
                tolls[v] = tolls[u] - fall * flight(graph, u, v)
                if not is_queued[v]:
                    is_queued[v], queue[last % len(queue)], last = True, v, last + 1
