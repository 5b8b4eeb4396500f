"""Puts the engine's four parts together: motion, senses, a proof and a strategy."""

import random
from collections.abc import Mapping
from math import inf
from typing import Any

from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.locate import locate_all
from phastar_sim.graph.places import NEIGHBOURING, Chart, Lattice, Places, places_in
from phastar_sim.missions.planners import check_fit, navigator_for, resolved, strategy_for
from phastar_sim.missions.report import report
from phastar_sim.missions.tasks import Task
from phastar_sim.records.model import chart_for, check_model
from phastar_sim.records.results import Run
from phastar_sim.records.settings import Settings, checked_settings
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.charting import charted
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.engine import Progress, Simulation
from phastar_sim.sim.motion import fly, fly_at_the_bound, fly_to_the_next_cell, walk
from phastar_sim.sim.senses import ChartSenses, NodeSenses, Senses
from phastar_sim.sim.sight import AlongRays, InRange, Sight
from phastar_sim.strategy.charted.routes import Beeline, OnFoot
from phastar_sim.strategy.papers.navigators import Aerial
from phastar_sim.strategy.proofs.chart_bound import ChartBound
from phastar_sim.strategy.proofs.demands import Proof, Question
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.protocols import Known, Team

TRAITS = ("speed", "fuel_rate", "idle_rate", "tank", "fail_at", "sensor_range", "flying")


class Mission:
    def __init__(self, task: Task, chart: Chart, options: Mapping[str, Any]) -> None:
        world, settings = task.world, checked_settings(options)
        chart = chart_for(world, chart, settings)
        settings = resolved(settings, task.mission, len(world), chart is not None)
        places = places_in(world, chart)
        check_fit(settings, chart is not None, isinstance(places.labels, Lattice))
        check_model(task.mission, world, chart, places, settings)
        homes = [task.sites[0]] * settings.agents
        if settings.starts is not None:
            homes = locate_all(world, settings.starts, "starting node")
            settings = settings.model_copy(update={"starts": world.labels.of(homes)})
        self.task, self.chart, self.settings = task, chart, settings

        question = Question(task.ends, task.mission == "tree", settings.tolerance)
        parts = _unmapped if chart is None else _charted
        known, senses, proof, homes = parts(task, chart, places, question, homes)
        agents, strategy = _agents(settings, known, homes), strategy_for(settings, known, proof)

        def within_tolerance() -> bool:
            return strategy.is_finished() or proof.is_complete()

        self.proof = proof
        self.simulation = Simulation(
            agents,
            senses,
            Dispatcher(known, _team(settings, agents), strategy),
            within_tolerance if settings.tolerance else strategy.is_finished,
        )

    def finish(self, progress: Progress | None) -> Run:
        max_time, max_fuel = (
            inf if b is None else b for b in (self.settings.max_time, self.settings.max_fuel)
        )
        self.simulation.run(max_time, max_fuel, progress)
        return report(self.task, self.chart, self.settings, self.simulation, self.proof)


Parts = tuple[Known, Senses, Proof, list[int]]  # and the agents' homes, as `known` numbers them


def _unmapped(
    task: Task, chart: Chart, places: Places, question: Question, homes: list[int]
) -> Parts:
    world = task.world
    known = KnownMap(world.bound, world.labels)
    known.sites = [known.note(site, world.positions.item(site)) for site in task.sites]
    homes = [known.note(home, world.positions.item(home)) for home in homes]
    return known, NodeSenses(world), PairBound(known, question), homes


def _charted(task: Task, chart: Any, places: Places, question: Question, homes: list[int]) -> Parts:
    known, truth = charted(task.world, chart, places)
    assert places.of_node is not None
    known.sites = places.of_node[task.sites].tolist()
    sight: Sight
    if isinstance(places.labels, Lattice):
        sight = AlongRays(places.labels, truth.cells, NEIGHBOURING if chart == "grid" else 0.0)
    else:
        sight = InRange(chart, places.xy, task.world.obstacles)
    return (
        known,
        ChartSenses(truth, sight),
        ChartBound(known, question),
        places.of_node[homes].tolist(),
    )


def _agents(settings: Settings, known: Known, homes: list[int]) -> list[Agent]:
    walker: dict[str, Any] = {"motion": walk, "navigator": navigator_for(settings)}
    flyer: dict[str, Any] = {"motion": fly, "navigator": Aerial()}
    if isinstance(known, KnownChart):
        walker["navigator"] = OnFoot(known)
        if known.width:
            flyer = {"motion": fly_to_the_next_cell, "navigator": Beeline()}
    elif settings.navigator == "aerial":
        walker["motion"] = fly_at_the_bound
    agents = []
    for index, (home, *values) in enumerate(
        zip(homes, *map(settings.per_agent, TRAITS), strict=True)
    ):
        traits = dict(zip(TRAITS, values, strict=True))
        traits |= flyer if traits["flying"] else walker
        agents.append(Agent(index=index, node=home, home=home, **traits))
    return agents


def _team(settings: Settings, agents: list[Agent]) -> Team:
    """Ties between agents go to the faster, and then by lot."""
    order = random.Random(settings.seed).sample(agents, len(agents)) if agents[1:] else agents
    return Team(sorted(order, key=lambda agent: -agent.speed), settings.moving or len(agents))
