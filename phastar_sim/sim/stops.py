"""What keeps an agent at a node: its `start_at`, its `look_time`, and a user's `on_arrival`.

An agent that is kept takes no orders. A stop is cut short if the agent is lost, or if it could not
otherwise get home.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from math import inf

import simpy

from phastar_sim.sim.agent import Agent
from phastar_sim.sim.clock import AFTER_ALL, Alarm, Appointment, Clock, Process
from phastar_sim.sim.deciding import decide
from phastar_sim.sim.lookout import Lookout
from phastar_sim.sim.roles import Scouting

OnArrival = Callable[[Agent], Process | None]
Stop = Generator[simpy.Event, object, bool]  # returns whether it was cut short

MOST_NAMED = 5
CUT_SHORT = "the scout is lost, or must go home"  # the cause of the interrupt in `on_arrival`


@dataclass(slots=True)
class LoggedHold:
    agent: int
    place: int
    start: float
    end: float = inf


class Stops:
    def __init__(self, clock: Clock, lookout: Lookout, on_arrival: OnArrival | None) -> None:
        self.clock = clock
        self.lookout = lookout
        self.on_arrival = on_arrival
        self.holds: list[LoggedHold] = []
        self.held: dict[Scouting, simpy.Process] = {}  # just now, each by a user's process
        self.last_ended = 0.0  # the time at which a hold or a wait to start did
        self.has_sent_home = False  # a hold has left an agent no time or fuel to go on with

    def at_the_start(self, role: Scouting) -> Stop:
        """The agent has been set aside already, before anybody could give it an order."""
        agent, clock = role.agent, self.clock
        was_cut_short = yield from self._look(role)
        if clock.now < agent.start_at and not was_cut_short:
            role.channel.set_aside(agent, agent.start_at)
            start = Appointment(clock, agent.start_at)
            was_cut_short = yield from self._stand(role, start, has_news=agent.look_time > 0)
            if start.processed:
                self.last_ended = clock.now
        role.channel.take_back(agent, clock.now)
        if was_cut_short:
            role.channel.drop(agent)
            if clock.now >= agent.fail_at:  # the others may have waited for it until now
                self.last_ended = clock.now
        yield clock.timeout(0)  # all who are ready now are free before any decides
        return was_cut_short

    def after_arrival(self, role: Scouting) -> Process:
        agent = role.agent
        was_cut_short = yield from self._look(role)
        if not agent.has_looked:
            role.pass_by(self.clock.now)
        if self.on_arrival and not was_cut_short:
            yield from self._hold(role, self.on_arrival(agent))
        role.channel.take_back(agent, self.clock.now)

    def who_is_held(self) -> str:
        holds = []
        for role, process in self.held.items():
            (node,) = role.channel.known.labels.of([role.agent.node])
            awaited = type(process.target).__name__
            holds.append(f"scout {role.agent.index} at {node!r} waits for {awaited}()")
        return f"in on_arrival, {', '.join(holds[:MOST_NAMED])}{' ...' * (len(holds) > MOST_NAMED)}"

    def _look(self, role: Scouting) -> Stop:
        agent, clock = role.agent, self.clock
        if agent.has_looked or not role.stops_to_look(clock.now):
            return False
        if all(map(role.channel.known.has_seen, agent.sight(agent.node))):  # as others just did
            self.lookout.look_later(role, clock.now)
            return False

        def report(_: simpy.Event) -> None:
            self.lookout.look_later(role, clock.now)
            self.last_ended = clock.now

        # The look is a callback, so that it comes before any decision at the same instant.
        done = Alarm(clock, agent.look_time)
        done.callbacks.append(report)
        role.channel.set_aside(agent, clock.now + agent.look_time)
        was_cut_short = yield from self._stand(role, done, has_news=False, is_looking=True)
        if not done.processed:
            done.callbacks.remove(report)
        return was_cut_short

    def _hold(self, role: Scouting, visit: Process | None) -> Process:
        if visit is None:
            return
        agent, channel, clock = role.agent, role.channel, self.clock
        process = clock.process(visit)
        # Nobody waits for the process itself, so that an error in it ends the run as it is.
        done = clock.event()
        process.callbacks.append(partial(_pass_on, done))
        yield done | Appointment(clock, clock.now, AFTER_ALL)
        if done.processed:  # a hold that takes no time leaves no trace
            return

        hold = LoggedHold(agent.index, agent.node, clock.now)
        self.holds.append(hold)
        self.held[role] = process
        channel.set_aside(agent, clock.now, may_lose_errand=role.objective.is_searching(clock.now))
        was_cut_short = yield from self._stand(role, done, has_news=True)
        del self.held[role]
        hold.end = self.last_ended = clock.now
        if was_cut_short and process.is_alive:
            process.callbacks.append(_excuse_interrupt)
            process.interrupt(CUT_SHORT)
            self.has_sent_home |= clock.now < agent.fail_at
            yield clock.timeout(0)  # so that the process gets it, even if the run ends now

    def _stand(
        self, role: Scouting, done: simpy.Event, has_news: bool, is_looking: bool = False
    ) -> Stop:
        """Until an event, or until the agent has no more part in the run."""
        agent, clock = role.agent, self.clock
        while not done.processed:
            now = clock.now
            if not (role.stops_to_look(now) if is_looking else role.has_a_part(now)):
                break
            if has_news and role.objective.searching:
                yield from decide(role, clock)  # for the others

            stands_until = role.stands_until(now)
            limit = min(stands_until, agent.fail_at)
            call = agent.call = clock.event()
            alarms = [Appointment(clock, limit)] if limit < inf else []
            yield clock.any_of([done, call, *alarms])
            agent.call = None
            if not (done.processed or call.triggered):
                if stands_until < agent.fail_at:
                    role.stop_standing(clock.now)
                return True
            has_news = not is_looking
        return False


def _pass_on(done: simpy.Event, _: simpy.Event) -> None:
    done.succeed()


def _excuse_interrupt(process: simpy.Event) -> None:
    """A user's process need not expect to be cut short. Any other failure still counts."""
    error = None if process.ok else process.value
    if isinstance(error, simpy.Interrupt) and error.cause is CUT_SHORT:
        process.defused = True
