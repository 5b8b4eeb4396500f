"""With a chart, the sets that rule out a shortcut.

A *shortcut* is a route that seems cheaper than the best, by the chart and what has been seen. Some
of its edges are *surprises*: closed, or dearer than they seem. Every proof shows one of these, so
the places that would do that are a set. There are too many shortcuts to list, so they are sought
among those that a given walk leaves open, and each is cut down to few surprises.
"""

from math import inf
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.knowledge.chart_graph import (
    ChartGraph,
    arc_between,
    arcs_from,
    by_cells,
    cells_beside,
    end_of,
)
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.missions.offline.dijkstra import Dijkstra, repriced
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import NO_SETS, Sets
from phastar_sim.search.kernels import NOBODY, SearchState, parent_of
from phastar_sim.search.trees.chance import Rng, below
from phastar_sim.sim.truth import ChartTruth

MOST_SHORTCUTS = 100  # at a time


class _Truth(NamedTuple):
    costs: np.ndarray  # [arc]
    charted: np.ndarray  # [arc] -> its cost while nothing is seen
    cells: np.ndarray  # [place]
    from_start: np.ndarray  # [node]
    to_goal: np.ndarray


class _Shortcut(NamedTuple):
    nodes: np.ndarray
    costs: np.ndarray  # [step] -> what it seems to cost up to that node
    shown_by: np.ndarray  # the nodes that would show its surprises


class ChartSets:
    def __init__(
        self, ground: Ground, truth: ChartTruth, may_be_seen: np.ndarray, rng: Rng
    ) -> None:
        assert isinstance(ground.blank, KnownChart)
        self._ground = ground
        self._chart = ground.blank
        self._rng = rng
        self._may_be_seen = ground.junctions.by_node(may_be_seen)
        blank = ground.blank.graph
        self._belief = blank._replace(
            cost=blank.cost.copy(), seen=blank.seen.copy(), state=blank.state.copy()
        )
        self._truth = _Truth(
            ground.forward.costs, blank.cost, truth.cells, ground.from_start, ground.to_goal
        )
        self._outward, self._inward = Dijkstra(ground.size), Dijkstra(ground.size)
        self._onward = self._search_from_the_goal(None).copy()  # no sighting lowers it
        self._seeds = np.empty(MOST_SHORTCUTS, np.int64)
        steps = 2 * ground.size
        self._shortcut = _Shortcut(
            np.empty(steps, np.int64), np.empty(steps), np.empty(4 * steps, np.int64)
        )

        self.matters = self._surprises(truth) & self._within_reach_of_a_shortcut() & may_be_seen

    def _surprises(self, truth: ChartTruth) -> np.ndarray:
        """[place] -> whether seeing it could make an edge dearer."""
        surprises = np.zeros(self._ground.places, bool)
        surprises[truth.edges] = True
        if self._chart.by_cells:
            u, v = truth.edges.T
            across = v % self._chart.width - u % self._chart.width
            surprises[u + across] = surprises[v - across] = True
            surprises |= truth.cells > self._chart.bound.scale
        return surprises

    def _within_reach_of_a_shortcut(self) -> np.ndarray:
        """[place] -> whether it is on one while nothing is seen, or on a grid next to one."""
        nodes = np.flatnonzero(self._search_from_the_start() < inf)
        is_on_one = np.zeros(self._ground.places, bool)
        is_on_one[self._ground.junctions.places(nodes)] = True
        if not self._chart.by_cells:
            return is_on_one
        return scipy.ndimage.maximum_filter(is_on_one.reshape(-1, self._chart.width), 3).ravel()

    def unmet(self, seen: np.ndarray) -> Sets:
        ground, belief = self._ground, self._belief
        seen = ground.junctions.by_node(seen & self.matters)
        _believe(belief, self._truth, np.flatnonzero(seen != belief.seen))
        from_start = self._search_from_the_start()
        if not from_start[ground.goal] < ground.limit:
            return NO_SETS
        self._search_from_the_goal(from_start)

        trees = self._outward.state, self._inward.state
        count = _draw_seeds(belief, self._truth, *trees, self._may_be_seen, self._rng, self._seeds)
        sets: dict[bytes, tuple[np.ndarray, bool]] = {}
        for seed in [ground.goal, *self._seeds[:count].tolist()]:
            size, cost = _cut_down(
                belief, self._truth, *trees, seed, ground.limit, self._rng, self._shortcut
            )
            nodes = self._shortcut.shown_by[:size]
            places = np.unique(ground.junctions.places(nodes[self._may_be_seen[nodes]]))
            if len(places):
                sets[places.tobytes()] = places, cost < ground.necessary_limit
        return Sets.of([places for places, _ in sets.values()], [flag for _, flag in sets.values()])

    def _search_from_the_start(self) -> np.ndarray:
        ground = self._ground
        graph = repriced(ground.forward, self._belief.cost)
        return self._outward.search(graph, [ground.start], limit=ground.limit, onward=self._onward)

    def _search_from_the_goal(self, from_start: np.ndarray | None) -> np.ndarray:
        ground, belief = self._ground, self._belief
        costs = belief.cost[belief.twins] if ground.traffic.directed else belief.cost
        graph = repriced(ground.forward, costs)
        return self._inward.search(graph, [ground.goal], limit=ground.limit, onward=from_start)


@lean_kernel
def _believe(belief: ChartGraph, truth: _Truth, changed: np.ndarray) -> None:
    """Turn these nodes from seen to unseen or back, and price their arcs as scouts would."""
    header = belief.header[0]
    for u in changed:
        belief.seen[u] = not belief.seen[u]
        if header.by_cells:
            belief.state[u].cell = truth.cells[u] if belief.seen[u] else header.scale
    for u in changed:
        _price_arcs(belief, truth, u)
        for arc in arcs_from(belief, u):
            _price_arcs(belief, truth, end_of(belief, arc))


@inner
def _price_arcs(belief: ChartGraph, truth: _Truth, u: int) -> None:
    for arc in arcs_from(belief, u):
        v = end_of(belief, arc)
        if belief.header[0].by_cells:
            least, is_certain = by_cells(belief, u, v)
        else:
            least, is_certain = truth.charted[arc], belief.seen[u] or belief.seen[v]
        belief.cost[arc] = truth.costs[arc] if is_certain else least


@lean_kernel
def _draw_seeds(
    belief: ChartGraph,
    truth: _Truth,
    outward: SearchState,
    inward: SearchState,
    may_be_seen: np.ndarray,
    rng: Rng,
    seeds: np.ndarray,
) -> int:
    """List a sample of the nodes whose own best shortcut has a surprise next to them."""
    count = 0
    for u in inward.reached[: inward.sizes.reached]:
        before, after = parent_of(outward, u), parent_of(inward, u)
        if not may_be_seen[u] or before == NOBODY or after == NOBODY:
            continue
        into, out_of = arc_between(belief, before, u), arc_between(belief, u, after)
        if truth.costs[into] > belief.cost[into] or truth.costs[out_of] > belief.cost[out_of]:
            slot = count if count < MOST_SHORTCUTS else below(rng, count + 1)
            count += 1
            if slot < MOST_SHORTCUTS:
                seeds[slot] = u
    return min(count, MOST_SHORTCUTS)


@lean_kernel
def _cut_down(
    belief: ChartGraph,
    truth: _Truth,
    outward: SearchState,
    inward: SearchState,
    seed: int,
    limit: float,
    rng: Rng,
    shortcut: _Shortcut,
) -> tuple[int, float]:
    """Take the best shortcut through a node, and rid it of surprises while it stays a shortcut.

    First its two ends give way to true routes, which have none. Then it pays in full for the slow
    edges that it can afford. Returns the size of `shown_by`, and what the shortcut then costs.
    """
    middle, last = _trace(belief, outward, inward, seed, shortcut)
    first = 0
    if below(rng, 2):
        first = _latest_start(truth, shortcut, first, middle, last, limit)
    else:
        last = _earliest_end(truth, shortcut, first, middle, last, limit)
        first = _latest_start(truth, shortcut, first, last, last, limit)
    last = _earliest_end(truth, shortcut, first, first, last, limit)
    first = _latest_start(truth, shortcut, first, last, last, limit)

    cost = _cost_between(truth, shortcut, first, last)
    size = 0
    for step in range(first, last):
        u, v = shortcut.nodes[step], shortcut.nodes[step + 1]
        arc = arc_between(belief, u, v)
        excess = truth.costs[arc] - belief.cost[arc]
        if cost + excess < limit:
            cost += excess
        elif excess > 0:
            size = _add_places_that_show(belief, truth, u, v, shortcut.shown_by, size)
    return size, cost


@inner
def _trace(
    belief: ChartGraph, outward: SearchState, inward: SearchState, seed: int, shortcut: _Shortcut
) -> tuple[int, int]:
    """Fill in the way from the start through the seed to the goal. Returns those two's steps."""
    middle = 0
    node = seed
    while parent_of(outward, node) != NOBODY:
        node = parent_of(outward, node)
        middle += 1
    node = seed
    for step in range(middle, -1, -1):
        shortcut.nodes[step] = node
        shortcut.costs[step] = outward.g[node]
        node = parent_of(outward, node)
    last = middle
    node = parent_of(inward, seed)
    while node != NOBODY:
        arc = arc_between(belief, shortcut.nodes[last], node)
        last += 1
        shortcut.nodes[last] = node
        shortcut.costs[last] = shortcut.costs[last - 1] + belief.cost[arc]
        node = parent_of(inward, node)
    return middle, last


@inner
def _cost_between(truth: _Truth, shortcut: _Shortcut, first: int, last: int) -> float:
    """Of the route that follows the shortcut between two steps, and true routes elsewhere."""
    between = shortcut.costs[last] - shortcut.costs[first]
    return truth.from_start[shortcut.nodes[first]] + between + truth.to_goal[shortcut.nodes[last]]


@inner
def _latest_start(
    truth: _Truth, shortcut: _Shortcut, first: int, up_to: int, last: int, limit: float
) -> int:
    for step in range(up_to, first, -1):
        if _cost_between(truth, shortcut, step, last) < limit:
            return step
    return first


@inner
def _earliest_end(
    truth: _Truth, shortcut: _Shortcut, first: int, down_to: int, last: int, limit: float
) -> int:
    for step in range(down_to, last):
        if _cost_between(truth, shortcut, first, step) < limit:
            return step
    return last


@inner
def _add_places_that_show(
    belief: ChartGraph, truth: _Truth, u: int, v: int, places: np.ndarray, size: int
) -> int:
    """Add places such that the step from u to v seems no dearer until one of them is seen."""
    header = belief.header[0]
    if not header.by_cells:
        places[size], places[size + 1] = u, v
        return size + 2
    left, right = cells_beside(belief, u, v)
    size_before = size
    for cell in u, v, left, right:
        is_an_end = cell in (u, v)
        is_dearer = truth.cells[cell] > belief.state[cell].cell
        is_in_the_way = truth.cells[cell] == inf and not header.cuts_corners
        if is_dearer and (is_an_end or is_in_the_way):
            places[size] = cell
            size += 1
    # Whatever else is wrong with the edge shows only once all four cells are seen.
    for cell in u, v, left, right:
        if size == size_before and not belief.seen[cell]:
            places[size] = cell
            size += 1
    return size
