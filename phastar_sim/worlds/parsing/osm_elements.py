"""The nodes, ways and relations in OpenStreetMap's XML and PBF, and in Overpass's JSON."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

import msgspec

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.extras import require_extra
from phastar_sim.core.reading import read_bytes, read_text
from phastar_sim.graph.labels import Position
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.worlds.parsing.xml_text import read_xml_text

MEMBER_TYPES = {"n": "node", "w": "way", "r": "relation"}  # osmium's letters


class Node(NamedTuple):
    id: int
    tags: Tags
    lonlat: Position


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: list[int]


class Member(msgspec.Struct):
    type: str
    ref: int
    role: str = ""


class Relation(NamedTuple):
    """Only those that restrict turns are read."""

    id: int
    tags: Tags
    members: list[Member]

    def members_as(self, role: str, kind: str) -> list[int]:
        return [each.ref for each in self.members if (each.role, each.type) == (role, kind)]


Element = Node | Way | Relation


def _restricts_turns(tags: Tags) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


def _refuse_if_cut_short(remark: str) -> None:
    """Overpass answers with what it has found so far, and says so only at the end."""
    if "runtime error" in remark:
        raise PhastarError(f"the query did not finish, so streets are missing: {remark.strip()}")


def elements_in_xml(path: Path, encoding: str | None) -> Iterator[Element]:
    text = read_xml_text(path, encoding).lstrip()
    if "<!ENTITY" in text:
        raise PhastarError("XML entities are not expanded; remove the declaration")
    with refusing("not valid XML", ElementTree.ParseError):
        for _, item in ElementTree.iterparse(io.StringIO(text)):
            if item.tag not in ("node", "way", "relation"):
                if item.tag == "remark":
                    _refuse_if_cut_short(item.text or "")
                continue
            if item.get("action") == "delete" or item.get("visible") == "false":
                raise PhastarError(f"{item.tag} {item.get('id')} is marked as deleted; purge it")
            try:
                yield from _elements_in(item)
            except (KeyError, ValueError) as error:
                fault = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise PhastarError(f"{item.tag} {item.get('id')} cannot be read: {fault}") from None
            item.clear()


def _elements_in(item: ElementTree.Element) -> Iterator[Element]:
    def lonlat(node: ElementTree.Element) -> Position:
        return float(node.attrib["lon"]), float(node.attrib["lat"])

    tags = {tag.attrib["k"]: tag.get("v", "").strip() for tag in item.iter("tag")}
    if item.tag == "node":
        yield Node(int(item.attrib["id"]), tags, lonlat(item))
    elif item.tag == "way":
        for node in item.iterfind("nd[@lat]"):  # Overpass can give a way's positions within it
            yield Node(int(node.attrib["ref"]), {}, lonlat(node))
        nodes = [int(node.attrib["ref"]) for node in item.iterfind("nd")]
        yield Way(int(item.attrib["id"]), tags, nodes)
    elif _restricts_turns(tags):
        members = [
            Member(member.attrib["type"], int(member.attrib["ref"]), member.get("role", ""))
            for member in item.iterfind("member")
        ]
        yield Relation(int(item.attrib["id"]), tags, members)


def elements_in_pbf(path: Path) -> Iterator[Element]:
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
                yield Node(item.id, tags, (item.lon, item.lat))
            elif isinstance(item, osmium.osm.Way):
                yield Way(item.id, tags, [node.ref for node in item.nodes])
            elif isinstance(item, osmium.osm.Relation) and _restricts_turns(tags):
                members = [Member(MEMBER_TYPES[m.type], m.ref, m.role) for m in item.members]
                yield Relation(item.id, tags, members)


class _JsonPoint(msgspec.Struct):
    lon: float
    lat: float


class _JsonElement(msgspec.Struct):
    type: Literal["node", "way", "relation", "area", "count"]
    id: int
    tags: dict[str, object] = {}
    lon: float | None = None
    lat: float | None = None
    nodes: list[int] = []
    geometry: list[_JsonPoint | None] = []  # from `out geom`; null outside the query's box
    members: list[Member] = []


class _JsonAnswer(msgspec.Struct):
    elements: list[_JsonElement]
    remark: str = ""


def elements_in_json(path: Path, encoding: str | None) -> Iterator[Element]:
    with refusing("not Overpass's JSON", msgspec.DecodeError, RecursionError):
        answer = msgspec.json.decode(read_text(path, encoding), type=_JsonAnswer, strict=False)
    _refuse_if_cut_short(answer.remark)
    for item in answer.elements:
        tags = {key: str(value).strip() for key, value in item.tags.items() if value is not None}
        if item.type == "node":
            if item.lon is None or item.lat is None:
                raise PhastarError(f"node {item.id} has no position; ask for `out body`")
            yield Node(item.id, tags, (item.lon, item.lat))
        elif item.type == "way":
            if item.geometry and len(item.geometry) != len(item.nodes):
                raise PhastarError(f"way {item.id} does not list its nodes; ask for `out geom`")
            for node, point in zip(item.nodes, item.geometry, strict=False):
                if point is not None:
                    yield Node(node, {}, (point.lon, point.lat))
            yield Way(item.id, tags, item.nodes)
        elif item.type == "relation" and _restricts_turns(tags):
            yield Relation(item.id, tags, item.members)
