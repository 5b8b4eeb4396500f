"""The edges of a grid, and their costs, as they follow from its cells."""

import math

import numpy as np

from phastar_sim.graph.labels import Cells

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
