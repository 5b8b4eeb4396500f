"""Who goes to which node of a search's window, in PHA* and MAPHA* (Felner et al. 2004).

    alloc(agent, node) = f(node) · dist(agent, node) · (count(node) + 1)

where dist is the straight line, and count is the number of agents already on their way there. The
paper's three rules are all cases of taking the least alloc:

- WinA*, one agent: every count is 0, which leaves c(n) = f(n) · dist(curr, n).
- Fuel-efficient MAPHA*, one agent moving at a time: counts are 0 again, and the best pair of an
  agent and a node is chosen. A tie goes to the first in `team.free`, which starts shuffled.
- Time-efficient MAPHA*, all moving: each free agent in turn takes its own best node.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from numbers import Integral, Real
from typing import Protocol

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph
from phastar_sim.graph.metric import straight_line
from phastar_sim.strategy.proofs.demands import Proof
from phastar_sim.strategy.protocols import Errand, Order, Planner, Scout, Team

CANDIDATE = Layout(node=0, f=0.0)
NO_NODE = -1


def as_candidates(f: Mapping[int, float]) -> np.ndarray:
    """Nodes with their f, from the best down."""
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
    graph: Graph, candidates: np.ndarray, here: int, targets: np.ndarray, count: np.ndarray
) -> tuple[float, int]:
    """The least alloc of an agent that stands `here`, and its node: NO_NODE if there is none.
    `targets` has every agent's target, and `count` is room, all zero, to count them in."""
    for target in targets:
        if target != NO_NODE:
            count[target] += 1
    least, least_weight, best = inf, inf, NO_NODE
    for candidate in candidates:
        distance = straight_line(graph, candidate.node, here)
        if candidate.f * distance <= least:  # or else it loses, whatever its count
            weight = candidate.f * (count[candidate.node] + 1)
            alloc = weight * distance
            # Where there are no distances to tell nodes apart, f and the count alone decide.
            if alloc < least or (alloc == least and weight < least_weight):
                least, least_weight, best = alloc, weight, candidate.node
    for target in targets:
        if target != NO_NODE:
            count[target] = 0
    return least, best


class Allocation:
    """The `Strategy` that runs a windowed search, and sends agents to the nodes it waits for."""

    def __init__(self, known: KnownMap, search: WindowedSearch) -> None:
        self.known, self.search = known, search
        self.is_finished = search.advance
        self._count = np.zeros(0, np.int64)

    def keeps(self, scout: Scout, team: Team) -> bool:
        """An agent keeps its target until that is explored, even if the window has moved on."""
        return True

    def assign(self, team: Team) -> Iterator[Order]:
        # Each order takes its agent out of `team.free`, and counts in `team.targets`.
        while team.free and team.room:
            if len(team.free) > team.room:  # fuel-efficient: not all may move, so they compete
                scout, target = self._best_pair(team.free, team)
            else:  # time-efficient
                scout, target = self._best_pair(team.free[:1], team)
            if target == NO_NODE:
                return
            yield scout, Errand(scout.node, target, self.search.f, self.search.parent)

    def _best_pair(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, int]:
        graph, candidates = self.known.graph, self.search.candidates()
        if len(self._count) < len(graph.nodes):
            self._count = np.zeros(len(graph.nodes), np.int64)
        least, pair = inf, (scouts[0], NO_NODE)
        for scout in scouts:
            alloc, node = _best_node(graph, candidates, scout.node, team.targets, self._count)
            if alloc < least:
                least, pair = alloc, (scout, node)
        return pair


class CustomSearch:
    """A user's own planner. The pair bound, not the planner, decides when a result is proved."""

    def __init__(self, known: KnownMap, proof: Proof, planner: Planner) -> None:
        self.known, self.proof, self.planner = known, proof, planner
        self.f: dict[int, float] = {}
        self.parent = known.sighted_from

    def advance(self) -> bool:
        return self.proof.is_complete()

    def candidates(self) -> np.ndarray:
        targets, known = self.planner.targets(self.known), self.known
        if not isinstance(targets, Mapping):
            raise PhastarError(f"the planner must return {{node: priority}}, not {brief(targets)}")
        for node, f in targets.items():
            if not (isinstance(node, Integral) and 0 <= node < len(known)) or known.is_seen(node):
                raise PhastarError(f"the planner chose {brief(node)}, not an unexplored known node")
            if not (isinstance(f, Real) and 0 <= f < inf):
                raise PhastarError(f"the planner gave the priority {brief(f)}, not a number >= 0")
        self.f.clear()  # in place, because errands under way hold it
        self.f.update({int(node): float(f) for node, f in targets.items()})
        return as_candidates(self.f)
