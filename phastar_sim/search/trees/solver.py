"""The best Steiner tree that can be found, with a lower bound on the best there is."""

from typing import NamedTuple

from phastar_sim.core.progress import ShowStatus
from phastar_sim.search.kernels import two_way
from phastar_sim.search.trees.dreyfus_wagner import best_tree
from phastar_sim.search.trees.edges import Edges


class Solution(NamedTuple):
    tree: Edges
    lower_bound: float  # equal to `tree.total()` if the tree is proved to be the best


def solve(
    edges: Edges,
    terminals: list[int],
    *,
    time_limit: float | None = None,
    show_status: ShowStatus = lambda status: None,
) -> Solution:
    """The terminals must be distinct and connected. Nodes keep their numbers."""
    if len(terminals) < 2:
        return Solution(Edges(edges.pairs[:0], edges.costs[:0]), 0.0)
    graph = two_way(int(edges.pairs.max()) + 1, *edges)
    tree = best_tree(graph, terminals, float("inf") if len(terminals) <= 10 else 1e8)
    if tree is not None:
        return Solution(tree, tree.total())
    from phastar_sim.search.trees.annealing import short_tree

    return Solution(short_tree(edges, terminals, show_status), 0.0)
