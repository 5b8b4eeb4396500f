"""The wayfinder planner. It prices the risk that a place is a dead end, and not that an edge is
closed, so it likes junctions with several ways on. On a small chart it also asks sampled worlds. It
waits for a scout's news if driving on would probably cost more than the wait.
"""

from dataclasses import dataclass

import numpy as np

from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.planners.driving.driver import NEGLIGIBLE, Hindsight, Rule
from phastar_sim.planners.team import Team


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
        super().__init__(proof, seed, tuning.worlds * is_small, tuning.trust)
        self.rule = Rule(tuning.price * known.usual_edge, stuck=np.zeros(len(known)))

    def way_from(self, source: int) -> list[int]:
        """What has not been seen is taken to be like what has."""
        known, tuning = self.known, self.tuning
        if known.by_cells:
            self.rule = Rule(doubt=tuning.doubt + tuning.roughness * known.roughness())
        elif not (known.width or len(known.prior.risks)):
            seen = known.graph.certain & (known.prior.costs < np.inf)
            closed = np.count_nonzero(known.graph.cost[seen] == np.inf)
            self.rule = self.rule._replace(usual_risk=closed / (seen.sum() + 1.0))
        return super().way_from(source)

    def waits(self, team: Team, now: float) -> bool:
        """For news of the riskiest arc ahead of a scout: is the chance that it is closed, times
        what driving on would then have wasted, above the wait?"""
        known, speed, (places, arcs, _, times) = self.known, team.scouts[0].speed, self.plan
        if team.own is not None or not len(known.prior.risks):  # no news is sure to come by radio
            return False
        if len(known.edges_from(places[0])) == 2 and places[0] != known.start:
            return False  # a mere bend: it has decided at the last junction
        risks = known.prior.risks[arcs] * ~known.graph.certain[arcs]
        for scout in [scout for scout in team.busy if scout.target in places[:-1]]:
            first = places.tolist().index(scout.target)
            step = first + risks[first:].argmax()
            wait = max(0, scout.arrives - now) + self.time_to_see(scout, scout.target)
            wait += (times[step] - times[first]) * speed / scout.speed
            reached = min(np.searchsorted(times, now + wait), step - 1)
            driven = times[reached] - now
            # At worst it would have to come all the way back.
            if 2 * risks[step] * driven - wait > NEGLIGIBLE * (times[-1] - now):
                here, there = self.costs_to_go(places[[0, reached]], avoided=places.item(step))
                if there < np.inf and risks[step] * (driven + (there - here) / speed) > wait:
                    return True
        return False
