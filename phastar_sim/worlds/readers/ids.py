"""A file's own node ids: what they are as labels, and which nodes its edges name."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify
from phastar_sim.core.libraries import pandas
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.attributes import Pair
from phastar_sim.graph.labels import Label
from phastar_sim.worlds.parsing.tables import Table

_INTEGER = re.compile(r"(0|-?[1-9]\d{0,30})([.,]0{1,2})?", re.ASCII)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d", re.ASCII)

MANY = 2000  # edges

Joined = tuple[list[Label], np.ndarray]


def id_reader(*columns: tuple[Table, str]) -> Callable[[str], Label]:
    """How to turn these columns' texts into labels: into ints, if every one is a plain integer."""
    odd: dict[str, str] = {}  # the ids that are not integers, and where the first few are
    most = 0
    for table, name in columns:
        texts = table.texts(name)
        distinct = dict.fromkeys(texts)
        most = max(most, len(distinct))
        may_fail = "" in distinct or "E+" in " ".join(distinct)
        for text in (text for text in distinct if not _INTEGER.fullmatch(text)):
            if len(odd) == 2 and not may_fail:
                break
            if not text or _ROUNDED.fullmatch(text):
                fault = f"{text} was rounded by a spreadsheet" if text else "is empty"
                raise PhastarError(f"{table.where(texts.index(text))}: the {name} {fault}")
            if len(odd) < 2 and text not in odd:
                odd[text] = table.where(texts.index(text))
    if len(odd) == 1 and most > 2:
        ((text, where),) = odd.items()
        if is_total(text):
            raise PhastarError(f"{where}: this looks like a row of totals; remove it")
        notify(f"{where}: {brief(text)} is the only id that is not a number, so all ids are text")
    return str if odd else _integer


def is_total(text: str) -> bool:
    return text.casefold().rstrip(":") in ("total", "totals", "grand total", "sum")


def _integer(text: str) -> int:
    return int(text) if text.isdigit() else int(re.split("[.,]", text)[0])


def labels_of(nodes: Table, name: str, read: Callable[[str], Label] | None = None) -> list[Label]:
    """A column of ids, none of them twice."""
    check_limit("nodes", nodes.size)
    labels = list(map(read or id_reader((nodes, name)), nodes.texts(name)))
    rows: dict[Label, int] = {}
    for row, label in enumerate(labels if len(set(labels)) < len(labels) else ()):
        if (first := rows.setdefault(label, row)) != row:
            raise PhastarError(
                f"{nodes.where(row)}: the node id {brief(label)} is a duplicate "
                f"of the one on {nodes.row_name(first)}"
            )
    return labels


def join(nodes: Table | None, id_name: str | None, edges: Table, ends: Pair) -> Joined:
    """The labels, and the edges as pairs of indices. Without a node table, edges name the nodes."""
    with located(edges.path):
        check_limit("edges", edges.size)
    if (joined := _join_integers(nodes, id_name, edges, ends)) is not None:
        return joined
    id_columns = [(edges, end) for end in ends]
    if nodes is not None and id_name is not None:
        with suppress(KeyError):  # as a rule, edges spell each id just as the nodes do
            pairs = _indices(nodes.texts(id_name), *map(edges.texts, ends))
            return labels_of(nodes, id_name), pairs
        id_columns.append((nodes, id_name))
    read = id_reader(*id_columns)
    sources, targets = (list(map(read, edges.texts(end))) for end in ends)
    if nodes is None:
        labels = list(dict.fromkeys(chain.from_iterable(zip(sources, targets, strict=True))))
        _notify_of_near_twins(edges, labels)
    elif id_name is None:
        notify(f"{nodes.path}: there is no id column, so its rows are numbered from 0")
        labels = [read(str(row)) for row in range(nodes.size)]
    else:
        labels = labels_of(nodes, id_name, read)
    try:
        return labels, _indices(labels, sources, targets)
    except KeyError as error:
        (stranger,) = error.args
        end, column = (ends[0], sources) if stranger in sources else (ends[1], targets)
        raise PhastarError(
            f"{edges.where(column.index(stranger))}: the {end} {brief(stranger)} "
            f"is not among the nodes in {nodes and nodes.path}"
        ) from None


def _indices(ids: Sequence[Label], *columns: Sequence[Label]) -> np.ndarray:
    index = dict(zip(ids, range(len(ids)), strict=True)).__getitem__
    return np.column_stack([np.fromiter(map(index, ends), np.int64, len(ends)) for ends in columns])


def _join_integers(
    nodes: Table | None, id_name: str | None, edges: Table, ends: Pair
) -> Joined | None:
    """`join` in bulk, for many ids that are all integers. None leaves any fault to `join`."""
    if edges.size < MANY:
        return None
    sources, targets = map(edges.integers, ends)
    if sources is None or targets is None:
        return None
    named = np.column_stack([sources, targets]).ravel()
    if nodes is None:
        indices, ids = pandas.factorize(named)
        return ids.tolist(), indices.reshape(-1, 2)
    if id_name is None or (ids := nodes.integers(id_name)) is None:
        return None
    if np.array_equal(ids, ids[0] + np.arange(len(ids))):
        indices = named - ids[0]
    elif (index := pandas.Index(ids)).is_unique:
        indices = index.get_indexer(named)
    else:
        return None
    all_there = indices.min() >= 0 and indices.max() < len(ids)
    return (ids.tolist(), indices.reshape(-1, 2)) if all_there else None


def _notify_of_near_twins(edges: Table, labels: Sequence[Label]) -> None:
    spellings: dict[str, str] = {}
    for label in labels if labels and isinstance(labels[0], str) else ():
        if (twin := spellings.setdefault(label.casefold().lstrip("0"), label)) != label:
            notify(f"{edges.path}: {twin!r} and {label!r} are taken as two different nodes")
            return
