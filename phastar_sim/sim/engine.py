"""The SimPy world: a process for each agent, a clock, and a log of every move.

All that varies is passed in: each agent's motion, sight and role, the truth that they are shown,
the channel that passes sightings and orders on, and the objective that ends the run.
"""

from bisect import bisect_left
from collections.abc import Callable, Generator, Sequence
from math import inf, isfinite
from operator import itemgetter
from typing import Any

import simpy

from phastar_sim.core import PhastarError
from phastar_sim.sim.roles import Scouting, UntilProved
from phastar_sim.sim.senses import ChartTruth, MapTruth

Process = Generator[simpy.Event, Any, None]
Progress = Callable[[float, int], object]  # is told the clock and the number of nodes explored

MOVES_PER_REPORT = 100
PATIENCE = 100_000  # moves that show nothing new, before circles are suspected


class Pause(simpy.Event):
    """Comes before all else that is due now, so that pausing changes the order of nothing."""

    def __init__(self, clock: simpy.Environment) -> None:
        super().__init__(clock)
        self._ok, self._value = True, None
        clock.schedule(self, simpy.events.EventPriority(simpy.events.URGENT - 1))


class Simulation:
    def __init__(
        self, roles: Sequence[Scouting], truth: MapTruth | ChartTruth, objective: UntilProved
    ) -> None:
        self.roles, self.agents, self.truth = roles, objective.channel.agents, truth
        self.objective, self.channel = objective, objective.channel
        self.clock, self.time = simpy.Environment(0.0), 0.0
        # agent, source, target, depart, arrive, and the agent's aim
        self.moves: list[tuple[int, int, int, float, float, int]] = []
        self.stood_on: dict[int, None] = {}  # in order
        self.progress: Progress | None = None
        self.ended = self.out_of_budget = self._pausing = self._paused = False
        self._active, self._moves_when_last_new = len(roles), 0
        for role in roles:
            self.stood_on[role.agent.node] = None
            role.channel.report(truth.reveal(role.agent.sight(role.agent.node)), 0.0)
            role.channel.arrived(role.agent, 0.0)
            self.clock.process(self._life(role))

    def run(self, stop_at: float = inf, pausing: bool = False) -> None:
        """Go on to the end, to a time, or if `pausing` to the next decision."""
        clock, objective, self._pausing, self._paused = self.clock, self.objective, pausing, False
        while self._active and (upcoming := clock.peek()) <= objective.ends_at and upcoming < inf:
            if upcoming > stop_at:
                self.time = stop_at
                return
            clock.step()
            if self._paused:
                self.time = clock.now
                return
            if objective.watches_fuel:
                objective.watch_fuel(clock)
        if self._active and stop_at < objective.ends_at < inf:
            self.time = stop_at
        else:
            self._close()

    def _close(self) -> None:
        self.ended, end = True, self.objective.ends_at
        self.out_of_budget = self.objective.searching and end < inf
        # The clock may have run on past the last event, while agents waited for news in vain.
        away = [a for a in self.agents if not self.channel.team.return_home or a.node != a.home]
        events = [min(a.arrives, a.lost_at) for a in self.agents] + [a.lost_at for a in away]
        last = max(self.time, *filter(isfinite, events))
        self.time = time = float(end if self.out_of_budget else min(self.clock.now, last))
        late = bisect_left(self.moves, time, key=itemgetter(3))  # those that never got under way
        self.moves[late:] = [move for move in self.moves[late:] if move[4] <= time]
        for agent in self.agents:
            if agent.fail_at < time:  # its process had ended by then
                agent.lost_at = min(agent.lost_at, agent.fail_at)

    def _life(self, role: Scouting) -> Process:
        """Ask, walk, look, report."""
        agent, clock, channel, now = role.agent, self.clock, role.channel, 0.0
        while role.goes_on(now):
            if now >= agent.fail_at:
                yield from self._lose(role)
                break
            if role.objective.searching:
                yield from self._decide(role, now)
            if (node := channel.next_node(agent)) is None:
                yield from self._wait(role)
                now = clock.now
                continue
            source, cost = agent.node, agent.motion(agent.node, node)
            if not role.allows(node, cost, now):
                continue
            agent.set_out(node, cost, now)
            channel.set_out(agent)
            self.moves.append((agent.index, source, node, now, agent.arrives, agent.aim))
            if len(self.moves) % MOVES_PER_REPORT == 0:
                self._take_stock(now)
            if agent.arrives > agent.fail_at:
                yield from self._until(agent.fail_at)
                yield from self._lose(role)
                break
            yield clock.timeout(cost / agent.speed)
            self.stood_on[node], now = None, agent.arrives
            if len(new := agent.sight(node)):
                channel.report(self.truth.reveal(new), now)
                self._moves_when_last_new = len(self.moves)
            channel.arrived(agent, now)
            if len(self.agents) > 1 and clock.peek() == now:
                yield clock.timeout(0)  # decide only when all who arrive now have reported
        self._active -= 1

    def _take_stock(self, now: float) -> None:
        if self.progress:
            self.progress(now, len(self.stood_on))
        moves, nodes = len(self.moves) - self._moves_when_last_new, len(self.channel.known)
        if moves > max(PATIENCE, 20 * min(nodes, 25_000) * len(self.agents)):
            raise PhastarError(
                f"the agents made {moves:,} moves without seeing anything new: "
                "the planner or the navigator seems to go in circles"
            )

    def _wait(self, role: Scouting) -> Process:
        """Stand until called, or until the agent fails or its role allows no more."""
        agent, clock, now = role.agent, self.clock, self.clock.now
        if not role.objective.searching:
            return
        if role.channel.give_up_errand(agent, now):
            return (yield from self._decide(role, now))
        if not role.channel.is_anyone_active():
            return role.objective.stop_searching(now)
        limit, again = role.waits_until(now), role.channel.asks_again_at
        first = min(limit, agent.fail_at, again)
        call = agent.call = clock.event()
        yield call if first == inf else call | clock.timeout(first - now)
        agent.call = None
        if call.triggered or again < min(limit, agent.fail_at):
            return
        if limit < agent.fail_at:
            role.stop_waiting(min(limit, clock.now))
        else:
            agent.fail_at = min(agent.fail_at, clock.now)

    def _lose(self, role: Scouting) -> Process:
        agent, objective = role.agent, role.objective
        agent.lost_at = min(agent.fail_at, now := self.clock.now)
        if objective.searching and objective.is_searching(now):
            role.channel.drop(agent)
            yield from self._decide(role, now)
            if not role.channel.is_anyone_active():
                objective.stop_searching(now)

    def _decide(self, role: Scouting, now: float) -> Process:
        """For this agent, and for any others who are free to take over."""
        if role.channel.review(role.agent, now):
            if self._pausing:
                self._paused = True
                yield Pause(self.clock)
            role.channel.hand_out(now)

    def _until(self, time: float) -> Process:
        """Wait until that time, and until all who arrive just then have reported."""
        while self.clock.now < time:  # the sum may fall short by rounding
            yield self.clock.timeout(time - self.clock.now)
        yield self.clock.timeout(0)
