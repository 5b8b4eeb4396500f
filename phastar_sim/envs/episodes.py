"""A stepped mission with its spaces and rewards, and the Gymnasium environment made of it."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from phastar_sim.core.errors import PhastarError, notify, one_of, real_number, whole_number
from phastar_sim.core.figures import new_figure
from phastar_sim.core.reading import PathLike
from phastar_sim.envs.turns import LARGEST, Observation, Rules, Turns, size_of
from phastar_sim.graph.world import World
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.scenario import load_scenario
from phastar_sim.records.results import Run
from phastar_sim.records.summary import figure

RENDER_MODES = ["rgb_array"]


class Environment:
    """The planner that an episode's record names. Every order comes from the actions."""

    def plan(self, known: Any, team: Any, time: float) -> dict[int, int]:
        return {}


class Episodes:
    def __init__(
        self,
        scenario: PathLike | None,
        *,
        strict: bool,
        choices: int = 8,
        view: int = 5,
        penalty: float = 0.0,
        render_mode: str | None = None,
        **keys: Any,
    ) -> None:
        self.render_mode = render_mode and one_of("render_mode", render_mode, RENDER_MODES)
        self.rules, self.penalty = Rules(choices, view, strict), real_number("penalty", penalty)
        self._world = keys["world"] if isinstance(keys.get("world"), World) else None
        loaded = load_scenario(scenario, keys if self._world is None else keys | {"world": {}})
        if loaded.settings.get("planner") is not None:
            notify("planner is ignored: in an environment the actions decide")
        if self._world is None and loaded.world.keys() & {"file", "seed"}:
            self._world = loaded.build_world()
        self._scenario = replace(loaded, chart=loaded.build_chart())
        self.seed = loaded.settings.get("seed")
        sample = self._begin(self.seed or 0)  # so bad keys are refused now
        self.agents = sample.settings.agents
        self._size = size_of(choices, view if sample.known.is_grid else None)
        self._mission: Mission | None = None
        self.is_over = False

    def _begin(self, seed: int) -> Mission:
        """All that the scenario leaves open follows from the seed: world, sites and disruptions."""
        settings = self._scenario.settings | {"seed": seed, "planner": Environment()}
        scenario = replace(self._scenario, settings=settings)
        return scenario.begin(self._world or scenario.build_world(), site_seed=seed, copyable=True)

    def observation_space(self) -> spaces.Dict:
        return spaces.Dict(
            observation=spaces.Box(-LARGEST, LARGEST, (self._size,), np.float32),
            action_mask=spaces.Box(0, 1, (self.rules.choices + 1,), np.int8),
        )

    def action_space(self) -> spaces.Discrete:
        return spaces.Discrete(self.rules.choices + 1)

    @property
    def mission(self) -> Mission:
        if self._mission is None:
            raise PhastarError("no episode has begun: call reset()")
        return self._mission

    @property
    def agent(self) -> int:
        """Whose turn it is."""
        return self._turns.scout.index if self._turns.scout else 0

    def reset(self, rng: np.random.Generator) -> None:
        self._mission = self._begin(int(rng.integers(2**31)))
        self.is_over, self._spent = False, 0.0
        self._advance({})

    def observe(self, agent: int) -> Observation:
        mission = self.mission
        if scouts := [scout for scout in self._turns.team if scout.index == agent]:
            observation = self._turns.observe(scouts[0])
        else:  # it is lost
            observation = {
                "observation": np.zeros(self._size, np.float32),
                "action_mask": np.zeros(self.rules.choices + 1, np.int8),
            }
        if mission.done and agent == self.agent:
            observation["action_mask"] = self.mask
        return observation

    @property
    def mask(self) -> np.ndarray:
        """An episode must have a step. So one that needs no decision has one that does nothing."""
        if self.mission.done:
            return np.array([1] + [0] * self.rules.choices, np.int8)
        return self._turns.mask.copy()

    def step(self, action: Any) -> float:
        """Returns the reward."""
        mission = self.mission
        if self.is_over:
            raise PhastarError("the episode is over: call reset()")
        if mission.done:
            self.rules.checked(action, self.mask)
        else:
            self._turns.act(action)
            if not self._turns.scout:
                self._advance(self._turns.plan)
        self.is_over = mission.done
        is_stopped = self.is_over and self.record().status == "stopped"
        spent = mission.total_cost + (self.penalty if is_stopped else 0.0)
        reward, self._spent = self._spent - spent, spent
        return reward

    @property
    def is_truncated(self) -> bool:
        """Only a budget cuts an episode short. After a dead end there is no more to come."""
        return self.is_over and self.record().stopped_by in ("max_fuel", "max_time")

    def render(self) -> np.ndarray | None:
        if self.render_mode is None:
            return None
        frame: Any = new_figure((6.4, 6.4))
        ax = (run := self.mission._report()).plot(frame.add_subplot())
        if not self.mission.done:  # as a record, it would be said to have stopped
            spent = f"fuel {figure(run.fuel, 4)} · time {figure(run.time, 4)}"
            ax.set(title=f"Under way: {spent}", xlabel="")
        frame.canvas.draw()
        return np.array(frame.canvas.buffer_rgba())[..., :3]

    def info(self) -> dict[str, Any]:
        if not self.is_over:
            return {}
        return {"status": self.record().status, "total_cost": self.record().total_cost}

    def record(self) -> Run:
        if not self.mission.done:
            raise PhastarError("the episode is not over, so it has no record yet")
        return self.mission.finish()

    def _advance(self, plan: dict[int, int | None]) -> None:
        """Give these orders, and go on to the next turn, or to the end."""
        mission = self.mission
        while True:
            for agent, target in plan.items():
                mission.order(agent, target)
            mission.advance()
            team = mission.team
            if mission.done:
                team.room = 0
            self._turns = Turns(mission.known, team, mission.time, self.rules)
            if mission.done or self._turns.scout:
                return
            plan = self._turns.plan


class ScoutEnv(gymnasium.Env):
    """It is not strict by default, because Gymnasium expects every action to be accepted."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 4}  # noqa: RUF012

    def __init__(self, scenario: PathLike | None = None, *, strict: bool = False, **keys: Any):
        self._episodes = Episodes(scenario, strict=strict, **keys)
        self.render_mode = self._episodes.render_mode
        self.observation_space = self._episodes.observation_space()
        self.action_space = self._episodes.action_space()
        super().reset(seed=self._episodes.seed)

    def reset(
        self, *, seed: int | None = None, options: dict | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=None if seed is None else whole_number("seed", seed))
        self._episodes.reset(self.np_random)
        return self._episodes.observe(self._episodes.agent), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episodes = self._episodes
        reward, truncated = episodes.step(action), episodes.is_truncated
        terminated = episodes.is_over and not truncated
        return episodes.observe(episodes.agent), reward, terminated, truncated, episodes.info()

    def render(self) -> Any:
        return self._episodes.render()

    def action_masks(self) -> np.ndarray:
        """The action mask, under the name that masking learners look for."""
        return self._episodes.mask.astype(bool)

    def record(self) -> Run:
        """Of the episode that has just ended."""
        return self._episodes.record()
