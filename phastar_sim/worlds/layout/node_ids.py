"""Which nodes a table's edges join: the columns that name them, and the ids in those."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.masks import first_true
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.labels import Label
from phastar_sim.graph.network import Network
from phastar_sim.worlds.options import Columns

ID_NAMES = ("id", "node", "node_id", "nodeid", "osmid")
NAME_NAMES = ("name", "label")
END_NAMES = (
    ("source", "target"), ("from", "to"), ("u", "v"), ("src", "dst"), ("from_id", "to_id"),
    ("from_node", "to_node"), ("from_node_id", "to_node_id"), ("init_node", "term_node"),
    ("node1", "node2"), ("start", "end"), ("a", "b"), ("startid", "endid"), ("start_id", "end_id"),
    ("start_node", "end_node"), ("a_node", "b_node"), ("fnode", "tnode"),
    ("from_node", "to_node_id"),  # what a shapefile leaves of GMNS's names
)  # fmt: skip
# Tables have more spellings. In GIS features, source and destination are OpenStreetMap's own tags.
_ENDS_BY_START = {
    **dict.fromkeys(("source", "src"), ("target", "destination", "dest", "dst", "tgt")),
    **dict.fromkeys(("origin", "orig"), ("destination", "dest")),
    "from": ("to",),
    "start": ("end",),
}
ALL_END_NAMES = END_NAMES + tuple(
    (start + ending, end + ending)
    for start, ends in _ENDS_BY_START.items()
    for end in ends
    for ending in ("", "_node", "node", "_id", "id", "_node_id", "nodeid")
)
_INTEGER = re.compile(r"(0|-?[1-9]\d{0,30})([.,]0{1,2})?", re.ASCII)  # a spreadsheet may add .0
_EMPTY_OR_ROUNDED = re.compile(r"|\d([.,]\d+)?E\+\d\d", re.ASCII)


class IdColumn(NamedTuple):
    table: Table
    heading: str


def end_names(columns: Columns, usual: Sequence[Pair] = ALL_END_NAMES) -> list[Pair]:
    """The pairs of headings to look for, given those that the user has named."""
    pairs = ((columns.source or source, columns.target or target) for source, target in usual)
    return list(dict.fromkeys(pairs))


def end_columns(
    edges: Table, columns: Columns, usual: Sequence[Pair] = ALL_END_NAMES
) -> Pair | None:
    with located(edges.path):
        given = columns.source, columns.target
        return headings.choose_pair("ends", end_names(columns, usual), edges.columns, given)


def id_column(nodes: Table, columns: Columns, ends: Pair | None = None) -> str | None:
    if columns.id:
        return nodes.heading(columns.id)
    usual = ID_NAMES if headings.usual(ID_NAMES, nodes.columns) else NAME_NAMES
    # The ends from_node_id and to_node_id speak of a node_id.
    spoken_of = headings.column_name(ends[0]).partition("_")[2] if ends else ""
    likeliest_first = sorted(usual, key=lambda name: name != spoken_of)
    with located(nodes.path):
        return headings.choose("node id", likeliest_first, nodes.columns, "columns")


def is_total(text: str) -> bool:
    return text.casefold().rstrip(":") in ("total", "totals", "grand total", "sum")


def labels_of(nodes: Table, heading: str) -> list[Label]:
    """A column of ids, none of them twice."""
    (ids,) = _ids_in(IdColumn(nodes, heading))
    _rows_of_ids(nodes, ids, ids[:0])
    return ids.tolist()


def joined_by_ids(nodes: Table | None, id_heading: str | None, edges: Table, ends: Pair) -> Network:
    """The labels, and the edges between them. Without a table of nodes, the edges name them."""
    with located(edges.path):
        check_limit("edges", edges.size)
    end_ids = IdColumn(edges, ends[0]), IdColumn(edges, ends[1])
    if nodes is None:
        return _named_by_edges(edges, *_ids_in(*end_ids))
    if id_heading is not None:
        ids, sources, targets = _ids_in(IdColumn(nodes, id_heading), *end_ids)
    else:
        sources, targets = _ids_in(*end_ids)
        notify(f"{nodes.path}: there is no id column, so its rows are numbered from 0")
        are_texts = len(sources) and isinstance(sources[0], str)
        ids = np.arange(nodes.size).astype(str if are_texts else np.int64)

    named = np.column_stack([sources, targets]).ravel()
    rows = _rows_of_ids(nodes, ids, named)
    if (stray := first_true(rows >= nodes.size)) is not None:
        row, side = divmod(stray, 2)
        raise PhastarError(
            f"{edges.where(row)}: the {ends[side]} {brief(named.item(stray))} "
            f"is not among the nodes in {nodes.path}"
        )
    return Network(ids.tolist(), rows.reshape(-1, 2))


def _named_by_edges(edges: Table, sources: np.ndarray, targets: np.ndarray) -> Network:
    import pandas as pd

    indices, ids = pd.factorize(np.column_stack([sources, targets]).ravel())
    labels, pairs = ids.tolist(), indices.reshape(-1, 2)
    if labels and isinstance(labels[0], str):
        _check_spellings(edges, labels, pairs)
    return Network(labels, pairs)


def _ids_in(*columns: IdColumn) -> list[np.ndarray]:
    """Each column's cells as labels: ints, if every one in all the columns is a whole number."""
    integers = [table.integers(heading) for table, heading in columns]
    plain = [ids for ids in integers if ids is not None]
    if len(plain) == len(columns):
        return plain
    cells = [table.texts(heading) for table, heading in columns]
    if _has_text(columns, cells):
        return [np.array(texts, object) for texts in cells]
    return [np.fromiter(map(_whole_part, texts), object) for texts in cells]


def _whole_part(text: str) -> int:
    return int(text if text.isdigit() else re.split("[.,]", text)[0])


def _has_text(columns: Sequence[IdColumn], cells: list[list[str]]) -> bool:
    """Whether any id is not a whole number. Raises if one is empty, rounded, or a total."""
    where_of_text: dict[str, str] = {}  # the first few such ids
    most_ids = 0
    for (table, heading), texts in zip(columns, cells, strict=True):
        distinct = dict.fromkeys(texts)
        most_ids = max(most_ids, len(distinct))
        others = list(filterfalse(_INTEGER.fullmatch, distinct))
        spoilt = next(filter(_EMPTY_OR_ROUNDED.fullmatch, others), None)
        if spoilt is not None:
            fault = f"{spoilt} was rounded by a spreadsheet" if spoilt else "is empty"
            raise PhastarError(f"{table.where(texts.index(spoilt))}: the {heading} {fault}")
        for text in others[:2]:
            where_of_text.setdefault(text, table.where(texts.index(text)))
    if len(where_of_text) == 1 and most_ids > 2:
        ((text, where),) = where_of_text.items()
        if is_total(text):
            raise PhastarError(f"{where}: this looks like a row of totals; remove it")
        notify(f"{where}: {brief(text)} is the only id that is not a number, so all ids are text")
    return bool(where_of_text)


def _rows_of_ids(nodes: Table, ids: np.ndarray, named: np.ndarray) -> np.ndarray:
    """The row of each id that is named, or a number past the last. No two rows may share an id."""
    import pandas as pd

    check_limit("nodes", nodes.size)
    if ids.dtype.kind == "i" and (np.diff(ids) == 1).all():  # as most files number their nodes
        return np.where(named < ids[0], len(ids), named - ids[0])
    rows, _ = pd.factorize(np.concatenate([ids, named]))  # which numbers them as they appear
    if (row := first_true(rows[: len(ids)] != np.arange(len(ids)))) is not None:
        raise PhastarError(
            f"{nodes.where(row)}: the node id {brief(ids.item(row))} is a duplicate "
            f"of the one on {nodes.row_name(rows.item(row))}"
        )
    return rows[len(ids) :]


def _check_spellings(edges: Table, labels: Sequence[str], pairs: np.ndarray) -> None:
    """Refuse two ids that people would read as the same, since it cannot be told what is meant.

    With no table of nodes to check against, a name that is spelt in two ways would cut the network
    in two.
    """
    readings = list(map(_as_read, labels))
    if twins := _first_twins(readings):
        first, second = (labels[node] for node in twins)
        first_row, second_row = (int((pairs == node).any(axis=1).argmax()) for node in twins)
        raise PhastarError(
            f"{edges.where(second_row)}: {second!r} and {first!r} on {edges.row_name(first_row)} "
            f"read alike, but are spelt {second!a} and {first!a}; spell them the same, or if they "
            "are two nodes list both in a table of nodes"
        )
    if twins := _first_twins(reading.casefold().lstrip("0") for reading in readings):
        first, second = (labels[node] for node in twins)
        notify(f"{edges.path}: {first!r} and {second!r} are taken as two different nodes")


def _as_read(name: str) -> str:
    """A name, whatever the width of its letters and spaces, and however its accents are encoded."""
    if not name.isascii():
        visible = "".join(letter for letter in name if unicodedata.category(letter) != "Cf")
        name = unicodedata.normalize("NFKC", visible)
    return " ".join(name.split())


def _first_twins(keys: Iterable[str]) -> tuple[int, int] | None:
    """The positions of the first two that are equal."""
    first_at: dict[str, int] = {}
    for position, key in enumerate(keys):
        if first_at.setdefault(key, position) != position:
            return first_at[key], position
    return None
