"""A network whose nodes are the vertices of lines, which join where they share one."""

import numpy as np

from phastar_sim.core import headings
from phastar_sim.core.errors import notify
from phastar_sim.graph.attributes import counted_climbs
from phastar_sim.graph.date_line import one_spelling
from phastar_sim.graph.network import Network
from phastar_sim.graph.projection import Frame, frame_of
from phastar_sim.worlds.delaunay import triangulate
from phastar_sim.worlds.readers.features import Shapes
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import NO, Travel

LEVEL_NAMES = ("layer", "level", "bridge", "tunnel")


def network_of_vertices(
    shapes: Shapes, travel: Travel, crs: str | None, options: ReadOptions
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
        network.edges, network.ways = triangulate(frame.to_plane(positions[first])), (True, True)
        heights = tuple(shapes.heights[first][network.edges.T])
    if travel.costs is None:
        climbs = np.nan_to_num(heights[1] - heights[0]) * frame.unit
        network.climbs = counted_climbs(climbs, options.heights)
    if len(steps):
        _share_out(network, travel, shapes.features[shapes.lines.owners[steps]], frame)
    return network, nodes


def numbered(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers the different rows as they appear. Returns the numbers, and each one's first row."""
    order = np.argsort(columns[0])
    same = [column[order[1:]] == column[order[:-1]] for column in columns]
    # Only rows that tie in the first column, and differ in another, need sorting further.
    if (mixed := same[0] & ~np.logical_and.reduce(same)).any():
        tie = np.cumsum(np.r_[False, ~same[0]])
        is_mixed = np.zeros(tie[-1] + 1, bool)
        is_mixed[tie[1:][mixed]] = True
        rows = order[places := np.flatnonzero(is_mixed[tie])]
        order[places] = rows[np.lexsort([*(column[rows] for column in columns[1:]), tie[places]])]
        same = [column[order[1:]] == column[order[:-1]] for column in columns]
    is_new = np.r_[True, ~np.logical_and.reduce(same)]
    first = np.minimum.reduceat(order, np.flatnonzero(is_new))
    is_first = np.zeros(len(order), bool)
    is_first[first] = True
    numbers = np.empty(len(order), np.int64)
    numbers[order] = (np.cumsum(is_first) - 1)[first][np.cumsum(is_new) - 1]
    return numbers, np.flatnonzero(is_first)


def _by_height(
    shapes: Shapes, nodes: np.ndarray, first: np.ndarray, heights: bool | None
) -> tuple[np.ndarray, np.ndarray]:
    """Lines that pass over one another: kept apart if `heights` asks for it, or else counted."""
    levels = _levels(shapes, nodes)
    if np.isnan(shapes.heights).all() and not levels.any():
        return nodes, first
    # A vertex without a height is on the ground: as low as any other at its place.
    lowest = np.full(len(first), np.inf)
    np.fmin.at(lowest, nodes, shapes.heights)
    apart = numbered(
        nodes, np.where(np.isnan(shapes.heights), lowest[nodes], shapes.heights), levels
    )
    if heights:
        return apart
    if count := int((np.bincount(nodes[apart[1]]) > 1).sum()):
        notify(
            f"at {count:,} places, lines are joined though their heights or levels differ, "
            "as at a bridge; the option heights keeps them apart"
        )
    return nodes, first


def _levels(shapes: Shapes, nodes: np.ndarray) -> np.ndarray:
    """A code for the level of each point. Where a line ends, as a bridge does, levels meet."""
    table, lines = shapes.properties, shapes.lines
    if not (names := headings.usual(LEVEL_NAMES, table.columns)):
        return np.zeros(len(nodes), int)
    codes: dict[tuple[str, ...], int] = {}
    # QGIS has a `layer` too, with the name of the file that a line came from.
    columns = [[_level(name, text.lower()) for text in table.texts(name)] for name in names]
    levels = np.array([codes.setdefault(row, len(codes)) for row in zip(*columns, strict=True)])
    is_end = np.isin(nodes, nodes[np.r_[lines.starts[:-1], lines.starts[1:] - 1]])
    return np.where(is_end, 0, levels[shapes.features[lines.owners]])


def _level(name: str, word: str) -> str:
    is_number = word.lstrip("-").replace(".", "").isdigit()
    return word if word not in NO and (is_number or name.lower() in ("bridge", "tunnel")) else ""


def _share_out(network: Network, travel: Travel, owners: np.ndarray, frame: Frame) -> None:
    """Give each edge what its feature has, and a share of its cost by length."""
    if travel.ways is not None:
        network.ways = travel.ways[0][owners], travel.ways[1][owners]
    if travel.names is not None:
        network.names = travel.names[owners]
    if travel.costs is not None:
        assert network.points is not None
        u, v = frame.to_plane(network.points)[network.edges.T]
        lengths = np.hypot(*(v - u).T)
        whole = np.bincount(owners, lengths)[owners]
        shares = np.divide(lengths, whole, out=np.ones(len(whole)), where=whole > 0)
        network.costs = travel.costs[owners] * shares
        if travel.costs_back is not None:
            network.costs_back = travel.costs_back[owners] * shares
