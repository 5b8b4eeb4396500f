"""MAPHA*'s allocation: sends agents to the nodes in a search's window.

An agent takes the node with the least f(node) · dist(agent, node) · (count(node) + 1), where count
is the number of agents already on their way there. For one agent that is WinA*'s own rule.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Protocol

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph, straight_line
from phastar_sim.strategy.protocols import Errand, Order, Scout, Team

CANDIDATE = Layout(node=0, f=0.0)


def as_candidates(f: Mapping[int, float]) -> np.ndarray:
    return np.array(sorted(f.items(), key=lambda item: item[::-1]), CANDIDATE.dtype)


class WindowedSearch(Protocol):
    """A search that is waiting for nodes to be explored."""

    @property
    def f(self) -> Mapping[int, float]: ...

    @property
    def parent(self) -> Mapping[int, int]: ...

    def advance(self) -> bool:
        """Go as far as the explored nodes allow. Returns whether the search has ended."""

    def candidates(self) -> np.ndarray:
        """The unexplored nodes in the window, each with its f, from the best down."""


@hot
def _best_node(
    graph: Graph, candidates: np.ndarray, targets: np.ndarray, count: np.ndarray, agent: int
) -> tuple[float, int]:
    for candidate in candidates:
        count[candidate.node] = 0
    for target in targets:
        if target >= 0:
            count[target] += 1
    least, least_weight, best = inf, inf, -1
    for candidate in candidates:
        weight = candidate.f * (count[candidate.node] + 1)
        cost = weight * straight_line(graph, candidate.node, agent)
        # Where there are no distances to tell nodes apart, f and the count alone decide.
        if cost < least or (cost == least and weight < least_weight):
            least, least_weight, best = cost, weight, candidate.node
    return least, best


class Allocation:
    def __init__(self, known: KnownMap, search: WindowedSearch) -> None:
        self.known, self.search = known, search
        self.is_finished = search.advance
        self._count = np.zeros(0, np.int64)

    def keeps(self, scout: Scout, team: Team) -> bool:
        return True

    def assign(self, team: Team) -> Iterator[Order]:
        """With room for all, each takes its own best node; otherwise the best pairs win."""
        while team.free and team.room:
            rivals = team.free if len(team.free) > team.room else team.free[:1]
            scout, target = self._best_pair(rivals, team)
            if target < 0:
                return
            yield scout, Errand(scout.node, target, self.search.f, self.search.parent)

    def _best_pair(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, int]:
        graph, candidates = self.known.graph, self.search.candidates()
        if len(self._count) < len(graph.nodes):
            self._count = np.zeros(len(graph.nodes), np.int64)
        least, pair = inf, (scouts[0], -1)
        for scout in scouts:
            cost, node = _best_node(graph, candidates, team.targets, self._count, scout.node)
            if cost < least:
                least, pair = cost, (scout, node)
        return pair
