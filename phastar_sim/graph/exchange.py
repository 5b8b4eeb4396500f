"""To and from networkx."""

import math
from typing import Any

import networkx
import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.arrays import checked_points
from phastar_sim.graph.labels import as_label
from phastar_sim.graph.network import coordinate_attributes, cost_attribute, is_geographic, network
from phastar_sim.graph.world import World


def from_networkx(graph: Any, cost: str | None, directed: bool, lonlat: bool | None) -> World:
    if not isinstance(graph, networkx.Graph):
        raise PhastarError(f"expected a networkx graph, not {type(graph).__name__}")
    index = {node: place for place, node in enumerate(graph)}
    edges = np.array([(index[u], index[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    attributes = dict.fromkeys(key for *_, data in graph.edges(data=True) for key in data)
    costs = None
    if (key := cost_attribute(cost, attributes)) is not None:
        costs = np.array([_cost(u, v, key, value) for u, v, value in graph.edges(data=key)])
    points, named_lonlat = _points(graph)
    if lonlat is None:
        lonlat = named_lonlat or ("crs" in graph.graph and is_geographic(graph.graph["crs"]))
    return network(
        [as_label(node) for node in graph],
        edges,
        costs,
        points,
        lonlat=lonlat,
        directed=directed,
        one_way=graph.is_directed(),
        name=str(graph.name),
    )


def _cost(u: Any, v: Any, key: str, value: Any) -> float:
    try:
        cost = float(value)
    except (TypeError, ValueError):
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise PhastarError(f"the edge {u!r} to {v!r} has {key} {brief(value)}, not a cost >= 0")
    return cost


def _points(graph: networkx.Graph) -> tuple[np.ndarray | None, bool]:
    attributes = {key for _, data in graph.nodes(data=True) for key in data}
    pair, lonlat = coordinate_attributes(attributes)
    if pair is None and "pos" not in attributes:
        return None, False
    points = []
    for node, data in graph.nodes(data=True):
        try:
            points.append(data["pos"] if pair is None else (data[pair[0]], data[pair[1]]))
        except KeyError as missing:
            raise PhastarError(f"node {node!r} has no {missing}, though others do") from None
    return checked_points(points), lonlat


def to_networkx(world: World) -> networkx.Graph:
    graph = networkx.DiGraph(name=world.name) if world.directed else networkx.Graph(name=world.name)
    labels = world.labels.of(range(len(world)))
    graph.add_nodes_from(labels)
    points = world.xy if world.lonlat is None else world.lonlat
    if points is not None:
        for label, (x, y) in zip(labels, points.tolist(), strict=True):
            graph.nodes[label].update(x=x, y=y)
    if world.lonlat is not None:
        graph.graph["crs"] = "epsg:4326"
    ends = ((labels[u], labels[v]) for u, v in world.edges.tolist())
    costs = world.costs.tolist()
    graph.add_weighted_edges_from((*pair, cost) for pair, cost in zip(ends, costs, strict=True))
    return graph
