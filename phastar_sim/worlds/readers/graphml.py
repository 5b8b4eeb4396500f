"""GraphML, as OSMnx and networkx save it.

It is read with expat directly: networkx's reader expands entities, knows no line numbers, and
invents the nodes that an edge names in error.
"""

from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.reading import read_text
from phastar_sim.core.tables import Table, column_name
from phastar_sim.graph.network import coordinate_attributes, cost_attribute, is_geographic, network
from phastar_sim.graph.world import World
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.tabular import join, points_of

# Headings that no attribute can have, because `column_name` makes lower case.
ID, SOURCE, TARGET, DIRECTED = "Id", "Source", "Target", "Directed"


class _Document:
    """Collects the nodes and the edges as two tables."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.tables = {
            tag: Table(path, decimal=options.decimal) for tag in ("node", "edge", "graph")
        }
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {tag: {} for tag in self.tables}
        self.open_rows: list[tuple[int, dict[str, str]]] = []
        self.key: dict[str, str] = {}  # the <key> or <data> element being read
        self.text: list[str] = []
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity
        text = read_text(path, options.encoding)
        self.skipped = text[: len(text) - len(text.lstrip())].count("\n")
        try:
            self.parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise self.error(f"not valid XML ({expat.ErrorString(error.code)})") from None

    def error(self, cause: str) -> PhastarError:
        return PhastarError(f"{self.path}, line {self.line()}: {cause}")

    def line(self) -> int:
        return self.skipped + self.parser.CurrentLineNumber

    def refuse_entity(self, *_: Any) -> None:
        raise self.error("XML entities are not expanded; remove the declaration")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        self.text.clear()
        if tag == "key":
            self.key = attributes
            key = attributes.get("id", "")
            self.keys[key] = column_name(attributes.get("attr.name", key))
        elif tag == "data":
            self.key = attributes
        elif tag == "hyperedge" or (tag == "graph" and (self.open_rows or self.tables[tag].lines)):
            raise self.error("only one graph, without nesting or hyperedges, can be read")
        elif tag in self.tables:
            row = dict(self.defaults[tag])
            if tag == "graph":
                one_way = attributes.get("edgedefault", "").strip().lower() == "directed"
                self.defaults["edge"][DIRECTED] = "true" if one_way else "false"
            elif tag == "node":
                row[ID] = attributes.get("id", "").strip()
            else:
                row[SOURCE], row[TARGET] = (
                    attributes.get(e, "").strip() for e in ("source", "target")
                )
                row[DIRECTED] = attributes.get("directed", row.get(DIRECTED, "")).lower()
            self.open_rows.append((self.line(), row))

    def end(self, tag: str) -> None:
        tag, text = tag.rpartition(" ")[2], "".join(self.text).strip()
        if tag == "default":
            for kind, defaults in self.defaults.items():
                if self.key.get("for", "all") in (kind, "all") and self.key.get("id") in self.keys:
                    defaults[self.keys[self.key["id"]]] = text
        elif tag == "data" and self.open_rows:
            if self.key.get("key") not in self.keys:
                raise self.error(f"no <key> declares {self.key.get('key')!r}")
            self.open_rows[-1][1][self.keys[self.key["key"]]] = text
        elif tag in self.tables:
            self.tables[tag].add(*self.open_rows.pop())


def read_graphml(path: Path, options: ReadOptions) -> World:
    nodes, edges, graph = _Document(path, options).tables.values()
    if not nodes.lines:
        raise PhastarError(f"{path}: there is no <node> in it")
    for name in (SOURCE, TARGET, DIRECTED):
        edges.columns.setdefault(name, [])
    labels, pairs = join(nodes, ID, edges, (SOURCE, TARGET))
    pair, lonlat = coordinate_attributes(nodes.columns)
    with located(path):
        cost = cost_attribute(
            options.cost, [name for name in edges.columns if name == name.lower()]
        )
        if options.lonlat is not None:
            lonlat = options.lonlat
        elif "crs" in graph.columns and not lonlat:
            lonlat = is_geographic(graph.columns["crs"][0])
    costs = None if cost is None else edges.costs(cost)
    two_way = np.array([flag not in ("true", "1") for flag in edges.columns[DIRECTED]], bool)
    return network(
        labels,
        np.r_[pairs, pairs[two_way, ::-1]],
        None if costs is None else np.r_[costs, costs[two_way]],
        None if pair is None else points_of(nodes, pair, lonlat),
        lonlat=lonlat,
        directed=options.directed,
        one_way=True,
    )
