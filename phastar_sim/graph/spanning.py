"""The minimum spanning tree of a table of distances, by SciPy."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree


def spanning_links(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link in the minimum spanning forest."""
    # Ranks give the same forest, and SciPy would take a distance of zero for no link at all.
    ranks = np.unique(distances, return_inverse=True)[1].reshape(distances.shape) + 1.0
    return minimum_spanning_tree(np.where(np.isfinite(distances), ranks, 0)).nonzero()


def spanning_cost(distances: np.ndarray) -> float:
    links = distances[spanning_links(distances)]
    return float(links.sum()) if len(links) == len(distances) - 1 else np.inf


def longest_links(distances: np.ndarray) -> np.ndarray:
    """[i, j] -> the longest link on the forest's path between them."""
    longest = distances.copy()
    for via in range(len(longest)):
        np.minimum(longest, np.maximum(longest[:, via, None], longest[via]), out=longest)
    return longest
