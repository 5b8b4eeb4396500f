"""What a world that changes shows of the places in view: its truth at first, and all since."""

import numpy as np

from phastar_sim.graph.changes import CELL, Change, ChangingCosts, Step
from phastar_sim.knowledge.chart_graph import ChartSighting
from phastar_sim.knowledge.known_chart import Sighting
from phastar_sim.sim.senses import InView
from phastar_sim.sim.truth import ChartTruth


class ChangingTruth:
    """It takes over the `truth`, whose cells and walls it keeps up to date."""

    def __init__(self, truth: ChartTruth, costs: ChangingCosts) -> None:
        self.truth = truth
        self.costs = costs
        self.version = 0  # the number of changes made
        self.dates = np.zeros(len(truth.cells), np.int64)  # [place] -> the version of its last
        self._steps_at: dict[int, set[Step]] = {}  # by place, those that changes have priced

    def apply(self, change: Change) -> None:
        self.version += 1
        for step in self.costs.apply(change):
            for place in step:
                self.dates[place] = self.version
                self._steps_at.setdefault(place, set()).add(step)
        if change.v == CELL:
            self.dates[change.u] = self.version
            self.truth.cells[change.u] = self.costs.cell_cost(change.u)
            self.truth.walls[change.u] = change.factor == np.inf

    def reveal(self, nodes: InView) -> list[Sighting]:
        sighting = self.truth.sighting_of(nodes)
        dates = self.dates[sighting.places]
        as_of = dates.max(initial=0).item()
        if not as_of:
            return [sighting]

        prices = self.costs.prices
        at_first = zip(map(tuple, sighting.edges.tolist()), sighting.costs.tolist(), strict=True)
        surprises = {step: cost for step, cost in at_first if step not in prices}
        for place in sighting.places[dates > 0].tolist():
            steps = self._steps_at.get(place, ())
            surprises |= {step: prices[step].cost for step in steps if self._surprises(step)}
        edges = np.array(list(surprises), np.int64).reshape(-1, 2)
        costs = np.array(list(surprises.values()), float)
        return [ChartSighting(sighting.places, sighting.cells, edges, costs, as_of)]

    def _surprises(self, step: Step) -> bool:
        """Whether it costs more than scouts would work out from their chart and the cells."""
        price = self.costs.prices[step]
        if self.costs.chart is None:
            return price.is_own
        return price.cost > self.costs.usual_cost(*step)
