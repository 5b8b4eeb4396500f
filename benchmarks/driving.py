"""Wayfinder against the textbook drivers, the worth of each of its rules, and its speed.

python driving.py [alone] [drone] [published] [floors] [scouts] [rules] [speed]
"""

import sys
from functools import cache
from itertools import islice
from unittest.mock import patch

import numpy as np
import trips
from common import DATA, audit_module, has_data, least_times, ratio, table, timed
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.planners.driving.wayfinder import Tuning, Wayfinder
from phastar_sim.search import shortest_path

PRICES = (0.5, 1, 2, 4, 8)  # in mean edges
STREETS, GRAPHS = ("Ahr valley", "Gold Coast"), ("20 nodes", "50 nodes", "100 nodes")
DRONE = {"speed": [1, 3], "flying": [False, True]}


def weathers(nodes, count=100, seed=0):
    files, audit = sorted(DATA.glob(f"ctp/{nodes}-*.graph")), audit_module("audit_drive")
    return trips.audited(trip for file in files for trip in audit.weathers(file, count, seed))


@cache
def with_risks(name, seed=0):
    if name == "Ahr valley":
        return trips.ahr(seed=seed)
    return trips.gold_coast(seed=seed) if name == "Gold Coast" else weathers(name[:-6], seed=seed)


def drive(trip, price=None, risks=True, **team):
    options = trip.options | team
    if price:
        options["risk_price"] = price * options["chart"].costs.mean()
    if not risks:
        chart = options["chart"]
        options["chart"] = ps.World.from_edges(chart.edges, chart.xy, costs=chart.costs)
    run = ps.drive(trip.world, trip.start, trip.goal, **options)
    assert run.status == "arrived"
    if trip.terrain and "chart" in options and team.get("speed") in (None, DRONE["speed"]):
        audit_module("audit_drive").check_drive(trip.terrain, trip.start, trip.goal, run)
    return run


def times(some_trips, **team):
    return np.array([drive(trip, **team).time for trip in some_trips])


def tuned_penalty(some_trips, **team):
    return min((times(some_trips, planner="penalty", price=p, **team) for p in PRICES), key=np.mean)


def alone():
    for name in (*STREETS, *GRAPHS):
        some = with_risks(name)
        runs, penalty = [drive(trip) for trip in some], tuned_penalty(some)
        others = [times(some, planner=planner).mean() for planner in ("optimistic", "hindsight")]
        shortest, ours = np.array([(run.shortest, run.time) for run in runs]).T
        yield [name, shortest.mean(), *others, penalty.mean(), ours.mean(), ratio(ours, penalty)]


def drone():
    for name in STREETS:
        some = with_risks(name)
        optimistic, penalty = (
            times(some, planner="optimistic", **DRONE),
            tuned_penalty(some, **DRONE),
        )
        ours, unwarned = times(some, **DRONE), times(some, risks=False, **DRONE)
        means = map(np.mean, (optimistic, penalty, unwarned, ours))
        yield [name, *means, ratio(ours, penalty)]


@cache
def as_published(count=40):
    """The Ahr valley from Copernicus's own files, on trips whose usual route is closed."""
    roads = ps.load_world(DATA / "ahr" / "roads.geojson", only="obj_type!=212-Railways")
    chart = ps.with_risks(roads, [0.01, f"{DATA / 'ahr' / 'flood.geojson'}=0.5"])
    world = ps.disrupt(chart, close_where="damage_gra=Destroyed|Damaged")
    ends = (random_sites(world, 2, seed) for seed in range(100 * count))
    pairs = (e for e in ends if shortest_path(world, *e).cost > shortest_path(chart, *e).cost + 1)
    return [trips.Trip(world, *pair, {"chart": chart}) for pair in islice(pairs, count)]


def published():
    some = as_published()
    shortest = np.array([shortest_path(*trip[:3]).cost for trip in some])
    for name, team in {"Alone": {}, "With a drone": DRONE}.items():
        planners = ("optimistic", "wayfinder")
        yield [name, *(ratio(times(some, planner=p, **team), shortest) for p in planners)]


def without_risks():
    maps = {"KTH offices": trips.offices(), "Willow": trips.willow()}
    maps |= {"Mars, on foot": trips.across_mars("on foot")}
    for name, some in (maps | {name: with_risks(name) for name in STREETS}).items():
        keys = {"risks": False} if name in STREETS else {}
        optimistic, ours = times(some, planner="optimistic", **keys), times(some, **keys)
        yield [name, optimistic.mean(), ours.mean(), ratio(ours, optimistic)]


def scouts():
    kinds = [{"speed": [1, speed], "flying": [False, False]} for speed in (0.5, 1, 2.5)]
    kinds += [{"speed": [1, 0.5], "flying": [False, True]}, DRONE]
    for name in (*STREETS, "KTH offices"):
        some = with_risks(name) if name in STREETS else trips.offices()
        reach = {"Ahr valley": 1000, "Gold Coast": 1, "KTH offices": 50}[name]
        lone, teams = times(some), [*kinds, DRONE | {"radio_range": reach}]
        yield [name, *(ratio(times(some, **team), lone) for team in teams)]


def rules():
    """The time without a rule as a share of the time with it, under other closures."""
    sets = {name: with_risks(name, seed=7) for name in GRAPHS}
    whole = {name: times(some).sum() for name, some in sets.items()}
    with patch.object(Wayfinder, "tuning", Tuning(worlds=0)):
        yield ["Sampled worlds", *(times(sets[n]).sum() / whole[n] for n in sets)]
    yield ["All: the tuned penalty", *(tuned_penalty(sets[n]).sum() / whole[n] for n in sets)]


def speed():
    maps = {name: with_risks(name)[:20] for name in (*STREETS, "100 nodes")}
    maps |= {"Ahr valley, as published": as_published(), "KTH offices": trips.offices(4)}
    for name, some in (maps | {"Willow": trips.willow(8)}).items():
        some = [trip._replace(terrain=None) for trip in some]
        matrix = some[0].options.get("chart", some[0].world).to_scipy()
        source = some[0].world.index(some[0].start)
        [unit] = least_times([lambda: dijkstra(matrix, indices=source)])  # noqa: B023
        row = [name, max(0.5, 300 * unit)]
        for team in ({}, {} if name in GRAPHS else DRONE):
            drive(some[0], **team)
            seconds = [timed(drive, trip, **team)[0] for trip in some]
            row += [np.mean(seconds), max(seconds)]
        yield row


TABLES = {
    "alone": (alone, "Shortest", "optimistic", "hindsight", "penalty", "wayfinder", "Ratio"),
    "drone": (drone, "optimistic", "penalty", "wayfinder, no risks", "wayfinder", "Ratio"),
    "published": (published, "optimistic, × the shortest", "wayfinder, × the shortest"),
    "floors": (without_risks, "optimistic", "wayfinder", "Ratio"),
    "scouts": (scouts, "Slow", "Alike", "Fast", "Slow drone", "Drone", "Drone with a radio"),
    "rules": (rules, *GRAPHS),
    "speed": (speed, "Allowed, s", "Alone: mean", "Longest", "With a drone: mean", "Longest"),
}

if __name__ == "__main__" and has_data("the drives") and audit_module("audit_drive"):
    for rows, *header in map(TABLES.__getitem__, sys.argv[1:] or TABLES):
        table(["", *header], rows())
