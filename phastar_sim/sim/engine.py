"""The SimPy world: one process per agent, a clock, and a log of every move."""

from collections.abc import Callable, Generator, Sequence
from math import inf
from typing import Any

import simpy

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.senses import Senses

Process = Generator[simpy.Event, Any, None]
Progress = Callable[[float, int], object]  # is told the clock and the number of nodes explored

EVENTS_PER_REPORT = 2000


class Simulation:
    def __init__(
        self,
        agents: Sequence[Agent],
        senses: Senses,
        dispatcher: Dispatcher,
        is_finished: Callable[[], bool],
    ) -> None:
        self.agents, self.senses = agents, senses
        self.known, self.team = dispatcher.known, dispatcher.team
        self.dispatcher, self.is_finished = dispatcher, is_finished
        self.env = simpy.Environment()
        # agent, source, target, depart, arrive, and the target of the errand
        self.moves: list[tuple[int, int, int, float, float, int]] = []
        self.stood_on: dict[int, None] = {}  # in order
        self.news_times: list[float] = []
        self.over = False
        self.out_of_budget = False
        self.time = 0.0
        self._moves_at_last_news = 0

    def run(self, max_time: float, max_fuel: float, progress: Progress | None) -> None:
        env = self.env
        for agent in self.agents:
            self._look(agent, 0.0)
            env.process(self._scout(agent))
        end, events = max_time, 0
        while (upcoming := env.peek()) <= end and upcoming < inf:
            env.step()
            if self.over:
                end = env.now  # whoever else arrives at this instant still reports
            elif max_fuel < inf:
                end = min(max_time, self._time_when_spent(max_fuel))
            events += 1
            if progress and events % EVENTS_PER_REPORT == 0:
                progress(env.now, len(self.stood_on))
        self.out_of_budget = not self.over and end < inf
        self.time = float(end if self.out_of_budget else env.now)
        self.moves = [move for move in self.moves if move[3] < self.time or move[4] <= self.time]

    def _scout(self, agent: Agent) -> Process:
        """An agent's life: ask, walk, look, report."""
        env, dispatcher = self.env, self.dispatcher
        now = 0.0
        while not self.over:
            if self.is_finished():
                self.over = True
                return
            if now >= agent.fail_at:
                return self._lose(agent, agent.fail_at)
            self.team.time = now
            dispatcher.review(agent)
            dispatcher.hand_out()
            node = None if agent.route is None else next(agent.route, None)
            if node is None:
                if agent.route:  # it has seen all that it can reach
                    dispatcher.dismiss(agent)
                    dispatcher.hand_out()
                yield from self._wait(agent)
                now = env.now
                continue
            cost = agent.motion(self.known, agent.node, node)
            if agent.tank < inf and not self._can_afford(agent, cost):
                return self._lose(agent, now)
            source = agent.node
            agent.set_out(node, cost, now)
            self.moves.append((agent.index, source, node, now, agent.arrives, agent.target))
            if agent.arrives > agent.fail_at:
                yield from self._until(agent.fail_at)
                return self._lose(agent, agent.fail_at)
            yield env.timeout(cost / agent.speed)
            now = agent.arrives
            self._look(agent, now)
            if env.peek() == now:
                yield env.timeout(0)  # decide only when all who arrive now have reported

    def _look(self, agent: Agent, now: float) -> None:
        known = self.known
        self.stood_on[agent.node] = None
        for sighting in self.senses.look(agent, known.ids[agent.node]):
            known.learn(sighting)
            self.news_times.append(now)
            self._moves_at_last_news = len(self.moves)
        if len(self.moves) - self._moves_at_last_news > 100_000:
            self._check_for_circles()

    def _wait(self, agent: Agent) -> Process:
        """Stand until called, or until the agent fails or its idling empties the tank."""
        if not self.team.busy:
            self.over = True  # nobody has anything left to do
            return
        env, limit = self.env, agent.can_wait_until(self.env.now)
        call = agent.call = env.event()
        yield call if limit == inf else call | env.timeout(limit - env.now)
        agent.call = None
        if not call.triggered:
            agent.fail_at = min(limit, env.now)

    def _until(self, time: float) -> Process:
        """Wait until that time, and until all who arrive just then have reported."""
        while self.env.now < time:  # the sum may fall short by rounding
            yield self.env.timeout(time - self.env.now)
        yield self.env.timeout(0)

    def _lose(self, agent: Agent, time: float) -> None:
        agent.lost_at = min(time, self.env.now)
        self.over = self.over or self.is_finished()
        if not self.over:
            self.dispatcher.dismiss(agent)
            self.dispatcher.hand_out()
            self.over = not self.team.busy

    def _can_afford(self, agent: Agent, cost: float) -> bool:
        return agent.fuel_at(self.env.now) + agent.fuel_rate * cost <= agent.tank * (1 + ROUNDING)

    def _time_when_spent(self, budget: float) -> float:
        """When the team's fuel reaches the budget, if everyone carries on as they are."""
        now = self.env.now
        left = budget - sum(agent.fuel_at(now) for agent in self.agents)
        rate = sum(agent.burn_rate_after(now) for agent in self.agents)
        if not rate:
            return inf
        end = now + max(0.0, left) / rate
        # A budget that is just enough for the next arrival must not miss it by rounding.
        upcoming = self.env.peek()
        return upcoming if end < upcoming <= end * (1 + ROUNDING) else end

    def _check_for_circles(self) -> None:
        fruitless = len(self.moves) - self._moves_at_last_news
        if fruitless > 20 * len(self.known) * len(self.agents):
            raise PhastarError(
                f"the navigator made {fruitless:,} moves without reaching a new node: "
                "it seems to go in circles"
            )
