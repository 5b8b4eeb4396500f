"""Figures as people read them. A record's own numbers are in the map's costs, and in seconds."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from phastar_sim.graph.geography.units import is_in_metres, unit_of_costs
from phastar_sim.records.data import Data

KILOMETRES_FROM = 2000  # metres


def figure(value: float, digits: int = 6) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e15 else f"{value:.{digits}g}"


class Unit(NamedTuple):
    name: str = ""
    size: float = 1.0  # in a record's numbers

    def __call__(self, value: float, digits: int | None = None) -> str:
        """Such as "2.785 km". Nobody in the field has a use for more than four digits."""
        if not self.name or value == inf:
            return figure(value, digits or 6)
        return f"{figure(value / self.size, digits or 4)} {self.name}"

    def heading(self, text: str) -> str:
        return f"{text} in {self.name}" if self.name else text


class Units(NamedTuple):
    cost: Unit = Unit()
    time: Unit = Unit()
    fuel: Unit = Unit()

    @classmethod
    def of(cls, cost: str, fuel_is_cost: bool, longest: float) -> "Units":
        """Only where costs are metres is speed sure to be by the second."""
        length = Unit("km", 1000.0) if cost == "m" and longest >= KILOMETRES_FROM else Unit(cost)
        time = Unit("min", 60.0) if cost == "m" else Unit()
        return cls(length, time, length if fuel_is_cost else Unit())


def measured_in(run: Data) -> tuple[str, bool]:
    """The unit of its costs, and whether its fuel is simply the cost travelled."""
    rates, idle_rates = map(run.settings.per_agent, ("fuel_rate", "idle_rate"))
    unit = unit_of_costs(run._map) if is_in_metres(run._map) else ""
    return unit, set(rates) == {1} and not any(idle_rates)


def units_of(runs: Sequence[Data]) -> Units:
    """Runs that are shown together share them."""
    units, plain = zip(*map(measured_in, runs), strict=True)
    longest = max((run.lower_bound for run in runs if run.lower_bound < inf), default=0.0)
    return Units.of(units[0] if len(set(units)) == 1 else "", all(plain), longest)
