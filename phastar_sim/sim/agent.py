"""One agent: what it is, where it is, and what it has spent."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import simpy


@dataclass(slots=True, eq=False)
class Agent:
    index: int
    node: int
    speed: float
    fuel_rate: float  # per unit of cost travelled
    idle_rate: float  # per unit of time spent standing
    tank: float
    fail_at: float

    target: int = -1
    route: Iterator[int] | None = None  # None while it has no errand
    call: simpy.Event | None = None  # what it waits on while idle

    travelled: float = 0.0  # these two include the whole of the move under way
    time_moving: float = 0.0
    arrives: float = 0.0
    lost_at: float = inf

    def distance_at(self, time: float) -> float:
        return self.travelled - self.speed * max(0.0, self.arrives - min(time, self.lost_at))

    def fuel_at(self, time: float) -> float:
        time = min(time, self.lost_at)
        idle = max(0.0, max(time, self.arrives) - self.time_moving)
        return min(self.tank, self.fuel_rate * self.distance_at(time) + self.idle_rate * idle)

    def burn_rate_after(self, time: float) -> float:
        if self.lost_at <= time:
            return 0.0
        return self.fuel_rate * self.speed if self.arrives > time else self.idle_rate

    def can_wait_until(self, now: float) -> float:
        if not self.idle_rate:
            return self.fail_at
        return min(self.fail_at, now + (self.tank - self.fuel_at(now)) / self.idle_rate)
