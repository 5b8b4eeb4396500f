"""The role and objective of `return_home`: no agent takes a step that it could not come home from,
on any order. So budgets are kept to by turning back in time, and do not cut the run short."""

from math import inf

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.scouting import Scouting, UntilProved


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
    """`is_foreseen`: the planner keeps to the range, so it may have a use for fuel left over."""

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
