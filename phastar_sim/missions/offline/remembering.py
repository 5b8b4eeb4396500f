"""Remembers the latest solutions, so that several planners' runs of one trip share one search.

Worlds are told apart by what they hold, since a study makes each run's world anew.
"""

import hashlib
from collections.abc import Callable, Hashable
from weakref import WeakKeyDictionary

import numpy as np

from phastar_sim.graph.labels import Cells
from phastar_sim.graph.lattice import PlainGrid
from phastar_sim.graph.places import Places
from phastar_sim.graph.world import World
from phastar_sim.missions.offline.coverage import measure_of
from phastar_sim.missions.offline.solving import Solution
from phastar_sim.missions.setup import Setup
from phastar_sim.missions.tasks import Task

MOST_SOLUTIONS = 64

_DIGESTS: WeakKeyDictionary[World, bytes] = WeakKeyDictionary()
_SOLUTIONS: dict[Hashable, Solution] = {}


def remembered(
    task: Task, setup: Setup, seed: int, effort: float, solve: Callable[[], Solution]
) -> Solution:
    settings, chart = setup.settings, setup.chart
    maps = _digest_of(task.world), _digest_of(chart) if isinstance(chart, World) else chart
    senses = settings.per_agent("sensor_range")[0], settings.per_agent("flying")[0]
    team = *setup.homes, measure_of(settings), *senses
    question = *task.sites, settings.tolerance
    key = maps, _digest_of_places(setup.places), team, question, seed, effort
    solution = _SOLUTIONS.pop(key, None) or solve()
    _SOLUTIONS[key] = solution  # the latest comes last
    for oldest in list(_SOLUTIONS)[:-MOST_SOLUTIONS]:
        _SOLUTIONS.pop(oldest, None)
    return solution


def forget() -> None:
    _SOLUTIONS.clear()


def _digest_of(world: World) -> bytes:
    if world not in _DIGESTS:
        facts: list[object] = [len(world), world.directed, world.mode, world.metric]
        facts += [world.banned_turns, world.cell_costs]
        facts.append(None if world.obstacles is None else world.obstacles.wkb)
        if isinstance(cells := world.labels, Cells):
            facts += [cells.width, cells.height, cells.resolution, cells.places]
        if isinstance(world, PlainGrid):  # which lists its edges only if it is asked for them
            facts.append(world.steps)
        else:
            facts += [world.edges, world.costs, world.xy, world.bound]
        _DIGESTS[world] = _digest(facts)
    return _DIGESTS[world]


def _digest_of_places(places: Places) -> bytes:
    """How the world lies on its chart."""
    return _digest([places.of_node, places.xy])


def _digest(facts: list[object]) -> bytes:
    digest = hashlib.sha256()
    for fact in facts:
        if isinstance(fact, np.ndarray):
            digest.update(repr((fact.shape, fact.dtype)).encode())
            digest.update(fact.tobytes())
        else:
            digest.update(repr(fact).encode())
    return digest.digest()
