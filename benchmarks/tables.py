"""The three cases of Shibuya's n×m paper, against SciPy; and a survey against separate trips."""

from functools import partial

import numpy as np
from common import SHARED, has_shared, least_times, ratio, table
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

ESTIMATES = {
    "dijkstra": {"algorithm": "dijkstra"},
    "euclidean": {"algorithm": "euclidean"},
    "voronoi, unweighted": {"weighted": False},
    "voronoi": {},
}
RADIUS = 0.2
# The centre, radius and count of the sources and of the targets, in units of the map's width.
CASES = {
    "50 × 50": [(0, RADIUS, 50), (0, RADIUS, 50)],
    "20 × 150": [(0, RADIUS, 20), (0, RADIUS, 150)],
    "30 × 40, two clusters": [(-0.1 - 0.1j, 0.06, 30), (0.1 + 0.1j, 0.06, 40)],
    "50 × 50, spread out": [(0, np.inf, 50), (0, np.inf, 50)],
}


def measure(world, sources, targets):
    """The nodes that each estimate searches, then the seconds of SciPy and of each."""
    labelled = [world.labels.of(nodes.tolist()) for nodes in (sources, targets)]
    calls = [partial(ps.search.distance_matrix, world, *labelled, **o) for o in ESTIMATES.values()]
    scipy = partial(dijkstra, world.to_scipy(), indices=sources)
    results, expected = [call() for call in calls], scipy()[:, targets]
    assert all(np.allclose(result.distances, expected) for result in results)
    return [result.expanded for result in results], least_times([scipy, *calls], repeats=1)


def compare(title, world, centre, width, draws):
    """Points around one place in a much larger map, as in the paper, and then all over it."""
    rng = np.random.default_rng(0)

    def draw(offset, radius, count):
        near = np.abs(world.positions - (centre + width * offset)) < width * radius
        return rng.choice(np.flatnonzero(near), count, replace=False)

    for name, discs in CASES.items():
        results = [measure(world, *(draw(*disc) for disc in discs)) for _ in range(draws)]
        (plain, *searched), (scipy, *times) = (np.mean(r, 0) for r in zip(*results, strict=True))
        yield [title, name, plain, *(searched / plain), scipy, *(scipy / np.array(times))]


def known_maps():
    yield from compare("Delaunay 387,000", ps.delaunay(387_000, seed=1), 0.5 + 0.5j, 1, draws=1)
    if has_shared("Philadelphia"):
        city = ps.load_world(SHARED / "data" / "roads" / "philadelphia", directed=True)
        # The map's middle and width, by where most of its nodes are.
        low, middle, high = np.percentile(city.xy, [5, 50, 95], axis=0)
        centre = complex(*middle)
        yield from compare("Philadelphia, by width", city, centre, (high - low).mean(), draws=10)
        # Its middle is crowded. Here the disc holds the same share of the nodes as on Delaunay.
        radius = np.quantile(np.abs(city.positions - centre), np.pi * RADIUS**2)
        yield from compare("Philadelphia, by nodes", city, centre, radius / RADIUS, draws=10)


def surveys():
    together, apart = [], []
    for seed in range(1000, 1040):
        world = ps.delaunay(2000, seed=seed)
        sites = random_sites(world, 10, seed)
        together.append(ps.survey(world, sites[:5], sites[5:]).fuel)
        apart.append(sum(ps.explore(world, s, t).fuel for s in sites[:5] for t in sites[5:]))
    yield [np.mean(together), np.mean(apart), ratio(together, apart)]


if __name__ == "__main__":
    first, *others = ESTIMATES
    columns = [f"Searched: {first}", *others, "SciPy, s", f"Speed: {first}", *others]
    table(["World", "Case", *columns], known_maps())
    table(["Fuel of a 5 × 5 survey", "Of 25 explorations", "Ratio"], surveys())
