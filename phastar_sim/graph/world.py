"""The true terrain, and the ways in which one is made."""

from copy import copy
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np
import shapely
from numpy.typing import ArrayLike

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.limits import check_limit
from phastar_sim.core.notices import notify
from phastar_sim.graph import arrays, networkx_graphs
from phastar_sim.graph.bound import METRICS, bound_of, lengths, ratios_of_edges
from phastar_sim.graph.geography.gazetteer import Site
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.geography.projection import project
from phastar_sim.graph.geography.streets import Streets
from phastar_sim.graph.geography.units import notify_of_units
from phastar_sim.graph.labels import Indices, Label, Labels, Names
from phastar_sim.graph.map import Map
from phastar_sim.graph.network import Network, Travel, segments_of
from phastar_sim.graph.segments import Segments

if TYPE_CHECKING:
    import networkx as nx

MOST_EDGES_NAMED = 5


class World(Map):
    """A weighted graph that never changes. Make one with `from_edges`, a generator or `load_world`.

    Missions and searches take and return labels. The arrays here are by index: row `i` of `xy`
    belongs to `label(i)`, and `index` goes the other way.

    Examples:
        >>> world = ps.grid(3, 2)
        >>> world.index((2, 1)), world.label(5), len(world)
        (5, (2, 1), 6)
    """

    @classmethod
    def from_edges(
        cls,
        edges: ArrayLike,
        xy: ArrayLike | None = None,
        *,
        costs: ArrayLike | None = None,
        risks: ArrayLike | None = None,
        directed: bool = False,
        metric: str = "euclidean",
        name: str = "",
    ) -> "World":
        """Make a world from pairs of node indices.

        Of parallel edges the least cost and the least risk are kept, and self-loops are dropped.

        Args:
            edges: Pairs of whole numbers from 0.
            xy: Each node's position.
            costs: Each edge's cost. By default its straight-line length, or 1 without `xy`.
            risks: Each edge's chance of being closed.
            directed: Whether an edge leads only from its first node to its second.
            metric: How distances are estimated from `xy`: euclidean, octile or manhattan.
            name: For titles.

        Returns:
            A world whose labels are the indices.

        Raises:
            PhastarError: If an edge names no node, or a cost is negative or not finite.

        Examples:
            >>> world = ps.World.from_edges([(0, 1), (1, 2)], xy=[(0, 0), (3, 4), (3, 5)])
            >>> world.costs.tolist()
            [5.0, 1.0]
        """
        points = None if xy is None else arrays.checked_points(xy)
        pairs = arrays.checked_edges(edges, None if points is None else len(points))
        size = int(pairs.max(initial=-1)) + 1 if points is None else len(points)
        if costs is None:
            costs = np.ones(len(pairs)) if points is None else lengths(points, pairs)
        world = assemble(
            size, pairs, costs, points, directed=directed, metric=metric, risks=risks, name=name
        )
        notify_of_weak_bound(world)
        return world

    @classmethod
    def from_networkx(
        cls,
        graph: "nx.Graph",
        *,
        cost: str | None = None,
        directed: bool = False,
        lonlat: bool | None = None,
        heights: bool | None = None,
    ) -> "World":
        """Make a world from any networkx graph, whose edges' data become its `attributes`.

        Args:
            graph: Its nodes' positions are in `x` and `y`, `lon` and `lat`, or `pos`, if any.
            cost: The attribute that holds the cost. By default the first of cost, weight, length
                and distance; or else the edge's length.
            directed: Whether to keep a DiGraph's directions.
            lonlat: Whether the positions are degrees. By default their names or `crs` tell.
            heights: Whether lengths are measured along the slope, by an attribute such as `z`.

        Returns:
            A world whose labels are the graph's nodes.

        Raises:
            PhastarError: If a cost is missing or negative, or only some nodes have a position.

        Examples:
            >>> import networkx as nx
            >>> graph = nx.MultiGraph([("a", "b", {"length": 4}), ("a", "b", {"length": 7})])
            >>> world = ps.World.from_networkx(graph)
            >>> world.costs.tolist(), world.attributes["length"].tolist()
            ([4.0], [4, 7])
        """
        network, travel = networkx_graphs.read_graph(graph, cost, lonlat, heights)
        return from_network(network, travel, directed)

    def to_networkx(self) -> "nx.Graph":
        """A graph keyed by label, with `weight` on the edges and `x` and `y` on the nodes.

        Examples:
            >>> ps.grid(2, 1).to_networkx().edges[(0, 0), (1, 0)]["weight"]
            1.0
        """
        return networkx_graphs.graph_of(self)

    def index(self, place: Label) -> int:
        """The index of the node that `place` means: a label, a site, a crossing or a position.

        Raises:
            PhastarError: If `place` means no node, or several.

        Examples:
            >>> ps.grid(3, 1).index((2, 0))
            2
        """
        # Where a site is called by another node's id, `index(label(i))` must still be i.
        node = self.labels.find(place) if isinstance(place, str) else None
        return locate(self, place, "node") if node is None else node


class Details(TypedDict, total=False):
    """The fields of a World that its edges and its bound do not depend on."""

    name: str
    lonlat: np.ndarray | None
    centre: tuple[float, float] | None
    obstacles: shapely.Geometry | None
    terminals: tuple[Label, ...]
    streets: Streets | None
    crs: str | None
    unit: float
    segments: Segments | None
    sites: tuple[Site, ...]
    mode: str | None
    cost_unit: str | None
    banned_turns: np.ndarray | None
    zones: tuple[Label, ...]


class Changes(Details, total=False):
    """What `with_details` and `with_edges` may replace."""

    directed: bool
    labels: Labels
    xy: np.ndarray | None
    cell_costs: np.ndarray | None
    risks: np.ndarray | None
    named_streets: Streets | None


def assemble(
    size: int,
    edges: np.ndarray,
    costs: object,
    xy: np.ndarray | None,
    *,
    directed: bool = False,
    metric: str = "euclidean",
    labels: Labels | None = None,
    cell_costs: np.ndarray | None = None,
    risks: object = None,
    **details: Unpack[Details],
) -> World:
    """The one way in which a World is made from edges, so that its bound is always admissible."""
    if size == 0:
        raise PhastarError("the world has no nodes")
    check_limit("nodes", size)
    check_limit("edges", len(edges))
    metric = one_of("metric", metric, METRICS)
    edge_costs = arrays.checked_costs(costs, edges)
    edge_risks = None
    if risks is not None:
        edge_risks = arrays.least_risks(edges, arrays.checked_risks(risks, edges), directed)
    if arrays.is_simplified(edges, directed):
        edges = edges.astype(np.int32, order="C", copy=False)
    else:
        edges, edge_costs = arrays.simplified(edges, edge_costs, directed)
    xy = None if xy is None else arrays.checked_points(xy)
    if cell_costs is not None and (cell_costs == 1).all():
        cell_costs = None
    return World(
        edges=arrays.read_only(edges),
        costs=arrays.read_only(edge_costs),
        xy=arrays.read_only(xy),
        directed=bool(directed),
        labels=Indices(size) if labels is None else labels,
        bound=bound_of(metric, xy, edges, edge_costs),
        size=size,
        cell_costs=arrays.read_only(cell_costs),
        risks=arrays.read_only(edge_risks),
        **details,
    )


def from_network(network: Network, travel: Travel, directed: bool) -> World:
    if not len(network.labels):
        raise PhastarError("the network has no nodes")
    check_limit("nodes", len(network.labels))
    frame = network.frame
    xy = lonlat = None
    if network.points is not None and frame.centre is not None:
        lonlat = frame.to_lonlat(network.points)
        xy = project(lonlat, frame.centre)
    elif network.points is not None:
        xy = frame.to_plane(network.points)

    segments = segments_of(network, travel, directed)
    links = segments.links(directed)
    if links.made_two_way or links.made_cheaper:
        notify(
            f"loaded as two-way: {links.made_two_way:,} one-way edges now go both ways, and "
            f"{links.made_cheaper:,} with a different cost each way keep the lower "
            "(the option directed keeps them, for ps.search and for charts)"
        )
    world = assemble(
        len(network.labels),
        links.edges,
        links.costs,
        xy,
        directed=directed,
        labels=Names(network.labels, network.aliases),
        risks=network.risks,
        name=network.name,
        terminals=network.terminals,
        lonlat=lonlat,
        centre=frame.centre,
        crs=frame.crs,
        unit=frame.unit,
        streets=links.streets,
        segments=None if travel.table is None else segments,
    )
    notify_of_units(world)
    notify_of_weak_bound(world)
    return world


def with_details(world: World, **details: Unpack[Changes]) -> World:
    """The same edges, with other names, risks or the like. Nothing is checked again."""
    world = copy(world)
    vars(world).pop("gazetteer", None)  # the names may be among the details
    vars(world).update(details)
    return world


def with_edges(
    world: World, edges: np.ndarray, costs: np.ndarray, **changes: Unpack[Changes]
) -> World:
    """The world with other edges. Its risks and its segments go, unless `changes` has new ones."""
    changed = with_details(with_details(world, risks=None, segments=None), **changes)
    return assemble(
        len(world) if changed.xy is None else len(changed.xy),
        edges,
        costs,
        changed.xy,
        directed=changed.directed,
        metric=world.metric,
        labels=changed.labels,
        cell_costs=changed.cell_costs,
        risks=changed.risks,
        name=changed.name,
        lonlat=changed.lonlat,
        centre=changed.centre,
        obstacles=changed.obstacles,
        terminals=changed.terminals,
        streets=changed.streets,
        crs=changed.crs,
        unit=changed.unit,
        segments=changed.segments,
        sites=changed.sites,
        mode=changed.mode,
        cost_unit=changed.cost_unit,
        banned_turns=changed.banned_turns,
        zones=changed.zones,
    )


def notify_of_weak_bound(world: World) -> None:
    """Name the edges at fault if a few of them make the bound under half of what it could be."""
    if world.xy is None or len(world.edges) == 0:
        return
    ratios = ratios_of_edges(world.metric, world.xy, world.edges, world.costs)
    few = max(1, len(ratios) // 100) if len(ratios) >= 10 else 0
    usual = np.partition(ratios, few)[few]
    culprits = np.flatnonzero(ratios < usual / 2)
    if len(culprits) and np.isfinite(usual):
        worst = culprits[np.argsort(ratios[culprits])[:MOST_EDGES_NAMED]]
        ends = (world.labels.of(edge) for edge in world.edges[worst].tolist())
        named = ", ".join(f"{u!r} to {v!r}" for u, v in ends)
        notify(
            f"{len(culprits)} of the edges cost far less than their ends' distance suggests "
            f"({named}). That cuts the distance bound to {world.bound.scale / usual:.0%} of its "
            "strength: answers stay exact, but take more exploring"
        )


def checked_world(world: object) -> World:
    if not isinstance(world, World):
        wanted = "expected a World, as load_world and World.from_networkx give"
        raise PhastarError(f"{wanted}, not {brief(world)}")
    return world
