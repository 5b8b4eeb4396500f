"""WinA*, the high level of PHA* (Felner et al. 2004). With a window of one it is A*.

A node is *generated* when its parent is expanded. It is *explored* once an agent has seen its
edges, and only then can it be *expanded*. It is *closed* once it is expanded and no open node has
a lower f. WinA* may expand any node in its *window*, the k best that are not closed, so it can
expand out of order; but it closes strictly in order, and ends when the goal is closed.

This file says which nodes wait for an agent. allocation.py chooses among them by f × distance, and
navigators.py is the low level, which takes the agent there.
"""

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.heap import Heap, new_heap, pop, push, queued
from phastar_sim.graph.known import Column, KnownMap
from phastar_sim.graph.known_graph import Graph, arcs_from, estimate, is_seen
from phastar_sim.strategy.papers.allocation import CANDIDATE
from phastar_sim.strategy.papers.open_list import (
    OpenList,
    best,
    close_best,
    first,
    is_closed,
    is_empty,
    mark_expanded,
    offer,
    open_list,
    with_room,
)

ENDED = -1


@hot
def _search(
    graph: Graph, open_: OpenList, heap: Heap, goal: int, k: int, candidates: np.ndarray
) -> int:
    """Go as far as the explored nodes allow. Returns the number of candidates, or ENDED."""
    while True:
        # Close the best node, for as long as it is one that has been expanded.
        while not is_empty(open_) and open_.nodes[best(open_)].expanded:
            if best(open_) == goal:
                return ENDED
            close_best(open_)
        if is_empty(open_):
            return ENDED  # there is no path

        # Expanded nodes keep their places in the window, so it cannot run away from the best node.
        # One that was explored in passing is expanded, for free, once it is in the window.
        # The others are the candidates: they need an agent.
        count = 0
        for node in first(open_, k):
            if not is_seen(graph, node):
                candidates[count].node, candidates[count].f = node, open_.nodes[node].f
                count += 1
            elif not open_.nodes[node].expanded:
                _expand(graph, open_, heap, node, goal)
                break
        else:
            return count


@inner
def _expand(graph: Graph, open_: OpenList, heap: Heap, node: int, goal: int) -> None:
    """Generate the node's children. One that was expanded out of order may get a lower g by this,
    and then passes it on to its own children."""
    mark_expanded(open_, node)
    push(heap, open_.nodes[node].g, node)
    while queued(heap):
        g, parent = pop(heap)
        if g > open_.nodes[parent].g:
            continue  # it has passed on a better g since
        for arc in arcs_from(graph, parent):
            child, g_child = arc.end, g + arc.cost
            if g_child < open_.nodes[child].g and not is_closed(open_, child):
                improved = offer(open_, child, parent, g_child, estimate(graph, child, goal))
                if improved and open_.nodes[child].expanded:
                    push(heap, g_child, child)


class WinAStar:
    """Keeps the search between one sighting and the next."""

    def __init__(self, known: KnownMap, k: int) -> None:
        self.known, self.k, self.goal = known, min(k, 2**62), known.goal
        self.open = open_list(known.start, known.estimate(known.start, known.goal))
        self.f, self.parent = Column(), Column()  # for the navigators
        self._news, self._count = 0, 0
        self._make_room()

    def advance(self) -> bool:
        if self._news < self.known.news and self._count != ENDED:
            self._news = self.known.news
            if self._graph is not self.known.graph:
                self._make_room()
            self._count = _search(
                self._graph, self.open, self._heap, self.goal, self.k, self._listed
            )
        return self._count == ENDED

    def candidates(self) -> np.ndarray:
        return self._listed[: self._count]

    def _make_room(self) -> None:
        graph = self._graph = self.known.graph
        self.open, self._heap = with_room(self.open, len(graph.nodes)), new_heap(len(graph.arcs))
        self._listed = CANDIDATE.rows(min(self.k, len(graph.nodes)))
        self.f.show(self.open.nodes["f"])
        self.parent.show(self.open.nodes["parent"])
