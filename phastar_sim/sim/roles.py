"""A *role* says what one agent may do, whatever its orders are."""

from math import inf

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.objectives import Objective, UntilHome


class Scouting:
    """A scout follows orders, and is lost where it runs dry."""

    def __init__(self, agent: Agent, objective: Objective, channel: Dispatcher) -> None:
        self.agent = agent
        self.objective = objective
        self.channel = channel

    def goes_on(self, now: float) -> bool:
        """Whether the agent still has a part in the run."""
        return self.objective.is_searching(now)

    def has_a_part(self, now: float) -> bool:
        """As `goes_on`, but for an agent that is kept at a node, and so cannot turn back yet."""
        return self.objective.is_searching(now)

    def stops_to_look(self, now: float) -> bool:
        """Whether what is in view is worth the agent's `look_time`."""
        return self.objective.is_searching(now)

    def pass_by(self, now: float) -> None:
        """The agent will leave its node without a look."""

    def try_step(self, node: int, cost: float, now: float) -> bool:
        """Whether the agent goes ahead with a step. If not, the role has changed its fate or its
        errand, and the engine asks again what it is to do."""
        agent = self.agent
        if agent.tank == inf:
            return True
        allowed = agent.burnt_when_filled + agent.tank
        if agent.fuel_at(now) + agent.fuel_rate * cost > allowed * (1 + ROUNDING):
            agent.fail_at = now  # it runs dry here
        return now < agent.fail_at

    def waits_until(self, now: float) -> float:
        """The latest time to which the agent can stand idle."""
        agent = self.agent
        return now + agent.left_at(now) / agent.idle_rate if agent.idle_rate else inf

    def stop_waiting(self, time: float) -> None:
        """The time that `waits_until` gave has come."""
        self.agent.fail_at = time

    def stands_until(self, now: float) -> float:
        """As `waits_until`, for an agent that is kept at a node, and that nobody can call."""
        return min(self.waits_until(now), self.objective.latest_wait(now))

    def stop_standing(self, now: float) -> None:
        """The time that `stands_until` gave has come."""
        self.stop_waiting(now)


class RoundTrip(Scouting):
    """With `return_home` no agent takes a step that it could not come home from, on any order."""

    objective: UntilHome

    def __init__(self, agent: Agent, objective: UntilHome, planner_heeds_range: bool) -> None:
        """A planner that heeds the range may have a use for fuel that an agent brings home."""
        super().__init__(agent, objective, objective.channel)
        self.planner_heeds_range = planner_heeds_range
        self.is_homeward = False
        self._is_on_a_detour = False  # it goes home with the traffic, which may be the longer way
        self._known_when_last_home = -1  # the revision, if the agent had to turn back before
        self._turned_back_at = inf
        self.channel.recall[agent.index] = self._recall

    def goes_on(self, now: float) -> bool:
        searching = self.objective.is_searching(now)
        is_home = self.agent.node == self.agent.home
        if self.is_homeward and is_home:
            self._come_home()
        elif not (searching or self.is_homeward or is_home):
            self._turn_back(now)
        return searching or not is_home

    def has_a_part(self, now: float) -> bool:
        return self.objective.is_searching(now) or self.agent.node != self.agent.home

    def stops_to_look(self, now: float) -> bool:
        """On the way home, only a detour leads over ground that is not certain."""
        if self.is_homeward:
            return self._is_on_a_detour and self.agent.node != self.agent.home
        may_need_a_detour = self.channel.known.traffic.binds_scouts and self.has_a_part(now)
        return self.objective.is_searching(now) or may_need_a_detour

    def pass_by(self, now: float) -> None:
        if not self.is_homeward:
            self._turn_back(now)
        if self._is_on_a_detour:
            self._is_on_a_detour = False
            self.channel.send_home(self.agent, shortest=True)

    def try_step(self, node: int, cost: float, now: float) -> bool:
        if self.is_homeward:
            return not self._is_on_a_detour or self._try_detour(node, cost, now)
        if self._can_come_home_after(node, cost, now):
            self.objective.keep_to_max_fuel(self.agent, node, cost, now)
        else:
            self._turn_back(now)
        return self.objective.searching and not self.is_homeward

    def _can_come_home_after(self, node: int, cost: float, now: float) -> bool:
        range_left = self.agent.range_left(now, self.objective.max_time)
        return cost + self.channel.distance_home(self.agent, node) <= range_left * (1 + ROUNDING)

    def _try_detour(self, node: int, cost: float, now: float) -> bool:
        """Once it can afford no other, the agent takes the shortest way, even if unlawful."""
        team_has_fuel = self.objective.has_fuel_for(self.agent, node, cost, now)
        self._is_on_a_detour = team_has_fuel and self._can_come_home_after(node, cost, now)
        if not self._is_on_a_detour:
            self.channel.send_home(self.agent, shortest=True)
        return self._is_on_a_detour

    def waits_until(self, now: float) -> float:
        agent = self.agent
        if agent.node == agent.home:
            return inf
        back = self.channel.distance_home(agent, agent.node)
        spare_fuel = agent.left_at(now) - agent.fuel_rate * back
        by_fuel = now + spare_fuel / agent.idle_rate if agent.idle_rate else inf
        by_time = self.objective.max_time - back / agent.slowest
        return max(now, min(by_fuel, by_time))

    def stop_waiting(self, time: float) -> None:
        self._turn_back(time)

    def stop_standing(self, now: float) -> None:
        self.objective.stop_if_fuel_is_spent(now)
        if not self.is_homeward:
            self._turn_back(now)

    def _recall(self, now: float) -> None:
        """The planner itself has said "go home"."""
        self._known_when_last_home = -1
        self._turn_back(now)
        self.agent.wake()

    def _turn_back(self, now: float) -> None:
        self.is_homeward = True
        self._turned_back_at = now
        self._is_on_a_detour = self.channel.known.traffic.binds_scouts
        self.channel.send_home(self.agent, shortest=not self._is_on_a_detour)
        self.objective.keep_to_max_fuel(self.agent, self.agent.node, 0.0, now)

    def _come_home(self) -> None:
        """The agent may try again, unless its last try was cut short and showed nothing new."""
        agent = self.agent
        revision = self.channel.known.revision
        was_planned_in_range = self.planner_heeds_range and not self.channel.is_binding[agent.index]
        has_news = self._known_when_last_home < revision
        has_new_fuel = agent.refuels or agent.refuelled_at >= self._turned_back_at
        self.channel.welcome_home(agent, (has_new_fuel or was_planned_in_range) and has_news)
        self.is_homeward = False
        self._known_when_last_home = revision
