"""How a KnownChart is stored, and the operations through which kernels read and change it.

Each link between two places has an arc each way. An arc's `cost` is the least that it could still
cost: it only ever rises, and is infinite against a one-way street.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inlined, inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.bound import METRICS, Bound
from phastar_sim.graph.metric import EUCLIDEAN, bound

# The direction in which an arc is priced: a route from a site, a route to one, or a scout's travel.
FORWARD, BACKWARD, EITHER = range(3)

# `cell` is a cell's least cost per unit of length. A place is `settled` once its arcs are certain.
_PLACE = Layout(x=0.0, y=0.0, cell=0.0, first_arc=0, updated=0, seen=False, settled=False)
_ARC = Layout(end=np.int32(0), twin=np.int32(0), cost=inf, certain=False)
# `width` is 0 unless the places are a lattice. With `by_cells`, costs follow from the cells.
_WHOLE = Layout(
    metric=0,
    scale=0.0,
    width=0,
    side=1.0,
    by_cells=False,
    cuts_corners=False,
    directed=False,
    news=0,
)


class Graph(NamedTuple):
    places: np.ndarray  # and one more row, where the last place's arcs end
    arcs: np.ndarray
    told: np.ndarray  # [arc] -> a cost that was reported for it; it applies once the arc is certain
    whole: np.ndarray


def network_graph(size: int, xy: np.ndarray | None, edges: np.ndarray) -> Graph:
    """Arcs both ways along each edge, not priced yet."""
    u, v = edges.T.astype(np.int64)
    starts, ends = np.divmod(keys := np.unique(np.r_[u * size + v, v * size + u]), size)
    places, arcs = _PLACE.rows(size + 1), _ARC.rows(len(keys))
    places["first_arc"] = np.searchsorted(starts, np.arange(size + 1))
    arcs["end"], arcs["twin"] = ends, np.searchsorted(keys, ends * size + starts)
    if xy is not None:
        places["x"][:-1], places["y"][:-1] = xy.T
    return Graph(places, arcs, np.zeros(len(arcs)), _WHOLE.rows(1))


def lattice_graph(width: int, height: int, side: float, diagonals: bool) -> Graph:
    """Arcs between neighbouring cells, not priced yet."""
    count = 2 * (
        (width - 1) * height + width * (height - 1) + 2 * diagonals * (width - 1) * (height - 1)
    )
    graph = Graph(
        _PLACE.rows(width * height + 1), _ARC.rows(count), np.zeros(count), _WHOLE.rows(1)
    )
    graph.whole["width"], graph.whole["side"] = width, side
    _join_cells(graph, height, diagonals)
    return graph


def set_bound(graph: Graph, distance_bound: Bound) -> None:
    graph.whole["metric"] = METRICS.index(distance_bound.metric)
    graph.whole["scale"] = distance_bound.scale


@inlined
def arcs_from(graph: Graph, u: int) -> np.ndarray:
    """Each has an `end`, a `cost`, and whether that is `certain`."""
    return graph.arcs[graph.places[u].first_arc : graph.places[u + 1].first_arc]


@inlined
def place_count(graph: Graph) -> int:
    return len(graph.places) - 1


@inner
def cost_of(graph: Graph, arc: np.record, direction: int) -> float:
    if direction == FORWARD or not graph.whole[0].directed:
        return arc.cost
    back = graph.arcs[arc.twin].cost
    return back if direction == BACKWARD or back < arc.cost else arc.cost


@inner
def flight(graph: Graph, u: int, v: int) -> float:
    """The length of a flyer's way: from cell to cell on a lattice, and elsewhere straight."""
    a, b, whole = graph.places[u], graph.places[v], graph.whole[0]
    return bound(whole.metric if whole.width else EUCLIDEAN, a.x - b.x, a.y - b.y)


@hot
def price_edges(
    graph: Graph, edges: np.ndarray, costs: np.ndarray, directed: bool, priced: np.ndarray
) -> int:
    """Write each edge's cost at its arcs. Returns the first edge that has no arc, or -1."""
    for edge in range(len(costs)):
        arc = _arc_between(graph, edges[edge, 0], edges[edge, 1])
        if arc < 0:
            return edge
        priced[arc] = costs[edge]
        if not directed:
            priced[graph.arcs[arc].twin] = costs[edge]
    return -1


@hot
def price_by_cells(graph: Graph, priced: np.ndarray) -> None:
    """Write the cost that each arc has by the cells around it."""
    for u in range(place_count(graph)):
        for arc in range(graph.places[u].first_arc, graph.places[u + 1].first_arc):
            priced[arc] = _by_cells(graph, u, graph.arcs[arc].end)[0]


@hot
def add_glimpse(
    graph: Graph,
    places: np.ndarray,
    cells: np.ndarray,
    arcs: np.ndarray,
    costs: np.ndarray,
    touched: np.ndarray,
) -> int:
    """Take in what was seen. Lists the places whose arcs may have changed, and counts them."""
    graph.whole[0].news += 1
    for place, u in enumerate(places):
        graph.places[u].seen, graph.places[u].cell = True, cells[place]
    for place, arc in enumerate(arcs):
        graph.told[arc] = costs[place]
    count = 0
    for u in places:
        count = _update(graph, u, touched, count)
        for around in arcs_from(graph, u):
            count = _update(graph, around.end + 0, touched, count)
    return count


@inner
def _update(graph: Graph, u: int, touched: np.ndarray, count: int) -> int:
    place, whole = graph.places[u], graph.whole[0]
    if place.updated == whole.news or place.settled:
        return count
    place.updated, place.settled, touched[count] = whole.news, True, u
    for number in range(place.first_arc, graph.places[u + 1].first_arc):
        arc = graph.arcs[number]
        if not arc.certain:
            if whole.by_cells:
                arc.cost, arc.certain = _by_cells(graph, u, arc.end)
            else:
                closed = cost_of(graph, arc, EITHER) == inf
                arc.certain = place.seen or graph.places[arc.end].seen or closed
            if arc.certain and graph.told[number] > arc.cost:
                arc.cost = graph.told[number]
            place.settled &= arc.certain
    return count + 1


@inner
def _by_cells(graph: Graph, u: int, v: int) -> tuple[float, bool]:
    """An arc costs its length times the mean of its two cells, and a diagonal needs the two cells
    beside it to be passable. Returns the cost, and whether it is certain."""
    a, b, whole = graph.places[u], graph.places[v], graph.whole[0]
    length, blocked, seen = whole.side, False, a.seen and b.seen
    if a.x != b.x and a.y != b.y:
        across = 1 if b.x > a.x else -1
        left, right = graph.places[u + across], graph.places[v - across]
        length, seen = sqrt(2) * whole.side, seen and left.seen and right.seen
        blocked = left.cell + right.cell == inf and not whole.cuts_corners
    cost = inf if blocked else length * (a.cell + b.cell) / 2
    return cost, seen or cost == inf


@inner
def _arc_between(graph: Graph, u: int, v: int) -> int:
    """A place's arcs are in the order of their ends."""
    low, high = graph.places[u].first_arc, graph.places[u + 1].first_arc
    while low < high:
        middle = (low + high) // 2
        if graph.arcs[middle].end == v:
            return middle
        low, high = (middle + 1, high) if graph.arcs[middle].end < v else (low, middle)
    return -1


@hot
def _join_cells(graph: Graph, height: int, diagonals: bool) -> None:
    width, side, arc = graph.whole[0].width, graph.whole[0].side, 0
    for y in range(height):
        for x in range(width):
            u = y * width + x
            graph.places[u].x, graph.places[u].y = x * side, y * side
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    is_step = (dx != 0) + (dy != 0) == 1 or (diagonals and dx * dy != 0)
                    if is_step and 0 <= x + dx < width and 0 <= y + dy < height:
                        v = graph.arcs[arc].end = u + dy * width + dx
                        if v < u:
                            graph.arcs[arc].twin = _arc_between(graph, v, u)
                            graph.arcs[graph.arcs[arc].twin].twin = arc
                        arc += 1
            graph.places[u + 1].first_arc = arc
