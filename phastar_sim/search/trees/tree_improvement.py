"""Turns a heap of paths into a real tree, and then shortens it by local search."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, pairwise

import numpy as np

from phastar_sim.graph.arrays import trail
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.world import World, assemble
from phastar_sim.search.trees.groups import Groups

Tree = dict[int, dict[int, float]]  # each node's neighbours in the tree, with the edges' costs
KeyPath = list[int]  # runs between terminals or forks, with none inside

NOISE = 0.3
MOST_PATHS_PAIRED = 12  # at one node; pairs of more would take long and gain little


def tree_cost(tree: Tree) -> float:
    return sum(cost for u, edges in tree.items() for v, cost in edges.items() if u < v)


def tidy_tree(world: World, nodes: Iterable[int], terminals: Collection[int]) -> Tree:
    """The minimum spanning tree of some connected nodes, without leaves that are not terminals."""
    tree: Tree = {node: {} for node in nodes}
    edges = [(cost, u, v) for u in tree for v, cost in world.edges_from(u) if u < v and v in tree]
    groups = Groups(tree)
    for cost, u, v in sorted(edges):
        if groups.join(u, v):
            tree[u][v] = tree[v][u] = cost
    for node in list(tree):
        while node in tree and node not in terminals and len(tree[node]) == 1:
            (inner,) = tree.pop(node)
            del tree[inner][node]
            node = inner
    return tree


def improved_tree(world: World, tree: Tree, terminals: Collection[int], shakes: int) -> Tree:
    """Descend to a local optimum. Each shake tries to escape it, by a descent with noisy costs."""
    best, rng = _descend(world, tree, terminals), np.random.default_rng(0)
    for _ in range(shakes):
        costs = world.costs * rng.uniform(1 - NOISE, 1 + NOISE, len(world.costs))
        noisy = assemble(len(world), world.edges, costs, xy=None)
        shaken = _descend(noisy, tidy_tree(noisy, best, terminals), terminals)
        rival = _descend(world, tidy_tree(world, shaken, terminals), terminals)
        if tree_cost(rival) <= tree_cost(best):
            best = rival
    return best


def _descend(world: World, tree: Tree, terminals: Collection[int]) -> Tree:
    """Cut out a few key paths and rejoin the pieces more cheaply, until that no longer helps."""
    graph = world.to_scipy()
    tried: set[tuple[int, ...]] = set()
    changed = False
    while True:
        for cut in _cuts(tree, terminals):
            if (key := tuple(node for path in cut for node in path)) in tried:
                continue
            tried.add(key)
            if nodes := _rejoined(graph, tree, cut):
                rival = tidy_tree(world, nodes, terminals)
                if tree_cost(rival) < tree_cost(tree) * (1 - ROUNDING):
                    tree, changed = rival, True
                    break
        else:
            if not changed:
                return tree
            changed = False
            tried.clear()  # a gain in one place can open one in another


def _cuts(tree: Tree, terminals: Collection[int]) -> Iterator[list[KeyPath]]:
    for node in sorted(tree):
        if node in terminals or len(tree[node]) > 2:
            paths = [[node, neighbour] for neighbour in sorted(tree[node])]
            for path in paths:
                while path[-1] not in terminals and len(tree[path[-1]]) == 2:
                    path.append(next(n for n in tree[path[-1]] if n != path[-2]))
            yield from ([path] for path in paths if node < path[-1])
            if node not in terminals:
                yield paths
            if (node in terminals or len(paths) > 3) and len(paths) <= MOST_PATHS_PAIRED:
                yield from map(list, combinations(paths, 2))


def _rejoined(graph: object, tree: Tree, cut: list[KeyPath]) -> set[int] | None:
    """The nodes of a tree that may be cheaper: the pieces, joined at a fork or link by link."""
    from scipy.sparse.csgraph import dijkstra

    saved = sum(tree[u][v] for path in cut for u, v in pairwise(path))
    pieces = [_piece(tree, path[-1], {path[-2]}) for path in cut]
    hub = cut[0][0]
    if len(cut) < 3:  # otherwise the hub is a fork that goes with its paths
        pieces.append(_piece(tree, hub, {path[1] for path in cut}))
    searches = [
        dijkstra(graph, indices=piece, min_only=True, limit=saved, return_predecessors=True)
        for piece in pieces
    ]
    distances = [search[0] for search in searches]

    through = np.sum(distances, axis=0)
    fork = int(through.argmin())
    cost, joins = through[fork], [(piece, fork) for piece in range(len(pieces))]

    linked, link_cost, links = [0], 0.0, []
    while len(linked) < len(pieces):
        gap, old, new = min(
            (distances[old][pieces[new]].min(), old, new)
            for old in linked
            for new in range(len(pieces))
            if new not in linked
        )
        links.append((old, pieces[new][distances[old][pieces[new]].argmin()]))
        linked.append(new)
        link_cost += gap
    if link_cost < cost:
        cost, joins = link_cost, links
    if cost >= saved * (1 - ROUNDING):
        return None
    nodes = {node for piece in pieces for node in piece}
    for piece, node in joins:
        nodes.update(trail(searches[piece][1], node))
    return nodes


def _piece(tree: Tree, first: int, blocked: set[int]) -> list[int]:
    piece, seen = [first], {first, *blocked}
    for node in piece:
        for neighbour in tree[node]:
            if neighbour not in seen:
                seen.add(neighbour)
                piece.append(neighbour)
    return piece
