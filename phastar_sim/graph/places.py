"""Where agents can be. With a chart that is more than the true world's nodes."""

from collections.abc import Sequence
from math import inf, nan
from typing import Literal, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.geography.projection import project
from phastar_sim.graph.labels import Cells, Label, Labels, Names, is_cell
from phastar_sim.graph.road_rules import check_turns
from phastar_sim.graph.world import World

Chart = World | Literal["grid"] | None

# A place exactly at a sensor's range is seen, however the distance is rounded.
RANGE_MARGIN = 1 + 1e-9
NEIGHBOURING = 1.5  # the range, in cells, that takes in the eight around


def radio_reach(radio_range: float) -> float:
    """Agents that pass through one point are linked there, however their positions are rounded."""
    return radio_range * RANGE_MARGIN + 1e-9


class Lattice(NamedTuple):
    """Every cell of a grid, walls included. Its places are numbered row by row."""

    width: int
    height: int
    side: float
    diagonals: bool
    corner: tuple[int, int] = (0, 0)  # the name of place 0

    @property
    def metric(self) -> str:
        return "octile" if self.diagonals else "manhattan"

    def of(self, nodes: Sequence[int]) -> list[Label]:
        left, top = self.corner
        return [(left + node % self.width, top + node // self.width) for node in nodes]

    def find(self, label: Label) -> int | None:
        if not is_cell(label):
            return None
        x, y = label[0] - self.corner[0], label[1] - self.corner[1]
        return y * self.width + x if 0 <= x < self.width and 0 <= y < self.height else None


class Places(NamedTuple):
    """The places of a run: the chart's nodes or a grid's cells, or else the world's own nodes."""

    labels: Labels | Lattice
    size: int
    xy: np.ndarray | None  # of the places, unless they are a lattice
    of_node: np.ndarray | None  # [the world's node] -> its place; None where the two are the same

    @property
    def is_lattice(self) -> bool:
        return isinstance(self.labels, Lattice)

    def at(self, nodes: Sequence[int]) -> list[int]:
        """The places of some of the world's nodes."""
        return list(nodes) if self.of_node is None else self.of_node[list(nodes)].tolist()

    def position(self, place: int) -> complex:
        """Where a place is; NaN if there are no coordinates."""
        if isinstance(self.labels, Lattice):
            y, x = divmod(place, self.labels.width)
            return complex(x, y) * self.labels.side
        return nan if self.xy is None else complex(self.xy.item(place, 0), self.xy.item(place, 1))


def places_in(world: World, chart: Chart) -> Places:
    """Raises unless the chart has all the world's nodes."""
    if chart is None:
        return Places(world.labels, len(world), world.xy, None)
    cells = world.labels
    if isinstance(chart, World):
        if not (isinstance(cells, Cells) and isinstance(chart.labels, Cells)):
            xy = _on_plane_of(world, chart)
            place_of = _matched(world, chart)
            check_turns(world, chart, place_of)
            return Places(chart.labels, len(chart), xy, place_of)
        charted, true = _size_text(chart.labels), _size_text(cells)
        if charted != true:
            raise PhastarError(f"the chart has {charted}, but the world has {true}")
    if not isinstance(cells, Cells):
        raise PhastarError('chart="grid" needs a world that is a grid')
    metric = chart.metric if isinstance(chart, World) else world.metric
    side = cells.resolution or 1.0
    lattice = Lattice(cells.width, cells.height, side, metric != "manhattan", cells.corner)
    return Places(lattice, cells.width * cells.height, None, cells.places)


def _size_text(cells: Cells) -> str:
    return f"{cells.width} × {cells.height} cells of {cells.resolution or 1:g}"


def _matched(world: World, chart: World) -> np.ndarray:
    """[the world's node] -> the chart's."""
    if world.labels == chart.labels:
        return np.arange(len(world))
    labels = world.labels.of(range(len(world)))
    found = [chart.labels.find(label) for label in labels]
    if None in found:
        missing = brief(labels[found.index(None)])
        raise PhastarError(f"the chart does not cover the world: it lacks the node {missing}")
    places = np.array(found, np.int64)
    are_vertices = isinstance(world.labels, Names) and world.labels.names == range(len(world))
    if are_vertices and isinstance(chart.labels, Names):
        _check_numbering(world, chart, places)
    return places


def _check_numbering(world: World, chart: World, places: np.ndarray) -> None:
    """A GIS file's vertices are numbered as they appear, so leaving out a line renumbers them."""
    charted = _on_plane_of(world, chart)
    if world.xy is None or charted is None:
        return
    gaps = np.hypot(*(charted[places] - world.xy).T)
    if gaps.max() > 1e-4 * np.ptp(charted, axis=0).max():
        raise PhastarError(
            f"the chart numbers its nodes otherwise than the world: node {gaps.argmax()} lies "
            "elsewhere on it. Load the whole map once, and close edges with close_where"
        )


def _on_plane_of(world: World, chart: World) -> np.ndarray | None:
    """The world's obstacles lie on its own plane, so the chart's nodes must too."""
    if world.centre in (None, chart.centre) or chart.lonlat is None:
        return chart.xy
    return project(chart.lonlat, world.centre)


def uncovered(ends: Sequence[Label], true: float, charted: float) -> PhastarError:
    """The error for an edge that is cheaper than its chart has it, or not on the chart."""
    edge = "the edge from {!r} to {!r}".format(*ends)
    if charted == inf:
        fault = "is not on it"
    else:
        fault = f"costs {true:.10g}, but is charted at {charted:.10g}"
    return PhastarError(f"the chart does not cover the world: {edge} {fault}")
