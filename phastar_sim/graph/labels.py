"""The users' names for nodes, and the indices 0..n-1 behind them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TypeGuard

import numpy as np

from phastar_sim.core.errors import PhastarError, brief

Label = int | float | str | tuple[Hashable, ...]  # such as a file's id, or a grid's cell
Cell = tuple[int, int]  # a column and a row
Position = tuple[float, float]


def as_label(value: object) -> Label:
    """The hashable form of a label that came from JSON, TOML or numpy."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(as_label, value))
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        return value
    raise PhastarError(f"a node is named by a number, a text or a pair, not by {brief(value)}")


def is_cell(value: object) -> TypeGuard[Cell]:
    return isinstance(value, tuple) and len(value) == 2 and all(isinstance(n, int) for n in value)


def is_position(value: object) -> TypeGuard[Position]:
    """Whether a value is a pair of numbers, whole or not."""
    if not isinstance(value, tuple) or len(value) != 2:
        return False
    return all(isinstance(number, int | float) for number in value)


@dataclass(frozen=True)
class Indices:
    """Nodes named by their own indices.

    Every kind of labels has `of`, from indices to labels, and `find`, from a label to its index.
    """

    count: int

    def of(self, nodes: Sequence[int]) -> list[Label]:
        return list(nodes)

    def find(self, label: Label) -> int | None:
        return label if isinstance(label, int) and 0 <= label < self.count else None


@dataclass(frozen=True, eq=False)
class Names:
    """Nodes named by a file's own ids."""

    names: Sequence[Label]
    aliases: Sequence[str] | None = None  # a second name for each node, or ""

    @cached_property
    def index(self) -> dict[Label, int]:
        return {name: node for node, name in enumerate(self.names)}

    def of(self, nodes: Sequence[int]) -> list[Label]:
        return [self.names[node] for node in nodes]

    def find(self, label: Label) -> int | None:
        node = self.index.get(label)
        # A command line cannot tell the number 7 from the id "7".
        return self.index.get(str(label)) if node is None and isinstance(label, int) else node


@dataclass(frozen=True, eq=False)
class Cells:
    """Nodes named (x, y): the column and row of a free cell, from the top left."""

    cells: np.ndarray
    width: int
    height: int
    # A robot's map lies in metres with y up: the side of a cell, and the bottom left corner.
    resolution: float | None = None
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0  # the map is turned about its origin by this many radians, anticlockwise
    # A robot's map may grow, and its cells keep their names. `cells` always count from 0.
    corner: tuple[int, int] = (0, 0)  # the name of the top left cell
    origin_row: int | None = None  # the name of the row just below the origin, if not `height`

    @cached_property
    def places(self) -> np.ndarray:
        """Each node's number among all the cells, row by row: so they are sorted."""
        return self.cells[:, 1] * self.width + self.cells[:, 0]

    def of(self, nodes: Sequence[int]) -> list[Label]:
        named = self.cells[np.asarray(nodes, dtype=np.intp)] + self.corner
        return list(map(tuple, named.tolist()))

    def find(self, label: Label) -> int | None:
        if not is_cell(label) or not self.covers(label):
            return None
        left, top = self.corner
        key = (label[1] - top) * self.width + label[0] - left
        node = int(np.searchsorted(self.places, key))
        return node if node < len(self.places) and self.places[node] == key else None

    def covers(self, cell: Cell) -> bool:
        left, top = self.corner
        return 0 <= cell[0] - left < self.width and 0 <= cell[1] - top < self.height

    def free(self) -> np.ndarray:
        """Whether each cell is a node, as [y, x]."""
        free = np.zeros((self.height, self.width), bool)
        free[self.cells[:, 1], self.cells[:, 0]] = True
        return free

    def centres(self) -> np.ndarray:
        return self._centres_of(self.cells + self.corner)

    def centre(self, cell: Cell) -> np.ndarray:
        """The centre of any cell, free or not."""
        return self._centres_of(np.array([cell]))[0]

    def cell_at(self, x: float, y: float) -> Cell:
        if self.resolution is None:
            return int((x + 0.5) // 1), int((y + 0.5) // 1)
        right, up = _turned(np.subtract((x, y), self.origin), -self.yaw) // self.resolution
        return int(right), self._origin_row - 1 - int(up)

    def _centres_of(self, named: np.ndarray) -> np.ndarray:
        if self.resolution is None:
            return named.astype(float)
        x, y = named.T
        offsets = np.c_[x + 0.5, self._origin_row - y - 0.5] * self.resolution
        return _turned(offsets, self.yaw) + self.origin

    @property
    def _origin_row(self) -> int:
        return self.height if self.origin_row is None else self.origin_row


def _turned(points: np.ndarray, angle: float) -> np.ndarray:
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = points.T
    return np.stack([x * cos - y * sin, x * sin + y * cos], axis=-1) if angle else points


Labels = Indices | Names | Cells


def labels_among(labels: Labels, kept: np.ndarray) -> Labels:
    """The labels of the nodes that are kept."""
    if isinstance(labels, Cells):
        return replace(labels, cells=labels.cells[kept])
    if isinstance(labels, Indices):
        return Indices(int(kept.sum()))
    aliases = labels.aliases and list(compress(labels.aliases, kept))
    return Names(list(compress(labels.names, kept)), aliases)
