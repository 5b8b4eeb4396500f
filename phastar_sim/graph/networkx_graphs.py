"""To and from networkx."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from phastar_sim.core.arguments import expect
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import checked_points
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.node_tags import NOT_TAGS, node_tags_in
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import YES, is_among
from phastar_sim.graph.geography.bends import bends_of, lines_of
from phastar_sim.graph.geography.projection import WGS84, frame_of
from phastar_sim.graph.geography.unnamed_systems import unnamed_system
from phastar_sim.graph.labels import as_label
from phastar_sim.graph.map import Map
from phastar_sim.graph.network import Network, Travel, counted_climbs
from phastar_sim.graph.segments import BOTH_WAYS, ONE_WAY, Directions
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.access import Access, access_to
from phastar_sim.graph.traffic.speeds import stated_metres, timing_of
from phastar_sim.graph.traffic.traveller import TrafficOptions
from phastar_sim.graph.traffic.undirected_edges import oriented

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[object, object, Mapping[object, object]]  # its two nodes, and its data


def read_graph(
    graph: "nx.Graph",
    cost: str | None,
    lonlat: bool | None,
    heights: bool | None,
    options: TrafficOptions,
) -> tuple[Network, Travel]:
    import networkx as nx

    expect(graph, nx.Graph, "expected a networkx graph")
    listed: list[Edge] = list(graph.edges(data=True))
    table = _table_of((data for *_, data in listed), len(listed), "edge")
    access = access_to(table, options)
    if access.rows is not None:
        listed = [listed[row] for row in access.rows.tolist()]
        table = table.take(access.rows)
    directions = _directions(graph, listed, table, access, options)
    travel = _travel(listed, table, cost and str(cost), access, options)
    travel = travel._replace(directions=directions)

    index = {node: number for number, node in enumerate(graph)}
    edges = np.array([(index[u], index[v]) for u, v, _ in listed], np.int64).reshape(-1, 2)
    network = Network(list(map(as_label, graph)), edges, name=str(graph.name))
    if tag_names := set(_keys_of_nodes(graph)) - {*NOT_TAGS, "pos"}:
        tags = (
            {key: data[key] for key in data if key in tag_names} for _, data in graph.nodes(True)
        )
        network.node_tags = node_tags_in(_table_of(tags, len(graph), "node"))
    _place_nodes(network, graph, lonlat, travel.costs)
    if network.points is None:
        return network, travel
    if travel.costs is None and heights is not False:
        network.climbs = _climbs(graph, edges, heights)
    geometries = [data.get("geometry") for *_, data in listed]
    if any(geometry is not None for geometry in geometries):
        network.bends = bends_of(lines_of(geometries), edges, network.points)
    return network, travel


def _directions(
    graph: "nx.Graph", edges: list[Edge], table: Table, access: Access, options: TrafficOptions
) -> Directions | None:
    """In a DiGraph each direction is an edge of its own, whatever the attributes say."""
    directions = ONE_WAY if graph.is_directed() else BOTH_WAYS
    name = headings.most_usual(("oneway", "directed"), table.columns)
    are_wanted = options.directed is not False and options.mode != "walk"
    if name and are_wanted and not graph.is_directed():
        is_one_way = is_among(table.words(name), {*YES, "-1"})
        sources = [str(source) for source, *_ in edges]
        directions = oriented(table, sources, is_one_way, "give a DiGraph")
    if access.traveller is not None and access.is_osm:
        return osm_tags.directions_for(table, access.traveller, directions)
    return directions


def _travel(
    edges: list[Edge], table: Table, cost: str | None, access: Access, options: TrafficOptions
) -> Travel:
    if options.directed is not False and headings.usual(("reverse_cost",), table.columns):
        raise PhastarError(
            "the edges have a reverse_cost, but in a networkx graph each direction is an edge of "
            "its own: add those edges to a DiGraph, or say directed=False"
        )
    timing = timing_of(table, cost, access, options.speeds)
    if timing is not None:
        costs = stated_metres(table)
    else:
        cost = headings.cost_attribute(cost, table.columns)
        costs = None if cost is None else _costs(edges, cost)
    street = headings.most_usual(headings.STREET_NAMES, table.columns)
    names = None if street is None else np.array(table.texts(street), object)
    return Travel(table, costs=costs, names=names, access=access, timing=timing)


def _table_of(rows: Iterable[Mapping[object, object]], size: int, row_word: str) -> Table:
    columns = SparseColumns()
    for row, attributes in enumerate(rows):
        columns.add(row, {str(key): value for key, value in attributes.items()})
    return Table("the graph", columns.finished(size), range(size), row_word, decimal=".")


def _costs(edges: list[Edge], name: str) -> np.ndarray:
    keys = (key for *_, attributes in edges for key in attributes)
    key = next((key for key in keys if str(key) == name), name)
    costs = []
    for u, v, attributes in edges:
        value = attributes.get(key)
        try:
            cost = float(cast(float, value))
        except (TypeError, ValueError):
            cost = math.nan
        if not 0 <= cost < math.inf:
            fault = f"has {name} {brief(value)}, not a cost >= 0"
            raise PhastarError(f"the edge {u!r} to {v!r} {fault}")
        costs.append(cost)
    return np.array(costs)


def _keys_of_nodes(graph: "nx.Graph") -> list[str]:
    keys = (key for _, attributes in graph.nodes(data=True) for key in attributes)
    return [key for key in dict.fromkeys(keys) if isinstance(key, str)]


def _values_of_nodes(graph: "nx.Graph", key: str) -> list[object]:
    values = []
    for node, attributes in graph.nodes(data=True):
        if key not in attributes:
            raise PhastarError(f"node {node!r} has no {key!r}, though others do")
        values.append(attributes[key])
    return values


def _place_nodes(
    network: Network, graph: "nx.Graph", lonlat: bool | None, costs: np.ndarray | None
) -> None:
    keys = _keys_of_nodes(graph)
    usual = headings.PLANE_NAMES + headings.LONLAT_NAMES
    pairs = [(x, y) for x, y in usual if x in keys and y in keys]
    found = [" and ".join(pair) for pair in pairs]
    if "pos" in keys:
        found.append("pos")
    if not found:
        return
    if len(found) > 1:
        notify(f"the coordinates are {found[0]}, not {found[1]}; remove those that are not wanted")
    if pairs:
        x, y = (_values_of_nodes(graph, key) for key in pairs[0])
        network.points = checked_points(zip(x, y, strict=True))
    else:
        network.points = checked_points(_values_of_nodes(graph, "pos"))

    if lonlat is not None:
        crs = WGS84 if lonlat else None
    elif pairs and headings.is_lonlat(pairs[0]):
        crs = WGS84
    else:
        subject = "the nodes' coordinates"
        crs = graph.graph.get("crs")
        crs = crs or unnamed_system(network.points, subject, network.edges, costs)
    network.frame = frame_of(network.points, crs)


def _climbs(graph: "nx.Graph", edges: np.ndarray, heights: bool | None) -> np.ndarray | None:
    key = headings.most_usual(headings.HEIGHT_NAMES, _keys_of_nodes(graph))
    if key is None:
        return None
    try:
        z = np.array([value for _, value in graph.nodes(data=key)], float)[edges]
    except (TypeError, ValueError):
        z = np.full(edges.shape, np.nan)
    if heights and not np.isfinite(z).all():
        raise PhastarError(f"with heights, each node needs a number as its {key!r}")
    return counted_climbs(np.nan_to_num(z[:, 1] - z[:, 0]), heights)


def graph_of(world: Map) -> "nx.Graph":
    import networkx as nx

    graph = nx.DiGraph(name=world.name) if world.directed else nx.Graph(name=world.name)
    labels = world.labels.of(range(len(world)))
    graph.add_nodes_from(labels)
    if world.xy is not None:
        for label, (x, y) in zip(labels, world.own_points().tolist(), strict=True):
            graph.nodes[label].update(x=x, y=y)
    if world.frame.system is not None:
        graph.graph["crs"] = world.frame.system
    courses = world.own_courses(world.edges) if world.has_bends else None
    edges = zip(world.edges.tolist(), world.costs.tolist(), strict=True)
    for row, ((u, v), cost) in enumerate(edges):
        graph.add_edge(labels[u], labels[v], weight=cost)
        if courses is not None and len(courses.line(row)) > 2:
            # As text, so that networkx can still save the graph.
            listed = ", ".join(f"{x!r} {y!r}" for x, y in courses.line(row).tolist())
            graph.edges[labels[u], labels[v]]["geometry"] = f"LINESTRING ({listed})"
    return graph
