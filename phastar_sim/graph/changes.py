"""A world that changes: what each step costs once streets and cells have closed, slowed or opened.

A street's state is a factor on its charted cost. A cell's is a factor on the cell's own cost, which
weighs in every step into it or out of it. A closed cell is a wall.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import product
from math import hypot, inf
from typing import NamedTuple, TypeVar, cast

import numpy as np

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.layout import viewed
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.lattice import PlainGrid
from phastar_sim.graph.places import Chart, Lattice, Places
from phastar_sim.graph.world import World

CELL = -1  # in place of a street's other end
SLOWEST = 1e9  # of the factors

Step = tuple[int, int]  # from one place to another
Cell = TypeVar("Cell", int, np.ndarray)  # one place of a grid, or many


class Source(Enum):
    ROW = auto()  # or a shape that is given a state
    SHAPE = auto()  # the outline of a flood, which comes and goes
    CHANCE = auto()
    USER = auto()  # through `mission.change`


class Change(NamedTuple):
    """From this time on, the street from place u to place v, or the cell u, has this factor."""

    time: float
    u: int
    v: int
    factor: float  # 1 if it is open, and infinite if it is closed
    one_way: bool = False  # the way back stays as it is
    source: Source = Source.ROW
    is_flooded: bool = False  # which is why it is closed


def cells_beside(width: int, u: Cell, v: Cell) -> tuple[Cell, Cell]:
    """The two cells that a diagonal passes between. For a straight step, its own ends."""
    across = v % width - u % width
    return u + across, v - across


def cuts_corners(world: World, places: Places) -> bool:
    """Whether a diagonal of this grid passes a wall, as it can where an obstacle took a cell."""
    if isinstance(world, PlainGrid):
        return False
    assert places.of_node is not None
    width = cast(Lattice, places.labels).width
    u, v = places.of_node[world.edges].T
    is_wall = ~cast(Cells, world.labels).free().ravel()
    return any(is_wall[cells].any() for cells in cells_beside(width, u, v))


class ChangingCosts:
    """Only what has changed is kept. All else is as the world has it."""

    def __init__(self, world: World, chart: Chart, places: Places) -> None:
        assert places.of_node is not None
        self.world = world
        self.chart = chart if isinstance(chart, World) else None
        self.labels = places.labels
        self.lattice = places.labels if isinstance(places.labels, Lattice) else None
        self.prices: dict[Step, float] = {}  # it has both directions of a street, or neither

        self.node_at = _nodes_by_place(places.of_node, places.size)  # the world's, or -1
        self.first_cost = _cost_by_places(world, self.node_at)  # of a step, before any change
        self.usual_cost = self._finder_of_usual_costs()  # of a step, while all is open
        self._corners_block = self.lattice is not None and not cuts_corners(world, places)
        self._street_factors: dict[Step, float] = {}
        self._cell_factors: dict[int, float] = {}

    def is_a_street(self, u: int, v: int) -> bool:
        """Whether the chart joins these places either way, and the world has them both."""
        is_joined = self.usual_cost(u, v) < inf or self.usual_cost(v, u) < inf
        return is_joined and self.node_at[u] >= 0 and self.node_at[v] >= 0

    def check(self, change: Change) -> None:
        """Raise unless the chart has what the change names, and the world its places."""
        u, v = change.u, change.v
        if change.factor < inf:
            real_number("a slow street's factor", change.factor, least=1, most=SLOWEST)
        for place in (u,) if v == CELL else (u, v):
            if self.node_at[place] < 0:
                (label,) = self.labels.of([place])
                raise PhastarError(
                    f"{label!r} is {'a wall in' if self.lattice else 'not in'} the world, so it "
                    "cannot change: to open it later, keep it in the world and close it at time 0"
                )
        if v == CELL and self.lattice is None:
            raise PhastarError("only a grid has cells: name a street by both its ends")
        if v != CELL and not self.is_a_street(u, v):
            raise PhastarError("no street joins {!r} and {!r}".format(*self.labels.of([u, v])))
        if change.one_way and not (self.world.directed or getattr(self.chart, "directed", False)):
            raise PhastarError("this map's streets are two-way, so they change in both directions")

    def apply(self, change: Change) -> list[Step]:
        """Returns the steps whose prices it has set."""
        u, v = change.u, change.v
        if v == CELL:
            self._cell_factors[u] = change.factor
            steps = list(self._steps_around(u))
        else:
            steps = [(u, v), (v, u)]
            self._street_factors[u, v] = change.factor
            if not change.one_way:
                self._street_factors[v, u] = change.factor
        for step in steps:
            self.prices[step] = self._cost_now(step)
        return steps

    def cell_cost(self, cell: int) -> float:
        """For a unit of length."""
        return _times(self._own_cost(cell), self._cell_factors.get(cell, 1.0))

    def is_own(self, step: Step) -> bool:
        """Whether the street itself is closed or slow, whatever its cells are."""
        return self._cost_of_street(step) > self.usual_cost(*step) * (1 + 1e-9)

    def first_factor(self, u: int, v: int) -> float:
        """What a step cost before any change, as a factor on its usual cost."""
        first, usual = self.first_cost(u, v), self.usual_cost(u, v)
        if first == inf:
            return inf
        return min(SLOWEST, first / usual) if 0 < usual < first else 1.0

    def _cost_now(self, step: Step) -> float:
        cost = self._cost_of_street(step)
        return _times(cost, self._factor_of_cells(*step)) if self._cell_factors else cost

    def _cost_of_street(self, step: Step) -> float:
        factor = self._street_factors.get(step)
        if factor is None:
            return self.first_cost(*step)
        return self.usual_cost(*step) * factor if factor < inf else inf

    def _finder_of_usual_costs(self) -> Callable[[int, int], float]:
        if self.chart is None:
            return self._by_cells
        if self.lattice is None:
            return self.chart.outgoing.cost_finder()
        cells = cast(Cells, self.chart.labels).places
        return _cost_by_places(self.chart, _nodes_by_place(cells, len(self.node_at)))

    # On a grid

    def _factor_of_cells(self, u: int, v: int) -> float:
        factors = self._cell_factors
        touched = (u, v, *self._beside(u, v)) if self._corners_block else (u, v)
        if any(factors.get(cell) == inf for cell in touched):
            return inf
        at_first = self._own_cost(u) + self._own_cost(v)
        return (self.cell_cost(u) + self.cell_cost(v)) / at_first if 0 < at_first < inf else 1.0

    def _own_cost(self, cell: int) -> float:
        node = self.node_at[cell]
        if node < 0:
            return inf
        return 1.0 if self.world.cell_costs is None else self.world.cell_costs.item(node)

    def _by_cells(self, u: int, v: int) -> float:
        lattice = cast(Lattice, self.lattice)
        (y, x), (to_y, to_x) = divmod(u, lattice.width), divmod(v, lattice.width)
        length = hypot(to_x - x, to_y - y)
        if not 0 < length < (1.5 if lattice.diagonals else 1.1):
            return inf
        if self._corners_block and inf in map(self._own_cost, self._beside(u, v)):
            return inf
        return length * lattice.side * (self._own_cost(u) + self._own_cost(v)) / 2

    def _beside(self, u: int, v: int) -> Step:
        return cells_beside(cast(Lattice, self.lattice).width, u, v)

    def _steps_around(self, cell: int) -> Iterator[Step]:
        """Those into a cell and out of it, and the diagonals that pass it."""
        lattice = cast(Lattice, self.lattice)
        y, x = divmod(cell, lattice.width)
        rows = [row for row in (y - 1, y + 1) if 0 <= row < lattice.height]
        columns = [column for column in (x - 1, x + 1) if 0 <= column < lattice.width]
        upright = [row * lattice.width + x for row in rows]
        level = [y * lattice.width + column for column in columns]
        pairs = [(cell, other) for other in upright + level]
        if lattice.diagonals:
            pairs += [(cell, row * lattice.width + col) for row, col in product(rows, columns)]
            pairs += product(upright, level)
        for u, v in pairs:
            yield u, v
            yield v, u


def _nodes_by_place(place_of: np.ndarray, size: int) -> Sequence[int]:
    nodes = np.full(size, -1)
    nodes[place_of] = np.arange(len(place_of))
    return viewed(nodes)


def _cost_by_places(world: World, node_at: Sequence[int]) -> Callable[[int, int], float]:
    between_nodes = world.outgoing.cost_finder()

    def cost(u: int, v: int) -> float:
        first, last = node_at[u], node_at[v]
        return between_nodes(first, last) if first >= 0 and last >= 0 else inf

    return cost


def _times(cost: float, factor: float) -> float:
    """What is closed costs infinity, even if it was free."""
    return cost * factor if factor < inf else inf


class History:
    """All that some changes did, in their order. The world's *version* is the count of those made.

    Attributes:
        steps: A row for each time that a change set the price of a step, with its two places.
        versions: For each of those rows, the version from which it holds.
        costs: Likewise its cost.
        is_own: Likewise whether the street itself was then closed or slow.
        cells: The cell of each change that was to one.
        cell_versions: For each of those, the version from which it holds.
        cell_costs: Likewise what the cell then cost.
        touched: The places of all those steps and cells, once for each row.
        touched_by: For each of those, the version of its row.
    """

    def __init__(self, costs: ChangingCosts, changes: Iterable[Change]) -> None:
        of_steps = []
        of_cells = []
        for version, change in enumerate(changes, start=1):
            costs.check(change)
            for step in costs.apply(change):
                of_steps.append((*step, version, costs.prices[step], costs.is_own(step)))
            if change.v == CELL:
                of_cells.append((change.u, version, costs.cell_cost(change.u)))

        table = np.array(of_steps, float).reshape(-1, 5)
        self.steps = table[:, :2].astype(np.int64)
        self.versions = table[:, 2].astype(np.int64)
        self.costs = table[:, 3]
        self.is_own = table[:, 4].astype(bool)
        table = np.array(of_cells, float).reshape(-1, 3)
        self.cells, self.cell_versions = table[:, :2].astype(np.int64).T
        self.cell_costs = table[:, 2]
        self.touched = np.r_[self.steps.ravel(), self.cells]
        self.touched_by = np.r_[self.versions.repeat(2), self.cell_versions]


class AsOf:
    """Finds which of a History's rows is in force, for a step or a cell that has a number."""

    SPAN = 2**31  # more than any version

    def __init__(self, numbers: np.ndarray, versions: np.ndarray) -> None:
        keys = numbers.astype(np.int64) * self.SPAN + versions
        self._order = np.append(np.argsort(keys, kind="stable"), -1)
        self._keys = np.append(keys, -1)[self._order]

    def rows(self, numbers: np.ndarray, versions: np.ndarray | int) -> np.ndarray:
        """The latest row of each, up to its version; -1 if there is none so far."""
        numbers = numbers.astype(np.int64)
        wanted = numbers * self.SPAN + np.maximum(versions, 0)
        found = np.searchsorted(self._keys[:-1], wanted, side="right") - 1
        return np.where(self._keys[found] // self.SPAN == numbers, self._order[found], -1)
