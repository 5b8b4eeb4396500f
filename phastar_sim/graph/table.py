"""A table of distances between nodes: as a DataFrame or a CSV file, and its spanning tree."""

import numpy as np

from phastar_sim.core import PathLike, csgraph, pandas, write_csv
from phastar_sim.graph.labels import Label


class DistanceTable:
    sources: list[Label]
    targets: list[Label]
    distances: np.ndarray

    def _headings(self, nodes: list[Label]) -> list[Label]:
        return nodes

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each source and a column for each target."""
        rows = pandas.Index(self._headings(self.sources), name="source", tupleize_cols=False)
        columns = pandas.Index(self._headings(self.targets), name="target", tupleize_cols=False)
        return pandas.DataFrame(self.distances, rows, columns)

    def to_csv(self, path: PathLike) -> None:
        """Write the distances, with a row for each source."""
        sources, targets = map(self._headings, (self.sources, self.targets))
        rows = zip(sources, self.distances.tolist(), strict=True)
        write_csv(path, [["source", *targets], *([source, *row] for source, row in rows)])


def spanning_links(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link in the minimum spanning forest."""
    # Ranks give the same forest, and SciPy would take a distance of zero for no link at all.
    ranks = np.unique(distances, return_inverse=True)[1].reshape(distances.shape) + 1.0
    return csgraph.minimum_spanning_tree(np.where(np.isfinite(distances), ranks, 0)).nonzero()


def spanning_cost(distances: np.ndarray) -> float:
    links = distances[spanning_links(distances)]
    return float(links.sum()) if len(links) == len(distances) - 1 else np.inf
