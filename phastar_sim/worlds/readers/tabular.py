"""Builds a World from a table of nodes and a table of edges, whichever format they came in."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify
from phastar_sim.core.limits import check_limit
from phastar_sim.core.tables import Table
from phastar_sim.graph.labels import Label
from phastar_sim.graph.projection import is_on_earth

_INTEGER = re.compile(r"(0|-?[1-9]\d{0,30})([.,]0{1,2})?", re.ASCII)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d", re.ASCII)


def id_reader(*columns: tuple[Table, str]) -> Callable[[str], Label]:
    """How to turn these columns' texts into labels: into ints, if every one is a plain integer."""
    odd: dict[str, str] = {}  # the ids that are not integers, and where the first few are
    most = 0
    for table, name in columns:
        texts = table.texts(name)
        distinct = dict.fromkeys(texts)
        most = max(most, len(distinct))
        for text in (text for text in distinct if not _INTEGER.fullmatch(text)):
            if not text or _ROUNDED.fullmatch(text):
                fault = f"{text} was rounded by a spreadsheet" if text else "is empty"
                raise PhastarError(f"{table.place(texts.index(text))}: the {name} {fault}")
            if len(odd) < 2:
                odd.setdefault(text, table.place(texts.index(text)))
    if len(odd) == 1 and most > 2:
        ((text, place),) = odd.items()
        if text.casefold().rstrip(":") in ("total", "totals", "grand total", "sum"):
            raise PhastarError(f"{place}: this looks like a row of totals; remove it")
        notify(f"{place}: {brief(text)} is the only id that is not a number, so all ids are text")
    return str if odd else _integer


def _integer(text: str) -> int:
    return int(text) if text.isdigit() else int(re.split("[.,]", text)[0])


def index_of_nodes(nodes: Table, labels: Sequence[Label]) -> dict[Label, int]:
    check_limit("nodes", len(labels))
    index: dict[Label, int] = {}
    for row, label in enumerate(labels):
        if (first := index.setdefault(label, row)) != row:
            raise PhastarError(
                f"{nodes.place(row)}: the node id {brief(label)} is a duplicate "
                f"of the one on line {nodes.lines[first]}"
            )
    return index


def join(
    nodes: Table | None, id_name: str | None, edges: Table, ends: tuple[str, str]
) -> tuple[list[Label], np.ndarray]:
    """The labels, and the edges as pairs of indices. Without a node table, edges name the nodes."""
    with located(edges.path):
        check_limit("edges", len(edges.lines))
    id_columns = [(edges, end) for end in ends]
    if nodes is not None and id_name is not None:
        id_columns.append((nodes, id_name))
    read = id_reader(*id_columns)
    sources, targets = (list(map(read, edges.texts(end))) for end in ends)
    if nodes is None:
        seen = dict.fromkeys(end for pair in zip(sources, targets, strict=True) for end in pair)
        index = {label: place for place, label in enumerate(seen)}
        _notify_of_near_twins(edges, list(index))
    elif id_name is None:
        notify(f"{nodes.path}: there is no id column, so its rows are numbered from 0")
        index = {read(str(row)): row for row in range(len(nodes.lines))}
    else:
        index = index_of_nodes(nodes, list(map(read, nodes.texts(id_name))))

    pairs = np.array(
        [[index.get(end, -1) for end in column] for column in (sources, targets)], int
    ).T
    for row, side in np.argwhere(pairs < 0)[:1].tolist():
        raise PhastarError(
            f"{edges.place(row)}: the {ends[side]} {brief((sources, targets)[side][row])} "
            f"is not among the nodes in {nodes and nodes.path}"
        )
    return list(index), pairs


def _notify_of_near_twins(edges: Table, labels: Sequence[Any]) -> None:
    spellings: dict[str, str] = {}
    for label in labels if isinstance(labels[0], str) else ():
        if (twin := spellings.setdefault(label.casefold().lstrip("0"), label)) != label:
            notify(f"{edges.path}: {twin!r} and {label!r} are taken as two different nodes")
            return


def points_of(nodes: Table, pair: tuple[str, str], lonlat: bool) -> np.ndarray:
    points = nodes.numbers(*pair)
    for row in np.flatnonzero(~is_on_earth(points))[:1].tolist() if lonlat else ():
        raise PhastarError(
            f"{nodes.place(row)}: {tuple(points[row].tolist())} is not a longitude and latitude; "
            "are they swapped, or are these plane coordinates (lonlat=False)?"
        )
    return points
