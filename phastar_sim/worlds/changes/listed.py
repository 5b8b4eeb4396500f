"""From changes as users give them to those of a chart's streets and cells. See docs/formats.md."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.notices import collecting_notices, notify
from phastar_sim.graph.changes import CELL, Change, ChangingCosts, Source
from phastar_sim.graph.geography.street_lines import is_listed, street_ends
from phastar_sim.graph.geography.units import is_in_metres, unit_of_costs
from phastar_sim.graph.labels import Cells, as_label
from phastar_sim.graph.states import factor_of, state_of
from phastar_sim.graph.world import World
from phastar_sim.worlds.changes.by_ends import changes_by_ends
from phastar_sim.worlds.changes.naming import namer_for
from phastar_sim.worlds.changes.outlines import Kind, lines_under_shapes
from phastar_sim.worlds.changes.street_states import NO_ROW, Arc, StreetStates
from phastar_sim.worlds.changes.timetable import Entry, Timetable, read_timetable


def read_changes(costs: ChangingCosts, given: object) -> list[Change]:
    """In order of time. At one time, shapes come first, and then rows in the order given."""
    if (changes := changes_by_ends(costs, given)) is not None:
        return changes
    timetable = read_timetable(given)
    reader = _Reader(costs, timetable)
    if timetable.are_seconds and not _counts_seconds(reader.namer.chart):
        raise PhastarError(
            f"{timetable.name}: the times have a unit or a date, but this map's costs are neither "
            "metres nor seconds, so its clock has no unit: give plain numbers, headed time"
        )
    return reader.read()


def change_of(costs: ChangingCosts, time: float, row: Sequence[object]) -> Change:
    """From the two ends of a street, or a cell, and then the state."""
    if len(row) not in (2, 3):
        raise PhastarError(f"give a street's two ends or a cell, and a state; not {brief(row)}")
    *ends, state = row
    places = [namer_for(costs).place(as_label(end)) for end in ends]
    u, v, *_ = *places, CELL
    change = Change(time, u, v, factor_of(state), source=Source.USER)
    costs.check(change)
    return change


def _counts_seconds(chart: World) -> bool:
    """On a map in metres, speeds are in metres a second."""
    if chart.cost_unit == "s":
        return True
    return is_in_metres(chart) and (isinstance(chart.labels, Cells) or unit_of_costs(chart) == "m")


class _Reader:
    """Goes through a timetable once, in order of time."""

    def __init__(self, costs: ChangingCosts, timetable: Timetable) -> None:
        self.costs = costs
        self.timetable = timetable
        self.namer = namer_for(costs)
        self.states = StreetStates(costs, self.namer.index)
        self._last_word: dict[Arc, Entry] = {}
        self._remarks: list[str] = []  # on single rows
        self._arcs_of_lines: dict[int, list[Arc]] = {}

    def read(self) -> list[Change]:
        lines_of = lines_under_shapes(self.namer.chart, self.timetable)
        kinds_at = defaultdict(list)
        for kind in lines_of:
            kinds_at[kind.time].append(kind)
        rows_at = defaultdict(list)
        for entry in self.timetable.entries:
            if entry.shapes is None:
                rows_at[entry.time].append(entry)

        changes = []
        for time in sorted({*kinds_at, *rows_at}):
            changes += self._of_shapes(time, {kind: lines_of[kind] for kind in kinds_at[time]})
            for entry in rows_at[time]:
                with located(entry.where), collecting_notices() as said:
                    changes += self._of_row(entry)
                self._remarks += [f"{entry.where}: {text}" for text in said[:1]]
        if self._remarks:
            more = len(self._remarks) - 1
            notify(self._remarks[0] + (f" (and {more:,} more rows have a notice)" if more else ""))
        return changes

    def _of_shapes(self, time: float, lines_of: dict[Kind, np.ndarray]) -> list[Change]:
        """Where shapes overlap, the worst state holds."""
        states = self.states
        of_flood: set[Arc] = set()
        with_a_state: set[Arc] = set()
        for kind in sorted(lines_of, key=lambda kind: kind.factor or inf):
            arcs = {arc for line in lines_of[kind].tolist() for arc in self._arcs_of_line(line)}
            if kind.factor is None:
                of_flood |= arcs ^ states.flooded
                states.flooded = arcs
            else:
                with_a_state |= arcs
                states.factors |= dict.fromkeys(arcs, kind.factor)
        changes = list(states.changes(time, sorted(with_a_state), Source.ROW))
        return changes + list(states.changes(time, sorted(of_flood), Source.SHAPE))

    def _of_row(self, entry: Entry) -> list[Change]:
        assert entry.factor is not None
        if self.costs.lattice and entry.street is not None:
            raise PhastarError("a grid has no streets: give a cell, or two that are neighbours")
        if self.costs.lattice and len(entry.places) == 1:
            change = Change(entry.time, self.namer.place(entry.places[0]), CELL, entry.factor)
            self.costs.check(change)
            self._note_last_word(entry, [Arc(change.u, CELL, NO_ROW)])
            return [change]

        step = self._step_named(entry)
        arcs = self._arcs_named(entry) if step is None else self._arcs_of_step(step)
        self._note_last_word(entry, arcs)
        self.states.factors |= dict.fromkeys(arcs, entry.factor)
        changes = list(self.states.changes(entry.time, arcs, Source.ROW))
        if self.states.flooded.isdisjoint(arcs):
            return changes if step is None else [step]  # with its ends in the order given
        if entry.factor < inf:
            notify("the street is under the flood, and stays closed until that leaves it")
        return changes

    def _step_named(self, entry: Entry) -> Change | None:
        """The change, if the row gives just two neighbours."""
        if entry.street is not None or len(entry.places) != 2:
            return None
        assert entry.factor is not None
        u, v = (self.namer.place(end, entry.is_recorded) for end in entry.places)
        are_joined = min(self.costs.usual_cost(u, v), self.costs.usual_cost(v, u)) < inf
        if not (are_joined or self.costs.lattice):
            return None
        change = Change(entry.time, u, v, entry.factor, entry.one_way)
        self.costs.check(change)
        return change

    def _arcs_of_step(self, change: Change) -> list[Arc]:
        ahead = self.states.arcs_along(change.u, change.v)
        if not change.one_way:
            return ahead + self.states.arcs_along(change.v, change.u)
        if not ahead:
            raise PhastarError("the street runs only the other way: swap from and to")
        return ahead

    def _arcs_named(self, entry: Entry) -> list[Arc]:
        streets = self.namer.streets(entry.street, entry.places)
        if entry.one_way:
            raise PhastarError("one_way needs just from and to, and they must be neighbours")
        return [arc for street in streets for arc in self._arcs_between(*street.ends, street.rows)]

    def _note_last_word(self, entry: Entry, arcs: Iterable[Arc]) -> None:
        """The order of a program's rows is meant, but a file may have been sorted in any way."""
        for arc in arcs:
            earlier = self._last_word.get(arc, entry)
            self._last_word[arc] = entry
            if earlier.time == entry.time and earlier.factor != entry.factor:
                row = earlier.where.rpartition(", ")[2]
                fault = f"{row} has it {state_of(earlier.factor or inf)} at the same time"
                if entry.is_recorded:
                    continue
                if self.timetable.is_of_a_file:
                    raise PhastarError(f"{fault}: remove one row, or make it later")
                notify(f"{fault}, and this later row counts")

    def _arcs_of_line(self, line: int) -> list[Arc]:
        if line not in self._arcs_of_lines:
            ends, first_listed = self._lines
            u, v = ends[line].tolist()
            rows = [line - first_listed] if line >= first_listed else []
            arcs = self._arcs_between(u, v, rows)
            if self.namer.chart.directed:
                arcs = [arc for arc in arcs if arc.u == self.namer.place_of(u)]
            self._arcs_of_lines[line] = arcs
        return self._arcs_of_lines[line]

    @cached_property
    def _lines(self) -> tuple[np.ndarray, int]:
        """The ends of the chart's `street_lines`, and the first line that `streets` lists."""
        chart = self.namer.chart
        return street_ends(chart), int(np.count_nonzero(~is_listed(chart)))

    def _arcs_between(self, first: int, last: int, rows: Sequence[int]) -> list[Arc]:
        """Both ways between two of the chart's nodes: along these rows, or along any if none."""
        u, v = self.namer.place_of(first), self.namer.place_of(last)
        if min(self.costs.node_at[u], self.costs.node_at[v]) < 0:
            return []  # nobody can go there in any case
        arcs = self.states.arcs_along(u, v) + self.states.arcs_along(v, u)
        return [arc for arc in arcs if not rows or arc.row in rows]
