"""Do scouts who follow an Advisor travel what the simulator's do? And how long is an answer?

python advice.py [streets] [offices] [answers]
"""

import sys

import numpy as np
import trips
from common import DATA, audit_module, has_data, ratio, table, timed
from following import follow, lidar

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

REPORTING = {
    "at every node": {},
    "with check-ins": {"seldom": True},
    "at surprises and ends": {"seldom": True, "check_in": np.inf},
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


def streets():
    ahr, gold_coast = trips.ahr(), trips.gold_coast()
    rows = [("Ahr", ahr[:10], mission, "at every node") for mission in ("tree", "table")]
    rows += [("Ahr", ahr, "drive", "at every node")]
    for reporting in REPORTING:
        rows += [("Ahr", ahr, "path", reporting), ("Gold Coast", gold_coast, "path", reporting)]
    return rows


def travel(rows):
    for name, own, mission, reporting in rows:
        cells = [name, mission, reporting]
        for agents in 1, 2, 4:
            pairs = [travelled(trip, mission, agents, reporting, n) for n, trip in enumerate(own)]
            cells.append(ratio(*np.transpose(pairs)))
        yield cells


def answers():
    """Four scouts, on the roads as published. Each answer is one report, and then the routes."""
    chart = ps.load_world(DATA / "ahr" / "roads.geojson")
    truth, times = ps.disrupt(chart, obstacles=DATA / "ahr" / "flood.geojson"), []
    for seed in range(10):
        start, goal = random_sites(truth, 2, seed)
        advisor = ps.Advisor(chart, start, goal, agents=4)
        report = advisor.report
        advisor.report = lambda *a, r=report, **k: times.append(timed(r, *a, **k)[0])
        follow(advisor, truth, [start] * 4, seldom=True)
    print(f"\n{len(times)} answers: mean {np.mean(times):.3f} s, longest {max(times):.3f} s")


if __name__ == "__main__" and has_data("advice") and audit_module("audit_drive"):
    parts = sys.argv[1:] or ["streets", "offices", "answers"]
    header = ["Map", "Mission", "Reports", "1 scout", "2", "4"]
    if "streets" in parts:
        table(header, travel(streets()))
    if "offices" in parts:
        table(header, travel([("Offices", trips.offices(), "path", "at every node")]))
    if "answers" in parts:
        answers()
