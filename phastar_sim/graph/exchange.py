"""To and from networkx."""

import math
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, brief, expect, networkx, notify
from phastar_sim.graph import arrays, attributes
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.labels import as_label
from phastar_sim.graph.network import Network


def from_networkx(
    graph: Any, cost: str | None, lonlat: bool | None, heights: bool | None
) -> Network:
    expect(graph, networkx.Graph, "expected a networkx graph")
    index = {node: number for number, node in enumerate(graph)}
    edges = np.array([(index[u], index[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    network = Network(list(map(as_label, graph)), edges, directions=(True, not graph.is_directed()))
    network.details["name"] = str(graph.name)
    keys = {str(key): key for *_, data in graph.edges(data=True) for key in data}

    def values(name: str) -> list[Any]:
        return [value for *_, value in graph.edges(data=keys[name])]

    if (name := attributes.cost_attribute(cost and str(cost), keys)) is not None:
        listed = graph.edges(data=keys[name])
        network.costs = np.array([_cost(u, v, name, value) for u, v, value in listed])
    for name in attributes.usual(attributes.STREET_NAMES, keys)[:1]:
        network.names = np.array([str(value or "") for value in values(name)], object)
    for name in attributes.usual(("reverse_cost",), keys):
        notify(f"{name} is not read: in a networkx graph, each direction is an edge of its own")
    for name in () if graph.is_directed() else attributes.usual(("oneway", "directed"), keys):
        if count := sum(str(value).lower() in ("true", "yes", "1", "-1") for value in values(name)):
            notify(f"{count:,} edges are marked {name}, but only a DiGraph has directions")
    _place(network, graph, lonlat, heights)
    if network.points is not None and "geometry" in keys:
        lines = attributes.lines_of(values("geometry"))
        network.bends = attributes.bends_of(lines, edges, network.points)
    return network


def _cost(u: Any, v: Any, key: str, value: Any) -> float:
    try:
        cost = float(value)
    except (TypeError, ValueError):
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise PhastarError(f"the edge {u!r} to {v!r} has {key} {brief(value)}, not a cost >= 0")
    return cost


def _place(network: Network, graph: Any, lonlat: bool | None, heights: bool | None) -> None:
    every_key = (key for _, data in graph.nodes(data=True) for key in data)
    keys = dict.fromkeys(key for key in every_key if isinstance(key, str))

    def values(key: str) -> list[Any]:
        for node in (node for node, data in graph.nodes(data=True) if key not in data):
            raise PhastarError(f"node {node!r} has no {key!r}, though others do")
        return [value for _, value in graph.nodes(data=key)]

    usual = attributes.PLANE_NAMES + attributes.LONLAT_NAMES
    pairs = [(x, y) for x, y in usual if x in keys and y in keys]
    found = [" and ".join(pair) for pair in pairs] + ["pos"] * ("pos" in keys)
    if not found:
        return
    if len(found) > 1:
        notify(f"the coordinates are {found[0]}, not {found[1]}; remove those that are not wanted")
    points = zip(*map(values, pairs[0]), strict=True) if pairs else values("pos")
    network.points = arrays.checked_points(points)
    crs = WGS84 if pairs and attributes.is_lonlat(pairs[0]) else graph.graph.get("crs")
    network.frame = frame_of(network.points, crs if lonlat is None else WGS84 if lonlat else None)
    measured = network.costs is None and heights is not False
    for key in attributes.usual(attributes.HEIGHT_NAMES, keys)[:1] if measured else ():
        try:
            z = np.array([value for _, value in graph.nodes(data=key)], float)[network.edges]
        except (TypeError, ValueError):
            z = np.full(network.edges.shape, np.nan)
        if heights and not np.isfinite(z).all():
            raise PhastarError(f"with heights, each node needs a number as its {key!r}")
        network.climbs = attributes.counted_climbs(np.nan_to_num(z[:, 1] - z[:, 0]), heights)


def to_networkx(world: Any) -> "networkx.Graph":
    graph = (networkx.DiGraph if world.directed else networkx.Graph)(name=world.name)
    labels, edges, costs = world.labels.of(range(len(world))), world.edges, world.costs
    courses = world.own_courses(edges) if world.has_bends else None
    graph.add_nodes_from(labels)
    if world.xy is not None:
        for label, (x, y) in zip(labels, world.own_points().tolist(), strict=True):
            graph.nodes[label].update(x=x, y=y)
    if (crs := world.frame.system) is not None:
        graph.graph["crs"] = crs
    for row, ((u, v), cost) in enumerate(zip(edges.tolist(), costs.tolist(), strict=True)):
        graph.add_edge(labels[u], labels[v], weight=cost)
        if courses is not None and len(course := courses.line(row)) > 2:
            # As text, so that networkx can still save the graph.
            listed = ", ".join(f"{x!r} {y!r}" for x, y in course.tolist())
            graph.edges[labels[u], labels[v]]["geometry"] = f"LINESTRING ({listed})"
    return graph
