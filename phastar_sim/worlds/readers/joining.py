"""Lines that touch or cross with no shared vertex: counted, or with the option `join` joined."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import notify
from phastar_sim.core.libraries import shapely
from phastar_sim.graph.network import Network

TOUCHING, NEARLY = 0.001, 0.2  # metres: no gap at all, and one that is probably a slip of the pen
HEADROOM = 1.0  # lines whose heights differ by more pass over one another
MOST_CHECKED = 200_000  # edges, around the middle of the map, unless they are to be joined


class Drawing(NamedTuple):
    """What is known of each edge's line."""

    lines: np.ndarray  # its number
    levels: np.ndarray  # a code; 0 on the ground
    is_spared: np.ndarray  # it is tagged as a bridge or a tunnel
    heights: np.ndarray  # at the edge's two ends; NaN if it has none


def join_lines(network: Network, drawing: Drawing, distance: float | None) -> np.ndarray:
    """Changes the network if there is a distance. Returns the old edge behind each new one."""
    assert network.points is not None
    points = network.frame.to_plane(network.points) @ (1, 1j)
    rows, is_placed = np.arange(len(network.edges)), network.frame.system is not None
    exact = TOUCHING if is_placed else 1e-9 * np.abs(points).max()
    checked, reach = rows, max(exact, NEARLY * is_placed if distance is None else distance)
    if distance is None and len(rows) > MOST_CHECKED:
        away = np.abs(points[network.edges[:, 0]] - points.mean())
        checked = np.argpartition(away, MOST_CHECKED)[:MOST_CHECKED]
    meetings = _Meetings(points, network.edges, drawing, exact)
    meetings.find(checked, reach)
    if distance is None:
        if meetings.count:
            part = f" among the {len(checked):,} edges that were checked" * (checked is not rows)
            notify(
                f"at {meetings.count:,} places{part}, lines touch or cross with no shared vertex, "
                "so no route turns there; the option join, such as 0.5, joins them"
            )
        return rows
    notify(f"join has joined lines at {meetings.count:,} places")
    return meetings.apply(network)


class _Meetings:
    """Points are complex numbers, and a place on an edge is the share of the way along it."""

    def __init__(self, points: np.ndarray, edges: np.ndarray, drawing: Drawing, exact: float):
        self.points, self.edges, self.drawing, self.exact = points, edges, drawing, exact
        self.starts, self.spans = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
        changes = np.diff(drawing.lines, prepend=-1, append=-1) != 0
        self.is_line_end = np.column_stack([changes[:-1], changes[1:]])
        self.cuts: list[tuple[int, float, int]] = []  # an edge, a place on it, and a node for it
        self.links: list[tuple[int, int, int]] = []  # a new edge, and the edge that it extends
        self.added: dict[complex, int] = {}
        self.crossed: set[tuple[int, int]] = set()  # an edge, and a line that it crosses
        self.count = 0

    def find(self, rows: np.ndarray, reach: float) -> None:
        is_loose = np.bincount(self.edges.ravel())[self.edges] == 1
        ends, margins = self.points[self.edges[rows]], np.where(is_loose[rows], reach, self.exact)
        low = [(axis - margins).min(axis=1) for axis in (ends.real, ends.imag)]
        high = [(axis + margins).max(axis=1) for axis in (ends.real, ends.imag)]
        boxes = shapely.box(*low, *high)
        i, j = rows[shapely.STRtree(boxes).query(boxes)]
        (u, v), (p, q) = self.edges[i].T, self.edges[j].T
        are_apart = (u != p) & (u != q) & (v != p) & (v != q) & (p != q)
        i, j = i[are_apart], j[are_apart]
        self._crossings(i[i < j], j[i < j])
        self._contacts(np.r_[i, i], np.repeat([0, 1], len(i)), np.r_[j, j], is_loose, reach)

    def _crossings(self, i: np.ndarray, j: np.ndarray) -> None:
        offsets, spans = self.starts[j] - self.starts[i], self.spans
        with np.errstate(all="ignore"):  # parallel edges give NaN, which is inside neither
            s, t = (_cross(offsets, spans[k]) / _cross(spans[i], spans[j]) for k in (j, i))
            meet = self._is_inside(i, s) & self._is_inside(j, t) & self._on_a_level(i, s, j, t)
        for first, here, second, there in zip(i[meet], s[meet], j[meet], t[meet], strict=True):
            node = self._new_node(first, here)
            self.cuts += [(first, here, node), (second, there, node)]
            lines = self.drawing.lines
            self.crossed |= {(first, lines[second]), (second, lines[first])}
        self.count += len(self.added)

    def _contacts(
        self, i: np.ndarray, side: np.ndarray, j: np.ndarray, is_loose: np.ndarray, reach: float
    ) -> None:
        """Vertices that lie on another edge, and loose ends that lie near another line."""
        nodes, lines = self.edges[i, side], self.drawing.lines
        offsets = self.points[nodes] - self.starts[j]
        with np.errstate(all="ignore"):  # an edge may climb straight up
            t = np.clip(np.nan_to_num((offsets / self.spans[j]).real), 0, 1)
        gaps = np.abs(offsets - t * self.spans[j])
        is_in_reach = is_loose[i, side] & (gaps <= reach) & (lines[i] != lines[j])
        is_near = (gaps <= self.exact) | is_in_reach
        rows = np.flatnonzero(is_near)
        rows = rows[self._on_a_level(i[rows], side[rows], j[rows], t[rows])]
        rows = rows[np.argsort(gaps[rows], kind="stable")]
        nearest = np.unique(np.c_[nodes[rows], lines[j[rows]]], axis=0, return_index=True)[1]
        places = set()
        for row in rows[nearest].tolist():
            node, other = nodes[row], self.edges[j[row], round(t[row])]
            is_inside = self._is_inside(j[row], t[row])
            if gaps[row] <= self.exact:
                self.cuts.append((j[row], t[row], node))
                other = node if is_inside else other
            elif (i[row], lines[j[row]]) in self.crossed:  # it overshoots
                continue
            else:
                if is_inside:
                    self.cuts.append((j[row], t[row], other := self._new_node(j[row], t[row])))
                # In the direction of the line, which may be one-way.
                self.links.append((node, other, i[row]) if side[row] else (other, node, i[row]))
            places.add(frozenset((node, other)))
        self.count += len(places)

    def _is_inside(self, edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return np.minimum(shares, 1 - shares) * np.abs(self.spans[edges]) > self.exact

    def _on_a_level(self, i: np.ndarray, s: np.ndarray, j: np.ndarray, t: np.ndarray) -> np.ndarray:
        """A bridge or a tunnel meets other lines only where it ends."""
        _, levels, is_spared, heights = self.drawing
        differ, meet, z = is_spared[i] | is_spared[j] | (levels[i] != levels[j]), True, []
        for edges, shares in (i, s), (j, t):
            is_inside = self._is_inside(edges, shares)
            at_its_end = self.is_line_end[edges, (shares > 0.5) * 1] & ~is_inside
            meet = meet & (at_its_end | (levels[edges] == 0) | ~differ)
            z.append(heights[edges, 0] * (1 - shares) + heights[edges, 1] * shares)
        return meet & ~(np.abs(z[0] - z[1]) > HEADROOM)

    def _new_node(self, edge: int, share: float) -> int:
        """Three lines that cross at one place share one."""
        point = self.starts[edge] + share * self.spans[edge]
        rounded = np.round(point, 1 - int(np.log10(self.exact)))
        return self.added.setdefault(complex(rounded), len(self.points) + len(self.added))

    def apply(self, network: Network) -> np.ndarray:
        """The new nodes come last, so that the others keep their numbers."""
        every = np.arange(len(self.edges))
        first, last = (np.c_[every, every * 0 + side, self.edges[:, side]] for side in (0, 1))
        stops = np.r_[first, np.reshape(self.cuts, (-1, 3)), last]
        rows, shares, nodes = stops[np.lexsort((stops[:, 1], stops[:, 0]))].T
        same, links = rows[1:] == rows[:-1], np.reshape(self.links, (-1, 3))
        network.edges = np.r_[np.c_[nodes[:-1], nodes[1:]][same], links[:, :2]].astype(np.int64)
        rows = np.r_[rows[1:][same], links[:, 2]].astype(np.int64)
        if network.climbs is not None:
            network.climbs = network.climbs[rows] * np.r_[np.diff(shares)[same], links[:, 2] * 0]
        if self.added:
            added = np.array(list(self.added)).view(float).reshape(-1, 2)
            network.points = np.r_[network.points, network.frame.from_plane(added)]
            network.labels = range(len(network.points))
        return rows


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.imag - a.imag * b.real
