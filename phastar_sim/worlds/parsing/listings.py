"""Files whose lines each begin with a word, and speak of nodes numbered from 1.

SteinLib, DIMACS and the Canadian traveller's benchmarks are all written so.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.masks import first_true
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes.numbers import read_whole
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Network
from phastar_sim.worlds.parsing.rows import read_rows

EDGE_COLUMNS = "source", "target", "cost"
POSITION_COLUMNS = "node", "x", "y"

# Lines that each have the same word and three numbers, or else any one line. The group is atomic
# because in Python 3.11.2 a plain one under *+ keeps the part of a line that it failed on.
_NUMBERS = 3 * r"[ \t]++[-+.,e0-9]++" + " *+$"
_PASSAGE = re.compile(rf"(\w++){_NUMBERS}(?>\n\1{_NUMBERS})*+|\S.*", re.MULTILINE)


class Passage(NamedTuple):
    """A line, and those after it that differ only in their numbers. Most of a file is one."""

    line: int
    text: str
    more_numbers: str  # those other lines, without their first word


def passages(text: str) -> Iterator[Passage]:
    line = 1
    counted_up_to = 0
    for found in _PASSAGE.finditer(text):
        line += text.count("\n", counted_up_to, found.start())
        counted_up_to = found.start()
        first, _, others = found[0].replace(f"\n{found[1]}", "\n").partition("\n")
        yield Passage(line, first.strip(), others)


class Listing:
    """The lines of one kind, such as edges, gathered into a table."""

    def __init__(self, path: Path, kind: str, names: Sequence[str], decimal: str | None) -> None:
        self.path = path
        self.kind = kind
        self.names = names
        self.decimal = decimal
        self.declared: int | None = None  # how many the file says that there are
        self._texts: dict[int, str] = {}  # by the number of their first line

    def __len__(self) -> int:
        return self.table.size

    def add(self, passage: Passage, words: Sequence[str]) -> None:
        """`words` are the values on the passage's first line."""
        if len(words) != len(self.names):
            fault = f"expected {', '.join(self.names)}, but there are {len(words)} values"
            raise PhastarError(f"{self.path}, line {passage.line}: {fault}")
        quoted = " ".join('"{}"'.format(word.replace('"', '""')) for word in words)
        self._texts[passage.line] = f"{quoted}\n{passage.more_numbers}".replace("\t", " ").rstrip()

    def include(self, other: "Listing") -> None:
        self._texts |= other._texts

    @cached_property
    def table(self) -> Table:
        if not self._texts:
            return Table.of_lines(self.path, {name: [] for name in self.names}, [])
        first_line = last_line = min(self._texts)
        parts = []
        for line, text in sorted(self._texts.items()):
            parts += ["\n" * (line - last_line), text]  # blank lines stand in for the others
            last_line = line + text.count("\n")
        return read_rows(self.path, "".join(parts), first_line, self.names, " ", self.decimal)

    def check_count(self) -> None:
        if self.declared is not None and self.declared != len(self):
            fault = f"{self.declared:,} {self.kind} are declared, but {len(self):,} are listed"
            raise PhastarError(f"{self.path}: {fault}")


def nodes_in(table: Table, name: str, size: int) -> np.ndarray:
    """A column of node numbers, as indices."""
    numbers = table.integers(name)
    if numbers is None:
        texts = table.texts(name)
        wholes = [int(text) if text.isdecimal() and len(text) < 19 else 0 for text in texts]
        numbers = np.array(wholes, np.int64)
    if (row := first_true((numbers < 1) | (numbers > size))) is not None:
        fault = f"the {name} {table.texts(name)[row][:30]} is not a node: they are 1 to {size}"
        raise PhastarError(f"{table.where(row)}: {fault}")
    return numbers - 1


def numbered_network(edges: Table, size: int) -> Network:
    ends = np.c_[nodes_in(edges, "source", size), nodes_in(edges, "target", size)]
    return Network(range(1, size + 1), ends)


def points_in(positions: Table, size: int) -> np.ndarray:
    nodes = nodes_in(positions, "node", size)
    order = np.argsort(nodes, kind="stable")
    if (repeat := first_true(np.diff(nodes[order]) == 0)) is not None:
        row = order[repeat + 1]
        raise PhastarError(f"{positions.where(row)}: node {nodes[row] + 1} is a duplicate")
    if len(nodes) != size:
        raise PhastarError(f"{positions.path}: {len(nodes):,} of {size:,} nodes have a position")
    return positions.numbers("x", "y")[order]


def declared_count(kind: str, words: Sequence[str], where: str) -> int:
    """A count from a header, refused at once if it is over the limit."""
    count = read_whole(" ".join(words), f"number of {kind}", where)
    with located(where):
        check_limit("edges" if kind == "edges" else "nodes", count)
    return count


class ProblemLine(NamedTuple):
    """The line that begins with `p`, in DIMACS and the formats like it."""

    words: list[str]  # after the p
    where: str


def fill_after_problem_line(
    listing: Listing,
    letter: str,
    encoding: str | None,
    counts_in: Callable[[ProblemLine], tuple[int, int] | None],
) -> int | None:
    """Add the lines that begin with the letter. Returns the number of nodes, if a line gives it.

    `counts_in` gives the numbers of nodes and of rows, unless that line is only part of a title.
    """
    size = None
    for passage in passages(read_text(listing.path, encoding)):
        where = f"{listing.path}, line {passage.line}"
        key, *words = passage.text.lower().split()
        if size is None:
            if key == "p" and (counts := counts_in(ProblemLine(words, where))):
                size, listing.declared = counts
        elif key == letter:
            listing.add(passage, words)
        elif key[0] not in "c#":
            raise PhastarError(f"{where}: expected a line of {letter}, not {brief(passage.text)}")
    listing.check_count()
    return size
