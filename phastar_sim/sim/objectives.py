"""An *objective* says when the search stops, and when the clock does."""

from math import inf
from typing import Literal, NamedTuple, cast

import simpy

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.planners.driving.driver import VEHICLE, DrivingStrategy
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher


class Objective:
    """By default the run ends once the planner has finished, or a budget is spent."""

    world_changes = False
    has_visits = False  # `on_arrival` is called at each node, and may open a way

    def __init__(self, channel: Dispatcher) -> None:
        self.channel = channel
        self.max_time = channel.team.max_time
        self.max_fuel = channel.team.max_fuel
        self.searching = True  # as `is_searching` last found
        self.ends_at = self.max_time  # the clock goes no further
        self.proof_time = inf
        self.watches_fuel = self.max_fuel < inf
        self.out_of_fuel = False  # max_fuel has ended the search, though not the run
        self._is_finished = channel.is_finished

    def is_searching(self, now: float) -> bool:
        """Look whether the objective is met, and if so stop the search."""
        if self.searching and self._is_finished():
            self.proof_time = now
            self.stop_searching(now)
        return self.searching

    def stop_searching(self, now: float) -> None:
        self.searching = False
        self.ends_at = now  # whoever else arrives just now still reports

    def latest_wait(self, now: float) -> float:
        """Until when the budgets let agents stand about, if `ends_at` does not see to that."""
        return inf

    def watch_fuel(self, clock: simpy.Environment) -> None:
        """After each event: when will the fuel be spent, if everyone carries on as they are?"""
        if not self.searching:
            return
        agents = self.channel.agents
        now = clock.now
        left = self.max_fuel - sum(agent.fuel_at(now) for agent in agents)
        rate = sum(agent.burn_rate_after(now) for agent in agents)
        spent_at = now + max(0.0, left) / rate if rate else inf
        # A budget that is just enough for the next arrival must not miss it by rounding.
        if spent_at < clock.peek() <= spent_at * (1 + ROUNDING):
            spent_at = clock.peek()
        self.ends_at = min(self.max_time, spent_at)


class UntilArrived(Objective):
    """The run ends when the vehicle is at the goal, is lost, or knows that it has no way there."""

    def __init__(self, channel: Dispatcher, of_vehicle: Dispatcher) -> None:
        """The two channels are one, unless there is a radio."""
        super().__init__(channel)
        self.of_vehicle = of_vehicle
        self.vehicle = of_vehicle.agents[VEHICLE]
        self._goal = of_vehicle.known.place(of_vehicle.known.goal)
        self.driver = cast(DrivingStrategy, of_vehicle.controller.strategy)
        self.status: Literal["arrived", "unreachable", "stopped"] = "stopped"

    def is_searching(self, now: float) -> bool:
        channel, vehicle = self.of_vehicle, self.vehicle
        channel.controller.proof.is_complete()  # so that the record has its bounds at each instant
        if not self.searching:
            return False
        if vehicle.node == self._goal and vehicle.arrives <= now:
            self.status = "arrived" if vehicle.arrives <= vehicle.lost_at else "stopped"
        elif not self.driver.replan(channel.team.scouts[VEHICLE], now) and not self._may_hope():
            self.status = "unreachable"
        if self.status != "stopped" or vehicle.lost_at <= now:
            self.stop_searching(now)
        return self.searching

    def _may_hope(self) -> bool:
        """Whether a way could open before the vehicle is ready to take it."""
        vehicle = self.vehicle
        is_visiting = self.has_visits and vehicle.has_looked and vehicle.aim >= 0
        return not vehicle.is_ready and (self.world_changes or is_visiting)


class _Commitment(NamedTuple):
    fuel: float  # the most that the team will have burnt, if it goes home after the next step
    idle_rate: float  # of the whole team
    until_all_stand: float


class UntilHome(Objective):
    """The clock stops only when everyone is back. The proof may be completed on the way."""

    def __init__(self, channel: Dispatcher) -> None:
        super().__init__(channel)
        self.ends_at = inf
        self.watches_fuel = False  # `keep_to_max_fuel` looks ahead instead

    def is_searching(self, now: float) -> bool:
        if self._is_finished() and self.proof_time == inf:
            self.proof_time = now
            self.stop_searching(now)
        return self.searching

    def stop_searching(self, now: float) -> None:
        self.searching = False
        for agent in self.channel.agents:
            agent.wake()

    def keep_to_max_fuel(self, mover: Agent, node: int, cost: float, now: float) -> None:
        """End the search unless `max_fuel` would still bring everybody home after this step."""
        if self.searching and not self.has_fuel_for(mover, node, cost, now):
            self.out_of_fuel = True
            self.stop_searching(now)

    def stop_if_fuel_is_spent(self, now: float) -> None:
        """End the search if `max_fuel` leaves no more time to stand about."""
        if self.searching and self._spent_at(now) <= now * (1 + 1e-9):
            self.out_of_fuel = True
            self.stop_searching(now)

    def latest_wait(self, now: float) -> float:
        return min(self.max_time, self._spent_at(now))

    def _spent_at(self, now: float) -> float:
        """When `max_fuel` would just bring everybody home, if all stood still after their moves."""
        if self.max_fuel == inf:
            return inf
        fuel, idle_rate, until_all_stand = self._commitment(None, -1, 0.0, now)
        spare_time = (self.max_fuel - fuel) / idle_rate if idle_rate else inf
        return max(now, now + until_all_stand + spare_time)

    def has_fuel_for(self, mover: Agent, node: int, cost: float, now: float) -> bool:
        if self.max_fuel == inf:
            return True
        for agent in self.channel.agents:
            if agent.index in self.channel.set_apart:
                agent.wake()  # a step leaves it less time to stand
        return self._commitment(mover, node, cost, now).fuel <= self.max_fuel * (1 + ROUNDING)

    def _commitment(self, mover: Agent | None, node: int, cost: float, now: float) -> _Commitment:
        fuel = 0.0  # burnt by the time that all are home, but for their idling from now on
        idle_rate = 0.0  # of the whole team
        until_all_stand = 0.0
        longest_way_home = 0.0  # in time
        for agent in self.channel.agents:
            free_at = max(now, agent.arrives)
            fuel += agent.fuel_at(free_at)
            if agent.lost_at < inf:
                continue
            step = cost if agent is mover else 0.0
            back = self.channel.distance_home(agent, node if agent is mover else agent.node)
            fuel += agent.fuel_rate * (step + back)
            idle_rate += agent.idle_rate
            duration = step / agent.slowest + agent.look_time if step else 0.0
            until_all_stand = max(until_all_stand, free_at + duration - now)
            longest_way_home = max(longest_way_home, back / agent.slowest)
        # At worst they all stand by while one goes home to refuel, and again while another does.
        idling = idle_rate * (until_all_stand + 2 * longest_way_home)
        return _Commitment(fuel + idling, idle_rate, until_all_stand)
