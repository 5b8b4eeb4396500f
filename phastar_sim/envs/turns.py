"""One decision of the team, taken a scout at a time, and what a policy sees as it takes its turn.

An observation holds a scout's choices, its state and, on a grid, the cells around it, all taken
from what a team planner is given. Lengths are in units of the lower bound, to mean much the same in
any world.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isqrt
from typing import NamedTuple

import numpy as np

from phastar_sim.core.arguments import whole_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.limits import check_limit
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.knowledge.live_nodes import Relevance
from phastar_sim.planners.custom import Roster
from phastar_sim.planners.team import Scout

TIE = 1e-9  # a detour below this share of the lower bound is rounding
CHOICE_FEATURES = ("travel", "detour", "pairs", "to_site", "dx", "dy", "others", "apart", "strain")
_OF_THE_MISSION = ("lower_bound", "gap", "time", "time_used", "fuel_used")
_OF_THE_SCOUT = ("tank_used", "speed", "fuel_rate", "idle_rate", "flying", "sensor_range")
STATE_FEATURES = (*_OF_THE_MISSION, *_OF_THE_SCOUT, "busy", "room")
LARGEST = 1e9  # features are clipped to this

Observation = dict[str, np.ndarray]


class Choice(NamedTuple):
    node: int
    travel: float
    strain: float  # the share of the scout's range that the trip takes, any way home included


def choices_for(
    scout: Scout, known: Knowledge, relevance: Relevance, count: int, return_home: bool
) -> list[Choice]:
    """The nearest live nodes, nearest first. Any beyond the scout's range are left out, unless all
    are: a policy must not be able to retire a scout that could still be of use."""
    travel = _nearest_live(scout, known, relevance, count)
    if not travel:  # the scout may yet find a way to the live nodes
        travel = _nearest(scout, known, known.frontier(), count)
    if scout.range_left == inf:
        return [Choice(node, cost, 0.0) for node, cost in travel.items()]
    needs = np.array(list(travel.values()))
    if return_home:
        needs += known.travel_costs(replace(scout, node=scout.home), travel)
    strains = needs / max(scout.range_left * (1 + ROUNDING), 1e-100)
    choices = list(map(Choice, travel, travel.values(), strains.tolist()))
    return [choice for choice in choices if choice.strain <= 1] or choices


def _nearest_live(
    scout: Scout, known: Knowledge, relevance: Relevance, count: int
) -> dict[int, float]:
    nearest = _nearest(scout, known, relevance.detours < inf, count)
    if not known.has_chart:
        return nearest
    # On a chart the nearest are often all alike, and far from what holds the proof open. So half
    # the places go first to nodes on the best route that could exist.
    urgent = relevance.detours <= TIE * known.lower_bound
    ranked = _nearest(scout, known, urgent, (count + 1) // 2) | nearest
    kept = list(ranked)[:count]
    kept.sort(key=lambda node: ranked[node])
    return {node: ranked[node] for node in kept}


def _nearest(scout: Scout, known: Knowledge, wanted: Iterable[int], count: int) -> dict[int, float]:
    nodes, costs = known.nearest(scout, wanted, count)
    return dict(zip(nodes.tolist(), costs.tolist(), strict=True))


class Parts(NamedTuple):
    choices: np.ndarray  # [choice, feature]; zeros where the mask is 0
    state: np.ndarray
    cells: np.ndarray  # [seen or ease, y, x]; empty unless the world is a grid


def unpack(observation: Mapping[str, np.ndarray]) -> Parts:
    """Split an observation's flat array into its parts.

    Args:
        observation: As an environment gives it.

    Returns:
        Views of the array: `choices`, with a row for each; `state`; and on a grid `cells`.

    Examples:
        >>> observation, _ = ps.envs.scout_env(nodes=50).reset(seed=0)
        >>> len(ps.envs.unpack(observation).choices)
        8
    """
    values = observation["observation"]
    count = len(observation["action_mask"]) - 1
    state_start = count * len(CHOICE_FEATURES)
    cells_start = state_start + len(STATE_FEATURES)
    side = isqrt((len(values) - cells_start) // 2)
    choices = values[:state_start].reshape(count, -1)
    cells = values[cells_start:].reshape(2, side, side)
    return Parts(choices, values[state_start:cells_start], cells)


def size_of(count: int, view: int | None) -> int:
    cells = 0 if view is None else 2 * (2 * view + 1) ** 2
    return count * len(CHOICE_FEATURES) + len(STATE_FEATURES) + cells


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 1.0


@dataclass(frozen=True)
class Rules:
    choices: int  # action i < choices goes to the i-th choice, and action `choices` waits
    view: int  # on a grid, how many cells an observation shows on each side of the scout
    strict: bool  # a masked action is an error, and is not taken as action 0

    def __post_init__(self) -> None:
        choices = whole_number("choices", self.choices, least=1)
        view = whole_number("view", self.view)
        check_limit("nodes", size_of(choices, view))


class Turns:
    """The free scouts choose in the order of their indices, and each sees what the others chose."""

    def __init__(self, known: Knowledge, team: Roster, time: float, rules: Rules) -> None:
        self.known = known
        self.team = team
        self.time = time
        self.rules = rules
        self.relevance = known.relevance()
        self.lower, self.upper = known.proof.bounds()
        self.unit = self.lower if 0 < self.lower < inf else 1.0
        self.scale = known.map.bound.scale / self.unit  # of distances between coordinates
        self.size = size_of(rules.choices, rules.view if known.is_grid else None)
        self._choices: dict[int, list[Choice]] = {}
        self._queue = [scout for scout in team if scout.free]
        self.plan: dict[int, int | None] = {scout.index: None for scout in self._queue}
        self.scout: Scout | None = None  # whose turn it is; None when the plan is complete
        self._next_turn()

    @property
    def agent(self) -> int:
        """The agent to act. An episode must have a step, so agent 0 acts if no scout can."""
        return self.scout.index if self.scout else 0

    def observe(self, agent: int) -> Observation:
        values = np.zeros(self.size, np.float32)  # as they stay for a scout that is lost
        for scout in self.team:
            if scout.index == agent:
                self._describe(scout, values)
        return {"observation": values, "action_mask": self.mask * (agent == self.agent)}

    def act(self, action: object) -> None:
        number = self._checked(action)
        if self.scout and number < self.rules.choices:
            self._send(self.scout, self._choices_of(self.scout)[number].node)
        self._next_turn()

    def _checked(self, action: object) -> int:
        number = action
        if isinstance(action, np.generic | np.ndarray) and action.size == 1:
            number = action.item()
        last = self.rules.choices
        if type(number) is not int or not 0 <= number <= last:
            raise PhastarError(f"an action is a number from 0 to {last}, not {brief(action)}")
        if not self.mask[number] and self.rules.strict:
            raise PhastarError(
                f"action {number} is masked: choose from {np.flatnonzero(self.mask).tolist()}, "
                "or give strict=False to have action 0 taken instead"
            )
        return number if self.mask[number] else 0

    def _next_turn(self) -> None:
        self.scout = None
        self.mask = np.zeros(self.rules.choices + 1, np.int8)
        self.mask[0] = 1  # with no scout to send, action 0 does nothing
        while self._queue and self.team.room:
            scout = self._queue.pop(0)
            if self._must_refuel(scout):
                self._send(scout, scout.home)
            elif choices := self._choices_of(scout):
                self.scout = scout
                self.mask[: len(choices)] = 1
                # If all wait the mission stops, and that must not be a way to save fuel.
                others_act = any(map(self._is_under_way, self.team))
                self.mask[-1] = others_act or any(map(self._choices_of, self._queue))
                return

    def _send(self, scout: Scout, target: int) -> None:
        self.plan[scout.index] = target
        scout.target = target
        self.team.room -= 1

    def _choices_of(self, scout: Scout) -> list[Choice]:
        if scout.index not in self._choices:
            relevance = self.relevance
            count = self.rules.choices
            found = choices_for(scout, self.known, relevance, count, self.team.return_home)
            self._choices[scout.index] = found
        return self._choices[scout.index]

    def _must_refuel(self, scout: Scout) -> bool:
        is_away = scout.refuels and scout.node != scout.home
        return is_away and all(choice.strain > 1 for choice in self._choices_of(scout))

    def _is_under_way(self, scout: Scout) -> bool:
        """A scout that arrives just now may still hold an errand that is done."""
        if scout.target < 0:  # it may be looking, or have yet to start
            return self.time < scout.arrives < self.team.max_time
        if scout.arrives > self.time:
            return True
        is_homeward = scout.target == scout.home and scout.node != scout.home
        return is_homeward or not self.known.is_seen(scout.target)

    # What a scout sees

    def _describe(self, scout: Scout, values: np.ndarray) -> None:
        numbers = self._features(scout, self._choices_of(scout))
        numbers += [0.0] * (self.rules.choices * len(CHOICE_FEATURES) - len(numbers))
        numbers += self._state(scout)
        values[: len(numbers)] = np.array(numbers).clip(-LARGEST, LARGEST)
        if self.known.is_grid:
            costs = self.known.cells_around(scout.node, self.rules.view).ravel()
            seen, ease = values[len(numbers) :].reshape(2, -1)
            seen[:] = ~np.isnan(costs)
            ease[:] = np.fmax(1 / (1 + costs), 0)

    def _features(self, scout: Scout, choices: Sequence[Choice]) -> list[float]:
        known = self.known.map
        unit = self.unit
        scale = self.scale
        detours, pairs = self.relevance
        here = known.position(scout.node)
        sites = [known.position(site) for site in known.sites if not known.is_seen(site)]
        targets = [other.target for other in self.team if other.target >= 0 and other is not scout]
        aims = list(map(known.position, targets))
        most_pairs = max([1] + [pairs.item(choice.node) for choice in choices])
        numbers: list[float] = []
        for node, travel, strain in choices:
            there = known.position(node)
            detour = detours.item(node)
            offset = (there - here) * scale
            numbers += (
                travel / unit,
                detour / unit if detour < inf else 1.0,
                pairs.item(node) / most_pairs,
                min([abs(there - site) for site in sites]) * scale if sites else 0.0,
                offset.real,
                offset.imag,
                targets.count(node),
                min([abs(there - aim) for aim in aims]) * scale if aims else 0.0,
                min(strain, 2.0),
            )
        return numbers

    def _state(self, scout: Scout) -> tuple[float, ...]:
        team = self.team
        return (
            self.unit,
            1.0 if self.upper == inf else 1 - _share(self.lower, self.upper),
            self.time / self.unit,
            _share(self.time, team.max_time),
            _share(team.fuel, team.max_fuel),
            0.0 if scout.tank == inf else 1 - _share(scout.fuel_left, scout.tank),
            scout.speed,
            scout.fuel_rate,
            scout.idle_rate,
            scout.flying,
            (scout.sensor_range or 0.0) * self.scale,
            sum([other.target >= 0 for other in team]),
            team.room,
        )


class PolicyPlanner:
    """A team planner that asks a policy, exactly as an environment with these keywords would.

    Args:
        policy: Takes an observation, and returns an action.
        choices: Among how many nodes a scout chooses.
        view: On a grid, how many cells an observation shows on each side of the scout.
        strict: Whether an action that the mask forbids is an error.

    Raises:
        PhastarError: If `policy` cannot be called.

    Examples:
        >>> nearest_first = ps.envs.PolicyPlanner(lambda observation: 0)
        >>> ps.explore(ps.delaunay(50), 0, 7, planner=nearest_first).status
        'proved'
    """

    def __init__(
        self,
        policy: Callable[[Observation], int],
        *,
        choices: int = 8,
        view: int = 5,
        strict: bool = True,
    ) -> None:
        if not callable(policy):
            raise PhastarError(f"a policy is a function of an observation, not {brief(policy)}")
        self.policy = policy
        self.rules = Rules(choices, view, strict)

    def plan(self, known: Knowledge, team: Roster, time: float) -> dict[int, int | None]:
        turns = Turns(known, team, time, self.rules)
        while turns.scout:
            turns.act(self.policy(turns.observe(turns.agent)))
        return turns.plan
