"""GraphML, as OSMnx, networkx, igraph, Gephi and yEd save it.

It is read with expat directly: networkx's reader expands entities, knows no line numbers, and
invents the nodes that an edge names in error.
"""

import html
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from phastar_sim.core.errors import PhastarError, notify
from phastar_sim.core.reading import read_text
from phastar_sim.graph import attributes
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.streets import pair_keys
from phastar_sim.graph.network import Network
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.parsing.tables import Column, Table, read_numbers
from phastar_sim.worlds.readers import osm_tags, tabular
from phastar_sim.worlds.readers.conditions import named
from phastar_sim.worlds.readers.ids import join, labels_of
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import open_rows, travel

# The headings of what the elements themselves say, and of what yEd draws.
ID, SOURCE, TARGET, DIRECTED = "Id", "Source", "Target", "Directed"
BOX, BENDS, LABEL = "Drawn box", "Drawn bends", "Drawn label"
OWN_HEADINGS = (ID, SOURCE, TARGET, DIRECTED, BOX, BENDS)
KINDS = ("node", "edge", "graph")

Row = dict[str, str]

WORTHWHILE = 50_000  # characters

_SPACE = r"[ \t\n]*+"
_VALUE = r'"[^"<>&\x00- ]++"'
_TEXT = r"[^<>&\x00-\x08\x0b-\x1f]*+"
_DATA = rf"{_SPACE}<data key=\"(?:KEYS)\">{_TEXT}(?:&(?:amp|lt|gt|quot|apos);{_TEXT})*+</data>"
_OPENING = {
    "node": rf"<node id={_VALUE}",
    "edge": rf"<edge (?:id={_VALUE} source={_VALUE} target={_VALUE}"
    rf"|source={_VALUE} target={_VALUE}(?: id={_VALUE})?+)",
}


def read_graphml(path: Path, options: ReadOptions) -> World:
    tables = read_tables(path, read_text(path, options.encoding))
    nodes, edges, graph = tables["node"], tables["edge"], tables["graph"]
    nodes.decimal = edges.decimal = options.decimal
    if not nodes.size:
        raise PhastarError(f"{path}: there is no <node> in it")
    if options.columns.source or options.columns.target:
        raise PhastarError("columns cannot name a source or a target: each <edge> has its own")
    if (rows := open_rows(edges, options)) is not None:
        edges = edges.take(rows)
    labels, pairs = join(nodes, ID, edges, (SOURCE, TARGET))
    flags = edges.texts(DIRECTED)
    two_way = ~np.fromiter(map({"true", "1"}.__contains__, flags), bool, len(flags))
    del edges.columns[DIRECTED]
    cost = tabular.cost_column(edges, options, OWN_HEADINGS)
    # An attribute such as oneway is only a second opinion here, so an odd value is not refused.
    lenient = options.model_copy(update={"directed": bool(options.columns.oneway), "mode": None})
    network = Network(labels, pairs, **travel(edges, cost, lenient)._asdict())
    directions = _directions(network, two_way, options)
    network.directions = osm_tags.directions_for(edges, options.mode, directions)
    network.kinds = None if options.mode else network.kinds
    if options.columns.id:
        network.labels = labels_of(nodes, named(nodes, options.columns.id))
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


def read_tables(path: Path, text: str) -> dict[str, Table]:
    """A table for each of KINDS."""
    return (len(text) > WORTHWHILE and _plain_tables(path, text)) or _Document(path, text).tables()


class _Document:
    def __init__(self, path: Path, text: str, is_complete: bool = True) -> None:
        self.path = path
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
        self.skipped = text[: len(text) - len(text.lstrip())].count("\n")
        try:
            self.parser.Parse(text.lstrip(), is_complete)
        except expat.ExpatError as error:
            raise self.error(f"not valid XML ({expat.ErrorString(error.code)})") from None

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

    def tables(self) -> dict[str, Table]:
        def texts(kind: str, name: str) -> list[str]:
            default = self.defaults[kind].get(name, "")
            return [row.get(name, default) for row in self.rows[kind]]

        tables = {}
        for kind, rows in self.rows.items():
            names = [*self.defaults[kind], *([SOURCE, TARGET, DIRECTED] * (kind == "edge"))]
            names += dict.fromkeys(name for row in rows for name in row)
            columns = {name: partial(texts, kind, name) for name in names}
            tables[kind] = Table.of_lines(self.path, columns, self.lines[kind])
        return tables


class PlainElements:
    """The elements of one kind from `start` on, as far as they are plain and use these keys.

    Patterns read them many times faster than expat. A pattern matches only XML that is well formed,
    so whatever it leaves is expat's to read or refuse.
    """

    def __init__(self, text: str, start: int, tag: str, keys: Sequence[str]) -> None:
        data = _DATA.replace("KEYS", "|".join(map(re.escape, keys)) or "(?!)")
        element = rf"{_SPACE}{_OPENING[tag]} ?+(?:/>|>(?:{data})*+{_SPACE}</{tag}>)"
        found = re.compile(f"(?:{element})*+").match(text, start)
        self.text, self.tag, self.span = text, tag, found.span() if found else (start, start)

    def has(self, part: str) -> bool:
        return self.text.find(part, *self.span) >= 0

    def has_blank_data(self) -> bool:
        return bool(re.compile(r'">\s*</data>').search(self.text, *self.span))

    def count(self, part: str) -> int:
        return self.text.count(part, *self.span)

    def attribute(self, name: str) -> list[str]:
        before = f'{name}="'
        return self._all(rf'<{self.tag} (?:(?!{before})[a-z]++="[^"]*+" )*+{before}([^"]*+)')

    def data(self, keys: Sequence[str]) -> list[str] | None:
        """Each element's text for one of these keys, or "". None if an element has two."""
        key = "(?:{})".format("|".join(map(re.escape, keys)))
        others = rf'(?:[^<]*+<data key="(?!{key}")[^<]*+</data>)*+'
        texts = self._all(rf'<{self.tag} {others}(?:[^<]*+<data key="{key}">([^<]*+))?')
        filled = len(texts) - texts.count("")
        listed = sum(self.count(f'<data key="{key}">') for key in keys)
        if listed > filled and listed > filled + len(self._all(rf'<data key="{key}"></')):
            return None
        texts = list(map(str.strip, texts))
        return list(map(html.unescape, texts)) if "&" in "".join(texts) else texts

    def line(self, row: int) -> int:
        elements = re.compile(f"<{self.tag} ").finditer(self.text, *self.span)
        return self.text.count("\n", 0, next(islice(elements, row, None)).start()) + 1

    def _all(self, pattern: str) -> list[str]:
        return re.compile(pattern).findall(self.text, *self.span)


def _plain_tables(path: Path, text: str) -> dict[str, Table] | None:
    """The tables, if the file is a run of plain nodes and then a run of plain edges."""
    if (start := text.find("<node ")) < 0 or "<!" in text[:start].replace("<!--", ""):
        return None
    head = _Document(path, text[:start], is_complete=False)
    in_comment = text.rfind("<!--", 0, start) > text.rfind("-->", 0, start)
    if in_comment or head.depth or len(head.owners) != 2 or len(head.one_way) != 1:
        return None
    nodes = PlainElements(text, start, "node", list(head.keys))
    edges = PlainElements(text, nodes.span[1], "edge", list(head.keys))
    if text.find("<node ", edges.span[1]) >= 0 or text.find("<edge ", edges.span[1]) >= 0:
        return None
    try:
        rest = _Document(path, text[:start] + text[edges.span[1] :])
    except PhastarError:
        return None  # reading it whole gives the right line
    if rest.rows["node"] or rest.rows["edge"]:
        return None
    tables = rest.tables()
    for elements in (nodes, edges):
        tables[elements.tag] = _table_of(elements, rest)
    tables["node"].columns[ID] = partial(nodes.attribute, "id")
    tables["edge"].columns |= {
        SOURCE: partial(edges.attribute, "source"),
        TARGET: partial(edges.attribute, "target"),
        DIRECTED: head.one_way * tables["edge"].size,
    }
    if edges.has(' id="'):
        tables["edge"].columns[ID] = lambda: _Document(path, text).tables()["edge"].texts(ID)
    return tables


def _table_of(elements: PlainElements, document: _Document) -> Table:
    keys, defaults = defaultdict(list), document.defaults[elements.tag]
    for key, name in document.keys.items():
        if name and (name in defaults or elements.has(f'<data key="{key}">')):
            keys[name].append(key)

    def texts(name: str) -> list[str]:
        found = elements.data(keys[name])
        if found is None or (name in defaults and elements.has_blank_data()):
            return _Document(document.path, elements.text).tables()[elements.tag].texts(name)
        return [text or defaults[name] for text in found] if name in defaults else found

    columns: dict[str, Column] = {name: partial(texts, name) for name in keys}
    size = elements.count(f"<{elements.tag} ")
    return Table(document.path, size, columns, lambda row: f"line {elements.line(row)}")
