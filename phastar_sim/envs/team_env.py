"""The PettingZoo environment: the scouts act in turn, and all get the team's reward."""

from typing import Any

from gymnasium import spaces
from gymnasium.utils.seeding import np_random
from pettingzoo import AECEnv

from phastar_sim.core.errors import PhastarError, one_of, whole_number
from phastar_sim.core.reading import PathLike
from phastar_sim.envs.episodes import RENDER_MODES, Episodes
from phastar_sim.envs.turns import Observation
from phastar_sim.records.results import Run


class ScoutsEnv(AECEnv):
    """A lost scout has no more turns, but stays until the end to get the rest of the reward."""

    metadata = {"name": "scouts_v0", "render_modes": RENDER_MODES, "is_parallelizable": False}  # noqa: RUF012

    def __init__(self, scenario: PathLike | None = None, *, strict: bool = True, **keys: Any):
        super().__init__()
        episodes = self._episodes = Episodes(scenario, strict=strict, **keys)
        self.possible_agents = [f"scout_{index}" for index in range(episodes.agents)]
        self.observation_spaces = {a: episodes.observation_space() for a in self.possible_agents}
        self.action_spaces = {a: episodes.action_space() for a in self.possible_agents}
        self._indices = {agent: index for index, agent in enumerate(self.possible_agents)}
        self._rng = np_random(episodes.seed)[0]
        self.agents: list[str] = []
        self.render_mode = episodes.render_mode

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> None:
        if seed is not None:
            self._rng = np_random(whole_number("seed", seed))[0]
        self._episodes.reset(self._rng)
        self.agents = self.possible_agents.copy()
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._note_progress()

    def observe(self, agent: str) -> Observation:
        return self._episodes.observe(self._indices[one_of("agent", agent, self._indices)])

    def step(self, action: Any) -> None:
        episodes = self._episodes
        if episodes.is_over and self.agents:
            if action is not None:
                raise PhastarError("the episode is over, so each agent's last action must be None")
            self._was_dead_step(None)
            return
        self.rewards = dict.fromkeys(self.agents, episodes.step(action))
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._accumulate_rewards()
        self._note_progress()

    def _note_progress(self) -> None:
        episodes = self._episodes
        self.agent_selection = self.agents[episodes.agent]
        self.truncations = dict.fromkeys(self.agents, truncated := episodes.is_truncated)
        self.terminations = dict.fromkeys(self.agents, episodes.is_over and not truncated)
        self.infos = {agent: episodes.info() for agent in self.agents}

    def render(self) -> Any:
        return self._episodes.render()

    def close(self) -> None:
        """A frame's figure is not kept, so there is nothing to release."""

    def record(self) -> Run:
        """Of the episode that has just ended."""
        return self._episodes.record()
