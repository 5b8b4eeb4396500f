"""What prospector does alike, whether it checks routes or a tree: how its scouts walk and see."""

from dataclasses import dataclass

from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.charted.clearance import Clearance
from phastar_sim.planners.charted.router import Prices, Router
from phastar_sim.planners.charted.strides import Strides
from phastar_sim.planners.task_allocation import Intent, TaskAllocation
from phastar_sim.planners.team import Scout, Team


@dataclass(frozen=True)
class SensorTuning:
    wall_toll: float = 0.4  # the share by which a step beside a wall seems dearer
    stride: float = 0.15  # of its sensor's range: how far a scout goes before it thinks again
    sensor_power: float = 0.4  # travel falls with this power of the edges that a sensor spans


class Prospecting(TaskAllocation[Intent]):
    known: KnownChart
    tuning: SensorTuning

    def __init__(self, proof: Proof, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof, time_weight, auto)
        self.is_grid = self.known.width > 0
        self.router = Router(self.known)
        self.strides = Strides(self.known, self.tuning.stride)
        self.clearance: Clearance | None = None

    def meet(self, team: Team) -> None:
        super().meet(team)
        self.comes_home = team.return_home or team.expects_to_walk_back
        walkers = (scout for scout in team.scouts if not scout.flying)
        longest_sight = max((scout.sensor_range or 0 for scout in walkers), default=0)
        if self.is_grid and longest_sight > self.known.side:
            self.clearance = Clearance(self.known, self.tuning.wall_toll, longest_sight)

    def keeps(self, scout: Scout) -> bool:
        goes_on = scout.index in self.to_viewpoints or self.strides.is_midway(scout)
        return goes_on or super().keeps(scout)

    def off_the_walls(self, prices: Prices, scout: Scout) -> Prices:
        if self.clearance and scout.sensor_range:
            return prices._replace(tolls=self.clearance.tolls())
        return prices

    def usual_edge(self) -> float:
        return self.known.usual_edge

    def effort(self, scout: Scout) -> float:
        cost_on_foot = self.known.cost_per_length(flying=False)
        edges_spanned = max(1.0, (scout.sensor_range or 0) * cost_on_foot / self.known.usual_edge)
        effort = edges_spanned**-self.tuning.sensor_power
        return effort / cost_on_foot if scout.flying else effort
