"""Pincer against WinA* + I-A*DFS, and against its own simple rule, on the same instances.

python pincer.py [delaunay] [others] [trees] [tables] [mazes]

Pincer's constants were chosen on random instances other than these. There, these ideas gave
nothing or did harm:

- Weighting pairs by their slack; counting only the cheaper pairs, or nearly live ones as well.
- Finishing the far end of the live region first. The sweep on the way out does that already.
- Preferring nodes with many explored neighbours, or with few; following walls on the way out.
- Looking only a few edges beyond the best node so far. Narrow mazes cost up to a tenth more.
- Guessing the path's cost from the detours met so far. A fixed guess does as well.
- Sweeping on grids, where so many nodes tie that a wrong guess costs more than a right one saves.

On 2,000 Delaunay nodes only about a fifth of one scout's moves are to explored nodes, so a better
order of the same visits could save little. Counting a sample of 64 pairs of sites, and not all,
costs about a tenth more fuel on a 30 × 30 table.
"""

from functools import partial

import numpy as np
from common import instances, ratio, table
from floor_plans import maze, rooms
from simple_pincer import simple_rule_fuel
from study_files import against, main, study

import phastar_sim as ps

USUAL = {"nodes": 2000}
ALONE = {"agents": None}
# A row's name, its measure, its world and its team.
OTHERS = [
    ("Fuel, Delaunay 500", "fuel", {"nodes": 500}, ALONE),
    ("Fuel, Delaunay 8,000", "fuel", {"nodes": 8000}, ALONE),
    ("Fuel, dense 500", "fuel", {"nodes": 500, "shortcuts": 400}, ALONE),
    ("Fuel, sparse 500", "fuel", {"nodes": 500, "drop": 0.6}, ALONE),
    ("Fuel, grid 64 × 64, 10% blocked", "fuel", {"width": 64, "height": 64, "blocked": 0.1}, ALONE),
    ("Fuel, 5 scouts, 1 moving", "fuel", USUAL, {"agents": 5, "moving": 1}),
    ("Time, 5 scouts", "time", USUAL, {"agents": 5, "moving": None}),
    ("Time, 14 scouts", "time", USUAL, {"agents": 14}),
]
S_STAR = ("sstar-hs", "sstar-mm", "sstar-unmerged", "sstar-bs")
PAIRS_IN_A_TABLE = 25


def compared(theirs, ours):
    return [theirs.mean(), ours.mean(), against(ours, theirs)]


def delaunay():
    rows = []
    for agents in 1, 2, 4:
        wina, pincer = (
            study("delaunay").runs(planner=p, agents=agents) for p in ("wina", "pincer")
        )
        offline = [against(runs.time, runs.offline_time) for runs in (wina, pincer)]
        rows.append([agents, *compared(wina.time, pincer.time), *offline])
    header = ["Scouts", "WinA\\*", "Pincer", "Ratio"]
    table([*header, "WinA\\* against offline", "Pincer against offline"], rows)


def others():
    results = study("no-map")
    rows = []
    for name, measure, world, team in OTHERS:
        wina, pincer = (results.runs(world, planner=p, **team) for p in ("wina", "pincer"))
        rows.append([name, *compared(wina[measure], pincer[measure])])
    tuned = results.runs(USUAL, window=20)
    pincer = results.runs(USUAL, planner="pincer", **ALONE)
    rows.append(["Fuel, tuned WinA\\*", *compared(tuned.fuel, pincer.fuel)])
    table(["Measure", "WinA\\*", "Pincer", "Ratio"], rows)


def trees():
    results = study("no-map-trees")
    pincer = results.runs(planner="pincer")
    rivals = {name: results.best("window", measure="fuel", planner=name) for name in S_STAR}
    rows = ([name, *compared(runs.fuel, pincer.fuel)] for name, runs in rivals.items())
    table(["Planner", "Fuel, with its best window", "Pincer", "Ratio"], rows)


def tables():
    one_by_one = study("no-map-pairs").runs().fuel.to_numpy()
    whole_tables = len(one_by_one) // PAIRS_IN_A_TABLE
    apart = np.resize(one_by_one, (whole_tables, PAIRS_IN_A_TABLE)).sum(axis=1)
    together = study("no-map-tables").runs().fuel.to_numpy()[:whole_tables]
    row = [apart.mean(), together.mean(), ratio(together, apart)]
    table(["Fuel of 25 trips", "Of one survey", "Ratio"], [row])


def mazes(count=200):
    """Against a rule that just heads for the goal, and then counts live pairs."""
    rows = []
    floors = {f"Maze, corridors of {w}": partial(maze, 32 // (w + 1), w) for w in (1, 2, 3, 5)}
    floors |= {f"With loops, of {w}": partial(maze, 32 // (w + 1), w, 0.1) for w in (1, 2, 3)}
    floors |= {f"Rooms of {w}": partial(rooms, 32 // (w + 1), w, w // 3) for w in (3, 7)}
    for name, make in floors.items():
        problems = list(instances(lambda seed, make=make: make(seed=seed), count, 2000))
        simple = [simple_rule_fuel(*problem) for problem in problems]
        pincer = [ps.explore(*problem).fuel for problem in problems]
        worlds = [id(world) for world, *_ in problems]
        rows.append([name, np.mean(simple), np.mean(pincer), ratio(pincer, simple, worlds)])
    table(["Fuel", "Simple rule", "Pincer", "Ratio"], rows)


if __name__ == "__main__":
    main(delaunay, others, trees, tables, mazes)
