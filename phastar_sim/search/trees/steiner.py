"""Steiner trees, and routes through many terminals, on a known map."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from phastar_sim.core.arguments import one_of, real_number
from phastar_sim.core.progress import ShowStatus, spinner
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.geography.locate import locate_all
from phastar_sim.graph.geography.route_notices import notify_of_route
from phastar_sim.graph.geography.routes import timed_fields
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World, checked_world
from phastar_sim.graph.zones import with_only_zones
from phastar_sim.search.protocols import Map, finish
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.fronts import HEURISTICS, Heuristic, Steering
from phastar_sim.search.trees.sstar import RULES, Kruskal, Link, Merged, Unmerged

PAUSING = ("kruskal", "sstar-unmerged", *RULES)  # these can drive scouts too
ALGORITHMS = ("mehlhorn", *PAUSING)

Tree = dict[int, dict[int, float]]  # each node's neighbours in the tree, with the edges' costs


@dataclass(frozen=True, kw_only=True)
class TreeResult:
    """The tree and route link every terminal that can be reached from the first."""

    edges: list[tuple[Label, Label]]
    cost: float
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


def steiner_tree(
    world: World,
    terminals: Iterable[Label] | None = None,
    *,
    algorithm: str = "mehlhorn",
    heuristic: str = "geometric",
    w: float = 1.0,
    reprioritize: bool = False,
    local_search: bool = True,
    progress: bool = True,
) -> TreeResult:
    """Link terminals by a tree, and by a route from the first to the last, on a known map.

    Args:
        world: The map. The tree's links have no direction, but the route keeps to one-way streets.
        terminals: By default the world's own, as a SteinLib file gives them.
        algorithm: "mehlhorn", "kruskal", "sstar-unmerged", "sstar-hs", "sstar-bs" or "sstar-mm".
        heuristic: For S*, "geometric", "alt" or "exact".
        w: The heuristic's weight, from 0 to 1.
        reprioritize: Steer away from a terminal as soon as the path to it is confirmed.
        local_search: False gives the tree of the confirmed paths, and the paper's doubled route.
        progress: False keeps a long search from showing what it is doing.

    Returns:
        The tree's `edges` and `cost`, and the `route` with its `route_cost`. If one-way streets
            allow no route, it is empty and costs infinity.

    Raises:
        PhastarError: If a terminal is not in the world, or an option has a wrong value.

    Examples:
        >>> ps.search.steiner_tree(ps.grid(5, 5, connectivity=4), [(0, 0), (4, 0), (0, 4)]).cost
        8.0
    """
    checked_world(world)
    algorithm = one_of("algorithm", algorithm, ALGORITHMS)
    heuristic = one_of("heuristic", heuristic, HEURISTICS)
    w = real_number("w", w, most=1)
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
            tree, walk = _shortened(world, linked, tree, walk, show_status)
        passed = [stops[0], *(node for link in walk for node in link.path[1:])]
        route_cost = float(sum(link.cost for link in walk))
        if streets.directed:
            from phastar_sim.search.trees.one_way import lawful_route  # which is compiled

            show_status("Fitting the route to the one-way streets")
            in_turn = [node for node in dict.fromkeys(passed) if node in linked]
            route_cost, passed = lawful_route(streets, in_turn, stops[-1], local_search)
    named = world.labels.of
    route = named(passed)
    notify_of_route(world, pairwise(route))
    return TreeResult(
        **timed_fields(streets, route, route_cost),
        edges=[(world.label(u), world.label(v)) for u in sorted(tree) for v in tree[u] if u < v],
        cost=float(tree_cost(tree)),
        paths=[named(link.path) for link in links],
        mst_cost=float(sum(link.cost for link in links)),
        route=route,
        route_cost=route_cost,
        unreachable=named([terminal for terminal in distinct if terminal not in linked]),
        expanded=expanded,
    )


def sstar(algorithm: str, graph: Map, terminals: list[int], how: Steering) -> Merged | Unmerged:
    if algorithm == "kruskal":
        return Kruskal(graph, terminals, Steering())
    if algorithm == "sstar-unmerged":
        return Unmerged(graph, terminals, how)
    how = Steering() if algorithm == "sstar-bs" else how
    return Merged(graph, terminals, RULES[algorithm], how)


def _shortened(
    world: World, terminals: set[int], tree: Tree, walk: list[Link], show_status: ShowStatus
) -> tuple[Tree, list[Link]]:
    # Imported here, so that what only drives scouts loads no compiled code.
    from phastar_sim.search.trees.annealing import short_tree
    from phastar_sim.search.trees.routes import short_route

    if len(terminals) == 3:
        nodes = _best_fork(world, sorted(terminals))
    else:
        found = short_tree(Edges(world.edges, world.costs), sorted(terminals), show_status)
        nodes = set(found.pairs.ravel().tolist())
    rival = tidy_tree(world, nodes, terminals)
    return min(tree, rival, key=tree_cost), short_route(world, walk, show_status)


def _best_fork(world: World, terminals: list[int]) -> set[int]:
    """Three terminals are best linked through the node with the least sum of distances to them."""
    distances, parents = scipy.sparse.csgraph.dijkstra(
        world.to_scipy(), indices=terminals, return_predecessors=True
    )
    fork = int(distances.sum(axis=0).argmin())
    return {node for parent in parents for node in trail(parent, fork)}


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
