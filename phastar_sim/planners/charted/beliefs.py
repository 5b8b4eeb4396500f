"""What routes will probably cost, once the uncertain arcs on them have been seen.

A search from each end gives every place the likely cost of the best route through it. A route that
is really another one, and not just a swerve off a better route, lies along a valley of that cost.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.containers import Layout
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge import chart_graph
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import BACKWARD, FORWARD, ChartGraph, arcs_from, end_of
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.incremental_astar import AStarTree, g_of
from phastar_sim.knowledge.search_tree import SearchTree, distance_to

FRESH = 1.15  # a region is worked out again once this many times as much has been seen

_STEP = Layout(least=0.0, uncertain=False)  # the least that the way here could cost; its last arc
# `slack` is what the route through it probably costs over the best, and `left` its length onward.
_VALLEY = Layout(place=0, slack=0.0, left=0.0)


class Side(NamedTuple):
    graph: ChartGraph
    direction: int
    tree: SearchTree
    steps: np.ndarray


class Caution(NamedTuple):
    doubt: float  # an uncertain arc is thought to cost this share more than it could
    wall: float  # and this much more beside a wall, since walls tend to go on


class Beliefs:
    def __init__(self, proof: ChartBound) -> None:
        self.proof, self.known = proof, proof.known
        size, graph = len(proof.known), proof.known.graph
        self.there, self.back = (
            Side(graph, direction, search.empty_tree(size, len(graph.arcs)), _STEP.rows(size))
            for direction in (FORWARD, BACKWARD)
        )
        self.best, self.reached = inf, np.zeros(0, np.int64)
        self._valleys, self._asked = np.zeros(size, _VALLEY.dtype), (-1, -1)
        self._count = self.searched = 0
        self._regions: dict[int, tuple[int, np.ndarray]] = {}  # and how much was seen by then

    def valleys(self, query: int, window: float, caution: Caution) -> np.ndarray:
        """The uncertain places on routes that could still matter, and probably cost at most
        `window` more than the best of those."""
        if self._asked != (query, self.known.revision):
            self._asked = query, self.known.revision
            upper_bound = self._search(query, window, caution)
            sides = self.there, self.back
            self._count = _list_valleys(*sides, self.reached, upper_bound, self.best, self._valleys)
        return self._valleys[: self._count]

    def region(self, query: int) -> np.ndarray:
        """[place] -> whether it will probably have to be seen, if all cells are like those so far.

        A place is wanted if it is in the region around one end, and a route through it would still
        seem to matter once that region is seen. Far from the likely route, less is wanted.
        """
        known, unseen = self.known, self.known.unseen()
        seen_then, region = self._regions.get(query, (0, unseen))
        if known.seen_count > FRESH * seen_then or not (region & unseen).any():
            least = self.proof.queries["lower_bound"].item(query)
            self._search(query, least, Caution(known.roughness(), 0.0))
            places, region = self.reached, np.zeros(len(known), bool)
            there, back = (side.tree.nodes["distance"][places] for side in (self.there, self.back))
            least_there, least_back = (
                side.steps["least"][places] for side in (self.there, self.back)
            )
            would_seem = np.where(there < back, there + least_back, least_there + back)
            slack = there + back - self.best
            is_near_an_end = np.minimum(there, back) < 0.55 * self.best
            region[places[is_near_an_end & (would_seem + slack < self.best)]] = True
            self._regions[query] = known.seen_count, region
        return region & unseen

    def route_through(self, place: int) -> list[int]:
        """The probably best one, if the latest search got there."""
        if place not in self.reached:
            return [place]
        there, back = (search.path_to(side.tree, place) for side in (self.there, self.back))
        return there + back[-2::-1]

    def _search(self, query: int, window: float, caution: Caution) -> float:
        """From both ends. Returns the cost that a route must be able to beat."""
        proof, sites = self.proof, self.known.sites
        i, j, upper_bound, least, *_ = proof.queries[query].item()
        upper_bound *= (1 - ROUNDING / 2) / (1 + proof.question.tolerance)
        upper_bound = min(upper_bound, least * (1 + caution.doubt) + window)
        to_goal, count = proof.search_from(j, BACKWARD).close_all_below(upper_bound), 0
        self.best, self.searched = _search_from_start(
            self.there, to_goal, (sites[i], sites[j]), upper_bound, window, caution
        )
        if self.best < inf:
            limit = self.best + window
            count = _search_from_goal(
                self.back, self.there, sites[j], limit, caution, self.known.scratch
            )
        self.reached = self.known.scratch[:count].copy()
        return upper_bound


@hot
def _search_from_start(
    side: Side,
    to_goal: AStarTree,
    ends: tuple[int, int],
    upper_bound: float,
    window: float,
    caution: Caution,
) -> tuple[float, int]:
    """Returns the likely cost of the best route, and the number of places searched."""
    graph, tree, (start, goal), best, count = side.graph, side.tree, ends, inf, 0
    _plant(side, start)
    while search.has_open(tree):
        u, count = search.close_best(tree), count + 1
        if u == goal:
            best = distance_to(tree, u)
        if distance_to(tree, u) + g_of(to_goal, u) > best + window:
            break
        beside_wall = caution.wall * _is_by_wall(graph, u)
        for arc in arcs_from(graph, u):
            left = g_of(to_goal, end_of(graph, arc))
            if side.steps[u].least + graph.cost[arc] + left < upper_bound:
                _offer(side, u, arc, left, beside_wall, caution)
    return best, count


@hot
def _search_from_goal(
    side: Side, other: Side, goal: int, limit: float, caution: Caution, reached: np.ndarray
) -> int:
    graph, count = side.graph, 0
    _plant(side, goal)
    while search.has_open(side.tree):
        u = reached[count] = search.close_best(side.tree)
        if distance_to(side.tree, u) + distance_to(other.tree, u) > limit * (1 + 1e-12):
            break
        count += 1
        beside_wall = caution.wall * _is_by_wall(graph, u)
        for arc in arcs_from(graph, u):
            if search.is_closed(other.tree, end_of(graph, arc)):
                left = distance_to(other.tree, end_of(graph, arc))
                _offer(side, u, arc, left, beside_wall, caution)
    return count


@hot
def _list_valleys(
    there: Side, back: Side, places: np.ndarray, limit: float, best: float, valleys: np.ndarray
) -> int:
    graph, count = there.graph, 0
    for u in places:
        a, b = there.steps[u], back.steps[u]
        if (a.uncertain or b.uncertain) and a.least + b.least < limit:
            through, is_lowest = distance_to(there.tree, u) + distance_to(back.tree, u), True
            for arc in arcs_from(graph, u):
                v = end_of(graph, arc)
                beside = distance_to(there.tree, v) + distance_to(back.tree, v)
                is_lowest &= graph.cost[arc] == inf or beside >= through * (1 - 1e-11)
            if is_lowest:
                valley = valleys[count]
                valley.place, valley.slack, valley.left = u, through - best, b.least
                count += 1
    return count


@inner
def _plant(side: Side, source: int) -> None:
    search.restart(side.tree)
    search.reach(side.tree, source, 0.0, -1, 0.0)
    side.steps[source].least, side.steps[source].uncertain = 0.0, False


@inner
def _offer(side: Side, u: int, arc: int, left: float, extra: float, caution: Caution) -> None:
    graph, direction = side.graph, side.direction
    v, cost = end_of(graph, arc), chart_graph.cost_of(graph, arc, direction)
    doubt = 1.0 if graph.certain[arc] else 1 + caution.doubt
    way = distance_to(side.tree, u) + extra + cost * doubt
    if way < distance_to(side.tree, v) and not search.is_closed(side.tree, v):
        way += caution.wall * _is_by_wall(graph, v) if caution.wall else 0.0
        if way < distance_to(side.tree, v):
            search.reach(side.tree, v, way, u, left)
            side.steps[v].least = side.steps[u].least + cost
            side.steps[v].uncertain = not graph.certain[arc]


@inner
def _is_by_wall(graph: ChartGraph, u: int) -> bool:
    """Is this an unseen cell that shares a side with a wall?"""
    here, width = graph.nodes[u], graph.header[0].width
    if graph.seen[u] or not width:
        return False
    for v in u - 1, u + 1, u - width, u + width:
        is_wall = 0 <= v < len(graph.seen) and graph.state[v].cell == inf
        if is_wall and (graph.nodes[v].x == here.x or graph.nodes[v].y == here.y):
            return True
    return False
