"""What a list of edges joins, and where it leads."""

import numpy as np
import scipy


def directed_graph(size: int, edges: np.ndarray, costs: np.ndarray) -> "scipy.sparse.csr_array":
    """For SciPy's searches. A free edge is an explicit zero."""
    return scipy.sparse.csr_array((costs, edges.T.astype(np.int32)), shape=(size, size))


def connected_parts(size: int, edges: np.ndarray) -> np.ndarray:
    """[node] -> the number of its part, from 0, whichever way the edges run."""
    graph = directed_graph(size, edges, np.ones(len(edges)))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def within_reach(graph: "scipy.sparse.csr_array", node: int, directed: bool = True) -> np.ndarray:
    """[node] -> whether a walk from this one can get there."""
    is_reached = np.zeros(graph.shape[0], bool)
    reached = scipy.sparse.csgraph.breadth_first_order(graph, node, directed, False)
    is_reached[reached] = True
    return is_reached
