"""A file's own node ids: what they are as labels, and which nodes its edges name."""

import re
from collections.abc import Callable, Sequence
from itertools import filterfalse

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify
from phastar_sim.core.libraries import pandas
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.attributes import Pair
from phastar_sim.graph.labels import Label
from phastar_sim.worlds.parsing.tables import Table

_INTEGER = re.compile(r"(0|-?[1-9]\d{0,30})([.,]0{1,2})?", re.ASCII)
_EMPTY_OR_ROUNDED = re.compile(r"|\d([.,]\d+)?E\+\d\d", re.ASCII)


def _id_reader(*columns: tuple[Table, str]) -> Callable[[str], Label]:
    """How to turn these columns' texts into labels: into ints, if every one is a plain integer."""
    odd: dict[str, tuple[Table, str]] = {}  # the first few that are not integers, and their column
    most = 0
    for table, name in columns:
        distinct = dict.fromkeys(texts := table.texts(name))
        most = max(most, len(distinct))
        others = list(filterfalse(_INTEGER.fullmatch, distinct))
        for text in filter(_EMPTY_OR_ROUNDED.fullmatch, others):
            fault = f"{text} was rounded by a spreadsheet" if text else "is empty"
            raise PhastarError(f"{table.where(texts.index(text))}: the {name} {fault}")
        odd = dict.fromkeys(others[:2], (table, name)) | odd
    if len(odd) == 1 and most > 2:
        ((text, (table, name)),) = odd.items()
        where = table.where(table.texts(name).index(text))
        if is_total(text):
            raise PhastarError(f"{where}: this looks like a row of totals; remove it")
        notify(f"{where}: {brief(text)} is the only id that is not a number, so all ids are text")
    return str if odd else _integer


def is_total(text: str) -> bool:
    return text.casefold().rstrip(":") in ("total", "totals", "grand total", "sum")


def _integer(text: str) -> int:
    return int(text) if text.isdigit() else int(re.split("[.,]", text)[0])


def _ids_in(*columns: tuple[Table, str]) -> list[np.ndarray]:
    """Each column's cells as labels."""
    integers = [ids for table, name in columns if (ids := table.integers(name)) is not None]
    if len(integers) == len(columns):
        return integers
    read = _id_reader(*columns)
    return [np.fromiter(map(read, table.texts(name)), object) for table, name in columns]


def _indices(nodes: Table, ids: np.ndarray, named: np.ndarray) -> np.ndarray:
    """The row of each id that is named, or a number past the last. No two rows may share an id."""
    check_limit("nodes", nodes.size)
    rows = pandas.factorize(np.concatenate([ids, named]))[0]  # it numbers them as they appear
    for row in np.flatnonzero(rows[: len(ids)] != np.arange(len(ids)))[:1].tolist():
        raise PhastarError(
            f"{nodes.where(row)}: the node id {brief(ids.item(row))} is a duplicate "
            f"of the one on {nodes.row_name(rows.item(row))}"
        )
    return rows[len(ids) :]


def labels_of(nodes: Table, name: str) -> list[Label]:
    """A column of ids, none of them twice."""
    (ids,) = _ids_in((nodes, name))
    _indices(nodes, ids, ids[:0])
    return ids.tolist()


def join(
    nodes: Table | None, id_name: str | None, edges: Table, ends: Pair
) -> tuple[list[Label], np.ndarray]:
    """The labels, and the edges as pairs of indices. Without a node table, edges name the nodes."""
    with located(edges.path):
        check_limit("edges", edges.size)
    id_column = [] if nodes is None or id_name is None else [(nodes, id_name)]
    *listed, sources, targets = _ids_in(*id_column, *((edges, end) for end in ends))
    named = np.column_stack([sources, targets]).ravel()
    if nodes is None:
        indices, ids = pandas.factorize(named)
        _notify_of_near_twins(edges, labels := ids.tolist())
        return labels, indices.reshape(-1, 2)
    if not listed:
        notify(f"{nodes.path}: there is no id column, so its rows are numbered from 0")
        are_texts = len(named) and isinstance(named[0], str)
        listed = [np.arange(nodes.size).astype(str if are_texts else np.int64)]
    pairs = _indices(nodes, listed[0], named).reshape(-1, 2)
    for row, side in np.argwhere(pairs >= nodes.size)[:1].tolist():
        raise PhastarError(
            f"{edges.where(row)}: the {ends[side]} {brief(named.item(2 * row + side))} "
            f"is not among the nodes in {nodes.path}"
        )
    return listed[0].tolist(), pairs


def _notify_of_near_twins(edges: Table, labels: Sequence[Label]) -> None:
    spellings: dict[str, str] = {}
    for label in labels if labels and isinstance(labels[0], str) else ():
        if (twin := spellings.setdefault(label.casefold().lstrip("0"), label)) != label:
            notify(f"{edges.path}: {twin!r} and {label!r} are taken as two different nodes")
            return
