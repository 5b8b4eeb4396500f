"""A mission under way, which is run at once or stepped through, and its record."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise, repeat
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, quiet, real_number
from phastar_sim.core.limits import within_memory, without_cycle_collection
from phastar_sim.graph import Chart, notify_of_route
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.missions.assembly import Task, assemble
from phastar_sim.planners.custom import Roster, checked_order, roster_of
from phastar_sim.planners.viewpoints import Viewpoints
from phastar_sim.records import data, results
from phastar_sim.sim import engine, station
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.roles import UntilArrived

CUSTOM = "custom:"


class Mission:
    """Made by `begin`. Look, give orders if you like, `advance`, and in the end `finish`."""

    @within_memory("this mission")
    def __init__(
        self, task: Task, chart: Chart, options: Mapping[str, Any], copyable: bool = False
    ) -> None:
        self._options = None  # as they were before a user's planner had any state
        with suppress(Exception):  # that planner may hold anything
            self._options = deepcopy(options) if copyable else None
        self._simulation, self.settings, self._chart = assemble(task, chart, options)
        if copyable and self.settings.has_radio:
            raise PhastarError(
                "a loop that gives orders would see for all agents, so it cannot have radio_range "
                "or pheromones: give explore, connect or survey a planner, which each agent runs"
            )
        self._task, self._channel = task, self._simulation.channel
        self._calls: list[tuple[Any, ...]] = []  # all that a copy must repeat
        self._record: results.Run | None = None
        self._running = False  # stays true if the run is cut short by an exception

    def __reduce__(self) -> tuple[Any, ...]:
        """SimPy's processes cannot be copied, so a copy begins afresh and repeats every call."""
        self._check_at_rest()
        if self._options is None:
            raise PhastarError("the mission has a planner or navigator that cannot be copied")
        moves = self._simulation.moves
        return _repeated, (self._task, self._chart, self._options, self._calls, np.array(moves))

    @cached_property
    def known(self) -> Knowledge:
        """What the team has seen so far, and what that proves."""
        note = partial(self._calls.append, ("known.relevance",))
        return Knowledge(self._channel.known, self._channel.controller.proof, note)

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
        return self._simulation.time

    @property
    def fuel(self) -> float:
        fuel = sum([agent.fuel_at(self.time) for agent in self._simulation.agents])
        return fuel if self.settings.max_fuel is None else min(self.settings.max_fuel, fuel)

    @property
    def total_cost(self) -> float:
        return self.settings.time_weight * self.time + (1 - self.settings.time_weight) * self.fuel

    @property
    def _takes_orders(self) -> bool:
        return self._simulation.objective.searching and not self.done

    def order(self, agent: int, target: int | None) -> None:
        """Send a free agent to a node, by its number in `known`; or with None tell it to wait."""
        self._check_at_rest()
        if not self._takes_orders:
            raise PhastarError("the search is over, so there is nothing to order: call finish()")
        team, clock = self._channel.team, self._simulation.clock
        order = checked_order(self.known, team, agent, target, team.room)
        if clock.now < self.time:
            clock.run(self.time)
        self._channel.carry_out(order, self.time)
        self._calls.append(("order", agent, target))
        if not (name := self.settings.planner).startswith(CUSTOM):
            # The record must not pass these moves off as the planner's own.
            self.settings = self.settings.model_copy(update={"planner": f"{CUSTOM}orders+{name}"})

    def advance(self, until: float | None = None) -> bool:
        """Go on to the next decision or, with `until`, to that time. The planner decides for free
        agents that got no order. Returns whether the mission is still under way."""
        self._check_at_rest()
        if until is not None and not (isinstance(until, float) and until == inf):
            until = real_number("until", until, least=self.time)
        if not self.done:
            self._calls.append(("advance", until))
            self._running = True
            self._simulation.run(inf if until is None else until, pausing=until is None)
            self._running = False
        return not self.done

    @within_memory("this mission")
    def finish(self, progress: engine.Progress | None = None) -> results.Run:
        """Let the planner do whatever is left, and return the record."""
        if self._record is None:
            self._simulation.progress = progress
            self.advance(until=inf)
            self._record = self._report()
        return self._record

    @without_cycle_collection()
    def _report(self) -> results.Run:
        """Before the end it is a record to draw, which `verify` would reject."""
        simulation, time, holder = self._simulation, self.time, self._channel
        proof_time, of_radio = min(simulation.objective.proof_time, time), {}
        drive = simulation.objective if isinstance(simulation.objective, UntilArrived) else None
        if isinstance(net := holder, station.Network):
            index, holder = (0, drive.own) if drive else net.holder(time)
            proof_time, of_radio = net.reported_at, _of_radio(net, index)
        proof, status = holder.controller.proof, "stopped"
        if drive:
            status, of_radio = drive.status, of_radio | dict.fromkeys(data.PROOF_TIMES)
        elif proof.is_complete() and not simulation.out_of_budget:
            status = "unreachable" if np.isinf(proof.queries["lower_bound"]).any() else "proved"
        columns = list(zip(*simulation.moves, strict=True)) or [()] * 6
        agents, sources, targets, departs, arrives, aims = columns
        nodes = list(set(simulation.stood_on).union(targets, aims))
        label = dict(zip(nodes, proof.known.prior.labels.of(nodes), strict=True)).__getitem__
        moves = zip(agents, map(label, sources), map(label, targets), departs, arrives, strict=True)
        bounds = _changes(holder.times, proof.history())
        total = sum([agent.distance_at(time) for agent in simulation.agents])
        run = self._task.result(
            holder.controller.strategy if drive else proof,
            status=status,
            lower_bound=bounds[-1].lower,
            fuel=self.fuel,
            time=time,
            agents=[_account(a, total, time, label(a.home)) for a in simulation.agents],
            explored=list(map(label, simulation.stood_on)),
            moves=list(map(tuple.__new__, repeat(data.Move), moves)),
            aims=list(map(label, aims)),
            bounds=bounds,
            settings=self.settings,
            world=self._task.world,
            chart=self._chart,
            stopped_by=_cause_of_stop(simulation) if status == "stopped" and self.done else None,
            proof_time=None if status == "stopped" or drive else proof_time,
            **of_radio,
        )
        if run.world.streets is not None:
            used = pairwise(run.route) if isinstance(run, results.TreeRun) else run._answer_edges
            notify_of_route(run.world, used)
        return run

    def _check_at_rest(self) -> None:
        """An exception kills an agent's process, so what followed it would be no true run."""
        if self._running:
            raise PhastarError("this mission is running already, or an error cut it short")


def _repeated(task: Task, chart: Chart, options: Any, calls: list[Any], moves: Any) -> Mission:
    with quiet():
        mission = Mission(task, chart, deepcopy(options), copyable=True)
        with suppress(PhastarError):  # a call that was legal, but is not now
            for name, *arguments in calls:
                attrgetter(name)(mission)(*arguments)
    if len(mission._calls) < len(calls) or not np.array_equal(mission._simulation.moves, moves):
        raise PhastarError(
            "this mission cannot be copied: its planner or navigator does not repeat its choices. "
            "Give it a random generator of its own"
        )
    return mission


def _of_radio(net: station.Network, holder: int | None) -> dict[str, Any]:
    times = (None if time == inf else time for time in (net.pooled_at, net.agent_at, net.base_at))
    labels = net.known.prior.labels.of([reading.node for reading in net.radio.readings])
    readings = [r._replace(node=label) for r, label in zip(net.radio.readings, labels, strict=True)]
    of_radio = net.radio.contacts(), readings, holder, *times
    return dict(zip(data.RADIO_FIELDS, of_radio, strict=True))


def _account(agent: Agent, total: float, time: float, start: Any) -> data.Account:
    distance, lost_at = agent.distance_at(time), agent.lost_at if agent.lost_at <= time else None
    return data.Account(start, distance, agent.fuel_at(time), total and distance / total, lost_at)


def _changes(times: list[float], history: np.ndarray) -> list[data.Bounds]:
    """The bounds at the start, and at each instant when they moved."""
    rows = np.column_stack([np.take(times, history[:, 0].astype(int)), history[:, 1:]])
    rows = rows[np.append(rows[1:, 0] > rows[:-1, 0], True)]
    rows = rows[np.append(True, (rows[1:, 1:] != rows[:-1, 1:]).any(axis=1))]
    return [tuple.__new__(data.Bounds, row) for row in rows.tolist()]


def _cause_of_stop(simulation: engine.Simulation) -> data.Cause:
    """Judged from what was left in range at the end."""
    time, controller, team = simulation.time, simulation.channel.controller, simulation.channel.team
    left = [agent for agent in simulation.agents if agent.lost_at > time]
    if simulation.out_of_budget:
        return "max_time" if time >= team.max_time else "max_fuel"
    if isinstance(simulation.objective, UntilArrived):
        return "planner" if simulation.agents[0] in left else "vehicle"
    if not left:
        return "losses"
    if any(role.objective.out_of_fuel for role in simulation.roles):
        return "max_fuel"
    if controller.is_proved:
        return "unreported"

    viewpoints = Viewpoints(controller.proof)
    marks = [viewpoints.exhausted(scout) for scout in team.scouts]
    for index, source, *_ in simulation.moves:
        marks[index][controller.known.number(source)] = True

    def has_work(agent: Agent, distance: float) -> bool:
        scout = team.scouts[agent.index]
        rate = controller.flight_rate(scout)
        here = controller.known.number(agent.node)
        scout = replace(scout, node=here, home=here, refuels=False, flying=rate is not None)
        return any(viewpoints.in_range(replace(scout, range_left=distance / (rate or 1))))

    if not any(has_work(agent, inf) for agent in left):
        return "cut_off"
    if not team.return_home or any(has_work(a, a.range_left(time, team.max_time)) for a in left):
        return "planner"
    on_its_tank = (has_work(agent, agent.range_left(time, inf)) for agent in left)
    return "max_time" if team.max_time < inf and any(on_its_tank) else "tank"
