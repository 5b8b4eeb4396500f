"""All the distances between two sets of nodes (Shibuya's n×m shortest paths)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from phastar_sim.core.errors import one_of
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.bound import METRICS
from phastar_sim.graph.labels import Label
from phastar_sim.graph.locate import locate_all
from phastar_sim.graph.table import DistanceTable
from phastar_sim.graph.world import World, checked_world
from phastar_sim.search.matrix_kernels import (
    ALGORITHMS,
    Estimator,
    Scratch,
    distance_to_targets,
    kd_order,
    new_queue,
    search_from,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixResult(DistanceTable):
    sources: list[Label]
    targets: list[Label]
    distances: np.ndarray  # [source, target]; inf where there is no path
    paths: list[list[list[Label]]]  # the same way round; empty unless asked for
    expanded: int  # over all the searches, the backward one included
    touched: int  # different nodes that any search looked at


def distance_matrix(
    world: World,
    sources: Iterable[Label],
    targets: Iterable[Label],
    *,
    algorithm: str = "voronoi",
    paths: bool = False,
) -> MatrixResult:
    """The distance from every source to every target, by "dijkstra", "euclidean" or "voronoi"."""
    algorithm = one_of("algorithm", algorithm, ALGORITHMS)
    origins = locate_all(checked_world(world), sources, "source")
    result = many_to_many(world, origins, locate_all(world, targets, "target"), algorithm, paths)
    named = world.labels.of
    return replace(
        result,
        sources=named(result.sources),
        targets=named(result.targets),
        paths=[[named(path) for path in row] for row in result.paths],
    )


def many_to_many(
    world: World,
    sources: Sequence[int],
    targets: Sequence[int],
    algorithm: str,
    paths: bool = False,
) -> MatrixResult:
    """`distance_matrix` by index. One A* runs from each node of the smaller side."""
    reverse = len(set(targets)) < len(set(sources))
    origins, ends = map(list, (targets, sources) if reverse else (sources, targets))
    onward, back = (world.incoming, world.outgoing) if reverse else (world.outgoing, world.incoming)
    size, goals = len(world), np.unique(ends).astype(np.int64)
    scratch = Scratch(
        np.empty(size), np.empty(size, np.int32), np.zeros(size, np.int32), np.zeros(size, bool)
    )
    scratch.is_target[goals] = True
    estimator = Estimator(
        algorithm=ALGORITHMS.index(algorithm),
        h=np.full(0 if algorithm == "dijkstra" else size, inf),
        settled=np.zeros(size, bool),
        positions=world.positions,
        kd_tree=kd_order(world.positions[goals]),
        metric=METRICS.index(world.bound.metric),
        scale=world.bound.scale,
    )
    queue, cap = new_queue(goals), 0.0
    if algorithm == "voronoi":
        estimator.h[goals] = 0.0
        nearest = [distance_to_targets(estimator, back, queue, origin, inf) for origin in origins]
        cap = max((distance for distance in nearest if distance < inf), default=0.0)

    expanded, rows, trails = 0, {}, {}
    for number, origin in enumerate(dict.fromkeys(origins), start=1):
        expanded += search_from(
            origin, number, len(goals), onward, scratch, estimator, back, queue, cap
        )
        rows[origin] = row = np.where(scratch.search[ends] == -number, scratch.g[ends], inf)
        # No estimate beyond the longest distance in the table can matter.
        cap = max(cap, row[np.isfinite(row)].max(initial=0.0))
        if paths:
            trails[origin] = [
                trail(scratch.parent, end) if d < inf else []
                for end, d in zip(ends, row, strict=True)
            ]

    distances = np.array([rows[origin] for origin in origins])
    found = [
        [path[:: 1 if reverse else -1] for path in trails[origin]] for origin in origins if paths
    ]
    touched = scratch.search != 0
    if algorithm == "voronoi":
        expanded += int(estimator.settled.sum())
        touched |= estimator.h < inf
    return MatrixResult(
        sources=list(sources),
        targets=list(targets),
        distances=distances.T if reverse else distances,
        paths=list(map(list, zip(*found, strict=True))) if reverse else found,
        expanded=expanded,
        touched=int(touched.sum()),
    )
