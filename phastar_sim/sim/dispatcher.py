"""Hands out errands, so that no more than `moving` agents have one at a time."""

from typing import Any

from phastar_sim.sim.agent import Agent
from phastar_sim.strategy.protocols import Errand, Known, Scout, Strategy, Team


class Dispatcher:
    def __init__(self, known: Known, team: Team, strategy: Strategy) -> None:
        self.known, self.team, self.strategy = known, team, strategy
        self._held: list[Scout] = []  # told to wait, until the clock moves or there is news
        self._held_at, self._targets = (0.0, 0), team.targets.data

    def review(self, agent: Agent) -> None:
        """Free an agent that stands on a node, if its errand is done or no longer wanted."""
        if self._held and self._held_at != (self.team.time, self.known.news):
            self.release()
        if agent.route:
            done = self.known.is_seen(agent.target) if agent.looking else agent.node == agent.target
            if done or not (agent.ordered or self.strategy.keeps(agent, self.team)):
                self.dismiss(agent)
                self.team.free.insert(0, agent)

    def send(self, agent: Any, errand: Errand, ordered: bool = False) -> None:
        team, known = self.team, self.known
        (self._held if agent in self._held else team.free).remove(agent)
        team.busy.append(agent)
        team.room -= 1
        if len(team.busy) > team.most_moving:
            team.most_moving += 1
        agent.target = self._targets[agent.index] = errand.target
        agent.looking, agent.sent_at = not known.is_seen(errand.target), known.news
        agent.route, agent.ordered = iter(agent.navigator.route(known, errand)), ordered
        if agent.call is not None:
            agent.wake()

    def hold(self, agent: Agent) -> None:
        self.dismiss(agent)
        self._held.append(agent)
        self._held_at = self.team.time, self.known.news

    def release(self) -> None:
        """Things have changed, so those who were told to wait are asked again."""
        self.team.free += self._held
        self._held = []

    def is_idle(self, agent: Agent) -> bool:
        return agent in self.team.free or agent in self._held

    def dismiss(self, agent: Agent) -> None:
        """Take an agent off the team."""
        if agent.route:
            self.team.busy.remove(agent)
            self.team.room += 1
        elif self.is_idle(agent):
            (self._held if agent in self._held else self.team.free).remove(agent)
        agent.route = None
        agent.target = self._targets[agent.index] = -1
