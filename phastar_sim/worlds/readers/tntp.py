"""TNTP, the format of the Transportation Networks for Research collection."""

import re
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, notify
from phastar_sim.core.reading import read_text
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.parsing.splitting import split_rows
from phastar_sim.worlds.parsing.tables import Table, read_whole
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.tables import network_of, table_in
from phastar_sim.worlds.readers.tabular import with_zones

ENDS = ["init_node", "term_node"]
QUANTITIES = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll"]
STANDARD = [*ENDS, *QUANTITIES, "link_type"]
METADATA = re.compile(r"^[ \t]*<([^>\n]*)>(.*)", re.MULTILINE)


def read_tntp(path: Path, options: ReadOptions, second: Path | None = None) -> World:
    text = read_text(path, options.encoding)
    facts = {" ".join(key.lower().split()): value.strip() for key, value in METADATA.findall(text)}
    if "total od flow" in facts or (second is None and not facts and "~" not in text):
        raise PhastarError("this is not a TNTP network: give the file whose name ends in _net")

    def fact(key: str) -> int | None:
        return read_whole(facts[key], key, str(path)) if key in facts else None

    links, nodes = _links(path, text, options), None
    if (declared := fact("number of links")) not in (None, links.size):
        raise PhastarError(f"{declared:,} links are declared, but {links.size:,} are listed")
    if (second := second or _beside(path)) is not None:
        positions = re.sub(r"[~;\t]", " ", METADATA.sub("", read_text(second, options.encoding)))
        nodes = table_in(second, positions, options, of_two=True)
    network = network_of(nodes, links, options, None)
    network.directions = network.directions or (True, False)
    for factor in ("toll factor", "distance factor"):
        if facts.get(factor, "").strip("0.,"):
            notify(f"{path}: the {factor} is not used; the option cost chooses one column")
    first_thru = fact("first thru node") or 1
    is_zone = np.array([isinstance(node, int) and 0 < node < first_thru for node in network.labels])
    return from_network(with_zones(network, is_zone, options), options.directed)


def _beside(path: Path) -> Path | None:
    name = path.name.lower().removesuffix(".gz")
    wanted = {re.sub(r"net(\.\w+)$", rf"{word}\1", name) for word in ("node", "nodes")} - {name}
    files = sorted(path.parent.iterdir())
    return next((file for file in files if file.name.lower().removesuffix(".gz") in wanted), None)


def _links(path: Path, text: str, options: ReadOptions) -> Table:
    """Rows end with a semicolon, and a line that begins with ~ is a comment or the header."""
    lines = [line.strip(" \t;") for line in METADATA.sub("", text).split("\n")]
    first = next((i for i, line in enumerate(lines) if re.match(r"\d+\s+\d+(\s|$)", line)), None)
    if first is None:
        raise PhastarError("there are no links in it")
    width, header = len(lines[first].split()), None
    for line in filter(None, lines[:first]):
        words = line.lstrip("~ \t")
        for cells in (words.split(), re.split(r"\s{2,}|\t", words), re.split(r"\s*\t\s*", words)):
            if len(cells) == width and re.match("init|from|tail|a\\b|source|start", words.lower()):
                header = [*ENDS, *cells[2:]]
    if header is None and width != len(STANDARD):
        raise PhastarError(
            f"{path}, line {first + 1}: there are {width} values, not the standard "
            f"{len(STANDARD)}, and no line above that begins with ~ names as many"
        )
    rows = [[] if line.startswith("~") else line.split() for line in lines[first:]]
    for number, cells in enumerate(rows, start=first + 1):
        if len(cells) not in (0, width):
            raise PhastarError(f"{path}, line {number}: there are {len(cells)} values, not {width}")
    body = "\n".join(map(" ".join, rows))
    return split_rows(path, body, first + 1, header or STANDARD, " ", options.decimal)
