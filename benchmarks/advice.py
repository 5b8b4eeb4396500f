"""Do scouts who follow an Advisor travel what the simulator's do? And how long is an answer?

python advice.py [streets] [offices] [missions] [answers]

No study can follow advice, so this takes the first trips of the studies on the same maps.
"""

import numpy as np
from common import MAPS, has_data, ratio, table, timed
from following import follow, lidar
from study_files import main, trips_of

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

TEAMS = ("One scout", "Two", "Four")
SENSOR_IN_CELLS = 25
AT_EVERY_NODE = "At every node"
REPORTING = {
    AT_EVERY_NODE: {},
    "At surprises, ends and check-ins": {"seldom": True},
    "At surprises and ends only": {"seldom": True, "check_in": np.inf},
}


def travelled(trip, mission, agents, reporting, seed):
    """By the advised scouts, and by the simulated."""
    world, chart, team = trip.world, trip.options.get("chart"), {"agents": agents}
    sites, look, speeds = {"start": trip.start, "goal": trip.goal}, None, None
    others = random_sites(world, 3, seed)
    if mission == "tree":
        sites = {"terminals": [trip.start, trip.goal, *others]}
    elif mission == "table":
        sites = {"sources": [trip.start], "targets": [trip.goal, *others[:2]]}
    elif mission == "drive":
        team["speed"] = speeds = [1.0] + [3.0] * (agents - 1)
    simulate = {"path": ps.explore, "tree": ps.connect, "table": ps.survey, "drive": ps.drive}
    run = simulate[mission](world, **sites, **trip.options, **team)
    if chart is None:
        team["sensor_range"] = trip.options["sensor_range"]
        chart, look = np.full(world.labels.free().shape, -1), lidar(world, team["sensor_range"])
    advisor = ps.Advisor(chart, **sites, **team, mission=mission)
    distance = follow(advisor, world, [trip.start] * agents, look, speeds, **REPORTING[reporting])
    assert mission == "drive" or np.isclose(advisor.lower_bound, run.lower_bound)
    return distance, run.fuel


def travel(trips, mission="path", reporting=AT_EVERY_NODE):
    for agents in 1, 2, 4:
        pairs = [travelled(trip, mission, agents, reporting, n) for n, trip in enumerate(trips)]
        yield ratio(*np.transpose(pairs))


def streets():
    maps = {"Ahr valley": trips_of("ahr", 10), "Gold Coast": trips_of("gold-coast", 50)}
    rows = (
        [name, reporting, *travel(trips, reporting=reporting)]
        for reporting in REPORTING
        for name, trips in maps.items()
    )
    table(["Map", "Reports", *TEAMS], rows)


def in_cells(trip):
    """The same trip on a grid that has no resolution, as the advisor's array has none."""
    floor = ps.terrain(np.where(trip.world.labels.free(), 1.0, np.inf))
    return trip._replace(world=floor, options={"sensor_range": SENSOR_IN_CELLS})


def offices():
    trips = list(map(in_cells, trips_of("offices", 3)))
    table(["Map", "Reports", *TEAMS], [["KTH offices", "At every cell", *travel(trips)]])


def missions():
    trips = trips_of("ahr", 5)
    rows = ([mission, *travel(trips, mission)] for mission in ("tree", "table", "drive"))
    table(["In the Ahr valley", *TEAMS], rows)


def answers():
    """Four scouts, on the roads as published. Each answer is one report, and then the routes."""
    if not has_data("the answers"):
        return
    chart = ps.load_world(MAPS / "ahr" / "roads.geojson")
    truth, times = ps.disrupt(chart, obstacles=MAPS / "ahr" / "flood.geojson"), []
    for seed in range(10):
        start, goal = random_sites(truth, 2, seed)
        advisor = ps.Advisor(chart, start, goal, agents=4)
        report = advisor.report
        advisor.report = lambda *a, r=report, **k: times.append(timed(r, *a, **k)[0])
        follow(advisor, truth, [start] * 4, seldom=True)
    print(f"\n{len(times)} answers: mean {np.mean(times):.3f} s, longest {max(times):.3f} s")


if __name__ == "__main__":
    main(streets, offices, missions, answers)
