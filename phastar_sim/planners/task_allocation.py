"""Who goes, for our own planners: by what an errand costs each agent, and whether it helps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple, Protocol

import numpy as np

from phastar_sim.strategy.proofs.certain import Homeways
from phastar_sim.strategy.protocols import Bid, Errand, Order, Scout, Team
from phastar_sim.strategy.teamwork import COMPARABLE, WORKER, Prospect, likely_movers, mark_helpers
from phastar_sim.strategy.viewpoints import Viewpoints

OVERRUN = 1.2  # the shared work is thought to be at least this many times what is done of it
PATIENCE = 2.0  # an agent does not set out on a way this many times the time that seems to be left
MOVERS_PER_SIGHTING = 4  # with n under way, the idle are asked again after n / 4 sightings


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
        """The best errand for any one of these agents, who all walk or all fly."""

    def accept(self, scout: Scout) -> None:
        """The last bid that was made for this scout has won."""

    def outlook(self, team: Team) -> Outlook: ...

    def effort(self, scout: Scout) -> float:
        """How far this agent travels, for each unit that a walker without a sensor would."""


class Crew:
    def __init__(
        self,
        planner: Scouting,
        viewpoints: Viewpoints,
        time_weight: float,
        auto: bool,
        parent: Mapping[int, int],
    ) -> None:
        self.parent = parent  # a tree for navigators that want one
        self.planner, self.viewpoints = planner, viewpoints
        self.time_weight, self.auto = time_weight, auto
        self.to_viewpoints: set[int] = set()  # those whose latest bid was not the planner's
        self._out_of_range: set[int] = set()  # those for whom there was nothing to do but go home
        self._workers, self._news = WORKER.rows(0), -1
        self._ask_all_at = 0  # until there is this much news, only those who arrive are asked

    def assign(self, team: Team) -> Iterator[Order]:
        if not len(self._workers):
            self._meet(team)
        waiting, compete = team.free.copy(), self.auto
        if (news := self.viewpoints.known.news) < self._ask_all_at and team.busy:
            waiting = [scout for scout in waiting if scout.arrives >= team.time]
        elif self._is_mixed:  # the slow are often of no use, and to learn that takes a search
            self._ask_all_at = news + len(team.busy) // MOVERS_PER_SIGHTING
        while waiting and team.room:
            # With room for all, each takes its own best errand; otherwise they compete.
            rivals = waiting if compete or len(waiting) > team.room else waiting[:1]
            if (best := self._best_bid(rivals, team)) is None:
                del waiting[: len(rivals)]
                compete = True  # there is little left to do, so one search for the rest will do
                continue
            scout, path = best
            waiting.remove(scout)
            if scout.index not in self.to_viewpoints:
                self.planner.accept(scout)
            yield scout, Errand(scout.node, path[-1], {}, self.parent, path[1:])
        for scout in team.free.copy() if self._out_of_range else ():
            if scout.index in self._out_of_range and scout.node != scout.home:
                self._out_of_range.remove(scout.index)
                yield scout, None

    def _meet(self, team: Team) -> None:
        """Take in what never changes. Those who are waiting just now are of the team too."""
        scouts = sorted(team.scouts, key=attrgetter("index"))
        speed, fuel_rate, idle_rate = np.array([_kind(scout)[:3] for scout in scouts]).T
        self._is_mixed = len(set(map(_kind, scouts))) > 1
        self._weighs = self._is_mixed or self.auto
        # A team in which all may move is the time-efficient one.
        is_hasty = team.moving == len(scouts) > 1 and not self.auto
        weight = self._weight = 1.0 if is_hasty else self.time_weight
        workers = self._workers = WORKER.rows(len(scouts))
        workers["burn"], workers["idle_rate"] = fuel_rate * speed - idle_rate, idle_rate
        self._rates, self._speeds, self._fuel_rates = workers["rate"], speed, fuel_rate
        self._prices = np.maximum(0.0, (weight + (1 - weight) * workers["burn"]) / speed)
        senses = [_kind(scout)[3:] for scout in scouts]
        self._samples = [scouts[senses.index(kind)] for kind in dict.fromkeys(senses)]
        self._sample_of = np.array(list(map(list(dict.fromkeys(senses)).index, senses)))

    def _weigh(self, team: Team) -> None:
        """Bring up to date how well each agent works on this terrain, and whether it would help."""
        if self._news != (news := self.viewpoints.known.news):
            efforts = np.array(list(map(self.planner.effort, self._samples)))[self._sample_of]
            self._rates[:] = self._speeds / efforts
            self._workers["thirst"] = self._fuel_rates * efforts
            self._news, self._work_prices = news, (self._prices * efforts).tolist()
        trip, shared, self._left = map(float, self.planner.outlook(team))
        if self._weighs:
            self._prospect = Prospect(trip, shared, float(self._weight), self.auto)
            self._present = np.array([scout.index for scout in team.busy + team.free])
            self._rate = mark_helpers(self._workers, self._present, len(team.busy), self._prospect)

    def _best_bid(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, list[int]] | None:
        """However many kinds of agent there are, two searches will do for a group: one for the
        kind that works most cheaply, and one for all the others who could still win."""
        if not (self._weighs or team.homeways):
            bid = self._bid(scouts, team)
            return bid and (_at(bid.path[0], scouts), bid.path)
        self._weigh(team)
        least, best, left, prices = inf, None, self._left, self._work_prices
        for group in self._groups(scouts):
            cheapest = prices[group[0].index]
            kind = [scout for scout in group if prices[scout.index] == cheapest]
            for rivals in kind, group[len(kind) :]:
                rivals = [scout for scout in rivals if prices[scout.index] * left < least]
                if rivals and (bid := self._bid(rivals, team)):
                    scout = _at(bid.path[0], rivals)
                    if (cost := self._cost(scout, bid.way, team)) < least:
                        least, best = cost, (scout, bid.path)
        return best

    def _bid(self, alike: Sequence[Scout], team: Team) -> Bid | None:
        """The planner's errand if it is in range, or else one to a viewpoint."""
        first, homeways = alike[0], team.homeways if alike[0].range_left < inf else None
        if team.busy and first.index in self._out_of_range:
            return None
        for marked in filter(None, (self.to_viewpoints, self._out_of_range)):
            marked.difference_update(scout.index for scout in alike)
        if (bid := self.planner.bid(alike, team)) and homeways:
            bid = self.viewpoints.affordable(first, bid, homeways)
        elif team.busy:
            return bid
        return bid or self._to_a_viewpoint(alike, homeways, team)

    def _to_a_viewpoint(
        self, alike: Sequence[Scout], homeways: Homeways | None, team: Team
    ) -> Bid | None:
        indices, may_get_work = [scout.index for scout in alike], False
        for scout in {(s.node, s.sensor_range): s for s in alike}.values():
            for bid in self.viewpoints.in_range(scout):
                if self.viewpoints.is_left_to(team.busy, bid.path[-1]):
                    may_get_work = scout.node == scout.home
                elif not homeways or self.viewpoints.affordable(scout, bid, homeways):
                    self.to_viewpoints.update(indices)
                    return bid
        if homeways and not may_get_work:
            self._out_of_range.update(indices)
        return None

    def _groups(self, scouts: Sequence[Scout]) -> Iterable[list[Scout]]:
        """Those who would help, the cheapest first, in groups for which one search can serve."""
        helps, prices = self._workers["helps"].tolist(), self._work_prices
        groups: dict[object, list[Scout]] = {}
        for s in sorted([s for s in scouts if helps[s.index]], key=lambda s: prices[s.index]):
            reach = s.range_left < inf and (s.node, s.home, s.range_left, s.tank, _kind(s))
            groups.setdefault((s.flying, reach), []).append(s)
        return groups.values()

    def _cost(self, scout: Scout, way: float, team: Team) -> float:
        """Of getting there, and of the work that the agent will go on to do once it is there."""
        if team.busy and self._weighs and way / scout.speed > PATIENCE * self._left / self._rate:
            return inf  # the others will have finished by then
        return self._prices.item(scout.index) * way + self._work_prices[scout.index] * self._left

    def peers(self, scout: Scout, team: Team) -> Sequence[Scout]:
        """Those under way whose errands this scout leaves to them. It takes over from the slow."""
        claims = self.claims(scout, team).tolist()
        return [other for other in team.busy if claims[other.index] >= 0]

    def claims(self, scout: Scout, team: Team) -> np.ndarray:
        """[agent] -> its target if it is one of those peers, or else -1."""
        if not self._is_mixed:
            return team.targets
        return np.where(self._rates >= COMPARABLE * self._rates[scout.index], team.targets, -1)

    def size(self, scout: Scout, team: Team) -> int:
        """How many, of this scout's peers and itself, are likely to be moving."""
        if not self._weighs:
            return team.moving
        return likely_movers(self._workers, self._present, scout.index, team.moving, self._prospect)


def _at(node: int, scouts: Sequence[Scout]) -> Scout:
    return scouts[0] if len(scouts) == 1 else next(s for s in scouts if s.node == node)


def _kind(scout: Scout) -> tuple[Any, ...]:
    return scout.speed, scout.fuel_rate, scout.idle_rate, scout.sensor_range, scout.flying
