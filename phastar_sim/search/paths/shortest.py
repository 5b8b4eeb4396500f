"""Shortest paths on a known map, or on a graph given by functions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby, pairwise
from math import inf

from phastar_sim.core.arguments import one_of, real_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.progress import spinner
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.geography.route_notices import notify_of_route
from phastar_sim.graph.geography.routes import timed_fields
from phastar_sim.graph.world import World, checked_world
from phastar_sim.search.paths import lower_bound_framework as framework
from phastar_sim.search.paths.lower_bound_framework import DVCBS, NBS
from phastar_sim.search.paths.optimal_paths import OptimalPaths
from phastar_sim.search.paths.two_fronts import MM, AStar, Direction, Problem, TwoFronts
from phastar_sim.search.protocols import Edges, Node, finish

ALGORITHMS = ("dijkstra", "astar", "mm", "nbs", "dvcbs")
CONSISTENT_WITHIN = 1e-6  # a user's estimates may be rounded to single precision


def _no_estimate(node: Node) -> float:
    return 0.0


@dataclass(frozen=True)
class ImplicitGraph:
    """A graph too large to list. Its nodes are any hashable values.

    Args:
        neighbors: Gives a node's (neighbour, cost) pairs.
        to_goal: Estimates the cost from a node to the goal. It must be consistent.
        to_start: Likewise, from the start to a node.
        predecessors: In a directed graph, gives the pairs for the edges into a node.
        min_cost: The ε of the searches that use one.

    Examples:
        >>> line = ps.search.ImplicitGraph(lambda n: [(n - 1, 1), (n + 1, 1)])
        >>> ps.search.shortest_path(line, 0, 3).path
        [0, 1, 2, 3]
    """

    neighbors: Edges
    to_goal: Callable[[Node], float] = _no_estimate
    to_start: Callable[[Node], float] = _no_estimate
    predecessors: Edges | None = field(default=None, kw_only=True)
    min_cost: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class PathResult:
    """A shortest path, and how many nodes were expanded to find it."""

    path: list[Node]  # empty, and the cost infinite, if there is none
    cost: float
    expanded: int
    expanded_to_cover: int  # until every must-expand pair was covered
    expanded_to_first: int  # until the first solution was found and proved
    paths: OptimalPaths | None  # with all_paths=True
    # These three are None unless the map was loaded with cost="time".
    minutes: float | None = None
    kilometres: float | None = None
    unpaved_kilometres: float | None = None  # on tracks, or on roads with a loose surface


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
    """Find the shortest path on a map that is wholly known. See docs/search.md.

    Args:
        world: A World, or a graph that is too large to list.
        start: One of its nodes. In a World, also a site's name or a position.
        goal: Likewise.
        algorithm: "dijkstra", "astar", "mm", "nbs" or "dvcbs".
        variant: For NBS and DVCBS, "F" (aimed at the first solution) or "A" (aimed at all).
        epsilon: Let bidirectional searches use the cost of the cheapest edge.
        all_paths: Carry on until every optimal path is found.
        progress: False keeps a long search from showing how far it is.

    Returns:
        The `path`, its `cost`, and how many nodes were `expanded`. If there is no path, it is empty
            and costs infinity.

    Raises:
        PhastarError: If a node is not in the world, or there is no such algorithm.

    Examples:
        >>> ps.search.shortest_path(ps.grid(5, 1), (0, 0), (4, 0), algorithm="nbs").cost
        4.0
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
    with spinner(progress) as show_status:
        show_status(lambda: f"Searching: {len(search.expansions):,} nodes expanded")
        finish(search)
    label = partial(_label, world) if isinstance(world, World) else lambda node: node
    path = [name for name, _ in groupby(map(label, search.path()))]
    timed = {}
    if isinstance(world, World):
        notify_of_route(world, pairwise(path))
        timed = timed_fields(world, path, search.cost)
    return PathResult(
        **timed,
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

    Args:
        world: A World, or a graph that is too large to list.
        start: One of its nodes.
        goal: Likewise.
        epsilon: Count for a search that knows the cost of the cheapest edge.
        all_paths: Count for a search that must find every optimal path.
        progress: False keeps a long search from showing how far it is.

    Raises:
        PhastarError: If a node is not in the world.

    Examples:
        >>> world = ps.delaunay(200, seed=1)
        >>> ps.search.minimum_cover(world, 0, 7) <= ps.search.shortest_path(world, 0, 7).expanded
        True
    """
    problem = _problem(world, start, goal, epsilon)
    with spinner(progress) as show_status:
        show_status("Searching from each end")
        return framework.minimum_cover_size(problem, all_paths)


def _label(world: World, node: int) -> Node:
    return world.label(world.junctions.place(node))


def _problem(world: World | ImplicitGraph, start: Node, goal: Node, epsilon: bool) -> Problem:
    if epsilon not in (True, False):
        raise PhastarError(f"epsilon is True or False, not {brief(epsilon)}: the graph gives it")
    if not isinstance(world, ImplicitGraph):
        first = locate(checked_world(world), start, "start")
        last = locate(world, goal, "goal")
        split = world.split
        least = float(split.costs.min()) if epsilon and len(split.costs) else 0
        return Problem.on(
            split, first, last if last == first else world.junctions.sink(last), least
        )
    least = real_number("min_cost", world.min_cost)
    if epsilon and not least:
        raise PhastarError("epsilon=True needs the graph's min_cost")
    for name, estimate in ("to_goal", world.to_goal(goal)), ("to_start", world.to_start(start)):
        if estimate != 0:
            raise PhastarError(f"{name} must be 0 at its own end, not {brief(estimate)}")
    forward = Direction(_checked(world.neighbors, world.to_goal, least), world.to_goal)
    edges_into = world.predecessors or world.neighbors
    backward = Direction(_checked(edges_into, world.to_start, least), world.to_start)
    return Problem(start, goal, forward, backward, epsilon=least if epsilon else 0.0)


def _checked(edges: Edges, estimate: Callable[[Node], float], least: float) -> Edges:
    def checked_edges(node: Node) -> Iterator[tuple[Node, float]]:
        left = estimate(node)
        for other, cost in edges(node):
            if not least <= cost < inf:
                raise PhastarError(f"an edge at {brief(node)} costs {cost}, not {least:g} or more")
            if left > (cost + estimate(other)) * (1 + CONSISTENT_WITHIN):
                raise PhastarError(
                    f"the estimates are not consistent: from {brief(node)} to {brief(other)} one "
                    f"falls from {left:g} to {estimate(other):g}, but the edge costs {cost:g}"
                )
            yield other, cost

    return checked_edges
