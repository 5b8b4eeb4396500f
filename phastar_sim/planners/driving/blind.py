"""A drive without a chart. The navigator feels its way to the goal, until a certain way is known.

Scouts look for such a way, at the unseen nodes that lie most nearly between vehicle and goal.
"""

from math import inf

import numpy as np

from phastar_sim.knowledge.directions import BACKWARD, FORBIDDEN
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.knowledge.travel import Travel
from phastar_sim.planners.driving.driver import VEHICLE, DrivingStrategy
from phastar_sim.planners.team import Errand, Order, Scout, Team


class Blind(DrivingStrategy):
    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self._to_goal = proof.distances_from(self.known.goal, BACKWARD)
        self._travel = Travel(self.known, against=FORBIDDEN)

    def replan(self, vehicle: Scout, now: float) -> bool:
        return self.proof.bounds().lower < inf and not self._is_trapped(vehicle)

    def _is_trapped(self, vehicle: Scout) -> bool:
        """One-way streets can leave the vehicle with no way on, though the start has one."""
        known = self.known
        to_goal = self._to_goal.distances()[: len(known)]
        if not known.traffic.directed or to_goal[vehicle.node] < inf:
            return False
        unseen = known.unseen()
        ways_on, _ = self._travel.nearest(vehicle.node, unseen, 1)
        return not (len(ways_on) and (to_goal[unseen] < inf).any())

    def keeps(self, scout: Scout) -> bool:
        return super().keeps(scout) or (scout.index == VEHICLE and not self._certain_way(scout))

    def _certain_way(self, vehicle: Scout) -> list[int]:
        """The steps from the vehicle to the goal; empty if none are known."""
        return self._to_goal.path(vehicle.node)[::-1][1:]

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
