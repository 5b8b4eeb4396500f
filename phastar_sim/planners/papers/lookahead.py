"""Lets a search from `phastar_sim.search` drive scouts, through a window like WinA*'s."""

from bisect import bisect_left
from collections import ChainMap
from math import inf
from typing import Any

import numpy as np

from phastar_sim.knowledge.known_map import KnownMap
from phastar_sim.planners.papers.allocation import as_candidates
from phastar_sim.search.paths.two_fronts import Problem, TwoFronts
from phastar_sim.search.protocols import Fringe, Search
from phastar_sim.search.trees import steiner
from phastar_sim.search.trees.fronts import Heuristic, Steering, geometric

Entry = tuple[float, int, int]  # priority, the fringe's number, node


class Lookahead:
    """The search runs strictly in its own order, and pauses at a node that is unexplored.

    Fetching only that node would have scouts shuttle between distant fronts. So the window
    holds the `size` nodes that the search is likely to want next, found by carrying its fringes
    on over known edges. Explored nodes keep their places until the search has taken them.
    """

    def __init__(self, known: KnownMap, search: Search, size: int) -> None:
        self.known, self.search, self.size = known, search, size
        self.steps = search.steps()
        self.awaited: int | None = next(self.steps, None)
        self.parent = known.sighted_from
        self.f: dict[int, float] = {}
        self.fringes: list[Fringe] = []  # empty when the search has moved on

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
        self.fringes = list(self.search.fringes())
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
