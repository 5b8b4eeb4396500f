"""A drive without a chart. The navigator feels its way to the goal, until a certain way is known.

Scouts look for such a way, at the unseen nodes that lie most nearly between vehicle and goal.
"""

from math import inf

import numpy as np

from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.planners.driving.driver import VEHICLE, DrivingStrategy
from phastar_sim.planners.team import Errand, Order, Scout, Team


class Blind(DrivingStrategy):
    def replan(self, vehicle: Scout, now: float) -> bool:
        return self.proof.bounds().lower < inf

    def keeps(self, scout: Scout) -> bool:
        return super().keeps(scout) or (scout.index == VEHICLE and not self._certain_way(scout))

    def _certain_way(self, vehicle: Scout) -> list[int]:
        """The steps from the vehicle to the goal; empty if none are known."""
        from_goal = self.proof.distances_from(self.known.goal).path(vehicle.node)
        return from_goal[::-1][1:]

    def assign(self, team: Team, now: float) -> list[Order]:
        known = self.known
        vehicle = team.scouts[VEHICLE]
        steps = self._certain_way(vehicle)
        orders = []
        if vehicle in team.free:
            errand = Errand(vehicle.node, known.goal, {}, known.sighted_from, steps)
            orders.append(Order(VEHICLE, errand, direct=bool(steps)))
            team = team.after(orders[-1])
        if steps:
            return orders  # there is nothing left to look for
        for scout in team.free:
            nodes = np.setdiff1d(known.frontier(), team.targets[VEHICLE + 1 :]).astype(np.int64)
            costs = Knowledge(known, self.proof).travel_costs(scout, nodes)
            costs += known.flight(vehicle.node, nodes) + known.flight(known.goal, nodes)
            if team.room and costs.min(initial=inf) < inf:
                errand = Errand(scout.node, nodes.item(costs.argmin()))
                orders.append(Order(scout.index, errand, direct=True))
                team = team.after(orders[-1])
        return orders
