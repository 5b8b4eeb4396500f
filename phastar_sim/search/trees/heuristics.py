"""Estimates of the distance from a node to each terminal."""

from collections.abc import Callable, Sequence

import numpy as np

from phastar_sim.graph.bound import Bound
from phastar_sim.graph.world import World

Estimates = Callable[[int], np.ndarray]

LANDMARKS = 16


def geometric(
    bound: Bound, position: Callable[[int], complex], terminals: Sequence[int]
) -> Estimates:
    """The distance bound: all that scouts can know of a map that they have not seen."""
    ends = np.array([position(terminal) for terminal in terminals])
    return lambda node: bound.over(ends - position(node))


def _geometric(world: World, terminals: Sequence[int]) -> Estimates:
    return geometric(world.bound, world.positions.item, terminals)


def _exact(world: World, terminals: Sequence[int]) -> Estimates:
    from scipy.sparse.csgraph import dijkstra

    return dijkstra(world.to_scipy(), indices=terminals).T.copy().__getitem__


def _landmarks(world: World, terminals: Sequence[int]) -> Estimates:
    """ALT (Goldberg and Harrelson 2005), never weaker than the distance bound.

    Each landmark is the node furthest from those before it, so that they ring the map.
    """
    from scipy.sparse.csgraph import dijkstra

    graph, rows = world.to_scipy(), []
    gaps = dijkstra(graph, indices=terminals[0])
    connected = np.isfinite(gaps)
    for _ in range(LANDMARKS):
        row = dijkstra(graph, indices=np.where(connected, gaps, -1).argmax())
        gaps = np.minimum(gaps, row)
        rows.append(np.where(connected, row, 0))
    table = np.column_stack(rows)
    at_terminals = table[list(terminals)]
    straight = _geometric(world, terminals)
    return lambda node: np.maximum(np.abs(at_terminals - table[node]).max(axis=1), straight(node))


HEURISTICS = {"geometric": _geometric, "alt": _landmarks, "exact": _exact}
