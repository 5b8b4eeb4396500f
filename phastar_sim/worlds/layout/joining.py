"""Lines that touch or cross with no shared vertex.

A line that ends on another joins it. Lines that cross may be at an overpass, so they are joined
only with the option `join`.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np
import scipy
import shapely

from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import as_complex
from phastar_sim.graph.network import Network

TOUCHING = 0.001  # metres: no gap at all
NEARLY = 0.2  # metres: a gap that is probably a slip of the pen
HEADROOM = 1.0  # lines whose heights differ by more pass over one another
MOST_CHECKED = 100_000  # edges around the middle of the map, among which crossings are counted


class Drawing(NamedTuple):
    """What is known of each edge's line."""

    lines: np.ndarray  # its number
    levels: np.ndarray  # a code; 0 on the ground
    is_structure: np.ndarray  # it is tagged as a bridge or a tunnel
    heights: np.ndarray  # at the edge's two ends; NaN if it has none


class _Cut(NamedTuple):
    """A node that is put into an edge."""

    edge: int
    share: float  # of the way along it
    node: int


class _Link(NamedTuple):
    """A new edge, across a gap."""

    source: int
    target: int
    extended: int  # the edge whose line it continues


def join_lines(network: Network, drawing: Drawing, distance: float | None) -> np.ndarray:
    """Change the network. Returns the old edge behind each new one."""
    assert network.points is not None
    points = as_complex(network.frame.to_plane(network.points))
    is_in_metres = network.frame.system is not None
    no_gap = TOUCHING if is_in_metres else 1e-9 * np.abs(points).max()
    meetings = _Meetings(points, network.edges, drawing, no_gap)
    every_edge = np.arange(len(network.edges))
    if distance is not None:
        meetings.find(every_edge, max(no_gap, distance))
        notify(f"join has joined lines at {meetings.count:,} places")
        return meetings.apply(network)

    checked, among = every_edge, ""
    if len(every_edge) > MOST_CHECKED:
        from_the_middle = np.abs(points[network.edges[:, 0]] - points.mean())
        checked = np.argpartition(from_the_middle, MOST_CHECKED)[:MOST_CHECKED]
        among = f" among the {MOST_CHECKED:,} edges that were checked"
    reach = NEARLY if is_in_metres else no_gap
    meetings.find(checked, reach)
    slips = _Meetings(points, network.edges, drawing, no_gap)
    if meetings.count or among:
        slips.find_dead_ends(reach)
    if slips.count:
        notify(
            f"at {slips.count:,} places, a line ends on another with no shared vertex, and joins it"
        )
    if (crossings := meetings.count - meetings.ending_count) > 0:
        notify(
            f"at {crossings:,} places{among}, lines cross with no shared vertex, and are taken as "
            "overpasses; the option join, such as 0.5, makes them junctions"
        )
    return slips.apply(network) if slips.count else every_edge


class _Meetings:
    """Points are complex numbers, and a place on an edge is the share of the way along it.

    Throughout, `i` and `j` are arrays of edges that are compared pair by pair.
    """

    def __init__(self, points: np.ndarray, edges: np.ndarray, drawing: Drawing, no_gap: float):
        self.points = points
        self.edges = edges
        self.drawing = drawing
        self.no_gap = no_gap
        self.starts = points[edges[:, 0]]
        self.spans = points[edges[:, 1]] - self.starts
        # These two are by edge and by side.
        line_changes = np.diff(drawing.lines, prepend=-1, append=-1) != 0
        self.is_line_end = np.column_stack([line_changes[:-1], line_changes[1:]])
        self.is_dead_end = np.bincount(edges.ravel())[edges] == 1

        self.count = 0
        self.ending_count = 0  # those of the meetings at which a line has a dead end
        self.cuts: list[_Cut] = []
        self.links: list[_Link] = []
        self.new_nodes: dict[complex, int] = {}
        self.crossed: set[tuple[int, int]] = set()  # an edge, and a line that it crosses

    def find(self, rows: np.ndarray, reach: float) -> None:
        """Look among these edges. A dead end meets a line that is within `reach`."""
        i, j = self._close_pairs(rows, reach)
        self._find_crossings(i[i < j], j[i < j])
        both_sides = np.repeat([0, 1], len(i))
        self._find_contacts(np.r_[i, i], both_sides, np.r_[j, j], reach)

    def find_dead_ends(self, reach: float) -> None:
        """Look only for the dead ends that are within `reach` of another line."""
        own, sides = np.nonzero(self.is_dead_end)
        if not len(own):
            return
        tips = self.points[self.edges[own, sides]]
        middles = self.starts + self.spans / 2
        tree = scipy.spatial.KDTree(np.c_[tips.real, tips.imag])
        radii = np.abs(self.spans) / 2 + reach
        around = np.c_[middles.real, middles.imag]
        near = np.flatnonzero(tree.query(around)[0] <= radii)
        found = tree.query_ball_point(around[near], radii[near])
        j = np.repeat(near, list(map(len, found)))
        ends = np.fromiter(chain.from_iterable(found), int)
        are_apart = (self.edges[own[ends], :, None] != self.edges[j, None, :]).all(axis=(1, 2))
        is_a_pair = are_apart & (self.edges[j, 0] != self.edges[j, 1])
        ends, j = ends[is_a_pair], j[is_a_pair]
        self._find_contacts(own[ends], sides[ends], j, reach)

    def _close_pairs(self, rows: np.ndarray, reach: float) -> np.ndarray:
        """Edges whose boxes overlap, and which share no node."""
        ends = self.points[self.edges[rows]]
        margins = np.where(self.is_dead_end[rows], reach, self.no_gap)
        left, bottom = ((axis - margins).min(axis=1) for axis in (ends.real, ends.imag))
        right, top = ((axis + margins).max(axis=1) for axis in (ends.real, ends.imag))
        boxes = shapely.box(left, bottom, right, top)
        pairs = rows[shapely.STRtree(boxes).query(boxes)]
        u, v = self.edges[pairs[0]].T
        p, q = self.edges[pairs[1]].T
        return pairs[:, (u != p) & (u != q) & (v != p) & (v != q) & (p != q)]

    def _find_crossings(self, i: np.ndarray, j: np.ndarray) -> None:
        offsets = self.starts[j] - self.starts[i]
        determinants = _cross(self.spans[i], self.spans[j])
        with np.errstate(all="ignore"):  # parallel edges give NaN, which is inside neither
            along_i = _cross(offsets, self.spans[j]) / determinants
            along_j = _cross(offsets, self.spans[i]) / determinants
            do_cross = self._is_inside(i, along_i) & self._is_inside(j, along_j)
            do_cross &= self._on_one_level(i, along_i, j, along_j)
        lines = self.drawing.lines
        for pair in np.flatnonzero(do_cross):
            node = self._new_node(i[pair], along_i[pair])
            self.cuts += [_Cut(i[pair], along_i[pair], node), _Cut(j[pair], along_j[pair], node)]
            self.crossed |= {(i[pair], lines[j[pair]]), (j[pair], lines[i[pair]])}
        self.count += len(self.new_nodes)

    def _find_contacts(self, i: np.ndarray, side: np.ndarray, j: np.ndarray, reach: float) -> None:
        """Ends of `i` that lie on `j`, and dead ends that lie near it."""
        nodes = self.edges[i, side]
        lines = self.drawing.lines
        offsets = self.points[nodes] - self.starts[j]
        with np.errstate(all="ignore"):  # an edge may climb straight up
            along = np.clip(np.nan_to_num((offsets / self.spans[j]).real), 0, 1)
        gaps = np.abs(offsets - along * self.spans[j])
        is_in_reach = self.is_dead_end[i, side] & (gaps <= reach) & (lines[i] != lines[j])
        pairs = np.flatnonzero((gaps <= self.no_gap) | is_in_reach)
        pairs = pairs[self._on_one_level(i[pairs], side[pairs], j[pairs], along[pairs])]

        # A node meets each line only once, where that is nearest.
        pairs = pairs[np.argsort(gaps[pairs], kind="stable")]
        _, nearest = np.unique(np.c_[nodes[pairs], lines[j[pairs]]], axis=0, return_index=True)
        places: dict[frozenset[int], bool] = {}  # and whether a dead end is there
        for pair in pairs[nearest].tolist():
            if gaps[pair] <= self.no_gap:
                place = self._touch(nodes[pair], j[pair], along[pair])
            elif (i[pair], lines[j[pair]]) not in self.crossed:
                place = self._bridge_gap(i[pair], side[pair], j[pair], along[pair])
            else:  # it only overshoots
                continue
            places[place] = places.get(place, False) or self.is_dead_end[i[pair], side[pair]]
        self.count += len(places)
        self.ending_count += sum(places.values())

    def _touch(self, node: int, edge: int, share: float) -> frozenset[int]:
        """Put a node into the edge that it lies on. Returns the nodes that meet there."""
        self.cuts.append(_Cut(edge, share, node))
        if self._is_inside(edge, share):
            return frozenset([node])
        return frozenset([node, self.edges[edge, round(share)]])

    def _bridge_gap(self, own: int, side: int, edge: int, share: float) -> frozenset[int]:
        """Extend one's own edge to a place on another. Returns the two nodes that are linked."""
        node = self.edges[own, side]
        if self._is_inside(edge, share):
            other = self._new_node(edge, share)
            self.cuts.append(_Cut(edge, share, other))
        else:
            other = self.edges[edge, round(share)]
        # In the direction of the line, which may be one-way.
        self.links.append(_Link(node, other, own) if side else _Link(other, node, own))
        return frozenset([node, other])

    def _is_inside(self, edges: np.ndarray | int, shares: np.ndarray | float) -> np.ndarray:
        return np.minimum(shares, 1 - shares) * np.abs(self.spans[edges]) > self.no_gap

    def _on_one_level(
        self, i: np.ndarray, along_i: np.ndarray, j: np.ndarray, along_j: np.ndarray
    ) -> np.ndarray:
        """A bridge or a tunnel meets other lines only where it ends."""
        levels, is_structure = self.drawing.levels, self.drawing.is_structure
        are_alike = ~is_structure[i] & ~is_structure[j] & (levels[i] == levels[j])
        are_down = self._is_on_the_ground(i, along_i) & self._is_on_the_ground(j, along_j)
        are_apart = np.abs(self._height(i, along_i) - self._height(j, along_j)) > HEADROOM
        return (are_alike | are_down) & ~are_apart

    def _is_on_the_ground(self, edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
        nearer_side = (shares > 0.5).astype(int)
        is_at_line_end = self.is_line_end[edges, nearer_side] & ~self._is_inside(edges, shares)
        return is_at_line_end | (self.drawing.levels[edges] == 0)

    def _height(self, edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
        heights = self.drawing.heights
        return heights[edges, 0] * (1 - shares) + heights[edges, 1] * shares

    def _new_node(self, edge: int, share: float) -> int:
        """Three lines that cross at one place share one node."""
        point = self.starts[edge] + share * self.spans[edge]
        rounded = complex(np.round(point, 1 - int(np.log10(self.no_gap))))
        return self.new_nodes.setdefault(rounded, len(self.points) + len(self.new_nodes))

    def apply(self, network: Network) -> np.ndarray:
        """Cut and link the edges. Returns the old edge behind each new one."""
        # List every edge's stops in order, from its source over its cuts to its target.
        count = len(self.edges)
        sources = np.c_[np.arange(count), np.zeros(count), self.edges[:, 0]]
        targets = np.c_[np.arange(count), np.ones(count), self.edges[:, 1]]
        stops = np.r_[sources, np.reshape(self.cuts, (-1, 3)), targets]
        edges, shares, nodes = stops[np.lexsort((stops[:, 1], stops[:, 0]))].T
        is_a_piece = edges[1:] == edges[:-1]

        links = np.reshape(self.links, (-1, 3))
        pieces = np.c_[nodes[:-1], nodes[1:]][is_a_piece]
        network.edges = np.r_[pieces, links[:, :2]].astype(np.int64)
        old_edges = np.r_[edges[1:][is_a_piece], links[:, 2]].astype(np.int64)
        if network.climbs is not None:
            parts = np.r_[np.diff(shares)[is_a_piece], np.zeros(len(links))]
            network.climbs = network.climbs[old_edges] * parts
        if self.new_nodes:  # they come last, so that the others keep their numbers
            added = np.array([(point.real, point.imag) for point in self.new_nodes])
            network.points = np.r_[network.points, network.frame.from_plane(added)]
            network.labels = range(len(self.points) + len(added))
        return old_edges


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The cross product of vectors that are given as complex numbers."""
    return (a.conj() * b).imag
