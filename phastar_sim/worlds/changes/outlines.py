"""The streets that shapes with a time stand for. They are those that `disrupt` would close.

The areas of one time that have no state are the whole flood from then on. Any other shape sets the
state of its streets, as a row does.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import notify
from phastar_sim.graph.world import World
from phastar_sim.worlds.bridges import count_of_bridges
from phastar_sim.worlds.changes.timetable import Entry, Timetable
from phastar_sim.worlds.floods import closed_by, remarks_on_idle_shapes
from phastar_sim.worlds.obstacles import widened
from phastar_sim.worlds.shapes import Geometries, check_near_the_map, placed
from phastar_sim.worlds.streets_hit import Hits, streets_hit, with_lines_joined

SLIVER = 1e-3  # of an area: two that overlap by less lie side by side


class Kind(NamedTuple):
    """Shapes of one kind are taken together."""

    time: float
    factor: float | None  # None for the flood


def lines_under_shapes(chart: World, timetable: Timetable) -> dict[Kind, np.ndarray]:
    """For each kind of shape, some of the chart's `street_lines`."""
    shapes_of = _placed_by_kind(chart, timetable)
    if not shapes_of:
        return {}
    _check_for_bands(timetable.name, shapes_of)
    within = timetable.flooding.within

    # One search serves all times.
    shapes = np.concatenate(list(shapes_of.values()))
    hits = streets_hit(chart, shapes, within)
    if not len(hits.streets):
        check_near_the_map(chart, shapes, timetable.name)
    order = np.argsort(hits.shapes, kind="stable")
    hits = Hits(hits.shapes[order], hits.streets[order])

    lines_of = {}
    spared = []
    first = 0
    for kind, own in shapes_of.items():
        part = slice(*np.searchsorted(hits.shapes, [first, first + len(own)]))
        own_hits = Hits(hits.shapes[part] - first, hits.streets[part])
        # A shape that opens streets opens its bridges too.
        takes_bridges = timetable.flooding.closes_bridges or kind.factor == 1
        lines_of[kind], bridges = closed_by(chart, own, own_hits, takes_bridges)
        spared.append(bridges.spared)
        first += len(own)

    remarks = remarks_on_idle_shapes(chart, shapes, hits.shapes, within)
    if count := count_of_bridges(chart, np.unique(np.concatenate(spared))):
        remarks.append(f"{count:,} {'bridge is' if count == 1 else 'bridges are'} spared")
    if remarks:
        notify(f"{timetable.name}: {'; '.join(remarks)}")
    return lines_of


def _placed_by_kind(chart: World, timetable: Timetable) -> dict[Kind, np.ndarray]:
    by_system: dict[tuple[Kind, str | None], list[shapely.Geometry]] = defaultdict(list)
    for entry in timetable.entries:
        if entry.shapes is not None:
            for kind, shapes in _by_kind(entry, entry.shapes.shapes).items():
                by_system[kind, entry.shapes.crs] += shapes

    parts: dict[Kind, list[np.ndarray]] = defaultdict(list)
    for (kind, crs), shapes in by_system.items():
        own = placed(chart, Geometries(shapes, crs), timetable.name)
        if timetable.flooding.clearance and len(own):
            with located(timetable.name):
                own = widened(chart, own, timetable.flooding.clearance)
        parts[kind].append(own)
    return {kind: with_lines_joined(np.concatenate(own)) for kind, own in parts.items()}


def _by_kind(entry: Entry, shapes: list[shapely.Geometry]) -> dict[Kind, list[shapely.Geometry]]:
    """A point or a line is a roadblock, which does not go away because another is reported."""
    if entry.factor is not None:
        return {Kind(entry.time, entry.factor): shapes}
    areas = [shape for shape in shapes if shape.geom_type == "Polygon"]
    marks = [shape for shape in shapes if shape.geom_type != "Polygon"]
    found = {Kind(entry.time, inf): marks} if marks else {}
    if areas or not marks:
        found[Kind(entry.time, None)] = areas
    return found


def _check_for_bands(name: str, shapes_of: dict[Kind, np.ndarray]) -> None:
    """A map of when the water arrives has bands side by side, and none is the whole flood."""
    outlines = [shapes for kind, shapes in shapes_of.items() if kind.factor is None and len(shapes)]
    if len(outlines) > 2 and all(_lie_side_by_side(*pair) for pair in pairwise(outlines)):
        raise PhastarError(
            f"{name}: each time's area only borders on the one before, so it may be just what is "
            "newly flooded: give the areas the state closed, or each time the whole flood"
        )


def _lie_side_by_side(earlier: np.ndarray, later: np.ndarray) -> bool:
    ones, others = shapely.STRtree(later).query(earlier, "intersects")
    overlap = shapely.area(shapely.intersection(earlier[ones], later[others])).sum()
    smaller = min(shapely.area(earlier).sum(), shapely.area(later).sum())
    return bool(len(ones) and overlap < SLIVER * smaller)
