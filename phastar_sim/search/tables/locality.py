"""Numbers a large graph's nodes so that neighbours lie close in memory, which speeds up search."""

import numpy as np

from phastar_sim.graph.arrays import Adjacency


def renumbered(graph: Adjacency, first: int) -> tuple[Adjacency, np.ndarray]:
    """The graph numbered breadth first, and each node's old number. Arcs keep their order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    size = len(graph.starts) - 1
    matrix = csr_array((graph.costs, graph.ends, graph.starts), (size, size), copy=True)
    reached = breadth_first_order(matrix, first, return_predecessors=False)
    old = np.r_[reached, np.delete(np.arange(size), reached)]
    new, rows = np.argsort(old).astype(graph.ends.dtype), matrix[old]
    local = Adjacency(rows.indptr.astype(graph.starts.dtype), new[rows.indices], rows.data)
    for array in local:
        array.flags.writeable = False  # as a world's are, or the searches would be compiled again
    return local, old
