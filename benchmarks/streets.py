"""Fastest routes on OpenStreetMap extracts, against those of OSRM's car profile.

    python benchmarks/streets.py

A trip whose start or goal is not on a car's streets counts as having no route.
"""

import numpy as np
import pandas as pd
from common import DATA, audit_module, has_data, table

import phastar_sim as ps

CLOSE_ENOUGH = 0.05  # of OSRM's length


def fastest_route(world, start, goal):
    """The result, or None if there is no route."""
    if world.labels.find(start) is None or world.labels.find(goal) is None:
        return None
    route = ps.search.shortest_path(world, start, goal)
    return route if route.path else None


def rows(audit):
    for name, trips in pd.read_csv(DATA / "osm" / "osrm-trips.csv").groupby("map"):
        world = ps.load_world(DATA / "osm" / name, cost="time")
        rules = audit.Rules(DATA / "osm" / name) if audit else None
        times, lengths, rejected = [], [], 0
        for trip in trips.itertuples():
            if route := fastest_route(world, trip.start, trip.goal):
                times.append(route.cost / trip.seconds)
                lengths.append(1000 * route.kilometres / trip.metres)
                rejected += bool(rules and list(rules.faults(route.path)))
        are_alike = np.abs(np.array(lengths) - 1) <= CLOSE_ENOUGH
        without_route = len(trips) - len(times)
        shown = rejected if rules else ""
        yield name, len(trips), without_route, shown, np.median(times), f"{are_alike.mean():.0%}"


if __name__ == "__main__" and has_data("the trips on OpenStreetMap"):
    header = ["Map", "Trips", "No route", "Break a rule", "Median time, × OSRM"]
    table([*header, "Length within 5% of OSRM's"], rows(audit_module("audit_osm")))
