"""A table of distances between nodes: as a DataFrame or a CSV file, and its spanning tree."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import write_csv
from phastar_sim.graph.labels import Label

if TYPE_CHECKING:
    import pandas as pd


class DistanceTable:
    """What the result of a survey and that of a search on a known map have in common."""

    sources: list[Label]
    targets: list[Label]
    distances: np.ndarray

    def _headings(self, nodes: list[Label]) -> list[Label]:
        return nodes

    def to_frame(self) -> "pd.DataFrame":
        """The distances, with a row for each source and a column for each target.

        Examples:
            >>> ps.survey(ps.grid(5, 1), [(0, 0)], [(2, 0), (4, 0)]).to_frame().shape
            (1, 2)
        """
        import pandas as pd

        rows = pd.Index(self._headings(self.sources), name="source", tupleize_cols=False)
        columns = pd.Index(self._headings(self.targets), name="target", tupleize_cols=False)
        return pd.DataFrame(self.distances, rows, columns)

    def to_csv(self, path: PathLike) -> None:
        """Write the distances to the file `path`, with a row for each source.

        Examples:
            >>> ps.survey(ps.grid(5, 1), [(0, 0)], [(4, 0)]).to_csv("distances.csv")
        """
        header = ["source", *self._headings(self.targets)]
        rows = zip(self._headings(self.sources), self.distances.tolist(), strict=True)
        write_csv(path, [header, *([source, *distances] for source, distances in rows)])


def spanning_links(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link in the minimum spanning forest."""
    # Ranks give the same forest, and SciPy would take a distance of zero for no link at all.
    ranks = np.unique(distances, return_inverse=True)[1].reshape(distances.shape) + 1.0
    return scipy.sparse.csgraph.minimum_spanning_tree(
        np.where(np.isfinite(distances), ranks, 0)
    ).nonzero()


def spanning_cost(distances: np.ndarray) -> float:
    links = distances[spanning_links(distances)]
    return float(links.sum()) if len(links) == len(distances) - 1 else np.inf
