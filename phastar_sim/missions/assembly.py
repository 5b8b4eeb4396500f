"""Puts a simulation together from a mission's settings."""

import random
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

from phastar_sim.core.errors import notify
from phastar_sim.core.limits import check_memory
from phastar_sim.graph.geography.locate import locate_all
from phastar_sim.graph.places import Chart, places_in
from phastar_sim.graph.world import World, lengths
from phastar_sim.knowledge.known_chart import Known, Prior
from phastar_sim.knowledge.known_map import MapPrior
from phastar_sim.knowledge.proofs.proof import Question
from phastar_sim.missions import planners
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Scout, Team
from phastar_sim.records.results import Run
from phastar_sim.records.settings import Settings, chart_for, check_model, checked_settings
from phastar_sim.sim.agent import (
    Agent,
    Motion,
    along_edges,
    from_cell_to_cell,
    over_cells,
    through_the_air,
)
from phastar_sim.sim.coming_home import RoundTrip, UntilHome
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.engine import Simulation
from phastar_sim.sim.scouting import Scouting, UntilProved
from phastar_sim.sim.senses import AlongRays, ChartTruth, InRange, MapTruth, Truth

TRAITS = ("speed", "fuel_rate", "idle_rate", "tank", "sensor_range", "flying")
BYTES_PER_PLACE, BYTES_PER_SITE_AND_PLACE = 170, 28


class Task(NamedTuple):
    """What sets a mission apart: the distances that it asks for, and the answer that it gives."""

    mission: str
    world: World
    sites: list[int]
    ends: Sequence[tuple[int, int]]  # the pairs of sites whose distance matters
    result: Callable[..., Run]  # given the proof, adds the answer to what every record has


class Terrain(NamedTuple):
    """All that differs between a world with a chart and one without."""

    prior: Prior
    truth: Truth
    homes: list[int]
    sight: Callable[[Scout, Any], Any]  # of a scout, given what it knows
    walking: Motion
    flight: Callable[[float], Motion]  # at a cost per unit of length


def assemble(task: Task, chart: Chart, options: Mapping[str, Any]) -> tuple[Simulation, Any, Chart]:
    """The simulation, and the settings and the chart as its record will have them."""
    world, given = task.world, checked_settings(options)
    chart = chart_for(world, chart, given)
    settings = planners.resolved(planners.with_imports(given), task.mission, len(world), chart)
    places = None if chart is None else places_in(world, chart)
    planners.check_fit(settings, chart is not None, places is not None and places.is_lattice)
    check_model(task.mission, world, chart, settings)
    homes = [task.sites[0]] * settings.agents
    if settings.starts is not None:
        homes = locate_all(world, settings.starts, "starting node")
        settings = settings.model_copy(update={"starts": world.labels.of(homes)})
    if any(settings.per_agent("flying")) and not (places and places.is_lattice):
        _notify_of_mixed_units(world)

    terrain = _unmapped(task, homes) if places is None else _charted(task, chart, places, homes)
    question = Question(task.ends, task.mission == "tree", settings.tolerance)
    controller = Controller(terrain.prior, question, *planners.chosen(settings))
    team, agents = _team(settings, terrain, controller)
    channel = Dispatcher(controller, team, agents)
    objective, roles = _objective_and_roles(settings, channel)
    recorded = settings.model_copy(update=planners.names_in(given, settings))
    return Simulation(roles, terrain.truth, objective), recorded, chart


def _unmapped(task: Task, homes: list[int]) -> Terrain:
    world = task.world
    landmarks = [(node, world.positions.item(node)) for node in dict.fromkeys(task.sites + homes)]
    prior = MapPrior(world.bound, world.labels, task.sites, landmarks)
    sight = partial(InRange, owner=world, xy=world.xy, obstacles=world.obstacles)
    flight = partial(through_the_air, world.xy)
    return Terrain(prior, MapTruth(world), homes, sight, along_edges(world), flight)


def _charted(task: Task, chart: Any, places: Any, homes: list[int]) -> Terrain:
    world, place_of = task.world, places.of_node
    what = f"{len(task.sites):,} sites on a chart of {places.size:,} places"
    check_memory(what, places.size * (BYTES_PER_PLACE + BYTES_PER_SITE_AND_PLACE * len(task.sites)))
    truth = ChartTruth(world, chart, places, place_of[task.sites].tolist())
    if chart != "grid" and not truth.surprises:
        notify(
            f"the chart and the world are the same, in all {len(chart.edges):,} edges, so scouts "
            "will find no closure. Options such as only apply to both; close_where, flood and "
            "closed change the world alone"
        )
    sight: Any = partial(InRange, owner=chart, xy=places.xy, obstacles=world.obstacles)
    flight: Any = partial(through_the_air, places.xy)
    if places.is_lattice:
        sight = partial(AlongRays, walls=(truth.cells == inf).reshape(-1, places.labels.width))
        flight = partial(from_cell_to_cell, places.labels)
    if truth.is_plain:
        walking = over_cells(places.labels, truth.cells)
    else:
        walking = along_edges(world, place_of)
    return Terrain(truth.prior, truth, place_of[homes].tolist(), sight, walking, flight)


def _team(settings: Settings, terrain: Terrain, controller: Controller) -> tuple[Team, list[Agent]]:
    """As the controller sees it, and as it is. Ties go to the faster agent, and then by lot."""
    scouts, agents, known = [], [], controller.known
    each = zip(terrain.homes, *map(settings.per_agent, ("fail_at", *TRAITS)), strict=True)
    for index, (home, fail_at, *values) in enumerate(each):
        traits: Any = dict(zip(TRAITS, values, strict=True), index=index, refuels=settings.refuel)
        scouts.append(scout := Scout(node=known.number(home), home=known.number(home), **traits))
        rate, traits["sight"] = controller.flight_rate(scout), terrain.sight(scout, known).look
        motion = terrain.walking if rate is None else terrain.flight(rate)
        agents.append(Agent(node=home, home=home, fail_at=fail_at, motion=motion, **traits))
    drawn = random.Random(settings.seed).sample(scouts, len(scouts)) if scouts[1:] else scouts
    free = sorted(drawn, key=lambda scout: -scout.speed)
    moving = settings.moving if isinstance(settings.moving, int) else len(scouts)
    time, fuel = (inf if b is None else b for b in (settings.max_time, settings.max_fuel))
    return Team(scouts, free, moving, settings.return_home, max_time=time, max_fuel=fuel), agents


def _objective_and_roles(settings: Settings, channel: Dispatcher) -> tuple[UntilProved, list[Any]]:
    budgets = channel.team.max_time, channel.team.max_fuel
    if not settings.return_home:
        proved = UntilProved(channel, *budgets)
        return proved, [Scouting(agent, proved) for agent in channel.agents]
    _notify_of_far_sites(channel.known, channel.team.scouts)
    home = UntilHome(channel, *budgets)
    is_ours = settings.planner == planners.own_planner(channel.known.has_chart)
    return home, [RoundTrip(agent, home, is_ours) for agent in channel.agents]


def _notify_of_mixed_units(world: World) -> None:
    if world.xy is None:
        return
    cost, length = world.costs.sum(), lengths(world.xy, world.edges).sum()
    if length and not 0.2 < cost / length < 5:
        notify(
            f"a flyer pays for length, and a unit of length costs about {cost / length:.3g} on "
            "the ground: if the units differ, set the flyer's speed and fuel_rate to match"
        )


def _notify_of_far_sites(known: Known, agents: list[Scout]) -> None:
    def reaches(agent: Scout, site: int) -> bool:
        rate = 1.0 if agent.flying else known.bound.scale
        way = rate * (known.distance(agent.home, site) - (agent.sensor_range or 0))
        return 2 * way * agent.fuel_rate <= agent.tank

    for site in known.sites:
        if not any(reaches(agent, site) for agent in agents):
            return notify(
                f"no agent can get to {known.label(site)!r} and back on one tank, so the run will "
                "probably do no more than raise the lower bound"
            )
