"""A network whose nodes are the vertices of lines, which join where they share one."""

import numpy as np

from phastar_sim.core.errors import PhastarError, notify
from phastar_sim.graph import attributes
from phastar_sim.graph.geography.lines import one_spelling
from phastar_sim.graph.geography.projection import Frame, frame_of
from phastar_sim.graph.network import Network
from phastar_sim.worlds.delaunay import triangulate
from phastar_sim.worlds.parsing.tables import Table
from phastar_sim.worlds.readers.conditions import NO
from phastar_sim.worlds.readers.features import Shapes
from phastar_sim.worlds.readers.joining import Drawing, join_lines
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.readers.travel import EdgeRules

BUILT = ("bridge", "tunnel")
LEVEL_NAMES = ("layer", "level", *BUILT)


def network_of_vertices(
    shapes: Shapes, travel: EdgeRules, crs: str | None, options: ReadOptions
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
        _share_out(network, travel, owners[join_lines(network, drawing, options.join)], frame)
    elif options.join is not None:
        raise PhastarError("there are no lines in it to join")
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
        rows = order[ties := np.flatnonzero(is_mixed[tie])]
        order[ties] = rows[np.lexsort([*(column[rows] for column in columns[1:]), tie[ties]])]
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


def _share_out(network: Network, travel: EdgeRules, owners: np.ndarray, frame: Frame) -> None:
    """Give each edge what its feature has, and a share of its cost by length."""
    if travel.directions is not None:
        network.directions = travel.directions[0][owners], travel.directions[1][owners]
    network.names, network.kinds, network.closed = (
        None if values is None else values[owners]
        for values in (travel.names, travel.kinds, travel.closed)
    )
    if travel.costs is not None:
        assert network.points is not None
        u, v = frame.to_plane(network.points)[network.edges.T]
        lengths = np.hypot(*(v - u).T)
        totals = np.bincount(owners, lengths)[owners]
        shares = np.divide(lengths, totals, out=np.ones(len(totals)), where=totals > 0)
        network.costs = travel.costs[owners] * shares
        if travel.costs_back is not None:
            network.costs_back = travel.costs_back[owners] * shares
