"""Trips with a chart, on public maps and generated ones. Each function gives a list of them."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from common import DATA, MOVING_AI, audit_module
from floor_plans import maze
from scipy.sparse.csgraph import dijkstra

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

WILLOW = DATA / "floors" / "willow-2010-02-18-0.10.yaml"


class Trip(NamedTuple):
    world: ps.World
    start: Any
    goal: Any
    options: dict  # the chart, and how the agents see and move
    terrain: Any = None  # the same world as the independent audit holds it

    def run(self, **team):
        run = ps.explore(self.world, self.start, self.goal, **self.options, **team)
        assert run.status == "proved"
        if self.terrain:
            reach, flying = self.options.get("sensor_range", 0), self.options.get("flying", False)
            audit = audit_module("audit_chart")
            audit.check_run(self.terrain, self.start, self.goal, run, reach, flying)
        return run


# The fixed trips of the independent audits


def audited(trips, **options):
    @cache
    def world_and_chart(terrain):
        if hasattr(terrain, "cells"):
            terrain.in_sight = cache(terrain.in_sight)  # or the audit takes longer than the runs
            return ps.terrain(terrain.cells), {}
        edges, xy, is_open = terrain.edges, terrain.xy, terrain.true < np.inf
        true = ps.World.from_edges(edges[is_open], xy, costs=terrain.true[is_open])
        risks = getattr(terrain, "risk", None)
        return true, {"chart": ps.World.from_edges(edges, xy, costs=terrain.charted, risks=risks)}

    worlds = ((*world_and_chart(trip[0]), *trip) for trip in trips)
    return [Trip(world, *ends, chart | options, terrain) for world, chart, terrain, *ends in worlds]


def ahr(count=40, seed=0):
    return audited(audit_module("audit_drive").ahr_trips(DATA / "ahr", count, seed))


def gold_coast(count=40, seed=0):
    drives = audit_module("audit_drive").street_drives(DATA / "roads" / "goldcoast", count, seed)
    return audited(drives)


def philadelphia(count=40, seed=0):
    folder = DATA / "roads" / "philadelphia"
    return audited(audit_module("audit_chart").street_trips(folder, count, seed))


def offices(each=8, seed=0):
    trips = audit_module("audit_chart").office_trips(DATA / "offices", each, seed)
    return audited(trips, sensor_range=25)


def scenario_rows(name, reach, count=40):
    trips = audit_module("audit_chart").floor_trips(MOVING_AI / f"{name}.map", count)
    return audited(trips, sensor_range=reach)


def mars():
    trips = audit_module("audit_chart").mars_trips(DATA / "terrain")
    return audited(trips, sensor_range=8, flying=True)


# Random trips


def across_mars(how, each=4):
    options = {"sensor_range": 8, "flying": how == "flying"}
    worlds = list({trip.terrain.cells.tobytes(): trip.world for trip in mars()}.values()) * each
    return [Trip(w, *random_sites(w, 2, seed), options) for seed, w in enumerate(worlds)]


def of_length(world, length, count, reach, ends_in=None):
    """Each has about this length. Its ends are drawn from `ends_in`, if that is another world."""
    trips, matrix = [], world.to_scipy()
    for seed in range(count):
        start, *others = random_sites(ends_in or world, 200, seed)
        away = dijkstra(matrix, indices=world.index(start))[[*map(world.index, others)]]
        goal = others[np.abs(away - length).argmin()]
        trips.append(Trip(world, start, goal, {"sensor_range": reach}))
    return trips


def willow(count=20):
    """Between cells that have room around them, so that they are still free on a coarser grid."""
    return of_length(ps.load_world(WILLOW), 30, count, 5, ps.load_world(WILLOW, clearance=0.4))


def game_map(name, length, reach, count=30):
    return of_length(ps.load_world(MOVING_AI / f"{name}.map"), length, count, reach)


def closures(streets, count=100, closed=0.1):
    """Each trip has its own closures."""
    worlds = [ps.disrupt(streets, closed=closed, seed=seed) for seed in range(count)]
    return [Trip(w, *random_sites(w, 2, n), {"chart": streets}) for n, w in enumerate(worlds)]


def generated_mazes(reach, count=100):
    worlds = [maze(8, 2 + seed % 3, seed % 2 / 10, seed) for seed in range(count // 5)] * 5
    return [Trip(w, *random_sites(w, 2, n), {"sensor_range": reach}) for n, w in enumerate(worlds)]
