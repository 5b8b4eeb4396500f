"""With `return_home`, no agent takes a step that it could not come home from, on any order."""

from collections.abc import Iterator, Sequence
from math import inf

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent, fly_at_the_bound, walk
from phastar_sim.strategy.proofs.certain import Homeways
from phastar_sim.strategy.protocols import Errand, Known


class Tether:
    def __init__(
        self,
        known: Known,
        homeways: Homeways,
        agents: Sequence[Agent],
        budgets: tuple[float, float],
        is_foreseen: bool,
    ) -> None:
        self.is_foreseen = is_foreseen  # by the planner, which may have a use for the fuel left
        self.out_of_fuel = False  # max_fuel has ended the search
        self.known, self.homeways, self.agents = known, homeways, agents
        self.max_time, self.max_fuel = budgets

    def way_home(self, agent: Agent, node: int) -> float:
        if agent.motion is walk:
            return self.homeways[agent.home].distances().item(node)
        rate = self.known.bound.scale if agent.motion is fly_at_the_bound else 1.0
        return rate * float(self.known.flight(node, agent.home))

    def route_home(self, agent: Agent) -> Iterator[int]:
        if agent.motion is walk:
            return reversed(self.homeways[agent.home].path(agent.node)[:-1])
        return iter(agent.navigator.route(self.known, Errand(agent.node, agent.home, {}, {})))

    def range_left(self, agent: Agent, now: float) -> float:
        """How far it can still travel, on its fuel and in the time that is left."""
        return min(agent.range_on_tank(now), (self.max_time - now) * agent.speed)

    def allows(self, agent: Agent, node: int, cost: float, now: float) -> bool:
        return cost + self.way_home(agent, node) <= self.range_left(agent, now) * (1 + ROUNDING)

    def must_leave_by(self, agent: Agent, now: float) -> float:
        if agent.node == agent.home:
            return inf
        way = self.way_home(agent, agent.node)
        spare = agent.left_at(now) - agent.fuel_rate * way
        by_fuel = now + spare / agent.idle_rate if agent.idle_rate else inf
        return max(now, min(by_fuel, self.max_time - way / agent.speed))

    def team_can_afford(self, mover: Agent, node: int, cost: float, now: float) -> bool:
        """Would `max_fuel` still bring everybody home after this step?"""
        if self.max_fuel == inf:
            return True
        fuel = latest = longest = idling = 0.0
        for agent in self.agents:
            free_at = max(now, agent.arrives)
            fuel += agent.fuel_at(free_at)
            if agent.lost_at == inf:
                step, at = (cost, node) if agent is mover else (0.0, agent.node)
                way = self.way_home(agent, at)
                fuel += agent.fuel_rate * (step + way)
                latest = max(latest, free_at + step / agent.speed - now)
                longest, idling = max(longest, way / agent.speed), idling + agent.idle_rate
        # At worst they all stand by while one goes home to refuel, and again while another does.
        return fuel + idling * (latest + 2 * longest) <= self.max_fuel * (1 + ROUNDING)
