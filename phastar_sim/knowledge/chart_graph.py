"""How a KnownChart is stored, and the operations through which kernels read and change it.

Each link between two places has an arc each way. An arc's cost is the least that it could still
cost: it only ever rises, and is infinite against a one-way street.
"""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inlined, inner, widened
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.metric import EUCLIDEAN, bound
from phastar_sim.graph.places import uncovered

# The direction in which an arc is priced: a route from a site, a route to one, or a scout's travel.
FORWARD, BACKWARD, EITHER = 1, -1, 0

_NODE = Layout(x=0.0, y=0.0, first_arc=0)
# `width` is 0 unless the places are a lattice. With `cuts_corners` a diagonal may pass a wall.
_HEADER = Layout(
    metric=0, scale=0.0, width=0, side=1.0, by_cells=False, cuts_corners=False, directed=False
)
# `cell` is a cell's least cost per unit of length. A place is `settled` once its arcs are certain.
_STATE = Layout(cell=0.0, revision=np.int32(0), settled=False)


class Topology(NamedTuple):
    """What no sighting changes, so that all who hold a chart can share it."""

    nodes: np.ndarray  # a row for each place, and one more, where the last place's arcs end
    arcs: np.ndarray  # [arc] -> the place at its end
    header: np.ndarray
    twins: np.ndarray = np.zeros(0, np.int32)  # [arc] -> the arc the other way, if it is directed

    def declaring(self, distance_bound: Bound, **flags: Any) -> "Topology":
        flags |= {"metric": METRICS.index(distance_bound.metric), "scale": distance_bound.scale}
        for name, value in flags.items():
            self.header[name] = value
        if not flags["directed"]:
            return self
        # Arcs are in order of start and then of end, so the reverse order lists their twins.
        return self._replace(twins=np.argsort(self.arcs, kind="stable").astype(np.int32))

    def priced(self, world: Any, edges: np.ndarray, kind: str = "costs") -> np.ndarray:
        """[arc] -> its cost or risk in a map whose edges join these places; inf if it has none."""
        priced, edges = np.full(len(self.arcs), inf), np.array(edges, np.int32, order="C")
        if (stray := _price_edges(self, edges, getattr(world, kind), world.directed, priced)) >= 0:
            raise uncovered(world.labels.of(world.edges[stray].tolist()), world.costs[stray], inf)
        return priced

    def arcs_along(self, places: np.ndarray) -> np.ndarray:
        _list_arcs(self, places, arcs := places[1:].copy())
        return arcs

    def ends(self, arcs: Any) -> np.ndarray:
        starts = np.searchsorted(self.nodes["first_arc"], arcs, side="right") - 1
        return np.column_stack([starts, self.arcs[arcs]])


class ChartGraph(NamedTuple):
    nodes: np.ndarray  # these four are the topology
    arcs: np.ndarray
    header: np.ndarray
    twins: np.ndarray
    cost: np.ndarray  # [arc]
    certain: np.ndarray  # [arc]
    reported: np.ndarray  # [arc] -> a cost that applies once the arc is certain
    seen: np.ndarray  # [place]
    state: np.ndarray  # [place]


def network_topology(size: int, xy: np.ndarray | None, edges: np.ndarray) -> Topology:
    """Arcs both ways along each edge."""
    u, v = edges.T.astype(np.int64)
    starts, ends = np.divmod(np.unique(np.r_[u * size + v, v * size + u]), size)
    nodes = _NODE.rows(size + 1)
    nodes["first_arc"] = np.searchsorted(starts, np.arange(size + 1))
    if xy is not None:
        nodes["x"][:-1], nodes["y"][:-1] = xy.T
    return Topology(nodes, ends.astype(np.int32), _HEADER.rows(1))


def lattice_topology(width: int, height: int, side: float, diagonals: bool) -> Topology:
    links = (width - 1) * height + width * (height - 1) + 2 * diagonals * (width - 1) * (height - 1)
    arcs = np.empty(2 * links, np.int32)
    topology = Topology(_NODE.rows(width * height + 1), arcs, _HEADER.rows(1))
    topology.header["width"], topology.header["side"] = width, side
    _join_cells(topology, height, diagonals)
    return topology


def unseen_graph(topology: Topology, costs: np.ndarray | None, cells: Any) -> ChartGraph:
    """With nothing seen yet. Where there are no costs, they follow from the cells."""
    size, arcs = len(topology.nodes) - 1, len(topology.arcs)
    by_arc = np.empty(arcs) if costs is None else costs.copy(), np.zeros(arcs, bool), np.zeros(arcs)
    graph = ChartGraph(*topology, *by_arc, np.zeros(size, bool), _STATE.rows(size))
    if costs is None:
        graph.state["cell"] = cells
        _price_by_cells(graph)
    return graph


@inlined
def arcs_from(graph: ChartGraph, u: int) -> range:
    return range(graph.nodes[u].first_arc, graph.nodes[u + 1].first_arc)


@inner
def end_of(graph: ChartGraph, arc: int) -> int:
    return widened(graph.arcs[arc])


@inner
def cost_of(graph: ChartGraph, arc: int, direction: int) -> float:
    if direction == FORWARD or not graph.header[0].directed:
        return graph.cost[arc]
    back = graph.cost[graph.twins[arc]]
    return back if direction == BACKWARD or back < graph.cost[arc] else graph.cost[arc]


@inner
def flight(graph: ChartGraph, u: int, v: int) -> float:
    """The length of a flyer's way: from cell to cell on a lattice, and elsewhere straight."""
    a, b, header = graph.nodes[u], graph.nodes[v], graph.header[0]
    return bound(header.metric if header.width else EUCLIDEAN, a.x - b.x, a.y - b.y)


@inner
def cells_beside(graph: ChartGraph, u: int, v: int) -> tuple[int, int]:
    """The two that a diagonal step passes between. For a straight step, its own ends."""
    a, b = graph.nodes[u], graph.nodes[v]
    across = 0 if a.x == b.x or a.y == b.y else 1 if b.x > a.x else -1
    return u + across, v - across


@hot
def add_sighting(graph: ChartGraph, sighting: Any, revision: int, touched: np.ndarray) -> int:
    """Lists the places whose arcs may have changed, and counts them."""
    for row, u in enumerate(sighting.places):
        graph.seen[u], graph.state[u].cell = True, sighting.cells[row]
    for row, cost in enumerate(sighting.costs):
        arc = arc_between(graph, sighting.edges[row, 0], sighting.edges[row, 1])
        graph.reported[arc] = cost
        if not len(sighting.places):
            graph.cost[arc], graph.certain[arc] = cost, True
    count = 0
    for row in range(0 if len(sighting.places) else len(sighting.costs)):
        count = _update(graph, sighting.edges[row, 0], revision, touched, count)
    for u in sighting.places:
        count = _update(graph, u, revision, touched, count)
        for arc in arcs_from(graph, u):
            count = _update(graph, end_of(graph, arc), revision, touched, count)
    return count


@inner
def _update(graph: ChartGraph, u: int, revision: int, touched: np.ndarray, count: int) -> int:
    state = graph.state[u]
    if state.revision == revision or state.settled:
        return count
    state.revision, state.settled, touched[count] = revision, True, u
    for arc in arcs_from(graph, u):
        if not graph.certain[arc]:
            if graph.header[0].by_cells:
                graph.cost[arc], graph.certain[arc] = _by_cells(graph, u, end_of(graph, arc))
            else:
                closed = cost_of(graph, arc, EITHER) == inf
                graph.certain[arc] = graph.seen[u] or graph.seen[end_of(graph, arc)] or closed
            if graph.certain[arc] and graph.reported[arc] > graph.cost[arc]:
                graph.cost[arc] = graph.reported[arc]
            state.settled &= graph.certain[arc]
    return count + 1


@inner
def _by_cells(graph: ChartGraph, u: int, v: int) -> tuple[float, bool]:
    """An arc costs its length times the mean of its two cells, and a diagonal needs the two cells
    beside it to be passable. Returns the cost, and whether it is certain."""
    (left, right), header, state = cells_beside(graph, u, v), graph.header[0], graph.state
    length = header.side if left == u else sqrt(2) * header.side
    blocked = state[left].cell + state[right].cell == inf and not header.cuts_corners
    cost = inf if blocked else length * (state[u].cell + state[v].cell) / 2
    seen = graph.seen[u] and graph.seen[v] and graph.seen[left] and graph.seen[right]
    return cost, seen or cost == inf


@hot
def _price_by_cells(graph: ChartGraph) -> None:
    for u in range(len(graph.seen)):
        for arc in arcs_from(graph, u):
            graph.cost[arc] = _by_cells(graph, u, end_of(graph, arc))[0]


@hot
def _price_edges(graph: Topology, edges: Any, costs: Any, directed: bool, priced: Any) -> int:
    for edge, cost in enumerate(costs):
        arc = arc_between(graph, edges[edge, 0], edges[edge, 1])
        if arc < 0:
            return edge
        priced[arc] = cost
        if not directed:
            priced[arc_between(graph, edges[edge, 1], edges[edge, 0])] = cost
    return -1


@hot
def _list_arcs(graph: Topology, places: np.ndarray, arcs: np.ndarray) -> None:
    for step in range(len(arcs)):
        arcs[step] = arc_between(graph, places[step], places[step + 1])


@inner
def arc_between(graph: Topology | ChartGraph, u: int, v: int) -> int:
    """A place's arcs are in the order of their ends."""
    low, high = graph.nodes[u].first_arc, graph.nodes[u + 1].first_arc
    while low < high:
        middle = (low + high) // 2
        if graph.arcs[middle] == v:
            return middle
        low, high = (middle + 1, high) if graph.arcs[middle] < v else (low, middle)
    return -1


@hot
def _join_cells(graph: Topology, height: int, diagonals: bool) -> None:
    width, side, arc = graph.header[0].width, graph.header[0].side, 0
    for y in range(height):
        for x in range(width):
            u = y * width + x
            graph.nodes[u].x, graph.nodes[u].y = x * side, y * side
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    is_step = (dx != 0) + (dy != 0) == 1 or (diagonals and dx * dy != 0)
                    if is_step and 0 <= x + dx < width and 0 <= y + dy < height:
                        graph.arcs[arc], arc = u + dy * width + dx, arc + 1
            graph.nodes[u + 1].first_arc = arc
