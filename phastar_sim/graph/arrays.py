"""Checks a graph's raw arrays, and packs them for quick look-up."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, notify, sparse

# Above this, squares and sums of many terms could overflow.
LARGEST = 1e100


class Adjacency(NamedTuple):
    """Compressed sparse rows: node i's edges lie from starts[i] up to starts[i + 1]."""

    starts: np.ndarray
    ends: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, size: int, edges: np.ndarray, costs: np.ndarray, directed: bool) -> "Adjacency":
        sources, ends = edges.T
        if not directed:
            sources, ends = np.r_[ends, sources], np.r_[sources, ends]
        # Turning a sparse matrix from rows to columns is a stable counting sort.
        layout = np.ones(len(ends), bool), sources, np.arange(len(ends) + 1, dtype=sources.dtype)
        columns = sparse.csr_array(layout, (len(ends), size)).tocsc()
        starts, order = columns.indptr.astype(np.int64), columns.indices
        return cls(*map(read_only, (starts, ends[order], costs.take(order, mode="wrap"))))

    def row(self, node: int) -> Iterable[tuple[int, float]]:
        starts, ends, costs = self
        first, last = starts.item(node), starts.item(node + 1)
        return zip(ends[first:last].tolist(), costs[first:last].tolist())  # noqa: B905


def read_only(array: Any) -> Any:
    if array is not None:
        array.flags.writeable = False
    return array


def simple(
    size: int, edges: np.ndarray, costs: np.ndarray, directed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Sorted edges without self-loops, and only the cheapest of parallel ones."""
    u, v = edges.T.astype(np.int64)
    keys = u * size + v if directed else np.minimum(u, v) * size + np.maximum(u, v)
    keys, costs = keys[u != v], costs[u != v]
    order = np.argsort(keys)
    keys, costs = keys[order], costs[order]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    cheapest = np.minimum.reduceat(costs, first) if len(first) else costs
    return np.column_stack(np.divmod(keys[first], size)).astype(np.int32), cheapest


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        listed = values if hasattr(values, "shape") else list(values)
        return np.array(listed, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise PhastarError(f"{name} must be an array of numbers with rows of one length") from None


def _pairs(values: Any, name: str) -> np.ndarray:
    pairs = _numbers(values, name)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise PhastarError(f"{name} must have two columns, not the shape {pairs.shape}")
    return pairs.reshape(-1, 2)


def checked_points(xy: Any) -> np.ndarray:
    points = _pairs(xy, "xy")
    bad = np.flatnonzero(~(np.abs(points) < LARGEST).all(axis=1))
    if len(bad):
        raise PhastarError(f"point {bad[0]} has the coordinates {points[bad[0]].tolist()}")
    if len(points) and 0 < np.ptp(points, axis=0).max() < 1 / LARGEST:
        raise PhastarError("the points lie too close together to measure; scale them up")
    return points


def checked_edges(edges: Any, size: int | None) -> np.ndarray:
    pairs = _pairs(edges, "edges")
    valid = (pairs >= 0) & (pairs < (2**53 if size is None else size)) & (pairs == np.floor(pairs))
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        span = "whole numbers from 0" + ("" if size is None else f" to {size - 1}")
        raise PhastarError(f"edge {row} names node {pairs[row, column]:g}, but nodes are {span}")
    return pairs.astype(np.int64)


def checked_costs(costs: Any, edges: np.ndarray, kind: str = "cost") -> np.ndarray:
    """Or, if that is their `kind`, risks."""
    values = _numbers(costs, f"{kind}s")
    if (shape := values.shape) != (len(edges),):
        raise PhastarError(f"there are {len(edges)} edges, but {kind}s has the shape {shape}")
    most, rule = (1, "from 0 to 1") if kind == "risk" else (LARGEST, "finite and not negative")
    for row in np.flatnonzero(~((values >= 0) & (values <= most)))[:1]:
        edge = "edge {} ({} to {})".format(row, *edges[row])
        raise PhastarError(f"{edge} has the {kind} {values[row]:g}; {kind}s must be {rule}")
    return values


def least_risks(size: int, edges: np.ndarray, risks: np.ndarray, directed: bool) -> np.ndarray:
    """For each edge that `simple` keeps, with a notice if parallel ones differ."""
    least, most = (simple(size, edges, sign * risks, directed)[1] for sign in (1, -1))
    if rivals := np.count_nonzero(least + most):
        notify(f"{rivals:,} pairs of nodes have parallel edges, whose least risk is taken")
    return least


def offsets(xy: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Each edge as a complex number."""
    positions = np.ascontiguousarray(xy).view(complex)[:, 0]
    return positions[edges[:, 1]] - positions[edges[:, 0]]


def trail(parent: np.ndarray, node: int) -> list[int]:
    """From a node back to the root of its search, whose parent is negative."""
    nodes = [node]
    while (node := parent.item(node)) >= 0:
        nodes.append(node)
    return nodes
