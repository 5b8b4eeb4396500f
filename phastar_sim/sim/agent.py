"""One agent as it truly is: where it stands, how it moves and sees, and what it has burnt.

Its nodes are the world's own; or with a chart the chart's places, since a flyer passes over walls.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from math import hypot, inf, sqrt
from typing import Any

import numpy as np
import simpy

from phastar_sim.graph import Lattice, World
from phastar_sim.planners.team import Traits

Motion = Callable[[int, int], float]  # the true cost of a step from one node to another
Sight = Callable[[int], Any]  # the nodes in view from a node, but for those that it knows already


@dataclass(slots=True, eq=False, kw_only=True)
class Agent(Traits):
    motion: Motion
    sight: Sight
    fail_at: float
    home: int
    node: int  # where it stands, or the far end of the edge that it is on
    aim: int = -1  # where it is heading in the end
    call: simpy.Event | None = None  # what it waits on while idle

    # Its latest move, and its totals before that one.
    cost: float = 0.0
    departs: float = 0.0
    arrives: float = 0.0
    travelled: float = 0.0
    stood: float = 0.0
    filled_at: float = 0.0  # the fuel that it had burnt when its tank was last full
    lost_at: float = inf

    def set_out(self, node: int, cost: float, now: float) -> None:
        if self.refuels and self.node == self.home:
            self.filled_at = self.fuel_at(now)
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
        fuel = self.fuel_rate * self.distance_at(time) + self.idle_rate * stood
        return fuel if self.refuels else min(self.tank, fuel)

    def left_at(self, time: float) -> float:
        """In its tank, at a time when it is at its node."""
        if self.refuels and self.node == self.home:
            return self.tank
        return max(0.0, self.tank - (self.fuel_at(time) - self.filled_at))

    def range_left(self, time: float, max_time: float) -> float:
        """How far it can still travel, on its fuel and in the time that is left."""
        on_tank = self.left_at(time) / self.fuel_rate if self.fuel_rate else inf
        return min(on_tank, (max_time - time) * self.speed)

    def burn_rate_after(self, time: float) -> float:
        if self.lost_at <= time:
            return 0.0
        return self.fuel_rate * self.speed if self.arrives > time else self.idle_rate

    def wake(self) -> None:
        if self.call is not None and not self.call.triggered:
            self.call.succeed()


def along_edges(world: World, place_of: np.ndarray | None, lawful: bool) -> Motion:
    """With a chart, `place_of` has each node's place, and only the `lawful` heed the traffic."""
    starts, ends, costs = (array.data for array in world.outgoing)

    def cost(u: int, v: int) -> float:
        arc = bisect_left(ends, v, starts[u], last := starts[u + 1])
        return costs[arc] if arc < last and ends[arc] == v else inf

    if place_of is None:
        return cost
    nodes = np.full(place_of.max() + 1, -1, np.int32)
    nodes[place_of] = np.arange(len(world))
    node = nodes.item
    if lawful:
        return lambda u, v: cost(node(u), node(v))
    return lambda u, v: min(cost(node(u), node(v)), cost(node(v), node(u)))


def over_cells(lattice: Lattice, cells: np.ndarray) -> Motion:
    """On a plain grid, whose cells have these costs. A diagonal needs the two cells beside it."""
    width, cell = lattice.width, cells.item

    def cost(u: int, v: int) -> float:
        across = v % width - u % width
        squared = across**2 + (v // width - u // width) ** 2
        is_edge = 0 < squared <= 1 + lattice.diagonals and cell(u + across) + cell(v - across) < inf
        return sqrt(squared) * lattice.side * (cell(u) + cell(v)) / 2 if is_edge else inf

    return cost


def through_the_air(xy: Any, rate: float) -> Motion:
    return lambda u, v: rate * hypot(xy.item(u, 0) - xy.item(v, 0), xy.item(u, 1) - xy.item(v, 1))


def from_cell_to_cell(lattice: Lattice, rate: float) -> Motion:
    width, side = lattice.width, rate * lattice.side
    return lambda u, v: side * sqrt((u % width != v % width) + (u // width != v // width))
