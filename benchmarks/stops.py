"""What our planners gain by allowing for `start_at` and `look_time`.

The peer is the same planner in the same world, but told that every scout starts at 0 and sees at
once. These did not help, and were left out: adding a look's time to the distance of each of
pincer's targets, and making unseen ground dearer on prospector's ways, its routes, or wayfinder's.
"""

from dataclasses import replace
from unittest.mock import patch

from common import instances, ratio, table

import phastar_sim as ps
from phastar_sim.missions import assembly

NODES = 1000
EDGE = 0.04  # what a typical one costs
TEAMS = {
    "Three of four start after 0.3": {"start_at": [0, 0.3, 0.3, 0.3]},
    "Three of four start after 3": {"start_at": [0, 3, 3, 3]},
    "One of two moves; one looks for 4 edges' time": {"look_time": [4 * EDGE, 0], "moving": 1},
    "Two of four look for 4 edges' time": {"look_time": [4 * EDGE, 4 * EDGE, 0, 0]},
    "As many move as pays; all look for 4 edges' time": {
        "look_time": [4 * EDGE] * 4,
        "moving": "auto",
    },
}
DRIVES = {"A drone helps a vehicle that looks for 4 edges' time": {"look_time": [4 * EDGE, 0]}}
WITH_A_DRONE = {"speed": [1, 0.5], "flying": [False, True]}


def unaware(mission, *arguments, **options):
    """The agent keeps its true traits, while its controller's picture of it loses those two."""
    true_agent = assembly._agent

    def agent_of(scout, *rest):
        agent = true_agent(replace(scout), *rest)
        scout.start_at = scout.look_time = 0.0
        return agent

    with patch.object(assembly, "_agent", agent_of):
        return mission(*arguments, **options)


def compared(name, mission, is_charted, options, count=100):
    aware, blind, worlds = [], [], []
    for world, start, goal in instances(lambda seed: ps.delaunay(NODES, seed=seed), count):
        today = ps.disrupt(world, closed=0.2, seed=1) if is_charted else world
        settings = options | {"chart": world if is_charted else None}
        aware.append(mission(today, start, goal, **settings))
        blind.append(unaware(mission, today, start, goal, **settings))
        worlds.append(id(world))
    ratios = (
        ratio(*([getattr(run, measure) for run in runs] for runs in (aware, blind)), worlds)
        for measure in ("time", "fuel", "total_cost")
    )
    return [name, aware[0].settings.planner, *ratios]


def rows():
    for name, options in TEAMS.items():
        for is_charted in False, True:
            yield compared(name, ps.explore, is_charted, options)
    for name, options in DRIVES.items():
        yield compared(name, ps.drive, True, options | WITH_A_DRONE)


if __name__ == "__main__":
    table(["Team", "Planner", "Time", "Fuel", "Total cost"], rows())
