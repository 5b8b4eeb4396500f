"""What it costs to walk from one node to others, on a known map or a chart."""

from typing import Any

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import hot
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import arcs_from, end_of
from phastar_sim.knowledge.known_chart import Known
from phastar_sim.knowledge.search_tree import SearchTree, costs_in


class Travel:
    def __init__(self, known: Known) -> None:
        self.known = known
        self._graph: Any = None

    @property
    def tree(self) -> SearchTree:
        """Room to search, which is replaced as a map grows."""
        if self._graph is not (graph := self.known.graph):
            self._graph, self._tree = graph, search.empty_tree(len(graph.nodes), len(graph.arcs))
        return self._tree

    def costs(self, source: int, nodes: np.ndarray, limit: float = np.inf) -> np.ndarray:
        """Of the way to each node; infinite where there is none. Exact up to the limit."""
        wanted = np.zeros(len(self.known), bool)
        wanted[nodes] = True
        self._find(source, wanted, np.count_nonzero(wanted), limit)
        return costs_in(self._tree, nodes)

    def nearest(self, source: int, wanted: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `count` of the wanted nodes, and their costs. The search stops at the last."""
        nodes = self._find(source, wanted, count, np.inf)
        return nodes, self._tree.nodes["distance"][nodes]

    def path_to(self, node: int) -> list[int]:
        """The way that the latest search found."""
        return search.path_to(self._tree, node)

    def _find(self, source: int, wanted: np.ndarray, count: Any, limit: float) -> np.ndarray:
        known, found = self.known, np.empty(count, np.int64)
        graphs = (None, known.graph) if known.has_chart else (known.graph, None)
        return found[: _DIJKSTRA[known.has_chart](*graphs, self.tree, source, wanted, limit, found)]


def _dijkstra(
    graph: Any, chart: Any, tree: SearchTree, source: int, wanted: Any, limit: float, found: Any
) -> int:
    """List the wanted nodes within the limit until `found` is full, and count them.

    Either the map or the chart is None, and numba leaves out its branch.
    """
    search.restart(tree)
    search.reach(tree, source, 0.0, -1, 0.0)
    count = 0
    while count < len(found) and search.has_open(tree) and heap.least_key(tree.open) <= limit:
        u = search.close_best(tree)
        if graph is not None:
            search.expand_on_map(graph, tree, u)
        if chart is not None:
            for arc in arcs_from(chart, u):
                way = search.distance_to(tree, u) + search.walking_cost(chart, arc, search.DOUBT)
                search.reach(tree, end_of(chart, arc), way, u, 0.0)
        if wanted[u]:
            found[count] = u
            count += 1
    return count


# A hot kernel takes one set of types, so it is compiled once for maps and once for charts.
_DIJKSTRA: Any = hot(_dijkstra), hot(_dijkstra)
