"""Missions as learning environments. docs/extending.md describes them."""

from importlib.util import find_spec
from typing import Any

from phastar_sim.core import PathLike, extra
from phastar_sim.envs.turns import CHOICE_FEATURES, STATE_FEATURES, PolicyPlanner, unpack

__all__ = ["PolicyPlanner", "scout_env", "scouts_env", "unpack"]
__all__ += ["CHOICE_FEATURES", "STATE_FEATURES"]


def scouts_env(scenario: PathLike | None = None, **keys: Any) -> Any:
    """A PettingZoo AEC environment, from a scenario file, a scenario's keys, or both.

    Beside those it takes `choices`, `view`, `penalty` and `strict`.
    """
    extra("pettingzoo", "rl", "a learning environment")
    from phastar_sim.envs.team_env import ScoutsEnv

    return ScoutsEnv(scenario, **keys)


def scout_env(scenario: PathLike | None = None, **keys: Any) -> Any:
    """The Gymnasium environment "phastar/Scout-v0". It takes what `scouts_env` takes."""
    gymnasium = extra("gymnasium", "rl", "a learning environment")
    return gymnasium.make("phastar/Scout-v0", scenario=scenario, **keys)


if find_spec("gymnasium"):
    import gymnasium

    gymnasium.register("phastar/Scout-v0", "phastar_sim.envs.episodes:ScoutEnv")
