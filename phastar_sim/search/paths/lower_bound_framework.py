"""The lower-bound framework of Shperberg et al. (2019), with NBS and DVCBS as its low levels.

They cover the must-expand graph: the pairs (u, v) of which any such search must expand one.
"""

import operator
from abc import abstractmethod
from bisect import bisect_left, insort
from collections import Counter, OrderedDict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations, takewhile
from math import inf

from phastar_sim.search.paths.two_fronts import AStar, Front, Problem, Queue, TwoFronts
from phastar_sim.search.protocols import Node, Steps, finish

Cluster = tuple[float, int]  # a g, and the number of nodes that have it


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

    def admit(self, front: Front) -> None:
        self._make_ready(front)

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

    def choose(self) -> list[tuple[Front, Node]]:
        return [(front, next(iter(ready.lowest()))) for front, ready in self.ready.items()]


class DVCBS(LowerBoundFramework):
    """Expands a cluster from a minimum vertex cover of the pairs that are within LB now."""

    def admit(self, front: Front) -> None:
        waiting = self.waiting[front]
        g = self._make_ready(front)
        while waiting.least() <= self.lb and waiting.heap[0][1] == g:
            self._make_ready(front)

    def choose(self) -> list[tuple[Front, Node]]:
        def is_pair(g: float, other_g: float) -> bool:
            return self.pair_bound(g, other_g) <= self.lb

        sides = []
        for own, other in permutations(self.ready.values()):
            levels = takewhile(partial(is_pair, other.least()), own.levels)
            sides.append([(g, len(own.members[g])) for g in levels])
        sizes = cover_sizes(sides[0], sides[1], is_pair)
        # Covers take the lowest clusters of each side. The first takes none forward, the last all.
        least = min(sizes)
        in_some_cover = [least in sizes[1:], least in sizes[:-1]]
        fronts = [front for front, taken in zip(self.fronts, in_some_cover, strict=True) if taken]
        front = min(fronts, key=lambda front: len(self.ready[front].lowest()))
        return [(front, node) for node in self.ready[front].lowest()]


def cover_sizes(
    forward: Sequence[Cluster], backward: Sequence[Cluster], is_pair: Callable[[float, float], bool]
) -> list[int]:
    """[i] -> the size of the least cover that takes just the i lowest forward clusters.

    A minimum cover is always one of these (Shaham et al. 2017). Both sides are sorted by g.
    """
    sizes = []
    taken_forward = 0
    needed = len(backward)
    taken_backward = sum(count for _, count in backward)
    for g, count in forward:
        while needed and not is_pair(g, backward[needed - 1][0]):
            needed -= 1
            taken_backward -= backward[needed][1]
        sizes.append(taken_forward + taken_backward)
        taken_forward += count
    return [*sizes, taken_forward]


def minimum_cover_size(problem: Problem, all_paths: bool) -> int:
    """Builds the whole graph with A* from each end, which no search could afford as it goes."""
    from_start = AStar(problem, all_paths)
    from_goal = AStar(problem.reversed(), all_paths)
    ties = from_start.ties
    from_goal.ties = ties  # so that both round alike
    finish(from_start)
    finish(from_goal)
    cost = from_start.cost
    within = operator.le if all_paths and cost < inf else operator.lt
    forward, backward = (
        sorted(Counter(g for node, g in front.g.items() if within(front.f[node], cost)).items())
        for front in (from_start.forward, from_goal.forward)
    )
    sizes = cover_sizes(forward, backward, lambda a, b: within(ties[a + b + problem.epsilon], cost))
    return min(sizes)


def expansions_to_cover(search: TwoFronts) -> int:
    """How many of a finished search's expansions it took to cover every must-expand pair."""
    cost = search.cost
    least_g = {
        front: min((front.g[node] for node in front.open if front.f[node] < cost), default=inf)
        for front in search.fronts
    }
    # Undo expansions, last first, until one of them uncovers a pair.
    for count in range(len(search.expansions), 0, -1):
        front, node = search.expansions[count - 1]
        if front.f[node] < cost:
            least_g[front] = min(least_g[front], front.g[node])
            if search.ties[sum(least_g.values()) + search.problem.epsilon] < cost:
                return count
    return 0
