"""The channel of a team that shares all that it sees at once, and so has one controller.

It passes sightings up and orders down, and keeps the controller's picture of the team true. Agents
name nodes as the world does, and the controller by its known map's numbers.
"""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any

from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Errand, Order, Team
from phastar_sim.sim.agent import Agent


class Dispatcher:
    asks_again_at = inf  # when an idle agent should be asked, though nothing has happened

    def __init__(self, controller: Controller, team: Team, agents: list[Agent]) -> None:
        self.controller, self.known = controller, controller.known
        self.team, self.agents, self._agent = team, agents, {a.index: a for a in agents}
        self.is_finished, size = controller.is_finished, len(team.scouts)
        self.times = [0.0]  # [revision] -> when the team came to know that much
        self.homeward: set[int] = set()
        self.recall: dict[int, Callable[[float], None]] = {}  # who carries out "go home", by agent
        self.bound = [False] * size  # [agent] -> whether its latest errand was a user's
        self._steps: list[Iterator[int] | None] = [None] * size
        self._until_seen = [False] * size  # or else until it gets to its target
        self._next: Any = None
        self._waiting_since = 0.0, 0

    def report(self, sightings: Iterable[Any], now: float) -> None:
        for sighting in sightings:
            if self.controller.observe(sighting):
                self.times.append(now)

    def arrived(self, agent: Agent, now: float) -> None:
        """It has looked, and reported whatever was new."""

    def review(self, agent: Agent, now: float) -> bool:
        """Free an agent that stands on a node, if its errand is done or no longer wanted. Returns
        whether there is anything to decide."""
        team, known, index = self.team, self.known, agent.index
        if team.waiting and self._waiting_since != (now, known.revision):
            self._ask_again()
        if self._steps[index] is not None and index not in self.homeward:
            scout = team.scouts[index]
            target = scout.target
            done = known.is_seen(target) if self._until_seen[index] else scout.node == target
            if done or not (self.bound[index] or self.controller.keeps(scout)):
                self._dismiss(index)
                team.free.insert(0, scout)
        return team.room > 0 and team.free != []

    def hand_out(self, now: float) -> None:
        if self.controller.strategy.reads_gauges:
            self.read_gauges(now)
        elif self.team.return_home:
            for scout in self.team.free:
                scout.range_left = self._agent[scout.index].range_left(now, self.team.max_time)
        for order in self.controller.decide(self.team, now):
            self.carry_out(order, now)

    def carry_out(self, order: Order, now: float) -> None:
        index, errand, team, known = order.agent, order.errand, self.team, self.known
        scout, agent = team.scouts[index], self._agent[index]
        if isinstance(errand, Errand):
            team.send(scout, errand.target)
            scout.sent_at, agent.aim = known.revision, known.ids[errand.target]
            self._steps[index] = self.controller.route(scout, errand, order.direct)
            self.bound[index] = order.binding
            self._until_seen[index] = not known.is_seen(errand.target)
            if agent.call:
                agent.wake()
        elif errand == "wait":
            team.withdraw(scout)
            team.waiting.append(scout)
            self._waiting_since = now, known.revision
        else:
            self.bound[index] = False
            self.recall[index](now)

    def read_gauges(self, time: float) -> None:
        """They show nothing that a planner may not know."""
        team = self.team
        team.fuel = sum([agent.fuel_at(time) for agent in self.agents])
        team.lost = [agent.index for agent in self.agents if agent.lost_at <= time]
        for agent in self.agents:
            scout = team.scouts[agent.index]
            scout.fuel_left = agent.left_at(there := max(time, agent.arrives))
            scout.range_left = agent.range_left(there, team.max_time) if team.return_home else inf

    def next_node(self, agent: Agent) -> int | None:
        steps = self._steps[agent.index]
        step = self._next = None if steps is None else next(steps, None)
        return None if step is None else self.known.ids[step]

    def set_out(self, agent: Agent) -> None:
        """On the step that `next_node` has just given."""
        scout = self.team.scouts[agent.index]
        scout.node, scout.arrives = self._next, agent.arrives
        self.team.travelled += agent.cost

    def is_anyone_active(self) -> bool:
        return bool(self.team.busy or self.homeward)

    def give_up_errand(self, agent: Agent, now: float) -> bool:
        """For an agent with no next step. Returns whether it had an errand, which so ended short.

        Without a chart it has seen all that it can reach. With one, only its target is cut off.
        """
        if self._steps[agent.index] is None:
            return False
        self._dismiss(agent.index)
        if self.bound[agent.index] or self.known.has_chart:
            self.carry_out(Order(agent.index, "wait"), now)
        if self.team.scouts[agent.index].sent_at < self.known.revision:
            self._ask_again()
        return True

    def drop(self, agent: Agent) -> None:
        """Take an agent off the team."""
        self.homeward.discard(agent.index)
        self._dismiss(agent.index)
        self._ask_again()

    def distance_home(self, agent: Agent, node: int) -> float:
        return self.controller.distance_home(self.team.scouts[agent.index], self.known.number(node))

    def send_home(self, agent: Agent) -> None:
        self.drop(agent)
        self.homeward.add(agent.index)
        if (scout := self.team.scouts[agent.index]).node != scout.home:
            scout.target, agent.aim = scout.home, agent.home
            self._steps[agent.index] = self.controller.route_home(scout)

    def take_back(self, agent: Agent, is_free: bool) -> None:
        scout = self.team.scouts[agent.index]
        self.homeward.remove(agent.index)
        self._steps[agent.index], scout.target = None, -1
        if is_free:
            self.team.free.insert(0, scout)

    def _dismiss(self, index: int) -> None:
        self.team.withdraw(self.team.scouts[index])
        self._steps[index] = None

    def _ask_again(self) -> None:
        """Things have changed, so those who were told to wait are free again."""
        self.team.free += self.team.waiting
        self.team.waiting = []
