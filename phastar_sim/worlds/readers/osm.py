"""OpenStreetMap XML, read by OSMnx: every node of every way that is tagged as a highway."""

import re
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from phastar_sim.core.errors import PhastarError, brief, notify
from phastar_sim.core.reading import extra, read_text
from phastar_sim.core.tables import Column, Table
from phastar_sim.graph.arrays import checked_points
from phastar_sim.graph.projection import WGS84, frame_of
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.readers.delimited import network_of
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import parts_of

UNREAD = {
    r"""v=["']restriction["']""": "turn restrictions are not read: every turn is allowed",
    r"""k=["']barrier["']""": "barriers are not read; obstacles can stand for them",
}


def read_osm(path: Path, options: ReadOptions) -> World:
    text = read_text(path, options.encoding).lstrip()
    if "<!ENTITY" in text:
        raise PhastarError("XML entities are not expanded; remove the declaration")
    if gone := len(re.findall(r"""\s(?:action=["']delete|visible=["']false)["']""", text)):
        raise PhastarError(f"{gone:,} objects in it are marked as deleted; purge them first")
    tags = [parts_of(condition)[0] for condition in options.only or ()] + [options.cost or "name"]
    graph = _graph(re.sub(r"^<\?xml[^>]*>", "", text), tags)
    ways = [{**data, "u": u, "v": v} for u, v, data in graph.edges(data=True)]
    # A condition that asks for a tag, such as railway, takes the place of the one for highways.
    chosen = any(parts_of(condition)[1] != "!=" for condition in options.only or ())
    streets = [way for way in ways if chosen or "highway" in way]
    if not streets:
        raise PhastarError("no way in it is a highway; the option only chooses by other tags")
    if others := len({way["osmid"] for way in ways} - {way["osmid"] for way in streets}):
        notify(
            f"{path}: {others:,} ways are not highways, and are left out; the option only chooses"
        )
    for pattern, what in UNREAD.items():
        if count := len(re.findall(pattern, text)):
            notify(f"{path}: {count:,} {what}")
    network = network_of(None, _table(path, streets, tags[:-1]), options, None)
    points = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in network.labels]
    network.points = checked_points(points)
    network.frame = frame_of(network.points, WGS84)
    return from_network(network, options.directed)


def _graph(text: str, tags: list[str]) -> Any:
    osmnx = extra("osmnx", "gis", "reading OpenStreetMap XML")
    usual = osmnx.settings.useful_tags_way
    osmnx.settings.useful_tags_way = [*usual, *tags]
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            (copy := Path(folder) / "map.osm").write_text(text, encoding="utf-8")
            return osmnx.graph_from_xml(copy, simplify=False, retain_all=True)
    except Exception as error:  # OSMnx passes on whatever its parser raises
        raise PhastarError(f"OSMnx cannot read it: {brief(str(error) or error)}") from None
    finally:
        osmnx.settings.useful_tags_way = usual


def _table(path: Path, ways: list[dict[str, Any]], tags: list[str]) -> Table:
    def texts(key: str) -> list[str]:
        return [str(way.get(key, "")) for way in ways]

    keys = dict.fromkeys([*(key for way in ways for key in way), *tags])
    columns: dict[str, Column] = {key: partial(texts, key) for key in keys}
    return Table(path, len(ways), columns, lambda row: f"way {ways[row]['osmid']}", decimal=".")
