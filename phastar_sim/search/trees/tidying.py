"""Turns a heap of paths into a real tree."""

from collections.abc import Collection, Iterable

from phastar_sim.graph.world import World
from phastar_sim.search.trees.groups import Groups

Tree = dict[int, dict[int, float]]  # each node's neighbours in the tree, with the edges' costs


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
