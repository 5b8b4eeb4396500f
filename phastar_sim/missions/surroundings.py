"""The true world as agents meet it: what they see, and what their steps cost.

All that differs between a mission with a chart and one without is decided here.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple, cast

import numpy as np

from phastar_sim.core.limits import check_memory
from phastar_sim.core.notices import notify
from phastar_sim.graph.places import Lattice, Places
from phastar_sim.graph.world import World
from phastar_sim.knowledge.known_chart import Known
from phastar_sim.missions.setup import Setup
from phastar_sim.missions.tasks import Task
from phastar_sim.planners.team import Scout
from phastar_sim.sim import motions
from phastar_sim.sim.agent import Motion
from phastar_sim.sim.senses import AlongRays, InRange, Sensor
from phastar_sim.sim.truth import ChartTruth, MapTruth, Truth

BYTES_PER_PLACE = 170
BYTES_PER_SITE_AND_PLACE = 28


class Surroundings(NamedTuple):
    places: Places
    truth: Truth
    homes: list[int]  # by agent, as places
    sensor: Callable[[Scout, Known], Sensor]  # of a scout, given what it knows
    walking: Callable[[bool], Motion]  # given whether the traffic binds the agent
    flight: Callable[[float], Motion]  # given the cost of a unit of length


def surroundings_of(task: Task, setup: Setup) -> Surroundings:
    return _unmapped(task, setup) if setup.chart is None else _charted(task, setup)


def _unmapped(task: Task, setup: Setup) -> Surroundings:
    world = task.world
    return Surroundings(
        setup.places,
        MapTruth(world, task.sites, setup.homes),
        setup.homes,
        sensor=partial(InRange, owner=world, xy=world.xy, obstacles=world.obstacles),
        walking=partial(motions.along_edges, world, None),
        flight=lambda rate: motions.through_the_air(world.points, rate),
    )


def _charted(task: Task, setup: Setup) -> Surroundings:
    world = task.world
    chart = setup.chart
    places = setup.places
    place_of = places.of_node
    assert place_of is not None
    what = f"{len(task.sites):,} sites on a chart of {places.size:,} places"
    check_memory(what, places.size * (BYTES_PER_PLACE + BYTES_PER_SITE_AND_PLACE * len(task.sites)))
    truth = ChartTruth(world, chart, places, place_of[task.sites].tolist())
    if isinstance(chart, World) and not (truth.surprises or setup.may_change):
        notify(
            f"the chart and the world are the same, in all {len(chart.edges):,} edges, so scouts "
            "will find no closure"
        )
    homes = place_of[setup.homes].tolist()
    along_edges = cache(partial(motions.along_edges, world, place_of))

    lattice = places.labels
    if isinstance(lattice, Lattice):
        walls = truth.walls.reshape(-1, lattice.width)
        over_cells = motions.over_cells(lattice, truth.cells)
        return Surroundings(
            places,
            truth,
            homes,
            sensor=partial(AlongRays, walls=walls),
            walking=(lambda _: over_cells) if truth.is_plain else along_edges,
            flight=partial(motions.from_cell_to_cell, lattice),
        )
    assert isinstance(chart, World)
    return Surroundings(
        places,
        truth,
        homes,
        sensor=partial(InRange, owner=chart, xy=places.xy, obstacles=world.obstacles),
        walking=along_edges,
        flight=partial(motions.through_the_air, cast(np.ndarray, places.xy)),
    )
