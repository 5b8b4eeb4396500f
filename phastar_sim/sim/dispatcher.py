"""Hands out errands, so that no more than `moving` agents have one at a time."""

from typing import cast

from phastar_sim.sim.agent import Agent
from phastar_sim.strategy.protocols import Errand, Known, Strategy, Team


class Dispatcher:
    def __init__(self, known: Known, team: Team, strategy: Strategy) -> None:
        self.known, self.team, self.strategy = known, team, strategy

    def review(self, agent: Agent) -> None:
        """Free an agent that stands on a node, if its errand is done or no longer wanted."""
        if agent.route:
            done = self.known.is_seen(agent.target) if agent.looking else agent.node == agent.target
            if done or not self.strategy.keeps(agent, self.team):
                self.dismiss(agent)
                self.team.free.insert(0, agent)

    def hand_out(self) -> None:
        if self.team.free and self.team.room:
            for scout, errand in self.strategy.assign(self.team):
                self._send(cast(Agent, scout), errand)

    def dismiss(self, agent: Agent) -> None:
        """Take an agent off the team."""
        if agent.route:
            self.team.busy.remove(agent)
            self.team.room += 1
        elif agent in self.team.free:
            self.team.free.remove(agent)
        agent.route = None
        agent.target = self.team.targets[agent.index] = -1

    def _send(self, agent: Agent, errand: Errand) -> None:
        agent.target = self.team.targets[agent.index] = errand.target
        agent.looking, agent.sent_at = not self.known.is_seen(errand.target), self.known.news
        agent.route = iter(agent.navigator.route(self.known, errand))
        self.team.free.remove(agent)
        self.team.busy.append(agent)
        self.team.room -= 1
        if agent.call is not None and not agent.call.triggered:
            agent.call.succeed()
