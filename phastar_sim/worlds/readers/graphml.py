"""GraphML, as OSMnx, networkx, igraph, Gephi and yEd save it.

It is read with expat directly: networkx's reader expands entities, knows no line numbers, and
invents the nodes that an edge names in error. The plain nodes and edges with which most graphs
begin are taken by a pattern, which is several times faster.
"""

import html
import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from phastar_sim.core import PhastarError, notify, read_text
from phastar_sim.graph import Lines, Network, World, attributes, from_network, pair_keys
from phastar_sim.worlds.parsing.tables import Column, Table, named, read_numbers
from phastar_sim.worlds.readers import osm_tags, tabular
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import open_rows, travel

# The headings of what the elements themselves say, and of what yEd draws.
ID, SOURCE, TARGET, DIRECTED = "Id", "Source", "Target", "Directed"
BOX, BENDS, LABEL = "Drawn box", "Drawn bends", "Drawn label"
OWN_HEADINGS = (ID, SOURCE, TARGET, DIRECTED, BOX, BENDS)
KINDS = ("node", "edge", "graph")
_ALWAYS = {"node": (ID,), "edge": (SOURCE, TARGET, DIRECTED), "graph": ()}

Row = dict[str, str]

# What a plain element is made of.
_ATTRIBUTES = {"node": {ID: "id"}, "edge": {ID: "id", SOURCE: "source", TARGET: "target"}}
_QUOTES = ("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")  # no tag counts between these
_SPACE = r"[ \t\n]*+"
_VALUE = r'[^"<>&\x00- ]++'
_LETTERS = r"[^<>&\x00-\x08\x0b-\x1f]*+"
_TEXT = rf"{_LETTERS}(?>&(?:amp|lt|gt|quot|apos);{_LETTERS})*+"


def read_graphml(path: Path, options: ReadOptions) -> World:
    document = _Document(path, read_text(path, options.encoding))
    nodes, edges, graph = map(document.table, KINDS)
    nodes.decimal = edges.decimal = options.decimal
    if not nodes.size:
        raise PhastarError(f"{path}: there is no <node> in it")
    if options.columns.source or options.columns.target:
        raise PhastarError("columns cannot name a source or a target: each <edge> has its own")
    if (rows := open_rows(edges, options)) is not None:
        edges = edges.take(rows)
    labels, pairs = tabular.join(nodes, ID, edges, (SOURCE, TARGET))
    flags = edges.texts(DIRECTED)
    two_way = ~np.fromiter(map({"true", "1"}.__contains__, flags), bool, len(flags))
    del edges.columns[DIRECTED]
    cost = tabular.cost_column(edges, options, OWN_HEADINGS)
    # An attribute such as oneway is only a second opinion here, so an odd value is not refused.
    lenient = options.model_copy(update={"directed": bool(options.columns.oneway), "mode": None})
    network = replace(travel(edges, cost, lenient), labels=labels, edges=pairs)
    directions = _directions(network, two_way, options)
    network.directions = osm_tags.directions_for(edges, options.mode, directions)
    network.kinds = None if options.mode else network.kinds
    if options.columns.id:
        network.labels = tabular.labels_of(nodes, named(nodes, options.columns.id))
    else:
        for name in attributes.usual((*tabular.NAME_NAMES, LABEL), nodes.columns)[:1]:
            network.aliases = nodes.texts(name)
    crs = next((graph.texts(name)[0] for name in attributes.usual(("crs",), graph.columns)), None)
    tabular.place_nodes(network, nodes, options, crs or None)
    if network.points is None and BOX in nodes.columns:
        _place_as_drawn(network, nodes, edges)
    tabular.bend_edges(network, edges, options, crs or None)
    tabular.slope_edges(network, nodes, options)
    return from_network(network, options.directed)


def _directions(
    network: Network, two_way: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray | bool, np.ndarray]:
    """Each edge says whether it is directed. Only a reverse cost, or the user, overrules it."""
    if network.directions is None:
        return True, two_way
    if network.costs_back is not None or options.columns.oneway:
        return network.directions
    forward, backward = network.directions
    keys, keys_back = (pair_keys(network.edges[:, ::step], directed=True) for step in (1, -1))
    lacks_return = ~two_way & backward & ~np.isin(keys_back, keys)
    if count := int(((two_way & (forward != backward)) | lacks_return).sum()):
        notify(
            f"{count:,} edges are directed or not as GraphML says, though an attribute says "
            "otherwise; if one-way edges run from source to target, give columns oneway=NAME"
        )
    return True, two_way


def _place_as_drawn(network: Network, nodes: Table, edges: Table) -> None:
    """yEd has each node's box, from its top left corner, and each edge's bends."""
    boxes = _drawn(nodes, BOX)
    for row in np.flatnonzero(boxes.sizes != 2)[:1].tolist():
        raise PhastarError(f"{nodes.where(row)}: this node has no position, though others do")
    network.points = boxes.points[0::2] + boxes.points[1::2] / 2
    if BENDS in edges.columns:
        network.bends = _drawn(edges, BENDS)


def _drawn(table: Table, name: str) -> Lines:
    rows = [text.split() for text in table.texts(name)]
    owners = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    for row in (row for row, words in enumerate(rows) if len(words) % 2):
        raise PhastarError(f"{table.where(row)}: a position lacks its x or its y")
    words = [word for row in rows for word in row]
    numbers = read_numbers(words, "position", lambda word: table.where(owners[word]), ".")
    return Lines.of([len(row) // 2 for row in rows], numbers.reshape(-1, 2))


class _Plain(NamedTuple):
    """A run of plain elements, and where it lies in the text."""

    columns: dict[str, list[str | None]]
    size: int
    start: int
    end: int


class _Document:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.source = path, text
        self.plain = dict.fromkeys(KINDS, _Plain({}, 0, 0, 0))  # these come before the rows
        self.rows: dict[str, list[Row]] = {kind: [] for kind in KINDS}
        self.lines: dict[str, list[int]] = {kind: [] for kind in KINDS}
        self.keys: dict[str, str] = {}  # the heading for each key's id
        self.defaults: dict[str, Row] = {kind: {} for kind in KINDS}
        self.owners: list[Row] = [{}]  # whose the next <data> is
        self.one_way: list[str] = []  # the edgedefault of each open graph
        self.key: Row = {}  # the <key> or <data> element being read
        self.depth = 0  # within a <data>, where other programs put their own elements
        self.text: list[str] = []
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity
        head = text.partition("<node ")[0]
        self.skipped = text[: len(text) - len(text.lstrip())].count("\n")  # lines, unseen by expat
        try:
            self.parser.Parse(head.lstrip(), False)
            self.parser.Parse(text[self.take_plain(len(head)) :], True)
        except expat.ExpatError as error:
            raise self.error(f"not valid XML ({expat.ErrorString(error.code)})") from None

    def take_plain(self, start: int) -> int:
        """Take the plain nodes and edges, if a graph's first element is next. Returns their end."""
        text = self.source
        has_rows = self.rows["edge"] or self.rows["node"]
        is_quoted = any(text.rfind(a, 0, start) > text.rfind(b, 0, start) for a, b in _QUOTES)
        if is_quoted or self.depth or has_rows or len(self.owners) != 2:
            return start
        nodes = self.plain["node"] = _plain_run(text, start, "node", self.keys)
        edges = self.plain["edge"] = _plain_run(text, nodes.end, "edge", self.keys)
        edges.columns[DIRECTED] = ["".join(self.one_way)] * edges.size
        self.skipped += text.count("\n", start, edges.end)
        return edges.end

    def error(self, cause: str) -> PhastarError:
        return PhastarError(f"{self.path}, line {self.line()}: {cause}")

    def line(self) -> int:
        return self.skipped + self.parser.CurrentLineNumber

    def refuse_entity(self, *_: Any) -> None:
        raise self.error("XML entities are not expanded; remove the declaration")

    def start(self, tag: str, attributes: Row) -> None:
        tag = tag.rpartition(" ")[2]
        if self.depth:
            self.depth += 1
            self.start_drawing(tag, attributes)
        elif tag == "data":
            self.key, self.depth = attributes, 1
        elif tag == "key":
            self.key, key = attributes, attributes.get("id", "")
            name = "" if "yfiles.type" in attributes else attributes.get("attr.name", key)
            self.keys[key] = f"{name} attribute" if name in (*OWN_HEADINGS, LABEL) else name
        elif tag == "port":
            self.owners.append({})
        elif tag in KINDS:
            self.start_row(tag, attributes)
        elif tag in ("hyperedge", "locator"):
            raise self.error(f"a <{tag}> cannot be read")
        if self.depth < 2 or (tag.endswith("Label") and not self.owners[-1].get(LABEL)):
            self.text.clear()

    def start_row(self, tag: str, attributes: Row) -> None:
        """Graphs within nodes, such as yEd's groups, are part of the one network."""
        if tag == "graph":
            if self.rows[tag] and not self.one_way:
                raise self.error("there is more than one graph; save each in a file of its own")
            one_way = attributes.get("edgedefault", "").strip().lower() == "directed"
            self.one_way.append("true" if one_way else "false")
            row = {}
        elif tag == "node":
            row = {ID: attributes.get("id", "").strip()}
        else:
            row = {
                SOURCE: attributes.get("source", "").strip(),
                TARGET: attributes.get("target", "").strip(),
                DIRECTED: attributes.get("directed", "".join(self.one_way[-1:])).strip().lower(),
            } | ({ID: attributes["id"].strip()} if "id" in attributes else {})
        self.owners.append(row)
        self.rows[tag].append(row)
        self.lines[tag].append(self.line())

    def start_drawing(self, tag: str, attributes: Row) -> None:
        row = self.owners[-1]
        if tag == "Geometry":
            sides = (attributes.get(side, "0") for side in ("x", "y", "width", "height"))
            row.setdefault(BOX, " ".join(sides))
        elif tag == "Point":
            row[BENDS] = f"{row.get(BENDS, '')} {attributes.get('x')} {attributes.get('y')}"

    def end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if self.depth > 1:
            self.depth -= 1
            if tag in ("NodeLabel", "EdgeLabel") and not self.owners[-1].get(LABEL):
                self.owners[-1][LABEL] = "".join(self.text).strip()
        elif self.depth:
            self.depth = 0
            if (name := self.keys.get(self.key.get("key", ""))) is None:
                raise self.error(f"no <key> declares {self.key.get('key')!r}")
            text = "".join(self.text).strip()
            if name and self.owners[-1].setdefault(name, text) != text:
                raise self.error(f"one element has two values for {name!r}")
        elif tag == "default" and (name := self.keys.get(self.key.get("id", ""))):
            for kind, defaults in self.defaults.items():
                if self.key.get("for", "all") in (kind, "all"):
                    defaults[name] = "".join(self.text).strip()
        elif tag == "port" or tag in KINDS:
            self.owners.pop()
            if tag == "graph":
                self.one_way.pop()

    def table(self, kind: str) -> Table:
        plain, rows, defaults = self.plain[kind], self.rows[kind], self.defaults[kind]

        def texts(name: str) -> list[str]:
            default, cells = defaults.get(name, ""), plain.columns.get(name, [None] * plain.size)
            first = [default if cell is None else html.unescape(cell).strip() for cell in cells]
            return first + [row.get(name, default) for row in rows]

        def line(row: int) -> str:
            if row >= plain.size:
                return f"line {self.lines[kind][row - plain.size]}"
            tags = re.compile(f"<{kind} ").finditer(self.source, plain.start)
            start = next(islice(tags, row, None)).start()
            return "line {}".format(self.source.count("\n", 0, start) + 1)

        names = [*defaults, *_ALWAYS[kind], *plain.columns]
        names += dict.fromkeys(name for row in rows for name in row)
        columns: dict[str, Column] = {name: partial(texts, name) for name in names}
        return Table(self.path, plain.size + len(rows), columns, line)


def _plain_run(text: str, start: int, tag: str, headings: dict[str, str]) -> _Plain:
    """The pattern matches only XML that is well formed. The rest is expat's to read or refuse."""
    keys = defaultdict(list)
    for key, name in headings.items():
        if name and re.fullmatch(_VALUE, key):
            keys[name].append(re.escape(key))
    group = {name: number for number, name in enumerate([*_ATTRIBUTES[tag], *keys], start=1)}

    def once(name: str, pattern: str) -> str:
        """A heading's group, which fails if the element has filled it already."""
        return f"(?({group[name]})(?!)|({pattern}))"

    attribute = "|".join(f' {own}="{once(name, _VALUE)}"' for name, own in _ATTRIBUTES[tag].items())
    values = (f'(?:{"|".join(ids)})">{once(name, _TEXT)}' for name, ids in keys.items())
    data = f'{_SPACE}<data key="(?:{"|".join(values) or "(?!)"})</data>'
    element = f"{_SPACE}<{tag}(?:{attribute})+ ?(?:/>|>(?:{data})*{_SPACE}</{tag}>)"
    # Splitting lists the groups of each match in turn. The last match is the rest of the text.
    cells, width = re.split(rf"(?s){element}|(.+)", text[start:] + " "), len(group) + 2
    size, end = len(cells) // width - 1, len(text) + 1 - len(cells[-2])
    columns = {name: cells[number : size * width : width] for name, number in group.items()}
    filled = {name: column for name, column in columns.items() if column.count(None) < size}
    return _Plain(filled, size, start, end)
