"""Who goes to which node of a search's window, in PHA* and MAPHA* (Felner et al. 2004).

    alloc(agent, node) = f(node) · dist(agent, node) · (count(node) + 1)

where dist is the straight line, and count is the number of agents already on their way there. The
paper's three rules are all cases of taking the least alloc:

- WinA*, one agent: every count is 0, which leaves c(n) = f(n) · dist(curr, n).
- Fuel-efficient MAPHA*, one agent moving at a time: counts are 0 again, and the best pair of an
  agent and a node is chosen. A tie goes to the first in `team.free`, which starts shuffled.
- Time-efficient MAPHA*, all moving: each free agent in turn takes its own best node.
"""

from bisect import bisect_left
from collections import ChainMap
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import Layout, hot
from phastar_sim.graph.metric import straight_line
from phastar_sim.knowledge.known_map import KnownMap
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team
from phastar_sim.search.paths.two_fronts import Front, Problem, TwoFronts
from phastar_sim.search.trees import steiner
from phastar_sim.search.trees.fronts import Heuristic, Steering, Wavefront, geometric
from phastar_sim.search.trees.sstar import Merged, Unmerged

CANDIDATE = Layout(node=0, f=0.0)
NO_NODE = -1
Entry = tuple[float, int, int]  # priority, the fringe's number, node


def as_candidates(f: Mapping[int, float]) -> np.ndarray:
    """Nodes with their f, from the best down."""
    return np.array(sorted(f.items(), key=lambda item: item[::-1]), CANDIDATE.dtype)


@hot
def _best_node(nodes: Any, candidates: Any, here: int, targets: np.ndarray) -> tuple[float, int]:
    """The least alloc of an agent that stands `here`, and its node: NO_NODE if there is none.
    `targets` has every agent's target."""
    least, least_weight, best = inf, inf, NO_NODE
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


class WindowAllocation(Strategy):
    """Runs a search, and sends agents to the nodes that it waits for. The search's `advance` goes
    as far as the explored nodes allow, and its `candidates` are the unexplored in its window."""

    def __init__(self, proof: Proof, search: Any) -> None:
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
        nodes, candidates = self.known.graph.nodes, self.search.candidates()
        least, pair = inf, (scouts[0], NO_NODE)
        for scout in scouts:
            alloc, node = _best_node(nodes, candidates, scout.node, team.targets)
            if alloc < least:
                least, pair = alloc, (scout, node)
        return pair


class Lookahead:
    """Lets a search from `phastar_sim.search` drive scouts. It runs strictly in its own order, and
    pauses at a node that is unexplored.

    Fetching only that node would have scouts shuttle between distant fronts. So the window
    holds the `size` nodes that the search is likely to want next, found by carrying its fringes
    on over known edges. Explored nodes keep their places until the search has taken them.
    """

    def __init__(self, known: KnownMap, search: TwoFronts | Merged | Unmerged, size: int) -> None:
        self.known, self.search, self.size = known, search, size
        self.steps = search.steps()
        self.awaited: int | None = next(self.steps, None)
        self.parent = known.sighted_from
        self.f: dict[int, float] = {}
        self.fringes: list[Front | Wavefront] = []  # empty when the search has moved on

    def advance(self) -> bool:
        if self.awaited is not None and self.known.is_seen(self.awaited):
            self.awaited = next(self.steps, None)
            self.fringes = []
        return self.awaited is None

    def candidates(self) -> np.ndarray:
        if not self.fringes:
            self._start_afresh()
        is_seen, slot = self.known.is_seen, 0
        while slot < min(self.size, len(self.queue)):
            _, front, node = self.queue[slot]
            if is_seen(node) and (front, node) not in self.expanded:
                self.expanded.add((front, node))
                for child, cost in self.known.edges_from(node):
                    g = self.g[front][node] + cost
                    if g < self.g[front].get(child, inf) * (1 - 1e-14):
                        slot = min(slot, self._enqueue(front, child, g))
            else:
                slot += 1
        wanted = {node for f, _, node in self.queue[: self.size] if f < inf and not is_seen(node)}
        return as_candidates({n: self.f[n] for n in {*wanted, self.awaited} if n in self.f})

    def _start_afresh(self) -> None:
        self.fringes = list(self.search.fronts)
        self.g: list[Any] = [ChainMap({}, fringe.g) for fringe in self.fringes]
        self.queue: list[Entry] = []
        self.entries: dict[tuple[int, int], Entry] = {}
        self.expanded: set[tuple[int, int]] = set()
        self.f.clear()
        for front, fringe in enumerate(self.fringes):
            for node in fringe.open:
                self._enqueue(front, node, fringe.g[node])

    def _enqueue(self, front: int, node: int, g: float) -> int:
        if old := self.entries.get((front, node)):
            del self.queue[bisect_left(self.queue, old)]
            self.expanded.discard((front, node))
        priority = self.fringes[front].priority(node, g)
        self.g[front][node] = g
        entry = self.entries[front, node] = priority, front, node
        slot = bisect_left(self.queue, entry)
        self.queue.insert(slot, entry)
        if not self.known.is_seen(node):
            self.f[node] = min(priority, self.f.get(node, inf))
        return slot


def bidirectional(search: type[TwoFronts], known: KnownMap, size: int) -> Lookahead:
    return Lookahead(known, search(Problem.on(known, *known.sites)), size)


def sstar(algorithm: str, known: KnownMap, size: int) -> Lookahead:
    # Landmarks, exact distances and the cheapest edge's cost all come from the hidden map.
    heuristic = Heuristic(geometric(known.bound, known.position, known.sites))
    search = steiner.sstar(algorithm, known, known.sites, Steering(heuristic, reprioritize=True))
    return Lookahead(known, search, size)
