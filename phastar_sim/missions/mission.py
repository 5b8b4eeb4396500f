"""A mission under way, which is run at once or stepped through."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from functools import cached_property, partial
from math import inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.limits import within_memory
from phastar_sim.core.notices import PhastarNotice, silencing
from phastar_sim.graph.places import Chart
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.missions.assembly import build_simulation
from phastar_sim.missions.recording import fuel_burnt, record_of
from phastar_sim.missions.setup import resolve_setup
from phastar_sim.missions.tasks import Task
from phastar_sim.planners.custom import Roster, checked_order, roster_of
from phastar_sim.records.results import Run
from phastar_sim.sim.engine import Progress

CUSTOM = "custom:"  # before the planner's name, in the record of a mission that took orders


class _Call(NamedTuple):
    """A call that changed a mission, and that a copy must repeat."""

    method: str
    arguments: tuple[object, ...] = ()


class Mission:
    """A mission that `begin` has started: look, give orders if you like, `advance`, and `finish`.

    It can be copied and pickled, to try several choices from one point.

    Examples:
        >>> mission = ps.begin(ps.grid(4, 1), (0, 0), (3, 0))
        >>> mission.order(0, mission.known.node((1, 0)))
        >>> mission.advance(), mission.time
        (True, 1.0)
        >>> mission.finish().status
        'proved'
    """

    @within_memory("this mission")
    def __init__(
        self, task: Task, chart: object, options: Mapping[str, object], copyable: bool = False
    ) -> None:
        self._options = None  # for a copy: as they were before a user's planner had any state
        if copyable:
            with suppress(Exception):  # that planner may hold anything
                self._options = deepcopy(options)
        setup = resolve_setup(task, chart, options)
        if copyable and setup.settings.has_radio:
            raise PhastarError(
                "a loop that gives orders would see for all agents, so it cannot have radio_range "
                "or pheromones: give explore, connect or survey a planner, which each agent runs"
            )
        self.settings = setup.recorded
        self._task = task
        self._chart = setup.chart
        self._simulation = build_simulation(task, setup)
        self._channel = self._simulation.channel
        self._calls: list[_Call] = []
        self._record: Run | None = None
        self._is_running = False  # stays true if the run is cut short by an exception

    def __reduce__(self) -> tuple[object, ...]:
        """SimPy's processes cannot be copied, so a copy begins afresh and repeats every call."""
        self._check_at_rest()
        if self._options is None:
            raise PhastarError("the mission has a planner or navigator that cannot be copied")
        moves = np.array(self._simulation.moves)
        return _repeated, (self._task, self._chart, self._options, self._calls, moves)

    @cached_property
    def known(self) -> Knowledge:
        """What the team has seen so far, and what that proves."""
        note_search = partial(self._calls.append, _Call("known.relevance"))
        return Knowledge(self._channel.known, self._channel.controller.proof, note_search)

    @property
    def team(self) -> Roster:
        """The agents that are not lost, as they are now."""
        self._channel.read_gauges(self.time)
        return roster_of(self._channel.team)

    @property
    def free(self) -> list[int]:
        """The agents that have no errand, and have not been told to wait."""
        free = self._channel.team.free if self._takes_orders else []
        return sorted(scout.index for scout in free)

    @property
    def room(self) -> int:
        """How many more agents `moving` allows to set out."""
        return self._channel.team.room

    @property
    def done(self) -> bool:
        """Whether the mission has ended, so that only `finish` is left to call."""
        return self._simulation.ended

    @property
    def time(self) -> float:
        """The clock."""
        return self._simulation.time

    @property
    def fuel(self) -> float:
        """What the team has burnt so far."""
        return fuel_burnt(self._simulation, self.settings)

    @property
    def total_cost(self) -> float:
        """Time and fuel so far, mixed by `time_weight`."""
        return self.settings.time_weight * self.time + (1 - self.settings.time_weight) * self.fuel

    @property
    def _takes_orders(self) -> bool:
        return self._simulation.objective.searching and not self.done

    def order(self, agent: int, target: int | None) -> None:
        """Give a free agent an errand, which the planner cannot call off.

        Args:
            agent: Its index.
            target: A node, by its number in `known`; or None to make the agent wait.

        Raises:
            PhastarError: If the agent is not free, `room` is 0, or the search is over.

        Examples:
            >>> mission = ps.begin(ps.grid(5, 1), (0, 0), (4, 0))
            >>> mission.order(0, mission.known.node((1, 0)))
            >>> mission.finish().moves[0].target
            (1, 0)
        """
        self._check_at_rest()
        if not self._takes_orders:
            raise PhastarError("the search is over, so there is nothing to order: call finish()")
        team = self._channel.team
        order = checked_order(self.known, team, agent, target, team.room)
        clock = self._simulation.clock
        if clock.now < self.time:
            clock.run(self.time)
        self._channel.carry_out(order, self.time)
        self._calls.append(_Call("order", (agent, target)))
        name = str(self.settings.planner)
        if not name.startswith(CUSTOM):  # the record must not pass these moves off as the planner's
            self.settings = self.settings.model_copy(update={"planner": f"{CUSTOM}orders+{name}"})

    def advance(self, until: float | None = None) -> bool:
        """Let time pass. The planner decides for free agents that got no order.

        Args:
            until: The time to go on to. By default, that of the next decision.

        Returns:
            Whether the mission is still under way.

        Raises:
            PhastarError: If `until` has passed, or an error has cut the mission short.

        Examples:
            >>> mission = ps.begin(ps.grid(5, 1), (0, 0), (4, 0))
            >>> mission.advance(until=2.0), mission.time
            (True, 2.0)
        """
        self._check_at_rest()
        if until is not None and not (isinstance(until, float) and until == inf):
            until = real_number("until", until, least=self.time)
        if not self.done:
            self._calls.append(_Call("advance", (until,)))
            self._is_running = True
            self._simulation.run(inf if until is None else until, pausing=until is None)
            self._is_running = False
        return not self.done

    @within_memory("this mission")
    def finish(self, progress: Progress | None = None) -> Run:
        """Let the planner do whatever is left.

        Args:
            progress: Is called now and then with the clock, and the number of nodes explored.

        Returns:
            The record. A second call gives the same one.

        Examples:
            >>> mission = ps.begin(ps.grid(5, 1), (0, 0), (4, 0))
            >>> mission.finish().status
            'proved'
        """
        if self._record is None:
            self._simulation.progress = progress
            self.advance(until=inf)
            self._record = self._report()
        return self._record

    def _report(self) -> Run:
        return record_of(self._simulation, self._task, self.settings, self._chart)

    def _check_at_rest(self) -> None:
        """An exception kills an agent's process, so what followed it would be no true run."""
        if self._is_running:
            raise PhastarError("this mission is running already, or an error cut it short")


def _repeated(
    task: Task, chart: Chart, options: Mapping[str, object], calls: list[_Call], moves: np.ndarray
) -> Mission:
    with silencing(PhastarNotice):
        mission = Mission(task, chart, deepcopy(options), copyable=True)
        with suppress(PhastarError):  # a call that was legal, but is not now
            for method, arguments in calls:
                attrgetter(method)(mission)(*arguments)
    if len(mission._calls) < len(calls) or not np.array_equal(mission._simulation.moves, moves):
        raise PhastarError(
            "this mission cannot be copied: its planner or navigator does not repeat its choices. "
            "Give it a random generator of its own"
        )
    return mission
