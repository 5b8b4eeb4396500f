"""What one agent has burnt, and whether its tank held that much."""

from bisect import bisect_right
from itertools import accumulate
from math import inf
from typing import NamedTuple

from phastar_sim.checks.requiring import at_most, require, require_equal
from phastar_sim.records.data import Data


class Traits(NamedTuple):
    speed: float
    fuel_rate: float
    idle_rate: float
    tank: float
    fail_at: float
    start_at: float
    refuelled_at: list[float]  # by a user's process


def traits_of(run: Data) -> list[Traits]:
    refuelled_at: list[list[float]] = [[] for _ in run.agents]
    for time, agent in run.refuellings:
        refuelled_at[agent].append(time)
    settings = map(run.settings.per_agent, Traits._fields[:-1])
    return list(map(Traits._make, zip(*settings, refuelled_at, strict=True)))


class Trip(NamedTuple):
    """A move that has been found sound."""

    depart: float
    arrive: float
    cost: float
    duration: float
    is_from_home: bool


class Tank:
    def __init__(
        self, name: str, trips: list[Trip], traits: Traits, fills_at_home: bool, end: float
    ) -> None:
        """`name` is the agent's, and `end` the time at which its run ended."""
        self.name = name
        self.trips = trips
        self.traits = traits
        self.fills_at_home = fills_at_home
        self.end = end
        self._departures = [trip.depart for trip in trips]
        self._distance_before = [0.0, *accumulate(trip.cost for trip in trips)]
        self._under_way_before = [0.0, *accumulate(trip.duration for trip in trips)]

    def distance_at(self, time: float) -> float:
        return self._progress_at(time)[0]

    def cannot_pay_for(self, cost: float) -> bool:
        """At the end."""
        since_filling = self._wanted_at(self.end) - self._wanted_at(self._last_filling(self.end))
        return at_most(self.traits.tank, since_filling + self.traits.fuel_rate * cost)

    def check(self, recorded: float, may_idle_dry: bool) -> None:
        name, traits = self.name, self.traits
        fillings = traits.refuelled_at
        is_in_order = fillings == sorted(fillings) and all(0 <= t <= self.end for t in fillings)
        require(is_in_order, f"{name} is refuelled outside its run, or out of order")

        # Between two fillings it burns at most a tank, unless it stands at a home that has fuel.
        fuel = 0.0
        is_overdrawn = False
        for filled_at, until in zip([0.0, *fillings], [*fillings, self.end], strict=True):
            wanted = self._wanted_at(until) - self._wanted_at(filled_at)
            fuel += min(wanted, traits.tank) if may_idle_dry and not self.fills_at_home else wanted
            is_overdrawn |= not at_most(wanted, traits.tank + self._rounding(until))
        require_equal(f"the fuel of {name}", recorded, fuel, traits.idle_rate * self.end)
        require(may_idle_dry or not is_overdrawn, f"{name} burns more than its tank")
        if traits.tank < inf:
            self._check_each_move()

    def _check_each_move(self) -> None:
        traits = self.traits
        at_filling = 0.0  # what the agent had wanted by the time that its tank was last full
        fillings = traits.refuelled_at[::-1]
        for number, trip in enumerate(self.trips):
            while fillings and fillings[-1] <= trip.depart:
                at_filling = self._wanted_at(fillings.pop())
            idled = max(0.0, trip.depart - self._under_way_before[number])
            wanted = traits.fuel_rate * self._distance_before[number] + traits.idle_rate * idled
            if self.fills_at_home and trip.is_from_home:
                at_filling = wanted
            burnt = min(traits.tank, wanted - at_filling) + traits.fuel_rate * trip.cost
            is_affordable = at_most(burnt, traits.tank + self._rounding(trip.arrive))
            require(is_affordable, f"{self.name} sets out on a move that it cannot afford")

    def _last_filling(self, time: float) -> float:
        fillings = self.traits.refuelled_at
        count = bisect_right(fillings, time)
        return fillings[count - 1] if count else 0.0

    def _wanted_at(self, time: float) -> float:
        """What the agent would have burnt by then, had its tank never been empty."""
        distance, under_way = self._progress_at(time)
        return self.traits.fuel_rate * distance + self.traits.idle_rate * max(0.0, time - under_way)

    def _progress_at(self, time: float) -> tuple[float, float]:
        """How far the agent has gone by then, and for how long it has been under way."""
        begun = bisect_right(self._departures, time)
        if not begun or self.trips[begun - 1].arrive <= time:
            return self._distance_before[begun], self._under_way_before[begun]
        trip = self.trips[begun - 1]
        so_far = time - trip.depart
        distance = self._distance_before[begun - 1] + trip.cost * so_far / trip.duration
        return distance, self._under_way_before[begun - 1] + so_far

    def _rounding(self, time: float) -> float:
        """Of fuel that is worked out from times as late as this."""
        return 1e-12 * time * (self.traits.fuel_rate * self.traits.speed + self.traits.idle_rate)
