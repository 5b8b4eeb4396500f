"""The plain role and objective: go where sent, until the answer is proved or a budget is spent."""

from math import inf

import simpy

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher


class UntilProved:
    """An objective says when the search is over, and when the clock stops."""

    def __init__(self, channel: Dispatcher, max_time: float, max_fuel: float) -> None:
        self.channel, self.max_time, self.max_fuel = channel, max_time, max_fuel
        self.proof_time: float = inf
        self.searching, self.ends_at = True, max_time
        self.is_met = channel.is_finished
        self.watches_fuel = max_fuel < inf
        self.out_of_fuel = False  # max_fuel has ended the search, though not the run

    def is_searching(self, now: float) -> bool:
        if self.searching and self.is_met():
            self.proof_time = now
            self.stop_searching(now)
        return self.searching

    def stop_searching(self, now: float) -> None:
        self.searching, self.ends_at = False, now  # whoever else arrives just now still reports

    def watch_fuel(self, clock: simpy.Environment) -> None:
        """After each event: when will the fuel be spent, if everyone carries on as they are?"""
        if self.searching:
            agents, now = self.channel.agents, clock.now
            left = self.max_fuel - sum(agent.fuel_at(now) for agent in agents)
            rate = sum(agent.burn_rate_after(now) for agent in agents)
            end = now + max(0.0, left) / rate if rate else inf
            # A budget that is just enough for the next arrival must not miss it by rounding.
            end = clock.peek() if end < clock.peek() <= end * (1 + ROUNDING) else end
            self.ends_at = min(self.max_time, end)


class Scouting:
    """A role says what one agent does. A scout follows orders, and is lost where it runs dry."""

    def __init__(self, agent: Agent, objective: UntilProved, channel: Dispatcher) -> None:
        self.agent, self.objective, self.channel = agent, objective, channel

    def goes_on(self, now: float) -> bool:
        return self.objective.is_searching(now)

    def allows(self, node: int, cost: float, now: float) -> bool:
        """May it take this step? If not, the engine asks again what it is to do."""
        if (agent := self.agent).tank == inf:
            return True
        if agent.fuel_at(now) + agent.fuel_rate * cost > agent.tank * (1 + ROUNDING):
            agent.fail_at = now
        return now < agent.fail_at

    def waits_until(self, now: float) -> float:
        """The latest time to which it can stand idle."""
        agent = self.agent
        return now + agent.left_at(now) / agent.idle_rate if agent.idle_rate else inf

    def stop_waiting(self, time: float) -> None:
        self.agent.fail_at = time
