"""The offline optimum: how far its walks are from its bound, and what they cost to compute.

Computing is the processor's time, as a multiple of the quickest of three runs of our own planner.
A number on the command line replaces the number of trips on each map.
"""

import sys
import time
from functools import partial

import numpy as np
from common import MAPS, has_data, table

import phastar_sim as ps
from phastar_sim.missions.offline import remembering

SEED = 7100
TRIPS = 20


def generated():
    """Each map's name, its true world, what scouts have, and how its trips are chosen."""
    for size in 500, 2000, 8000:
        yield f"Delaunay, {size:,} nodes", ps.delaunay(size, seed=SEED), {}, {}
    large = ps.delaunay(8000, seed=SEED)
    yield "Delaunay, 8,000 nodes, short trips", large, {}, {"length": (0, 0.1)}
    chart = ps.delaunay(2000, seed=SEED)
    closures = ps.disrupt(chart, closed=0.2, slowed=0.1, seed=SEED)
    yield "Delaunay, 2,000 nodes, with a chart", closures, {"chart": chart}, {}
    costs = np.random.default_rng(SEED).choice([1.0, 1.5, 4.0], (8, 8))
    yield "Terrain, sensor 4", ps.terrain(np.kron(costs, np.ones((6, 6)))), {"sensor_range": 4}, {}


def public():
    roads = ps.load_world(MAPS / "ahr" / "roads.geojson")
    flooded = ps.disrupt(roads, close_where="damage_gra=Destroyed|Damaged")
    yield "Ahr valley", flooded, {"chart": roads}, {"chart": roads, "usual_route_closed": True}
    streets = ps.load_world(MAPS / "roads" / "goldcoast", directed=False)
    yield "Gold Coast", ps.disrupt(streets, closed=0.1, seed=SEED), {"chart": streets}, {}
    office = ps.load_world(MAPS / "offices" / "kth-50052749.png", resolution=0.2)
    yield "A KTH office, sensor 5 m", office, {"sensor_range": 5}, {"length": (20, 40)}
    willow = ps.load_world(MAPS / "floors" / "willow-2010-02-18-0.10.yaml")
    yield "Willow Garage, sensor 5 m", willow, {"sensor_range": 5}, {"length": (28, 32)}


def computing(function):
    began = time.process_time()
    result = function()
    return time.process_time() - began, result


def measured(explore):
    """The walk, its bound, whether they meet, and the seconds that it and the run took."""
    run_seconds, run = min((computing(explore) for _ in range(3)), key=lambda timed: timed[0])
    remembering.forget()
    seconds, best = computing(partial(ps.offline_optimum, run))
    ps.verify(best.run)
    return getattr(best.run, best.measure), best.lower_bound, best.is_optimal, seconds, run_seconds


def rows(maps, count):
    for name, world, options, filters in maps:
        trips = ps.trips(world, count, seed=SEED, **filters)
        ends = list(zip(trips.start, trips.goal, strict=True))
        for agents in 1, 2:
            runs = [partial(ps.explore, world, *trip, agents=agents, **options) for trip in ends]
            for explore in runs[:3]:  # loads the compiled code
                ps.offline_optimum(explore(), effort=0.1)
            walks, bounds, are_optimal, seconds, run_seconds = np.transpose([*map(measured, runs)])
            multiples = seconds / run_seconds
            yield (
                name,
                agents,
                f"{bounds.sum() / walks.sum():.2f}",
                f"{are_optimal.mean():.0%}",
                f"{seconds.mean():.2f}",
                f"{np.median(multiples):.0f}, {multiples.max():.0f}",
            )


def main():
    count = int(sys.argv[1]) if len(sys.argv) > 1 else TRIPS
    maps = [*generated(), *(public() if has_data("the public maps") else ())]
    header = ["Map", "Scouts", "Bound ÷ walk", "Optimal", "Seconds", "Computing: median, most"]
    table(header, rows(maps, count))


if __name__ == "__main__":
    main()
