"""The edges of a grid, and their costs, as they follow from its cells."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from phastar_sim.core import check_limit, ndimage
from phastar_sim.graph.arrays import checked_points, read_only
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World, bound_of

# From a cell to the neighbours that come after it, as (dx, dy), in the order of their nodes.
STEPS = np.array([(1, 0), (-1, 1), (0, 1), (1, 1)])


def open_steps(ground: np.ndarray, connectivity: int) -> np.ndarray:
    """Which STEPS each free cell has. 0 is a wall, and other cells join those of their own value.

    A diagonal step needs all four cells around it, so that no corner is cut.
    """
    steps = np.zeros((*ground.shape, len(STEPS)), bool)
    across = steps[:, :-1, 0] = ground[:, 1:] == ground[:, :-1]
    down = steps[:-1, :, 2] = ground[1:] == ground[:-1]
    if connectivity == 8:
        steps[:-1, 1:, 1] = steps[:-1, :-1, 3] = across[:-1] & across[1:] & down[:, 1:]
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
    (x, y), (u, v) = cells.cells.T.astype(np.int32), edges.T
    side = cells.resolution or 1.0
    costs = np.where((x[u] == x[v]) | (y[u] == y[v]), side, math.sqrt(2) * side)
    if cell_costs is not None:
        costs *= cell_costs[u] + cell_costs[v]
        costs /= 2
    return costs


def is_plain(world: Any) -> bool:
    """Whether a grid has every edge that its cells allow. Obstacles and water take some away."""
    steps = open_steps(world.labels.free(), 4 if world.metric == "manhattan" else 8)
    return world.obstacles is None and world.edge_count == steps.sum()


class PlainGrid(World):
    """Its edges all follow from its cells. Scouts with sensors need only the cells, so the edges,
    which are most of a floor plan's memory, are listed when they are first asked for."""

    labels: Cells
    steps: np.ndarray  # [node] -> which of STEPS it has

    @classmethod
    def of(
        cls, cells: Cells, steps: np.ndarray, metric: str, cell_costs: np.ndarray | None, name: str
    ) -> World:
        check_limit("nodes", len(steps))
        checked_points(replace(cells, cells=cells.cells[[0, -1]]).centres())
        vars(grid := cls.__new__(cls)).update(directed=False, labels=cells, size=len(steps))
        vars(grid).update(name=name, steps=steps, metric=metric, cell_costs=read_only(cell_costs))
        return grid

    def __new__(cls, **fields: Any) -> Any:
        """What `dataclasses.replace` makes of it may have any edges."""
        return World(**fields) if fields else super().__new__(cls)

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
        return ndimage.label(free := self.labels.free())[0][free]
