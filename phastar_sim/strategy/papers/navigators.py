"""The low level of PHA*: the paper's seven ways of getting an agent to its target."""

from abc import ABC, abstractmethod
from cmath import phase
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from heapq import heappop, heappush
from math import inf

from phastar_sim.graph.known import KnownMap
from phastar_sim.strategy.protocols import Errand, Navigator


class Aerial:
    """Flies straight there, and sees nothing on the way."""

    def route(self, known: KnownMap, errand: Errand) -> Iterator[int]:
        yield errand.target


class KnownPath:
    """Takes the shortest path over known edges. With none, explores toward the target."""

    def route(self, known: KnownMap, errand: Errand) -> Iterator[int]:
        steps = errand.known_path or self._steps(known, errand.source, errand.target)
        while steps:
            yield from steps
            steps = self._steps(known, steps[-1], errand.target)

    @staticmethod
    def _steps(known: KnownMap, source: int, target: int) -> list[int]:
        """A* to the target, or else to the unexplored node that is most nearly on the way."""
        g, parent, closed = {source: 0.0}, {}, set()
        queue, end = [(0.0, source)], source
        # A target with no known edge cannot be found, so the first way onward will do.
        sighted = bool(known.edges_from(target))
        while queue:
            node = heappop(queue)[1]
            if node in closed:
                continue
            closed.add(node)
            if node == target or (end == source and not known.is_seen(node)):
                end = node
                if node == target or not sighted:
                    break
            for other, cost in known.edges_from(node):
                if other not in closed and g[node] + cost < g.get(other, inf):
                    g[other], parent[other] = g[node] + cost, node
                    heappush(queue, (g[other] + known.estimate(other, target), other))
        return _to_root(end, parent)[-2::-1]


class TreePath:
    """Climbs the search tree to a common ancestor, then descends to the target."""

    def route(self, known: KnownMap, errand: Errand) -> Iterator[int]:
        up, down = _to_root(errand.source, errand.parent), _to_root(errand.target, errand.parent)
        if up[-1] != down[-1]:  # an agent posted elsewhere is not in the target's tree
            yield from KnownPath().route(known, errand)
            return
        while up and down and up[-1] == down[-1]:
            ancestor = up.pop()
            down.pop()
        yield from [*up, ancestor, *reversed(down)][1:]


def _to_root(node: int, parent: Mapping[int, int]) -> list[int]:
    chain = [node]
    while (above := parent.get(chain[-1])) is not None:
        chain.append(above)
    return chain


class DepthFirst(ABC):
    """Steps to the best-scoring neighbour not yet met on this errand; walks back from dead ends."""

    @abstractmethod
    def score(
        self, known: KnownMap, errand: Errand, here: int, node: int, cost: float
    ) -> float: ...

    def route(self, known: KnownMap, errand: Errand) -> Iterator[int]:
        trail, met = [errand.source], {errand.source}
        while errand.target not in (neighbours := known.neighbours(here := trail[-1])):
            least, step = inf, -1
            for node, cost in neighbours.items():
                if node not in met:
                    score = self.score(known, errand, here, node, cost)
                    if score < least:
                        least, step = score, node
            if step >= 0:
                met.add(step)
                trail.append(step)
            elif len(trail) > 1:
                trail.pop()
            else:
                return
            yield trail[-1]
        yield errand.target


class Positional(DepthFirst):
    """P-DFS: the neighbour nearest to the target."""

    def score(self, known: KnownMap, errand: Errand, here: int, node: int, cost: float) -> float:
        return known.distance(node, errand.target)


class Directional(DepthFirst):
    """D-DFS: the neighbour whose direction differs least from the target's."""

    def score(self, known: KnownMap, errand: Errand, here: int, node: int, cost: float) -> float:
        step, ahead = (known.position(n) - known.position(here) for n in (node, errand.target))
        return abs(phase(step * ahead.conjugate()))


@dataclass(frozen=True)
class AStarDFS(DepthFirst):
    """A*DFS: the least step plus distance left. With c1 > 0 it is I-A*DFS, which discounts open
    nodes of low f, since the planner is likely to want them soon."""

    c1: float = 0.0
    c2: float = 1.0

    def score(self, known: KnownMap, errand: Errand, here: int, node: int, cost: float) -> float:
        length = cost + known.bound.scale * known.distance(node, errand.target)
        if known.is_seen(node) or (f := errand.f.get(node)) is None:
            return length
        f_target = errand.f.get(errand.target, 0.0)
        return length * (1 - self.c1 * (f_target / f if f_target < f else 1) ** self.c2)


def navigators(c1: float, c2: float) -> dict[str, Navigator]:
    return {
        "tree": TreePath(),
        "known-path": KnownPath(),
        "aerial": Aerial(),
        "p-dfs": Positional(),
        "d-dfs": Directional(),
        "a-dfs": AStarDFS(),
        "ia-dfs": AStarDFS(c1, c2),
    }
