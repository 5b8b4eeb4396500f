"""Puts the engine's four parts together: motion, senses, a proof and a strategy."""

import random
from collections.abc import Mapping
from math import inf
from typing import Any

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.locate import locate_all
from phastar_sim.missions.planners import navigator_for, resolved, strategy_for
from phastar_sim.missions.report import report
from phastar_sim.missions.tasks import Task
from phastar_sim.records.results import Run
from phastar_sim.records.settings import Settings, checked_settings
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.engine import Progress, Simulation
from phastar_sim.sim.motion import fly_at_the_bound, walk
from phastar_sim.sim.senses import NodeSenses
from phastar_sim.strategy.proofs.demands import Question
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.protocols import Team

TRAITS = ("speed", "fuel_rate", "idle_rate", "tank", "fail_at")


class Mission:
    def __init__(self, task: Task, options: Mapping[str, Any]) -> None:
        world = task.world
        settings = resolved(checked_settings(options), task.mission, len(world))
        if world.directed:
            raise PhastarError(
                "scouts need a two-way world: build or load it without directed=True"
            )
        if settings.navigator == "aerial" and not world.bound.scale:
            raise PhastarError("the aerial navigator needs coordinates that bound the costs")
        homes = [task.sites[0]] * settings.agents
        if settings.starts is not None:
            homes = locate_all(world, settings.starts, "starting node")
            settings = settings.model_copy(update={"starts": world.labels.of(homes)})
        self.task, self.settings = task, settings

        known = KnownMap(world.bound, world.labels)
        known.sites = [known.note(site, world.positions.item(site)) for site in task.sites]
        agents = _agents(settings, [known.note(home, world.positions.item(home)) for home in homes])
        question = Question(task.ends, task.mission == "tree", settings.tolerance)
        proof = self.proof = PairBound(known, question)
        strategy = strategy_for(settings, known, proof)

        def within_tolerance() -> bool:
            return strategy.is_finished() or proof.is_complete()

        self.simulation = Simulation(
            agents,
            fly_at_the_bound if settings.navigator == "aerial" else walk,
            NodeSenses(world),
            Dispatcher(known, _team(settings, agents), strategy, navigator_for(settings)),
            within_tolerance if settings.tolerance else strategy.is_finished,
        )

    def finish(self, progress: Progress | None) -> Run:
        max_time, max_fuel = (
            inf if b is None else b for b in (self.settings.max_time, self.settings.max_fuel)
        )
        self.simulation.run(max_time, max_fuel, progress)
        return report(self.task, self.settings, self.simulation, self.proof)


def _agents(settings: Settings, homes: list[int]) -> list[Agent]:
    traits: dict[str, Any] = {name: settings.per_agent(name) for name in TRAITS}
    return [
        Agent(index=index, node=home, home=home, **{name: traits[name][index] for name in TRAITS})
        for index, home in enumerate(homes)
    ]


def _team(settings: Settings, agents: list[Agent]) -> Team:
    """Ties between agents go to the faster, and then by lot."""
    order = random.Random(settings.seed).sample(agents, len(agents)) if agents[1:] else agents
    return Team(sorted(order, key=lambda agent: -agent.speed), settings.moving or len(agents))
