"""From a map's turn restrictions and zones to the turns that are banned."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.segments import Segments
from phastar_sim.graph.turns import sorted_turns


class Restriction(NamedTuple):
    """A rule for those who come to a node along one street. Streets are rows of the open ones."""

    source: int
    via: int
    targets: Collection[int]
    kind: str  # "no" turn into the targets; "only" into them; or no "u_turn" on the street itself
    # Whether it holds only forward, or only backward, along the source and along the targets.
    arrives_forward: bool | None = None
    leaves_forward: bool | None = None


class _Arc(NamedTuple):
    """One that leads into a junction, or out of it."""

    other_end: int
    street: int
    is_forward: bool


Turn = tuple[int, int, int]


def banned_turns(
    segments: Segments, restrictions: Sequence[Restriction], zones: Sequence[int]
) -> np.ndarray | None:
    """A turn is named by its nodes, so a ban also holds on any street that is parallel."""
    if not restrictions and not zones:
        return None
    junctions = _Junctions(segments, [*zones, *(rule.via for rule in restrictions)])
    turns = [turn for rule in _merged(restrictions) for turn in junctions.banned_by(rule)]
    turns += [turn for zone in zones for turn in junctions.through(zone)]
    return sorted_turns(np.array(turns, np.int64).reshape(-1, 3))


def _merged(restrictions: Sequence[Restriction]) -> Iterator[Restriction]:
    """Where several rules each allow only one way on, any of those ways may be taken."""
    allowed = defaultdict[tuple[int, int], set[int]](set)
    for rule in restrictions:
        if rule.kind == "only":
            allowed[rule.source, rule.via].update(rule.targets)
        else:
            yield rule
    for (source, via), targets in allowed.items():
        yield Restriction(source, via, targets, "only")


class _Junctions:
    def __init__(self, segments: Segments, nodes: Sequence[int]) -> None:
        self.arriving = defaultdict[int, list[_Arc]](list)
        self.leaving = defaultdict[int, list[_Arc]](list)
        is_link = segments.ends[:, 0] != segments.ends[:, 1]
        is_near = np.isin(segments.ends, nodes).any(axis=1) & is_link
        for is_forward, is_open in (True, segments.forward), (False, segments.backward):
            rows = np.flatnonzero(is_near & is_open)
            streets = rows if segments.street_rows is None else segments.street_rows[rows]
            ends = segments.ends[rows] if is_forward else segments.ends[rows, ::-1]
            for (tail, head), street in zip(ends.tolist(), streets.tolist(), strict=True):
                self.leaving[tail].append(_Arc(head, street, is_forward))
                self.arriving[head].append(_Arc(tail, street, is_forward))

    def through(self, node: int) -> Iterator[Turn]:
        for entry, way_on in product(self.arriving[node], self.leaving[node]):
            yield entry.other_end, node, way_on.other_end

    def banned_by(self, rule: Restriction) -> Iterator[Turn]:
        entries = _ends_along(self.arriving[rule.via], [rule.source], rule.arrives_forward)
        exits = _ends_along(self.leaving[rule.via], rule.targets, rule.leaves_forward)
        if rule.kind == "only":
            exits = {arc.other_end for arc in self.leaving[rule.via]} - exits
        for before, after in product(entries, exits):
            if rule.kind != "u_turn" or before == after:
                yield before, rule.via, after


def _ends_along(arcs: list[_Arc], streets: Collection[int], forward: bool | None) -> set[int]:
    along = (arc for arc in arcs if arc.street in streets)
    return {arc.other_end for arc in along if forward in (None, arc.is_forward)}
