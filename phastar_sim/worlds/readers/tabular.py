"""A network from a table of nodes and a table of edges, whichever format they came in."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, filterfalse
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, check_limit, located, notify, pandas, unknown
from phastar_sim.graph import WGS84, Label, Network, attributes, crs_name, frame_of, is_on_earth
from phastar_sim.graph.attributes import Pair
from phastar_sim.worlds.parsing.tables import Table, named
from phastar_sim.worlds.readers.options import Columns, ReadOptions
from phastar_sim.worlds.readers.travel import column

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
_STARTS = {
    **dict.fromkeys(("source", "src"), ("target", "destination", "dest", "dst", "tgt")),
    **dict.fromkeys(("origin", "orig"), ("destination", "dest")),
    "from": ("to",),
    "start": ("end",),
}
ALL_END_NAMES = END_NAMES + tuple(
    (start + ending, end + ending)
    for start, ends in _STARTS.items()
    for end in ends
    for ending in ("", "_node", "node", "_id", "id", "_node_id", "nodeid")
)
_INTEGER = re.compile(r"(0|-?[1-9]\d{0,30})([.,]0{1,2})?", re.ASCII)
_EMPTY_OR_ROUNDED = re.compile(r"|\d([.,]\d+)?E\+\d\d", re.ASCII)


def end_names(columns: Columns, usual: Sequence[Pair] = ALL_END_NAMES) -> list[Pair]:
    pairs = ((columns.source or source, columns.target or target) for source, target in usual)
    return list(dict.fromkeys(pairs))


def coordinate_names(columns: Columns) -> list[Pair]:
    if columns.x or columns.y:
        return [(columns.x or "x", columns.y or "y")]
    return [*attributes.PLANE_NAMES, *attributes.LONLAT_NAMES]


def end_columns(
    edges: Table, columns: Columns, usual: Sequence[Pair] = ALL_END_NAMES
) -> Pair | None:
    with located(edges.path):
        given = columns.source, columns.target
        return attributes.choose_pair("ends", end_names(columns, usual), edges.columns, given)


def id_column(nodes: Table, columns: Columns, ends: Pair | None = None) -> str | None:
    if columns.id:
        return named(nodes, columns.id)
    usual = ID_NAMES if attributes.usual(ID_NAMES, nodes.columns) else NAME_NAMES
    # The ends from_node_id and to_node_id speak of a node_id.
    spoken_of = attributes.column_name(ends[0]).partition("_")[2] if ends else ""
    usual_first = sorted(usual, key=lambda name: name != spoken_of)
    with located(nodes.path):
        return attributes.choose("node id", usual_first, nodes.columns, "columns")


def cost_column(edges: Table, options: ReadOptions, structure: Collection[str]) -> str | None:
    """A usual column that is empty throughout, as GMNS allows, is as good as none."""
    empty = filter(edges.is_empty, attributes.usual(attributes.COST_NAMES, edges.columns))
    left_out = {*structure, *([] if options.cost or not edges.size else empty)}
    with located(edges.path):
        others = [name for name in edges.columns if name not in left_out]
        return attributes.cost_attribute(options.cost, others)


def place_nodes(network: Network, nodes: Table, options: ReadOptions, crs: str | None) -> None:
    columns = options.columns
    with located(nodes.path):
        given, usual = (columns.x, columns.y), coordinate_names(columns)
        pair = attributes.choose_pair("coordinates", usual, nodes.columns, given)
        if pair is None and (columns.x or columns.y):
            raise PhastarError(f"there are no columns {' and '.join(usual[0])}")
        if pair is None:
            return
        points = nodes.numbers(*pair)
        crs = options.system(WGS84 if attributes.is_lonlat(pair) else crs)
        on_earth = np.array(True) if crs is None or crs_name(crs) != WGS84 else is_on_earth(points)
    for row in np.flatnonzero(~on_earth)[:1].tolist():
        raise PhastarError(
            f"{nodes.where(row)}: {tuple(points[row].tolist())} is not a longitude and latitude; "
            "are they swapped, or are these plane coordinates (lonlat=False)?"
        )
    _place(network, points, crs, options, f"{nodes.path}: {pair[0]} and {pair[1]}")


def _place(
    network: Network, points: np.ndarray, crs: str | None, options: ReadOptions, subject: str
) -> None:
    network.points, network.frame = points, frame_of(points, crs)
    if crs is None and options.lonlat is None and is_on_earth(points[0]):
        span = max(np.ptp(points[:, 0]), np.ptp(points[:, 1]))
        if 0 < 20 * span < np.abs(points).max() and is_on_earth(points).all():
            notify(f"{subject} are taken as a plane; if degrees, say lonlat")


def bend_edges(network: Network, edges: Table, options: ReadOptions, crs: str | None) -> None:
    """Give the network the edges' geometry. It places the nodes too, if nothing else has."""
    name = column(edges, options.columns.geometry, "geometry", attributes.GEOMETRY_NAMES)
    if name is None:
        return
    lines = attributes.lines_of(edges.texts(name))
    if network.points is None:
        points = attributes.ends_of(lines, network.edges, len(network.labels))
        if lacking := int(np.isnan(points[:, 0]).sum()):
            notify(f"{edges.path}: {name} is not read, as it gives {lacking:,} nodes no position")
            return
        _place(network, points, options.system(crs), options, f"{edges.path}: the lines in {name}")
    network.bends = attributes.bends_of(lines, network.edges, network.points)


def slope_edges(network: Network, nodes: Table | None, options: ReadOptions) -> None:
    """Heights matter where edges cost their length."""
    if network.costs is not None or network.points is None or options.heights is False:
        return
    name = nodes and column(nodes, options.columns.z, "height", attributes.HEIGHT_NAMES)
    if not (nodes and name):
        if options.heights:
            raise PhastarError("heights are wanted, but no column has them; columns names it as z")
        return
    try:
        z = nodes.numbers(name)[:, 0][network.edges] * network.frame.unit
    except PhastarError as error:
        if options.heights:
            raise
        notify(f"{error}; heights are left out, unless the option heights is given")
        return
    network.climbs = attributes.counted_climbs(z[:, 1] - z[:, 0], options.heights)


def centroids(nodes: Table | None) -> np.ndarray | None:
    """GMNS marks the nodes that stand for whole zones."""
    for name in attributes.usual(("node_type", "is_centroid"), nodes.columns) if nodes else ():
        assert nodes is not None
        marks = ("centroid",) if attributes.column_name(name) == "node_type" else ("1", "true")
        return np.array([text.lower() in marks for text in nodes.texts(name)], bool)
    return None


def with_zones(network: Network, is_zone: np.ndarray | None, options: ReadOptions) -> Network:
    """A trip may begin or end at a zone, but not pass through one. The option keeps a few."""
    if is_zone is None:
        if options.zones is not None:
            raise PhastarError("the option zones is given, but no node is marked as a zone")
        return network
    if options.zones is None:
        links = np.r_[network.edges, network.edges[:, ::-1]]
        links = np.unique(links[is_zone[links[:, 0]]], axis=0)
        if passable := int((np.bincount(links[:, 0]) > 1).sum()):
            notify(
                f"routes may pass through {passable:,} of the {is_zone.sum():,} zones, though a "
                "zone is only for starting and ending at; the option zones keeps those it lists"
            )
        return network
    nodes = {str(label): node for node, label in enumerate(network.labels)}
    kept = ~is_zone
    for zone in options.zones:
        if zone not in nodes:
            raise unknown("zone", zone, list(compress(nodes, is_zone))[:20])
        kept[nodes[zone]] = True
    if not kept.any():
        raise PhastarError(f"zones={brief(options.zones)} leaves no node")
    return network.among(kept)


def _ids_in(*columns: tuple[Table, str]) -> list[np.ndarray]:
    """Each column's cells as labels: ints, if every one is a plain integer."""
    integers = [ids for table, name in columns if (ids := table.integers(name)) is not None]
    if len(integers) == len(columns):
        return integers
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
    read: Any = str if odd else lambda t: int(t if t.isdigit() else re.split("[.,]", t)[0])
    return [np.fromiter(map(read, table.texts(name)), object) for table, name in columns]


def is_total(text: str) -> bool:
    return text.casefold().rstrip(":") in ("total", "totals", "grand total", "sum")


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
        labels, pairs = ids.tolist(), indices.reshape(-1, 2)
        if labels and isinstance(labels[0], str):
            _check_spellings(edges, labels, pairs)
        return labels, pairs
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


def _check_spellings(edges: Table, labels: Sequence[str], pairs: np.ndarray) -> None:
    """With no table of nodes to check against, a name that is spelt in two ways would cut the
    network in two. Where people would read them as the same, it cannot be told what is meant."""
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
    """Whatever the width of its letters and spaces, and however its accents are encoded."""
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
