"""A network as a map's file lays it out, and how its streets may be travelled.

Together these two give the segments that a World keeps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import checked_costs, edges_among, new_numbers, pair_keys, rows_of
from phastar_sim.graph.attributes.node_tags import NodeTags
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.geography.projection import Frame
from phastar_sim.graph.labels import Label
from phastar_sim.graph.segments import BOTH_WAYS, ONE_WAY, Directions, Segments
from phastar_sim.graph.traffic.access import Access
from phastar_sim.graph.traffic.barriers import cut_at_barriers
from phastar_sim.graph.traffic.restrictions import Restriction
from phastar_sim.graph.traffic.speeds import Timing, timed


@dataclass
class Network:
    """Nodes, and the segments between them. Points and bends are in the map's own coordinates."""

    labels: Sequence[Label]
    edges: np.ndarray  # the two nodes of each segment
    points: np.ndarray | None = None
    frame: Frame = field(default_factory=Frame)
    aliases: Sequence[str] | None = None  # a second name for each node
    name: str = ""
    terminals: tuple[Label, ...] = ()
    node_tags: NodeTags | None = None
    zones: Sequence[int] = ()  # nodes that no route may pass through
    restrictions: Sequence[Restriction] = ()  # those that bind the traveller
    # These have a row for each segment.
    bends: Lines | None = None
    climbs: np.ndarray | None = None  # the height that it gains, if that counts as length
    measured: np.ndarray | None = None  # its length, if the format has its own way to measure
    risks: np.ndarray | None = None
    street_rows: np.ndarray | None = None  # as in Segments
    shares: np.ndarray | None = None

    def lengths(self) -> np.ndarray:
        """Of the segments; 1 for each if the nodes have no positions."""
        if self.measured is not None:
            return self.measured
        if self.points is None:
            return np.ones(len(self.edges))
        u, v = self.edges.T
        if self.bends is None:
            lengths = self.frame.metres(self.points, u, v)
        else:
            courses = self.bends.between(self.points[u], self.points[v])
            steps = courses.steps()
            metres = self.frame.metres(courses.points, steps, steps + 1)
            lengths = np.bincount(courses.owners[steps], metres, len(u))
        return lengths if self.climbs is None else np.hypot(lengths, self.climbs)

    def among(self, kept: np.ndarray) -> "Network":
        """The network of the nodes that are kept, which are numbered anew.

        It comes before the zones and the restrictions are set.
        """
        rows = edges_among(self.edges, kept)
        return replace(
            self,
            labels=list(compress(self.labels, kept)),
            edges=new_numbers(kept)[self.edges[rows]],
            points=rows_of(self.points, kept),
            aliases=self.aliases and list(compress(self.aliases, kept)),
            node_tags=self.node_tags and self.node_tags.among(kept),
            bends=None if self.bends is None else self.bends.take(rows),
            climbs=rows_of(self.climbs, rows),
            measured=rows_of(self.measured, rows),
            risks=rows_of(self.risks, rows),
            street_rows=rows if self.street_rows is None else self.street_rows[rows],
            shares=rows_of(self.shares, rows),
        )


class Travel(NamedTuple):
    """What has been decided about each street, by its row in `table`."""

    table: Table | None = None  # None if the streets have no attributes, as a raster's have not
    directions: Directions | None = None  # None if nothing says
    costs: np.ndarray | None = None  # None if they cost their length
    costs_back: np.ndarray | None = None  # where they differ from `costs`
    names: np.ndarray | None = None
    access: Access = Access(traveller=None, is_osm=False, rows=None)
    timing: Timing | None = None  # with this, `costs` are the metres that it turns into seconds
    tested_marks: frozenset[str] = frozenset()  # as in Segments


def segments_of(network: Network, travel: Travel, directed: bool | None) -> Segments:
    """What the traveller may use of each street, and at what cost."""
    segments = _as_listed(network, travel, directed)
    if travel.timing is not None:
        _check_costs_are_metres(network, travel, segments.costs)
        segments = timed(segments, travel.timing)
    traveller = travel.access.traveller
    if traveller is not None and travel.access.is_osm:
        segments = cut_at_barriers(segments, len(network.labels), traveller)
    return segments


def _check_costs_are_metres(network: Network, travel: Travel, costs: np.ndarray) -> None:
    has_a_scale = network.points is not None and network.frame.system is not None
    if travel.costs is None and not has_a_scale:
        raise PhastarError("cost='time' needs metres: give the option crs, or a column length")
    if travel.costs is not None and has_a_scale and (drawn := network.lengths().sum()):
        ratio = costs.sum() / drawn
        if not 0.7 < ratio < 3:
            raise PhastarError(
                f"cost='time' needs metres, but the lengths are {ratio:.3g} times those on the "
                "map; put their unit in the heading, as in 'length (km)'"
            )


def _as_listed(network: Network, travel: Travel, directed: bool | None) -> Segments:
    """Give each segment what its street has, and its share of the street's cost."""
    rows = network.street_rows

    def copied(values: np.ndarray | None) -> np.ndarray | None:
        return values if rows is None else rows_of(values, rows)

    def shared_out(costs: np.ndarray | None) -> np.ndarray | None:
        costs = copied(costs)
        return costs if costs is None or network.shares is None else costs * network.shares

    directions = travel.directions
    if directions is None:
        # A list in which no edge appears both ways round is an ordinary undirected one.
        directions = ONE_WAY if directed or _has_a_return(network.edges) else BOTH_WAYS
    if rows is not None:
        directions = directions.of_rows(rows)
    costs = shared_out(travel.costs)
    return Segments(
        ends=network.edges.astype(np.int32),
        forward=np.broadcast_to(directions.forward, len(network.edges)),
        backward=np.broadcast_to(directions.backward, len(network.edges)),
        costs=checked_costs(network.lengths() if costs is None else costs, network.edges),
        costs_back=shared_out(travel.costs_back),
        bends=None if network.bends is None else network.bends.moved(network.frame.to_plane),
        names=copied(travel.names),
        table=travel.table,
        street_rows=rows,
        shares=network.shares,
        node_tags=network.node_tags,
        directions_hold=travel.directions is not None and directed is None,
        tested_marks=travel.tested_marks,
    )


def _has_a_return(edges: np.ndarray) -> bool:
    """Whether any edge is listed both ways round."""
    is_rising = edges[:, 0] < edges[:, 1]
    if is_rising.all():
        return False
    # The last bit tells the direction, so an edge and its return sort side by side.
    keys = np.sort(pair_keys(edges, directed=False) << 1 | is_rising)
    return bool(((keys[1:] ^ keys[:-1]) == 1).any())


def counted_climbs(climbs: np.ndarray, heights: bool | None) -> np.ndarray | None:
    """The climbs if they are to count as length, and a notice if that was left open."""
    if heights is None and (sloping := np.count_nonzero(climbs)):
        remedy = "the option heights measures them along the slope"
        notify(f"heights are left out, though {sloping:,} edges climb or fall; {remedy}")
    return climbs if heights else None
