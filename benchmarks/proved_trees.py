"""Scouts who prove the best tree: their fuel, a team's time, the computing, and each rule's worth.

python proved_trees.py [fuel] [rules] [speed]

The plain rule is the planner `lazy`. Prospector's constants were chosen on these maps with other
terminals and other closures. These ideas did not help:

- Checking the likeliest tree first, with uncertain edges dearer. Scouts then go round twice.
- Staying on a slightly dearer tree if that saves a journey. It gains 1% to 3% on the Gold Coast,
  loses as much in the Ahr valley, and needs half as much computing again.
- Making unseen streets cheaper or dearer to travel: all, the short ones, or those near closures.
- On a grid, giving up a wall after a while, as prospector does for a path: 1% to 18% worse.
- Sending all but one of a team to the far end, leaping only part of the way, or to side branches.
- Shunning a wider band round the others' ways, only their next stretch, or more by each rank.
"""

import time
from unittest.mock import patch

from common import table
from study_files import against, main, study, variant

import phastar_sim as ps
from phastar_sim.planners.charted.tree_prospector import TreeProspector, Tuning

STREETS = {"Ahr valley": "trees-ahr", "Gold Coast": "trees-gold-coast"}
MAPS = STREETS | {"den312d": "trees-den312d", "A KTH office": "trees-office"}
OURS = {"prove": "tree", "planner": "prospector"}


def compared(name):
    lazy = study(name).runs(planner="lazy")
    links = study(name).runs(prove="links")
    one, four = (study(name).runs(**OURS, agents=agents) for agents in (1, 4))
    excess = links.cost / one.cost - 1
    return [
        len(one),
        against(one.fuel, lazy.fuel),
        against(one.fuel, links.fuel),
        against(four.time, one.time),
        f"{excess.mean():z.1%}, at worst {excess.max():z.1%}",
    ]


def fuel():
    header = ["Map", "Sets", "One scout's fuel, against `lazy`", "Against proving the links"]
    header += ["Four scouts' time, against one", "The links' tree is dearer by"]
    table(header, ([title, *compared(name)] for title, name in MAPS.items()))


def rules():
    """The time without a rule, as a multiple of the time with it."""
    without = [
        ("Ends first", {"agents": 1}, {"ends_first": 0}),
        ("Home last", {"agents": 1, "return_home": True}, {"home_last": 0}),
        ("Leaps", {"agents": 4}, {"checking": -1e9}),
        ("Taking over", {"agents": 4}, {"head_start": 1}),
        ("Other ways", {"agents": 4}, {"share": 0}),
    ]

    def times(team):
        return [variant(name, **OURS, **team).runs().time for name in STREETS.values()]

    def rows():
        for rule, team, numbers in without:
            whole = times(team)
            with patch.object(TreeProspector, "tuning", Tuning(**numbers)):
                yield [rule, *map(against, times(team), whole)]

    table(["Without", *STREETS], rows())


def seconds_to_prove(prove, runs):
    began = time.process_time()
    for run in runs:
        reach = run.settings.sensor_range
        known = {"sensor_range": reach} if reach else {"chart": run.chart}
        ps.connect(run.world, run.terminals, **known, prove=prove)
    return time.process_time() - began


def speed():
    rows = []
    for title, name in MAPS.items():
        first = variant(name, 10, **OURS, agents=1)
        runs = list(map(first.results.rerun, first.runs().run))
        seconds_to_prove("links", runs[:1])  # which compiles
        tree, links = (seconds_to_prove(prove, runs) for prove in ("tree", "links"))
        rows.append([title, tree / len(runs), tree / links])
    table(["Map", "Seconds", "Against proving the links"], rows)


if __name__ == "__main__":
    main(fuel, rules, speed)
