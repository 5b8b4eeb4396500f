"""Lets a search from `phastar_sim.search`, such as NBS or S*, drive scouts through a window."""

from bisect import bisect_left
from collections import ChainMap
from functools import partial
from math import inf
from typing import NamedTuple

from phastar_sim.core.layout import Rows
from phastar_sim.knowledge.directions import EITHER, FORWARD
from phastar_sim.knowledge.known_map import KnownMap
from phastar_sim.planners.papers.allocation import as_candidates
from phastar_sim.search.paths.two_fronts import Front, Problem, TwoFronts
from phastar_sim.search.protocols import Edges
from phastar_sim.search.trees import steiner
from phastar_sim.search.trees.fronts import Heuristic, Steering, Wavefront, geometric
from phastar_sim.search.trees.sstar import Merged, Unmerged


class _Entry(NamedTuple):
    priority: float
    front: int  # the number of the fringe
    node: int


class _ForRoutes:
    """A known map as a search reads it, with the costs of a route and not those of a scout."""

    def __init__(self, known: KnownMap, direction: int) -> None:
        self.known = known
        self.estimate = known.estimate
        self.is_explored = known.is_explored
        self.edges_from: Edges = known.edges_from
        self.edges_into: Edges = known.edges_from
        if known.traffic.directed:
            self.edges_from = partial(known.route_edges, direction=direction)
            self.edges_into = partial(known.route_edges, direction=-direction)

    def __len__(self) -> int:
        return len(self.known)


class Lookahead:
    """A search that runs strictly in its own order, and pauses at a node that is unexplored.

    Fetching only that node would have scouts shuttle between distant fronts. So the window
    holds the `size` nodes that the search is likely to want next, found by carrying its fringes
    on over known edges. Explored nodes keep their places until the search has taken them.
    """

    def __init__(self, graph: _ForRoutes, search: TwoFronts | Merged | Unmerged, size: int) -> None:
        known = self.known = graph.known
        self.graph = graph
        self.search = search
        self.size = size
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

    def candidates(self) -> Rows:
        if not self.fringes:
            self._start_afresh()
        self._expand_window()
        is_seen = self.known.is_seen
        window = self.queue[: self.size]
        wanted = {node for priority, _, node in window if priority < inf and not is_seen(node)}
        if self.awaited is not None:
            wanted.add(self.awaited)
        return as_candidates({node: self.f[node] for node in wanted if node in self.f})

    def _expand_window(self) -> None:
        """Expand its explored nodes here, ahead of the search, which is left as it is."""
        slot = 0
        while slot < min(self.size, len(self.queue)):
            _, front, node = self.queue[slot]
            if not self.known.is_seen(node) or (front, node) in self.expanded:
                slot += 1
                continue
            self.expanded.add((front, node))
            # A path's second front searches backward. To a tree's fronts the two ways are the same.
            edges = self.graph.edges_into if front else self.graph.edges_from
            for child, cost in edges(node):
                g = self.g[front][node] + cost
                if g < self.g[front].get(child, inf) * (1 - 1e-14):
                    slot = min(slot, self._enqueue(front, child, g))

    def _start_afresh(self) -> None:
        self.fringes = list(self.search.fronts)
        self.g = [ChainMap({}, fringe.g) for fringe in self.fringes]  # writes go to the first
        self.queue: list[_Entry] = []  # sorted
        self.entries: dict[tuple[int, int], _Entry] = {}
        self.expanded: set[tuple[int, int]] = set()
        self.f.clear()
        for front, fringe in enumerate(self.fringes):
            for node in fringe.open:
                self._enqueue(front, node, fringe.g[node])

    def _enqueue(self, front: int, node: int, g: float) -> int:
        """Returns the node's slot in the queue."""
        if old := self.entries.get((front, node)):
            del self.queue[bisect_left(self.queue, old)]
            self.expanded.discard((front, node))
        priority = self.fringes[front].priority(node, g)
        self.g[front][node] = g
        entry = self.entries[front, node] = _Entry(priority, front, node)
        slot = bisect_left(self.queue, entry)
        self.queue.insert(slot, entry)
        if not self.known.is_seen(node):
            self.f[node] = min(priority, self.f.get(node, inf))
        return slot


def bidirectional(search: type[TwoFronts], known: KnownMap, size: int) -> Lookahead:
    graph = _ForRoutes(known, FORWARD)
    return Lookahead(graph, search(Problem.on(graph, *known.sites)), size)


def sstar(algorithm: str, known: KnownMap, size: int) -> Lookahead:
    # Landmarks, exact distances and the cheapest edge's cost all come from the hidden map.
    heuristic = Heuristic(geometric(known.bound, known.position, known.sites))
    graph = _ForRoutes(known, EITHER)
    search = steiner.sstar(algorithm, graph, known.sites, Steering(heuristic, reprioritize=True))
    return Lookahead(graph, search, size)
