"""Prospector against the textbook planners on public maps, and its speed on large ones.

python charts.py [fuel] [teams] [large]
"""

import sys
import time
from functools import cache

import numpy as np
from common import DATA, audit_module, has_data, ratio, table, time_and_memory
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

TEXTBOOK = ("lazy", "freespace", "sweep")
TEAM_ROWS = ("den312d, range 1.5", "maze-32-32-4, range 1.5", "goldcoast", "philadelphia")
WILLOW = DATA / "floors" / "willow-2010-02-18-0.10.yaml"


def rows(audit):
    """A name, its trips, and the agents' keywords."""
    for name in ("den312d", "maze-32-32-4", "random-64-64-10"):
        trips = list(audit.floor_trips(DATA / "movingai" / f"{name}.map"))
        for reach in (1.5, 8):
            yield f"{name}, range {reach}", trips, {"sensor_range": reach}
    for name in ("goldcoast", "philadelphia"):
        yield name, list(audit.street_trips(DATA / "roads" / name)), {}
    yield (
        "Mars, flying, range 8",
        list(audit.mars_trips(DATA / "terrain")),
        {"sensor_range": 8, "flying": True},
    )


@cache
def world_and_chart(terrain):
    if hasattr(terrain, "cells"):
        return ps.terrain(terrain.cells), None
    is_open = terrain.true < np.inf
    true = ps.World.from_edges(terrain.edges[is_open], terrain.xy, costs=terrain.true[is_open])
    return true, ps.World.from_edges(terrain.edges, terrain.xy, costs=terrain.charted)


def times(audit, trips, team, **options):
    """Every run goes through the independent audit. For one agent, time is fuel."""
    measured = []
    for terrain, start, goal in trips:
        world, chart = world_and_chart(terrain)
        run = ps.explore(world, start, goal, chart=chart, **team, **options)
        audit.check_run(
            terrain, start, goal, run, team.get("sensor_range", 0), team.get("flying", False)
        )
        measured.append(run.time)
    return np.array(measured)


def compared(audit, with_teams):
    ratios = []
    for name, trips, team in rows(audit):
        planners = TEXTBOOK if "flying" in team else TEXTBOOK[:2]
        textbook = [times(audit, trips, team, planner=planner) for planner in planners]
        best, ours = min(textbook, key=np.mean), times(audit, trips, team)
        ratios.append(ours.mean() / best.mean())
        four = (
            ratio(times(audit, trips, team, agents=4), best)
            if with_teams and name in TEAM_ROWS
            else ""
        )
        means = [f"{fuel.mean():,.1f}" for fuel in textbook] + [""] * (3 - len(textbook))
        yield [name, *means, f"{ours.mean():,.1f}", ratio(ours, best), four]
    yield ["Geometric mean", "", "", "", "", f"{np.exp(np.log(ratios).mean()):.3f}", ""]


def trips_of_30_metres(world, count):
    """Between cells that have room around them, so that they are still free on a coarser grid."""
    roomy = ps.load_world(WILLOW, clearance=0.4)
    for seed in range(count):
        start, *others = random_sites(roomy, 200, seed)
        away = dijkstra(world.to_scipy(), indices=world.index(start))[[*map(world.index, others)]]
        yield start, others[np.abs(away - 30).argmin()]


def willow(count=6):
    fine = ps.load_world(WILLOW)
    free = fine.labels.free()
    blocks = free[: len(free) // 2 * 2, : len(free[0]) // 2 * 2].reshape(len(free) // 2, 2, -1, 2)
    coarse = ps.terrain(np.where(blocks.all(axis=(1, 3)), 1.0, np.inf), resolution=0.2)
    lattice = ps.terrain(np.ones(free.shape)).to_scipy()
    ps.explore(ps.grid(30, 30, blocked=0.1), (3, 3), (3, 3), sensor_range=2)
    for number, ends in enumerate(
        [*(trips := list(trips_of_30_metres(fine, count))), trips[0]][::-1]
    ):
        began = time.process_time()
        run = ps.explore(fine, *ends, sensor_range=5)
        ours, began = time.process_time() - began, time.process_time()
        dijkstra(lattice, indices=0)
        scipy = time.process_time() - began
        halved = ps.explore(coarse, *((x // 2, y // 2) for x, y in ends), sensor_range=5)
        if number:  # the first warms up
            yield [run.cost, run.fuel, halved.fuel, halved.fuel / run.fuel, ours, ours / scipy]


def large():
    trips = {
        "Warehouse, 5 m sensor": [
            "floors/warehouse.yaml",
            "--sensor-range",
            5,
            "--start",
            "-12.0,-20.0",
            "--goal",
            "10.0,18.0",
        ],
        "Mars at full size, flying, range 32": [
            "terrain/mars-110.png",
            "--cells",
            "costs",
            "--flying",
            "--sensor-range",
            32,
            "--start",
            "8,8",
            "--goal",
            "632,472",
        ],
    }
    for name, (file, *flags) in trips.items():
        yield [name, *time_and_memory("-m", "phastar_sim", "run", "--world", DATA / file, *flags)]


if __name__ == "__main__" and has_data("the charted worlds"):
    parts = sys.argv[1:] or ["fuel", "teams", "large"]
    if "fuel" in parts and (audit := audit_module("audit_chart")):
        header = ["Trips", *TEXTBOOK, "prospector", "Against the best", "Time of four agents"]
        table(header, compared(audit, "teams" in parts))
    if "large" in parts:
        header = [
            "Willow: path, m",
            "Fuel",
            "Cells twice as large",
            "Ratio",
            "Seconds",
            "In Dijkstras",
        ]
        table(header, willow())
        table(["Trip", "Seconds", "Peak MB"], large())
