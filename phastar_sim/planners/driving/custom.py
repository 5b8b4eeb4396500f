"""A drive in which a user's planner gives the orders, the vehicle's included."""

from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.custom import CustomTeam, TeamPlanner
from phastar_sim.planners.driving.blind import Blind
from phastar_sim.planners.driving.driver import Driver, DrivingStrategy
from phastar_sim.planners.team import Scout


class CustomDrive(CustomTeam, DrivingStrategy):
    def __init__(self, proof: Proof, planner: TeamPlanner) -> None:
        super().__init__(proof, planner)
        # It gives no orders, but tells when the vehicle has no way left.
        self._judge = Driver(proof) if isinstance(proof, ChartBound) else Blind(proof)

    def replan(self, vehicle: Scout, now: float) -> bool:
        return self._judge.replan(vehicle, now)
