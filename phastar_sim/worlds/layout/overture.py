"""Overture's segments, as lines with OpenStreetMap's tags.

A rule may hold along only a part of a segment, so each is cut into stretches where its rules
change. Segments meet at their connectors, and nowhere else.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes.columns import Column, SparseColumns
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.projection import frame_of
from phastar_sim.graph.traffic.restrictions import Restriction
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.graph.traffic.traveller import Traveller
from phastar_sim.worlds.layout.features import Shapes
from phastar_sim.worlds.streets.overture_rules import Segment, When, binds, tags_at

SUBTYPES = {"road", "rail", "water"}
AT_A_VERTEX = 1.0  # metres: Overture rounds the shares of a length
IS_FORWARD = {"forward": True, "backward": False, None: None}


class Stretches(NamedTuple):
    """A feature for each stretch, and the turns that are banned between them."""

    lines: Shapes
    # Their streets are rows of `lines`, and each `via` is one of its `junctions`.
    restrictions: list[Restriction]


class _Course(NamedTuple):
    """A segment's vertices, with one at every share of its length that a property names."""

    points: np.ndarray
    shares: np.ndarray
    vertex_at: dict[float, int]


def is_overture(table: Table) -> bool:
    if not {"subtype", "class"} <= table.columns.keys() or "highway" in table.columns:
        return False
    subtypes = set(table.words("subtype")) - {""}
    return bool(subtypes) and subtypes <= SUBTYPES


def stretches_of(lines: Shapes, crs: str | None, traveller: Traveller) -> Stretches:
    table = lines.properties
    segments = _segments(table)
    classes = _classes(table)
    xy = frame_of(lines.lines.points, crs).to_plane(lines.lines.points)
    on_plane = lines.lines._replace(points=xy)

    codes: dict[Hashable, int] = {}  # of connectors, and of all other vertices
    tags = SparseColumns()
    rows: list[int] = []  # of each stretch, in `table`
    points, junctions = [], []
    for line, row in enumerate(lines.features.tolist()):
        segment = segments[row]
        course = _course(segment, lines.lines.line(line), on_plane.line(line))
        names = _names_of_vertices(segment, course, line)
        numbers = [codes.setdefault(name, len(codes)) for name in names]
        cuts = {0, len(names) - 1, *(course.vertex_at[share] for share in segment.changes())}
        for first, last in pairwise(sorted(cuts)):
            middle = (course.shares[first] + course.shares[last]) / 2
            tags.add(len(rows), classes[row] | tags_at(segment, middle, traveller))
            rows.append(row)
            points.append(course.points[first : last + 1])
            junctions += numbers[first : last + 1]

    properties = _table_of_stretches(table, rows, tags)
    drawn = Lines.of(list(map(len, points)), np.concatenate(points))
    no_heights = np.full(len(drawn.points), np.nan)
    shapes = Shapes(drawn, no_heights, np.arange(len(rows)), properties)
    if not any(segment.connectors for segment in segments):  # the export has left them out
        return Stretches(shapes, [])
    restrictions = list(_restrictions(table, segments, rows, codes, traveller))
    return Stretches(replace(shapes, junctions=np.array(junctions)), restrictions)


def _segments(table: Table) -> list[Segment]:
    """The nested properties are JSON, as GDAL writes them."""
    if "access_res" in table.columns:
        raise PhastarError("a shapefile cuts Overture's rules short; save it as GeoJSON instead")
    names = [name for name in Segment.__struct_fields__ if name in table.columns]
    columns = [table.texts(name) for name in names]
    decode = msgspec.json.Decoder(Segment, strict=False).decode
    segments = []
    for row in range(table.size):
        cells = zip(names, (column[row] for column in columns), strict=True)
        members = ",".join(f'"{name}":{text}' for name, text in cells if text)
        with refusing(f"{table.where(row)}: not as Overture has it", msgspec.DecodeError):
            segments.append(decode(f"{{{members}}}"))
    return segments


def _classes(table: Table) -> list[Tags]:
    def texts(name: str) -> list[str]:
        return table.texts(name) if name in table.columns else [""] * table.size

    classes = []
    columns = table.words("subtype"), table.words("class"), texts("subclass")
    for subtype, its_class, subclass, name in zip(*columns, texts("names.primary"), strict=True):
        highway = "road" if its_class in ("", "unknown") else its_class
        link = "_link" if subclass == "link" else ""
        classes.append({"highway": highway + link if subtype == "road" else "", "name": name})
    return classes


def _course(segment: Segment, points: np.ndarray, xy: np.ndarray) -> _Course:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
    length = along[-1] or 1.0
    shares = along / length
    named = sorted({*segment.changes(), *(connector.at for connector in segment.connectors)})
    between = [share for share in named if abs(shares - share).min() * length > AT_A_VERTEX]
    if between:
        added = np.column_stack([np.interp(between, shares, axis) for axis in points.T])
        places = np.searchsorted(shares, between)
        points, shares = np.insert(points, places, added, 0), np.insert(shares, places, between)
    return _Course(points, shares, {share: int(abs(shares - share).argmin()) for share in named})


def _names_of_vertices(segment: Segment, course: _Course, line: int) -> list[Hashable]:
    names: list[Hashable] = [(line, vertex) for vertex in range(len(course.points))]
    for connector in segment.connectors:
        names[course.vertex_at[connector.at]] = connector.connector_id
    return names


def _table_of_stretches(table: Table, rows: list[int], tags: SparseColumns) -> Table:
    """The tags, and the segment's plain properties, such as its id."""
    columns = {"oneway": Column.sparse([], [], len(rows))} | tags.finished(len(rows))
    for name in table.without(Segment.__struct_fields__).columns:
        if name not in columns or columns[name].is_empty():
            texts = table.texts(name)
            columns[name] = Column.sparse(range(len(rows)), [texts[row] for row in rows], len(rows))
    numbers = table.numbers_of_rows[rows]
    return Table(table.path, columns, numbers, table.row_word)


def _restrictions(
    table: Table,
    segments: list[Segment],
    rows: list[int],
    codes: Mapping[Hashable, int],
    traveller: Traveller,
) -> Iterator[Restriction]:
    if traveller.mode == "walk" or not any(each.prohibited_transitions for each in segments):
        return
    if "id" not in table.columns:
        raise PhastarError(f"{table.path}: its banned turns name segments, but those have no id")
    ids = table.texts("id")
    stretches = defaultdict(list)  # by the segment's id
    for stretch, row in enumerate(rows):
        stretches[ids[row]].append(stretch)
    longer = 0
    for its_id, segment in zip(ids, segments, strict=True):
        for rule in segment.prohibited_transitions:
            if not rule.sequence or not binds(rule, traveller):
                continue
            step, *further = rule.sequence
            longer += bool(further)
            if further or step.connector_id not in codes:
                continue
            via, targets = codes[step.connector_id], stretches.get(step.segment_id, [])
            arrives = IS_FORWARD.get((rule.when or When()).heading)
            leaves = IS_FORWARD.get(rule.final_heading)
            for source in stretches[its_id]:
                yield Restriction(source, via, targets, "no", arrives, leaves)
    if longer:
        unread = f"{longer:,} that go by way of a street"
        notify(f"{table.path}: turn restrictions are obeyed, but for {unread}")
