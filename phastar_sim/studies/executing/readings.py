"""How a setting's input was understood, beyond the nodes and edges of its map.

The same files and keys can mean another trip in another release: a position may snap to another
node, or a flood close other streets. A study that resumes must know of that.
"""

from collections.abc import Iterable
from typing import cast

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.labels import Cells, Label, as_label
from phastar_sim.graph.world import World
from phastar_sim.missions.scenario import DEFAULT_COUNTS, as_typed
from phastar_sim.studies.design import Job
from phastar_sim.worlds.typed_places import parse_nodes


def rules_of(world: object) -> list[object]:
    """What binds a route, and does not show in the edges. Most maps have nothing of the kind."""
    if not isinstance(world, World):
        return []
    rules: list[object] = []
    if world.directed:
        rules.append("directed")
    if world.zones:
        rules.append(repr(world.zones))
    return rules


def snapped_positions(job: Job, world: World) -> list[object]:
    """Each position among a job's sites and starts, with the node that it stands for."""
    if isinstance(world.labels, Cells):
        return []  # a position lies in just one cell
    try:
        positions = [place for place in _places(job, world) if isinstance(place, tuple)]
        return [repr((position, locate(world, position, "site"))) for position in positions]
    except PhastarError:
        return []  # each run meets the fault too, and its row gives it


def _places(job: Job, world: World) -> list[Label]:
    scenario = job.scenario
    places: list[object] = []
    sites = scenario.sites_in(world, job.seed)
    for key, given in zip(scenario.task.site_keys, sites, strict=True):
        places += _listed(given) if key in DEFAULT_COUNTS else [given]
    places += _listed(parse_nodes(world, as_typed(world, scenario.settings.get("starts"))))
    return [as_label(cast(Label, place)) for place in places]


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) else []
