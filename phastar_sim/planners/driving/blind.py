"""With no chart the vehicle's navigator feels its way to the goal, until a certain way is known.
Scouts look for one, at the unseen nodes that lie most nearly between the vehicle and the goal."""

from math import inf

import numpy as np

from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team


class Blind(Strategy):
    seeks_proof = False
    plans = ()

    def has_a_way(self, vehicle: Scout, now: float) -> bool:
        return self.proof.bounds()[0] < inf

    def keeps(self, scout: Scout) -> bool:
        return super().keeps(scout) or not (scout.index or self._certain_way(scout))

    def _certain_way(self, vehicle: Scout) -> list[int]:
        return self.proof.distances_from(self.known.goal).path(vehicle.node)[-2::-1]

    def assign(self, team: Team, now: float) -> list[Order]:
        known, vehicle, orders = self.known, team.scouts[0], []
        if vehicle in team.free:
            steps = self._certain_way(vehicle)
            errand = Errand(vehicle.node, known.goal, {}, known.sighted_from, steps)
            team = team.after(order := Order(0, errand, direct=bool(steps)))
            orders.append(order)
        for scout in team.free if not self._certain_way(vehicle) else ():
            nodes = np.setdiff1d(known.frontier(), team.targets[1:]).astype(np.int64)
            costs = Knowledge(known, self.proof).travel_costs(scout, nodes)
            costs += known.flight(vehicle.node, nodes) + known.flight(known.goal, nodes)
            if team.room and costs.min(initial=inf) < inf:
                errand = Errand(scout.node, nodes.item(costs.argmin()), {}, {})
                team = team.after(order := Order(scout.index, errand, direct=True))
                orders.append(order)
        return orders
