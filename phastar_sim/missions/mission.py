"""Sets a team up and simulates it: the part that path, tree and table missions share."""

import random
from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify, one_of
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.locate import locate_all
from phastar_sim.graph.world import World, checked_world
from phastar_sim.records.results import Account, Bounds, Move
from phastar_sim.records.settings import Settings, checked_settings
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.engine import Progress, Simulation
from phastar_sim.sim.senses import Senses
from phastar_sim.strategy.custom import CustomSearch
from phastar_sim.strategy.papers.allocation import Allocation, WindowedSearch
from phastar_sim.strategy.papers.navigators import navigators
from phastar_sim.strategy.pincer.policy import Pincer
from phastar_sim.strategy.proof import Proof
from phastar_sim.strategy.protocols import Navigator, Strategy

# The planners besides pincer that a mission offers, each made from a map and a window size.
Searches = Mapping[str, Callable[[KnownMap, int], WindowedSearch]]

NODES_PER_WINDOW_PLACE = 50


class Mission:
    """Proves the distances between the pairs of sites in `ends`, or only their spanning tree."""

    def __init__(
        self,
        world: World,
        sites: Sequence[int],
        ends: Sequence[tuple[int, int]],
        searches: Searches,
        settings: Mapping[str, Any],
        spanning: bool = False,
    ) -> None:
        self.world, self.searches = world, searches
        self.settings = resolved(checked_settings(settings), searches, len(world))
        starts = self.settings.starts
        posts = [sites[0]] * self.settings.agents
        if starts is not None:
            posts = locate_all(world, starts, "starting node")
            self.settings = self.settings.model_copy(update={"starts": world.labels.of(posts)})

        self.senses = Senses(world, len(sites) + len(posts))
        self.known = self.senses.known
        self.known.sites = [self.senses.note(site) for site in sites]
        self.posts = [self.senses.note(post) for post in posts]
        self.proof = Proof(self.known, ends, spanning, self.settings.tolerance)

    def run(self, progress: Progress | None) -> dict[str, Any]:
        """Simulate, and return the fields that every record has, all but its cost."""
        settings, proof = self.settings, self.proof
        traits = map(settings.per_agent, ("speed", "fuel_rate", "idle_rate", "tank", "fail_at"))
        agents = [Agent(i, *row) for i, row in enumerate(zip(self.posts, *traits, strict=True))]
        # Ties between agents go to the faster, and then by lot.
        order = random.Random(settings.seed).sample(agents, len(agents)) if agents[1:] else agents
        order = sorted(order, key=lambda agent: -agent.speed)
        moving = settings.moving or len(agents)
        strategy = self._strategy(moving)

        def within_tolerance() -> bool:
            return strategy.is_finished() or proof.is_complete()

        dispatcher = Dispatcher(self.known, strategy, self._navigator(), order, moving)
        is_finished = within_tolerance if settings.tolerance else strategy.is_finished
        simulation = Simulation(self.senses, agents, dispatcher, is_finished)
        max_time, max_fuel = (
            inf if b is None else b for b in (settings.max_time, settings.max_fuel)
        )
        simulation.run(max_time, max_fuel, progress)
        return self._record(simulation, max_fuel)

    def _strategy(self, moving: int) -> Strategy:
        planner = self.settings.planner
        if not isinstance(planner, str):
            return Allocation(self.known, CustomSearch(self.known, self.proof, planner))
        if planner == "pincer":
            return Pincer(self.known, self.proof, moving)
        return Allocation(self.known, self.searches[planner](self.known, self.settings.window or 1))

    def _navigator(self) -> Navigator:
        name = self.settings.navigator
        if not isinstance(name, str):
            return name
        if name == "aerial" and not self.world.bound.scale:
            raise PhastarError("the aerial navigator needs coordinates that bound the costs")
        return navigators(self.settings.c1, self.settings.c2)[name]

    def _record(self, simulation: Simulation, max_fuel: float) -> dict[str, Any]:
        time, agents = simulation.time, simulation.agents
        label = self.labels = self.senses.labels()
        distances = [agent.distance_at(time) for agent in agents]
        total = sum(distances)
        accounts = [
            Account(
                label[post],
                distance,
                agent.fuel_at(time),
                distance / total if total else 0.0,
                agent.lost_at if agent.lost_at <= time else None,
            )
            for post, agent, distance in zip(self.posts, agents, distances, strict=True)
        ]
        bounds = _changes(simulation.visit_times, self.proof.history())
        proved = self.proof.is_complete() and not simulation.out_of_budget
        no_path = np.isinf(self.proof.demands.hidden).any()
        names = {key: _name(getattr(self.settings, key)) for key in ("planner", "navigator")}
        return {
            "status": ("unreachable" if no_path else "proved") if proved else "stopped",
            "lower_bound": bounds[-1].lower,
            "fuel": min(max_fuel, sum(account.fuel for account in accounts)),
            "time": time,
            "agents": accounts,
            "explored": [
                label[node] for node in self.known.arrays.visits[: self.known.visit_count].tolist()
            ],
            "moves": [
                tuple.__new__(Move, (agent, label[source], label[target], depart, arrive))
                for agent, source, target, depart, arrive, _ in simulation.moves
            ],
            "aims": [label[move[5]] for move in simulation.moves],
            "bounds": bounds,
            "settings": self.settings.model_copy(update=names),
            "world": self.world,
        }


def scouting_world(world: Any) -> World:
    if checked_world(world).directed:
        raise PhastarError("scouts need a two-way world: build or load it without directed=True")
    return world


def resolved(settings: Settings, searches: Searches, nodes: int) -> Settings:
    """The settings with names checked, and with the defaults that depend on the planner."""
    planner = _choice("planner", settings.planner, ["pincer", *searches], "targets")
    navigator = settings.navigator
    if navigator is None:
        navigator = "known-path" if planner == "pincer" else "ia-dfs"
    navigator = _choice("navigator", navigator, list(navigators(0, 0)), "route")
    window = None
    if isinstance(planner, str) and planner not in ("pincer", "astar"):
        window = settings.window or max(1, nodes // NODES_PER_WINDOW_PLACE)
    elif settings.window is not None:
        notify(f"window is ignored: the planner {_name(planner)} has none")
    if navigator != "ia-dfs" and {"c1", "c2"} & settings.model_fields_set:
        notify(f"c1 and c2 are ignored: they belong to ia-dfs, not to {_name(navigator)}")
    update = {"planner": planner, "navigator": navigator, "window": window}
    return settings.model_copy(update=update)


def _choice(kind: str, value: Any, names: Sequence[str], method: str) -> Any:
    if isinstance(value, str):
        return one_of(kind, value, names)
    if isinstance(value, type) or not callable(getattr(value, method, None)):
        raise PhastarError(
            f"{kind} must be a name, or an instance with a {method}() method, not {brief(value)}"
        )
    return value


def _name(choice: Any) -> str:
    return choice if isinstance(choice, str) else f"custom:{type(choice).__name__}"


def _changes(times: Sequence[float], history: np.ndarray) -> list[Bounds]:
    """The bounds at the start, and at each instant when they moved."""
    rows = np.column_stack([times, history])
    rows = rows[np.append(rows[1:, 0] > rows[:-1, 0], True)]
    rows = rows[np.append(True, (rows[1:, 1:] != rows[:-1, 1:]).any(axis=1))]
    return [tuple.__new__(Bounds, row) for row in rows.tolist()]
