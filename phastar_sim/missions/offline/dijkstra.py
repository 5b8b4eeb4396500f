"""Dijkstra's algorithm, in the one form that every part of the offline search uses."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, SearchState

NO_NODES = np.zeros(0, np.int64)
FINITE = float(np.finfo(float).max)


def adjacency(starts: ArrayLike, ends: ArrayLike, costs: ArrayLike) -> Adjacency:
    """A graph whose arrays have the one set of types that the kernels are compiled for."""
    arrays = (starts, np.int64), (ends, np.int32), (costs, float)
    return Adjacency(*(_fixed(np.ascontiguousarray(*array)) for array in arrays))


def repriced(graph: Adjacency, costs: np.ndarray) -> Adjacency:
    return graph._replace(costs=_fixed(costs))


def _fixed(array: np.ndarray) -> np.ndarray:
    """A view that cannot be written to, as a World's own arrays cannot."""
    view = array.view()
    view.flags.writeable = False
    return view


class Dijkstra:
    """Arrays that serve search after search. Each search overwrites the one before."""

    def __init__(self, size: int) -> None:
        self.state = SearchState.over(size)
        self.distance = self.state.g  # exact for settled nodes, and infinite for unreached ones
        self.work = 0  # the nodes that all searches so far have settled
        self._is_target = np.zeros(size, bool)
        self._zeros = np.zeros(size)
        self._path = np.empty(size, np.int64)

    def search(
        self,
        graph: Adjacency,
        sources: ArrayLike,
        *,
        initial: np.ndarray | None = None,
        limit: float = inf,
        onward: np.ndarray | None = None,
        targets: np.ndarray = NO_NODES,
        enough: tuple[int, int] | None = None,
    ) -> np.ndarray:
        """The distances from the nearest source.

        Args:
            graph: As `adjacency` makes it.
            sources: Nodes.
            initial: The distance of each source, if that is not 0.
            limit: Nodes further than this are left out.
            onward: By node, a cost that also counts toward the limit.
            targets: Distinct nodes. The search ends once it has settled them all.
            enough: Or once it has settled this many targets, and this many nodes in all.
        """
        count = len(targets) or len(self.distance) + 1
        self._is_target[targets] = True
        sources = np.array(sources, np.int64)
        self.work += _search(
            graph,
            self.state,
            sources,
            np.zeros(len(sources)) if initial is None else initial,
            min(float(limit), FINITE),
            self._zeros if onward is None else onward,
            self._is_target,
            count,
            *(enough or (count, 0)),
        )
        self._is_target[targets] = False
        return self.distance

    def path_to(self, node: int) -> np.ndarray:
        """From a source of the latest search to a node that it reached."""
        return self._path[: _trace_back(self.state, int(node), self._path)][::-1].copy()


@lean_kernel
def _search(
    graph: Adjacency,
    state: SearchState,
    sources: np.ndarray,
    initial: np.ndarray,
    limit: float,
    onward: np.ndarray,
    is_target: np.ndarray,
    all_targets: int,
    enough_targets: int,
    enough_nodes: int,
) -> int:
    kernels.restart(state)
    for number, source in enumerate(sources):
        if initial[number] < state.g[source]:
            kernels.reach(state, source, NOBODY, initial[number], initial[number])
    settled = 0
    found = 0
    while kernels.has_open(state):
        u = kernels.close_best(state)
        settled += 1
        found += is_target[u]
        if found == all_targets or (found >= enough_targets and settled >= enough_nodes):
            break
        for number in range(kernels.degree(graph, u)):
            v, cost = kernels.arc(graph, u, number)
            distance = state.g[u] + cost
            if distance < state.g[v] and distance + onward[v] <= limit:
                kernels.reach(state, v, u, distance, distance)
    return settled


@lean_kernel
def _trace_back(state: SearchState, node: int, path: np.ndarray) -> int:
    count = 0
    while node != NOBODY:
        path[count] = node
        count += 1
        node = kernels.parent_of(state, node)
    return count
