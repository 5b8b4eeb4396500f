"""The PettingZoo environment: the scouts act in turn, and all get the team's reward."""

from copy import deepcopy
from typing import cast

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.keys import Keys
from phastar_sim.core.reading import PathLike
from phastar_sim.envs.episodes import RENDER_MODES, ScoutEnv
from phastar_sim.envs.turns import Observation
from phastar_sim.records.results import Run


class ScoutsEnv(AECEnv):
    """A lost scout has no more turns, but stays until the end to get the rest of the reward."""

    metadata = {"name": "scouts_v0", "render_modes": RENDER_MODES, "is_parallelizable": False}  # noqa: RUF012

    def __init__(
        self, scenario: PathLike | None = None, *, strict: bool = True, **keys: object
    ) -> None:
        super().__init__()
        env = self._env = ScoutEnv(scenario, strict=strict, **cast(Keys, keys))
        self.possible_agents = [f"scout_{index}" for index in range(env.team_size)]
        self.observation_spaces = {a: deepcopy(env.observation_space) for a in self.possible_agents}
        self.action_spaces = {a: deepcopy(env.action_space) for a in self.possible_agents}
        self._indices = {agent: index for index, agent in enumerate(self.possible_agents)}
        self.agents: list[str] = []
        self.render_mode = env.render_mode

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> None:
        self._env.reset(seed=seed)
        self.agents = self.possible_agents.copy()
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self._tell_all(0.0, False, False, {})

    def observe(self, agent: str) -> Observation:
        name = one_of("agent", agent, self._indices)
        return self._env.turns.observe(self._indices[name])

    def step(self, action: object) -> None:
        if self._env.is_over and self.agents:
            if action is not None:
                raise PhastarError("the episode is over, so each agent's last action must be None")
            self._was_dead_step(None)
            return
        outcome = self._env.act(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._tell_all(*outcome)

    def _tell_all(self, reward: float, terminated: bool, truncated: bool, info: dict) -> None:
        self.agent_selection = self.agents[self._env.turns.agent]
        self.rewards = dict.fromkeys(self.agents, reward)
        self.truncations = dict.fromkeys(self.agents, truncated)
        self.terminations = dict.fromkeys(self.agents, terminated)
        self.infos = {agent: info.copy() for agent in self.agents}
        self._accumulate_rewards()

    def render(self) -> np.ndarray | None:
        return self._env.render()

    def close(self) -> None:
        """A frame's figure is not kept, so there is nothing to release."""

    def record(self) -> Run:
        """The record of the episode that has just ended."""
        return self._env.record()
