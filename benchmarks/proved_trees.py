"""Scouts who prove the best tree: their fuel, a team's time, the computing, and each rule's worth.

python proved_trees.py [streets] [grids] [rules]

The plain rule is the planner `lazy`. Prospector's constants were chosen on these maps with other
terminals and other closures. These ideas did not help:

- Checking the likeliest tree first, with uncertain edges dearer. Scouts then go round twice.
- Staying on a slightly dearer tree if that saves a journey. It gains 1% to 3% on the Gold Coast,
  loses as much in the Ahr valley, and needs half as much computing again.
- Making unseen streets cheaper or dearer to travel: all, the short ones, or those near closures.
- On a grid, giving up a wall after a while, as prospector does for a path: 1% to 18% worse.
- Sending all but one of a team to the far end, leaping only part of the way, or to side branches.
- Shunning a wider band round the others' ways, only their next stretch, or more by each rank.
"""

import sys
import time
from functools import cache
from unittest.mock import patch

import numpy as np
import trips
from common import MOVING_AI, has_data, ratio, table
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.planners.charted.tree_prospector import TreeProspector, Tuning

COUNT = 100


def with_terminals(some_trips, terminals):
    """Each trip's world and options, with random terminals in place of its two ends."""
    return [
        (trip.world, random_sites(trip.world, terminals, seed), trip.options)
        for seed, trip in enumerate(some_trips)
    ]


@cache
def street_maps():
    return {
        "Ahr valley": with_terminals(trips.ahr(1) * COUNT, 6),
        "Gold Coast": with_terminals(trips.gold_coast(COUNT), 6),
    }


def grid_maps():
    def game_map(name, reach):
        world = ps.load_world(MOVING_AI / f"{name}.map")
        return with_terminals([trips.Trip(world, None, None, {"sensor_range": reach})] * COUNT, 5)

    return {
        "den312d": game_map("den312d", 8),
        "maze-32-32-4": game_map("maze-32-32-4", 5),
        "KTH offices": with_terminals(trips.offices(), 5),
    }


def measured(missions, **team):
    """The runs' fuel, time, cost and seconds of computing, by name."""
    rows = []
    for world, terminals, options in missions:
        began = time.process_time()
        run = ps.connect(world, terminals, **options, **team)
        rows.append((run.fuel, run.time, run.cost, time.process_time() - began))
        assert run.status == "proved"
    return dict(zip(("fuel", "time", "cost", "seconds"), np.array(rows).T, strict=True))


def furthest(missions):
    """No team is done before one scout has come near the furthest terminal."""
    for world, terminals, _ in missions:
        nodes = list(map(world.index, terminals))
        yield dijkstra(world.to_scipy(), indices=nodes[0])[nodes].max()


def compared(maps):
    for name, missions in maps.items():
        for team in {}, {"prove": "tree", "agents": 4}:  # which compiles
            measured(missions[:3], **team)
        links = measured(missions)
        plain = measured(missions, prove="tree", planner="lazy")
        one = measured(missions, prove="tree")
        four = measured(missions, prove="tree", agents=4)
        four_links = measured(missions, agents=4)
        assert np.allclose(one["cost"], plain["cost"]) and np.allclose(one["cost"], four["cost"])
        excess = links["cost"] / one["cost"] - 1
        yield [
            name,
            ratio(one["fuel"], plain["fuel"]),
            ratio(one["fuel"], links["fuel"]),
            f"{excess.mean():z.1%}, at worst {excess.max():.1%}",
            ratio(four["time"], one["time"]),
            sum(furthest(missions)) / one["time"].sum(),
            one["seconds"].sum() / links["seconds"].sum(),
            four["seconds"].sum() / four_links["seconds"].sum(),
            one["seconds"].mean(),
        ]


COMPARED = [
    "Map",
    "Fuel, against the plain rule",
    "Against proving the links",
    "The links' tree is dearer by",
    "Time of four, against one",
    "The way to the furthest terminal, against one",
    "Computing, against the links",
    "The same for four",
    "Seconds",
]


def streets():
    table(COMPARED, compared(street_maps()))


def grids():
    table(COMPARED, compared(grid_maps()))


def rules():
    """The time without a rule, as a multiple of the time with it."""
    maps = {name: missions[:40] for name, missions in street_maps().items()}
    without = [
        ("Ends first", {}, {"ends_first": 0}),
        ("Home last", {"return_home": True}, {"home_last": 0}),
        ("Leaps", {"agents": 4}, {"checking": -1e9}),
        ("Taking over", {"agents": 4}, {"head_start": 1}),
        ("Other ways", {"agents": 4}, {"share": 0}),
    ]

    def rows():
        for rule, team, numbers in without:
            whole = [measured(some, prove="tree", **team)["time"] for some in maps.values()]
            with patch.object(TreeProspector, "tuning", Tuning(**numbers)):
                spoiled = [measured(some, prove="tree", **team)["time"] for some in maps.values()]
            yield [rule, *map(ratio, spoiled, whole)]

    table(["Without", *maps], rows())


if __name__ == "__main__":
    for section in streets, grids, rules:
        is_wanted = section.__name__ in sys.argv[1:] or not sys.argv[1:]
        if is_wanted and has_data(section.__name__):
            section()
