"""What routes will probably cost, once the uncertain arcs on them have been seen.

A search from each end gives every place the likely cost of the best route through it. A route that
is really another one, and not just a swerve off a better route, lies along a valley of that cost.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.chart_graph import BACKWARD, FORWARD, Graph, arcs_from, cost_of
from phastar_sim.strategy.proofs.chart_bound import ChartBound
from phastar_sim.strategy.proofs.optimist import Tree, g_of
from phastar_sim.strategy.ways import (
    Ways,
    begin,
    has_more,
    is_final,
    path_to,
    reach,
    take_best,
    way_to,
    ways_among,
)

FRESH = 1.15  # a region is worked out again once this many times as much has been seen

_STEP = Layout(
    least=0.0, uncertain=False
)  # the least that the way here could cost, and its last arc
# `slack` is what the route through it probably costs over the best, and `left` its length onward.
_VALLEY = Layout(place=0, slack=0.0, left=0.0)


class Side(NamedTuple):
    ways: Ways
    steps: np.ndarray


class Caution(NamedTuple):
    doubt: float  # an uncertain arc is thought to cost this share more than it could
    wall: float  # and this much more beside a wall, since walls tend to go on


class Beliefs:
    def __init__(self, proof: ChartBound) -> None:
        self.proof, self.known = proof, proof.known
        size, arcs = len(proof.known), len(proof.known.graph.arcs)
        self.there, self.back = (
            Side(ways_among(size, arcs), np.zeros(size, _STEP.dtype)) for _ in range(2)
        )
        self.best, self.reached = inf, np.zeros(0, np.int64)
        self._valleys, self._asked = np.zeros(size, _VALLEY.dtype), (-1, -1)
        self._count = self.searched = 0
        self._regions: dict[int, tuple[int, np.ndarray]] = {}  # and how much was seen by then

    def valleys(self, demand: int, window: float, caution: Caution) -> np.ndarray:
        """The uncertain places on routes that could still matter, and probably cost at most
        `window` more than the best of those."""
        if self._asked != (demand, self.known.news):
            self._asked, to_beat = (demand, self.known.news), self._search(demand, window, caution)
            sides = self.known.graph, self.there, self.back
            self._count = _list_valleys(*sides, self.reached, to_beat, self.best, self._valleys)
        return self._valleys[: self._count]

    def region(self, demand: int) -> np.ndarray:
        """[place] -> whether it will probably have to be seen, if all cells are like those so far.

        A place is wanted if it is in the region around one end, and a route through it would still
        seem to matter once that region is seen. Far from the likely route, less is wanted.
        """
        known, unseen = self.known, ~self.known.places["seen"]
        seen_then, region = self._regions.get(demand, (0, unseen))
        if known.seen_count > FRESH * seen_then or not (region & unseen).any():
            self._search(
                demand, self.proof.demands["hidden"].item(demand), Caution(known.roughness(), 0.0)
            )
            places, region = self.reached, np.zeros(len(known), bool)
            there, back = (side.ways.to["distance"][places] for side in (self.there, self.back))
            least_there, least_back = (
                side.steps["least"][places] for side in (self.there, self.back)
            )
            would_seem = np.where(there < back, there + least_back, least_there + back)
            slack = there + back - self.best
            region[
                places[
                    (np.minimum(there, back) < 0.55 * self.best) & (would_seem + slack < self.best)
                ]
            ] = True
            self._regions[demand] = known.seen_count, region
        return region & unseen

    def route_through(self, place: int) -> list[int]:
        """The probably best one, if the latest search got there."""
        if place not in self.reached:
            return [place]
        return path_to(self.there.ways, place) + path_to(self.back.ways, place)[-2::-1]

    def _search(self, demand: int, window: float, caution: Caution) -> float:
        """From both ends. Returns the cost that a route must be able to beat."""
        proof, graph, sites = self.proof, self.known.graph, self.known.sites
        i, j, least, to_beat = proof.demands[["first", "second", "hidden", "to_beat"]][
            demand
        ].item()
        to_beat *= (1 - ROUNDING / 2) / (1 + proof.question.tolerance)
        to_beat = min(to_beat, least * (1 + caution.doubt) + window)
        to_goal, count = proof.optimist(j, BACKWARD).close_all_below(to_beat), 0
        self.best, self.searched = _search_from_start(
            graph, self.there, to_goal, sites[i], sites[j], to_beat, window, caution
        )
        if self.best < inf:
            limit = self.best + window
            count = _search_from_goal(
                graph, self.back, self.there, sites[j], limit, caution, self.known.scratch
            )
        self.reached = self.known.scratch[:count].copy()
        return to_beat


@hot
def _search_from_start(
    graph: Graph,
    side: Side,
    to_goal: Tree,
    start: int,
    goal: int,
    to_beat: float,
    window: float,
    caution: Caution,
) -> tuple[float, int]:
    """Returns the likely cost of the best route, and the number of places searched."""
    ways, best, count = side.ways, inf, 0
    _plant(side, start)
    while has_more(ways):
        u, count = take_best(ways), count + 1
        if u == goal:
            best = way_to(ways, u)
        if way_to(ways, u) + g_of(to_goal, u) > best + window:
            break
        beside_wall = caution.wall * _is_by_wall(graph, u)
        for arc in arcs_from(graph, u):
            left = g_of(to_goal, arc.end + 0)
            if side.steps[u].least + arc.cost + left < to_beat:
                _offer(graph, side, u, arc, FORWARD, left, beside_wall, caution)
    return best, count


@hot
def _search_from_goal(
    graph: Graph,
    side: Side,
    other: Side,
    goal: int,
    limit: float,
    caution: Caution,
    reached: np.ndarray,
) -> int:
    count = 0
    _plant(side, goal)
    while has_more(side.ways):
        u = reached[count] = take_best(side.ways)
        if way_to(side.ways, u) + way_to(other.ways, u) > limit * (1 + 1e-12):
            break
        count += 1
        beside_wall = caution.wall * _is_by_wall(graph, u)
        for arc in arcs_from(graph, u):
            if is_final(other.ways, arc.end):
                _offer(
                    graph,
                    side,
                    u,
                    arc,
                    BACKWARD,
                    way_to(other.ways, arc.end + 0),
                    beside_wall,
                    caution,
                )
    return count


@hot
def _list_valleys(
    graph: Graph,
    there: Side,
    back: Side,
    places: np.ndarray,
    to_beat: float,
    best: float,
    valleys: np.ndarray,
) -> int:
    count = 0
    for u in places:
        a, b = there.steps[u], back.steps[u]
        if (a.uncertain or b.uncertain) and a.least + b.least < to_beat:
            through, is_lowest = way_to(there.ways, u) + way_to(back.ways, u), True
            for arc in arcs_from(graph, u):
                beside = way_to(there.ways, arc.end + 0) + way_to(back.ways, arc.end + 0)
                is_lowest &= arc.cost == inf or beside >= through * (1 - 1e-11)
            if is_lowest:
                valley = valleys[count]
                valley.place, valley.slack, valley.left = u, through - best, b.least
                count += 1
    return count


@inner
def _plant(side: Side, source: int) -> None:
    begin(side.ways)
    reach(side.ways, source, 0.0, -1, 0.0)
    side.steps[source].least, side.steps[source].uncertain = 0.0, False


@inner
def _offer(
    graph: Graph,
    side: Side,
    u: int,
    arc: np.record,
    direction: int,
    left: float,
    extra: float,
    caution: Caution,
) -> None:
    v, cost = arc.end + 0, cost_of(graph, arc, direction)
    way = way_to(side.ways, u) + extra + cost * (1.0 if arc.certain else 1 + caution.doubt)
    if way < way_to(side.ways, v) and not is_final(side.ways, v):
        way += caution.wall * _is_by_wall(graph, v) if caution.wall else 0.0
        if way < way_to(side.ways, v):
            reach(side.ways, v, way, u, left)
            side.steps[v].least = side.steps[u].least + cost
            side.steps[v].uncertain = not arc.certain


@inner
def _is_by_wall(graph: Graph, u: int) -> bool:
    """Is this an unseen cell that shares a side with a wall?"""
    here, width = graph.places[u], graph.whole[0].width
    if here.seen or not width:
        return False
    for v in u - 1, u + 1, u - width, u + width:
        is_wall = 0 <= v < len(graph.places) - 1 and graph.places[v].cell == inf
        if is_wall and (graph.places[v].x == here.x or graph.places[v].y == here.y):
            return True
    return False
