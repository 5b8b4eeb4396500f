"""Points, lines and areas with their properties, as GIS formats hold them."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
import shapely

from phastar_sim.graph.arrays import rows_of
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines

if TYPE_CHECKING:
    import pyproj


@dataclass
class Shapes:
    """Lines, or points as lines of one point. A feature may have several."""

    lines: Lines
    heights: np.ndarray  # of each point; NaN where it has none
    features: np.ndarray  # each line's row in `properties`, in order
    properties: Table
    junctions: np.ndarray | None = None  # a code for each point, if the format says which are one

    def __len__(self) -> int:
        return len(self.features)

    def of_features(self, rows: np.ndarray) -> "Shapes":
        """Only these features, which are in order, numbered anew."""
        kept = np.isin(self.features, rows)
        lines = self.lines.take(np.flatnonzero(kept))
        kept_points = kept[self.lines.owners]
        junctions = rows_of(self.junctions, kept_points)
        features = np.searchsorted(rows, self.features[kept])
        return Shapes(
            lines, self.heights[kept_points], features, self.properties.take(rows), junctions
        )

    def with_own_properties(self) -> "Shapes":
        """Without the rows and columns of `properties` that belong to shapes of another kind."""
        rows = self.features[np.diff(self.features, prepend=-1) > 0]
        if len(rows) == self.properties.size:
            return self
        shapes = self.of_features(rows)
        table = shapes.properties
        return replace(shapes, properties=table.without(set(filter(table.is_empty, table.columns))))


@dataclass
class Features:
    lines: Shapes
    points: Shapes
    areas: list[shapely.Polygon]
    area_features: Sequence[int]  # each area's row in `properties`
    crs: str | None

    @property
    def properties(self) -> Table:
        """A row for each feature, of whatever kind."""
        return self.lines.properties

    def with_outlines(self, is_wanted: np.ndarray) -> "Features":
        """The areas of some of the features turn into lines."""
        is_chosen = is_wanted[self.area_features]
        if not is_chosen.any():
            return self
        chosen = list(compress(self.areas, is_chosen))
        rings, owners = shapely.get_rings(chosen, return_index=True)
        points = shapely.get_coordinates(rings)
        old = self.lines
        sizes = np.r_[old.lines.sizes, shapely.get_num_coordinates(rings)]
        lines = Lines.of(sizes, np.r_[old.lines.points, points])
        features = np.r_[old.features, np.compress(is_chosen, self.area_features)[owners]]
        heights = np.r_[old.heights, np.full(len(points), np.nan)]
        order = np.argsort(features, kind="stable")
        order_of_points = np.argsort(features[lines.owners], kind="stable")
        return replace(
            self,
            lines=Shapes(
                lines.take(order), heights[order_of_points], features[order], old.properties
            ),
            areas=list(compress(self.areas, ~is_chosen)),
            area_features=list(compress(self.area_features, ~is_chosen)),
        )

    def geometries(self, is_wanted: np.ndarray) -> list[shapely.Geometry]:
        """The shapes of some of the features."""
        lines = self.lines.lines
        walls = shapely.linestrings(lines.points, indices=lines.owners) if len(self.lines) else []
        shapes = [*self.areas, *walls, *shapely.points(self.points.lines.points)]
        rows = [*self.area_features, *self.lines.features, *self.points.features]
        return [shape for shape, row in zip(shapes, rows, strict=True) if is_wanted[row]]


@runtime_checkable
class GeoFrame(Protocol):
    """A GeoPandas frame or series."""

    @property
    def crs(self) -> "pyproj.CRS | None": ...

    @property
    def geometry(self) -> Iterable[shapely.Geometry | None]: ...

    def __len__(self) -> int: ...

    def __getitem__(self, name: Hashable) -> Iterable[object]: ...
