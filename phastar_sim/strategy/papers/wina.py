"""WinA*, the high level of PHA* (Felner et al. 2004). With a window of one it is A*."""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, lean_kernel
from phastar_sim.core.heap import Heap, pop, push
from phastar_sim.graph.arrays import grown
from phastar_sim.graph.known import ArrayMapping, KnownMap, Seen
from phastar_sim.graph.metric import bound
from phastar_sim.strategy.papers.allocation import Window

CLOSED = -1.0  # in place of f; so it is, too, for a node that has not been generated
EXPANDED = -1.0  # in place of the tie-break: only a lower f holds up an expanded node's closing


class Lists(NamedTuple):
    g: np.ndarray
    f: np.ndarray
    tie_break: np.ndarray  # h, so that equal f goes to the node nearer the goal
    parent: np.ndarray
    open: np.ndarray  # the nodes that are not closed, in order, from span[0] up to span[1]
    candidates: np.ndarray  # the window's unexplored members,
    candidate_f: np.ndarray  # and their f
    span: np.ndarray


class WinAStar:
    """A* that may expand any of the `size` best open nodes, but closes them strictly in order.

    An expanded node keeps its place in the window until it is closed. That is what stops the
    search from running away from its best node.
    """

    def __init__(self, known: KnownMap, size: int) -> None:
        self.known, self.size, self.goal = known, min(size, 2**62), known.goal
        h = known.estimate(known.start, known.goal)
        self.rounder = 4096 * h  # adding and subtracting it rounds f, so that ties are seen as ties
        zero, start = np.zeros(1), np.zeros(1, np.int64)  # the start is known node 0
        self.lists = Lists(
            zero,
            zero + h,
            zero + h,
            start - 1,
            start,
            start + 0,
            zero + 0,
            np.array([0, 1], np.int64),
        )
        self.f = ArrayMapping(lambda: self.lists.f)
        self.parent = ArrayMapping(lambda: self.lists.parent)
        self.seen: Seen | None = None
        self.visits_seen, self.candidates = 0, 0

    def advance(self) -> bool:
        """Expand and close all that the visits so far allow. True when the search has ended."""
        if self.visits_seen < self.known.visit_count and self.candidates >= 0:
            self.visits_seen, seen = self.known.visit_count, self.known.arrays
            if seen is not self.seen:  # it has grown
                self.seen, self.heap = seen, Heap.with_room(len(seen.arc_end))
                fills = zip(self.lists, (inf, CLOSED, 0, -1, 0, 0, 0), strict=False)
                self.lists = Lists._make(
                    [*(grown(a, len(seen.x), x) for a, x in fills), self.lists.span]
                )
            self.candidates = _advance(
                seen, self.lists, self.heap, self.goal, self.size, self.rounder
            )
        return self.candidates < 0

    def window(self) -> Window:
        return self.lists.candidates, self.lists.candidate_f, self.candidates


@hot
@lean_kernel
def _advance(seen: Seen, lists: Lists, heap: Heap, goal: int, size: int, rounder: float) -> int:
    """Returns the number of candidates in the window, or -1 if the search has ended."""
    _, f, tie_break, _, open_, candidates, candidate_f, span = lists
    while True:
        # Close the best node, for as long as it has been expanded.
        while span[0] < span[1] and tie_break[open_[span[0]]] == EXPANDED:
            if open_[span[0]] == goal:
                return -1
            f[open_[span[0]]] = CLOSED
            span[0] += 1
        if span[0] == span[1]:
            return -1

        # An explored node is expanded, for free, as soon as it is in the window.
        count = 0
        for node in open_[span[0] : min(span[0] + size, span[1])]:
            if not seen.explored[node]:
                candidates[count], candidate_f[count] = node, f[node]
                count += 1
            elif tie_break[node] != EXPANDED:
                _expand(seen, lists, heap, node, goal, rounder)
                break
        else:
            return count


@lean_kernel
def _expand(seen: Seen, lists: Lists, heap: Heap, first: int, goal: int, rounder: float) -> None:
    g, f, tie_break, parent, open_, _, _, span = lists
    _move_up(f, tie_break, open_, span, first, f[first], EXPANDED)
    # Out-of-order expansion can lower the g of an expanded node: its children must hear.
    improved = push(heap, 0, g[first], first)
    while improved:
        g_node, node, improved = pop(heap, improved)
        arc = seen.first_arc[node] if g_node == g[node] else -1
        while arc >= 0:
            child, g_child = seen.arc_end[arc], g_node + seen.arc_cost[arc]
            arc = seen.next_arc[arc]
            generated = g[child] < inf
            if g_child >= g[child] or (generated and f[child] == CLOSED):
                continue
            h = seen.scale * bound(
                seen.metric, seen.x[child] - seen.x[goal], seen.y[child] - seen.y[goal]
            )
            f_child = g_child + h + rounder - rounder
            if not generated:
                open_[span[1]], f[child], tie_break[child] = child, inf, h
                span[1] += 1
            elif tie_break[child] == EXPANDED:
                if f_child == f[child]:
                    continue  # the gain is only rounding
                improved = push(heap, improved, g_child, child)
            g[child], parent[child] = g_child, node
            _move_up(f, tie_break, open_, span, child, f_child, tie_break[child])


@lean_kernel
def _move_up(
    f: np.ndarray,
    tie_break: np.ndarray,
    open_: np.ndarray,
    span: np.ndarray,
    node: int,
    new_f: float,
    new_tie_break: float,
) -> None:
    """Give an open node a lower key, and the place on the list that goes with it."""
    old = _place(f, tie_break, open_, span[0], span[1], (f[node], tie_break[node], node))
    new = _place(f, tie_break, open_, span[0], old, (new_f, new_tie_break, node))
    for place in range(old, new, -1):
        open_[place] = open_[place - 1]
    open_[new], f[node], tie_break[node] = node, new_f, new_tie_break


@lean_kernel
def _place(
    f: np.ndarray,
    tie_break: np.ndarray,
    open_: np.ndarray,
    low: int,
    high: int,
    key: tuple[float, float, int],
) -> int:
    while low < high:
        middle = (low + high) // 2
        if (f[open_[middle]], tie_break[open_[middle]], open_[middle]) < key:
            low = middle + 1
        else:
            high = middle
    return low
