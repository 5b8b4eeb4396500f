"""Who goes, for our own planners: by what an errand really costs each agent, and whether it helps.

The work that is left is thought of in two parts. One agent must cover the trip itself, and the
rest can be shared. docs/teams.md has the reasons.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from phastar_sim.strategy.protocols import Errand, Order, Scout, Team

OVERRUN = 1.2  # the shared work is thought to be at least this many times what is done of it
PATIENCE = 2.0  # an agent does not set out on a way this many times the time that seems to be left
LEAST_SHARE = 0.04  # of the team's rate of work: an agent that adds less is only in the way
COMPARABLE = 0.6  # agents give way only to those who work at least this fast, relative to them


class Bid(NamedTuple):
    path: list[int]  # from where the scout stands to its target
    way: float  # what it would travel


class Outlook(NamedTuple):
    trip: float  # the travel that no team can share out
    shared: float  # and the travel that it can, in all
    left: float  # the travel that is thought to be left

    @classmethod
    def of(cls, trip: float, shared: float, team: Team) -> "Outlook":
        """Each mover makes the trip, and the rest of the travel was shared."""
        done = team.travelled - team.most_moving * trip
        shared = max(shared, OVERRUN * done)
        return cls(trip, shared, shared - done if done > 0 else shared - done / team.most_moving)


class Scouting(Protocol):
    """What a planner tells its crew."""

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        """The best errand for any one of these like agents."""

    def accept(self, scout: Scout) -> None:
        """The last bid that was made for this scout has won."""

    def outlook(self, team: Team) -> Outlook: ...

    def effort(self, scout: Scout) -> float:
        """How far this agent travels, for each unit that a walker without a sensor would."""


class Crew:
    def __init__(
        self, planner: Scouting, time_weight: float, auto: bool, parent: Mapping[int, int]
    ) -> None:
        self.parent = parent  # a tree for navigators that want one
        self.planner, self.time_weight, self.auto = planner, time_weight, auto
        self._is_mixed: bool | None = None

    def assign(self, team: Team) -> Iterator[Order]:
        if self._is_mixed is None:
            self._is_mixed = len({_kind(scout) for scout in team.free + team.busy}) > 1
        waiting, compete = team.free.copy(), self.auto
        while waiting and team.room:
            # With room for all, each takes its own best errand; otherwise they compete.
            rivals = waiting if compete or len(waiting) > team.room else waiting[:1]
            if (best := self._best_bid(rivals, team)) is None:
                yield from self._refuelling(rivals, team)
                del waiting[: len(rivals)]
                compete = True  # there is little left to do, so one search for the rest will do
                continue
            scout, path = best
            waiting.remove(scout)
            self.planner.accept(scout)
            yield scout, Errand(scout.node, path[-1], {}, self.parent, path[1:])

    def _best_bid(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, list[int]] | None:
        if not (self._is_mixed or self.auto or team.homeways):  # there is nothing to weigh
            bid = self.planner.bid(scouts, team)
            return bid and (_at(bid.path[0], scouts), bid.path)
        least, best = inf, None
        for alike in self._groups(scouts, team):
            if self._helps(alike[0], team) and (bid := self.planner.bid(alike, team)):
                scout = _at(bid.path[0], alike)
                if (cost := self._cost(scout, bid.way, team)) < least:
                    least, best = cost, (scout, bid.path)
        return best

    def _groups(self, scouts: Sequence[Scout], team: Team) -> list[Sequence[Scout]]:
        """Agents for whom one search will do. Those who must get home each have their own range."""
        groups: dict[object, list[Scout]] = {}
        for scout in scouts:
            tether = scout.range_left < inf and (scout.home, scout.range_left)
            groups.setdefault((_kind(scout), tether), []).append(scout)
        return list(groups.values())

    def _cost(self, scout: Scout, way: float, team: Team) -> float:
        """Of getting there, and of the work that the agent will go on to do once it is there."""
        left, weight = self.planner.outlook(team).left, self._weight(team)
        if team.busy and (self._is_mixed or self.auto):
            time_left = left / self.rate_of(team.busy)
            if way / scout.speed > PATIENCE * time_left:
                return inf  # the others will have finished by then
        extra_fuel = scout.fuel_rate - scout.idle_rate / scout.speed
        price = max(0.0, weight / scout.speed + (1 - weight) * extra_fuel)
        return price * (way + left * self.planner.effort(scout))

    def _helps(self, scout: Scout, team: Team) -> bool:
        """Would the whole cost fall, if this agent joined those under way?"""
        if not team.busy or not (self._is_mixed or self.auto):
            return True
        if self.rate_of([scout]) < LEAST_SHARE * self.rate_of(team.busy) / len(team.busy) ** 0.5:
            return False
        if not self.auto and any(self._is_as_good(scout, other) for other in team.busy):
            return True  # `moving` says how many of the best should go
        outlook = self.planner.outlook(team)
        with_it = self._whole_cost([*team.busy, scout], outlook, team)
        return with_it < self._whole_cost(team.busy, outlook, team)

    def _is_as_good(self, scout: Scout, other: Scout) -> bool:
        mine, theirs = self.planner.effort(scout), self.planner.effort(other)
        return (
            mine / scout.speed <= theirs / other.speed
            and mine * scout.fuel_rate <= theirs * other.fuel_rate
        )

    def _whole_cost(self, movers: Sequence[Scout], outlook: Outlook, team: Team) -> float:
        """Amdahl's law for the time, during all of which the movers burn fuel."""
        fastest, weight = max(self.rate_of([scout]) for scout in movers), self._weight(team)
        # The slower an agent, the more of its work is overtaken by the others'.
        rate = sum(r * (r / fastest) ** 0.3 for r in (self.rate_of([scout]) for scout in movers))
        time = outlook.trip / fastest + outlook.shared / rate
        burn = sum(scout.idle_rate for scout in team.free + team.busy)
        burn += sum(scout.fuel_rate * scout.speed - scout.idle_rate for scout in movers)
        return time * (weight + (1 - weight) * burn)

    def _weight(self, team: Team) -> float:
        """A team in which all may move is the time-efficient one."""
        return 1.0 if team.moving == len(team.targets) > 1 and not self.auto else self.time_weight

    def rate_of(self, scouts: Sequence[Scout]) -> float:
        return sum(scout.speed / self.planner.effort(scout) for scout in scouts)

    def peers(self, scout: Scout, team: Team) -> Sequence[Scout]:
        """Those under way whose errands this scout leaves to them. It takes over from the slow."""
        if not self._is_mixed:
            return team.busy
        least = COMPARABLE * self.rate_of([scout])
        return [other for other in team.busy if self.rate_of([other]) >= least]

    def claims(self, scout: Scout, team: Team) -> np.ndarray:
        """[agent] -> its target if it is one of those peers, or else -1."""
        if not self._is_mixed:
            return team.targets
        claims = np.full(len(team.targets), -1, np.int64)
        for peer in self.peers(scout, team):
            claims[peer.index] = peer.target
        return claims

    def size(self, scout: Scout, team: Team) -> int:
        """How many, of this scout's peers and itself, are likely to be moving."""
        if not (self._is_mixed or self.auto):
            return team.moving
        movers, outlook = [scout], self.planner.outlook(team)
        least, declined = COMPARABLE * self.rate_of(movers), set()
        for other in team.busy + team.free:
            if other is scout or len(movers) == team.moving or _kind(other) in declined:
                continue
            is_wanted = not self.auto and self._is_as_good(other, scout)
            if self.rate_of([other]) >= least and (
                is_wanted
                or self._whole_cost([*movers, other], outlook, team)
                < self._whole_cost(movers, outlook, team)
            ):
                movers.append(other)
            else:
                declined.add(_kind(other))
        return len(movers)

    def _refuelling(self, scouts: Sequence[Scout], team: Team) -> Iterator[Order]:
        """Those who found nothing in range fill up, if they would be wanted afterwards."""
        for scout in scouts:
            is_low = scout.refuels and scout.tank < inf and scout.node != scout.home
            if is_low and team.room and team.homeways and self._helps(scout, team):
                steps = [] if scout.flying else team.homeways.path(scout.home, scout.node)[-2::-1]
                yield scout, Errand(scout.node, scout.home, {}, self.parent, steps)


def _at(node: int, scouts: Sequence[Scout]) -> Scout:
    return scouts[0] if len(scouts) == 1 else next(s for s in scouts if s.node == node)


def _kind(scout: Scout) -> tuple[object, ...]:
    return scout.speed, scout.fuel_rate, scout.idle_rate, scout.sensor_range, scout.flying
