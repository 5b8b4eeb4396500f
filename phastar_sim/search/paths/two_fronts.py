"""What every search between two nodes shares: a front at each end, and the best meeting so far.

The two simplest such searches are here too: A*, which is Dijkstra's algorithm when the estimates
are zero, and MM (Holte et al. 2017).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from phastar_sim.search.protocols import Edges, Map, Node, Steps

SPREAD = 1e-12  # wider than rounding, and narrower than a bucket
_SPLITTER = 2.0**15 + 1  # Veltkamp's split, which rounds to 38 bits


def _bucket(value: float) -> float:
    scaled = value * _SPLITTER
    return scaled - (scaled - value)


class Ties(dict[float, float]):
    """ties[x] is the first value seen that differs from x only by rounding."""

    def __init__(self) -> None:
        super().__init__({inf: inf})
        self._first: dict[float, float] = {}

    def __missing__(self, value: float) -> float:
        first = self._first
        same = first.get(_bucket(value * (1 - SPREAD))) or first.get(_bucket(value * (1 + SPREAD)))
        if not same:
            same = first.setdefault(_bucket(value), value)
        self[value] = same
        return same


class Direction(NamedTuple):
    edges: Edges
    h: Callable[[Node], float]  # the estimate to the far end


class Problem(NamedTuple):
    start: Node
    goal: Node
    forward: Direction
    backward: Direction
    is_explored: Callable[[Node], bool] = lambda node: True
    epsilon: float = 0.0  # no edge costs less

    @classmethod
    def on(cls, graph: Map, start: Node, goal: Node, epsilon: float = 0.0) -> "Problem":
        forward = Direction(graph.edges_from, lambda node: graph.estimate(node, goal))
        backward = Direction(graph.edges_into, lambda node: graph.estimate(start, node))
        return cls(start, goal, forward, backward, graph.is_explored, epsilon)

    def reversed(self) -> "Problem":
        start, goal, forward, backward, is_explored, epsilon = self
        return Problem(goal, start, backward, forward, is_explored, epsilon)


class Front:
    def __init__(self, direction: Direction) -> None:
        self.edges, self.h = direction
        self.g: dict[Node, float] = {}
        self.f: dict[Node, float] = {}
        self.parents: dict[Node, list[Node]] = {}  # all that give it its g
        self.open: set[Node] = set()

    def priority(self, node: Node, g: float) -> float:
        return g + max(g, self.h(node))  # the fronts meet about half way


class Queue:
    """A front's open nodes by some key. Entries for closed or improved nodes fall out lazily."""

    def __init__(self, front: Front) -> None:
        self.front = front
        self.heap: list[tuple[float, float, int, float, Node]] = []
        self.pushes = 0

    def push(self, node: Node, key: float, tie_break: float = 0.0) -> None:
        self.pushes += 1
        heappush(self.heap, (key, tie_break, self.pushes, self.front.g[node], node))

    def least(self) -> float:
        heap, front = self.heap, self.front
        while heap:
            key, _, _, g, node = heap[0]
            if node in front.open and front.g[node] == g:
                return key
            heappop(heap)
        return inf

    def pop(self) -> Node:
        self.least()
        return heappop(self.heap)[-1]


class TwoFronts(ABC):
    """Subclasses choose what to expand. With `all_paths` they carry on past the first solution."""

    def __init__(self, problem: Problem, all_paths: bool = False) -> None:
        self.problem = problem
        self.all_paths = all_paths
        self.forward = Front(problem.forward)
        self.backward = Front(problem.backward)
        self.fronts = self.forward, self.backward
        self.ties = Ties()
        self.cost = inf
        self.meeting = problem.start
        self.expansions: list[tuple[Front, Node]] = []
        self.first_solution: int | None = None  # the number of expansions that it took

    @abstractmethod
    def opened(self, front: Front, node: Node) -> None:
        """A node has a new g, and is to be queued."""

    @abstractmethod
    def search(self) -> Steps: ...

    def steps(self) -> Steps:
        self._reach(self.forward, self.problem.start, 0.0, [])
        self._reach(self.backward, self.problem.goal, 0.0, [])
        yield from self.search()
        if self.first_solution is None:
            self.first_solution = len(self.expansions)

    def goes_on(self, lower_bound: float) -> bool:
        """Is there more to do, if no undiscovered path is cheaper than this?"""
        if lower_bound < self.cost:
            return True
        if self.first_solution is None:
            self.first_solution = len(self.expansions)
        return self.all_paths and lower_bound == self.cost < inf

    def expand(self, front: Front, node: Node) -> Steps:
        while not self.problem.is_explored(node):
            yield node
        front.open.remove(node)
        self.expansions.append((front, node))
        g, ties = front.g, self.ties
        g_node = g[node]
        for child, cost in front.edges(node):
            new = ties[g_node + cost]
            old = g.get(child, inf)
            if new < old:
                self._reach(front, child, new, [node])
            elif new == old and self.all_paths:
                front.parents[child].append(node)

    def _reach(self, front: Front, node: Node, g: float, parents: list[Node]) -> None:
        front.g[node], front.parents[node] = g, parents
        front.f[node] = self.ties[g + front.h(node)]
        front.open.add(node)
        self.opened(front, node)
        other = self.backward if front is self.forward else self.forward
        if node in other.g and (cost := self.ties[g + other.g[node]]) < self.cost:
            self.cost, self.meeting = cost, node

    def path(self) -> list[Node]:
        if self.cost == inf:
            return []
        halves = [self.meeting], [self.meeting]
        ends = self.problem.start, self.problem.goal
        for front, half, end in zip(self.fronts, halves, ends, strict=True):
            while half[-1] != end:
                half.append(front.parents[half[-1]][0])
        return without_loops(halves[0][::-1] + halves[1][1:])


class AStar(TwoFronts):
    """Expands the forward node of least f. Among equals, the one furthest along goes first."""

    def __init__(self, problem: Problem, all_paths: bool = False) -> None:
        super().__init__(problem, all_paths)
        self.queue = Queue(self.forward)

    def opened(self, front: Front, node: Node) -> None:
        if front is self.forward:
            self.queue.push(node, front.f[node], -front.g[node])

    def search(self) -> Steps:
        while self.goes_on(self.queue.least()):
            yield from self.expand(self.forward, self.queue.pop())


class MM(TwoFronts):
    """Expands the node of least max(f, 2g + ε) on either side, so the fronts meet in the middle."""

    def __init__(self, problem: Problem, all_paths: bool = False) -> None:
        super().__init__(problem, all_paths)
        self.by_priority = {front: Queue(front) for front in self.fronts}
        self.by_f = {front: Queue(front) for front in self.fronts}
        self.by_g = {front: Queue(front) for front in self.fronts}

    def opened(self, front: Front, node: Node) -> None:
        f, g = front.f[node], front.g[node]
        # Ties go to the deeper node, which meets the other front sooner.
        self.by_priority[front].push(node, max(f, self.ties[2 * g + self.problem.epsilon]), -g)
        self.by_f[front].push(node, f)
        self.by_g[front].push(node, g)

    def search(self) -> Steps:
        while True:
            front = min(self.fronts, key=lambda front: self.by_priority[front].least())
            f_min = [queue.least() for queue in self.by_f.values()]
            g_sum = sum(queue.least() for queue in self.by_g.values()) + self.problem.epsilon
            if not self.goes_on(max(self.by_priority[front].least(), *f_min, self.ties[g_sum])):
                return
            yield from self.expand(front, self.by_priority[front].pop())


def without_loops(walk: list[Node]) -> list[Node]:
    """Free edges can lead a shortest walk through a node twice."""
    last = {node: index for index, node in enumerate(walk)}
    path = []
    index = 0
    while index < len(walk):
        path.append(walk[index])
        index = last[walk[index]] + 1
    return path
