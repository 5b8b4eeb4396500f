"""Shortest paths on a known map, or on a graph given by functions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import inf

from phastar_sim.core import PhastarError, brief, networkx, one_of, real_number, watched
from phastar_sim.graph import World, checked_world, locate, notify_of_route
from phastar_sim.search.paths import lower_bound_framework as framework
from phastar_sim.search.paths.lower_bound_framework import DVCBS, NBS
from phastar_sim.search.paths.two_fronts import MM, AStar, Direction, Problem, TwoFronts
from phastar_sim.search.protocols import Edges, Node, finish

ALGORITHMS = ("dijkstra", "astar", "mm", "nbs", "dvcbs")

MOST_STEPS_AMONG_FREE_EDGES = 2_000_000


def _no_estimate(node: Node) -> float:
    return 0.0


@dataclass(frozen=True)
class ImplicitGraph:
    """A graph too large to list. Its nodes are any hashable values.

    `neighbors(node)` gives (neighbour, cost) pairs. The estimates must be consistent. A directed
    graph also needs `predecessors`. `min_cost` is the ε of the searches that use one.
    """

    neighbors: Edges
    to_goal: Callable[[Node], float] = _no_estimate
    to_start: Callable[[Node], float] = _no_estimate
    predecessors: Edges | None = field(default=None, kw_only=True)
    min_cost: float = field(default=0.0, kw_only=True)


class OptimalPaths:
    """`graph` is a networkx DiGraph of the edges of optimal walks. Iterate to list the paths."""

    def __init__(self, search: TwoFronts, label: Callable[[Node], Node]) -> None:
        start, goal = search.problem.start, search.problem.goal
        forward, backward = search.fronts
        both = [(node, g + forward.g[node]) for node, g in backward.g.items() if node in forward.g]
        meetings = [node for node, cost in both if search.ties[cost] == search.cost]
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
                onward[entry], others = leaving[entry], members - {entry}
                inside = others and networkx.DiGraph(self.graph.subgraph(members))
                for walk in networkx.all_simple_paths(inside, entry, others) if others else ():
                    onward[entry] += leaving[walk[-1]]
                    if (steps := steps + 1) > MOST_STEPS_AMONG_FREE_EDGES:
                        raise PhastarError("the zero-cost edges form too many loops to count paths")
        return onward[self._start]

    def __iter__(self) -> Iterator[list[Node]]:
        # Among free edges a walk can cut off its own way out, which Yen's algorithm never does.
        acyclic = networkx.is_directed_acyclic_graph(self.graph)
        paths = networkx.all_simple_paths if acyclic else networkx.shortest_simple_paths
        if self._start in self.graph:
            ends = self._start, self._goal
            yield from paths(self.graph, *ends) if ends[0] != ends[1] else [[self._start]]


@dataclass(frozen=True, kw_only=True)
class PathResult:
    """A shortest path, and how many nodes were expanded to find it."""

    path: list[Node]  # empty, and the cost infinite, if there is none
    cost: float
    expanded: int
    expanded_to_cover: int  # until every must-expand pair was covered
    expanded_to_first: int  # until the first solution was found and proved
    paths: OptimalPaths | None  # with all_paths=True


def shortest_path(
    world: World | ImplicitGraph,
    start: Node,
    goal: Node,
    *,
    algorithm: str = "astar",
    variant: str = "F",
    epsilon: bool = False,
    all_paths: bool = False,
    progress: bool = True,
) -> PathResult:
    """The shortest path, by "dijkstra", "astar", "mm", "nbs" or "dvcbs".

    - `variant`: for NBS and DVCBS, "F" (aimed at the first solution) or "A" (aimed at all)
    - `epsilon`: let bidirectional searches use the cost of the cheapest edge
    - `all_paths`: carry on until every optimal path is found
    - `progress`: False keeps a long search from showing how far it is
    """
    algorithm = one_of("algorithm", algorithm, ALGORITHMS)
    eager = one_of("variant", variant, ("f", "a")) == "a"
    problem = _problem(world, start, goal, epsilon)
    if algorithm == "dijkstra":
        forward = Direction(problem.forward.edges, _no_estimate)
        backward = Direction(problem.backward.edges, _no_estimate)
        problem = problem._replace(forward=forward, backward=backward)
    search: TwoFronts
    if algorithm in ("nbs", "dvcbs"):
        search = (NBS if algorithm == "nbs" else DVCBS)(problem, all_paths, eager)
    else:
        search = (MM if algorithm == "mm" else AStar)(problem, all_paths)
    with watched(progress) as doing:
        doing(lambda: f"Searching: {len(search.expansions):,} nodes expanded")
        finish(search)
    label = world.label if isinstance(world, World) else lambda node: node
    path = [label(node) for node in search.path()]
    if isinstance(world, World):
        notify_of_route(world, pairwise(path))
    return PathResult(
        path=path,
        cost=search.cost,
        expanded=len(search.expansions),
        expanded_to_cover=framework.expansions_to_cover(search),
        expanded_to_first=search.first_solution or 0,
        paths=OptimalPaths(search, label) if all_paths else None,
    )


def minimum_cover(
    world: World | ImplicitGraph,
    start: Node,
    goal: Node,
    *,
    epsilon: bool = False,
    all_paths: bool = False,
    progress: bool = True,
) -> int:
    """The fewest expansions with which a search could prove the shortest path.

    This holds for any search that estimates only the distances to the start and to the goal.
    """
    problem = _problem(world, start, goal, epsilon)
    with watched(progress) as doing:
        doing("Searching from each end")
        return framework.minimum_cover_size(problem, all_paths)


def _problem(world: World | ImplicitGraph, start: Node, goal: Node, epsilon: bool) -> Problem:
    if epsilon not in (True, False):
        raise PhastarError(f"epsilon is True or False, not {brief(epsilon)}: the graph gives it")
    if not isinstance(world, ImplicitGraph):
        ends = locate(checked_world(world), start, "start"), locate(world, goal, "goal")
        least = float(world.costs.min()) if epsilon and len(world.costs) else 0
        return Problem.on(world, *ends, least)
    least = real_number("min_cost", world.min_cost)
    if epsilon and not least:
        raise PhastarError("epsilon=True needs the graph's min_cost")
    for name, estimate in ("to_goal", world.to_goal(goal)), ("to_start", world.to_start(start)):
        if estimate != 0:
            raise PhastarError(f"{name} must be 0 at its own end, not {brief(estimate)}")
    forward = Direction(_checked(world.neighbors, least), world.to_goal)
    backward = Direction(_checked(world.predecessors or world.neighbors, least), world.to_start)
    return Problem(start, goal, forward, backward, epsilon=least if epsilon else 0.0)


def _checked(edges: Edges, least: float) -> Edges:
    def checked_edges(node: Node) -> Iterator[tuple[Node, float]]:
        for other, cost in edges(node):
            if not least <= cost < inf:
                raise PhastarError(f"an edge at {brief(node)} costs {cost}, not {least:g} or more")
            yield other, cost

    return checked_edges
