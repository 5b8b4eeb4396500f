"""OpenStreetMap, as XML or PBF: every node of every way that is tagged as a highway."""

import io
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.extras import require_extra
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import read_bytes, suffix_of
from phastar_sim.graph.arrays import checked_points
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.labels import Position
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import BOTH_WAYS, Directions
from phastar_sim.worlds.layout.vertices import numbered
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.xml_text import read_xml_text
from phastar_sim.worlds.streets import osm_tags
from phastar_sim.worlds.streets.conditions import Condition
from phastar_sim.worlds.streets.osm_tags import Tags
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap

EARTH_RADIUS = 6_371_009  # in metres: OSMnx's, so that its GraphML of a map has the same lengths
UNREAD = {
    "others": "ways are not highways, and are left out; the option only chooses",
    "restriction": "turn restrictions are not read: every turn is allowed",
    "barrier": "barriers are not read; obstacles can stand for them",
    "conditional": "ways have access or directions that depend on the time, which is not read",
}


class _Node(NamedTuple):
    id: int
    tags: Tags
    lonlat: Position


class _Way(NamedTuple):
    id: int
    tags: Tags
    nodes: list[int]


class _Relation(NamedTuple):
    id: int
    tags: Tags


_Element = _Node | _Way | _Relation


class _Extract(NamedTuple):
    positions: dict[int, Position]  # by node id
    ways: list[_Way]  # those that are wanted
    outlines: list[list[int]]  # the nodes of every way, wanted or not


class _Steps(NamedTuple):
    """Each step of each way, from one node to the next."""

    ways: np.ndarray
    ends: np.ndarray  # as indices into the extract's positions
    lengths: np.ndarray


def read_osm(path: Path, options: ReadOptions) -> StreetMap:
    extract = _collected(path, options)
    ids = np.array(list(extract.positions))
    lonlat = checked_points(list(extract.positions.values()))
    steps = _steps(path, extract, lonlat)
    placed_ways, rows = np.unique(steps.ways, return_inverse=True)
    ways = [extract.ways[way] for way in placed_ways.tolist()]
    table = _table(path, ways, np.bincount(rows, steps.lengths))

    def lay_out(streets: OpenStreets) -> Network:
        open_rows = np.arange(table.size) if streets.rows is None else streets.rows
        is_open = np.isin(rows, open_rows)
        street_rows = np.searchsorted(open_rows, rows[is_open])
        directions = (streets.directions or BOTH_WAYS).of_rows(street_rows)
        ends = steps.ends[is_open]
        nodes = _in_order_of_osmnx(ends, directions, ids, extract.outlines)
        number = np.empty(len(ids), np.int64)
        number[nodes] = np.arange(len(nodes))
        return Network(
            ids[nodes].tolist(),
            number[ends],
            lonlat[nodes],
            frame_of(lonlat[nodes], WGS84),
            measured=steps.lengths[is_open],
            street_rows=street_rows,
        )

    incidental = osm_tags.incidental(table.columns) - {"length"}
    return StreetMap(table, lay_out, incidental=incidental, own_length="length")


def _collected(path: Path, options: ReadOptions) -> _Extract:
    # A test that asks for a tag, such as railway, takes the place of the one for highways.
    takes_all = any(Condition.of(test).sign != "!=" for test in options.only or ())
    extract = _Extract({}, [], [])
    unread = Counter[str]()
    for element in _pbf(path) if suffix_of(path) == ".pbf" else _xml(path, options.encoding):
        tags = element.tags
        unread["restriction"] += tags.get("type") == "restriction"
        if isinstance(element, _Node):
            extract.positions[element.id] = element.lonlat
            unread["barrier"] += "barrier" in tags
        elif isinstance(element, _Way):
            extract.outlines.append(element.nodes)
            if takes_all or "highway" in tags:
                extract.ways.append(element)
                unread["conditional"] += _depends_on_the_time(tags)
            else:
                unread["others"] += 1
    if not extract.ways:
        raise PhastarError("no way in it is a highway; the option only chooses by other tags")
    for kind, what in UNREAD.items():
        if unread[kind]:
            notify(f"{path}: {unread[kind]:,} {what}")
    return extract


def _depends_on_the_time(tags: Tags) -> bool:
    conditional = (key for key in tags if key.endswith(":conditional"))
    return any(key.removesuffix(":conditional") in osm_tags.KEYS for key in conditional)


def _xml(path: Path, encoding: str | None) -> Iterator[_Element]:
    text = read_xml_text(path, encoding).lstrip()
    if "<!ENTITY" in text:
        raise PhastarError("XML entities are not expanded; remove the declaration")
    with refusing("not valid XML", ElementTree.ParseError):
        for _, item in ElementTree.iterparse(io.StringIO(text)):
            if item.tag not in ("node", "way", "relation"):
                continue
            if item.get("action") == "delete" or item.get("visible") == "false":
                raise PhastarError(f"{item.tag} {item.get('id')} is marked as deleted; purge it")
            try:
                yield from _elements_in(item)
            except (KeyError, ValueError) as error:
                fault = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise PhastarError(f"{item.tag} {item.get('id')} cannot be read: {fault}") from None
            item.clear()


def _elements_in(item: ElementTree.Element) -> Iterator[_Element]:
    def lonlat(node: ElementTree.Element) -> Position:
        return float(node.attrib["lon"]), float(node.attrib["lat"])

    tags = {tag.attrib["k"]: tag.attrib["v"].strip() for tag in item.iter("tag")}
    if item.tag == "node":
        yield _Node(int(item.attrib["id"]), tags, lonlat(item))
    elif item.tag == "way":
        for node in item.iterfind("nd[@lat]"):  # Overpass can give a way's positions within it
            yield _Node(int(node.attrib["ref"]), {}, lonlat(node))
        nodes = [int(node.attrib["ref"]) for node in item.iterfind("nd")]
        yield _Way(int(item.attrib["id"]), tags, nodes)
    else:
        yield _Relation(int(item.attrib["id"]), tags)


def _pbf(path: Path) -> Iterator[_Element]:
    require_extra("osmium", "gis", "reading PBF")
    import osmium

    data = read_bytes(path)
    with refusing("osmium cannot read it", RuntimeError, UnicodeError, osmium.InvalidLocationError):
        for item in osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")):
            if not isinstance(item, osmium.osm.OSMObject):
                continue  # a changeset
            if not item.visible:
                raise PhastarError(f"object {item.id} is marked as deleted; purge it")
            tags = dict(item.tags) if len(item.tags) else {}
            if isinstance(item, osmium.osm.Node):
                yield _Node(item.id, tags, (item.lon, item.lat))
            elif isinstance(item, osmium.osm.Way):
                yield _Way(item.id, tags, [node.ref for node in item.nodes])
            else:
                yield _Relation(item.id, tags)


def _steps(path: Path, extract: _Extract, lonlat: np.ndarray) -> _Steps:
    index = {node: number for number, node in enumerate(extract.positions)}
    every = [(row, u, v) for row, way in enumerate(extract.ways) for u, v in pairwise(way.nodes)]
    placed = [(row, index[u], index[v]) for row, u, v in every if u in index and v in index]
    steps = np.array([(row, u, v) for row, u, v in placed if u != v])
    if not len(steps):
        raise PhastarError("no way in it has two nodes that the file places")
    if lost := len(every) - len(placed):
        notify(f"{path}: it is clipped, so {lost:,} edges that end outside it are left out")
    return _Steps(steps[:, 0], steps[:, 1:], _lengths(lonlat, steps[:, 1:]))


def _table(path: Path, ways: list[_Way], lengths: np.ndarray) -> Table:
    """A row for each way, with its id, its length and all its tags."""
    columns = SparseColumns()
    for row, (way, length) in enumerate(zip(ways, lengths.tolist(), strict=True)):
        own = {"id": way.id, "length": length}
        # Ours come first, and outrank tags of the same name. No `oneway` means the usual.
        columns.add(row, {**own, "oneway": "", **way.tags, **own})
    ids = np.array([way.id for way in ways])
    return Table(path, columns.finished(len(ways)), ids, "way", decimal=".", has_free_tags=True)


def _lengths(lonlat: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Along great circles, by the haversine formula."""
    (x1, y1), (x2, y2) = (np.deg2rad(lonlat[ends]).T for ends in edges.T)
    haversine = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return 2 * np.arcsin(np.sqrt(np.minimum(1, haversine))) * EARTH_RADIUS


def _in_order_of_osmnx(
    edges: np.ndarray, directions: Directions, ids: np.ndarray, outlines: list[list[int]]
) -> np.ndarray:
    """The nodes that are used, as they appear in OSMnx's list of arcs.

    That list goes by the node that an arc leaves, and then by where any way first takes that step.
    Seeded closures and random sites depend on the order, so it must not change.
    """
    forward, backward = (np.broadcast_to(way, len(edges)) for way in directions)
    arcs = np.r_[edges[forward | ~backward], edges[backward, ::-1]]
    steps = list(map(tuple, ids[arcs].tolist()))
    wanted = set(steps)
    first_drawn: dict[tuple[int, int], int] = {}
    for line in outlines:
        ahead = list(pairwise(line))
        for step in (*ahead, *((v, u) for u, v in ahead)):
            if step in wanted:
                first_drawn.setdefault(step, len(first_drawn))
    order = np.lexsort(([first_drawn[step] for step in steps], arcs[:, 0]))
    listed = arcs[order].ravel()
    return listed[numbered(listed).firsts]
