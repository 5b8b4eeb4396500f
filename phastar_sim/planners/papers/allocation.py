"""Who goes to which node of a search's window, in PHA* and MAPHA* (Felner et al. 2004).

    alloc(agent, node) = f(node) · dist(agent, node) · (count(node) + 1)

where dist is the straight line, and count is the number of agents already on their way there. The
paper's three rules are all cases of taking the least alloc:

- WinA*, one agent: every count is 0, which leaves c(n) = f(n) · dist(curr, n).
- Fuel-efficient MAPHA*, one agent moving at a time: counts are 0 again, and the best pair of an
  agent and a node is chosen. A tie goes to the first in `team.free`, which starts shuffled.
- Time-efficient MAPHA*, all moving: each free agent in turn takes its own best node.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Protocol

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.layout import Layout, Rows
from phastar_sim.graph.metric import straight_line
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team

CANDIDATE = Layout(node=0, f=0.0)
NO_NODE = -1


def as_candidates(f: Mapping[int, float]) -> np.ndarray:
    """Nodes with their f, from the best down. Equal ones go by number."""
    in_order = sorted(f, key=lambda node: (f[node], node))
    return np.array([(node, f[node]) for node in in_order], CANDIDATE.dtype)


@hot
def _best_node(nodes: Rows, candidates: Rows, here: int, targets: np.ndarray) -> tuple[float, int]:
    """The least alloc of an agent that stands `here`, and its node: NO_NODE if there is none.

    `targets` has every agent's target.
    """
    least = least_weight = inf
    best = NO_NODE
    for candidate in candidates:
        distance = straight_line(nodes, candidate.node, here)
        if candidate.f * distance <= least:  # or else it loses, whatever its count
            count = 0
            for target in targets:
                count += target == candidate.node
            weight = candidate.f * (count + 1)
            alloc = weight * distance
            # Where there are no distances to tell nodes apart, f and the count alone decide.
            if alloc < least or (alloc == least and weight < least_weight):
                least, least_weight, best = alloc, weight, candidate.node
    return least, best


class WindowedSearch(Protocol):
    @property
    def f(self) -> Mapping[int, float]: ...  # these two go into each errand, for the navigator

    @property
    def parent(self) -> Mapping[int, int]: ...

    def advance(self) -> bool:
        """Go as far as the explored nodes allow. Returns whether the search has ended."""

    def candidates(self) -> Rows:
        """The unexplored nodes in the window, as CANDIDATE rows."""


class WindowAllocation(Strategy):
    """Runs a search, and sends agents to the nodes that it waits for."""

    def __init__(self, proof: Proof, search: WindowedSearch) -> None:
        super().__init__(proof)
        self.search = search
        self.is_finished = search.advance

    def keeps(self, scout: Scout) -> bool:
        """An agent keeps its target until that is explored, even if the window has moved on."""
        return True

    def assign(self, team: Team, now: float) -> list[Order]:
        orders: list[Order] = []
        while team.free and team.room:
            # Fuel-efficient: not all may move, so they compete. Time-efficient: the first chooses.
            rivals = team.free if len(team.free) > team.room else team.free[:1]
            scout, target = self._best_pair(rivals, team)
            if target == NO_NODE:
                break
            errand = Errand(scout.node, target, self.search.f, self.search.parent)
            orders.append(Order(scout.index, errand))
            if len(team.free) == 1 or team.room == 1:
                break
            team = team.after(orders[-1])
        return orders

    def _best_pair(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, int]:
        """The scout and the node with the least alloc."""
        nodes = self.known.graph.nodes
        candidates = self.search.candidates()
        least = inf
        pair = scouts[0], NO_NODE
        for scout in scouts:
            alloc, node = _best_node(nodes, candidates, scout.node, team.targets)
            if alloc < least:
                least, pair = alloc, (scout, node)
        return pair
