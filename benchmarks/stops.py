"""What our planners gain by allowing for `start_at` and `look_time`.

python stops.py [pincer] [prospector]

The peer is the same planner in the same world, but told that every scout starts at 0 and sees at
once. These did not help, and were left out: adding a look's time to the distance of each of
pincer's targets, and making unseen ground dearer on prospector's ways, its routes, or wayfinder's.
"""

from dataclasses import replace
from unittest.mock import patch

from common import table
from study_files import against, main, study, variant

from phastar_sim.missions import assembly

SLOW = 0.16
TEAMS = {
    "Three of four start too late to help much": {"start_at": [0, 3, 3, 3]},
    "Two of four look slowly": {"look_time": [SLOW, SLOW, 0, 0]},
    "One of two looks slowly, and one may move": {"look_time": [SLOW, 0]},
    'All four look slowly, with `moving="auto"`': {"look_time": [SLOW] * 4},
}


def misled(name):
    """Each agent keeps its true traits, while its controller's picture of it loses those two."""
    true_agent = assembly._agent

    def agent_of(scout, *rest):
        agent = true_agent(replace(scout), *rest)
        scout.start_at = scout.look_time = 0.0
        return agent

    with patch.object(assembly, "_agent", agent_of):
        return variant(name)


def compared(name, planner):
    sides = study(name), misled(name)
    rows = []
    for title, team in TEAMS.items():
        aware, unaware = (side.runs(**team) for side in sides)
        rows.append([title, *(against(aware[key], unaware[key]) for key in ("time", "total_cost"))])
    table(["Team", f"{planner}'s time", "Its total cost"], rows)


def pincer():
    compared("stops", "Pincer")


def prospector():
    compared("stops-chart", "Prospector")


if __name__ == "__main__":
    main(pincer, prospector)
