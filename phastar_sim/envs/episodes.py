"""The Gymnasium environment: a stepped mission, with its spaces and rewards."""

from dataclasses import replace
from typing import NoReturn, cast

import gymnasium
import numpy as np
from gymnasium import spaces
from matplotlib.backends.backend_agg import FigureCanvasAgg

from phastar_sim.core.arguments import one_of, real_number, whole_number
from phastar_sim.core.digits import figure
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.figures import new_figure
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.envs.turns import LARGEST, Observation, Rules, Turns, size_of
from phastar_sim.graph.world import World
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.scenario_files import load_scenario
from phastar_sim.planners.custom import Roster
from phastar_sim.records import results

RENDER_MODES = ["rgb_array"]
WITHOUT_PROOF = ("stopped", "outdated")  # the endings that cost the penalty


class Environment:
    """The planner that an episode's record names. Every order comes from the actions."""

    def plan(self, known: Knowledge, team: Roster, time: float) -> dict[int, int]:
        return {}


class ScoutEnv(gymnasium.Env):
    """`strict` is off by default, because Gymnasium expects every action to be accepted."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        scenario: PathLike | None = None,
        *,
        strict: bool = False,
        choices: int = 8,
        view: int = 5,
        penalty: float = 0.0,
        render_mode: str | None = None,
        **keys: object,
    ) -> None:
        self.render_mode = render_mode and one_of("render_mode", render_mode, RENDER_MODES)
        self.rules = Rules(choices, view, strict)
        self.penalty = real_number("penalty", penalty)
        world = keys.get("world")
        self._world = world if isinstance(world, World) else None
        loaded = load_scenario(scenario, keys if self._world is None else keys | {"world": {}})
        if loaded.mission == "drive":
            raise PhastarError("a drive takes no learning policy, whose choices serve a proof")
        if loaded.settings.get("planner") is not None:
            notify("planner is ignored: in an environment the actions decide")
        if self._world is None and loaded.world.keys() & {"file", "seed"}:
            self._world = loaded.build_world()
        self._scenario = replace(loaded, chart=loaded.build_chart())
        sample = self._begin(loaded.settings.get("seed") or 0)  # so bad keys are refused now
        super().reset(seed=loaded.settings.get("seed"))
        self.team_size = sample.settings.agents
        size = size_of(choices, view if sample.known.is_grid else None)
        self.observation_space = spaces.Dict(
            observation=spaces.Box(-LARGEST, LARGEST, (size,), np.float32),
            action_mask=spaces.Box(0, 1, (choices + 1,), np.int8),
        )
        self.action_space = spaces.Discrete(choices + 1)
        self.is_over = False

    def _begin(self, seed: int) -> Mission:
        """All that the scenario leaves open follows from the seed: world, sites and disruptions."""
        settings = self._scenario.settings | {"seed": seed, "planner": Environment()}
        scenario = replace(self._scenario, settings=settings)
        return scenario.begin(self._world or scenario.build_world(), site_seed=seed, copyable=True)

    def __getattr__(self, name: str) -> NoReturn:
        if name in ("mission", "turns"):
            raise PhastarError("no episode has begun: call reset()")
        raise AttributeError(name)

    def reset(
        self, *, seed: int | None = None, options: dict | None = None
    ) -> tuple[Observation, dict[str, object]]:
        super().reset(seed=None if seed is None else whole_number("seed", seed))
        self.mission = self._begin(int(self.np_random.integers(2**31)))
        self.is_over = False
        self._spent = 0.0
        self._advance({})
        return self.turns.observe(self.turns.agent), {}

    def step(self, action: object) -> tuple[Observation, float, bool, bool, dict[str, object]]:
        outcome = self.act(action)
        return self.turns.observe(self.turns.agent), *outcome

    def act(self, action: object) -> tuple[float, bool, bool, dict[str, object]]:
        """A step without its observation."""
        turns = self.turns
        mission = self.mission
        if self.is_over:
            raise PhastarError("the episode is over: call reset()")
        turns.act(action)
        if not (turns.scout or mission.done):
            self._advance(turns.plan)
        self.is_over = mission.done
        run = self.record() if self.is_over else None
        penalty = self.penalty if run and run.status in WITHOUT_PROOF else 0.0
        spent = mission.total_cost + penalty
        reward = self._spent - spent
        self._spent = spent
        if run is None:
            return reward, False, False, {}
        # Only a budget cuts an episode short. After a dead end there is no more to come.
        is_cut = run.stopped_by in ("max_fuel", "max_time")
        return reward, not is_cut, is_cut, {"status": run.status, "total_cost": run.total_cost}

    def action_masks(self) -> np.ndarray:
        """The action mask, under the name that masking learners look for."""
        return self.turns.mask.astype(bool)

    def render(self) -> np.ndarray | None:
        if self.render_mode is None:
            return None
        frame = new_figure((6.4, 6.4))
        run = self.mission._report()
        ax = run.plot(frame.add_subplot())
        if not self.mission.done:  # the plot's own title would say that the mission had stopped
            spent = f"fuel {figure(run.fuel, 4)} · time {figure(run.time, 4)}"
            ax.set(title=f"Under way: {spent}", xlabel="")
        canvas = cast(FigureCanvasAgg, frame.canvas)
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3]

    def record(self) -> results.Run:
        """The record of the episode that has just ended."""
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
            self.turns = Turns(mission.known, team, mission.time, self.rules)
            if mission.done or self.turns.scout:
                return
            plan = self.turns.plan
