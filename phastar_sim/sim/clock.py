"""What the engine needs beyond SimPy's own events: pauses, exact times and a fuel budget."""

from collections.abc import Generator, Sequence
from math import inf
from typing import Any

import simpy

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.sim.agent import Agent

Process = Generator[simpy.Event, Any, None]


class Pause(simpy.Event):
    """Comes before all else that is due now, so that pausing changes the order of nothing."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, simpy.events.EventPriority(simpy.events.URGENT - 1))


def until(env: simpy.Environment, time: float) -> Process:
    """Wait until that time, and until all who arrive just then have reported."""
    while env.now < time:  # the sum may fall short by rounding
        yield env.timeout(time - env.now)
    yield env.timeout(0)


def time_when_spent(env: simpy.Environment, agents: Sequence[Agent], budget: float) -> float:
    """When the team's fuel reaches the budget, if everyone carries on as they are."""
    now = env.now
    left = budget - sum(agent.fuel_at(now) for agent in agents)
    rate = sum(agent.burn_rate_after(now) for agent in agents)
    if not rate:
        return inf
    end = now + max(0.0, left) / rate
    # A budget that is just enough for the next arrival must not miss it by rounding.
    upcoming = env.peek()
    return upcoming if end < upcoming <= end * (1 + ROUNDING) else end
