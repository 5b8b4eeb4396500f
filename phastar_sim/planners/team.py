"""What one more mover does to a team's cost, by Amdahl's law.

The work that is left is thought of in two parts. One agent must cover the trip itself, and the
rest can be shared. docs/teams.md has the reasons.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layouts import Layout

LEAST_SHARE = 0.04  # of the team's rate of work: an agent that adds less is only in the way
COMPARABLE = 0.6  # agents give way only to those who work at least this fast, relative to them
OVERTAKEN = 0.3  # the slower an agent, the more of its work is overtaken by the others'

# `rate` is that of its work, `thirst` the fuel for a unit of work, and `burn` what moving adds to
# the fuel for a unit of time.
WORKER = Layout(rate=0.0, thirst=0.0, burn=0.0, idle_rate=0.0, helps=True)


class Prospect(NamedTuple):
    trip: float
    shared: float
    time_weight: float
    auto: bool  # only the cost decides how many move


@hot
def mark_helpers(workers: np.ndarray, present: np.ndarray, busy: int, prospect: Prospect) -> float:
    """Would the whole cost fall, if each joined those under way? They are the first `busy` of those
    present, and their rate of work is returned."""
    movers, rate = _nobody(workers, present), 0.0
    for index in present[:busy]:
        movers, rate = _joined(movers, workers[index]), rate + workers[index].rate
    cost = _cost(movers, prospect)
    for index in present[busy:]:
        worker, is_wanted = workers[index], False
        for other in present[:busy]:  # `moving` says how many of the best should go
            is_wanted |= not prospect.auto and _is_as_good(worker, workers[other])
        pays = is_wanted or _cost(_joined(movers, worker), prospect) < cost
        worker.helps = not busy or (pays and worker.rate >= LEAST_SHARE * rate / busy**0.5)
    return rate


@hot
def likely_movers(
    workers: np.ndarray, present: np.ndarray, own: int, most: int, prospect: Prospect
) -> int:
    """How many, of an agent's peers and itself, are likely to be moving."""
    movers, count = _joined(_nobody(workers, present), workers[own]), 1
    for index in present:
        if index != own and count < most and workers[index].rate >= COMPARABLE * workers[own].rate:
            more = _joined(movers, workers[index])
            is_wanted = not prospect.auto and _is_as_good(workers[index], workers[own])
            if is_wanted or _cost(more, prospect) < _cost(movers, prospect):
                movers, count = more, count + 1
    return count


Movers = tuple[float, float, float]  # the fastest rate, a weighted sum of the rates, and the burn


@inner
def _nobody(workers: np.ndarray, present: np.ndarray) -> Movers:
    burn = 0.0
    for index in present:
        burn += workers[index].idle_rate
    return 0.0, 0.0, burn


@inner
def _joined(movers: Movers, worker: np.record) -> Movers:
    fastest, rates, burn = movers
    return max(fastest, worker.rate), rates + worker.rate ** (1 + OVERTAKEN), burn + worker.burn


@inner
def _cost(movers: Movers, prospect: Prospect) -> float:
    """The movers burn fuel for the whole time."""
    fastest, rates, burn = movers
    time = prospect.trip / fastest + prospect.shared * fastest**OVERTAKEN / rates
    return time * (prospect.time_weight + (1 - prospect.time_weight) * burn)


@inner
def _is_as_good(worker: np.record, other: np.record) -> bool:
    return worker.rate >= other.rate and worker.thirst <= other.thirst
