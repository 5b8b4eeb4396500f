"""Points, lines and areas with their properties, as GIS formats hold them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phastar_sim.core import shapely
from phastar_sim.graph import Lines
from phastar_sim.worlds.parsing.tables import Table


@dataclass
class Shapes:
    """Lines, or points as lines of one point."""

    lines: Lines
    heights: np.ndarray  # of each point; NaN where it has none
    features: np.ndarray  # each line's row in `properties`
    properties: Table

    def __len__(self) -> int:
        return len(self.features)

    def of_features(self, rows: np.ndarray) -> "Shapes":
        """Only these features, which are in order, numbered anew."""
        kept = np.isin(self.features, rows)
        lines = self.lines.take(np.flatnonzero(kept))
        heights = self.heights[kept[self.lines.owners]]
        features = np.searchsorted(rows, self.features[kept])
        return Shapes(lines, heights, features, self.properties.take(rows))

    def alone(self) -> "Shapes":
        """Without the rows of `properties` that belong to shapes of another kind."""
        rows = self.features[np.diff(self.features, prepend=-1) > 0]
        if len(rows) == self.properties.size:
            return self
        shapes = self.of_features(rows)
        table = shapes.properties
        filled = [name for name in table.columns if not table.is_empty(name)]
        table.columns = {name: table.texts(name) for name in filled}
        return shapes


@dataclass
class Features:
    lines: Shapes
    points: Shapes
    areas: list[Any]  # shapely polygons
    area_features: Sequence[int]  # each one's row in the lines' properties
    crs: str | None

    def geometries(self, kept: np.ndarray) -> list[Any]:
        lines = self.lines.lines
        walls = shapely.linestrings(lines.points, indices=lines.owners) if len(self.lines) else []
        shapes = [*self.areas, *walls, *shapely.points(self.points.lines.points)]
        rows = [*self.area_features, *self.lines.features, *self.points.features]
        return [shape for shape, row in zip(shapes, rows, strict=True) if kept[row]]


def as_text(value: Any) -> str:
    """A property as a table's cell. Floats are spelt so that a rounded id is noticed."""
    if isinstance(value, float):
        return "" if value != value else repr(value).upper()
    return "" if value is None else str(value).strip()
