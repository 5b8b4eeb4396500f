"""Where agents can be. With a chart that is more than the true world's nodes."""

from collections.abc import Sequence
from math import inf, nan
from typing import Any, Literal, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, brief
from phastar_sim.graph.geography.projection import project
from phastar_sim.graph.labels import Cells, Label, Labels, Names, is_pair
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
        if not is_pair(label, int):
            return None
        x, y = label[0] - self.corner[0], label[1] - self.corner[1]
        return y * self.width + x if 0 <= x < self.width and 0 <= y < self.height else None


class Places(NamedTuple):
    labels: Labels | Lattice
    size: int
    xy: np.ndarray | None  # of the places, unless they are a lattice
    of_node: np.ndarray | None  # [the world's node] -> its place; None where the two are the same

    @property
    def is_lattice(self) -> bool:
        return isinstance(self.labels, Lattice)

    def position(self, place: int) -> complex:
        """NaN where there are no coordinates."""
        if isinstance(lattice := self.labels, Lattice):
            return complex(*divmod(place, lattice.width)[::-1]) * lattice.side
        return nan if self.xy is None else complex(self.xy.item(place, 0), self.xy.item(place, 1))


def places_in(world: World, chart: Chart) -> Places:
    """Raises unless the chart has all the world's nodes."""
    if chart is None:
        return Places(world.labels, len(world), world.xy, None)
    cells = world.labels
    are_grids = isinstance(cells, Cells) and isinstance(getattr(chart, "labels", None), Cells)
    if isinstance(chart, World) and not are_grids:
        return Places(chart.labels, len(chart), _on_plane_of(world, chart), _matched(world, chart))
    if not isinstance(cells, Cells):
        raise PhastarError('chart="grid" needs a world that is a grid')
    grids: list[Any] = [world, chart] if isinstance(chart, World) else [world]
    sizes = [(grid.labels.width, grid.labels.height, grid.labels.resolution or 1) for grid in grids]
    frames = ["{} × {} cells of {:g}".format(*size) for size in sizes]
    if frames[0] != frames[-1]:
        raise PhastarError(f"the chart has {frames[-1]}, but the world has {frames[0]}")
    diagonals = grids[-1].metric != "manhattan"
    lattice = Lattice(cells.width, cells.height, cells.resolution or 1.0, diagonals, cells.corner)
    return Places(lattice, cells.width * cells.height, None, cells.places)


def _matched(world: World, chart: World) -> np.ndarray:
    if world.labels == chart.labels:
        return np.arange(len(world))
    labels = world.labels.of(range(len(world)))
    places = [chart.labels.find(label) for label in labels]
    if None in places:
        missing = brief(labels[places.index(None)])
        raise PhastarError(f"the chart does not cover the world: it lacks the node {missing}")
    if isinstance(world.labels, Names) and world.labels.names == range(len(world)):
        _check_numbering(world, chart, places)
    return np.array(places, np.int64)


def _check_numbering(world: World, chart: World, places: list[Any]) -> None:
    """A GIS file's vertices are numbered as they appear, so leaving out a line renumbers them."""
    if world.xy is not None and (charted := _on_plane_of(world, chart)) is not None:
        gaps = np.hypot(*(charted[places] - world.xy).T)
        if world.source and chart.source and gaps.max() > 1e-4 * np.ptp(charted, axis=0).max():
            raise PhastarError(
                f"the chart numbers its nodes otherwise than the world: node {gaps.argmax()} lies "
                "elsewhere on it. Load the whole map once, and close edges with close_where"
            )


def _on_plane_of(world: World, chart: World) -> np.ndarray | None:
    """The world's obstacles lie on its own plane, so the chart's nodes must too."""
    if world.centre in (None, chart.centre) or chart.lonlat is None:
        return chart.xy
    return project(chart.lonlat, world.centre)


def uncovered(ends: list[Any], true: float, charted: float) -> PhastarError:
    dearer = f"costs {true:.10g}, but is charted at {charted:.10g}"
    fault = "is not on it" if charted == inf else dearer
    edge = "the edge from {!r} to {!r}".format(*ends)
    return PhastarError(f"the chart does not cover the world: {edge} {fault}")
