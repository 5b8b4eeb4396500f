"""The missions that a scenario stands for: one for each seed."""

from dataclasses import replace
from typing import Any

from phastar_sim.core.errors import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.world import World
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.scenario import load_scenario


class Environment:
    """The planner that an episode's record names. Every order comes from the actions."""

    def plan(self, known: Any, team: Any, time: float) -> dict[int, int]:
        return {}


class Instances:
    def __init__(self, path: PathLike | None, keys: dict[str, Any]) -> None:
        self._world = keys.get("world") if isinstance(keys.get("world"), World) else None
        if self._world is not None:
            keys = keys | {"world": {}}
        scenario = load_scenario(path, keys)
        if scenario.settings.get("planner") is not None:
            notify("planner is ignored: in an environment the actions decide")
        if self._world is None and scenario.world.keys() & {"file", "seed"}:
            self._world = scenario.build_world()
        self.seed = scenario.settings.get("seed")
        settings = scenario.settings | {"planner": Environment()}
        self._scenario = replace(scenario, settings=settings, chart=scenario.build_chart())

    def begin(self, seed: int) -> Mission:
        """All that the scenario leaves open follows from the seed: world, sites and disruptions."""
        scenario = replace(self._scenario, settings=self._scenario.settings | {"seed": seed})
        world = scenario.build_world() if self._world is None else self._world
        return scenario.begin(world, site_seed=seed)
