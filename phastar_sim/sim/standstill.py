"""When no agent has anything to do, the search ends, unless something could still give it work.

That can be a change to the world, in view of an agent that stands idle. Or the user decides who
goes, and waits for a process of their own or for a time.
"""

from collections.abc import Callable, Sequence
from math import inf

from phastar_sim.sim.clock import AFTER_ALL, Appointment, Clock, Process
from phastar_sim.sim.roles import Scouting


class Standstill:
    def __init__(self, clock: Clock, roles: Sequence[Scouting]) -> None:
        self.clock = clock
        self.roles = roles
        self.user_decides = False
        self.user_has_processes = False
        self.user_waits_until = inf  # a time to which the user has told agents to wait
        # In a world that changes: given the time now, that of the last change worth waiting for
        self.horizon: Callable[[float], float] | None = None

        self.last_ended = 0.0  # the time at which such a wait of the user's did

        self._count = 0  # of the standstills so far
        self._horizon_since_last_move = -1.0, 0.0  # what had been travelled, and that horizon

    def begin(self, role: Scouting) -> None:
        """Nobody is active. The agent of this role was the last to find that out."""
        may_wait_for_user = self.user_decides and self.user_has_processes
        if not (may_wait_for_user or self.horizon or self.user_waits_until < inf):
            role.objective.stop_searching(self.clock.now)
            return
        self._count += 1
        self.clock.process(self._wait_for_work(self._count))

    def _wait_for_work(self, number: int) -> Process:
        clock = self.clock
        channel = self.roles[0].channel

        def is_over() -> bool:
            return number < self._count or channel.is_anyone_active()

        yield Appointment(clock, clock.now, AFTER_ALL)
        while not is_over():
            latest = min(role.objective.latest_wait(clock.now) for role in self.roles)
            is_told_to_wait = self.user_waits_until < inf
            time = self.user_waits_until if is_told_to_wait else self._next_chance()
            if time == inf or latest <= clock.now:
                for role in self.roles:
                    role.objective.stop_searching(clock.now)
                return
            yield Appointment(clock, min(time, latest), AFTER_ALL)
            if is_over():
                return
            if is_told_to_wait and time <= latest:
                self.last_ended = clock.now
                channel.free_those_waiting()
                yield clock.pause()
            if self.user_decides:
                for role in self.roles:
                    role.channel.rouse(role.agent, clock.now)
                return

    def _next_chance(self) -> float:
        time = self.clock.next_event_of_others()
        if self.horizon is None:
            return time
        travelled = sum(role.agent.travelled + role.agent.cost for role in self.roles)
        if travelled != self._horizon_since_last_move[0]:
            self._horizon_since_last_move = travelled, self.horizon(self.clock.now)
        _, horizon = self._horizon_since_last_move
        return min(time, horizon) if horizon > self.clock.now else time
