"""The true terrain: an immutable graph, its labels and its distance bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, csgraph, expect, networkx, notify, one_of, sparse
from phastar_sim.core.limits import check_limit
from phastar_sim.graph import arrays, exchange
from phastar_sim.graph.bound import METRICS, Bound, cost_ratios, fitted_bound
from phastar_sim.graph.geography import lines, naming, projection
from phastar_sim.graph.geography.gazetteer import Gazetteer, Site
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.geography.streets import Streets, pair_keys
from phastar_sim.graph.labels import Indices, Label, Labels
from phastar_sim.graph.network import Network


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """A weighted graph. Make one with `from_edges`, a generator or `load_world`.

    Missions and searches take and return labels. The arrays here are by index: row `i` of `xy`
    belongs to `label(i)`, and `index` goes the other way.
    """

    edges: np.ndarray
    costs: np.ndarray
    xy: np.ndarray | None
    directed: bool
    labels: Labels
    bound: Bound
    size: int
    name: str = ""
    lonlat: np.ndarray | None = None
    centre: tuple[float, float] | None = None  # of the projection from `lonlat` to `xy`
    obstacles: Any = None
    terminals: tuple[Label, ...] = ()
    cell_costs: np.ndarray | None = None  # on a grid, per unit of length; None where all are 1
    streets: Streets | None = None
    crs: str | None = None  # of the map's own coordinates, unless they are WGS 84 or a mere plane
    unit: float = 1.0  # without a `centre`, `xy` is the map's own coordinates times this
    source: Callable[..., World] | None = None  # its file, read again with another option
    risks: np.ndarray | None = None  # [edge] -> its chance of being closed
    sites: tuple[Site, ...] = ()  # places with names

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        xy: Any = None,
        *,
        costs: Any = None,
        risks: Any = None,
        directed: bool = False,
        metric: str = "euclidean",
        name: str = "",
    ) -> World:
        """A world from pairs of node indices.

        Without `costs` an edge costs its straight-line length, or 1 if there is no `xy` either.
        `risks` has each edge's chance of being closed. Of parallel edges the least cost and the
        least risk are kept, and self-loops are dropped.
        """
        xy = None if xy is None else arrays.checked_points(xy)
        edges = arrays.checked_edges(edges, None if xy is None else len(xy))
        size = len(xy) if xy is not None else int(edges.max(initial=-1)) + 1
        if costs is None:
            costs = np.ones(len(edges)) if xy is None else lengths(xy, edges)
        details: Any = {"directed": directed, "metric": metric, "name": name, "risks": risks}
        return warn_of_weak_bound(assemble(size, edges, costs, xy, **details))

    @classmethod
    def from_networkx(
        cls,
        graph: networkx.Graph,
        *,
        cost: str | None = None,
        directed: bool = False,
        lonlat: bool | None = None,
        heights: bool | None = None,
    ) -> World:
        """A world from any networkx graph. See docs/formats.md for the attributes it reads."""
        return from_network(exchange.from_networkx(graph, cost, lonlat, heights), directed)

    def to_networkx(self) -> networkx.Graph:
        """A graph keyed by label, with `weight` on the edges and `x` and `y` on the nodes."""
        return exchange.to_networkx(self)

    def to_scipy(self) -> Any:
        """The costs as a sparse matrix. A free edge is an explicit zero, as csgraph expects."""
        starts, ends, costs = self.outgoing
        layout = costs.copy(), ends.astype(np.int32), starts.astype(np.int32)
        return sparse.csr_array(layout, shape=(len(self), len(self)))

    def __len__(self) -> int:
        return self.size

    def __deepcopy__(self, memo: Any) -> World:
        return self  # it never changes

    def __repr__(self) -> str:
        kind = "directed edges" if self.directed else "edges"
        return f"<World {self.name or 'unnamed'}: {len(self):,} nodes, {self.edge_count:,} {kind}>"

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @cached_property
    def metric(self) -> str:
        return self.bound.metric

    def parts(self) -> np.ndarray:
        """[node] -> the number of its strongly connected component."""
        return csgraph.connected_components(self.to_scipy(), connection="strong")[1]

    def index(self, place: Label) -> int:
        """The index of a label, a named site or a crossing, or of the node nearest to a point."""
        # Where a site is called by another node's id, `index(label(i))` must still be i.
        node = self.labels.find(place) if isinstance(place, str) else None
        return locate(self, place, "node") if node is None else node

    def label(self, index: int) -> Label:
        return self.labels.of([index])[0]

    def _around(self, node: int) -> set[int]:
        """The neighbours, whichever way their streets run."""
        return {other for other, _ in (*self.edges_from(node), *self.edges_into(node))}

    @property
    def has_bends(self) -> bool:
        return self.streets is not None and len(self.streets.bends.points) > 0

    @cached_property
    def signposted(self) -> Streets | None:
        """The streets, if they have names. A world with closures keeps those of its chart."""
        return None if self.streets is None or self.streets.names is None else self.streets

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return Gazetteer(self.labels, self.sites, self.signposted)

    def course(self, u: int, v: int) -> np.ndarray:
        """The points in `xy` that the edge from index u to index v passes, ends included."""
        return self.courses([(u, v)]).points

    def courses(self, steps: Any = None) -> lines.Lines:
        """The courses of many pairs of indices: by default, of `edges`."""
        if self.xy is None:
            raise PhastarError("this world has no coordinates")
        steps = self.edges if steps is None else np.asarray(steps, np.int64).reshape(-1, 2)
        return self._bends(steps).between(self.xy[steps[:, 0]], self.xy[steps[:, 1]])

    @property
    def frame(self) -> projection.Frame:
        return projection.Frame(self.crs, self.centre, self.unit)

    def own_points(self, nodes: Any = slice(None)) -> np.ndarray:
        """Where nodes lie in the coordinates that the map came in."""
        if self.xy is None:
            raise PhastarError("this world has no coordinates")
        if self.lonlat is not None and self.crs is None:
            return self.lonlat[nodes]
        return self.frame.from_plane(self.xy[nodes])

    def own_courses(self, steps: np.ndarray) -> lines.Lines:
        """As `courses`, in the coordinates that the map came in."""
        bends = self._bends(steps)
        bends = bends._replace(points=self.frame.from_plane(bends.points))
        return bends.between(self.own_points(steps[:, 0]), self.own_points(steps[:, 1]))

    def _bends(self, steps: np.ndarray) -> lines.Lines:
        if self.streets is None or not self.has_bends:
            return lines.Lines.empty(len(steps))
        return self.streets.bends.take(*self.streets.taken_by(steps, self.directed))

    @cached_property
    def positions(self) -> np.ndarray:
        """The coordinates as complex numbers: all zero where there are none."""
        xy = np.zeros((len(self), 2)) if self.xy is None else self.xy
        return arrays.read_only(xy.view(complex).ravel())

    @cached_property
    def outgoing(self) -> arrays.Adjacency:
        return arrays.Adjacency.of(len(self), self.edges, self.costs, self.directed)

    @cached_property
    def incoming(self) -> arrays.Adjacency:
        if not self.directed:
            return self.outgoing
        return arrays.Adjacency.of(len(self), self.edges[:, ::-1], self.costs, directed=True)

    # What a search needs from a map; KnownMap offers the same.

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        return self.outgoing.row(node)

    def edges_into(self, node: int) -> Iterable[tuple[int, float]]:
        return self.incoming.row(node)

    def estimate(self, a: int, b: int) -> float:
        position = self.positions.item
        return self.bound.between(position(a), position(b))

    def is_explored(self, node: int) -> bool:
        return True


def assemble(
    size: int,
    edges: np.ndarray,
    costs: np.ndarray,
    xy: np.ndarray | None,
    *,
    directed: bool = False,
    metric: str = "euclidean",
    labels: Labels | None = None,
    cell_costs: np.ndarray | None = None,
    risks: Any = None,
    **details: Any,
) -> World:
    """The one way in which a World is made from edges, so that its bound is always admissible."""
    if size == 0:
        raise PhastarError("the world has no nodes")
    check_limit("nodes", size)
    check_limit("edges", len(edges))
    metric = one_of("metric", metric, METRICS)
    costs = arrays.checked_costs(costs, edges)
    if risks is not None:
        risks = arrays.checked_costs(risks, edges, "risk")
        details["risks"] = arrays.read_only(arrays.least_risks(size, edges, risks, directed))
    if _is_simple(edges, directed):
        edges = edges.astype(np.int32, order="C", copy=False)
    else:
        edges, costs = arrays.simple(size, edges, costs, directed)
    xy = None if xy is None else arrays.checked_points(xy)
    bound = bound_of(metric, xy, edges, costs)
    if cell_costs is not None and (cell_costs == 1).all():
        cell_costs = None
    edges, costs, xy, details["cell_costs"] = map(arrays.read_only, (edges, costs, xy, cell_costs))
    labels = Indices(size) if labels is None else labels
    return World(edges, costs, xy, bool(directed), labels, bound, size, **details)


def bound_of(metric: str, xy: np.ndarray | None, edges: np.ndarray, costs: np.ndarray) -> Bound:
    if xy is None:
        return Bound(metric, 0.0)
    cheapest = [_ratios(metric, xy, edges, costs).argmin()] if len(edges) else []
    return fitted_bound(metric, arrays.offsets(xy, edges[cheapest]), costs[cheapest])


def _is_simple(edges: np.ndarray, directed: bool) -> bool:
    """Grids and stored worlds are in order already, and sorting them again takes much memory."""
    u, v = edges.T
    in_order = (u[1:] > u[:-1]) | ((u[1:] == u[:-1]) & (v[1:] > v[:-1]))
    return bool(in_order.all() and (u != v if directed else u < v).all())


def from_network(network: Network, directed: bool) -> World:
    naming.notify_of_units(world := assemble(**network.parts(directed)))
    return warn_of_weak_bound(world)


def described(world: World, **details: Any) -> World:
    """The same graph, with another name, source or frame."""
    world = copy(world)
    vars(world).pop("gazetteer", None)  # the names may be among the details
    vars(world).update(details)
    return world


def read_again(world: World, **option: Any) -> World:
    """From its file, with an option that goes by attributes, which a World does not keep."""
    if world.source is None:
        need = "it needs a world as load_world gave it"
        raise PhastarError(f"{next(iter(option))} goes by the attributes in a file, so {need}")
    again, every = world.source(**option), range(len(world))
    is_same = len(again) == len(world) and again.labels.of(every) == world.labels.of(every)
    if not (is_same and np.isin(pair_keys(again.edges, True), pair_keys(world.edges, True)).all()):
        raise PhastarError(f"{world.name} has changed since it was loaded: load it again")
    return again


def rebuilt(world: World, edges: np.ndarray, costs: np.ndarray, **changes: Any) -> World:
    """The world with other edges. All that is not in `changes` carries over, but the risks."""
    derived = ("edges", "costs", "bound", "size", "source", "risks")
    parts = {f.name: getattr(world, f.name) for f in fields(World) if f.name not in derived}
    parts |= changes
    size = len(world) if parts["xy"] is None else len(parts["xy"])
    return assemble(size, edges, costs, metric=world.bound.metric, **parts)


def _ratios(metric: str, xy: np.ndarray, edges: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """`cost_ratios`, a batch at a time: all at once, they would be a large world's peak memory."""
    ratios = np.empty(len(edges))
    for first in range(0, len(edges), 1 << 16):
        batch = slice(first, first + (1 << 16))
        ratios[batch] = cost_ratios(metric, arrays.offsets(xy, edges[batch]), costs[batch])
    return ratios


def lengths(xy: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return Bound().over(arrays.offsets(xy, edges))


def warn_of_weak_bound(world: World) -> World:
    """Name the edges at fault if a few of them make the bound under half of what it could be."""
    if world.xy is None or len(world.edges) == 0:
        return world
    ratios = _ratios(world.bound.metric, world.xy, world.edges, world.costs)
    few = max(1, len(ratios) // 100) if len(ratios) >= 10 else 0
    usual = np.partition(ratios, few)[few]
    culprits = np.flatnonzero(ratios < usual / 2)
    if len(culprits) and np.isfinite(usual):
        worst = world.edges[culprits[np.argsort(ratios[culprits])[:5]]].tolist()
        named = ", ".join("{!r} to {!r}".format(*world.labels.of(edge)) for edge in worst)
        notify(
            f"{len(culprits)} of the edges cost far less than their ends' distance suggests "
            f"({named}). That cuts the distance bound to {world.bound.scale / usual:.0%} of its "
            "strength: answers stay exact, but take more exploring"
        )
    return world


def checked_world(world: Any) -> World:
    return expect(world, World, "expected a World, as load_world and World.from_networkx give")
