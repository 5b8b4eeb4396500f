"""The tables of the Transportation Networks for Research collection.

Rows end with a semicolon, a line that begins with ~ is a comment or the header, and facts stand at
the top as `<NUMBER OF LINKS> 76`.
"""

import re
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes.numbers import read_whole
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import ONE_WAY
from phastar_sim.worlds.layout.edge_lists import network_of_tables, required_ends, table_in
from phastar_sim.worlds.layout.zones import with_zones
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.rows import read_rows
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap

ENDS = ["init_node", "term_node"]
QUANTITIES = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll"]
STANDARD_HEADER = [*ENDS, *QUANTITIES, "link_type"]
NODE_HEADER = ["node", "x", "y"]

_FACT = re.compile(r"^[ \t]*<([^>\n]*)>(.*)", re.MULTILINE)
_LINK = re.compile(r"\d+\s+\d+(\s|$)")
_NET_IN_A_NAME = re.compile(r"net(work)?(?=[\d_]*\.\w+$)")
_NODE = re.compile(r"\s*\d+( +[-+]?[\d.]+){2} *$", re.MULTILINE)
_FIRST_HEADING = re.compile(r"init|from|tail|a\b|source|start", re.IGNORECASE)


def read_tntp(path: Path, options: ReadOptions, second: Path | None = None) -> StreetMap:
    text = read_text(path, options.encoding)
    facts = {" ".join(key.lower().split()): value.strip() for key, value in _FACT.findall(text)}
    if "total od flow" in facts or (second is None and not facts and "~" not in text):
        raise PhastarError("this is not a TNTP network: give the file whose name ends in _net")

    def whole_fact(key: str) -> int | None:
        return read_whole(facts[key], key, str(path)) if key in facts else None

    links = _links(path, text, options.decimal)
    declared = whole_fact("number of links")
    if declared not in (None, links.size):
        raise PhastarError(f"{declared:,} links are declared, but {links.size:,} are listed")
    nodes = _nodes(second or _nodes_beside(path), options)
    ends = required_ends(links, options.columns)
    first_through_node = whole_fact("first thru node") or 1

    def lay_out(streets: OpenStreets) -> Network:
        network = network_of_tables(nodes, streets.table, ends, options, None)
        is_zone = [
            isinstance(node, int) and 0 < node < first_through_node for node in network.labels
        ]
        return with_zones(network, np.array(is_zone), options.zones)

    return StreetMap(links, lay_out, ends, usual_directions=ONE_WAY)


def _nodes_beside(path: Path) -> Path | None:
    """X_node.tntp goes with X_net.tntp, and X_nodes_2016.tntp with X_network_2016.tntp."""

    def plain_name(file: Path) -> str:
        return file.name.lower().removesuffix(".gz")

    name = plain_name(path)
    wanted = {_NET_IN_A_NAME.sub(word, name) for word in ("node", "nodes")} - {name}
    return next(
        (file for file in sorted(path.parent.iterdir()) if plain_name(file) in wanted), None
    )


def _nodes(path: Path | None, options: ReadOptions) -> Table | None:
    if path is None:
        return None
    text = _FACT.sub("", read_text(path, options.encoding))
    text = re.sub(r"[~;\t]", " ", text)
    if _NODE.match(text):  # some have no header, such as Philadelphia's
        body = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        return read_rows(path, body, 1, NODE_HEADER, " ", options.decimal)
    return table_in(path, text, options, is_one_of_two=True)


def _links(path: Path, text: str, decimal: str | None) -> Table:
    lines = [line.strip(" \t;") for line in _FACT.sub("", text).split("\n")]
    first = next((index for index, line in enumerate(lines) if _LINK.match(line)), None)
    if first is None:
        raise PhastarError("there are no links in it")
    width = len(lines[first].split())
    header = _header_among(lines[:first], width)
    if header is None and width != len(STANDARD_HEADER):
        raise PhastarError(
            f"{path}, line {first + 1}: there are {width} values, not the standard "
            f"{len(STANDARD_HEADER)}, and no line above that begins with ~ names as many"
        )
    rows = [[] if line.startswith("~") else line.split() for line in lines[first:]]
    for number, cells in enumerate(rows, start=first + 1):
        if len(cells) not in (0, width):
            raise PhastarError(f"{path}, line {number}: there are {len(cells)} values, not {width}")
    body = "\n".join(map(" ".join, rows))
    return read_rows(path, body, first + 1, header or STANDARD_HEADER, " ", decimal)


def _header_among(lines: list[str], width: int) -> list[str] | None:
    """The last line that names as many columns. A heading may hold spaces, as "Free Flow Time"."""
    header = None
    for line in lines:
        words = line.lstrip("~ \t")
        if not _FIRST_HEADING.match(words):
            continue
        for cells in (words.split(), re.split(r"\s{2,}|\t", words), re.split(r"\s*\t\s*", words)):
            if len(cells) == width:
                header = [*ENDS, *cells[2:]]
    return header
