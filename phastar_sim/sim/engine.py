"""The SimPy world: a process for each agent, a clock, and a log of every move.

All that varies is passed in: each agent's motion, sight and role, the truth that they are shown,
the channel that passes sightings and orders on, and the objective that ends the run.
`Simulation._life` is the story of one agent.
"""

from bisect import bisect_left
from collections.abc import Callable, Generator, Sequence
from math import inf, isfinite
from operator import itemgetter

import simpy

from phastar_sim.core.errors import PhastarError
from phastar_sim.sim.objectives import Objective
from phastar_sim.sim.roles import Scouting
from phastar_sim.sim.truth import Truth

Process = Generator[simpy.Event, object, None]
Progress = Callable[[float, int], object]  # is told the clock and the number of nodes explored
# The agent, source, target, depart, arrive, and the agent's aim. A named tuple would be slower.
LoggedMove = tuple[int, int, int, float, float, int]
DEPART, ARRIVE = 3, 4

MOVES_PER_REPORT = 100
PATIENCE = 100_000  # moves that show nothing new, before circles are suspected


class Pause(simpy.Event):
    """An event that comes before all else that is due now, so that pausing reorders nothing."""

    def __init__(self, clock: simpy.Environment) -> None:
        super().__init__(clock)
        self._ok = True  # as `succeed` would set them, which takes no priority
        self._value = None
        clock.schedule(self, simpy.events.EventPriority(simpy.events.URGENT - 1))


class Simulation:
    def __init__(self, roles: Sequence[Scouting], truth: Truth, objective: Objective) -> None:
        self.roles = roles
        self.truth = truth
        self.objective = objective
        self.channel = objective.channel  # the whole team's; under a radio, roles have their own
        self.agents = self.channel.agents
        self.clock = simpy.Environment(0.0)
        self.time = 0.0  # at which `run` last stopped
        self.moves: list[LoggedMove] = []
        self.stood_on: dict[int, None] = {}  # the nodes, in order
        self.progress: Progress | None = None
        self.ended = False
        self.out_of_budget = False  # max_time or max_fuel ended the run
        self._pauses_at_decisions = False
        self._is_paused = False
        self._living = len(roles)  # processes
        self._moves_when_last_new = 0
        for role in roles:
            agent = role.agent
            self.stood_on[agent.node] = None
            role.channel.report(truth.reveal(agent.sight(agent.node)), 0.0)
            role.channel.arrived(agent, 0.0)
            self.clock.process(self._life(role))

    def run(self, stop_at: float = inf, pausing: bool = False) -> None:
        """Go on to the end, to a time, or if `pausing` to the next decision."""
        clock, objective = self.clock, self.objective
        self._pauses_at_decisions = pausing
        self._is_paused = False
        while self._living:
            upcoming = clock.peek()
            if upcoming == inf or upcoming > objective.ends_at:
                break
            if upcoming > stop_at:
                self.time = stop_at
                return
            clock.step()
            if self._is_paused:
                self.time = clock.now
                return
            if objective.watches_fuel:
                objective.watch_fuel(clock)
        if self._living and stop_at < objective.ends_at < inf:
            # No event is left before a budget ends, but the caller asked to stop sooner.
            self.time = stop_at
        else:
            self._close()

    def _life(self, role: Scouting) -> Process:
        """Ask, walk, look, report."""
        agent, channel, clock = role.agent, role.channel, self.clock
        now = 0.0
        while role.goes_on(now):
            if now >= agent.fail_at:
                yield from self._lose(role)
                break

            # Ask
            if role.objective.searching:
                yield from self._decide(role, now)
            node = channel.next_node(agent)
            if node is None:
                yield from self._wait(role)
                now = clock.now
                continue

            # Walk
            source = agent.node
            cost = agent.motion(source, node)
            if not role.try_step(node, cost, now):
                continue
            agent.set_out(node, cost, now)
            channel.set_out(agent)
            self.moves.append((agent.index, source, node, now, agent.arrives, agent.aim))
            if len(self.moves) % MOVES_PER_REPORT == 0:
                self._check_progress(now)
            if agent.arrives > agent.fail_at:
                yield from self._until(agent.fail_at)
                yield from self._lose(role)
                break
            yield clock.timeout(cost / agent.speed)
            now = agent.arrives
            self.stood_on[node] = None

            # Look, and report
            in_view = agent.sight(node)
            if len(in_view):
                channel.report(self.truth.reveal(in_view), now)
                self._moves_when_last_new = len(self.moves)
            channel.arrived(agent, now)
            if len(self.agents) > 1 and clock.peek() == now:
                yield clock.timeout(0)  # decide only when all who arrive now have reported
        self._living -= 1

    def _decide(self, role: Scouting, now: float) -> Process:
        """Get orders for this agent, and for any others who are free to take over."""
        if role.channel.free_if_done(role.agent, now):
            if self._pauses_at_decisions:
                self._is_paused = True
                yield Pause(self.clock)
            role.channel.hand_out(now)

    def _wait(self, role: Scouting) -> Process:
        """For an agent with no next step: stand until it is called, fails, or must stop waiting."""
        agent, channel, clock = role.agent, role.channel, self.clock
        now = clock.now
        if not role.objective.searching:
            return
        if channel.give_up_errand(agent, now):
            yield from self._decide(role, now)
            return
        if not channel.is_anyone_active():  # so nothing will ever change
            role.objective.stop_searching(now)
            return

        waits_until = role.waits_until(now)
        next_ask_at = channel.asks_again_at
        wakes_at = min(waits_until, agent.fail_at, next_ask_at)
        call = agent.call = clock.event()
        yield call if wakes_at == inf else call | clock.timeout(wakes_at - now)
        agent.call = None
        if call.triggered or next_ask_at < min(waits_until, agent.fail_at):
            return
        if waits_until < agent.fail_at:
            role.stop_waiting(min(waits_until, clock.now))
        else:  # the agent fails now, even if rounding has left the clock a little short
            agent.fail_at = min(agent.fail_at, clock.now)

    def _lose(self, role: Scouting) -> Process:
        """The agent has failed or run dry. Others may take over its errand."""
        agent, objective = role.agent, role.objective
        now = self.clock.now
        agent.lost_at = min(agent.fail_at, now)
        if objective.searching and objective.is_searching(now):
            role.channel.drop(agent)
            yield from self._decide(role, now)
            if not role.channel.is_anyone_active():
                objective.stop_searching(now)

    def _until(self, time: float) -> Process:
        """Wait until that time, and until all who arrive just then have reported."""
        while self.clock.now < time:  # the sum may fall short by rounding
            yield self.clock.timeout(time - self.clock.now)
        yield self.clock.timeout(0)

    def _check_progress(self, now: float) -> None:
        if self.progress:
            self.progress(now, len(self.stood_on))
        idle_moves = len(self.moves) - self._moves_when_last_new
        # A depth-first navigator may rightly cross all that is known, many times over.
        crossings = 20 * min(len(self.channel.known), 25_000) * len(self.agents)
        if idle_moves > max(PATIENCE, crossings):
            raise PhastarError(
                f"the agents made {idle_moves:,} moves without seeing anything new: "
                "the planner or the navigator seems to go in circles"
            )

    def _close(self) -> None:
        """Fix the time at which the run ended, and drop the moves that never got under way."""
        self.ended = True
        # While the search is on, only a budget can have set `ends_at`.
        self.out_of_budget = self.objective.searching and self.objective.ends_at < inf
        if self.out_of_budget:
            self.time = float(self.objective.ends_at)
        else:  # the clock may have run on, while agents waited for news in vain
            self.time = float(min(self.clock.now, self._time_of_last_event()))
        late = bisect_left(self.moves, self.time, key=itemgetter(DEPART))
        self.moves[late:] = [move for move in self.moves[late:] if move[ARRIVE] <= self.time]
        for agent in self.agents:
            if agent.fail_at < self.time:  # its process had ended by then
                agent.lost_at = min(agent.lost_at, agent.fail_at)

    def _time_of_last_event(self) -> float:
        """An arrival or a loss. The loss of an agent that has come home for good is no event."""
        return_home = self.channel.team.return_home
        arrivals = [min(agent.arrives, agent.lost_at) for agent in self.agents]
        away = [agent for agent in self.agents if not return_home or agent.node != agent.home]
        losses = [agent.lost_at for agent in away]
        return max(self.time, *filter(isfinite, arrivals + losses))
