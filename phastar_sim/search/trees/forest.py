"""A tree that compiled local search can cut into pieces, link again, and put back as it was."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layout import Layout, Record
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.kernels import arc
from phastar_sim.search.trees.edges import Edges

NODE = Layout(
    parent=0,
    cost=0.0,  # of the edge to the parent
    toll=0.0,
    degree=0,
    pins=0,  # a pinned node stays in the forest, as a terminal must
)
EDIT = Layout(u=0, v=0, cost=0.0)
TALLY = Layout(
    pieces=0,
    work=0,  # steps done on the forest, by whatever does them
    edits=0,  # since `keep`, as are the next two
    change=0.0,  # in the cost of the edges
    owed=0.0,  # the tolls of the terminals that were cut loose
)


class Forest(NamedTuple):
    """Each piece hangs from a root, which is its own parent. A pinned node alone is a piece too."""

    nodes: np.ndarray
    journal: np.ndarray  # the edges linked and cut since `keep`
    tally: Record

    @classmethod
    def empty(cls, tolls: np.ndarray) -> "Forest":
        """`tolls` has what it must cost at least to link each node: 0 but for the terminals."""
        nodes = NODE.rows(len(tolls))
        nodes["parent"] = np.arange(len(tolls))
        nodes["toll"] = tolls
        # One move cuts, links and prunes, and does each at most once to a node.
        return cls(nodes, EDIT.rows(4 * len(tolls)), TALLY.rows(1)[0])

    def plant(self, tree: Edges, terminals: np.ndarray) -> None:
        """Fill an empty forest with a tree that links the terminals, and pin these."""
        size = len(self.nodes)
        pattern = csr_array((np.ones(len(tree.costs)), tuple(tree.pairs.T)), shape=(size, size))
        _, parent = breadth_first_order(pattern, terminals[0], directed=False)
        u, v = tree.pairs.T
        lower = np.where(parent[u] == v, u, v)
        self.nodes["parent"][lower] = parent[lower]
        self.nodes["cost"][lower] = tree.costs
        self.nodes["degree"] = np.bincount(tree.pairs.ravel(), minlength=size)
        self.nodes["pins"][terminals] = 1
        self.tally.pieces = 1

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of nodes that are linked, and their costs."""
        parent = self.nodes["parent"]
        below = np.flatnonzero(parent != np.arange(len(parent)))
        return np.column_stack([below, parent[below]]), self.nodes["cost"][below]


@inner
def holds(forest: Forest, node: int) -> bool:
    return forest.nodes[node].degree + forest.nodes[node].pins > 0


@inner
def is_key(forest: Forest, node: int) -> bool:
    """Key nodes are terminals and forks. A key path runs between two, with none inside."""
    return forest.nodes[node].pins > 0 or forest.nodes[node].degree > 2


@inner
def are_linked(forest: Forest, u: int, v: int) -> bool:
    return forest.nodes[u].parent == v or forest.nodes[v].parent == u


@inner
def toll(forest: Forest, node: int) -> float:
    """What is still to be paid, at least, to link a node."""
    return forest.nodes[node].toll * (forest.nodes[node].degree == 0)


@inner
def is_root(forest: Forest, node: int) -> bool:
    return forest.nodes[node].parent == node


@inner
def key_path_above(forest: Forest, node: int) -> tuple[int, float]:
    """The next key node on the way up, or else the root, and the cost of the way there."""
    cost = 0.0
    while not is_root(forest, node):
        cost += forest.nodes[node].cost
        node = forest.nodes[node].parent
        forest.tally.work += 1
        if is_key(forest, node):
            break
    return node, cost


@inner
def root_of(forest: Forest, node: int) -> int:
    while not is_root(forest, node):
        node = forest.nodes[node].parent
        forest.tally.work += 1
    return node


@inner
def make_root(forest: Forest, node: int) -> None:
    """Turn round the parents on the way to the old root."""
    below, cost = node, 0.0
    while True:
        here = forest.nodes[node]
        above, onward = here.parent, here.cost
        here.parent, here.cost = below, cost
        if above == node:
            return
        below, node, cost = node, above, onward
        forest.tally.work += 1


@inner
def link(forest: Forest, u: int, v: int, cost: float) -> None:
    """Hang u's piece from v, which must be in another piece or in none."""
    make_root(forest, u)
    forest.nodes[u].parent, forest.nodes[u].cost = v, cost
    forest.tally.pieces += 1 - holds(forest, u) - holds(forest, v)
    forest.tally.owed -= toll(forest, u) + toll(forest, v)
    forest.nodes[u].degree += 1
    forest.nodes[v].degree += 1
    _note(forest, u, v, cost)
    forest.tally.change += cost


@inner
def cut(forest: Forest, u: int, v: int) -> None:
    if forest.nodes[u].parent != v:
        u, v = v, u
    forest.nodes[u].parent = u
    forest.nodes[u].degree -= 1
    forest.nodes[v].degree -= 1
    forest.tally.owed += toll(forest, u) + toll(forest, v)
    forest.tally.pieces -= 1 - holds(forest, u) - holds(forest, v)
    _note(forest, u, v, forest.nodes[u].cost)
    forest.tally.change -= forest.nodes[u].cost


@inner
def prune(graph: Adjacency, forest: Forest, node: int) -> int:
    """Cut back from a leaf that is no terminal. Returns the node at which that ends."""
    while forest.nodes[node].degree == 1 and not forest.nodes[node].pins:
        inward = forest.nodes[node].parent
        number = 0
        while inward == node or not are_linked(forest, node, inward):  # a root looks for its child
            inward, _ = arc(graph, node, number)
            number += 1
        cut(forest, node, inward)
        node = inward
    return node


@lean_kernel
def pin(forest: Forest, node: int) -> None:
    """Treat a node as a terminal until `unpin`, and make it the root of its piece."""
    make_root(forest, node)
    forest.tally.pieces += not holds(forest, node)
    forest.nodes[node].pins += 1


@inner
def unpin(graph: Adjacency, forest: Forest, node: int) -> None:
    forest.nodes[node].pins -= 1
    forest.tally.pieces -= not holds(forest, node)
    prune(graph, forest, node)


@inner
def keep(forest: Forest) -> None:
    forest.tally.edits, forest.tally.change, forest.tally.owed = 0, 0.0, 0.0


@inner
def undo(forest: Forest) -> None:
    """Go back to the edges as they were at `keep`."""
    for index in range(forest.tally.edits - 1, -1, -1):
        edit: Record = forest.journal[index]
        forest.tally.edits = index  # the reverse edit is noted in its stead
        if are_linked(forest, edit.u, edit.v):
            cut(forest, edit.u, edit.v)
        else:
            link(forest, edit.u, edit.v, edit.cost)
    keep(forest)


@inner
def _note(forest: Forest, u: int, v: int, cost: float) -> None:
    edit: Record = forest.journal[forest.tally.edits]
    edit.u, edit.v, edit.cost = u, v, cost
    forest.tally.edits += 1
    forest.tally.work += 4
