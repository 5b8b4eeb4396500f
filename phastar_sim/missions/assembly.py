"""Puts a simulation together from a mission's settings."""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from math import inf
from typing import Any, NamedTuple

from phastar_sim.core import PhastarError, check_memory, notify
from phastar_sim.graph import Chart, Label, Places, World, lengths, locate_all, places_in
from phastar_sim.knowledge.known_chart import ChartPrior, Known
from phastar_sim.knowledge.proofs.proof import Question
from phastar_sim.missions import planners
from phastar_sim.planners.controller import Controller, LoneController, Terms
from phastar_sim.planners.team import Scout, Strategy, Team
from phastar_sim.records.results import Run
from phastar_sim.records.settings import Settings, chart_for, check_model, checked_settings
from phastar_sim.sim import agent as motions
from phastar_sim.sim.agent import Agent, Motion
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.engine import Simulation
from phastar_sim.sim.roles import RoundTrip, Scouting, UntilArrived, UntilHome, UntilProved
from phastar_sim.sim.senses import AlongRays, ChartTruth, InRange, MapTruth
from phastar_sim.sim.station import Network, Station

TRAITS = ("speed", "fuel_rate", "idle_rate", "tank", "sensor_range", "flying")
BYTES_PER_PLACE, BYTES_PER_SITE_AND_PLACE = 170, 28
BYTES_PER_PEER, BYTES_PER_PLACE_AND_AGENT = 300, 100
Parts = tuple[UntilProved, list[Scouting]]


class Task(NamedTuple):
    """What sets a mission apart: the distances that it asks for, and the answer that it gives."""

    mission: str
    world: World
    sites: list[int]
    ends: Sequence[tuple[int, int]]  # the pairs of sites whose distance matters
    result: Callable[..., Run]  # given the proof, adds the answer to what every record has

    @property
    def labels(self) -> list[Label]:
        return self.world.labels.of(self.sites)

    def question(self, tolerance: float) -> Question:
        return Question(self.ends, self.mission == "tree", tolerance)


class Terrain(NamedTuple):
    """All that differs between a world with a chart and one without."""

    places: Places
    truth: MapTruth | ChartTruth
    homes: list[int]
    sight: Callable[[Scout, Any], Any]  # of a scout, given what it knows
    walking: Callable[[bool], Motion]  # given whether it must keep to one-way streets
    flight: Callable[[float], Motion]  # at a cost per unit of length


def settled(task: Task, chart: Chart, options: Mapping[str, Any]) -> tuple[Any, ...]:
    """The settings in use, and as a record has them; the chart, its places; and each one's home."""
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
    if task.mission == "drive":
        if homes[0] != task.sites[0]:
            raise PhastarError("the first of starts is the vehicle's, so it must be the start")
        settings = settings.model_copy(update={"report_to": "anyone"})  # no proof is brought back
        if world.risks is not None and not isinstance(chart, World):
            notify('only a chart\'s risks are used; to draw closures from these, say closed="risk"')
    if any(settings.per_agent("flying")) and not (places and places.is_lattice):
        _notify_of_mixed_units(world)
    recorded = settings.model_copy(update=planners.names_in(given, settings))
    return settings, recorded, chart, places, homes


def assemble(task: Task, chart: Chart, options: Mapping[str, Any]) -> tuple[Simulation, Any, Chart]:
    """The simulation, and the settings and the chart as its record will have them."""
    settings, recorded, chart, places, homes = settled(task, chart, options)
    terrain = _unmapped(task, homes) if places is None else _charted(task, chart, places, homes)
    parts = _with_radio if settings.has_radio else _sharing_all
    objective, roles = parts(settings, terrain, task.question(settings.tolerance))
    if settings.return_home:
        _notify_of_far_sites(objective.channel.known, objective.channel.team.scouts)
    return Simulation(roles, terrain.truth, objective), recorded, chart


def _unmapped(task: Task, homes: list[int]) -> Terrain:
    world = task.world
    sight = partial(InRange, owner=world, xy=world.xy, obstacles=world.obstacles)
    flight = partial(motions.through_the_air, world.xy)
    places, walking = places_in(world, None), partial(motions.along_edges, world, None)
    return Terrain(places, MapTruth(world, task.sites, homes), homes, sight, walking, flight)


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
    flight: Any = partial(motions.through_the_air, places.xy)
    if places.is_lattice:
        sight = partial(AlongRays, walls=(truth.cells == inf).reshape(-1, places.labels.width))
        flight = partial(motions.from_cell_to_cell, places.labels)
    if truth.is_plain:
        walking = cache(lambda _: motions.over_cells(places.labels, truth.cells))
    else:
        walking = cache(partial(motions.along_edges, world, place_of))
    return Terrain(places, truth, place_of[homes].tolist(), sight, walking, flight)


def _sharing_all(settings: Settings, terrain: Terrain, question: Question) -> Parts:
    controller = Controller(terrain.truth.prior, question, *planners.chosen(settings))
    team = team_of(settings, map(controller.known.number, terrain.homes))
    fail_at = settings.per_agent("fail_at")
    agents = [_agent(scout, fail_at[scout.index], terrain, controller) for scout in team.scouts]
    objective = _objective(channel := Dispatcher(controller, team, agents), channel)
    return objective, [_role(agent, objective, objective.channel, settings) for agent in agents]


def _with_radio(settings: Settings, terrain: Terrain, question: Question) -> Parts:
    """On the way home each agent answers for itself, with an equal share of `max_fuel`."""
    prior, size, to_base = terrain.truth.prior, settings.agents, settings.report_to == "base"
    charted = terrain.places.size if isinstance(prior, ChartPrior) else 0
    each = BYTES_PER_PEER * size + BYTES_PER_PLACE_AND_AGENT * charted
    check_memory(f"{size:,} agents, each with its own knowledge,", size * each)

    def new_listener() -> Dispatcher:
        return Dispatcher(Controller(prior, question, Strategy), Team([], [], 0), [])

    pooled = Controller(prior, question, Strategy)
    homes = list(map(pooled.known.number, terrain.homes))
    net = Network(pooled, team_of(settings, homes), new_listener, to_base)
    turns = [scout.index for scout in net.team.free]
    terms = Terms(settings.radio_range or 0.0, settings.pheromones, to_base, first=turns[0])
    for index, fail_at in enumerate(settings.per_agent("fail_at")):
        planning = planners.chosen(planners.with_own_instances(settings))
        controller = LoneController(prior, question, *planning)
        controller.join(team := team_of(settings, homes), index, terms)
        team.max_fuel /= size
        agent = _agent(team.scouts[index], fail_at, terrain, controller)
        net.stations.append(Station(controller, team, agent, net))
    on_foot = replace(net.team.scouts[0], sensor_range=None, flying=False)
    in_view = terrain.sight(on_foot, net.base.known).look(prior.sites[0])
    net.switch_on(terrain.places, terms, terrain.truth.reveal(in_view))
    objective, roles = _objective(net, net.stations[0]), []
    for station in map(net.stations.__getitem__, turns):
        own = _objective(station, station) if settings.return_home else objective
        roles.append(_role(station.agent, own, station, settings))
    return objective, roles


def team_of(settings: Settings, homes: Iterable[int]) -> Team:
    """As a controller sees it. Ties go to the faster agent, and then by lot."""
    scouts = []
    each = zip(homes, *map(settings.per_agent, TRAITS), strict=True)
    for index, (home, *values) in enumerate(each):
        traits: Any = dict(zip(TRAITS, values, strict=True), index=index, refuels=settings.refuel)
        scouts.append(Scout(node=home, home=home, **traits))
    drawn = random.Random(settings.seed).sample(scouts, len(scouts)) if scouts[1:] else scouts
    free = sorted(drawn, key=lambda scout: -scout.speed)
    moving = settings.moving if isinstance(settings.moving, int) else len(scouts)
    time, fuel = (inf if b is None else b for b in (settings.max_time, settings.max_fuel))
    return Team(scouts, free, moving, settings.return_home, max_time=time, max_fuel=fuel)


def _agent(scout: Scout, fail_at: float, terrain: Terrain, controller: Controller) -> Agent:
    traits = {name: getattr(scout, name) for name in (*TRAITS, "index", "refuels")}
    rate, home = controller.flight_rate(scout), terrain.homes[scout.index]
    is_vehicle = scout.index == 0 and not controller.strategy.seeks_proof
    motion = terrain.walking(is_vehicle) if rate is None else terrain.flight(rate)
    sight = terrain.sight(scout, controller.known).look
    return Agent(node=home, home=home, fail_at=fail_at, motion=motion, sight=sight, **traits)


def _objective(channel: Dispatcher, of_first_agent: Dispatcher) -> UntilProved:
    if not of_first_agent.controller.strategy.seeks_proof:
        return UntilArrived(channel, of_first_agent)
    team = channel.team
    return (UntilHome if team.return_home else UntilProved)(channel, team.max_time, team.max_fuel)


def _role(agent: Agent, objective: Any, channel: Dispatcher, settings: Settings) -> Scouting:
    if not settings.return_home:
        return Scouting(agent, objective, channel)
    is_ours = settings.planner == planners.own_planner(channel.known.has_chart)
    return RoundTrip(agent, objective, is_ours)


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
