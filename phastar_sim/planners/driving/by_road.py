"""The steps that take a vehicle with a chart to its target, never against the traffic."""

from math import inf

import numpy as np

from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge.search_tree import costs_in
from phastar_sim.planners.charted.navigators import OnFoot
from phastar_sim.planners.driving.cost_to_go import Rule, search_back

NO_RISKS = np.zeros(0)


class ByRoad(OnFoot):
    def _way(self, source: int, target: int) -> list[int]:
        known, tree = self.router.known, self.router.tree
        sink = known.junctions.sink(known.place(target))
        search_back(known.graph, tree, NO_RISKS, Rule(), sink, source, -1)
        (cost,) = costs_in(tree, [source])
        return trail(tree.nodes["parent"], source) if cost < inf else []
