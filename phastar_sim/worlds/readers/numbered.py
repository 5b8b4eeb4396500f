"""SteinLib, DIMACS and Canadian traveller files: lines of words, about nodes numbered from 1."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from phastar_sim.core import PhastarError, brief, check_limit, located, notify, read_text, suffix_of
from phastar_sim.graph import WGS84, Network, World, frame_of, from_network
from phastar_sim.worlds.parsing.splitting import split_rows
from phastar_sim.worlds.parsing.tables import Table, read_whole
from phastar_sim.worlds.readers.options import ReadOptions

EDGE = "source", "target", "cost"
MICRODEGREES = 1e6
# These sections change no cost, and no tree. Coordinates in 1 or 3 dimensions are only for drawing.
HARMLESS = (None, "comment", "comments", "coordinates", "tree decomposition")
# A run of lines that each have the same word and three numbers, or else any one line. The group is
# atomic because in Python 3.11.2 a plain one under *+ keeps the part of a line that it failed on.
_NUMBERS = 3 * r"[ \t]++[-+.,e0-9]++" + " *+$"
_RUN = re.compile(rf"(\w++){_NUMBERS}(?>\n\1{_NUMBERS})*+|\S.*", re.MULTILINE)


def _runs(text: str) -> Iterator[tuple[int, str, str]]:
    """For each run: the number of its first line, that line, and the numbers of the others."""
    number, last = 1, 0
    for run in _RUN.finditer(text):
        number, last = number + text.count("\n", last, run.start()), run.start()
        line, _, others = run[0].replace(f"\n{run[1]}", "\n").partition("\n")
        yield number, line.strip(), others


class Listing:
    """The lines of one kind, such as edges, gathered into a table."""

    def __init__(self, path: Path, kind: str, names: Sequence[str], decimal: str | None) -> None:
        self.path, self.kind, self.names, self.decimal = path, kind, names, decimal
        self.runs: dict[int, str] = {}  # by the number of their first line
        self.declared: int | None = None

    def __len__(self) -> int:
        return self.table.size

    def add(self, line: int, words: Sequence[str], others: str) -> None:
        if len(words) != len(self.names):
            fault = f"expected {', '.join(self.names)}, but there are {len(words)} values"
            raise PhastarError(f"{self.path}, line {line}: {fault}")
        cells = " ".join('"{}"'.format(word.replace('"', '""')) for word in words)
        self.runs[line] = f"{cells}\n{others}".replace("\t", " ").rstrip()

    @cached_property
    def table(self) -> Table:
        if not self.runs:
            return Table.of_lines(self.path, {name: [] for name in self.names}, [])
        first = last = min(self.runs)
        parts = []
        for line, run in self.runs.items():  # blank lines stand in for those between the runs
            parts += ["\n" * (line - last), run]
            last = line + run.count("\n")
        return split_rows(self.path, "".join(parts), first, list(self.names), " ", self.decimal)

    def check_count(self) -> None:
        if self.declared is not None and self.declared != len(self):
            fault = f"{self.declared:,} {self.kind} are declared, but {len(self):,} are listed"
            raise PhastarError(f"{self.path}: {fault}")

    def nodes(self, name: str, size: int) -> np.ndarray:
        """A column of node numbers, as indices."""
        table = self.table
        if (numbers := table.integers(name)) is None:
            wholes = [int(t) if t.isdecimal() and len(t) < 19 else 0 for t in table.texts(name)]
            numbers = np.array(wholes, np.int64)
        for row in np.flatnonzero((numbers < 1) | (numbers > size))[:1].tolist():
            fault = f"the {name} {table.texts(name)[row][:30]} is not a node: they are 1 to {size}"
            raise PhastarError(f"{table.where(row)}: {fault}")
        return numbers - 1

    def edges(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        ends = np.c_[self.nodes("source", size), self.nodes("target", size)]
        return ends, self.table.costs("cost")

    def points(self, size: int) -> np.ndarray:
        nodes = self.nodes("node", size)
        order = np.argsort(nodes, kind="stable")
        for row in order[1:][np.diff(nodes[order]) == 0][:1].tolist():
            raise PhastarError(f"{self.table.where(row)}: node {nodes[row] + 1} is a duplicate")
        if len(nodes) != size:
            raise PhastarError(f"{self.path}: {len(nodes):,} of {size:,} nodes have a position")
        return self.table.numbers("x", "y")[order]


def declared_count(kind: str, words: Sequence[str], where: str) -> int:
    """A count from a header, refused at once if it is over the limit."""
    count = read_whole(" ".join(words), f"number of {kind}", where)
    with located(where):
        check_limit("edges" if kind == "edges" else "nodes", count)
    return count


def read_stp(path: Path, options: ReadOptions) -> World:
    """SteinLib's format, in .stp files and in the .gr files of the PACE challenge."""
    edges, arcs = (Listing(path, kind, EDGE, options.decimal) for kind in ("edges", "arcs"))
    terminals, roots = (Listing(path, kind, ("terminal",), None) for kind in ("terminals", "roots"))
    positions = Listing(path, "positions", ("node", "x", "y"), options.decimal)
    listed = {"graph": {"e": edges, "a": arcs}, "terminals": {"t": terminals}}
    counted = {"edges": edges, "arcs": arcs, "terminals": terminals}
    size, section, unread = 0, None, Counter[str]()
    for line, text, others in _runs(read_text(path, options.encoding)):
        where = f"{path}, line {line}"
        key, *words = text.partition("#")[0].lower().split() or [""]
        if key in ("section", "end"):
            section = " ".join(words) if key == "section" else None
        elif section == "coordinates" and key == "dd":
            positions.add(line, words, others)
        elif section in HARMLESS or not key:
            continue
        elif section not in listed:
            unread[str(section)] += 1 + len(others.splitlines())
        elif key in listed[section] or key == "root":
            listed[section].get(key, roots).add(line, words, others)
        elif key == "nodes":
            size = declared_count("nodes", words, where)
        elif key in counted:
            kind = "terminals" if key == "terminals" else "edges"
            counted[key].declared = declared_count(kind, words, where)
        else:
            raise PhastarError(f"{where}: {brief(text)} is not part of a plain Steiner problem")
    if not size:
        raise PhastarError(f"{path}: there is no Graph section with a number of Nodes")
    if terminals.declared == len(terminals) + len(roots):  # the count may include the root
        terminals.declared = None
    for rows in counted.values():
        rows.check_count()
    if section in listed:
        raise PhastarError(f"{path}: the file ends inside its {section} section")
    for name, count in unread.items():
        notify(
            f"{path}: the {count:,} lines of the section {name} are not read, so trees solve the "
            "plain Steiner problem, and may differ from the published ones"
        )
    (both, both_costs), (one, one_costs) = edges.edges(size), arcs.edges(size)
    ends = np.r_[both, one]
    directions = True, np.arange(len(ends)) < len(both)
    network = Network(range(1, size + 1), ends, np.r_[both_costs, one_costs], directions=directions)
    if len(positions):
        network.points = positions.points(size)
        network.frame = frame_of(network.points, options.system(None))
    first, rest = ((rows.nodes("terminal", size) + 1).tolist() for rows in (roots, terminals))
    network.details["terminals"] = (*first, *(node for node in rest if node not in first))
    return from_network(network, options.directed)


def read_dimacs(path: Path, options: ReadOptions, coordinates: Path | None = None) -> World:
    """Arcs in a .gr file, and coordinates in the .co beside it."""
    arcs = Listing(path, "arcs", EDGE, options.decimal)
    size = _read_lines(path, "a", arcs, options)
    edges, costs = arcs.edges(size)
    coordinates = coordinates or _beside(path)
    network = Network(range(1, size + 1), edges, costs, directions=(True, False))
    if coordinates is not None:
        positions = Listing(coordinates, "nodes", ("node", "x", "y"), options.decimal)
        _read_lines(coordinates, "v", positions, options)
        points = positions.points(size)
        largest = np.abs(points).max(axis=0) / MICRODEGREES
        microdegrees = largest.max() > 1 and largest[0] <= 180 and largest[1] <= 90
        crs = options.system(WGS84 if microdegrees else None)
        if crs == WGS84 and microdegrees:
            points /= MICRODEGREES
            if options.lonlat is None:
                notify(f"{coordinates}: read as millionths of a degree; if not, say lonlat=False")
        network.points, network.frame = points, frame_of(points, crs)
    return from_network(network, options.directed)


def read_ctp(path: Path, options: ReadOptions) -> World:
    """`p NODES EDGES`, then `e U V P COST`, where P is the chance that the edge is open."""
    rows = Listing(path, "edges", ("source", "target", "chance", "cost"), options.decimal)
    edges, costs = rows.edges(size := _read_lines(path, "e", rows, options))
    risks = (1 - rows.table.chances("chance")).round(15)
    network = Network(range(1, size + 1), edges, costs, directions=(True, True))
    network.details |= {"risks": risks, "terminals": (1, size)}
    return from_network(network, directed=False)


def _beside(path: Path) -> Path | None:
    stem = path.name[: path.name.lower().rindex(".gr")]
    siblings = (file for file in sorted(path.parent.iterdir()) if suffix_of(file) == ".co")
    return next((f for f in siblings if f.name[: f.name.lower().rindex(".co")] == stem), None)


def _read_lines(path: Path, letter: str, rows: Listing, options: ReadOptions) -> int:
    """Fill the rows from the lines that begin with the letter. Returns the number of nodes."""
    size = None
    for line, text, others in _runs(read_text(path, options.encoding)):
        where, (key, *words) = f"{path}, line {line}", text.lower().split()
        if key == letter and size is not None:
            rows.add(line, words, others)
        elif key == "p" and size is None and (letter == "e" or words[:1] in (["sp"], ["aux"])):
            words = ["ctp", *words] if letter == "e" else words  # it does not name its problem
            if letter != "v":
                size = declared_count("nodes", words[1:2], where)
                rows.declared = declared_count("edges", words[2:], where)
            else:
                size = rows.declared = declared_count("nodes", words[-1:], where)
        elif key[0] not in "c#" and size is not None:  # what comes before the p line is a title
            raise PhastarError(f"{where}: expected a line of {letter}, not {brief(text)}")
    if size is None:
        wanted = "p NODES EDGES" if letter == "e" else "p sp or p aux, so it is not DIMACS"
        raise PhastarError(f"{path}: no line begins with {wanted}")
    rows.check_count()
    return size
