"""What the way to the goal will cost from each place, with a price on risk or in sampled worlds."""

from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.metric import estimate
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import BACKWARD, ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.search_tree import DOUBT, SearchTree, costs_in, distance_to

TRAPPED = 10  # a place that one-way streets cut off seems this many times as far as the vehicle is


class Rule(NamedTuple):
    """An uncertain arc costs `doubt` times its least, and price × -ln(1 - risk) more."""

    price: float = 0.0
    doubt: float = DOUBT
    usual_risk: float = 0.0  # of every arc, on a chart that gives none
    # If there is room here by place, the price is on the risk that all its ways on are closed.
    stuck: np.ndarray = np.zeros(0)


@hot
def search_back(graph: ChartGraph, tree: SearchTree, risks: Any, rule: Rule, ends: Any) -> None:
    """A* from the goal to the place `until`, or with -1 to all, and never through `avoided`."""
    (goal, until, avoided), stuck = ends, rule.stuck
    search.restart(tree)
    search.reach(tree, goal, 0.0, -1, 0.0)
    while search.has_open(tree) and (until < 0 or not search.is_closed(tree, until)):
        ahead = search.close_best(tree)
        for arc in arcs_from(graph, ahead):
            u, way, risk = end_of(graph, arc), cost_of(graph, arc, BACKWARD), 0.0
            if not graph.certain[arc]:
                own = graph.twins[arc] if graph.header[0].directed else arc
                way, risk = way * rule.doubt, risks[own] if len(risks) else rule.usual_risk
            way, best, before = way + distance_to(tree, ahead), ahead, distance_to(tree, u)
            if way >= before or u == avoided or risk == 1:
                continue
            if len(stuck) and before < inf:
                # The vehicle will take the better of this way and the earlier ones that is open.
                earlier, shut = before + rule.price * log(1 - stuck[u]), stuck[u]
                share = (1 - risk) * (1.0 if way < earlier else shut) / (1 - risk * shut)
                best = ahead if way < earlier else tree.nodes[u].parent
                way, risk = share * way + (1 - share) * earlier, risk * shut
            if risk:
                way -= rule.price * log(1 - risk)
            if way < before:
                left = rule.doubt * estimate(graph, u, until) if until >= 0 else 0.0
                search.reach(tree, u, way, best, left)
                if len(stuck):
                    stuck[u] = risk


class SampledWorlds:
    """Drawn from the chart's risks. Each is a chart in which every risk is 0 or 1, and it is
    searched again whenever scouts have seen that it is wrong."""

    def __init__(self, known: KnownChart, count: int, seed: int) -> None:
        twins, rng = np.argsort(known.graph.arcs, kind="stable"), np.random.default_rng([seed, 3])
        streets = np.minimum(twins, twins[twins])  # one draw serves both directions
        draws = (rng.random(len(twins))[streets] for _ in range(count))
        self._closed = np.array([draw < known.prior.risks for draw in draws])
        self.known, self._costs, self._distances = known, np.zeros(0), np.empty((count, len(known)))

    def mean_distances(self, source: int) -> np.ndarray:
        """[place] -> to the goal, over the worlds with a way from the source; inf without any."""
        graph, tree, ends = self.known.graph, self.known.search_tree, (self.known.goal, -1, -1)
        seen, is_dearer = np.flatnonzero(graph.certain), not np.array_equal(graph.cost, self._costs)
        for world in np.flatnonzero(self._closed[:, seen].any(axis=1) | is_dearer):
            search_back(graph, tree, self._closed[world] * 1.0, Rule(), ends)
            self._distances[world] = costs_in(tree, slice(None))
        self._closed[:, seen], self._costs = False, graph.cost.copy()
        self.revision = self.known.revision
        ways = self._distances[self._distances[:, source] < inf]
        ways = np.where(ways < inf, ways, TRAPPED * ways[:, [source]])
        return ways.mean(axis=0) if len(ways) else np.full(len(self.known), inf)
