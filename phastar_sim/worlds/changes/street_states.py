"""From what happens to each street, to the changes of the steps between places.

Parallel streets are one step, which costs what the cheapest open one does. A street under a flood
is closed. Any other is as the last row left it, or else as the world has it.
"""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from phastar_sim.graph.changes import SLOWEST, Change, ChangingCosts, Source, Step
from phastar_sim.graph.geography.streets import Streets
from phastar_sim.worlds.finding.street_index import StreetIndex, ends_of

NO_ROW = -1


class Arc(NamedTuple):
    """One street in one direction, from place u to place v."""

    u: int
    v: int
    row: int  # of the chart's `streets`, if it is listed there


class _State(NamedTuple):
    """Of a step."""

    factor: float
    is_flooded: bool


class StreetStates:
    def __init__(self, costs: ChangingCosts, index: StreetIndex) -> None:
        self.costs = costs
        self.index = index
        self.factors: dict[Arc, float] = {}  # those that rows have set
        self.flooded: set[Arc] = set()
        self._in_world = StreetIndex(costs.world)
        self._states: dict[Step, _State] = {}  # as the changes so far have left them

    def arcs_along(self, u: int, v: int) -> list[Arc]:
        """None against a one-way street."""
        if self.costs.usual_cost(u, v) == inf:
            return []
        return [Arc(u, v, row) for row in _rows_along(self.index, u, v) or [NO_ROW]]

    def changes(self, time: float, arcs: Iterable[Arc], source: Source) -> Iterator[Change]:
        """For the steps along arcs whose states were just set. A row counts even if it is idle."""
        steps = dict.fromkeys((u, v) for u, v, _ in arcs)
        states = {step: _State(self._factor(*step), self._is_flooded(*step)) for step in steps}
        news = {
            step: state
            for step, state in states.items()
            if source is Source.ROW or state != self._state_so_far(step)
        }
        self._states |= news
        done = set()
        for (u, v), state in news.items():
            if (u, v) not in done:
                is_alike = self.costs.usual_cost(v, u) == inf or news.get((v, u)) == state
                if is_alike:
                    done.add((v, u))
                yield Change(time, u, v, state.factor, not is_alike, source, state.is_flooded)

    def _state_so_far(self, step: Step) -> _State:
        return self._states.get(step) or _State(self.costs.first_factor(*step), False)

    def _is_flooded(self, u: int, v: int) -> bool:
        return self.flooded.issuperset(self.arcs_along(u, v))

    def _factor(self, u: int, v: int) -> float:
        arcs = self.arcs_along(u, v)
        dry = [arc for arc in arcs if arc not in self.flooded]
        if not dry:
            return inf
        if dry == arcs and self.factors.keys().isdisjoint(arcs):
            return self.costs.first_factor(u, v)
        least = min(self._as_charted(arc) * self._factor_of(arc, arcs) for arc in dry)
        return least if least == inf else min(least, SLOWEST)

    def _as_charted(self, arc: Arc) -> float:
        """Its cost, as a factor on that of the cheapest street beside it."""
        streets = self.index.chart.streets
        usual = self.costs.usual_cost(arc.u, arc.v)
        if streets is None or arc.row == NO_ROW:
            return 1.0
        cost = streets.costs.item(arc.row)
        return cost / usual if 0 < usual * (1 + 1e-9) < cost else 1.0

    def _factor_of(self, arc: Arc, parallel: list[Arc]) -> float:
        """On its own charted cost."""
        if arc in self.factors:
            return self.factors[arc]
        at_least = self.costs.first_factor(arc.u, arc.v) / self._as_charted(arc)
        return max(1.0, at_least, self._factor_in_world(arc, parallel))

    def _factor_in_world(self, arc: Arc, parallel: list[Arc]) -> float:
        """The world may have lost any of several parallel streets. Their courses tell which."""
        charted, true = self.index.chart.streets, self.costs.world.streets
        if charted is None or true is None or arc.row == NO_ROW:
            return 1.0
        u, v = self.costs.node_at[arc.u], self.costs.node_at[arc.v]
        rows = _rows_along(self._in_world, u, v)
        courses = {_course(charted, other.row) for other in parallel}
        if not rows or any(_course(true, row) not in courses for row in rows):
            return 1.0  # the world is drawn otherwise than its chart
        own = _course(charted, arc.row)
        left = [true.costs.item(row) for row in rows if _course(true, row) == own]
        cost = charted.costs.item(arc.row)
        return min((each / cost if cost else 1.0 for each in left), default=inf)


def _rows_along(index: StreetIndex, u: int, v: int) -> list[int]:
    world = index.chart
    if world.streets is None:
        return []
    rows = index.rows_between(ends_of((u, v)))
    return [row for row in rows if not world.directed or world.streets.arcs[row, 0] == u]


def _course(streets: Streets, row: int) -> tuple[str, frozenset[tuple[float, ...]]]:
    name = "" if streets.names is None else streets.names[row]
    return name, frozenset(map(tuple, streets.bends.line(row).round(3).tolist()))
