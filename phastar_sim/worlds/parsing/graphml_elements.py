"""The nodes, edges and graphs of a GraphML file, as three tables.

Expat reads it directly, because networkx's reader expands entities, knows no line numbers, and
invents the nodes that an edge names in error.
"""

import sys
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.attributes.columns import Column, SparseColumns
from phastar_sim.graph.attributes.text_table import Table

# The headings of what the elements themselves say, and of what yEd draws.
ID, SOURCE, TARGET = "Id", "Source", "Target"
BOX, BENDS, LABEL = "Drawn box", "Drawn bends", "Drawn label"
OWN_HEADINGS = (ID, SOURCE, TARGET, BOX, BENDS)
CHARACTERS_AT_A_TIME = 1 << 16

Values = dict[str, str]  # by heading; or an XML element's attributes


class Elements(NamedTuple):
    nodes: Table
    edges: Table
    graphs: Table
    is_directed: np.ndarray  # for each edge


def parse_graphml(path: Path, text: str) -> Elements:
    document = _Document(path)
    document.read(text)
    nodes, edges, graphs = map(document.table, ("node", "edge", "graph"))
    return Elements(nodes, edges, graphs, document.directed_edges())


class _Rows:
    """The elements of one kind."""

    def __init__(self, *own_headings: str) -> None:
        self.own_headings = own_headings
        self.defaults: Values = {}
        self.lines: list[int] = []
        self.cells = SparseColumns()


class _Document:
    """Expat calls `_start` and `_end` at each tag, millions of times, so they do little."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows = {
            "node": _Rows(ID),
            "edge": _Rows(SOURCE, TARGET),
            "graph": _Rows(),
            "port": _Rows(),  # only so that a port's data is not taken for its node's
        }
        self._directed: list[str] = []  # what each edge says, or else its graph
        self._headings: dict[str, str] = {}  # by the id of a <key>; "" if its data is not wanted
        self._key: Values = {}  # the attributes of the <key> or the <data> that is being read
        self._values: Values = {}  # of the element whose <data> comes next
        # For each open element: its kind, its row, and its parent's values.
        self._open: list[tuple[_Rows, int, Values]] = []
        self._edge_defaults = ["false"]  # whether edges are directed, in each open graph
        self._depth = 0  # within a <data>, where other programs put their own elements
        self._text: list[str] = []
        self._tags: dict[str, str] = {}  # by their names with a namespace
        self._blank_lines = 0  # at the top, where expat would refuse them

        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._refuse_entity

    def read(self, text: str) -> None:
        first = max(text.find("<"), 0)
        if text[:first].strip():
            first = 0
        self._blank_lines = text.count("\n", 0, first)
        try:
            for start in range(first, len(text), CHARACTERS_AT_A_TIME):
                self._parser.Parse(text[start : start + CHARACTERS_AT_A_TIME], False)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._error(f"not valid XML ({expat.ErrorString(error.code)})") from None

    def table(self, kind: str) -> Table:
        rows = self.rows[kind]
        size = len(rows.lines)
        # These are there even if no element is.
        empty = dict.fromkeys([*rows.defaults, *rows.own_headings], Column.sparse([], [], size))
        lines = np.array(rows.lines, np.int32) + self._blank_lines
        return Table(self.path, empty | rows.cells.finished(size), lines)

    def directed_edges(self) -> np.ndarray:
        means_yes = {word: word.strip().lower() in ("true", "1") for word in set(self._directed)}
        return np.fromiter(map(means_yes.__getitem__, self._directed), bool)

    def _error(self, cause: str) -> PhastarError:
        line = self._blank_lines + self._parser.CurrentLineNumber
        return PhastarError(f"{self.path}, line {line}: {cause}")

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("XML entities are not expanded; remove the declaration")

    def _tag_of(self, name: str) -> str:
        self._tags[name] = sys.intern(name.rpartition(" ")[2])  # so that it is quick to compare
        return self._tags[name]

    def _start(self, name: str, attributes: Values) -> None:
        tag = self._tags.get(name) or self._tag_of(name)
        if self._depth:
            self._depth += 1
            self._start_drawing(tag, attributes)
            return
        if tag == "data":
            self._text.clear()
            self._key = attributes
            self._depth = 1
            return
        if tag == "edge":
            values = {SOURCE: attributes.get("source", ""), TARGET: attributes.get("target", "")}
            if "id" in attributes:
                values[ID] = attributes["id"]
            self._directed.append(attributes.get("directed", self._edge_defaults[-1]))
        elif tag == "node":
            values = {ID: attributes.get("id", "")}
        elif tag == "graph":
            values = {}
            self._start_graph(attributes)
        elif tag == "port":
            values = {}
        else:
            self._start_other(tag, attributes)
            return
        rows = self.rows[tag]
        self._open.append((rows, len(rows.lines), self._values))
        self._values = values
        rows.lines.append(self._parser.CurrentLineNumber)

    def _start_graph(self, attributes: Values) -> None:
        """Graphs within nodes, such as yEd's groups, are part of the one network."""
        if self.rows["graph"].lines and len(self._edge_defaults) == 1:
            raise self._error("there is more than one graph; save each in a file of its own")
        is_directed = attributes.get("edgedefault", "").strip().lower() == "directed"
        self._edge_defaults.append("true" if is_directed else "false")

    def _start_other(self, tag: str, attributes: Values) -> None:
        self._text.clear()
        if tag == "key":
            self._start_key(attributes)
        elif tag in ("hyperedge", "locator"):
            raise self._error(f"a <{tag}> cannot be read")

    def _start_key(self, attributes: Values) -> None:
        self._key = attributes
        key = attributes.get("id", "")
        name = "" if "yfiles.type" in attributes else attributes.get("attr.name", key)
        self._headings[key] = f"{name} attribute" if name in (*OWN_HEADINGS, LABEL) else name

    def _start_drawing(self, tag: str, attributes: Values) -> None:
        if tag == "Geometry":
            sides = (attributes.get(side, "0") for side in ("x", "y", "width", "height"))
            self._values.setdefault(BOX, " ".join(sides))
        elif tag == "Point":
            earlier = self._values.get(BENDS, "")
            self._values[BENDS] = f"{earlier} {attributes.get('x')} {attributes.get('y')}"
        elif tag.endswith("Label") and not self._values.get(LABEL):
            self._text.clear()

    def _end(self, name: str) -> None:
        if self._depth == 1:  # the end of a <data>
            self._depth = 0
            try:
                heading = self._headings[self._key["key"]]
            except KeyError:
                raise self._error(f"no <key> declares {self._key.get('key')!r}") from None
            if heading in self._values:
                self._check_repeated(heading)
            elif heading:
                self._values[heading] = "".join(self._text)
            return
        tag = self._tags[name]
        if self._depth:
            self._depth -= 1
            if tag in ("NodeLabel", "EdgeLabel") and not self._values.get(LABEL):
                self._values[LABEL] = "".join(self._text).strip()
        elif tag in self.rows:
            rows, row, parents_values = self._open.pop()
            rows.cells.add(row, rows.defaults | self._values if rows.defaults else self._values)
            self._values = parents_values
            if tag == "graph":
                self._edge_defaults.pop()
        elif tag == "default":
            self._end_default()

    def _check_repeated(self, heading: str) -> None:
        if self._values[heading].strip() != "".join(self._text).strip():
            raise self._error(f"one element has two values for {heading!r}")

    def _end_default(self) -> None:
        heading = self._headings.get(self._key.get("id", ""))
        for kind, rows in self.rows.items():
            if heading and self._key.get("for", "all") in (kind, "all"):
                rows.defaults[heading] = "".join(self._text).strip()
