"""The edges of a grid, and their costs, as they follow from its cells."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from phastar_sim.core.limits import check_limit
from phastar_sim.graph.arrays import checked_points, read_only
from phastar_sim.graph.bound import Bound, bound_of
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World

# From a cell to the neighbours that come after it, as (dx, dy), in the order of their nodes.
STEPS = np.array([(1, 0), (-1, 1), (0, 1), (1, 1)])
RIGHT, DOWN_LEFT, DOWN, DOWN_RIGHT = range(len(STEPS))


def open_steps(ground: np.ndarray, connectivity: int) -> np.ndarray:
    """Which STEPS each free cell has. 0 is a wall, and other cells join those of their own value.

    A diagonal step needs all four cells around it, so that no corner is cut.
    """
    across = ground[:, 1:] == ground[:, :-1]
    down = ground[1:] == ground[:-1]
    steps = np.zeros((*ground.shape, len(STEPS)), bool)
    steps[:, :-1, RIGHT] = across
    steps[:-1, :, DOWN] = down
    if connectivity == 8:
        is_open_square = across[:-1] & across[1:] & down[:, 1:]
        steps[:-1, 1:, DOWN_LEFT] = is_open_square
        steps[:-1, :-1, DOWN_RIGHT] = is_open_square
    return steps[ground != 0]


def edges_of(cells: Cells, steps: np.ndarray) -> np.ndarray:
    """The steps as sorted pairs of nodes. One that ends on no free cell ends on -1."""
    x, y = cells.cells.T
    node = np.full((cells.height + 1, cells.width + 1), -1, np.int32)
    node[y, x] = np.arange(len(x))
    ends = np.column_stack([node[y + dy, x + dx] for dx, dy in STEPS])
    return np.column_stack([np.repeat(node[y, x], steps.sum(axis=1)), ends[steps]])


def steps_of(cells: Cells, edges: np.ndarray) -> np.ndarray | None:
    """The inverse of `edges_of`; None if an edge joins cells that are not neighbours."""
    u, v = edges.T
    dx, dy = (axis[v] - axis[u] for axis in cells.cells.T.astype(np.int32))
    steps = np.zeros((len(cells.cells), len(STEPS)), bool)
    for kind, (x, y) in enumerate(STEPS.tolist()):
        steps[u[(dx == x) & (dy == y)], kind] = True
    return steps if steps.sum() == len(edges) else None


def costs_of(cells: Cells, edges: np.ndarray, cell_costs: np.ndarray | None) -> np.ndarray:
    """An edge costs its length times the mean of its two cells."""
    x, y = cells.cells.T.astype(np.int32)
    u, v = edges.T
    side = cells.resolution or 1.0
    is_straight = (x[u] == x[v]) | (y[u] == y[v])
    costs = np.where(is_straight, side, math.sqrt(2) * side)
    if cell_costs is not None:
        costs *= cell_costs[u] + cell_costs[v]
        costs /= 2
    return costs


def is_plain(world: World) -> bool:
    """Whether a grid has every edge that its cells allow. Obstacles and water take some away."""
    assert isinstance(world.labels, Cells)
    steps = open_steps(world.labels.free(), 4 if world.metric == "manhattan" else 8)
    return world.obstacles is None and world.edge_count == steps.sum()


class PlainGrid(World):
    """A grid whose edges all follow from its cells.

    Scouts with sensors need only the cells. So the edges, which are most of a floor plan's memory,
    are listed when they are first asked for.
    """

    labels: Cells
    steps: np.ndarray  # [node] -> which of STEPS it has

    @classmethod
    def of(
        cls, cells: Cells, steps: np.ndarray, metric: str, cell_costs: np.ndarray | None, name: str
    ) -> World:
        check_limit("nodes", len(steps))
        checked_points(replace(cells, cells=cells.cells[[0, -1]]).centres())
        grid = cls.__new__(cls)  # `__init__` would ask for the edges
        vars(grid).update(
            directed=False,
            labels=cells,
            size=len(steps),
            name=name,
            steps=steps,
            metric=metric,
            cell_costs=read_only(cell_costs),
        )
        return grid

    def __new__(cls, **fields: object) -> World:  # type: ignore[misc]
        """Only `dataclasses.replace` passes fields. They may hold any edges, so it gets a World."""
        return World(**fields) if fields else super().__new__(cls)  # type: ignore[arg-type]

    @cached_property
    def xy(self) -> np.ndarray:
        return read_only(np.ascontiguousarray(self.labels.centres()))

    @cached_property
    def edges(self) -> np.ndarray:
        return read_only(edges_of(self.labels, self.steps))

    @cached_property
    def costs(self) -> np.ndarray:
        return read_only(costs_of(self.labels, self.edges, self.cell_costs))

    @cached_property
    def bound(self) -> Bound:
        return bound_of(self.metric, self.xy, self.edges, self.costs)

    @property
    def edge_count(self) -> int:
        return int(np.count_nonzero(self.steps))

    def parts(self) -> np.ndarray:
        """No diagonal cuts a corner, so straight steps link all that can be linked."""
        free = self.labels.free()
        parts, _ = scipy.ndimage.label(free)
        return parts[free]
