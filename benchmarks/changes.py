"""What 1,000 changes on the Gold Coast add to the time of a move, against the same trips with none.

The time is that of the whole call, so it includes reading the changes and judging the status. They
are spread over the time that the trip takes without them, and half of them reopen a street.
"""

import random

from common import MAPS, has_data, instances, least_times, table

import phastar_sim as ps

CHANGES = 1000
MISSIONS = {
    "One scout": (ps.explore, {}),
    "Four scouts": (ps.explore, {"agents": 4}),
    "Four scouts with radios": (ps.explore, {"agents": 4, "radio_range": 2000}),
    "A drive": (ps.drive, {}),
}


def changes_within(chart, duration, rng):
    changes = []
    for edge in rng.sample(chart.edges.tolist(), CHANGES // 2):
        street = [chart.label(node) for node in edge]
        begins, ends = sorted(rng.uniform(0, duration) for _ in range(2))
        changes += [(begins, *street, rng.choice(["closed", "slow 3"])), (ends, *street, "open")]
    return changes


def compared(name, mission, team, chart, today, count=20):
    trips = [sites for _, *sites in instances(lambda _: chart, count)]
    rng = random.Random(0)
    without = [mission(today, *trip, chart=chart, **team) for trip in trips]
    listed = [changes_within(chart, run.time, rng) for run in without]

    def run_all(changes):
        pairs = zip(trips, changes, strict=True)
        return [mission(today, *trip, chart=chart, changes=rows, **team) for trip, rows in pairs]

    seconds = least_times([lambda: run_all([None] * count), lambda: run_all(listed)], repeats=3)
    moves = [sum(len(run.moves) for run in runs) for runs in (without, run_all(listed))]
    before, after = 1e6 * seconds / moves
    return [name, moves[0] / count, before, after, after / before]


if __name__ == "__main__" and has_data("the Gold Coast"):
    chart = ps.load_world(MAPS / "roads" / "goldcoast")
    today = ps.disrupt(chart, closed=0.05, seed=1)
    rows = (compared(name, *mission, chart, today) for name, mission in MISSIONS.items())
    table(["Mission", "Moves", "µs a move", "With changes", "Ratio"], rows)
