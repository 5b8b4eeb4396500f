"""A mission under way: run at once, or stepped through."""

from collections.abc import Mapping
from math import inf
from typing import Any

from phastar_sim.core.errors import PhastarError, real_number
from phastar_sim.graph.places import Chart
from phastar_sim.missions.assembly import Assembly
from phastar_sim.missions.report import report
from phastar_sim.missions.tasks import Task
from phastar_sim.records.results import Run
from phastar_sim.sim.engine import Progress
from phastar_sim.strategy.knowledge import Knowledge
from phastar_sim.strategy.protocols import Scout


class Mission:
    """Made by `begin`. Look, give orders if you like, `advance`, and in the end `finish`."""

    def __init__(self, task: Task, chart: Chart, options: Mapping[str, Any]) -> None:
        self._parts = Assembly(task, chart, options)
        self._simulation = self._parts.simulation
        self._record: Run | None = None
        self.settings = self._parts.settings

    @property
    def known(self) -> Knowledge:
        return self._parts.orders.known

    @property
    def team(self) -> list[Scout]:
        """The agents that are not lost, as they are now."""
        return self._parts.orders.team(self.time)

    @property
    def free(self) -> list[int]:
        """The agents that have no errand, and have not been told to wait."""
        return (
            sorted(scout.index for scout in self._simulation.team.free)
            if self._takes_orders
            else []
        )

    @property
    def room(self) -> int:
        """How many more agents `moving` allows to set out."""
        return self._simulation.team.room

    @property
    def done(self) -> bool:
        return self._simulation.ended

    @property
    def time(self) -> float:
        return self._simulation.time

    @property
    def fuel(self) -> float:
        fuel = sum(agent.fuel_at(self.time) for agent in self._simulation.agents)
        return fuel if self.settings.max_fuel is None else min(self.settings.max_fuel, fuel)

    @property
    def total_cost(self) -> float:
        return self.settings.time_weight * self.time + (1 - self.settings.time_weight) * self.fuel

    @property
    def _takes_orders(self) -> bool:
        return self._simulation.searching and not self.done

    def order(self, agent: int, target: int | None) -> None:
        """Send a free agent to a node, by its number in `known`; or with None tell it to wait."""
        if not self._takes_orders:
            raise PhastarError("the search is over, so there is nothing to order: call finish()")
        simulation = self._simulation
        if simulation.env.now < self.time:
            simulation.env.run(self.time)
            simulation.team.time = self.time
        self._parts.orders.give(agent, target)

    def advance(self, until: float | None = None) -> bool:
        """Go on to the next decision or, with `until`, to that time. The planner decides for free
        agents that got no order. Returns whether the mission is still under way."""
        if until is not None and until != inf:
            until = real_number("until", until, least=self.time)
        if not self.done:
            self._simulation.run(inf if until is None else until, pausing=until is None)
        return not self.done

    def finish(self, progress: Progress | None = None) -> Run:
        """Let the planner do whatever is left, and return the record."""
        if self._record is None:
            self._simulation.progress = progress
            self.advance(until=inf)
            self._record = report(self._parts)
        return self._record
