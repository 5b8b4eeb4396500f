"""All the optimal paths that a bidirectional search has found."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

from phastar_sim.core.errors import PhastarError
from phastar_sim.search.paths.two_fronts import TwoFronts
from phastar_sim.search.protocols import Node

if TYPE_CHECKING:
    import networkx as nx

MOST_STEPS_AMONG_FREE_EDGES = 2_000_000


class OptimalPaths:
    """Every optimal path. Iterate to list them, each as a list of nodes."""

    def __init__(self, search: TwoFronts, label: Callable[[Node], Node]) -> None:
        import networkx as nx

        start = self._start = search.problem.start
        goal = self._goal = search.problem.goal
        self._label = label  # the nodes of a split junction share one
        forward, backward = search.fronts
        meetings = [
            node
            for node, g in backward.g.items()
            if node in forward.g and search.ties[g + forward.g[node]] == search.cost
        ]
        self._graph: nx.DiGraph = nx.DiGraph()
        self._graph.add_nodes_from(meetings)
        for front in search.fronts:  # walk back from the meetings, over every best parent
            pending = list(meetings)
            seen = set(meetings)
            for node in pending:
                for parent in front.parents[node]:
                    u, v = (parent, node) if front is forward else (node, parent)
                    if u != goal and v != start and u != v:
                        self._graph.add_edge(u, v)
                    if parent not in seen:
                        seen.add(parent)
                        pending.append(parent)

    @cached_property
    def graph(self) -> "nx.DiGraph":
        """A networkx DiGraph of the edges of optimal walks."""
        import networkx as nx

        graph = nx.relabel_nodes(self._graph, self._label)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        return graph

    @cached_property
    def count(self) -> int:
        """The exact number of optimal paths that repeat no node."""
        import networkx as nx

        if self._start not in self._graph:
            return 0
        # Only free edges form cycles. A path enters each such group once, and is followed through.
        groups = nx.condensation(self._graph)
        paths_from: dict[Node, int] = {}
        steps = 0
        for group in reversed(list(nx.topological_sort(groups))):
            members = groups.nodes[group]["members"]
            paths_leaving = {node: self._paths_leaving(node, paths_from) for node in members}
            paths_from |= paths_leaving
            if len(members) == 1:
                continue
            inside = nx.DiGraph(self._graph.subgraph(members))
            for entry in members:
                for walk in nx.all_simple_paths(inside, entry, members - {entry}):
                    paths_from[entry] += paths_leaving[walk[-1]]
                    steps += 1
                    if steps > MOST_STEPS_AMONG_FREE_EDGES:
                        raise PhastarError("the zero-cost edges form too many loops to count paths")
        return paths_from[self._start]

    def _paths_leaving(self, node: Node, paths_from: Mapping[Node, int]) -> int:
        """The paths that end at a node, or go on from it into a group that is already counted."""
        onward = sum(paths_from.get(after, 0) for after in self._graph[node])
        return onward + (node == self._goal)

    def __iter__(self) -> Iterator[list[Node]]:
        for path in self._paths():
            yield [name for name, _ in groupby(map(self._label, path))]

    def _paths(self) -> Iterator[list[Node]]:
        import networkx as nx

        if self._start not in self._graph:
            return
        if self._start == self._goal:
            yield [self._start]
        elif nx.is_directed_acyclic_graph(self._graph):
            yield from nx.all_simple_paths(self._graph, self._start, self._goal)
        else:  # among free edges a walk can cut off its own way out, which Yen's never does
            yield from nx.shortest_simple_paths(self._graph, self._start, self._goal)
