"""Pincer against WinA* + I-A*DFS, and against its own simple rule, on the same instances.

python pincer.py [generated] [audited] [mazes]

Pincer's constants were chosen on random instances other than these. The three benchmark maps were
among the terrains used, with other starts and goals. There, these ideas gave nothing or did harm:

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

import sys
from functools import partial

import numpy as np
from common import MOVING_AI, audit_module, has_data, instances, ratio, table
from floor_plans import maze, rooms
from simple_pincer import simple_rule_fuel

import phastar_sim as ps

# name, the world, the team, the measure, instances
DELAUNAY = [
    ("Fuel, Delaunay 500", {"nodes": 500}, {}, "fuel", 250),
    ("Fuel, Delaunay 2,000", {"nodes": 2000}, {}, "fuel", 250),
    ("Fuel, Delaunay 8,000", {"nodes": 8000}, {}, "fuel", 100),
    ("Fuel, dense 500", {"nodes": 500, "shortcuts": 400}, {}, "fuel", 100),
    ("Fuel, sparse 500", {"nodes": 500, "drop": 0.6}, {}, "fuel", 100),
    ("Fuel, 5 agents, 1 moving", {"nodes": 2000}, {"agents": 5, "moving": 1}, "fuel", 250),
    ("Time, 2 agents", {"nodes": 2000}, {"agents": 2}, "time", 250),
    ("Time, 5 agents", {"nodes": 2000}, {"agents": 5}, "time", 250),
    ("Time, 14 agents", {"nodes": 2000}, {"agents": 14}, "time", 250),
]
MAPS = ("den312d", "maze-32-32-4", "random-64-64-10")
TUNED = {"window": 20, "c1": 0.15, "c2": 8}  # the best of 27 settings at 2,000 nodes
HEADER = ["Measure", "Instances", "WinA*", "Pincer", "Ratio"]


def compare(name, problems, team, measure, check=None, constants=None):
    values, worlds = {"wina": [], "pincer": []}, []
    for number, (world, start, goal) in enumerate(problems):
        for planner, measured in values.items():
            own = constants if constants and planner == "wina" else {}
            run = ps.explore(world, start, goal, planner=planner, **team, **own)
            assert run.status == "proved"
            if check:
                check(number, run)
            measured.append(getattr(run, measure))
        worlds.append(world)
    paper, pincer = values.values()
    return [
        name,
        len(paper),
        np.mean(paper),
        np.mean(pincer),
        ratio(pincer, paper, [*map(id, worlds)] if len(set(worlds)) > 4 else None),
    ]


def generated():
    for name, world, team, measure, count in DELAUNAY:
        problems = instances(lambda seed, world=world: ps.delaunay(**world, seed=seed), 2 * count)
        yield compare(name, problems, team, measure)
    problems = instances(lambda seed: ps.delaunay(2000, seed=seed), 500)
    yield compare("Fuel, Delaunay 2,000, tuned WinA*", problems, {}, "fuel", constants=TUNED)
    problems = instances(lambda seed: ps.grid(64, 64, blocked=0.1, seed=seed), 200)
    yield compare("Fuel, grid 64 × 64, 10% blocked", problems, {}, "fuel")


def audited(audit, name, cases, team, measure):
    """Each case is a terrain, a start and a goal. Every run goes through the independent audit."""
    worlds = {}
    for terrain, _, _ in cases:
        if id(terrain) not in worlds:
            metric = "octile" if terrain.bound is audit.octile else "euclidean"
            worlds[id(terrain)] = ps.World.from_edges(terrain.edges, terrain.xy, metric=metric)
    problems = [(worlds[id(terrain)], start, goal) for terrain, start, goal in cases]
    return compare(name, problems, team, measure, lambda i, run: audit.check_run(*cases[i], run))


def standard(audit):
    for name, world, team, measure, count in DELAUNAY:
        shape = {key: value for key, value in world.items() if key != "nodes"}
        cases = list(audit.instances(world["nodes"], count, **shape))
        yield audited(audit, name, cases, team, measure)
    for name in MAPS:
        terrain, world = (
            audit.grid(MOVING_AI / f"{name}.map"),
            ps.load_world(MOVING_AI / f"{name}.map"),
        )
        rows = ps.load_scen(MOVING_AI / f"{name}-random-1.scen")[:20]
        cases = [(terrain, world.index(row.start), world.index(row.goal)) for row in rows]
        yield audited(audit, f"Fuel, {name}", cases, {}, "fuel")


def mazes(count=200):
    floors = {f"Maze, corridors of {w}": partial(maze, 32 // (w + 1), w) for w in (1, 2, 3, 5)}
    floors |= {f"With loops, of {w}": partial(maze, 32 // (w + 1), w, 0.1) for w in (1, 2, 3)}
    floors |= {f"Rooms of {w}": partial(rooms, 32 // (w + 1), w, w // 3) for w in (3, 7)}
    for name, make in floors.items():
        problems = list(instances(lambda seed, make=make: make(seed=seed), count, 2000))
        simple = [simple_rule_fuel(*problem) for problem in problems]
        pincer = [ps.explore(*problem).fuel for problem in problems]
        worlds = [id(world) for world, *_ in problems]
        yield [name, np.mean(simple), np.mean(pincer), ratio(pincer, simple, worlds)]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["generated", "audited", "mazes"]
    if "generated" in parts:
        table(HEADER, generated())
    if "audited" in parts and has_data("the audited instances") and (audit := audit_module()):
        table(HEADER, standard(audit))
    if "mazes" in parts:
        table(["Fuel", "Simple rule", "Pincer", "Ratio"], mazes())
