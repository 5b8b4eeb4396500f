"""OpenStreetMap, as XML or PBF: every node of every way that is tagged as a highway."""

import io
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from phastar_sim.core import PhastarError, extra, notify, read_bytes, read_text, refusing, suffix_of
from phastar_sim.graph import WGS84, World, attributes, checked_points, frame_of, from_network
from phastar_sim.worlds.parsing.tables import EDGE_ID_NAMES, Column, Table, parts_of
from phastar_sim.worlds.readers import osm_tags, tabular, vertices
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import open_rows, travel

EARTH_RADIUS = 6_371_009  # in metres: OSMnx's, so that its GraphML of a map has the same lengths
UNREAD = {
    "restriction": "turn restrictions are not read: every turn is allowed",
    "barrier": "barriers are not read; obstacles can stand for them",
    "conditional": "ways have access or directions that depend on the time, which is not read",
}


class Element(NamedTuple):
    kind: str  # node, way or relation
    id: int
    tags: dict[str, str]
    geometry: Any  # a node's longitude and latitude, or a way's nodes


def read_osm(path: Path, options: ReadOptions) -> World:
    points, ways, outlines = _collected(path, options)
    steps = [(row, *step) for row, way in enumerate(ways) for step in pairwise(way.geometry)]
    number = {node: index for index, node in enumerate(points)}
    known = [(row, number[u], number[v]) for row, u, v in steps if u in number and v in number]
    if not known:
        raise PhastarError("no way in it has two nodes that the file places")
    if lost := len(steps) - len(known):
        notify(f"{path}: it is clipped, so {lost:,} edges that end outside it are left out")
    rows, edges = np.hsplit(np.array([step for step in known if step[1] != step[2]]), [1])
    ids, lonlat = np.array(list(points)), checked_points(list(points.values()))
    numbers = {"u": ids[edges[:, 0]], "v": ids[edges[:, 1]], "length": _lengths(lonlat, edges)}
    table = _table(path, ways, rows[:, 0], numbers, options)
    if (kept := open_rows(table, options)) is not None:
        table, edges = table.take(kept), edges[kept]
    network = travel(table, tabular.cost_column(table, options, ()), options)
    nodes, network.edges = _in_order(edges, network.directions, ids, outlines)
    network.labels, network.points = ids[nodes].tolist(), lonlat[nodes]
    network.frame = frame_of(lonlat[nodes], WGS84)
    return from_network(network, options.directed)


def _collected(path: Path, options: ReadOptions) -> tuple[dict[int, Any], list[Element], Any]:
    """The nodes' positions, the ways that are wanted, and the nodes of every way."""
    # A condition that asks for a tag, such as railway, takes the place of the one for highways.
    is_chosen = any(parts_of(condition)[1] != "!=" for condition in options.only or ())
    points, ways, outlines, counts = {}, [], [], Counter[str]()
    for element in _pbf(path) if suffix_of(path) == ".pbf" else _xml(path, options.encoding):
        tags = element.tags
        counts["restriction"] += tags.get("type") == "restriction"
        outlines += [element.geometry] * (element.kind == "way")
        if element.kind == "node":
            points[element.id] = element.geometry
            counts["barrier"] += "barrier" in tags
        elif element.kind == "way" and (is_chosen or "highway" in tags):
            ways.append(element)
            conditional = (key.removesuffix(":conditional") for key in tags if ":cond" in key)
            counts["conditional"] += any(key in osm_tags.KEYS for key in conditional)
        else:
            counts["others"] += element.kind == "way"
    if not ways:
        raise PhastarError("no way in it is a highway; the option only chooses by other tags")
    others = "ways are not highways, and are left out; the option only chooses"
    for kind, what in ({"others": others} | UNREAD).items():
        if counts[kind]:
            notify(f"{path}: {counts[kind]:,} {what}")
    return points, ways, outlines


def _xml(path: Path, encoding: str | None) -> Iterator[Element]:
    if "<!ENTITY" in (text := read_text(path, encoding).lstrip()):
        raise PhastarError("XML entities are not expanded; remove the declaration")
    try:
        for _, item in ElementTree.iterparse(io.StringIO(text)):
            if item.tag not in ("node", "way", "relation"):
                continue
            if item.get("action") == "delete" or item.get("visible") == "false":
                raise PhastarError(f"{item.tag} {item.get('id')} is marked as deleted; purge it")
            tags = {tag.attrib["k"]: tag.attrib["v"].strip() for tag in item.iter("tag")}
            # Only a way's own: Overpass can draw a relation's members, with points that have no id.
            geometry: Any = [int(node.attrib["ref"]) for node in item.iterfind("nd")]
            # Overpass can give a way's positions within it.
            for node in [item] if item.tag == "node" else item.iterfind("nd[@lat]"):
                at = float(node.attrib["lon"]), float(node.attrib["lat"])
                own = tags if node is item else {}
                yield Element("node", int(node.get("ref") or node.attrib["id"]), own, at)
            if item.tag != "node":
                yield Element(item.tag, int(item.attrib["id"]), tags, geometry)
            item.clear()
    except ElementTree.ParseError as error:
        raise PhastarError(f"not valid XML ({error})") from None
    except (KeyError, ValueError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise PhastarError(f"{item.tag} {item.get('id')} cannot be read: {fault}") from None


def _pbf(path: Path) -> Iterator[Element]:
    osmium = extra("osmium", "gis", "reading PBF")
    data = read_bytes(path)
    with refusing("osmium cannot read it", RuntimeError, UnicodeError, osmium.InvalidLocationError):
        for item in osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")):
            if not item.visible:
                raise PhastarError(f"object {item.id} is marked as deleted; purge it")
            tags = dict(item.tags) if len(item.tags) else {}
            if item.is_node():
                yield Element("node", item.id, tags, (item.lon, item.lat))
            elif item.is_way():
                yield Element("way", item.id, tags, [node.ref for node in item.nodes])
            else:
                yield Element("relation", item.id, tags, None)


def _table(
    path: Path, ways: list[Element], rows: np.ndarray, numbers: dict[str, Any], options: ReadOptions
) -> Table:
    """A row for each edge, with the tags that matter here."""

    def texts(key: str) -> list[str]:
        if key in numbers:
            return list(map(str, numbers[key].tolist()))
        is_id = key.lower() in ("id", *EDGE_ID_NAMES)
        of_ways = [str(way.id) if is_id else way.tags.get(key, "") for way in ways]
        return [of_ways[row] for row in rows.tolist()]

    there = dict.fromkeys(key for way in ways for key in way.tags)
    keys = [key for key in (*osm_tags.KEYS, "name", "ref") if key in there]
    asked_for = [attributes.find(key, there) or key for key in options.named()]
    keys += [*numbers, "osmid", "oneway", *asked_for]
    columns: dict[str, Column] = {key: partial(texts, key) for key in keys}
    table = Table(path, len(rows), columns, lambda row: f"way {ways[rows[row]].id}", decimal=".")
    table.parsed["length"] = numbers["length"]
    return table


def _lengths(lonlat: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Along great circles, by the haversine formula."""
    (x1, y1), (x2, y2) = (np.deg2rad(lonlat[ends]).T for ends in edges.T)
    haversine = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return 2 * np.arcsin(np.sqrt(np.minimum(1, haversine))) * EARTH_RADIUS


def _in_order(
    edges: np.ndarray, directions: Any, ids: np.ndarray, outlines: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that are used, and the edges by them. Seeded closures and sites depend on their
    order, which is that of OSMnx's arcs: by the node that each leaves, then as first drawn."""
    forward, backward = directions
    arcs = np.r_[edges[forward | ~backward], edges[backward, ::-1]]
    steps, drawn = list(map(tuple, ids[arcs].tolist())), dict[Any, int]()
    wanted = set(steps)
    for line in outlines:
        for step in (*pairwise(line), *zip(line[1:], line, strict=False)):
            if step in wanted:
                drawn.setdefault(step, len(drawn))
    listed = arcs[np.lexsort(([drawn[step] for step in steps], arcs[:, 0]))].ravel()
    nodes, number = listed[vertices.numbered(listed)[1]], np.empty(edges.max() + 1, np.int64)
    number[nodes] = np.arange(len(nodes))
    return nodes, number[edges]
