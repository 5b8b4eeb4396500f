"""Which streets a report means: by their ends, a point, a name with cross streets, or an id."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import scipy
import shapely

from phastar_sim.advice.street_index import Ends, Street, StreetIndex, ends_of
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.geography.naming import name_of
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World
from phastar_sim.worlds.by_attribute import segments_and_table
from phastar_sim.worlds.floods import reach_of_a_point
from phastar_sim.worlds.obstacles import street_ends, street_lines
from phastar_sim.worlds.shapes import placed_shapes
from phastar_sim.worlds.streets.conditions import plain_value, rows_by_id
from phastar_sim.worlds.typed_places import is_a_name, node_at, parse_node

if TYPE_CHECKING:
    from shapely import STRtree

# Between two crossings, a way of the same name that is this much longer is the other carriageway.
OTHER_CARRIAGEWAY = 1.5


class Meant(NamedTuple):
    streets: list[Street]
    is_vague: bool = False  # they run side by side, and perhaps only one is meant


class Added(NamedTuple):
    """Streets that the map has gained, which a report made before that cannot have meant."""

    surely_later: frozenset[Ends] = frozenset()  # than this report
    perhaps_later: frozenset[Ends] = (
        frozenset()
    )  # those, and any of which the report's age is unknown


class StreetFinder:
    def __init__(self, index: StreetIndex) -> None:
        self.index = index
        self.chart = index.chart

    def find(
        self, street: Label | None, ends: Sequence[Label], at: int | None, added: Added
    ) -> Meant:
        """`street` is a point, a name, an id or None. `at` is where the scout stands, if any."""
        if street is None:
            nodes = [node_at(self.chart, end, "end") for end in ends]
            if len(nodes) == 1 and at is not None:
                nodes.insert(0, at)
            if len(nodes) != 2:
                raise PhastarError("name the street, or give both its ends")
            return self.joining(nodes[0], nodes[1], added)
        point = parse_node(self.chart, street)
        if isinstance(point, tuple) and not ends:
            streets = self._nearest(cast(tuple[float, float], point))
        elif ends or self._is_a_name(str(street)):
            streets = self._stretch(str(street), ends, at)
        else:
            streets = self._with_id(street)
        streets = list(dict.fromkeys(streets))
        if len(streets) > 1 and len(ends) < 2:
            notify(f"{brief(street)} stands for {len(streets):,} pieces; from and to can pick one")
        return Meant(streets)

    def joining(self, u: int, v: int, added: Added) -> Meant:
        """A GIS file has a node at every bend, so a street's ends need not be neighbours."""
        neighbours = sorted(self.chart.neighbours(u))
        direct = ends_of((u, v))
        ways = [[u, v]] if v in neighbours else []
        if not ways or direct in added.perhaps_later:
            others = (self._unbranched(u, first, v) for first in neighbours if first != v)
            with_bends = list(filter(None, others))
            ways = with_bends if with_bends and direct in added.surely_later else ways + with_bends
        if not ways:
            raise PhastarError(f"no street joins {self._name(u)} and {self._name(v)}")
        pieces = [ends_of(step) for way in ways for step in pairwise(way)]
        streets = self._all_between(pieces)
        is_vague = len(ways) > 1 or len(streets) > len(pieces)
        if is_vague:
            notify(f"parallel streets join {self._name(u)} and {self._name(v)}: all are meant")
        return Meant(streets, is_vague)

    def _unbranched(self, start: int, first: int, goal: int) -> list[int]:
        """From the start through its neighbour to the goal; empty if a junction comes first."""
        way = [start, first]
        while way[-1] not in (goal, start):
            onward = self.chart.neighbours(way[-1]) - {way[-2]}
            if len(onward) != 1:
                return []
            way.append(onward.pop())
        return way if way[-1] != start else []

    def _all_between(self, pairs: Iterable[Ends]) -> list[Street]:
        return [street for ends in pairs for street in self.index.between(ends)]

    @cached_property
    def _lines(self) -> "STRtree":
        return shapely.STRtree(np.concatenate([*street_lines(self.chart, on_plane=True)]))

    def _nearest(self, point: tuple[float, float]) -> list[Street]:
        own = shapely.get_coordinates(placed_shapes(self.chart, shapely.Point(point), "point"))
        on_plane = shapely.points(self.chart.frame.to_plane(own))[0]
        reach = reach_of_a_point(self.chart)
        lines = self._lines.query_nearest(on_plane, reach).tolist()
        if not lines:
            raise PhastarError(f"no street is within {reach:g} of {point}")
        ends = street_ends(self.chart)
        # The lines of plain edges come first, and then one for each row of `streets`.
        plain = len(ends) - (0 if self.chart.streets is None else len(self.chart.streets.arcs))
        return [
            Street(ends_of(ends[line])) if line < plain else self.index.with_row(line - plain)
            for line in lines
        ]

    def _is_a_name(self, text: str) -> bool:
        """An id has a digit in it and no space, unless a street is called so, as the B267 is."""
        if self.chart.gazetteer.is_a_street(text):
            return True
        return self.chart.named_streets is not None and (" " in text or text.isalpha())

    def _stretch(self, name: str, ends: Sequence[Label], at: int | None) -> list[Street]:
        """A whole street; or the pieces that meet at one node; or those between two."""
        if "&" in name and not self.chart.gazetteer.is_a_street(name):
            name, cross_street = (part.strip() for part in name.split("&", 1))
            ends, at = [cross_street, *ends], None
        rows = self.chart.gazetteer.rows_of_street(name)
        assert self.chart.named_streets is not None
        arcs = self.chart.named_streets.arcs[rows]
        nodes = [at] if at is not None and len(ends) < 2 else []
        nodes += [self._node_on(name, end) for end in ends]
        for node in nodes:
            if node not in arcs:
                raise PhastarError(f"{name} does not pass {self._name(node)}")
        if len(set(nodes)) > 1:
            rows = rows[_on_the_way(arcs, self.chart.named_streets.costs[rows], *nodes[:2])]
            if not len(rows):
                raise PhastarError(f"{name} has a gap between those: give each stretch alone")
        elif nodes:
            rows = rows[(arcs == nodes[0]).any(axis=1)]
        if self.chart.named_streets is self.chart.streets:
            return [self.index.with_row(row) for row in rows.tolist()]
        # A world with closures has its chart's names, but only some of its streets.
        pairs = map(ends_of, self.chart.named_streets.arcs[rows])
        return self._all_between(ends for ends in pairs if ends in self.index.ends_at(ends[0]))

    def _node_on(self, street: str, end: Label) -> int:
        """`end` is a place, or the name of a cross street."""
        parsed = parse_node(self.chart, end)
        is_a_place = not isinstance(parsed, str) or is_a_name(self.chart, str(end))
        return node_at(self.chart, end if is_a_place else f"{street} & {end}", "end")

    def _with_id(self, street: Label) -> list[Street]:
        segments, _ = segments_and_table(self.chart, "a street's id")
        ids = map(plain_value, str(street).lower().split("|"))
        rows = [row for each in ids for row in self._rows_by_id.get(each, ())]
        is_meant = np.isin(self._row_of_segment, rows) & segments.is_open
        pairs = sorted({ends_of(ends) for ends in segments.ends[is_meant] if ends[0] != ends[1]})
        if not pairs:
            raise PhastarError(f"no street has the id {brief(street)}")
        streets = [each for ends in pairs for each in self.index.along(ends, is_meant)]
        if not streets:
            raise PhastarError(
                f"the street with the id {brief(street)} has a parallel one, with the same name "
                "and course; give its two ends to report on both"
            )
        return streets

    @cached_property
    def _rows_by_id(self) -> dict[str, list[int]]:
        _, table = segments_and_table(self.chart, "a street's id")
        return rows_by_id(table)

    @cached_property
    def _row_of_segment(self) -> np.ndarray:
        segments, table = segments_and_table(self.chart, "a street's id")
        return segments.per_segment(np.arange(table.size))

    def _name(self, node: int) -> str:
        return name_of(self.chart, self.chart.label(node))


def _on_the_way(arcs: np.ndarray, costs: np.ndarray, first: int, last: int) -> np.ndarray:
    """Which arcs of one street lie between two of its nodes, on either carriageway."""
    left = np.ones(len(arcs), bool)
    keys = [ends_of(arc) for arc in arcs]
    longest = np.inf
    while left.any():
        street = World.from_edges(arcs[left], costs=costs[left])
        if max(first, last) >= len(street):
            break
        distances, before = scipy.sparse.csgraph.dijkstra(street.to_scipy(), False, first, True)
        if not distances[last] < longest:
            break
        longest = min(longest, OTHER_CARRIAGEWAY * distances[last])
        way = [last]
        while way[-1] != first:
            way.append(before[way[-1]])
        taken = set(map(ends_of, pairwise(way)))
        left &= [key not in taken for key in keys]
    return ~left
