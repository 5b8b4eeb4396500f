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
from phastar_sim.search.tables.matrix_kernels import (
    ALGORITHMS,
    Estimator,
    Scratch,
    distance_to_targets,
    kd_order,
    new_queue,
    search_from,
)

# A distance is trusted down to this share of the weights that were added to it and rounded.
PRECISE_DOWN_TO = 1e-5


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
    weighted: bool = True,
) -> MatrixResult:
    """The distance from every source to every target, by "dijkstra", "euclidean" or "voronoi".

    `weighted=False` gives the paper's own Voronoi estimate, in which all targets count alike.
    """
    algorithm = one_of("algorithm", algorithm, ALGORITHMS)
    origins = locate_all(checked_world(world), sources, "source")
    ends = locate_all(world, targets, "target")
    result = many_to_many(world, origins, ends, algorithm, paths, weighted)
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
    weighted: bool = True,
) -> MatrixResult:
    """`distance_matrix` by index. One A* runs from each node of the smaller side."""
    reverse = len(set(targets)) < len(set(sources))
    origins, ends = map(list, (targets, sources) if reverse else (sources, targets))
    searches = _Searches(world, ends, reverse, paths)
    distinct = list(dict.fromkeys(origins))
    if algorithm != "voronoi":
        searches.run(distinct, searches.estimator(algorithm))
    elif weighted and len(distinct) > 2:
        searches.run_weighted(distinct)
    else:
        searches.run_voronoi(distinct, np.zeros(len(ends)))

    distances = np.array([searches.rows[origin] for origin in origins])
    found = [
        [path[:: 1 if reverse else -1] for path in searches.trails[origin]]
        for origin in origins
        if paths
    ]
    return MatrixResult(
        sources=list(sources),
        targets=list(targets),
        distances=distances.T if reverse else distances,
        paths=list(map(list, zip(*found, strict=True))) if reverse else found,
        expanded=searches.expanded,
        touched=int((searches.touched_backward | (searches.scratch.search != 0)).sum()),
    )


class _Searches:
    """Searches toward one list of ends, and the row of distances that each has found."""

    def __init__(self, world: World, ends: list[int], reverse: bool, paths: bool) -> None:
        self.world, self.ends, self.paths = world, np.array(ends, np.int64), paths
        self.onward, self.back = (
            (world.incoming, world.outgoing) if reverse else (world.outgoing, world.incoming)
        )
        size, self.goals = len(world), np.unique(self.ends)
        self.scratch = Scratch(
            np.empty(size), np.empty(size, np.int32), np.zeros(size, np.int32), np.zeros(size, bool)
        )
        self.scratch.is_target[ends] = True
        self.rows: dict[int, np.ndarray] = {}
        self.trails: dict[int, list[list[int]]] = {}
        self.count = self.expanded = 0
        self.touched_backward = np.zeros(size, bool)
        self.queue = new_queue(self.ends, np.zeros(len(ends)))

    def estimator(self, algorithm: str) -> Estimator:
        world = self.world
        return Estimator(
            algorithm=ALGORITHMS.index(algorithm),
            h=np.full(0 if algorithm == "dijkstra" else len(world), inf),
            settled=np.zeros(len(world), bool),
            positions=world.positions,
            kd_tree=kd_order(world.positions[self.goals]),
            metric=METRICS.index(world.bound.metric),
            scale=world.bound.scale,
        )

    def run(self, origins: list[int], estimator: Estimator, cap: float = 0.0) -> None:
        scratch, ends = self.scratch, self.ends
        for origin in origins:
            self.count += 1
            forward = origin, self.count, len(self.goals), self.onward, scratch
            self.expanded += search_from(*forward, estimator, self.back, self.queue, cap)
            reached = scratch.search[ends] == -self.count
            self.rows[origin] = row = np.where(reached, scratch.g[ends], inf)
            # Past half the longest distance, the two directions would cover the same ground.
            cap = max(cap, _longest(row) / 2)
            if self.paths:
                self.trails[origin] = [
                    trail(scratch.parent, end) if found else []
                    for end, found in zip(ends.tolist(), reached, strict=True)
                ]

    def run_voronoi(self, origins: list[int], weights: np.ndarray) -> None:
        """Estimate by the least, over the ends, of the true distance plus the end's weight."""
        estimator, self.queue = self.estimator("voronoi"), new_queue(self.ends, weights)
        estimator.h[self.ends] = weights
        nearest = [distance_to_targets(estimator, self.back, self.queue, o, inf) for o in origins]
        self.run(origins, estimator, cap=_longest(np.array(nearest)))
        self.expanded += int(estimator.settled.sum())
        self.touched_backward = estimator.h < inf

    def run_weighted(self, origins: list[int]) -> None:
        """A search goes on to its farthest end, and meanwhile spreads around the nearer ones.

        So let the most central origin go first, and weight the ends to seem equally far from it.
        """
        places, straight = self.world.positions[origins], self.estimator("euclidean")
        middle = complex(np.median(places.real), np.median(places.imag))
        central = origins[np.abs(places - middle).argmin()]
        self.run([central], straight)
        weights = np.maximum(_longest(self.rows[central]) - self.rows[central], 0)
        others = [origin for origin in origins if origin != central]
        self.run_voronoi(others, weights)
        too_small = PRECISE_DOWN_TO * weights.max()
        self.run([o for o in others if any(0 < d < too_small for d in self.rows[o])], straight)


def _longest(distances: np.ndarray) -> float:
    return float(distances[np.isfinite(distances)].max(initial=0.0))
