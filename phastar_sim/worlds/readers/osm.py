"""OpenStreetMap, as XML, PBF or Overpass's JSON: every node of every highway and ferry."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import read_head, suffix_of
from phastar_sim.graph.arrays import checked_points
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.node_tags import NodeTags, node_tags_in
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.labels import Position
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import BOTH_WAYS, Directions
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.worlds.layout.vertices import numbered
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing import osm_elements
from phastar_sim.worlds.parsing.osm_elements import Element, Node, Relation, Way
from phastar_sim.worlds.streets.conditions import Condition
from phastar_sim.worlds.streets.osm_restrictions import Streets, restrictions_for
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap

EARTH_RADIUS = 6_371_009  # in metres: OSMnx's, so that its GraphML of a map has the same lengths


class _Extract(NamedTuple):
    positions: dict[int, Position]  # by node id
    node_tags: dict[int, Tags]  # of the nodes that have any
    ways: list[Way]  # those that are wanted
    outlines: list[list[int]]  # the nodes of every way, wanted or not
    relations: list[Relation]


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
        open_rows = np.flatnonzero(streets.new_rows(table.size) >= 0)
        is_open = np.isin(rows, open_rows)
        street_rows = np.searchsorted(open_rows, rows[is_open])
        directions = (streets.directions or BOTH_WAYS).of_rows(street_rows)
        ends = steps.ends[is_open]
        nodes = _in_order_of_osmnx(ends, directions, ids, extract.outlines)
        number = np.empty(len(ids), np.int64)
        number[nodes] = np.arange(len(nodes))
        labels = ids[nodes].tolist()
        node_of = {label: node for node, label in enumerate(labels)}
        network = Network(
            labels,
            number[ends],
            lonlat[nodes],
            frame_of(lonlat[nodes], WGS84),
            measured=steps.lengths[is_open],
            street_rows=street_rows,
            node_tags=_node_tags(path, extract, node_of),
        )
        if traveller := streets.access.traveller:
            row_of = {ways[row].id: new_row for new_row, row in enumerate(open_rows.tolist())}
            known = Streets({way.id: way for way in ways}, row_of, node_of)
            network.restrictions = restrictions_for(path, extract.relations, known, traveller)
        return network

    incidental = osm_tags.incidental(table.columns) - {"length"}
    return StreetMap(table, lay_out, incidental=incidental, own_length="length")


def _collected(path: Path, options: ReadOptions) -> _Extract:
    # A test that asks for a tag, such as railway, takes the place of the one for highways.
    takes_all = any(Condition.of(test).sign != "!=" for test in options.only or ())
    takes_ferries = options.mode != "any"
    extract = _Extract({}, {}, [], [], [])
    for element in _elements(path, options.encoding):
        tags = element.tags
        if isinstance(element, Node):
            extract.positions[element.id] = element.lonlat
            if tags:
                extract.node_tags[element.id] = tags
        elif isinstance(element, Way):
            extract.outlines.append(element.nodes)
            if takes_all or "highway" in tags or (takes_ferries and tags.get("route") == "ferry"):
                extract.ways.append(element)
        else:
            extract.relations.append(element)
    # Overpass may list a way twice, once without its tags.
    extract.ways[:] = {way.id: way for way in extract.ways if way.tags}.values()
    if not extract.ways:
        raise PhastarError("no way in it is a highway; the option only chooses by other tags")
    return extract


def _elements(path: Path, encoding: str | None) -> Iterator[Element]:
    if suffix_of(path) == ".pbf":
        return osm_elements.elements_in_pbf(path)
    if suffix_of(path).endswith("json") or read_head(path).lstrip().startswith("{"):
        return osm_elements.elements_in_json(path, encoding)
    return osm_elements.elements_in_xml(path, encoding)


def _node_tags(path: Path, extract: _Extract, node_of: dict[int, int]) -> NodeTags | None:
    ids = [label for label in extract.node_tags if label in node_of]
    columns = SparseColumns()
    for row, label in enumerate(ids):
        columns.add(row, extract.node_tags[label])
    table = Table(path, columns.finished(len(ids)), np.array(ids, int), "node", decimal=".")
    return node_tags_in(table, np.array([node_of[label] for label in ids], int))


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


def _table(path: Path, ways: list[Way], lengths: np.ndarray) -> Table:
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
