"""Brings changes into a simulation: those that are listed, those drawn at a rate, and a user's."""

from collections.abc import Iterable
from functools import partial
from heapq import merge
from operator import attrgetter
from typing import cast

from phastar_sim.graph.changes import Change, ChangingCosts
from phastar_sim.graph.world import World
from phastar_sim.missions.setup import Setup
from phastar_sim.records.settings import check_for_changes
from phastar_sim.sim.changes import Changes
from phastar_sim.sim.changing_truth import ChangingTruth
from phastar_sim.sim.engine import Simulation
from phastar_sim.sim.truth import ChartTruth
from phastar_sim.worlds.changes.drawn import drawn_changes

SURELY_OVER = 10  # of its mean duration: a closure that is drawn outlasts this once in 22,000


def costs_to_change(world: World, setup: Setup) -> ChangingCosts:
    """Raises unless the world of this mission can change."""
    check_for_changes(setup.chart, setup.settings)
    return ChangingCosts(world, setup.chart, setup.places)


def let_change(
    simulation: Simulation, setup: Setup, costs: ChangingCosts, listed: list[Change]
) -> None:
    """From now on. The changes that are due already are made at once."""
    truth = ChangingTruth(cast(ChartTruth, simulation.lookout.truth), costs)
    clock = simulation.clock
    changes = Changes(truth, simulation.roles, simulation.lookout, clock, simulation.moves)
    simulation.changes = changes
    changes.make(change for change in listed if change.time <= clock.now)

    settings = setup.settings
    later = [change for change in listed if change.time > clock.now]
    drawn: Iterable[Change] = ()
    longest_closure = 0.0
    if settings.change_rate:
        lasts = settings.change_lasts
        drawn = drawn_changes(costs, setup.places, settings.change_rate, lasts, settings.seed)
        longest_closure = SURELY_OVER * (lasts or 0.0)
    if later or settings.change_rate:
        clock.process(changes.follow(merge(later, drawn, key=attrgetter("time"))))
    last_listed = later[-1].time if later else 0.0
    simulation.standstill.horizon = partial(_horizon, last_listed, longest_closure)


def _horizon(last_listed: float, longest_closure: float, now: float) -> float:
    """Scouts that are shut in wait for every listed change, and for the drawn closures to end."""
    return max(last_listed, now + longest_closure)
