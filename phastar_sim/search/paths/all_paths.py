"""All the optimal paths between two nodes, held as the graph that they form."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from phastar_sim.core.errors import PhastarError
from phastar_sim.search.paths.two_fronts import TwoFronts
from phastar_sim.search.protocols import Node

if TYPE_CHECKING:
    import networkx

MOST_STEPS_AMONG_FREE_EDGES = 2_000_000


class OptimalPaths:
    """`graph` is a networkx DiGraph of the edges of optimal walks. Iterate to list the paths."""

    def __init__(self, search: TwoFronts, label: Callable[[Node], Node]) -> None:
        import networkx

        start, goal = search.problem.start, search.problem.goal
        forward, backward = search.fronts
        meetings = [
            node
            for node, g in backward.g.items()
            if node in forward.g and search.ties[g + forward.g[node]] == search.cost
        ]
        self._start, self._goal = label(start), label(goal)
        self.graph: networkx.DiGraph = networkx.DiGraph()
        self.graph.add_nodes_from(map(label, meetings))
        for front in search.fronts:
            pending, seen = list(meetings), set(meetings)
            for node in pending:
                for parent in front.parents[node]:
                    u, v = (parent, node) if front is forward else (node, parent)
                    if u != goal and v != start and u != v:
                        self.graph.add_edge(label(u), label(v))
                    if parent not in seen:
                        seen.add(parent)
                        pending.append(parent)

    @cached_property
    def count(self) -> int:
        """The exact number of optimal paths that repeat no node."""
        import networkx

        if self._start not in self.graph:
            return 0
        # Only free edges form cycles. A path enters each such group once, and is followed through.
        groups = networkx.condensation(self.graph)
        onward: dict[Node, int] = {}
        steps = 0
        for group in reversed(list(networkx.topological_sort(groups))):
            members = groups.nodes[group]["members"]
            leaving = {
                node: (node == self._goal) + sum(onward.get(after, 0) for after in self.graph[node])
                for node in members
            }
            for entry in members:
                onward[entry] = 0
                for walk in self._walks(entry, lambda node, _: node in members):  # noqa: B023
                    onward[entry] += leaving[walk[-1]]
                    steps += len(walk) > 1
                    if steps > MOST_STEPS_AMONG_FREE_EDGES:
                        raise PhastarError("the zero-cost edges form too many loops to count paths")
        return onward[self._start]

    def __iter__(self) -> Iterator[list[Node]]:
        import networkx

        def leads_on(node: Node, on_walk: set[Node]) -> bool:
            return networkx.has_path(
                networkx.restricted_view(self.graph, on_walk, []), node, self._goal
            )

        if self._start in self.graph:
            # Among free edges a walk can cut off its own way out, and in very many ways.
            acyclic = networkx.is_directed_acyclic_graph(self.graph)
            walks = self._walks(self._start, (lambda *_: True) if acyclic else leads_on)
            yield from (walk.copy() for walk in walks if walk[-1] == self._goal)

    def _walks(
        self, first: Node, allowed: Callable[[Node, set[Node]], bool]
    ) -> Iterator[list[Node]]:
        """Every walk from a node that repeats none, as one list that changes in place."""
        walk, on_walk, choices = [first], {first}, [iter(self.graph[first])]
        yield walk
        while walk:
            for node in choices[-1]:
                if node not in on_walk and allowed(node, on_walk):
                    walk.append(node)
                    on_walk.add(node)
                    choices.append(iter(self.graph[node]))
                    yield walk
                    break
            else:
                on_walk.remove(walk.pop())
                choices.pop()
