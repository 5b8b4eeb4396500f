"""Where to draw the nodes."""

import numpy as np

from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World

MOST_NODES_FOR_SPRINGS = 400
PIVOTS = 30


def y_points_down(world: World) -> bool:
    return isinstance(world.labels, Cells) and world.labels.resolution is None


def cell_size(world: World) -> float:
    """The side of a cell; 0 if the world is not a grid."""
    return (world.labels.resolution or 1.0) if isinstance(world.labels, Cells) else 0.0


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


def obstacle_outlines(world: World) -> list[tuple[list[np.ndarray], bool]]:
    """The rings of each obstacle, and whether it is an area rather than a line."""
    if world.obstacles is None:
        return []
    import shapely
    from shapely.geometry.polygon import orient

    outlines = []
    for part in shapely.get_parts(shapely.get_parts(world.obstacles)):
        if not part.is_empty:
            area = isinstance(part, shapely.Polygon)
            rings = shapely.get_rings(orient(part)) if area else [part]
            outlines.append(([shapely.get_coordinates(ring) for ring in rings], area))
    return outlines
