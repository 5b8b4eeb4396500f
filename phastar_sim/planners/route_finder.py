"""Once a tree's links are proved, scouts go for what its route still lacks among one-way streets.

Each takes the nearest of the nodes that tree_route.py names, and that no other is heading for.
"""

from collections.abc import Sequence

import numpy as np

from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.knowledge.travel import Travel
from phastar_sim.planners.task_allocation import Outlook, TaskAllocation
from phastar_sim.planners.team import Bid, Scout, Team


class RouteFinder(TaskAllocation[None]):
    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self._travel = Travel(self.known, self.known.against)

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        nodes, detours = self.proof.missing
        is_free = ~np.isin(nodes, self.targets_of_peers(scouts[0], team))
        nodes, detours = nodes[is_free], detours[is_free]
        best, least = None, np.inf
        for scout in scouts if len(nodes) else ():
            if scout.flying:
                distances = self.known.flight(scout.node, nodes)
            else:
                distances = self._travel.costs(scout.node, nodes)
            row = (distances + detours).argmin()
            if distances[row] + detours[row] < least:
                least = distances[row] + detours[row]
                node = nodes.item(row)
                path = [scout.node, node] if scout.flying else self._travel.path_to(node)
                best = Bid(path, distances.item(row))
        return best

    def outlook(self, team: Team) -> Outlook:
        """A gap in the route is thought to be as long as the longest link."""
        trip = self.usual_edge()
        return Outlook(trip, trip, trip)

    def usual_edge(self) -> float:
        """The longest link stands in for it, since a gap is crossed mostly on old ground."""
        floors = self.queries["floor"]
        return floors[floors < np.inf].max(initial=0) or 1.0

    def effort(self, scout: Scout) -> float:
        return 1.0
