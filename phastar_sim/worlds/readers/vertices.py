"""A network whose nodes are the vertices of lines, which join where they share one. Lines that
touch or cross with no shared vertex are counted, or with the option `join` joined."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, notify, shapely
from phastar_sim.graph import Network, attributes, frame_of, one_spelling
from phastar_sim.worlds.generators import triangulate
from phastar_sim.worlds.parsing.tables import NO, Table
from phastar_sim.worlds.readers.features import Shapes
from phastar_sim.worlds.readers.options import ReadOptions

BUILT = ("bridge", "tunnel")
LEVEL_NAMES = ("layer", "level", *BUILT)
TOUCHING, NEARLY = 0.001, 0.2  # metres: no gap at all, and one that is probably a slip of the pen
HEADROOM = 1.0  # lines whose heights differ by more pass over one another
MOST_CHECKED = 200_000  # edges, around the middle of the map, unless they are to be joined


def network_of_vertices(
    shapes: Shapes, travel: Network, crs: str | None, options: ReadOptions
) -> tuple[Network, np.ndarray]:
    """Also returns the node at each of the shapes' points. Points alone are triangulated."""
    positions = shapes.lines.points
    nodes, first = numbered(*positions.T)
    frame = frame_of(positions[first], crs)
    if frame.in_degrees and (np.abs(positions[first]) >= (180, 90)).any():
        nodes, first = numbered(*one_spelling(positions).T)
    if options.heights is not False:
        nodes, first = _by_height(shapes, nodes, first, options.heights)
    network = Network(range(len(first)), nodes, points=positions[first], frame=frame)
    if len(steps := shapes.lines.steps()):
        network.edges = np.column_stack([nodes[steps], nodes[steps + 1]])
        heights = shapes.heights[steps], shapes.heights[steps + 1]
    else:
        network.edges = triangulate(frame.to_plane(positions[first]))
        network.directions = True, True
        heights = tuple(shapes.heights[first][network.edges.T])
    if travel.costs is None:
        climbs = np.nan_to_num(heights[1] - heights[0]) * frame.unit
        network.climbs = attributes.counted_climbs(climbs, options.heights)
    if len(steps):
        owners = shapes.features[lines := shapes.lines.owners[steps]]
        levels, is_spared = _levels(shapes.properties)
        drawing = Drawing(lines, levels[owners], is_spared[owners], np.column_stack(heights))
        _share_out(network, travel, owners[join_lines(network, drawing, options.join)])
    elif options.join is not None:
        raise PhastarError("there are no lines in it to join")
    return network, nodes


def numbered(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers the different rows as they appear. Returns the numbers, and each one's first row."""
    keys = np.unique(columns[0], return_inverse=True)[1]
    for column in columns[1:]:
        values, codes = np.unique(column, return_inverse=True)
        keys = np.unique(keys * len(values) + codes, return_inverse=True)[1]
    first = np.full(keys.max() + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    return np.argsort(np.argsort(first))[keys], np.sort(first)


def _by_height(
    shapes: Shapes, nodes: np.ndarray, first: np.ndarray, heights: bool | None
) -> tuple[np.ndarray, np.ndarray]:
    """Lines that pass over one another: kept apart if `heights` asks for it, or else counted."""
    lines, levels = shapes.lines, _levels(shapes.properties)[0]
    if levels.any():  # where a line ends, as a bridge does, levels meet
        is_end = np.isin(nodes, nodes[np.r_[lines.starts[:-1], lines.starts[1:] - 1]])
        levels = np.where(is_end, 0, levels[shapes.features[lines.owners]])
    else:
        levels = np.zeros(len(nodes), int)
    if np.isnan(shapes.heights).all() and not levels.any():
        return nodes, first
    # A vertex without a height is on the ground: as low as any other at its place.
    lowest = np.full(len(first), np.inf)
    np.fmin.at(lowest, nodes, shapes.heights)
    filled = np.where(np.isnan(shapes.heights), lowest[nodes], shapes.heights)
    apart = numbered(nodes, filled, levels)
    if heights:
        return apart
    if count := int((np.bincount(nodes[apart[1]]) > 1).sum()):
        notify(
            f"at {count:,} places, lines are joined though their heights or levels differ, "
            "as at a bridge; the option heights keeps them apart"
        )
    return nodes, first


def _levels(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """A code for each feature's level, 0 on the ground; and whether it is a bridge or a tunnel."""
    if not (names := attributes.usual(LEVEL_NAMES, table.columns)):
        return np.zeros(table.size, int), np.zeros(table.size, bool)
    # QGIS has a `layer` too, with the name of the file that a line came from.
    columns = {name: [_level(name, text.lower()) for text in table.texts(name)] for name in names}
    codes = {("",) * len(names): 0}
    levels = [codes.setdefault(row, len(codes)) for row in zip(*columns.values(), strict=True)]
    built = [np.array(columns[name], object) != "" for name in attributes.usual(BUILT, names)]
    return np.array(levels, int), np.any([np.zeros(table.size, bool), *built], axis=0)


def _level(name: str, word: str) -> str:
    is_number = word.lstrip("-").replace(".", "").isdigit()
    is_empty = word in (*NO, "none", "null", "nan")
    return word if not is_empty and (is_number or name.lower() in BUILT) else ""


def _share_out(network: Network, travel: Network, owners: np.ndarray) -> None:
    """Give each edge what its feature has, and a share of its cost by length."""
    if travel.directions is not None:
        network.directions = travel.directions[0][owners], travel.directions[1][owners]
    network.names, network.kinds, network.closed = (
        None if values is None else values[owners]
        for values in (travel.names, travel.kinds, travel.closed)
    )
    if travel.costs is not None:
        u, v = network.frame.to_plane(network.points)[network.edges.T]
        lengths = np.hypot(*(v - u).T)
        totals = np.bincount(owners, lengths)[owners]
        shares = np.divide(lengths, totals, out=np.ones(len(totals)), where=totals > 0)
        network.costs, network.are_risks = travel.costs[owners] * shares, travel.are_risks
        if travel.costs_back is not None:
            network.costs_back = travel.costs_back[owners] * shares


class Drawing(NamedTuple):
    """What is known of each edge's line."""

    lines: np.ndarray  # its number
    levels: np.ndarray  # a code; 0 on the ground
    is_spared: np.ndarray  # it is tagged as a bridge or a tunnel
    heights: np.ndarray  # at the edge's two ends; NaN if it has none


def join_lines(network: Network, drawing: Drawing, distance: float | None) -> np.ndarray:
    """Changes the network if there is a distance. Returns the old edge behind each new one."""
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
        cross = (spans[i].conj() * spans[j]).imag
        with np.errstate(all="ignore"):  # parallel edges give NaN, which is inside neither
            s, t = ((offsets.conj() * spans[k]).imag / cross for k in (j, i))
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
