"""WinA*, the high level of PHA* (Felner et al. 2004). With a window of one it is A*."""

from bisect import bisect_left, bisect_right, insort
from heapq import heappop, heappush
from math import inf

from phastar_sim.graph.known import KnownMap

Entry = tuple[float, float, int]  # f, h, node: equal f goes to the node nearer the goal


class WinAStar:
    """A* that may expand any of the `size` best open nodes, but closes them strictly in order.

    An expanded node keeps its place in the window until it is closed. That is what stops the
    search from running away from its best node.
    """

    def __init__(self, known: KnownMap, size: int) -> None:
        self.known, self.size, self.goal = known, size, known.goal
        self.g: dict[int, float] = {}
        self.parent: dict[int, int] = {}
        self.entries: dict[int, Entry] = {}

        # The open list is in three sorted parts.
        self.waiting: list[Entry] = []  # not explored yet
        self.ready: list[Entry] = []  # explored, perhaps in passing, but not expanded
        self.unclosed: list[float] = []  # expanded: only their f matters now

        self.f: dict[int, float] = {}  # of the waiting nodes, for the navigator
        self.expanded: set[int] = set()
        self.closed_up_to = -inf  # every expanded node with at most this f is closed
        self.visits_seen = len(known.visits)
        # Adding and subtracting this rounds f to 12 digits, so that ties are seen as ties.
        self.rounder = 4096 * known.estimate(known.start, known.goal)
        self._open(known.start, 0.0)

    def window(self) -> list[Entry]:
        """The members of the window that are worth a visit."""
        waiting, unclosed = self.waiting, self.unclosed
        inside, outside = 0, len(waiting)
        while inside < outside:
            middle = (inside + outside) // 2
            if middle + bisect_right(unclosed, waiting[middle][0]) < self.size:
                inside = middle + 1
            else:
                outside = middle
        return waiting[:inside]

    def advance(self) -> bool:
        """Expand and close all that the visits so far allow. True when the search has ended."""
        waiting, ready, unclosed, visits = (
            self.waiting,
            self.ready,
            self.unclosed,
            self.known.visits,
        )
        while self.visits_seen < len(visits):
            node = visits[self.visits_seen]
            self.visits_seen += 1
            if self.f.pop(node, None) is not None:
                insort(ready, waiting.pop(bisect_left(waiting, self.entries[node])))

        while ready:
            f, _, node = ready[0]
            if bisect_left(waiting, ready[0]) + bisect_right(unclosed, f) >= self.size:
                break  # it is expanded, for free, when it enters the window
            del ready[0]
            insort(unclosed, f)
            self._expand(node)
            # A node is closed once all nodes of lower f have been expanded.
            best = min(waiting[0][0] if waiting else inf, ready[0][0] if ready else inf)
            if unclosed[0] <= best:
                del unclosed[: bisect_right(unclosed, best)]
                self.closed_up_to = best
                if self.goal in self.expanded and self.entries[self.goal][0] <= best:
                    waiting.clear()
                    ready.clear()
        return not (waiting or ready)

    def _expand(self, first: int) -> None:
        g, edges, expanded = self.g, self.known.edges, self.expanded
        expanded.add(first)
        # Out-of-order expansion can lower the g of an expanded node: its children must hear.
        improved = [(g[first], first)]
        while improved:
            g_node, node = heappop(improved)
            if g_node > g[node]:
                continue
            for child, cost in edges[node].items():
                cost += g_node
                if child not in g or cost < g[child]:
                    if child not in expanded:
                        self._open(child, cost)
                    elif self._move_up(child, cost):
                        heappush(improved, (cost, child))
                    else:
                        continue
                    self.parent[child] = node

    def _open(self, node: int, g: float) -> None:
        """Put a node that is not expanded on the open list, or move it up."""
        known, old = self.known, self.entries.get(node)
        queue = self.ready if known.explored[node] else self.waiting
        if old:
            del queue[bisect_left(queue, old)]
        h = (
            old[1]
            if old
            else known.bound.between(known.positions[node], known.positions[self.goal])
        )
        f = g + h + self.rounder - self.rounder
        self.g[node] = g
        self.entries[node] = entry = f, h, node
        insort(queue, entry)
        if queue is self.waiting:
            self.f[node] = f

    def _move_up(self, node: int, g: float) -> bool:
        """Lower the g of an expanded node. For a closed one the gain can only be rounding."""
        old_f, h, _ = self.entries[node]
        f = g + h + self.rounder - self.rounder
        if old_f <= self.closed_up_to or f == old_f:
            return False
        self.g[node], self.entries[node] = g, (f, h, node)
        del self.unclosed[bisect_left(self.unclosed, old_f)]
        insort(self.unclosed, f)
        return True
