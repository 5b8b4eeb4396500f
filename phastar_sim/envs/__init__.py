"""Missions as learning environments. docs/extending.md describes them."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from phastar_sim.core.extras import require_extra
from phastar_sim.core.reading import PathLike
from phastar_sim.envs.turns import CHOICE_FEATURES, STATE_FEATURES, PolicyPlanner, unpack

if TYPE_CHECKING:
    from phastar_sim.envs.team_env import ScoutsEnv
    from phastar_sim.envs.turns import Observation

__all__ = ["PolicyPlanner", "scout_env", "scouts_env", "unpack"]
__all__ += ["CHOICE_FEATURES", "STATE_FEATURES"]


def scouts_env(
    scenario: PathLike | None = None, *, strict: bool = True, **keys: object
) -> "ScoutsEnv":
    """A PettingZoo AEC environment, in which the scouts take turns. See docs/extending.md.

    Args:
        scenario: A scenario file.
        strict: Whether an action that the mask forbids is an error.
        **keys: A scenario's keys, which override the file's; and `choices`, `view` and `penalty`.

    Raises:
        PhastarError: If the extra "rl" is not installed, or a key is wrong.

    Examples:
        >>> env = ps.envs.scouts_env(nodes=50, agents=2)
        >>> env.reset(seed=0)
        >>> len(env.agents)
        2
    """
    require_extra("pettingzoo", "rl", "a learning environment")
    from phastar_sim.envs.team_env import ScoutsEnv

    return ScoutsEnv(scenario, strict=strict, **keys)


def scout_env(
    scenario: PathLike | None = None, **keys: object
) -> "gymnasium.Env[Observation, int]":
    """The Gymnasium environment "phastar/Scout-v0". See docs/extending.md.

    Args:
        scenario: A scenario file.
        **keys: As for `scouts_env`.

    Raises:
        PhastarError: If the extra "rl" is not installed, or a key is wrong.

    Examples:
        >>> observation, _ = ps.envs.scout_env(nodes=50).reset(seed=0)
        >>> observation["action_mask"].shape
        (9,)
    """
    require_extra("gymnasium", "rl", "a learning environment")
    import gymnasium

    return gymnasium.make("phastar/Scout-v0", scenario=scenario, **keys)  # type: ignore[arg-type]


if find_spec("gymnasium"):
    import gymnasium

    gymnasium.register("phastar/Scout-v0", "phastar_sim.envs.episodes:ScoutEnv")
