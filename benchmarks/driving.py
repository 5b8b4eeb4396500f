"""Wayfinder against the textbook drivers, the worth of its scouts and its rules, and its speed.

python driving.py [alone] [unwarned] [scouts] [rules] [speed]
"""

from unittest.mock import patch

import numpy as np
from common import table, timed
from study_files import against, main, study, trips_of, variant

import phastar_sim as ps
from phastar_sim.planners.driving.wayfinder import Tuning, Wayfinder

STREETS = {"Ahr valley": "drives-ahr", "Gold Coast": "drives-gold-coast"}
OFFICE = {"A KTH office": "drives-office"}
GRAPHS = {"Graphs of 20 nodes": "20-", "50 nodes": "50-", "100 nodes": "100-"}
DRIVERS = ([1, 0.5], [1, 1], [1, 2.5])
DRONE = {"speed": [1, 3], "flying": [False, True]}


def lone_vehicle(name, on=""):
    """Wayfinder's runs with the study's risks, if it has any."""
    risk = ... if name in STREETS.values() else None
    return study(name).runs(on, planner="wayfinder", speed=None, risk=risk)


def alone():
    maps = [(title, name, "") for title, name in STREETS.items()]
    maps += [(title, "drives-graphs", size) for title, size in GRAPHS.items()]
    rows = []
    for title, name, on in maps:
        results = study(name)
        ours = lone_vehicle(name, on)
        others = [results.runs(on, planner=planner) for planner in ("optimistic", "hindsight")]
        penalty = results.best("risk_price", on=on)
        means = [runs.time.mean() for runs in (*others, penalty, ours)]
        rows.append(
            [title, len(ours), ours.shortest.mean(), *means, against(ours.time, penalty.time)]
        )
    planners = [f"`{name}`" for name in ("optimistic", "hindsight", "penalty", "wayfinder")]
    table(["Alone", "Trips", "Shortest", *planners, "Against `penalty`"], rows)


def unwarned():
    rows = []
    for title, name in (STREETS | OFFICE).items():
        ours = study(name).runs(planner="wayfinder", speed=None, risk=None)
        rows.append([title, against(ours.time, study(name).runs(planner="optimistic").time)])
    table(["With no risks given", "Against `optimistic`"], rows)


def scouts():
    rows = []
    for title, name in (STREETS | OFFICE).items():
        results = study(name)
        teams = [results.runs(speed=speed, flying=None) for speed in DRIVERS]
        drones = results.values("speed", flying=...)
        teams += [results.runs(speed=speed, flying=..., radio_range=None) for speed in drones]
        teams.append(results.runs(radio_range=...))
        rows.append([title, *(against(team.time, lone_vehicle(name).time) for team in teams)])
    header = ["Driving, 0.5", "Driving, 1", "Driving, 2.5", "Flying, 0.5", "Flying, 3"]
    table(["Scout", *header, "Flying, 3, with a radio"], rows)


def rules():
    """The time without the sampled worlds, as a multiple of the time with them."""
    with patch.object(Wayfinder, "tuning", Tuning(worlds=0)):
        spoiled = variant("drives-graphs", planner="wayfinder", risk_price=None)
    ratios = [
        against(spoiled.runs(size).time, lone_vehicle("drives-graphs", size).time)
        for size in GRAPHS.values()
    ]
    table(["Without", *GRAPHS], [["Sampled worlds", *ratios]])


def speed():
    rows = []
    for name, instances in ("ahr", 20), ("offices", 4), ("willow", 8):
        trips = trips_of(name, instances)
        row = [name]
        for team in {}, DRONE:
            trips[0].run(ps.drive, **team)  # which compiles
            seconds = [timed(trip.run, ps.drive, **team)[0] for trip in trips]
            row += [np.mean(seconds), max(seconds)]
        rows.append(row)
    table(["Seconds", "Alone: mean", "Longest", "With a drone: mean", "Longest"], rows)


if __name__ == "__main__":
    main(alone, unwarned, scouts, rules, speed)
