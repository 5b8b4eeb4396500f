"""The three cases of Shibuya's n×m paper, against SciPy; and a survey against separate trips."""

from functools import partial

import numpy as np
from common import SHARED, has_shared, least_times, ratio, table
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites


def cases(world, centre, span):
    """Points around one place in a much larger map, as in the paper, and then all over it."""
    rng = np.random.default_rng(0)

    def around(offset, radius, count):
        near = np.abs(world.positions - (centre + span * offset)) < span * radius
        return rng.choice(np.flatnonzero(near), count, replace=False)

    yield "50 × 50", around(0, 0.2, 50), around(0, 0.2, 50)
    yield "20 × 150", around(0, 0.2, 20), around(0, 0.2, 150)
    yield "30 × 40, two clusters", around(-0.1 - 0.1j, 0.06, 30), around(0.1 + 0.1j, 0.06, 40)
    yield "50 × 50, spread out", around(0, 9, 50), around(0, 9, 50)


def compare(world, centre, span):
    graph = world.to_scipy()
    for name, sources, targets in cases(world, centre, span):
        labelled = [world.labels.of(nodes.tolist()) for nodes in (sources, targets)]
        calls = [
            partial(ps.search.distance_matrix, world, *labelled, algorithm=algorithm)
            for algorithm in ("dijkstra", "euclidean", "voronoi")
        ]
        scipy = partial(dijkstra, graph, indices=sources)
        results, expected = [call() for call in calls], scipy()[:, targets]
        assert all(np.allclose(result.distances, expected) for result in results)
        scipy_time, *times = least_times([scipy, *calls], repeats=1)
        shares = [result.expanded / results[0].expanded for result in results[1:]]
        yield [
            world.name,
            name,
            f"{results[0].expanded:,}",
            *shares,
            scipy_time,
            *(scipy_time / t for t in times),
        ]


def known_maps():
    yield from compare(ps.delaunay(387_000, seed=1), 0.5 + 0.5j, 1)
    if has_shared("Philadelphia"):
        city = ps.load_world(SHARED / "data" / "roads" / "philadelphia", directed=True)
        # The map's middle and width, by where most of its nodes are.
        low, middle, high = np.percentile(city.xy, [5, 50, 95], axis=0)
        yield from compare(city, complex(*middle), (high - low).mean())


def surveys():
    together, apart = [], []
    for seed in range(1000, 1040):
        world = ps.delaunay(2000, seed=seed)
        sites = random_sites(world, 10, seed)
        together.append(ps.survey(world, sites[:5], sites[5:]).fuel)
        apart.append(sum(ps.explore(world, s, t).fuel for s in sites[:5] for t in sites[5:]))
    yield [np.mean(together), np.mean(apart), ratio(together, apart)]


if __name__ == "__main__":
    searched = ["Searched: dijkstra", "euclidean", "voronoi"]
    speeds = ["SciPy, s", "Speed: dijkstra", "euclidean", "voronoi"]
    table(["World", "Case", *searched, *speeds], known_maps())
    table(["Fuel of a 5 × 5 survey", "Of 25 explorations", "Ratio"], surveys())
