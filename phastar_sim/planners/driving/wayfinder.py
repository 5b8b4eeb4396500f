"""The wayfinder planner prices the risk that a place is a dead end, and not that an edge is closed.

So it likes junctions with several ways on. On a small chart it also asks sampled worlds. The
vehicle waits for a scout's news if driving on would probably cost more than the wait.
"""

from dataclasses import dataclass

import numpy as np

from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.planners.driving.cost_to_go import Rule
from phastar_sim.planners.driving.driver import NEGLIGIBLE, VEHICLE
from phastar_sim.planners.driving.hindsight import Hindsight
from phastar_sim.planners.team import Scout, Team


@dataclass(frozen=True)
class Tuning:
    price: float = 2.0  # of a dead end, in typical edges
    worlds: int = 200
    trust: float = 0.35  # the weight of those sampled worlds, beside that price
    doubt: float = 1.1  # an unseen cell seems this much dearer, since it may be a wall,
    roughness: float = 0.5  # and dearer again by this share of what the cells seen have added
    most_arcs: int = 1000  # on a larger chart, sampling takes longer than it is worth


class Wayfinder(Hindsight):
    tuning = Tuning()

    def __init__(self, proof: ChartBound, seed: int) -> None:
        known, tuning = proof.known, self.tuning
        is_small = len(known.graph.arcs) <= tuning.most_arcs
        super().__init__(proof, seed, tuning.worlds if is_small else 0, tuning.trust)
        self.rule = Rule(tuning.price * known.usual_edge, dead_end_risks=np.zeros(len(known)))

    def way_from(self, source: int) -> list[int]:
        """What has not been seen is taken to be like what has."""
        known, tuning = self.known, self.tuning
        if known.by_cells:
            self.rule = Rule(doubt=tuning.doubt + tuning.roughness * known.roughness())
        elif not (known.width or len(known.prior.risks)):
            assert known.prior.costs is not None
            is_seen = known.graph.certain & (known.prior.costs < np.inf)
            closed = np.count_nonzero(known.graph.cost[is_seen] == np.inf)
            self.rule = self.rule._replace(usual_risk=closed / (is_seen.sum() + 1.0))
        return super().way_from(source)

    def waits(self, team: Team, now: float) -> bool:
        known = self.known
        places, arcs, _, _ = self.itinerary
        if team.own is not None or not len(known.prior.risks):  # no news is sure to come by radio
            return False
        if len(known.edges_from(places[0])) == 2 and places[0] != known.start:
            return False  # a mere bend: the vehicle has decided at the last junction
        risks = known.prior.risks[arcs] * ~known.graph.certain[arcs]
        ahead = (scout for scout in team.busy if scout.target in places[:-1])
        speed = team.scouts[VEHICLE].speed
        return any(self._is_worth_waiting_for(scout, risks, speed, now) for scout in ahead)

    def _is_worth_waiting_for(
        self, scout: Scout, risks: np.ndarray, speed: float, now: float
    ) -> bool:
        """Whether the vehicle should wait for news of the riskiest arc ahead of a scout.

        It should if the chance that the arc is closed, times the time that driving on would then
        have wasted, is more than the wait.
        """
        places, _, _, times = self.itinerary
        first = places.tolist().index(scout.target)
        riskiest = first + risks[first:].argmax()
        risk = risks[riskiest]
        wait = max(0, scout.arrives - now) + self.time_to_see(scout, scout.target)
        wait += (times[riskiest] - times[first]) * speed / scout.speed
        reached = min(np.searchsorted(times, now + wait), riskiest - 1)
        driven = times[reached] - now
        most_gained = 2 * risk * driven - wait  # at worst it would have to come all the way back
        if not most_gained > NEGLIGIBLE * (times[-1] - now):
            return False
        from_here, from_there = self.costs_to_go(
            places[[0, reached]], avoided=places.item(riskiest)
        )
        if from_there == np.inf:
            return False
        wasted = driven + (from_there - from_here) / speed
        return bool(risk * wasted > wait)
