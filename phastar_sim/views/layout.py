"""Where to draw the nodes."""

import numpy as np

from phastar_sim.graph.world import World

MOST_NODES_FOR_SPRINGS = 400
PIVOTS = 30


def layout(world: World) -> np.ndarray:
    """The world's own coordinates, or else ones made up so that neighbours lie close."""
    if world.xy is not None:
        return world.xy
    from scipy.sparse.csgraph import dijkstra

    # Pivot MDS (Brandes and Pich 2006), on the number of hops.
    rng, size = np.random.default_rng(0), len(world)
    pivots = rng.choice(size, min(size, PIVOTS), replace=False)
    hops = dijkstra(world.to_scipy(), directed=False, indices=pivots, unweighted=True).T
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    axes, spreads, _ = np.linalg.svd(np.pad(centred, ((0, 1), (0, 1))), full_matrices=False)
    xy = axes[:size, :2] * np.sqrt(spreads[:2])
    xy = xy / (np.abs(xy).max() or 1) + rng.normal(0, 0.005, (size, 2))
    if 2 < size <= MOST_NODES_FOR_SPRINGS:
        import networkx

        graph = networkx.empty_graph(size)
        graph.add_edges_from(world.edges.tolist())
        if networkx.is_connected(graph):
            xy = np.array(
                list(networkx.kamada_kawai_layout(graph, pos=dict(enumerate(xy))).values())
            )
    return xy
