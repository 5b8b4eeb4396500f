"""Users' orders to agents, from a loop of their own or from a team planner."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, Protocol

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.engine import Simulation
from phastar_sim.strategy.knowledge import Knowledge
from phastar_sim.strategy.protocols import Errand, Order, Scout, Team

_SHOWN = [field.name for field in fields(Scout)]


class TeamPlanner(Protocol):
    """Decides who goes where. The mission ends when what is known is a proof."""

    def plan(self, known: Knowledge, team: list[Scout], time: float) -> Mapping[int, int | None]:
        """A target for each free agent, by its index. None, or no entry, tells it to wait."""


class Orders:
    def __init__(self, simulation: Simulation, known: Knowledge) -> None:
        self.simulation, self.known = simulation, known

    def team(self, time: float) -> list[Scout]:
        """A copy of each agent that is not lost, with nothing that a planner may not know."""
        return [
            self._shown(agent, time) for agent in self.simulation.agents if agent.lost_at > time
        ]

    def _shown(self, agent: Agent, time: float) -> Scout:
        scout, there = (
            Scout(**{name: getattr(agent, name) for name in _SHOWN}),
            max(time, agent.arrives),
        )
        scout.fuel_left, scout.free = agent.left_at(there), agent in self.simulation.team.free
        if tether := self.simulation.tether:
            scout.range_left = tether.range_left(agent, there)
        elif agent.fuel_rate:
            scout.range_left = scout.fuel_left / agent.fuel_rate
        return scout

    def give(self, index: Any, target: Any) -> None:
        agents, dispatcher = self.simulation.agents, self.simulation.dispatcher
        is_whole = isinstance(index, int | np.integer) and not isinstance(index, bool)
        if not (is_whole and 0 <= index < len(agents)):
            raise PhastarError(f"there is no agent {brief(index)}: they are 0 to {len(agents) - 1}")
        if not dispatcher.is_idle(agent := agents[index]):
            raise PhastarError(f"agent {index} is not free: it is under way, or out of the mission")
        if target is None or self.known.checked(target) == agent.node:
            dispatcher.hold(agent)
        elif not dispatcher.team.room:
            raise PhastarError(
                f"agent {index} cannot go: moving allows {dispatcher.team.moving} at once"
            )
        else:
            parent = getattr(self.known.map, "sighted_from", {})
            dispatcher.send(agent, Errand(agent.node, int(target), {}, parent), ordered=True)


class Commanded:
    """The `Strategy` that does as a TeamPlanner says. `orders` comes with the simulation."""

    orders: Orders

    def __init__(self, planner: TeamPlanner, is_finished: Any) -> None:
        self.planner, self.is_finished = planner, is_finished

    def keeps(self, scout: Scout, team: Team) -> bool:
        return True

    def assign(self, team: Team) -> Iterable[Order]:
        plan = self.planner.plan(self.orders.known, self.orders.team(team.time), team.time)
        if not isinstance(plan, Mapping):
            raise PhastarError(f"the planner must return {{agent: target}}, not {brief(plan)}")
        for index, target in plan.items():
            self.orders.give(index, target)
        for scout in team.free.copy():
            self.orders.give(scout.index, None)
        return ()
