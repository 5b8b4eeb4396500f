"""Is a dearer route worth checking first, because it is at hand?

The cheapest route must be checked sooner or later, and a dearer one only if the lower bound rises
that far. A scout's *loyalty* is how much of a route's price it gives for a unit of travel saved.
With none it is the textbook's lazy planner, and with a great deal it is freespace.
"""

from dataclasses import dataclass

import numpy as np

from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.planners.charted.claims import Route

GRACE = 0.02  # of the first bound: so much counts as checked, lest one early wall settle it all


@dataclass(frozen=True)
class LoyaltyTuning:
    least_loyalty: float = 0.3  # while the chart has been right
    loyalty_growth: float = 2.0  # for each share by which the lower bound is still likely to rise
    most_loyalty: float = 3.0  # which a team's leader always has
    # The share of a passed-over route that is likely to be walked after all. On a grid, the walls
    # that are seen later often rule it out.
    street_return: float = 0.25
    grid_return: float = 0.1


class Loyalty:
    def __init__(self, proof: ChartBound, tuning: LoyaltyTuning) -> None:
        """To be made once the scouts have had their first look."""
        self.proof = proof
        self.known = proof.known
        self.tuning = tuning
        self._first_bounds = proof.queries["lower_bound"].copy()

    def alone(self, cheapest: Route) -> float:
        """A lone scout expects the rest of the route to mislead as much as the part checked."""
        first_bound = self._first_bounds.item(cheapest.query)
        costs, is_certain = self._arcs_of(cheapest)
        checked = costs[is_certain].sum()
        if not (first_bound > 0 and costs.any()):
            return self.tuning.least_loyalty
        risen = max(0.0, self.proof.query(cheapest.query).lower_bound - first_bound)
        rise_per_unit = risen / (checked + GRACE * first_bound)
        share_to_come = rise_per_unit * (1 - checked / costs.sum())
        loyalty = self.tuning.least_loyalty + self.tuning.loyalty_growth * share_to_come
        return min(loyalty, self.tuning.most_loyalty)

    def spared(self, cheapest: Route) -> float:
        """The travel along the cheapest route that is saved by passing it over."""
        comes_back = self.tuning.grid_return if self.known.width else self.tuning.street_return
        return (1 - comes_back) * self.span(cheapest)

    def span(self, route: Route) -> float:
        """The cost of a route from its first uncertain arc to its last."""
        costs, is_certain = self._arcs_of(route)
        uncertain = np.flatnonzero(~is_certain)
        return costs[uncertain[0] : uncertain[-1] + 1].sum() if len(uncertain) else 0.0

    def _arcs_of(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        costs = self.known.costs_of(route.arcs, self.proof.question.direction)
        return costs, self.known.graph.certain[route.arcs]
