"""One agent as it truly is: where it stands, how it moves and sees, and what it has burnt.

Its nodes are the world's own; or with a chart the chart's places, since a flyer passes over walls.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf

import simpy

from phastar_sim.planners.team import Traits
from phastar_sim.sim.senses import InView, Sensor

Motion = Callable[[int, int], float]  # the true cost of a step from one node to another
Sight = Callable[[int], InView]  # the nodes in view from a node, but for those seen already


@dataclass(slots=True, eq=False, kw_only=True)
class Agent(Traits):
    motion: Motion
    is_bound: bool  # by the traffic
    slowdowns: Iterator[float] | None  # of its moves to come, under speed_noise
    sensor: Sensor
    sight: Sight
    fail_at: float
    home: int
    node: int  # where it stands, or the far end of the edge that it is on
    aim: int = -1  # where it is heading in the end
    call: simpy.Event | None = None  # what it waits on while idle
    has_looked: bool = False  # it stands at its node, and has seen what is in view
    is_ready: bool = False  # and nothing keeps it there

    # Its latest move
    cost: float = 0.0
    departs: float = 0.0
    arrives: float = 0.0
    duration: float = 0.0
    pace: float = 0.0  # its speed in that move
    # Its totals before that move
    travelled: float = 0.0
    stood: float = 0.0
    burnt_when_filled: float = 0.0  # the fuel that it had burnt when its tank was last full
    unburnt: float = 0.0  # what it would have burnt, had it not stood with an empty tank
    refuelled_at: float = -inf  # by a user's process
    lost_at: float = inf

    @property
    def slowest(self) -> float:
        """The least speed that it can have in a move."""
        return self.speed / (1 + self.speed_noise)

    def set_out(self, node: int, cost: float, now: float) -> None:
        if self.refuels and self.node == self.home:
            self.burnt_when_filled = self.fuel_at(now)
        self.travelled += self.cost
        self.stood += now - self.arrives
        self.node = node
        self.cost = cost
        self.departs = now
        self.has_looked = self.is_ready = False
        self.pace = self.speed / next(self.slowdowns) if self.slowdowns else self.speed
        self.duration = cost / self.pace
        self.arrives = now + self.duration

    def fill_tank(self, now: float) -> None:
        self.burnt_when_filled = self.fuel_at(now)
        self.unburnt += self._fuel_wanted(now) - self.burnt_when_filled
        self.refuelled_at = now

    def distance_at(self, time: float) -> float:
        time = min(time, self.lost_at)
        if time >= self.arrives:
            return self.travelled + self.cost
        return self.travelled + self.pace * max(0.0, time - self.departs)

    def fuel_at(self, time: float) -> float:
        """The fuel that the agent has burnt by then."""
        fuel = self._fuel_wanted(time)
        return fuel if self.refuels else min(self.burnt_when_filled + self.tank, fuel)

    def _fuel_wanted(self, time: float) -> float:
        stood = self.stood + max(0.0, min(time, self.lost_at) - self.arrives)
        return self.fuel_rate * self.distance_at(time) + self.idle_rate * stood - self.unburnt

    def left_at(self, time: float) -> float:
        """The fuel in the tank, at a time when the agent is at its node."""
        if self.refuels and self.node == self.home:
            return self.tank
        return self._left_since_filling(time)

    def in_tank_at(self, time: float) -> float:
        """As `left_at`, but also during its latest move."""
        return self.left_at(time) if time >= self.arrives else self._left_since_filling(time)

    def _left_since_filling(self, time: float) -> float:
        return max(0.0, self.tank - (self.fuel_at(time) - self.burnt_when_filled))

    def range_left(self, time: float, max_time: float) -> float:
        """How far the agent can surely travel, on its fuel and in the time that is left.

        Enough is kept back for one look.
        """
        fuel = self.left_at(time) - self.idle_rate * self.look_time
        if fuel < 0:
            return fuel
        on_tank = fuel / self.fuel_rate if self.fuel_rate else inf
        return min(on_tank, (max_time - time - self.look_time) * self.slowest)

    def burn_rate_after(self, time: float) -> float:
        if self.lost_at <= time:
            return 0.0
        return self.fuel_rate * self.pace if self.arrives > time else self.idle_rate

    def wake(self) -> None:
        if self.call is not None and not self.call.triggered:
            self.call.succeed()
