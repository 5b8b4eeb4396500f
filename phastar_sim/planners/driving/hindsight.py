"""Hindsight optimisation, or HOP (Eyerich, Keller and Helmert 2010).

Among the uncertain places that certain arcs reach, the vehicle goes to the one with the least cost
there, plus the mean shortest way on in sampled worlds.
"""

from math import inf

import numpy as np

from phastar_sim.knowledge.directions import FORWARD
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.distances import ChartDistances
from phastar_sim.knowledge.search_tree import costs_in
from phastar_sim.planners.driving.cost_to_go import Rule, search_back
from phastar_sim.planners.driving.driver import Driver

TRAPPED = 10  # a place that one-way streets cut off seems this many times as far as the vehicle is


class Hindsight(Driver):
    def __init__(self, proof: ChartBound, seed: int, worlds: int = 100, trust: float = 1.0) -> None:
        """`trust` is the weight of the sampled worlds, beside that of the driver's rule."""
        super().__init__(proof)
        self.heeds_risks = len(self.known.prior.risks) > 0
        self.trust = trust
        self.worlds = (
            SampledWorlds(self.known, worlds, seed) if self.heeds_risks and worlds else None
        )

    def _could_gain(self, costs: np.ndarray) -> bool:
        if self.worlds:  # the choice of a place is made afresh on any news
            return self.worlds.revision < self.known.revision
        return super()._could_gain(costs)

    def way_from(self, source: int) -> list[int]:
        if not self.worlds:
            return super().way_from(source)
        known = self.known
        certain = ChartDistances(known, source, FORWARD)
        by_rule = self.costs_to_go(slice(None))
        sampled = self.worlds.mean_distances(source)

        is_worth_reaching = ~known.all_certain | (np.arange(len(known)) == known.goal)
        choices = np.flatnonzero(is_worth_reaching & (certain.distances() + by_rule < inf))
        onward = (1 - self.trust) * by_rule[choices] + self.trust * sampled[choices]
        costs = certain.distances()[choices] + onward
        if costs.min(initial=inf) == inf:
            return super().way_from(source)
        best = choices.item(costs.argmin())
        return certain.path(best) + self._onward_from(best)[1:]


class SampledWorlds:
    """Worlds drawn from the chart's risks: each is a chart in which every risk is 0 or 1.

    A world is searched again whenever scouts have seen that it is wrong.
    """

    def __init__(self, known: KnownChart, count: int, seed: int) -> None:
        self.known = known
        rng = np.random.default_rng([seed, 3])
        twins = np.argsort(known.graph.arcs, kind="stable")
        streets = np.minimum(twins, twins[twins])  # one draw serves both directions
        draws = (rng.random(len(twins))[streets] for _ in range(count))
        self._closed = np.array([draw < known.prior.risks for draw in draws])  # [world, arc]
        self._distances = np.empty((count, len(known)))
        self._costs = np.zeros(0)  # of the arcs, when the worlds were last searched

    def mean_distances(self, source: int) -> np.ndarray:
        """[place] -> to the goal, over the worlds with a way from the source; inf without any."""
        self._catch_up()
        ways = self._distances[self._distances[:, source] < inf]
        if not len(ways):
            return np.full(len(self.known), inf)
        return np.where(ways < inf, ways, TRAPPED * ways[:, [source]]).mean(axis=0)

    def _catch_up(self) -> None:
        known = self.known
        graph, tree = known.graph, known.search_tree
        seen = np.flatnonzero(graph.certain)
        have_costs_risen = not np.array_equal(graph.cost, self._costs)
        for world in np.flatnonzero(self._closed[:, seen].any(axis=1) | have_costs_risen):
            search_back(graph, tree, self._closed[world].astype(float), Rule(), known.goal, -1, -1)
            self._distances[world] = costs_in(tree, slice(None))
        self._closed[:, seen] = False
        self._costs = graph.cost.copy()
        self.revision = known.revision
