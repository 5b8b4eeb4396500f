"""A *role* says what one agent does, and an *objective* when the search and the clock stop."""

from math import inf
from typing import Any

import simpy

from phastar_sim.graph import ROUNDING
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher


class UntilProved:
    """The run ends once the answer is proved, or a budget is spent."""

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
    """A scout follows orders, and is lost where it runs dry."""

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


class UntilArrived(UntilProved):
    """The run ends when the vehicle, agent 0, is at the goal, is lost, or knows that it has no way
    there. `own` is its channel."""

    def __init__(self, channel: Dispatcher, own: Dispatcher) -> None:
        super().__init__(channel, channel.team.max_time, channel.team.max_fuel)
        self.own, self.vehicle, self.status = own, own.agents[0], "stopped"

    def is_searching(self, now: float) -> bool:
        own, vehicle = self.own, self.vehicle
        driver: Any = own.controller.strategy
        own.controller.proof.is_complete()  # the record has its bounds at each instant
        if self.searching:
            if vehicle.node == own.known.ids[own.known.goal] and vehicle.arrives <= now:
                self.status = "arrived" if vehicle.arrives <= vehicle.lost_at else "stopped"
            elif not driver.has_a_way(own.team.scouts[0], now):
                self.status = "unreachable"
            if self.status != "stopped" or vehicle.lost_at <= now:
                self.stop_searching(now)
        return self.searching


class UntilHome(UntilProved):
    """The clock stops only when everyone is back. The proof may be completed on the way."""

    def __init__(self, channel: Dispatcher, max_time: float, max_fuel: float) -> None:
        super().__init__(channel, max_time, max_fuel)
        self.ends_at, self.watches_fuel = inf, False

    def is_searching(self, now: float) -> bool:
        if self.is_met() and self.proof_time == inf:
            self.proof_time = now
            self.stop_searching(now)
        return self.searching

    def stop_searching(self, now: float) -> None:
        self.searching = False
        for agent in self.channel.agents:
            agent.wake()

    def keep_to_max_fuel(self, mover: Agent, node: int, cost: float, now: float) -> None:
        """End the search unless `max_fuel` would still bring everybody home after this step."""
        if self.max_fuel == inf or not self.searching:
            return
        fuel = latest = longest = idling = 0.0
        for agent in self.channel.agents:
            free_at = max(now, agent.arrives)
            fuel += agent.fuel_at(free_at)
            if agent.lost_at == inf:
                step, at = (cost, node) if agent is mover else (0.0, agent.node)
                back = self.channel.distance_home(agent, at)
                fuel += agent.fuel_rate * (step + back)
                latest = max(latest, free_at + step / agent.speed - now)
                longest, idling = max(longest, back / agent.speed), idling + agent.idle_rate
        # At worst they all stand by while one goes home to refuel, and again while another does.
        if not fuel + idling * (latest + 2 * longest) <= self.max_fuel * (1 + ROUNDING):
            self.out_of_fuel = True
            self.stop_searching(now)


class RoundTrip(Scouting):
    """With `return_home` no agent takes a step that it could not come home from, on any order.
    `is_foreseen`: the planner keeps to the range, so it may have a use for fuel left over."""

    objective: UntilHome

    def __init__(self, agent: Agent, objective: UntilHome, is_foreseen: bool) -> None:
        super().__init__(agent, objective, objective.channel)
        self.is_foreseen, self.is_homeward = is_foreseen, False
        self._known_when_last_home = -1  # the revision, if it had to turn back before
        self.channel.recall[agent.index] = self._recall

    def goes_on(self, now: float) -> bool:
        searching, is_home = self.objective.is_searching(now), self.agent.node == self.agent.home
        if self.is_homeward and is_home:
            self._come_home()
        elif not (searching or self.is_homeward or is_home):
            self._turn_back(now)
        return searching or not is_home

    def allows(self, node: int, cost: float, now: float) -> bool:
        if self.is_homeward:
            return True
        range_left = self.agent.range_left(now, self.objective.max_time)
        if cost + self.channel.distance_home(self.agent, node) <= range_left * (1 + ROUNDING):
            self.objective.keep_to_max_fuel(self.agent, node, cost, now)
        else:
            self._turn_back(now)
        return self.objective.searching and not self.is_homeward

    def waits_until(self, now: float) -> float:
        if (agent := self.agent).node == agent.home:
            return inf
        back = self.channel.distance_home(agent, agent.node)
        spare = agent.left_at(now) - agent.fuel_rate * back
        by_fuel = now + spare / agent.idle_rate if agent.idle_rate else inf
        return max(now, min(by_fuel, self.objective.max_time - back / agent.speed))

    def stop_waiting(self, time: float) -> None:
        self._turn_back(time)

    def _recall(self, now: float) -> None:
        self._known_when_last_home = -1
        self._turn_back(now)
        self.agent.wake()

    def _turn_back(self, now: float) -> None:
        self.is_homeward = True
        self.channel.send_home(self.agent)
        self.objective.keep_to_max_fuel(self.agent, self.agent.node, 0.0, now)

    def _come_home(self) -> None:
        """It may try again, unless its last try was cut short and showed nothing new."""
        agent, revision = self.agent, self.channel.known.revision
        may_go_again = agent.refuels or (self.is_foreseen and not self.channel.bound[agent.index])
        self.channel.take_back(agent, may_go_again and self._known_when_last_home < revision)
        self.is_homeward, self._known_when_last_home = False, revision
