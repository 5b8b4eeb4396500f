"""Everything that can be set about a mission, shared by Python, flags, scenarios and studies."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from phastar_sim.core.errors import PhastarError, brief, real_number
from phastar_sim.core.limits import check_limit
from phastar_sim.core.validation import Model, validated
from phastar_sim.records.values import Amount, Budget, Count, Whole, unless_unlimited

PER_AGENT = ("speed", "fuel_rate", "idle_rate", "tank", "fail_at", "starts")
SLOWEST = 1e-9


class Settings(Model):
    """See docs/scenarios.md. A per-agent setting is one value for all, or a list of one each."""

    planner: Any = "pincer"
    navigator: Any = None
    window: Count | None = None
    c1: Annotated[Amount, Field(le=1)] = 0.25
    c2: Amount = 2.5

    agents: Count = 1
    moving: Annotated[Count | None, BeforeValidator(unless_unlimited)] = None
    speed: Any = 1.0
    fuel_rate: Any = 1.0
    idle_rate: Any = 0.0
    tank: Any = None
    fail_at: Any = None
    starts: Any = None

    tolerance: Amount = 0.0
    max_fuel: Budget = None
    max_time: Budget = None
    time_weight: Annotated[Amount, Field(le=1)] = 0.5
    seed: Whole = 0

    def per_agent(self, name: str) -> list[float]:
        """One number for each agent. An absent tank or failure time is infinite."""
        value = getattr(self, name)
        values = value if isinstance(value, list) else [value] * self.agents
        return [inf if item is None else item for item in values]


def checked_settings(given: Any) -> Settings:
    settings = validated(Settings, given)
    values = {name: _per_agent(name, getattr(settings, name)) for name in PER_AGENT}
    lists = {name: value for name, value in values.items() if isinstance(value, list)}
    agents = settings.agents
    if lists and "agents" not in settings.model_fields_set:
        agents = max(1, *map(len, lists.values()))
    check_limit("agents", agents)
    for name, value in lists.items():
        if len(value) != agents:
            raise PhastarError(f"{name} lists {len(value)} values, but there are {agents} agents")
    if settings.moving is not None and settings.moving > agents:
        raise PhastarError(f"moving is {settings.moving}, but the team has only {agents} agents")
    return settings.model_copy(update={**values, "agents": agents})


def _per_agent(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    listed = isinstance(value, list | tuple | range)
    if name != "starts":
        return [_number(name, item) for item in value] if listed else _number(name, value)
    if value is not None and not listed:
        raise PhastarError(f"starts must list a node for each agent, not {brief(value)}")
    return None if value is None else list(value)


def _number(name: str, value: Any) -> float | None:
    if name in ("tank", "fail_at") and (value is None or value == inf):
        return None
    return real_number(name, value, least=SLOWEST if name == "speed" else 0)


def settings_among(keys: Mapping[str, Any]) -> Settings:
    return checked_settings({key: keys[key] for key in Settings.model_fields if key in keys})
