"""The table mission."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from phastar_sim.graph.labels import Label
from phastar_sim.graph.locate import locate_all
from phastar_sim.graph.world import World
from phastar_sim.missions.mission import Mission, scouting_world
from phastar_sim.records.results import TableRun
from phastar_sim.sim.engine import Progress


def survey(
    world: World,
    sources: Iterable[Label],
    targets: Iterable[Label],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> TableRun:
    """Send scouts from the first source to prove the distance from every source to every target.

    The settings are those of `explore`. The planner is "pincer", or your own.
    """
    world = scouting_world(world)
    rows, columns = locate_all(world, sources, "source"), locate_all(world, targets, "target")
    sites, shape = rows + columns, (len(rows), len(columns))
    ends = list(product(range(len(rows)), range(len(rows), len(sites))))
    mission = Mission(world, sites, ends, {}, settings)
    record = mission.run(progress)
    proof, label, known_targets = mission.proof, mission.labels, mission.known.sites[len(rows) :]
    return TableRun(
        **record,
        cost=record["bounds"][-1].upper,
        sources=world.labels.of(rows),
        targets=world.labels.of(columns),
        distances=proof.demands.to_beat.reshape(shape),
        lower_bounds=proof.demands.hidden.reshape(shape),
        paths=[
            [[label[node] for node in proof.atlas.path(row, target)] for target in known_targets]
            for row in range(len(rows))
        ],
    )
