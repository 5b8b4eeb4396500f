"""The lower-bound framework of Shperberg et al. (2019), with NBS and DVCBS as its low levels."""

from abc import abstractmethod
from bisect import bisect_left, insort
from collections import OrderedDict
from functools import partial
from itertools import permutations, takewhile
from math import inf

from phastar_sim.search.paths.cover import cover_sizes
from phastar_sim.search.paths.two_fronts import Front, Problem, Queue, TwoFronts
from phastar_sim.search.protocols import Node, Steps


class Clusters:
    """The ready nodes of one front, grouped by g, each group in order of discovery."""

    def __init__(self) -> None:
        self.levels: list[float] = []
        self.members: dict[float, dict[Node, None]] = {}
        self._level_of: dict[Node, float] = {}

    def least(self) -> float:
        return self.levels[0] if self.levels else inf

    def lowest(self) -> dict[Node, None]:
        return self.members[self.levels[0]]

    def add(self, node: Node, g: float) -> None:
        if g not in self.members:
            insort(self.levels, g)
        self.members.setdefault(g, OrderedDict())[node] = None
        self._level_of[node] = g

    def discard(self, node: Node) -> None:
        if (g := self._level_of.pop(node, None)) is not None:
            del self.members[g][node]
            if not self.members[g]:
                del self.members[g], self.levels[bisect_left(self.levels, g)]


class LowerBoundFramework(TwoFronts):
    """Raises LB, the least lb(u, v) of any open pair, and expands pairs until it reaches the cost.

    A node waits until its f is within LB, and is then ready. The A variants (`eager`) make all
    nodes with f = LB ready at once; the F variants do so only when no pair can be formed.
    """

    def __init__(self, problem: Problem, all_paths: bool = False, eager: bool = False) -> None:
        super().__init__(problem, all_paths)
        self.eager = eager
        self.lb = 0.0
        self.waiting = {front: Queue(front) for front in self.fronts}
        self.ready = {front: Clusters() for front in self.fronts}

    @abstractmethod
    def choose(self) -> list[tuple[Front, Node]]:
        """The low level: what to expand, given that some ready pair is within LB."""

    @abstractmethod
    def admit(self, front: Front) -> None:
        """Make the best of what is waiting ready."""

    def opened(self, front: Front, node: Node) -> None:
        self.ready[front].discard(node)
        self.waiting[front].push(node, front.f[node], front.g[node])

    def search(self) -> Steps:
        while self._find_pair():
            for front, node in self.choose():
                self.ready[front].discard(node)
                if node in front.open:
                    yield from self.expand(front, node)
                if not self.goes_on(self.lb):
                    return

    def _find_pair(self) -> bool:
        """Raise LB until a ready pair is within it. False once there is nothing left to prove."""
        while self.goes_on(self.lb) and self.forward.open and self.backward.open:
            for front, waiting in self.waiting.items():
                while (f := waiting.least()) < self.lb or (self.eager and f == self.lb):
                    self._make_ready(front)
            g_sum = self.pair_bound(*(ready.least() for ready in self.ready.values()))
            if g_sum <= self.lb:
                return True
            f_min = [waiting.least() for waiting in self.waiting.values()]
            for front, f in zip(self.fronts, f_min, strict=True):
                if f <= self.lb:
                    self.admit(front)
            self.lb = max(self.lb, min(g_sum, *f_min))
        return False

    def pair_bound(self, g_forward: float, g_backward: float) -> float:
        return self.ties[g_forward + g_backward + self.problem.epsilon]

    def _make_ready(self, front: Front) -> float:
        node = self.waiting[front].pop()
        self.ready[front].add(node, front.g[node])
        return front.g[node]


class NBS(LowerBoundFramework):
    """Expands both ends of a must-expand pair, and so stays within twice the minimum cover."""

    def admit(self, front: Front) -> None:
        self._make_ready(front)

    def choose(self) -> list[tuple[Front, Node]]:
        return [(front, next(iter(ready.lowest()))) for front, ready in self.ready.items()]


class DVCBS(LowerBoundFramework):
    """Expands a cluster from a minimum vertex cover of the pairs that are within LB now."""

    def admit(self, front: Front) -> None:
        waiting = self.waiting[front]
        g = self._make_ready(front)
        while waiting.least() <= self.lb and waiting.tie_break() == g:
            self._make_ready(front)

    def choose(self) -> list[tuple[Front, Node]]:
        def is_pair(g: float, other_g: float) -> bool:
            return self.pair_bound(g, other_g) <= self.lb

        forward, backward = (
            [
                (g, len(own.members[g]))
                for g in takewhile(partial(is_pair, other.least()), own.levels)
            ]
            for own, other in permutations(self.ready.values())
        )
        sizes = cover_sizes(forward, backward, is_pair)
        # Covers take the lowest clusters of each side. The first takes none forward, the last all.
        least = min(sizes)
        in_some_cover = [least in sizes[1:], least in sizes[:-1]]
        fronts = [front for front, taken in zip(self.fronts, in_some_cover, strict=True) if taken]
        front = min(fronts, key=lambda front: len(self.ready[front].lowest()))
        return [(front, node) for node in self.ready[front].lowest()]
