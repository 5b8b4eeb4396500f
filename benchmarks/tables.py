"""The three cases of Shibuya's n×m paper, against SciPy."""

import time
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
from common import MAPS, has_data, table
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps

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


def clocked(function, *arguments):
    """The result, and its seconds: of all threads together, and by the clock."""
    began = np.array([time.process_time(), time.perf_counter()])
    result = function(*arguments)
    return result, np.array([time.process_time(), time.perf_counter()]) - began


@cache
def routingkit(world):
    """A function for tables by pyroutingkit, and the processor seconds that preparing it took."""
    from pyroutingkit import CCH

    arcs = world.to_scipy().tocoo()
    # It wants whole costs, and coordinates as degrees in contiguous arrays.
    unit = arcs.data.mean() / 100_000
    x, y = ((world.xy - world.xy.min(0)) / np.ptp(world.xy)).T.astype(np.float32, order="C")
    hierarchy = CCH()

    def prepare():
        hierarchy.build_topology(*np.array([arcs.row, arcs.col], np.uint32), y, x, len(world))
        hierarchy.customize_weights(np.round(arcs.data / unit).astype(np.uint32))

    def distances(*sides):
        return unit * hierarchy.distances_many_to_many(*(side.astype(np.uint32) for side in sides))

    _, (seconds, _) = clocked(prepare)
    return distances, seconds


def measure(world, sources, targets):
    """The nodes that each estimate searches, and the seconds of SciPy and of each rival."""
    everywhere, (scipy, scipy_by_clock) = clocked(
        partial(dijkstra, world.to_scipy(), True, sources)
    )
    expected = everywhere[:, targets]
    labelled = [world.labels.of(nodes.tolist()) for nodes in (sources, targets)]
    searched, seconds = [], []
    for options in ESTIMATES.values():
        search = partial(ps.search.distance_matrix, world, *labelled, progress=False, **options)
        result, (processor, by_clock) = clocked(search)
        assert np.allclose(result.distances, expected, rtol=1e-12, atol=0)
        searched.append(result.expanded)
        seconds.append(processor)
    peer = [np.nan, np.nan]
    if find_spec("pyroutingkit"):
        distances, preparing = routingkit(world)
        found, (query, _) = clocked(distances, sources, targets)
        assert np.allclose(found, expected, rtol=1e-3)
        peer = [preparing + query, query]
    return searched, [scipy, *seconds, *peer], [scipy_by_clock, by_clock]


def compare(title, world, centre, width, draws):
    """Points around one place in a much larger map, as in the paper, and then all over it."""
    rng = np.random.default_rng(0)

    def draw(offset, radius, count):
        near = np.abs(world.positions - (centre + width * offset)) < width * radius
        return rng.choice(np.flatnonzero(near), count, replace=False)

    for name, discs in CASES.items():
        results = [measure(world, *(draw(*disc) for disc in discs)) for _ in range(draws)]
        (plain, *searched), (scipy, *times), (scipy_by_clock, by_clock) = (
            np.mean(part, axis=0) for part in zip(*results, strict=True)
        )
        speeds = [*(scipy / np.array(times)), scipy_by_clock / by_clock]
        yield [title, name, plain, *(searched / plain), scipy, *speeds]


def known_maps():
    for options in ESTIMATES.values():  # compiles
        ps.search.distance_matrix(ps.delaunay(50), range(5), range(5, 10), **options)
    yield from compare("Delaunay 387,000", ps.delaunay(387_000, seed=1), 0.5 + 0.5j, 1, draws=1)
    if has_data("Philadelphia"):
        city = ps.load_world(MAPS / "roads" / "philadelphia", directed=True)
        # The map's middle and width, by where most of its nodes are.
        low, middle, high = np.percentile(city.xy, [5, 50, 95], axis=0)
        centre = complex(*middle)
        yield from compare("Philadelphia, by width", city, centre, (high - low).mean(), draws=10)
        # Its middle is crowded. Here the disc holds the same share of the nodes as on Delaunay.
        radius = np.quantile(np.abs(city.positions - centre), np.pi * RADIUS**2)
        yield from compare("Philadelphia, by nodes", city, centre, radius / RADIUS, draws=10)


if __name__ == "__main__":
    first, *others = ESTIMATES
    columns = [f"Searched: {first}", *others, "SciPy, s", f"Speed: {first}", *others]
    columns += ["pyroutingkit", "pyroutingkit, once prepared", "voronoi, by the clock"]
    table(["World", "Case", *columns], known_maps())
