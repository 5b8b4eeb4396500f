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
        self._dates = self.dates.data  # the same, for Python, which it serves faster

    def apply(self, change: Change) -> None:
        self.version += 1
        for place, _ in self.costs.apply(change):  # each step comes with the step back
            self._dates[place] = self.version
        if change.v == CELL:
            self._dates[change.u] = self.version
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
            surprises |= {
                step: prices[step] for step in self._steps_at(place) if self._surprises(step)
            }
        edges = np.array(list(surprises), np.int64).reshape(-1, 2)
        costs = np.array(list(surprises.values()), float)
        return [ChartSighting(sighting.places, sighting.cells, edges, costs, as_of)]

    def _steps_at(self, place: int) -> list[Step]:
        """Those into a place and out of it that a change has priced."""
        topology = self.truth.prior.topology
        first, last = topology.nodes["first_arc"][place : place + 2].tolist()
        ends = [
            end for end in topology.arcs[first:last].tolist() if (place, end) in self.costs.prices
        ]
        return [step for end in ends for step in ((place, end), (end, place))]

    def _surprises(self, step: Step) -> bool:
        """Whether it costs more than scouts would work out from their chart and the cells."""
        if self.costs.chart is None:
            return self.costs.is_own(step)
        return self.costs.prices[step] > self.costs.usual_cost(*step)
