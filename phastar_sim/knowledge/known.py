"""How a KnownMap is stored, and the operations through which kernels read and change it.

Each node's arcs lie side by side. A node that is not seen yet gains arcs one at a time, as its
neighbours are seen, and they move to a larger space when theirs is full.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import METRICS, Bound

NEVER = 1 << 62
FIRST_ARCS = 4

# `rank` counts the nodes that were seen before this one, and `spare` is the room before its arcs.
_NODE = Layout(id=0, x=0.0, y=0.0, rank=NEVER, sighted_from=-1, first_arc=0, degree=0, spare=0)
_ARC = Layout(end=0, cost=0.0)
_SEEN = Layout(node=0, nodes_known=0)
_WHOLE = Layout(nodes=0, arcs=0, seen=0, degrees=0, metric=0, scale=0.0)


class Graph(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    seen: np.ndarray  # the nodes whose edges are all known, in order
    by_id: np.ndarray  # a hash table of the nodes
    whole: np.ndarray  # one row: how much of each array is in use, and the distance bound


def empty_graph(distance_bound: Bound) -> Graph:
    whole = _WHOLE.rows(1)
    whole["metric"], whole["scale"] = METRICS.index(distance_bound.metric), distance_bound.scale
    return Graph(_NODE.rows(0), _ARC.rows(0), _SEEN.rows(0), np.zeros(0, np.int32), whole)


def with_room(graph: Graph, nodes: int, arcs: int) -> Graph:
    """The graph with room for at least this many more nodes and arcs."""
    whole = graph.whole[0]
    nodes, arcs = max(len(graph.nodes), 2 * (whole.nodes + nodes)), 2 * (whole.arcs + arcs)
    by_id = np.full(2 << int(nodes).bit_length(), -1, np.int32)
    larger = Graph(
        _NODE.grown(graph.nodes, nodes),
        _ARC.grown(graph.arcs, max(arcs, 12 * nodes)),
        _SEEN.grown(graph.seen, nodes),
        by_id,
        graph.whole,
    )
    _rehash(larger)
    return larger


@inlined
def arcs_from(graph: Graph, u: int) -> np.ndarray:
    """Each has an `end` and a `cost`."""
    return graph.arcs[graph.nodes[u].first_arc : graph.nodes[u].first_arc + graph.nodes[u].degree]


@inlined
def is_seen(graph: Graph, u: int) -> bool:
    return graph.nodes[u].rank != NEVER


@inlined
def seen_count(graph: Graph) -> int:
    return graph.whole[0].seen


@inlined
def node_count(graph: Graph) -> int:
    return graph.whole[0].nodes


@hot
def add_node(graph: Graph, node_id: int, position: complex) -> int:
    """The node's number, whether or not it was known. There must be room for it."""
    return _number(graph, node_id, position)


@hot
def add_sighting(graph: Graph, node_id: int, position: complex, edges: np.ndarray) -> int:
    """Returns 0; or, having done nothing, the number of arcs that there is no room for."""
    whole, degree = graph.whole[0], len(edges)
    needed = degree
    for edge in edges:
        v = graph.by_id[_slot(graph, edge.end)]
        needed += FIRST_ARCS + (2 * graph.nodes[v].degree if v >= 0 else 0)
    if whole.nodes + degree >= len(graph.nodes) or whole.arcs + needed > len(graph.arcs):
        return needed + 1

    u = _number(graph, node_id, position)
    node = graph.nodes[u]
    if node.rank != NEVER:
        return 0
    node.rank, node.first_arc, node.degree = whole.seen, whole.arcs, degree
    whole.arcs += degree
    for place, edge in enumerate(edges):
        next_number = whole.nodes
        v = _number(graph, edge.end, edge.position)
        arc = graph.arcs[node.first_arc + place]
        arc.end, arc.cost = v, edge.cost
        if v == next_number:
            graph.nodes[v].sighted_from = u
        if not is_seen(graph, v):
            _prepend_arc(graph, v, u, edge.cost)
    graph.seen[whole.seen].node, graph.seen[whole.seen].nodes_known = u, whole.nodes
    whole.seen += 1
    whole.degrees += degree
    return 0


@inner
def _prepend_arc(graph: Graph, u: int, end: int, cost: float) -> None:
    node, whole = graph.nodes[u], graph.whole[0]
    if not node.spare:
        node.spare = node.degree + FIRST_ARCS
        whole.arcs += node.spare
        for place in range(node.degree):
            graph.arcs[whole.arcs + place] = graph.arcs[node.first_arc + place]
        node.first_arc = whole.arcs
        whole.arcs += node.degree
    node.first_arc, node.degree, node.spare = node.first_arc - 1, node.degree + 1, node.spare - 1
    graph.arcs[node.first_arc].end, graph.arcs[node.first_arc].cost = end, cost


@inner
def _number(graph: Graph, node_id: int, position: complex) -> int:
    slot, whole = _slot(graph, node_id), graph.whole[0]
    if graph.by_id[slot] < 0:
        graph.by_id[slot], node = whole.nodes, graph.nodes[whole.nodes]
        node.id, node.x, node.y = node_id, position.real, position.imag
        whole.nodes += 1
    return graph.by_id[slot] + 0


@inner
def _slot(graph: Graph, node_id: int) -> int:
    """Where the id is in the table, or would go: Knuth's multiplicative hash, probing linearly."""
    mask = len(graph.by_id) - 1
    slot = (node_id * 2654435761 >> 16) & mask
    while graph.by_id[slot] >= 0 and graph.nodes[graph.by_id[slot]].id != node_id:
        slot = (slot + 1) & mask
    return slot


@hot
def _rehash(graph: Graph) -> None:
    for u in range(node_count(graph)):
        graph.by_id[_slot(graph, graph.nodes[u].id)] = u
