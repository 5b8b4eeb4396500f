"""One agent as it truly is: where it stands, how it moves and sees, and what it has burnt.

Its nodes are the world's own; or with a chart the chart's places, since a flyer passes over walls.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
import simpy

from phastar_sim.planners.team import Traits

Motion = Callable[[int, int], float]  # the true cost of a step from one node to another
InView = list[int] | np.ndarray
Sight = Callable[[int], InView]  # the nodes in view from a node, but for those seen already


@dataclass(slots=True, eq=False, kw_only=True)
class Agent(Traits):
    motion: Motion
    sight: Sight
    fail_at: float
    home: int
    node: int  # where it stands, or the far end of the edge that it is on
    aim: int = -1  # where it is heading in the end
    call: simpy.Event | None = None  # what it waits on while idle

    # Its latest move
    cost: float = 0.0
    departs: float = 0.0
    arrives: float = 0.0
    # Its totals before that move
    travelled: float = 0.0
    stood: float = 0.0
    burnt_when_filled: float = 0.0  # the fuel that it had burnt when its tank was last full
    lost_at: float = inf

    def set_out(self, node: int, cost: float, now: float) -> None:
        if self.refuels and self.node == self.home:
            self.burnt_when_filled = self.fuel_at(now)
        self.travelled += self.cost
        self.stood += now - self.arrives
        self.node = node
        self.cost = cost
        self.departs = now
        self.arrives = now + cost / self.speed

    def distance_at(self, time: float) -> float:
        time = min(time, self.lost_at)
        if time >= self.arrives:
            return self.travelled + self.cost
        return self.travelled + self.speed * max(0.0, time - self.departs)

    def fuel_at(self, time: float) -> float:
        """The fuel that the agent has burnt by then."""
        stood = self.stood + max(0.0, min(time, self.lost_at) - self.arrives)
        fuel = self.fuel_rate * self.distance_at(time) + self.idle_rate * stood
        return fuel if self.refuels else min(self.tank, fuel)

    def left_at(self, time: float) -> float:
        """The fuel in the tank, at a time when the agent is at its node."""
        if self.refuels and self.node == self.home:
            return self.tank
        return max(0.0, self.tank - (self.fuel_at(time) - self.burnt_when_filled))

    def range_left(self, time: float, max_time: float) -> float:
        """How far the agent can still travel, on its fuel and in the time that is left."""
        on_tank = self.left_at(time) / self.fuel_rate if self.fuel_rate else inf
        return min(on_tank, (max_time - time) * self.speed)

    def burn_rate_after(self, time: float) -> float:
        if self.lost_at <= time:
            return 0.0
        return self.fuel_rate * self.speed if self.arrives > time else self.idle_rate

    def wake(self) -> None:
        if self.call is not None and not self.call.triggered:
            self.call.succeed()
