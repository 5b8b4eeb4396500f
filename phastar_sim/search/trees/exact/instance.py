"""A Steiner problem that can be made smaller, and remembers what each of its edges stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.graph.arrays import new_numbers, pair_keys, pairs_of
from phastar_sim.search.trees.edges import Edges


class Network(NamedTuple):
    """Each edge as two arcs. The arcs out of node i lie from starts[i] up to starts[i + 1]."""

    starts: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    edges: np.ndarray  # the edge of each arc
    twins: np.ndarray  # the arc that leads the other way


class _Merger(NamedTuple):
    """The edge named wholes[i] stands for the one named parts[i], among others."""

    wholes: np.ndarray
    parts: np.ndarray


@dataclass(frozen=True)
class Instance:
    """A connected graph with no loops or parallel edges, whose nodes are numbered from 0.

    A tree of it, with the edges that are already fixed, gives a tree of the first instance.
    If no tree is left, it has one node and its fixed cost is infinite.
    """

    pairs: np.ndarray
    costs: np.ndarray
    is_terminal: np.ndarray
    names: np.ndarray  # of the edges: first the rows of the given ones, then numbers beyond those
    names_used: int
    mergers: tuple[_Merger, ...] = ()
    fixed: tuple[np.ndarray, ...] = ()  # names
    fixed_cost: float = 0.0

    @classmethod
    def of(cls, edges: Edges, terminals: list[int]) -> "Instance":
        """Edges that cost nothing are contracted, so that every cost is above 0."""
        given = cls.as_given(edges, terminals)
        free = np.flatnonzero(given.costs == 0)
        return given._merged_along(free) if len(free) else given

    @classmethod
    def as_given(cls, edges: Edges, terminals: list[int]) -> "Instance":
        is_terminal = np.zeros(max(edges.pairs.max(initial=0), *terminals) + 1, bool)
        is_terminal[terminals] = True
        count = len(edges.costs)
        pairs = edges.pairs.astype(np.int64)
        given = cls(pairs, edges.costs.astype(float), is_terminal, np.arange(count), count)
        return given._tidied()

    @property
    def size(self) -> int:
        return len(self.is_terminal)

    @property
    def edge_count(self) -> int:
        return len(self.costs)

    @property
    def is_solved(self) -> bool:
        return len(self.terminals) == 1

    @cached_property
    def terminals(self) -> np.ndarray:
        return np.flatnonzero(self.is_terminal)

    @cached_property
    def network(self) -> Network:
        count = self.edge_count
        tails = np.concatenate([self.pairs[:, 1], self.pairs[:, 0]])
        order = np.argsort(tails, kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(2 * count)
        tails = tails[order]
        twins = place[order - count]
        starts = np.searchsorted(tails, np.arange(self.size + 1))
        return Network(starts, tails, tails[twins], order % max(count, 1), twins)

    @cached_property
    def arc_costs(self) -> np.ndarray:
        return self.costs[self.network.edges]

    def rows_of(self, pairs: np.ndarray) -> np.ndarray:
        """The numbers of the edges between these pairs of nodes."""
        return np.searchsorted(pair_keys(self.pairs, False), pair_keys(pairs, False))

    def given_rows(self, rows: np.ndarray) -> np.ndarray:
        """The given edges that these and the fixed ones stand for. They may have cycles."""
        is_used = np.zeros(self.names_used, bool)
        is_used[np.concatenate([self.names[rows], *self.fixed])] = True
        for wholes, parts in reversed(self.mergers):
            is_used[parts[is_used[wholes]]] = True
            is_used[wholes] = False
        return np.flatnonzero(is_used)

    def with_only(self, is_kept: np.ndarray) -> "Instance":
        return self if is_kept.all() else self._taking(is_kept)._tidied()

    def with_paths(
        self, is_kept: np.ndarray, ends: np.ndarray, paths: np.ndarray, steps: np.ndarray
    ) -> "Instance":
        """Keep some edges, and add one for each path. Edge steps[i] is part of path paths[i]."""
        kept = self._taking(is_kept)
        names = self.names_used + np.arange(len(ends))
        costs = np.bincount(paths, self.costs[steps], len(ends))
        return replace(
            kept,
            pairs=np.concatenate([kept.pairs, ends]),
            costs=np.concatenate([kept.costs, costs]),
            names=np.concatenate([kept.names, names]),
            names_used=self.names_used + len(ends),
            mergers=(*self.mergers, _Merger(names[paths], self.names[steps])),
        )._tidied()

    def with_terminals(self, nodes: np.ndarray | int) -> "Instance":
        is_terminal = self.is_terminal.copy()
        is_terminal[nodes] = True
        return replace(self, is_terminal=is_terminal)

    def with_fixed(self, rows: np.ndarray) -> "Instance":
        """Take these edges, which have no cycle, into the tree."""
        if not len(rows):
            return self
        return self.with_terminals(self.pairs[rows, 0])._merged_along(rows)

    def _merged_along(self, rows: np.ndarray) -> "Instance":
        leaders = components(self.size, self.pairs[rows])
        is_terminal = np.zeros(self.size, bool)
        is_terminal[leaders[self.is_terminal]] = True
        return replace(
            self,
            pairs=leaders[self.pairs],
            is_terminal=is_terminal,
            fixed=(*self.fixed, self.names[rows]),
            fixed_cost=self.fixed_cost + float(self.costs[rows].sum()),
        )._tidied()

    def _taking(self, rows: np.ndarray) -> "Instance":
        return replace(self, pairs=self.pairs[rows], costs=self.costs[rows], names=self.names[rows])

    def _tidied(self) -> "Instance":
        """Drop loops, the dearer of parallel edges, and all that the terminals cannot reach."""
        leaders = components(self.size, self.pairs)
        is_reached = leaders == leaders[self.terminals[0]]
        is_feasible = is_reached[self.terminals].all()
        if self.is_solved or not is_feasible:
            bare = self._taking(np.arange(0))
            fixed_cost = self.fixed_cost if is_feasible else inf
            return replace(bare, is_terminal=np.ones(1, bool), fixed_cost=fixed_cost)
        u, v = self.pairs.T
        rows = np.flatnonzero(is_reached[u] & (u != v))
        keys = pair_keys(new_numbers(is_reached)[self.pairs[rows]], directed=False)
        cheapest = _cheapest_of_each(keys, self.costs[rows])
        rows = rows[cheapest]
        return replace(
            self,
            pairs=pairs_of(keys[cheapest]),
            costs=self.costs[rows],
            names=self.names[rows],
            is_terminal=self.is_terminal[is_reached],
        )


def _cheapest_of_each(keys: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """One index for each key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    keys, costs = keys[order], costs[order]
    is_first = np.concatenate([[True], keys[1:] != keys[:-1]])
    if is_first.all():
        return order
    firsts = np.flatnonzero(is_first)
    least = np.minimum.reduceat(costs, firsts)[np.cumsum(is_first) - 1]
    places = np.where(costs == least, np.arange(len(keys)), len(keys))
    return order[np.minimum.reduceat(places, firsts)]


def components(size: int, pairs: np.ndarray) -> np.ndarray:
    """By node: the least node that these edges link it to."""
    leaders = np.arange(size)
    _unite(leaders, np.ascontiguousarray(pairs))
    return leaders


@lean_kernel
def _unite(leaders: np.ndarray, pairs: np.ndarray) -> None:
    for row in range(len(pairs)):
        first = leader_of(leaders, pairs[row, 0])
        second = leader_of(leaders, pairs[row, 1])
        leaders[max(first, second)] = min(first, second)
    for node in range(len(leaders)):
        leaders[node] = leaders[leaders[node]]


@inner
def leader_of(leaders: np.ndarray, node: int) -> int:
    """The find of union-find."""
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@inner
def arcs_from(network: Network, node: int) -> range:
    return range(network.starts[node], network.starts[node + 1])
