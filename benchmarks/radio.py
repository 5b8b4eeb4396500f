"""What a short radio, or notes at nodes, cost in time; and what they cost to simulate.

python radio.py [ahr] [alone] [notes] [speed] [memory]
"""

import sys
from functools import cache, partial
from itertools import product

import numpy as np
import trips
from common import audit_module, instances, least_times, ratio, table, time_and_memory

import phastar_sim as ps

NOTES, ANYONE = {"pheromones": True}, {"report_to": "anyone"}
# With the mean time of a plain rule on the same trips, which was measured outside this package.
AHR_TEAMS = {
    "Four, full sharing": ({"agents": 4}, 22_888),
    "Four, 3 km": ({"agents": 4, "radio_range": 3000}, 34_373),
    "Four, 1 km": ({"agents": 4, "radio_range": 1000}, 39_240),
    "Four, pheromones": ({"agents": 4, **NOTES}, 45_638),
    "One, 1 km": ({"radio_range": 1000}, 49_840),
    "Four, pheromones, anyone": ({"agents": 4, **NOTES, **ANYONE}, 27_981),
}
CROWD = """
import phastar_sim as ps
chart = ps.delaunay(100_000, seed=1)
ends = (abs(chart.positions - corner).argmin() for corner in (0.1 + 0.1j, 0.9 + 0.9j))
world = ps.disrupt(chart, closed=0.1, seed=1)
run = ps.explore(world, *ends, chart=chart, agents=50, radio_range=0.05, pheromones=True)
assert run.status == "proved"
"""


@cache
def delaunay():
    problems = instances(lambda seed: ps.delaunay(2000, seed=seed), 200)
    return [trips.Trip(*problem, {}) for problem in problems]


def maps():
    """A name, the trips, and radio ranges from none to a generous one."""
    yield "Delaunay 2,000", delaunay(), (0, 0.01, 0.025, 0.1)
    if audit_module("audit_drive"):
        yield "Ahr", [trip._replace(terrain=None) for trip in trips.ahr()], (0, 300, 1000)


def times(problems, **team):
    return [trip.run(**team).time for trip in problems]


def ahr():
    audit, problems = audit_module("audit_radio"), trips.ahr()
    for name, (team, plain) in AHR_TEAMS.items():
        runs = [trip._replace(terrain=None).run(**team) for trip in problems]
        for trip, run in zip(problems, runs, strict=True):
            if (settings := run.settings).has_radio:
                model = settings.radio_range or 0, settings.pheromones, settings.report_to
                audit.check_run(trip.terrain, trip.start, trip.goal, run, settings.agents, *model)
        seen, time = np.mean([(run.pooled_proof_time, run.time) for run in runs], axis=0)
        yield name, seen, time, time / plain


def alone():
    for name, problems, ranges in maps():
        for radio in [*({"radio_range": reach} for reach in ranges), NOTES]:
            cells = []
            for holder in {}, ANYONE:
                one = times(problems, **radio, **holder)
                teams = (times(problems, agents=agents, **radio, **holder) for agents in (2, 4))
                cells += [np.sum(team) / np.sum(one) for team in teams]
            yield name, radio.get("radio_range", "pheromones"), *cells


def notes():
    worlds = [trip.world for trip in delaunay()]
    worlds = [worlds.index(world) for world in worlds]
    for agents in 2, 5, 14:
        shared, anyone, base = (
            [times(delaunay(), agents=agents, planner=name, **radio) for name in ("pincer", "wina")]
            for radio in ({}, NOTES | ANYONE, NOTES)
        )
        pairs = [(held[planner], shared[planner]) for planner in (1, 0) for held in (anyone, base)]
        yield agents, *(ratio(*pair, worlds) for pair in [*pairs, base])


def speed():
    for (name, problems, ranges), agents in product(maps(), (4, 14)):
        problems = problems[: 40 if name != "Ahr" else 4]
        radios = {}, {"radio_range": ranges[2]}, {"radio_range": 1e9}, NOTES

        def moves(radio, problems=problems, agents=agents):
            return sum(len(trip.run(agents=agents, **radio).moves) for trip in problems)

        each = least_times([partial(moves, radio) for radio in radios], 3) / [*map(moves, radios)]
        yield name, agents, *(each[1:] / each[0])


if __name__ == "__main__":
    parts = sys.argv[1:] or ["ahr", "alone", "notes", "speed", "memory"]
    if "ahr" in parts and audit_module("audit_radio"):
        table(["Team", "Proof seen", "Time", "Against the plain rule"], ahr())
    if "alone" in parts:
        table(["Map", "Range", "Base, 2", "Base, 4", "Anyone, 2", "Anyone, 4"], alone())
    if "notes" in parts:
        columns = "WinA*, anyone", "WinA*, base", "Pincer, anyone", "Pincer, base", "Pincer / WinA*"
        table(["Agents", *columns], notes())
    if "speed" in parts:
        table(["Map", "Agents", "Short range", "Always linked", "Pheromones"], speed())
    if "memory" in parts:
        table(["Seconds", "Megabytes"], [time_and_memory("-c", CROWD)])
