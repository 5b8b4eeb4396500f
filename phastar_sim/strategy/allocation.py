"""MAPHA*: sends agents to the nodes in a search's window."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Protocol

from phastar_sim.graph.known import KnownMap
from phastar_sim.strategy.protocols import Errand, Scout

Window = Sequence[tuple[float, float, int]]  # f, a tie-break and the node, sorted


class WindowedSearch(Protocol):
    """A search that is waiting for nodes to be explored."""

    @property
    def f(self) -> Mapping[int, float]: ...

    @property
    def parent(self) -> Mapping[int, int]: ...

    def advance(self) -> bool: ...

    def window(self) -> Window: ...


class Allocation:
    """Picks the agent and node with the least f(node) · dist(agent, node) · (count(node) + 1)."""

    def __init__(self, known: KnownMap, search: WindowedSearch) -> None:
        self.positions, self.search = known.positions, search

    def is_finished(self) -> bool:
        return self.search.advance()

    def keeps(self, scout: Scout) -> bool:
        return True

    def assign(self, free: Sequence[Scout], busy: Sequence[Scout]) -> tuple[int, Errand] | None:
        search, positions = self.search, self.positions
        window = search.window()
        if not window:
            return None
        if busy:
            crowd: dict[int, int] = {}
            for scout in busy:
                crowd[scout.target] = crowd.get(scout.target, 1) + 1
            window = [(f * crowd[n], 0.0, n) if n in crowd else (f, 0.0, n) for f, _, n in window]
        least, chosen, target = inf, 0, -1
        for index, scout in enumerate(free):
            here = positions[scout.node]
            costs = [f * abs(positions[node] - here) for f, _, node in window]
            if (cost := min(costs)) < least:
                # With no distances to tell nodes apart, f and the count alone decide.
                best = costs.index(cost) if cost else _least_of_zeros(window, costs)
                least, chosen, target = cost, index, window[best][2]
        return chosen, Errand(free[chosen].node, target, search.f, search.parent)


def _least_of_zeros(window: Window, costs: Sequence[float]) -> int:
    return min((window[place][0], place) for place, cost in enumerate(costs) if not cost)[1]
