"""A table of distances between labelled nodes, as a DataFrame or a CSV file."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import write_csv
from phastar_sim.graph.labels import Label

if TYPE_CHECKING:
    import pandas


class DistanceTable:
    sources: list[Label]
    targets: list[Label]
    distances: np.ndarray

    def to_frame(self) -> pandas.DataFrame:
        """A row for each source and a column for each target."""
        import pandas

        rows = pandas.Index(self.sources, name="source", tupleize_cols=False)
        columns = pandas.Index(self.targets, name="target", tupleize_cols=False)
        return pandas.DataFrame(self.distances, rows, columns)

    def to_csv(self, path: PathLike) -> None:
        """Write the distances, with a row for each source."""
        rows = zip(self.sources, self.distances.tolist(), strict=True)
        write_csv(path, [["source", *self.targets], *([source, *row] for source, row in rows)])
