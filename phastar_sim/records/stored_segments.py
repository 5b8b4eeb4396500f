"""The streets of a map's file as JSON, with their attributes. A run's record needs none of this.

A stored World needs it to be closed by tests on attributes, or flooded, as the original was.
"""

import numpy as np

from phastar_sim.core import validation
from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.arrays import checked_edges, checked_points
from phastar_sim.graph.attributes.columns import Column
from phastar_sim.graph.attributes.node_tags import NodeTags
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.segments import Segments
from phastar_sim.records.settings import Whole

# The arrays with a value for each segment, and their types
PER_SEGMENT = {
    **dict.fromkeys(("forward", "backward", "is_unpaved"), bool),
    **dict.fromkeys(("costs", "costs_back", "metres", "shares"), float),
    "street_rows": np.int64,
    "names": object,
}


class _StoredColumn(validation.Model):
    heading: str
    blocks: tuple[str, ...]
    filled_rows: list[Whole] | None


class _StoredTable(validation.Model):
    path: str
    columns: list[_StoredColumn]
    row_numbers: list[int]
    row_word: str
    decimal: str | None
    usual_decimal: str
    repeated: frozenset[str]
    has_free_tags: bool
    selection: list[Whole] | None


class _StoredSegments(validation.Model):
    ends: object
    arrays: dict[str, list[object]]
    bend_counts: list[Whole] | None = None
    bends: object = None
    table: _StoredTable | None = None
    node_tags: tuple[_StoredTable, list[Whole]] | None = None
    directions_hold: bool
    tested_marks: frozenset[str]


def stored_segments(segments: Segments) -> dict[str, object]:
    arrays = {name: getattr(segments, name) for name in PER_SEGMENT}
    data: dict[str, object] = {
        "ends": segments.ends.tolist(),
        "arrays": {name: array.tolist() for name, array in arrays.items() if array is not None},
        "directions_hold": segments.directions_hold,
        "tested_marks": sorted(segments.tested_marks),
    }
    if segments.bends is not None:
        data["bend_counts"] = segments.bends.sizes.tolist()
        data["bends"] = segments.bends.points.tolist()
    if segments.table is not None:
        data["table"] = _stored_table(segments.table)
    if segments.node_tags is not None:
        tags, nodes = segments.node_tags
        data["node_tags"] = _stored_table(tags), nodes.tolist()
    return data


def _stored_table(table: Table) -> dict[str, object]:
    columns = [
        {"heading": heading, "blocks": column.blocks, "filled_rows": _listed(column.filled_rows)}
        for heading, column in table.columns.items()
    ]
    return {
        "path": str(table.path),
        "columns": columns,
        "row_numbers": np.asarray(table.row_numbers).tolist(),
        "row_word": table.row_word,
        "decimal": table.decimal,
        "usual_decimal": table.usual_decimal,
        "repeated": sorted(table.repeated),
        "has_free_tags": table.has_free_tags,
        "selection": _listed(table.selection),
    }


def restored_segments(data: object, nodes: int) -> Segments:
    stored = validation.validated(_StoredSegments, data)
    ends = checked_edges(stored.ends, nodes).astype(np.int32)
    arrays = {name: np.array(values, PER_SEGMENT[name]) for name, values in stored.arrays.items()}
    if any(array.shape != (len(ends),) for array in arrays.values()):
        raise PhastarError(f"each of the arrays must have a value for {len(ends):,} segments")
    bends = node_tags = None
    if stored.bend_counts is not None:
        bends = Lines.of(stored.bend_counts, checked_points(stored.bends))
    if stored.node_tags is not None:
        tags, tagged = stored.node_tags
        node_tags = NodeTags(_restored_table(tags), np.array(tagged, np.int64))
    return Segments(
        ends,
        arrays["forward"],
        arrays["backward"],
        arrays["costs"],
        costs_back=arrays.get("costs_back"),
        bends=bends,
        names=arrays.get("names"),
        metres=arrays.get("metres"),
        is_unpaved=arrays.get("is_unpaved"),
        table=None if stored.table is None else _restored_table(stored.table),
        street_rows=arrays.get("street_rows"),
        shares=arrays.get("shares"),
        node_tags=node_tags,
        directions_hold=stored.directions_hold,
        tested_marks=stored.tested_marks,
    )


def _restored_table(stored: _StoredTable) -> Table:
    size = len(stored.row_numbers)
    return Table(
        stored.path,
        {own.heading: Column(own.blocks, size, _rows(own.filled_rows)) for own in stored.columns},
        np.array(stored.row_numbers, np.int64),
        stored.row_word,
        stored.decimal,
        stored.usual_decimal,
        stored.repeated,
        stored.has_free_tags,
        _rows(stored.selection),
    )


def _listed(rows: np.ndarray | None) -> list[int] | None:
    return None if rows is None else rows.tolist()


def _rows(listed: list[int] | None) -> np.ndarray | None:
    return None if listed is None else np.array(listed, np.int64)
