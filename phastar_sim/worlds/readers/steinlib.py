"""SteinLib's format, in .stp files and in the .gr files of the PACE challenge."""

from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.projection import frame_of
from phastar_sim.graph.labels import Label
from phastar_sim.graph.segments import Directions
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.listings import (
    EDGE_COLUMNS,
    POSITION_COLUMNS,
    Listing,
    Passage,
    declared_count,
    nodes_in,
    numbered_network,
    passages,
    points_in,
)
from phastar_sim.worlds.streets.street_map import StreetMap

# These sections change no cost, and no tree. Coordinates in 1 or 3 dimensions are only for drawing.
HARMLESS_SECTIONS = (None, "comment", "comments", "coordinates", "tree decomposition")
PROBLEM_SECTIONS = ("graph", "terminals")


def read_steinlib(path: Path, options: ReadOptions) -> StreetMap:
    problem = _Problem(path, options.decimal)
    for passage in passages(read_text(path, options.encoding)):
        problem.read(passage)
    problem.check()

    links = problem.links()
    network = numbered_network(links, problem.size)
    if len(problem.positions):
        network.points = points_in(problem.positions.table, problem.size)
        network.frame = frame_of(network.points, options.system(None))
    network.terminals = problem.all_terminals()
    is_two_way = np.isin(links.row_numbers, problem.edges.table.row_numbers)
    directions = Directions(forward=True, backward=is_two_way)
    return StreetMap(links, lambda _: network, ("source", "target"), usual_directions=directions)


class _Problem:
    def __init__(self, path: Path, decimal: str | None) -> None:
        self.path = path
        self.size = 0
        self.edges = Listing(path, "edges", EDGE_COLUMNS, decimal)
        self.arcs = Listing(path, "arcs", EDGE_COLUMNS, decimal)
        self.terminals = Listing(path, "terminals", ("terminal",), None)
        self.roots = Listing(path, "roots", ("terminal",), None)
        self.positions = Listing(path, "positions", POSITION_COLUMNS, decimal)
        self._section: str | None = None

    def read(self, passage: Passage) -> None:
        key, *words = passage.text.partition("#")[0].lower().split() or [""]
        if key == "section":
            self._section = " ".join(words)
        elif key == "end":
            self._section = None
        elif self._section == "coordinates" and key == "dd":
            self.positions.add(passage, words)
        elif self._section in HARMLESS_SECTIONS or not key:
            pass
        elif self._section in PROBLEM_SECTIONS:
            self._read_statement(passage, key, words)
        else:
            raise PhastarError(
                f"{self.path}, line {passage.line}: the section {self._section} is not part of a "
                "plain Steiner problem, so its trees would not be the published ones; remove it"
            )

    def _read_statement(self, passage: Passage, key: str, words: list[str]) -> None:
        where = f"{self.path}, line {passage.line}"
        match self._section, key:
            case "graph", "e":
                self.edges.add(passage, words)
            case "graph", "a":
                self.arcs.add(passage, words)
            case "terminals", "t":
                self.terminals.add(passage, words)
            case _, "root":
                self.roots.add(passage, words)
            case _, "nodes":
                self.size = declared_count("nodes", words, where)
            case _, "edges":
                self.edges.declared = declared_count("edges", words, where)
            case _, "arcs":
                self.arcs.declared = declared_count("edges", words, where)
            case _, "terminals":
                self.terminals.declared = declared_count("terminals", words, where)
            case _:
                fault = f"{brief(passage.text)} is not part of a plain Steiner problem"
                raise PhastarError(f"{where}: {fault}")

    def check(self) -> None:
        if not self.size:
            raise PhastarError(f"{self.path}: there is no Graph section with a number of Nodes")
        self.edges.check_count()
        self.arcs.check_count()
        if self.terminals.declared != len(self.terminals) + len(self.roots):  # roots may count
            self.terminals.check_count()
        if self._section in PROBLEM_SECTIONS:
            raise PhastarError(f"{self.path}: the file ends inside its {self._section} section")

    def links(self) -> Table:
        """The edges and the arcs together."""
        if not len(self.arcs):
            return self.edges.table
        both = Listing(self.path, "links", EDGE_COLUMNS, self.edges.decimal)
        both.include(self.edges)
        both.include(self.arcs)
        return both.table

    def all_terminals(self) -> tuple[Label, ...]:
        """The roots come first."""
        roots, others = (
            (nodes_in(listing.table, "terminal", self.size) + 1).tolist()
            for listing in (self.roots, self.terminals)
        )
        return (*roots, *(node for node in others if node not in roots))
