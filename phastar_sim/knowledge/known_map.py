"""What a team without a chart has seen so far, and how kernels read it.

Each node's arcs lie side by side. A node that is not seen yet gains arcs one at a time, as its
neighbours are seen, and they move to a larger space when theirs is full.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inlined, inner, lean_kernel
from phastar_sim.core.containers import ByNode
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.labels import Labels
from phastar_sim.knowledge.known import KnownNodes

NEVER = 1 << 62
FIRST_NODES, FIRST_ARCS = 200, 4  # the room that a map begins with, and that a node does

EDGE = Layout(end=0, position=0j, cost=0.0)  # the position is that of its far end
# `rank` counts the nodes that were seen before this one, and `spare` is the room before its arcs.
_NODE = Layout(id=0, x=0.0, y=0.0, rank=NEVER, sighted_from=-1, first_arc=0, degree=0, spare=0)
_ARC = Layout(end=0, cost=0.0)
_SEEN = Layout(node=0, nodes_known=0)
_HEADER = Layout(nodes=0, arcs=0, seen=0, metric=0, scale=0.0)


class MapSighting(NamedTuple):
    node: int
    position: complex
    edges: np.ndarray


class MapPrior(NamedTuple):
    """All that scouts without a chart are told beforehand."""

    bound: Bound
    labels: Labels  # only to name the nodes that they come to know
    sites: Sequence[int]
    landmarks: Sequence[tuple[int, complex]]  # the id and the position of each site and home

    def known(self) -> "KnownMap":
        return KnownMap(*self)


class MapGraph(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    seen: np.ndarray  # the nodes whose edges are all known, in order
    header: np.ndarray  # one row: how much of each array is in use, and the distance bound


class KnownMap(KnownNodes):
    """The nodes that are known of, and the edges of those that have been seen.

    It numbers nodes 0, 1, 2... as it learns of them, so that nothing here grows with the hidden
    world. The numbers are its own: `label` gives a node's name in that world.
    """

    has_chart = False

    def __init__(self, bound: Bound, labels: Labels, sites: Any = (), landmarks: Any = ()) -> None:
        super().__init__(MapPrior(bound, labels, sites, landmarks))
        header = _HEADER.rows(1)
        header["metric"], header["scale"] = METRICS.index(bound.metric), bound.scale
        self.graph = MapGraph(_NODE.rows(0), _ARC.rows(0), _SEEN.rows(0), header)
        self._numbers: dict[int, int] = {}  # by id
        self._degrees = 0  # their sum, over the nodes seen
        self._logged: set[int] = set()  # the ids of the sightings
        self.has_seen = self._logged.__contains__
        self.sighted_from: ByNode = ByNode()
        self._make_room(FIRST_NODES + len(landmarks), 0)
        for node, position in landmarks:
            _add_node(self.graph, self._numbers.setdefault(node, len(self)), node, position, -1)
        self.sites = [self._numbers[site] for site in sites]

    def learn(self, sighting: MapSighting) -> bool:
        node, position, edges = sighting
        if node in self._logged:
            return False
        numbers, ids = self._numbers, [node, *edges["end"].tolist()]
        numbered = np.array([numbers.setdefault(each, len(numbers)) for each in ids], np.int64)
        while lacking := _add_sighting(self.graph, node, position, edges, numbered):
            self._make_room(len(ids), lacking)
        self._logged.add(node)
        self._degrees += len(edges)
        self.revision += 1
        return True

    def sightings(self, since: int = 0) -> list[MapSighting]:
        """The graph holds the whole log, so they are read back from it."""
        ids, at, log = self.ids, self.position, []
        for u in self.graph.seen["node"][since : self.revision].tolist():
            edges = [(ids[v], at(v), cost) for v, cost in self.edges_from(u)]
            log.append(MapSighting(ids[u], at(u), np.array(edges, EDGE.dtype)))
        return log

    def _make_room(self, more_nodes: int, more_arcs: int) -> None:
        nodes, arcs, seen, header = self.graph
        room = max(len(nodes), 2 * (len(self) + more_nodes))
        nodes, seen = _NODE.grown(nodes, room), _SEEN.grown(seen, room)
        arcs = _ARC.grown(arcs, max(2 * (header[0].arcs + more_arcs), 12 * room))
        self.graph = MapGraph(nodes, arcs, seen, header)
        # Python reads single values far faster through a memoryview than from an array.
        self.ids, self._x, self._y = nodes["id"].data, nodes["x"].data, nodes["y"].data
        self._rank, self._first = nodes["rank"].data, nodes["first_arc"].data
        self._degree, self._ends = nodes["degree"].data, arcs["end"].data
        self._costs = arcs["cost"].data
        self.sighted_from.show(nodes["sighted_from"])

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, node_id: int) -> int:
        """Of the node with this id; -1 if it is not known of."""
        return self._numbers.get(node_id, -1)

    def is_seen(self, node: int) -> bool:
        """Whether all the node's edges are known: someone stood on it, or had it in range."""
        return self._rank[node] != NEVER

    is_explored = is_seen  # the papers' word

    def unseen(self) -> np.ndarray:
        return self.graph.nodes["rank"][: len(self)] == NEVER

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        """(neighbour, cost) pairs: all of them if the node is seen, else those known so far."""
        first = self._first[node]
        last = first + self._degree[node]
        return list(zip(self._ends[first:last], self._costs[first:last]))  # noqa: B905

    edges_into = edges_from

    def has_edge(self, node: int, other: int) -> bool:
        first = self._first[node]
        return other in self._ends[first : first + self._degree[node]]

    def certain_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """All the known edges as pairs of nodes, and their costs."""
        arcs = [(u, *arc) for u in range(len(self)) for arc in self.edges_from(u) if u < arc[0]]
        table = np.array(arcs, float).reshape(-1, 3)
        return table[:, :2].astype(np.int64), table[:, 2]

    def mean_degree(self, imagined: int, of_degree: float) -> float:
        """Of the nodes seen, together with some imagined ones that steady the first estimates."""
        return (self._degrees + imagined * of_degree) / (self.revision + imagined)


@inlined
def arcs_from(graph: MapGraph, u: int) -> np.ndarray:
    """Each has an `end` and a `cost`."""
    return graph.arcs[graph.nodes[u].first_arc : graph.nodes[u].first_arc + graph.nodes[u].degree]


@inlined
def is_seen(graph: MapGraph, u: int) -> bool:
    return graph.nodes[u].rank != NEVER


@inlined
def seen_count(graph: MapGraph) -> int:
    return graph.header[0].seen


@lean_kernel
def _add_node(graph: MapGraph, u: int, node_id: int, position: complex, sighted_from: int) -> None:
    """Fill in a node's row, unless it was known already. There must be room for it."""
    if u == graph.header[0].nodes:
        node = graph.nodes[u]
        node.id, node.sighted_from = node_id, sighted_from
        node.x, node.y = position.real, position.imag
        graph.header[0].nodes += 1


@hot
def _add_sighting(graph: MapGraph, node_id: int, at: complex, edges: Any, numbers: Any) -> int:
    """`numbers` are the node's own, and then those of its edges' ends.

    Returns 0; or, having done nothing, the number of arcs that there is no room for.
    """
    header, degree, u, ends = graph.header[0], len(edges), numbers[0], numbers[1:]
    needed = degree
    for v in ends:
        needed += FIRST_ARCS + (2 * graph.nodes[v].degree if v < header.nodes else 0)
    if header.nodes + degree >= len(graph.nodes) or header.arcs + needed > len(graph.arcs):
        return needed + 1

    _add_node(graph, u, node_id, at, -1)
    node = graph.nodes[u]
    node.rank, node.first_arc, node.degree = header.seen, header.arcs, degree
    header.arcs += degree
    for slot, edge in enumerate(edges):
        v, arc = ends[slot], graph.arcs[node.first_arc + slot]
        _add_node(graph, v, edge.end, edge.position, u)
        arc.end, arc.cost = v, edge.cost
        if not is_seen(graph, v):
            _prepend_arc(graph, v, u, edge.cost)
    graph.seen[header.seen].node, graph.seen[header.seen].nodes_known = u, header.nodes
    header.seen += 1
    return 0


@inner
def _prepend_arc(graph: MapGraph, u: int, end: int, cost: float) -> None:
    node, header = graph.nodes[u], graph.header[0]
    if not node.spare:
        node.spare = node.degree + FIRST_ARCS
        header.arcs += node.spare
        for slot in range(node.degree):
            graph.arcs[header.arcs + slot] = graph.arcs[node.first_arc + slot]
        node.first_arc = header.arcs
        header.arcs += node.degree
    node.first_arc, node.degree, node.spare = node.first_arc - 1, node.degree + 1, node.spare - 1
    graph.arcs[node.first_arc].end, graph.arcs[node.first_arc].cost = end, cost
