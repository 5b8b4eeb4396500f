"""Which of the streets that lie in a flood's outline pass over the water, by their attributes."""

import re
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import YES, items_in
from phastar_sim.graph.connectivity import connected_parts
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.street_lines import all_street_lines, is_listed, street_ends
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.world import World
from phastar_sim.worlds.shapes import one_shape

# Not low_water_crossing or boardwalk, which a flood covers; nor collapsed, abandoned or the like.
BRIDGE_VALUES = {*YES, "bridge", "viaduct", "aqueduct", "cantilever", "covered", "movable"}
BRIDGE_VALUES |= {"trestle", "suspension", "swing", "ja", "oui", "si", "sí"}
BRIDGE_NAMES = ("bridge", "is_bridge")
# Columns that may say "bridge" among other things
KIND_NAMES = ("structure", "brunnel", "type", "kind", "class", "obj_type", "info")
_BRIDGE_KIND = re.compile(r"(bridge|viaduct)$|214\d?-bridges")  # the last is Copernicus's
_TUNNEL_KIND = "2142-"  # which Copernicus counts under 214 too
_RULE = re.compile(r"\{[^{}]*is_bridge[^{}]*\}")  # of Overture's road_flags
_BETWEEN = re.compile(r"between\W+([\d.e-]+)[\s,]+([\d.e-]+)")

Span = tuple[float, float]  # from and to, as shares of a street's length
WHOLE = (0.0, 1.0)


class Bridges(NamedTuple):
    """Among `street_lines`."""

    spared: np.ndarray
    unplaced: np.ndarray  # these have a bridge, but the file does not say where along them


def bridges_over(world: World, outlines: np.ndarray, wet: np.ndarray) -> Bridges:
    """Of the `wet` lines, those that the outlines touch only where they are bridges."""
    segments = world.segments
    if segments is None or segments.table is None or not len(wet):
        return Bridges(wet[:0], wet[:0])
    spans = bridge_spans(segments.table)
    if not spans:
        return Bridges(wet[:0], wet[:0])
    row_of_segment = segments.per_segment(np.arange(segments.table.size))
    has_bridge = np.isin(row_of_segment, list(spans))
    segment_of_line = _segments_of_lines(world, segments, has_bridge)
    candidates = wet[has_bridge[segment_of_line[wet]]]
    rows = row_of_segment[segment_of_line[candidates]]
    is_merged = _is_merged(segments.table)[rows]
    is_spared = np.array([WHOLE in spans[row] for row in rows.tolist()], bool)

    if not is_spared.all():
        water = one_shape(world, outlines)
        lines = all_street_lines(world)
        ends = street_ends(world)
        extents = _extents(world, segments, row_of_segment)
        for position in np.flatnonzero(~is_spared).tolist():
            line = candidates[position]
            segment = segment_of_line[line]
            is_backward = ends[line, 0] != segments.ends[segment, 0]
            course = lines[line].reverse() if is_backward else lines[line]
            ground = _on_the_ground(course, extents[segment], spans[rows[position]])
            is_spared[position] = not shapely.intersects(water, ground).any()
    return Bridges(candidates[is_spared & ~is_merged], candidates[is_merged])


def count_of_bridges(world: World, lines: np.ndarray) -> int:
    """The lines that hang together are one bridge."""
    if not len(lines):
        return 0
    nodes, ends = np.unique(street_ends(world)[lines], return_inverse=True)
    return int(connected_parts(len(nodes), ends.reshape(-1, 2)).max()) + 1


def bridge_spans(table: Table) -> dict[int, list[Span]]:
    """For each street that has a bridge, where."""
    is_bridge = np.zeros(table.size, bool)
    is_tunnel = np.zeros(table.size, bool)
    for words in _columns(table, BRIDGE_NAMES):
        verdicts = {word: bool(word) and items_in(word) <= BRIDGE_VALUES for word in set(words)}
        is_bridge |= [verdicts[word] for word in words]
    for words in _columns(table, KIND_NAMES):
        is_bridge |= [bool(_BRIDGE_KIND.match(word)) for word in words]
        is_tunnel |= [word.startswith(_TUNNEL_KIND) for word in words]
    spans = {row: [WHOLE] for row in np.flatnonzero(is_bridge & ~is_tunnel).tolist()}

    for words in _columns(table, ("road_flags",)):
        for row, word in enumerate(words):
            if rules := _RULE.findall(word):
                spans[row] = list(map(_span_of, rules))
    return spans


def _columns(table: Table, names: tuple[str, ...]) -> list[list[str]]:
    found = headings.usual(names, table.columns)
    return [table.words(heading) for heading in found if heading not in table.repeated]


def _span_of(rule: str) -> Span:
    between = _BETWEEN.search(rule)
    return WHOLE if between is None else (float(between[1]), float(between[2]))


def _is_merged(table: Table) -> np.ndarray:
    """OSMnx joins ways into one street, which it calls a bridge if any of them is one."""
    is_merged = np.zeros(table.size, bool)
    for words in _columns(table, ("osmid",)):
        is_merged |= ["," in word for word in words]
    return is_merged


def _segments_of_lines(world: World, segments: Segments, has_bridge: np.ndarray) -> np.ndarray:
    """An edge that `streets` does not list is its cheapest segment; among equals, a bridge."""
    keys = pair_keys(segments.ends, directed=False)
    order = np.lexsort((~has_bridge, segments.costs, ~segments.is_open, keys))
    unlisted = pair_keys(world.edges[~is_listed(world)], directed=False)
    of_edges = order[np.searchsorted(keys[order], unlisted)]
    if world.streets is None:
        return of_edges
    assert world.streets.segments is not None
    return np.r_[of_edges, world.streets.segments]


def _extents(world: World, segments: Segments, row_of_segment: np.ndarray) -> np.ndarray:
    """[segment] -> its Span of its street."""
    bends = segments.bends or Lines.empty(len(segments.ends))
    courses = bends.between(*world.points[segments.ends.T])
    lengths = shapely.length(shapely.linestrings(courses.points, indices=courses.owners))
    totals = np.bincount(row_of_segment, lengths)
    order = np.argsort(row_of_segment, kind="stable")
    reached = np.empty(len(lengths))
    reached[order] = np.cumsum(lengths[order])
    reached -= (np.cumsum(totals) - totals)[row_of_segment]
    whole = np.maximum(totals[row_of_segment], np.finfo(float).tiny)
    return np.c_[reached - lengths, reached] / whole[:, None]


def _on_the_ground(
    course: shapely.LineString, extent: np.ndarray, spans: list[Span]
) -> list[shapely.Geometry]:
    """The parts of one segment of a street that are on none of the street's bridges."""
    first, last = extent.tolist()
    parts = []
    reached = first
    for start, end in [*sorted(spans), (last, last)]:
        start = min(start, last)
        if start - reached > 1e-4:  # less is rounding
            shares = (reached - first) / (last - first), (start - first) / (last - first)
            parts.append(substring(course, *shares, normalized=True))
        reached = max(reached, end)
    return parts
