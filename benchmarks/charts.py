"""Prospector against the textbook planners, the worth of each of its rules, and its speed.

python charts.py [real] [others] [rules] [large]

Prospector's constants were chosen on generated mazes and rooms, on game maps, and on these maps
with other trips. This benchmark was run along the way, so it is not a wholly fresh test. Nothing
was tuned on brc202d or AR0011SR. These ideas did not help:

- Pricing unseen edges higher, or those beside a wall. It gains on some maps and loses on others.
- Going only as far as a view of the target. Keeping off walls gains as much, and is simpler.
- Preferring unclaimed edges, or making certain edges dearer under a claim. Street teams slow down.
- Taking any of the routes that tie on a grid, and not the one with the least to check: 10% worse.
- Wider or dearer claims, tolls near others' targets, ranks, or bolder leaders, for four in offices.
- Strides of a quarter of the range: 4% worse in offices. Gaps between lanes: routes run along them.
- Joining up on streets, or foreseeing a second mover's worth from the closures met. They save 2% to
  4% where a tenth of the streets are closed, and cost up to 16% where few are.
"""

import os
import sys
from contextlib import chdir
from functools import partial
from math import inf
from unittest.mock import patch

import numpy as np
import trips
from common import DATA, audit_module, has_data, least_times, ratio, table, time_and_memory
from floor_plans import rooms
from trips import Trip

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.planners.charted.prospector import Prospector, Tuning

KOTKA = DATA / "osm" / "kotka.osm.pbf"

TEXTBOOK = ("lazy", "freespace")


def times(some_trips, **team):
    """For one agent, time is fuel."""
    return np.array([trip.run(**team).time for trip in some_trips])


def real():
    maps = {"Ahr valley": trips.ahr, "Gold Coast": trips.gold_coast, "KTH offices": trips.offices}
    for name, load in (maps | {"Willow": trips.willow}).items():
        some_trips = load()
        for agents in (1, 2, 4):
            textbook = [times(some_trips, agents=agents, planner=planner) for planner in TEXTBOOK]
            runs = [trip.run(agents=agents) for trip in some_trips]
            ours, first = np.array([(run.time, run.first_path_time) for run in runs]).T
            means = map(np.mean, (*textbook, ours))
            yield [name, agents, *means, ratio(ours, min(textbook, key=np.mean)), first.mean()]


def others():
    rows = {
        f"{name}, range {reach}": partial(trips.scenario_rows, name, reach)
        for name in ("den312d", "maze-32-32-4", "random-64-64-10")
        for reach in (1.5, 8)
    }
    rows |= {"Gold Coast": trips.gold_coast, "Philadelphia": trips.philadelphia}
    ratios = []
    for name, load in (rows | {"Mars, flying, range 8": trips.mars}).items():
        some_trips, planners = load(), (*TEXTBOOK, "sweep") if load is trips.mars else TEXTBOOK
        textbook = [times(some_trips, planner=planner) for planner in planners]
        best, ours = min(textbook, key=np.mean), times(some_trips)
        ratios.append(ours.mean() / best.mean())
        means = [*map(np.mean, textbook), ""][:3]
        yield [name, *means, ours.mean(), ratio(ours, best)]
    yield ["Geometric mean", "", "", "", "", f"{np.exp(np.log(ratios).mean()):.3f}"]


def rules():
    loaders = {
        "Ahr": partial(trips.ahr, 100, seed=7),
        "Kotka": lambda: trips.closures(ps.load_world(KOTKA, mode="any", directed=False), 200),
        "Offices": partial(trips.offices, 20, seed=7),
        "brc202d": partial(trips.game_map, "brc202d", 100, 8, 100),
        "AR0011SR": partial(trips.game_map, "AR0011SR", 120, 15, 60),
        "Mazes": partial(trips.generated_mazes, 3, 200),
    }
    without = [
        ("Claims", 2, {"street_share": 0, "grid_share": 0}),
        ("The width of a claim", 2, {"claim_width": 0}),
        ("Loyalty", 1, {"loyalty": 0}),
        ("Ends first", 1, {"ends_first": 0}),
        ("Clearance", 1, {"wall_toll": 0}),
        ("Patience", 1, {"patience": 1e9}),
        ("Joining up", "2, one moving", {"turns_share": 0}),
    ]
    ablated({name: load() for name, load in loaders.items()}, without)
    without = [
        ("Regions", 1, {"rough": inf}),
        ("Near lanes first", 1, {"ends_first": 0}),
        ("Spreading out", 3, {"repulsion": 0}),
    ]
    on_mars = {f"Mars, {how}": trips.across_mars(how) for how in ("flying", "on foot")}
    ablated({"The published trips": trips.mars(), **on_mars}, without)


def ablated(maps, without):
    def totals(agents):
        team = {"agents": 2, "moving": 1} if agents == "2, one moving" else {"agents": agents}
        return [times(some, **team).sum() for some in maps.values()]

    whole, rows = {agents: totals(agents) for agents in {row[1] for row in without}}, []
    for rule, agents, numbers in without:
        with patch.object(Prospector, "tuning", Tuning(**numbers)):
            spoiled = totals(agents)
        rows.append([rule, agents, *(f"{r:.2f}" for r in np.divide(spoiled, whole[agents]))])
    table(["Without", "Agents", *maps], rows)


def unaudited(some_trips, **team):
    return [trip._replace(terrain=None).run(**team) for trip in some_trips]


def speeds():
    offices = partial(unaudited, trips.offices(4))
    ours, theirs = least_times([offices, partial(offices, planner="freespace")], repeats=2)
    yield ["Time in the offices, against freespace", ours / theirs]
    willow = partial(unaudited, trips.willow(4))
    [ours] = least_times([willow], repeats=1)
    with patch.object(Prospector, "tuning", Tuning(stride=0)):
        yield ["Time on Willow, without strides", least_times([willow], repeats=1)[0] / ours]

    floors = [[rooms(size, 20, 4, seed=seed) for seed in range(12)] for size in (6, 19)]
    sizes = {
        "a floor plan ten times as large": [
            [Trip(w, *random_sites(w, 2, n), {"sensor_range": 25}) for n, w in enumerate(worlds)]
            for worlds in floors
        ],
        "such a floor plan, with trips no longer": [
            trips.of_length(worlds[0], 80, 24, 25) for worlds in floors
        ],
        "a street map ten times as large": [
            trips.closures(ps.delaunay(n, drop=0.3), 12) for n in (10_000, 100_000)
        ],
    }
    for name, both in sizes.items():
        moves = [sum(len(run.moves) for run in unaudited(some)) for some in both]
        small, large = least_times([partial(unaudited, some) for some in both], repeats=2) / moves
        yield [f"Time per move, on {name}", large / small]


def resolution():
    fine = trips.willow(40)
    free = fine[0].world.labels.free()
    blocks = free[: len(free) // 2 * 2, : len(free[0]) // 2 * 2].reshape(len(free) // 2, 2, -1, 2)
    world = ps.terrain(np.where(blocks.all(axis=(1, 3)), 1.0, np.inf), resolution=0.2)
    coarse = [Trip(world, *((x // 2, y // 2) for x, y in trip[1:3]), trip.options) for trip in fine]
    for planner in ("prospector", "freespace"):
        fuel = (times(some, planner=planner) for some in (coarse, fine))
        yield [f"Fuel of {planner} on Willow, with cells twice as large", ratio(*fuel)]


def large():
    commands = {
        "Warehouse, 5 m sensor": (
            "floors/warehouse.yaml --sensor-range 5 --start -12.0,-20.0 --goal 10.0,18.0"
        ),
        "Mars at full size, flying, range 32": (
            "terrain/mars-110.png --cells costs --flying --sensor-range 32"
            " --start 8,8 --goal 632,472"
        ),
    }
    for name, command in commands.items():
        file, *flags = command.split()
        run = partial(time_and_memory, "-m", "phastar_sim", "run", "--world", DATA / file, *flags)
        ours, shares = np.min([run(), run()], axis=0), ["", ""]
        if released := os.environ.get("PHASTAR_RELEASED"):
            with chdir(released):  # `python -m` looks there first
                shares = ours / np.min([run(), run()], axis=0)
        yield [name, *ours, *shares]


if __name__ == "__main__" and has_data("the charted worlds") and audit_module("audit_drive"):
    parts = sys.argv[1:] or ["real", "others", "rules", "large"]
    if "real" in parts:
        header = ["Map", "Agents", *TEXTBOOK, "prospector", "Against the better", "First route"]
        table(header, real())
    if "others" in parts:
        table(["Trips", *TEXTBOOK, "sweep", "prospector", "Against the best"], others())
    if "rules" in parts:
        rules()
    if "large" in parts:
        table(["Measure", "Ratio"], [*speeds(), *resolution()])
        table(
            ["Trip", "Seconds", "Peak MB", "Time, × the release", "Memory, × the release"], large()
        )
