"""One agent: what planners see of it, what only the simulator knows, and what it has spent."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import simpy

from phastar_sim.sim.motion import Motion
from phastar_sim.strategy.protocols import Scout


@dataclass(slots=True, eq=False, kw_only=True)
class Agent(Scout):
    fail_at: float
    motion: Motion
    navigator: Any
    route: Iterator[int] | None = None  # None while it has no errand
    looking: bool = False  # its errand ends as soon as the target is seen
    call: simpy.Event | None = None  # what it waits on while idle

    # Its latest move, and its totals before that one.
    cost: float = 0.0
    departs: float = 0.0
    travelled: float = 0.0
    stood: float = 0.0
    lost_at: float = inf

    def set_out(self, node: int, cost: float, now: float) -> None:
        self.travelled += self.cost
        self.stood += now - self.arrives
        self.node, self.cost, self.departs, self.arrives = node, cost, now, now + cost / self.speed

    def distance_at(self, time: float) -> float:
        time = min(time, self.lost_at)
        if time >= self.arrives:
            return self.travelled + self.cost
        return self.travelled + self.speed * max(0.0, time - self.departs)

    def fuel_at(self, time: float) -> float:
        stood = self.stood + max(0.0, min(time, self.lost_at) - self.arrives)
        return min(self.tank, self.fuel_rate * self.distance_at(time) + self.idle_rate * stood)

    def burn_rate_after(self, time: float) -> float:
        if self.lost_at <= time:
            return 0.0
        return self.fuel_rate * self.speed if self.arrives > time else self.idle_rate

    def can_wait_until(self, now: float) -> float:
        if not self.idle_rate:
            return self.fail_at
        return min(self.fail_at, now + (self.tank - self.fuel_at(now)) / self.idle_rate)
