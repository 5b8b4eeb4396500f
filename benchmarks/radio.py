"""What a short radio, or notes at nodes, cost in time; and what they cost to simulate.

python radio.py [ahr] [pheromones] [speed] [memory]
"""

from functools import partial
from itertools import product

from common import has_data, instances, least_times, table, time_and_memory
from study_files import Trip, against, main, study, trips_of

import phastar_sim as ps

PLANNERS = {"wina": "WinA\\*", "pincer": "Pincer"}
HOLDERS = {"anyone": "to anyone", "base": "to the base"}
CROWD = """
import phastar_sim as ps
chart = ps.delaunay(100_000, seed=1)
ends = (abs(chart.positions - corner).argmin() for corner in (0.1 + 0.1j, 0.9 + 0.9j))
world = ps.disrupt(chart, closed=0.1, seed=1)
run = ps.explore(world, *ends, chart=chart, agents=50, radio_range=0.05, pheromones=True)
assert run.status == "proved"
"""


def ahr():
    results = study("radio-ahr")
    teams = [results.runs(radio_range=reach) for reach in results.values("radio_range")]
    times = [runs.time.mean() for runs in (*teams, results.runs(pheromones=True))]
    header = ["Four scouts with", "Full sharing", "3 km radios", "1 km radios", "Pheromones"]
    table(header, [["Time", *times]])


def pheromones():
    def against_sharing(agents, planner, holder):
        runs = partial(study("pheromones").runs, agents=agents, planner=planner)
        return against(runs(report_to=holder).time, runs(pheromones=None).time)

    columns = list(product(PLANNERS, HOLDERS))
    rows = ([n, *(against_sharing(n, *column) for column in columns)] for n in (2, 5, 14))
    table(
        ["Scouts", *(f"{PLANNERS[planner]}, {HOLDERS[holder]}" for planner, holder in columns)],
        rows,
    )


def moves_of(trips, **team):
    return sum(len(trip.run(**team).moves) for trip in trips)


def speed():
    """The computing for a move, as a multiple of that with full sharing."""
    problems = instances(lambda seed: ps.delaunay(2000, seed=seed), 40)
    maps = [("Delaunay 2,000", [Trip(*problem, {}) for problem in problems], 0.025)]
    if has_data("the Ahr valley"):
        maps.append(("Ahr valley", trips_of("ahr", 4), 1000))
    rows = []
    for (name, trips, reach), agents in product(maps, (4, 14)):
        radios = {}, {"radio_range": reach}, {"radio_range": 1e9}, {"pheromones": True}
        tasks = [partial(moves_of, trips, agents=agents, **radio) for radio in radios]
        sharing, *others = least_times(tasks, 3) / [task() for task in tasks]
        rows.append([name, agents, *(others / sharing)])
    table(["Map", "Scouts", "Short range", "Always linked", "Pheromones"], rows)


def memory():
    table(["Seconds", "Megabytes"], [time_and_memory("-c", CROWD)])


if __name__ == "__main__":
    main(ahr, pheromones, speed, memory)
