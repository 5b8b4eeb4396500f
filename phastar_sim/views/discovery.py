"""When each place and each edge became known."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.checks.chart_evidence import ChartedEdges
from phastar_sim.records.results import Run
from phastar_sim.views.ground import Grid, Ground
from phastar_sim.views.style import WALL
from phastar_sim.views.tracks import Track


class Edges(NamedTuple):
    """In the order in which they were found. With a chart, those never found come last."""

    ends: np.ndarray
    found: np.ndarray
    costs: np.ndarray  # infinite for a closure
    charted: np.ndarray

    def where(self, kept: np.ndarray) -> "Edges":
        return Edges(*(column[kept] for column in self))

    def in_order(self) -> "Edges":
        return self.where(np.argsort(self.found, kind="stable"))


NO_EDGES = Edges(np.zeros((0, 2), np.int64), *np.zeros((3, 0)))


def first_seen(run: Run, ground: Ground, tracks: Sequence[Track]) -> np.ndarray:
    """[place] -> when it was first seen."""
    seen = np.full(len(ground.xy), inf)
    if run.chart is None and not any(track.reach for track in tracks):
        for track in tracks:
            made = track.arrives <= track.until
            np.minimum.at(seen, track.places[1:][made], track.arrives[made])
            seen[track.places[0]] = 0.0
        return seen
    from phastar_sim.checks.sight import seen_times  # only now, as it loads the compiler

    return seen_times(run)


def edges_without_a_chart(ground: Ground, seen: np.ndarray) -> Edges:
    ends, costs = ground.places[ground.world.edges], ground.world.costs
    edges = Edges(ends, seen[ends].min(axis=1), costs, costs)
    return edges.where(edges.found < inf).in_order()


def edges_of_a_chart(chart: ChartedEdges, seen: np.ndarray) -> Edges:
    ends = np.c_[chart.u, chart.v]
    return Edges(ends, seen[ends].min(axis=1), chart.true, chart.charted).in_order()


def edges_unlike_their_cells(chart: ChartedEdges, seen: np.ndarray) -> Edges:
    """Water, obstacles and closures take away edges between cells that are open ground."""
    assert chart.cells is not None
    expected = chart.charted * (chart.cells[chart.u] + chart.cells[chart.v]) / 2
    if chart.corners_block:
        expected[np.isinf(chart.cells)[chart.needs[2:]].any(axis=0)] = inf
    odd = chart.true > expected * (1 + 1e-12)
    ends, found = chart.needs[:2, odd].T, seen[chart.needs[:, odd]].max(axis=0)
    return Edges(ends, found, chart.true[odd], expected[odd]).in_order()


def sighted_along(edges: Edges, seen: np.ndarray) -> np.ndarray:
    """A place is known of once an open edge to it has been found."""
    sighted, passable = seen.copy(), edges.where(edges.costs < inf)
    np.minimum.at(sighted, passable.ends.ravel(), passable.found.repeat(2))
    return sighted


def first_seen_beside(grid: Grid, seen: np.ndarray, diagonals: bool) -> np.ndarray:
    """For each cell, when it or a cell beside it was first seen to be open ground."""
    open_ground = np.where(grid.shades == WALL, inf, seen).reshape(grid.height, grid.width)
    padded, earliest = np.pad(open_ground, 1, constant_values=inf), open_ground
    for row, column in np.ndindex(3, 3):
        if diagonals or 1 in (row, column):
            shifted = padded[row : row + grid.height, column : column + grid.width]
            np.minimum(earliest, shifted, out=earliest)
    return np.minimum(earliest.ravel(), seen)
