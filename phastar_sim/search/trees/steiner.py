"""Steiner trees, and routes through many terminals, on a known map."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np
import scipy

from phastar_sim.core.arguments import one_of, real_number
from phastar_sim.core.digits import figure, gap, gap_text
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.progress import ShowStatus, spinner
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.geography.locate import locate_all
from phastar_sim.graph.geography.route_notices import notify_of_route
from phastar_sim.graph.geography.routes import timed_fields
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World, checked_world
from phastar_sim.graph.zones import with_only_zones
from phastar_sim.search.protocols import Map, finish
from phastar_sim.search.trees.bounds import Precision, spanning_bound
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.fronts import HEURISTICS, Heuristic, Steering
from phastar_sim.search.trees.sstar import RULES, Kruskal, Link, Merged, Unmerged

if TYPE_CHECKING:
    from phastar_sim.search.trees.solver import Solution

PAUSING = ("kruskal", "sstar-unmerged", *RULES)  # these can drive scouts too
ALGORITHMS = ("mehlhorn", *PAUSING)

Tree = dict[int, dict[int, float]]  # each node's neighbours in the tree, with the edges' costs


@dataclass(frozen=True, kw_only=True)
class TreeResult:
    """The tree and route link every terminal that can be reached from the first."""

    edges: list[tuple[Label, Label]]
    cost: float
    lower_bound: float  # no tree costs less; equal to `cost` if this one is proved to be the best
    paths: list[list[Label]]  # the paper's tree: the confirmed paths, which may overlap
    mst_cost: float  # the sum of their costs
    route: list[Label]
    route_cost: float
    unreachable: list[Label]
    expanded: int
    # These three are of the route, and are None unless the map was loaded with cost="time".
    minutes: float | None = None
    kilometres: float | None = None
    unpaved_kilometres: float | None = None

    @property
    def route_ratio(self) -> float:
        """The route costs at most this many times the best possible one."""
        return self.route_cost / self.mst_cost if self.mst_cost else 1.0

    @property
    def gap(self) -> float:
        """The tree is at most this share above the best one: 0 if it is proved to be the best."""
        return gap(self.cost, self.lower_bound)

    def __str__(self) -> str:
        verdict = "proved: no tree costs less"
        if self.gap:
            verdict = f"at most {gap_text(self.cost, self.lower_bound)} above the best tree"
        route = f"cost {figure(self.route_cost)}"
        if not self.route:
            route = "none: the one-way streets allow no route through all the terminals"
        rows = {
            "Status": verdict,
            "Tree": f"cost {figure(self.cost)}: {_counted(len(self.edges), 'edge')} for "
            + _counted(len(self.paths) + 1, "terminal"),
            "Lower bound": figure(self.lower_bound),
            "MST cost": figure(self.mst_cost),
            "Route": route,
        }
        if self.unreachable:
            rows["Cut off"] = f"{_counted(len(self.unreachable), 'terminal')}, in `unreachable`"
        return "\n".join(f"{name:<12}{value}" for name, value in rows.items())


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def steiner_tree(
    world: World,
    terminals: Iterable[Label] | None = None,
    *,
    algorithm: str = "mehlhorn",
    heuristic: str = "geometric",
    w: float = 1.0,
    reprioritize: bool = False,
    local_search: bool = True,
    time_limit: float | None = None,
    progress: bool = True,
) -> TreeResult:
    """Link terminals by a tree, and by a route from the first to the last, on a known map.

    The tree is the best one wherever that is quick to prove, and always comes with a lower bound.
    Without `time_limit`, work is counted in steps, so the result is the same on every machine.

    Args:
        world: The map. The tree's links have no direction, but the route keeps to one-way streets.
        terminals: By default the world's own, as a SteinLib file gives them.
        algorithm: "mehlhorn", "kruskal", "sstar-unmerged", "sstar-hs", "sstar-bs" or "sstar-mm".
        heuristic: For S*, "geometric", "alt" or "exact".
        w: The heuristic's weight, from 0 to 1.
        reprioritize: Steer away from a terminal as soon as the path to it is confirmed.
        local_search: False gives the tree of the confirmed paths, and the paper's doubled route.
        time_limit: Work toward a proof for up to so many seconds; `math.inf` has no limit. The
            confirmed paths, the route and a first tree are always finished, however short it is.
            So is compiling, on first use.
        progress: False keeps a long search from showing what it is doing.

    Returns:
        The tree's `edges`, `cost` and `lower_bound`, and the `route` with its `route_cost`. If
            one-way streets allow no route, it is empty and costs infinity. `print` gives a summary.

    Raises:
        PhastarError: If a terminal is not in the world, or an option has a wrong value.
        KeyboardInterrupt: On Ctrl-C. Once the route is found, its `result` has the best tree and
            bound so far. At a prompt, that is `sys.last_value.result`.

    Examples:
        >>> tree = ps.search.steiner_tree(ps.grid(5, 5, connectivity=4), [(0, 0), (4, 0), (0, 4)])
        >>> tree.cost, tree.lower_bound
        (8.0, 8.0)
    """
    began = monotonic()
    checked_world(world)
    algorithm = one_of("algorithm", algorithm, ALGORITHMS)
    heuristic = one_of("heuristic", heuristic, HEURISTICS)
    w = real_number("w", w, most=1)
    time_limit = _checked_time_limit(time_limit, local_search)
    given = locate_all(world, world.terminals if terminals is None else terminals, "terminal")
    distinct = list(dict.fromkeys(given))
    streets = with_only_zones(world, world.labels.of(distinct))
    world = streets.two_way

    with spinner(progress) as show_status:
        if algorithm == "mehlhorn":
            links, expanded = voronoi_links(world, distinct)
        else:
            guide = None
            if w and algorithm not in ("kruskal", "sstar-bs"):
                estimates = HEURISTICS[heuristic](world, distinct)
                guide = Heuristic(lambda node: w * estimates(node))
            uses_c_min = algorithm == "sstar-mm" and len(world.costs)
            c_min = float(world.costs.min()) if uses_c_min else 0.0
            search = sstar(algorithm, world, distinct, Steering(guide, reprioritize, c_min))
            show_status(lambda: f"Linking the terminals: {search.expanded:,} nodes expanded")
            finish(search)
            links = search.links
            expanded = search.expanded
        groups = scipy.cluster.hierarchy.DisjointSet(distinct)
        for link in links:
            groups.merge(link.path[0], link.path[-1])
        linked = groups.subset(given[0])
        links = [link for link in links if link.path[0] in linked]

        stops = [terminal for terminal in given if terminal in linked]
        tree = tidy_tree(world, {*stops, *(node for link in links for node in link.path)}, linked)
        walk = doubled_tree(links, stops[0], stops[-1])
        if local_search and len(linked) > 2:
            from phastar_sim.search.trees.routes import short_route  # which is compiled

            walk = short_route(world, walk, show_status)
        passed = [stops[0], *(node for link in walk for node in link.path[1:])]
        route_cost = float(sum(link.cost for link in walk))
        if streets.directed:
            from phastar_sim.search.trees.one_way import lawful_route  # which is compiled

            show_status("Fitting the route to the one-way streets")
            in_turn = [node for node in dict.fromkeys(passed) if node in linked]
            route_cost, passed = lawful_route(streets, in_turn, stops[-1], local_search)

        named = world.labels.of
        route = named(passed)
        cost = float(tree_cost(tree))
        mst_cost = float(sum(link.cost for link in links))
        result = TreeResult(
            **timed_fields(streets, route, route_cost),
            edges=_named_edges(world, tree),
            cost=cost,
            lower_bound=Precision().reported(spanning_bound(mst_cost, len(linked)), cost),
            paths=[named(link.path) for link in links],
            mst_cost=mst_cost,
            route=route,
            route_cost=route_cost,
            unreachable=named([terminal for terminal in distinct if terminal not in linked]),
            expanded=expanded,
        )
        if local_search and len(linked) > 2:
            time_left = None if time_limit is None else began + time_limit - monotonic()
            result = _solved(result, world, linked, time_left, show_status)
    notify_of_route(world, pairwise(route))
    return result


def _checked_time_limit(time_limit: float | None, local_search: bool) -> float | None:
    if time_limit is None:
        return None
    if not local_search:
        raise PhastarError("time_limit has no use with local_search=False, which keeps S*'s tree")
    is_endless = isinstance(time_limit, float) and time_limit == inf
    return inf if is_endless else real_number("time_limit", time_limit)


def sstar(algorithm: str, graph: Map, terminals: list[int], how: Steering) -> Merged | Unmerged:
    if algorithm == "kruskal":
        return Kruskal(graph, terminals, Steering())
    if algorithm == "sstar-unmerged":
        return Unmerged(graph, terminals, how)
    how = Steering() if algorithm == "sstar-bs" else how
    return Merged(graph, terminals, RULES[algorithm], how)


def _solved(
    result: TreeResult,
    world: World,
    terminals: set[int],
    time_limit: float | None,
    show_status: ShowStatus,
) -> TreeResult:
    """The result, with the solver's tree and bound."""
    try:
        # Imported here, so that what only drives scouts loads no compiled code.
        from phastar_sim.search.trees.solver import solve

        edges = Edges(world.edges, world.costs)
        solution = solve(edges, sorted(terminals), time_limit=time_limit, show_status=show_status)
    except KeyboardInterrupt as interrupt:
        if (so_far := vars(interrupt).pop("solution", None)) is not None:
            result = _improved(result, world, terminals, so_far)
        vars(interrupt)["result"] = result
        interrupt.add_note(f"The best tree so far is this exception's `result`:\n{result}")
        raise
    return _improved(result, world, terminals, solution)


def _improved(
    result: TreeResult, world: World, terminals: set[int], solution: "Solution"
) -> TreeResult:
    tree = tidy_tree(world, set(solution.tree.pairs.ravel().tolist()), terminals)
    if (cost := float(tree_cost(tree))) < result.cost:
        result = replace(result, edges=_named_edges(world, tree), cost=cost)
    bound = max(result.lower_bound, solution.lower_bound)
    # The same costs, added in another order, can differ in the last digit.
    is_proved = bound >= min(result.cost, solution.tree.total())
    return replace(result, lower_bound=result.cost if is_proved else bound)


def _named_edges(world: World, tree: Tree) -> list[tuple[Label, Label]]:
    return [(world.label(u), world.label(v)) for u in sorted(tree) for v in tree[u] if u < v]


def voronoi_links(world: World, terminals: Sequence[int]) -> tuple[list[Link], int]:
    """The links from one Voronoi diagram (Mehlhorn 1988), and the number of nodes expanded.

    It grows the regions that S*-BS grows, but over the whole map at once. So it can run in SciPy,
    and cannot drive scouts.
    """
    g, parent, region = scipy.sparse.csgraph.dijkstra(
        world.to_scipy(), indices=terminals, min_only=True, return_predecessors=True
    )
    # Every link of the tree crosses from one region to the next by a single edge.
    crossing = np.flatnonzero(region[world.edges[:, 0]] != region[world.edges[:, 1]])
    costs = world.costs[crossing] + g[world.edges[crossing]].sum(axis=1)
    order = np.argsort(costs, kind="stable")
    edges = world.edges[crossing[order]]
    pairs = np.sort(region[edges]).astype(np.int64)
    _, first_of_pair = np.unique(pairs[:, 0] * len(world) + pairs[:, 1], return_index=True)
    cheapest = np.sort(first_of_pair)

    groups = scipy.cluster.hierarchy.DisjointSet(terminals)
    links = []
    for index in cheapest.tolist():
        if groups.merge(*pairs[index].tolist()):
            u, v = edges[index].tolist()
            links.append(Link(costs.item(order[index]), trail(parent, u)[::-1] + trail(parent, v)))
    return links, int(np.isfinite(g).sum())


def tree_cost(tree: Tree) -> float:
    return sum(cost for u, edges in tree.items() for v, cost in edges.items() if u < v)


def tidy_tree(world: World, nodes: Iterable[int], terminals: Collection[int]) -> Tree:
    """The minimum spanning tree of some connected nodes, without leaves that are not terminals."""
    tree: Tree = {node: {} for node in nodes}
    edges = [(cost, u, v) for u in tree for v, cost in world.edges_from(u) if u < v and v in tree]
    groups = scipy.cluster.hierarchy.DisjointSet(tree)
    for cost, u, v in sorted(edges):
        if groups.merge(u, v):
            tree[u][v] = tree[v][u] = cost
    for node in list(tree):
        while node in tree and node not in terminals and len(tree[node]) == 1:
            (inner,) = tree.pop(node)
            del tree[inner][node]
            node = inner
    return tree


def doubled_tree(links: Sequence[Link], first: int, last: int) -> list[Link]:
    """The links in turn: along the tree from first to last, and out and back along each branch."""
    links_from: dict[int, dict[int, Link]] = defaultdict(dict)  # by their two ends
    for cost, path in links:
        links_from[path[0]][path[-1]] = Link(cost, path)
        links_from[path[-1]][path[0]] = Link(cost, path[::-1])
    # Hang the tree from the last terminal. What stays in `links_from` leads down.
    up = {}
    pending = [last]
    for node in pending:
        for below in links_from[node]:
            up[below] = links_from[below].pop(node)
            pending.append(below)

    here = first
    walk = []
    while links_from[here] or here != last:
        if down := links_from[here]:
            walk.append(next(iter(down.values())))
        else:  # this branch is done
            walk.append(up[here])
            del links_from[up[here].path[-1]][here]
        here = walk[-1].path[-1]
    return walk
