"""What a further agent does to the cost, and how well moving="auto" sizes a team.

python teams.py [partners] [auto] [speeds]
"""

import sys
from functools import partial

import numpy as np
from common import DATA, MOVING_AI, has_data, instances, least_times, ratio, table
from trips import closures

import phastar_sim as ps

PARTNERS = {
    "Alike": {},
    "1.5 times the fuel": {"fuel_rate": [1, 1.5]},
    "Ten times the fuel": {"fuel_rate": [1, 10]},
    "A fifth of the speed": {"speed": [1, 0.2]},
    "A tenth of the speed": {"speed": [1, 0.1]},
}
WEIGHTS = (0.1, 0.3, 0.5, 0.7, 0.9)
MOVING = (1, 2, 3, 4, 6, 8)


def worlds():
    """A name, and its problems: each a world, a start, a goal and further keywords."""
    yield (
        "Delaunay 2,000",
        [(*p, {}) for p in instances(lambda seed: ps.delaunay(2000, seed=seed), 120)],
    )
    if has_data("the published maps"):
        rows, walled = (
            ps.load_scen(MOVING_AI / "den312d-random-1.scen"),
            ps.load_world(MOVING_AI / "den312d.map"),
        )
        yield "den312d", [(walled, row.start, row.goal, {}) for row in rows[:100]]
        yield (
            "den312d, range 3",
            [(walled, r.start, r.goal, {"sensor_range": 3}) for r in rows[:100]],
        )
        streets = ps.load_world(DATA / "roads" / "goldcoast")
        yield "Gold Coast", [trip[:4] for trip in closures(streets)]


def measured(problems, **team):
    """Rows of time, fuel and the path's cost."""
    runs = (ps.explore(*problem, **options, **team) for *problem, options in problems)
    return np.array([(run.time, run.fuel, run.cost) for run in runs]).T


def partners():
    for name, problems in worlds():
        alone, _, length = measured(problems)
        for partner, traits in PARTNERS.items():
            one, auto, both = (
                measured(problems, agents=2, moving=m, **traits) for m in (1, "auto", "all")
            )
            costs = [ratio((time + fuel) / 2, alone) for time, fuel, _ in (one, auto)]
            yield [name, partner, *costs, ratio(both[0], alone)]
            if not traits and name.startswith("den"):
                hard = alone > 3 * length
                yield [
                    name,
                    f"Alike, on the {hard.sum()} hard trips",
                    "",
                    "",
                    ratio(both[0][hard], alone[hard]),
                ]
    sparse = [(*p, {}) for p in instances(lambda seed: ps.delaunay(500, drop=0.6, seed=seed), 120)]
    figures = []
    for moving in (1, "auto", "all"):
        five, fourteen = (measured(sparse, agents=agents, moving=moving)[:2] for agents in (5, 14))
        figures.append(
            ratio(fourteen[0], five[0]) if moving == "all" else ratio(fourteen.sum(0), five.sum(0))
        )
    yield ["Sparse 500", "14 agents against 5", *figures]


def auto():
    for name, problems in worlds():
        fixed, cells = [measured(problems, agents=8, moving=moving) for moving in MOVING], []
        for weight in WEIGHTS:
            prices = np.array([weight, 1 - weight, 0])
            best = min(range(len(MOVING)), key=lambda m, prices=prices: (prices @ fixed[m]).sum())
            ours = prices @ measured(problems, agents=8, moving="auto", time_weight=weight)
            cells.append(f"{ratio(ours, prices @ fixed[best])}, of {MOVING[best]}")
        yield [name, *cells]


def speeds():
    for name, problems in worlds():
        cells = []
        for moving in (1, 8, "auto", "all"):
            mixed, alike = least_times(
                [
                    partial(measured, problems[:4], agents=40, moving=moving, speed=speed)
                    for speed in (np.linspace(1, 2, 40), 1)
                ],
                repeats=2,
            )
            cells.append(mixed / alike)
        yield [name, *cells]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["partners", "auto", "speeds"]
    if "partners" in parts:
        table(
            ["World", "Partner", "Cost, one moving", "Cost, auto", "Time, all moving"], partners()
        )
    if "auto" in parts:
        table(["World", *(f"Time weight {weight}" for weight in WEIGHTS)], auto())
    if "speeds" in parts:
        table(["World", "One moving", "Eight moving", "Auto", "All moving"], speeds())
