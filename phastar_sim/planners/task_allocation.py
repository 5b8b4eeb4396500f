"""Who goes, for our own planners: by what an errand costs each agent, and whether it helps.

Amdahl's law says what one more mover does to a team's cost. One agent must cover the trip itself,
and the rest of the work can be shared. An errand's cost includes the work that would follow it, or
a thirsty agent would take one errand nearby, and then keep the next because it is nearest.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inner
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.team import Bid, Errand, Order, Scout, Strategy, Team
from phastar_sim.planners.viewpoints import Viewpoints

OVERRUN = 1.2  # the shared work is thought to be at least this many times what is done of it
PATIENCE = 2.0  # an agent does not set out on a way this many times the time that seems to be left
MOVERS_PER_SIGHTING = 4  # with n under way, the idle are asked again after n / 4 sightings

LEAST_SHARE = 0.04  # of the team's rate of work: an agent that adds less is only in the way
COMPARABLE = 0.6  # agents give way only to those who work at least this fast, relative to them
OVERTAKEN = 0.3  # the slower an agent, the more of its work is overtaken by the others'

# `rate` is that of its work, `thirst` the fuel for a unit of work, and `burn` what moving adds to
# the fuel for a unit of time.
WORKER = Layout(rate=0.0, thirst=0.0, burn=0.0, idle_rate=0.0, helps=True)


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


class TaskAllocation(Strategy, ABC):
    """A planner of ours adds the three abstract methods: it says where it is worth going."""

    def __init__(self, proof: Proof, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof)
        self.queries, self.time_weight, self.auto = proof.queries, time_weight, auto
        self.proposed: dict[int, Any] = {}  # by agent: the plan behind the last bid made for it,
        self.accepted: dict[int, Any] = {}  # and behind the last that won
        self.to_viewpoints: set[int] = set()  # those whose latest bid was not the planner's
        self._out_of_range: set[int] = set()  # those for whom there was nothing to do but go home
        self._has_met, self._revision = False, -1
        self._ask_all_at = 0  # until this revision, only those who arrive are asked

    @abstractmethod
    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        """The best errand for any one of these agents, who all walk or all fly."""

    @abstractmethod
    def outlook(self, team: Team) -> Outlook: ...

    @abstractmethod
    def effort(self, scout: Scout) -> float:
        """How far this agent travels, for each unit that a walker without a sensor would."""

    @cached_property
    def viewpoints(self) -> Viewpoints:
        return Viewpoints(self.proof)

    def assign(self, team: Team, now: float) -> list[Order]:
        if not self._has_met:
            self.meet(team)
        free, unasked, compete = team.free, team.free.copy(), self.auto
        if self.known.revision < self._ask_all_at and team.busy:
            unasked = [scout for scout in unasked if scout.arrives >= now]
        elif self._is_mixed:  # the slow are often of no use, and to learn that takes a search
            self._ask_all_at = self.known.revision + len(team.busy) // MOVERS_PER_SIGHTING
        orders: dict[Scout, Order] = {}
        while unasked and team.room:
            # With room for all, each takes its own best errand; otherwise they compete.
            rivals = unasked if compete or len(unasked) > team.room else unasked[:1]
            if (best := self._best_bid(rivals, team)) is None:
                del unasked[: len(rivals)]
                compete = True  # there is little left to do, so one search for the rest will do
                continue
            scout, path = best
            unasked.remove(scout)
            if scout.index not in self.to_viewpoints and scout.index in self.proposed:
                self.hear(scout.index, self.proposed.pop(scout.index))
            errand = Errand(scout.node, path[-1], {}, self.known.sighted_from, path[1:])
            orders[scout] = Order(scout.index, errand)
            if not (unasked and team.room > 1):
                break
            team = team.after(orders[scout])
        for scout in free if self._out_of_range else ():
            if scout.index in self._out_of_range and scout.node != scout.home:
                self._out_of_range.remove(scout.index)
                orders.setdefault(scout, Order(scout.index, "go home"))
        return list(orders.values())

    def plan_of(self, agent: int) -> Any:
        return self.accepted.get(agent)

    def hear(self, agent: int, plan: Any) -> None:
        self.accepted[agent] = plan

    def meet(self, team: Team) -> None:
        """Take in what never changes."""
        scouts = team.scouts
        self._has_met, self._is_mixed = True, len(set(map(_kind, scouts))) > 1
        self._weighs = self._is_mixed or self.auto
        if not (self._weighs or team.return_home):
            return
        speed, fuel_rate, idle_rate = np.array([_kind(scout)[:3] for scout in scouts]).T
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
        if self._revision != self.known.revision:
            efforts = np.array(list(map(self.effort, self._samples)))[self._sample_of]
            self._rates[:] = self._speeds / efforts
            self._workers["thirst"] = self._fuel_rates * efforts
            self._work_prices = (self._prices * efforts).tolist()
            self._revision = self.known.revision
        trip, shared, self._left = map(float, self.outlook(team))
        if self._weighs:
            self._prospect = Prospect(trip, shared, float(self._weight), self.auto)
            self._present = np.array([scout.index for scout in team.busy + team.free])
            self._rate = mark_helpers(self._workers, self._present, len(team.busy), self._prospect)

    def _best_bid(self, scouts: Sequence[Scout], team: Team) -> tuple[Scout, list[int]] | None:
        """However many kinds of agent there are, two searches will do for a group: one for the
        kind that works most cheaply, and one for all the others who could still win."""
        has_no_rival = len(scouts) == 1 and team.busy
        if not self._weighs and (has_no_rival or not team.return_home):
            bid = self._bid(scouts, team)
            return bid and (standing_at(bid.path[0], scouts), bid.path)
        self._weigh(team)
        least, best, left, prices = np.inf, None, self._left, self._work_prices
        for group in self._groups(scouts):
            cheapest = prices[group[0].index]
            kind = [scout for scout in group if prices[scout.index] == cheapest]
            for rivals in kind, group[len(kind) :]:
                rivals = [scout for scout in rivals if prices[scout.index] * left < least]
                if rivals and (bid := self._bid(rivals, team)):
                    scout = standing_at(bid.path[0], rivals)
                    if (cost := self._cost(scout, bid.distance, team)) < least:
                        least, best = cost, (scout, bid.path)
        return best

    def _bid(self, alike: Sequence[Scout], team: Team) -> Bid | None:
        """The planner's errand if it is in range, or else one to a viewpoint."""
        first, is_limited = alike[0], alike[0].range_left < np.inf
        if team.busy and first.index in self._out_of_range:
            return None
        for marked in filter(None, (self.to_viewpoints, self._out_of_range)):
            marked.difference_update(scout.index for scout in alike)
        if (bid := self.bid(alike, team)) and is_limited:
            bid = self.viewpoints.affordable(first, bid)
        elif team.busy:
            return bid
        return bid or self._to_a_viewpoint(alike, is_limited, team)

    def _to_a_viewpoint(self, alike: Sequence[Scout], is_limited: bool, team: Team) -> Bid | None:
        indices, may_get_work = [scout.index for scout in alike], False
        for scout in {(s.node, s.sensor_range): s for s in alike}.values():
            for bid in self.viewpoints.in_range(scout):
                if self.viewpoints.is_left_to(team.busy, bid.path[-1]):
                    may_get_work = scout.node == scout.home
                elif not is_limited or self.viewpoints.affordable(scout, bid):
                    self.to_viewpoints.update(indices)
                    return bid
        if is_limited and not may_get_work:
            self._out_of_range.update(indices)
        return None

    def _groups(self, scouts: Sequence[Scout]) -> Iterable[list[Scout]]:
        """Those who would help, the cheapest first, in groups for which one search can serve."""
        helps, prices = self._workers["helps"].tolist(), self._work_prices
        groups: dict[object, list[Scout]] = {}
        for s in sorted([s for s in scouts if helps[s.index]], key=lambda s: prices[s.index]):
            reach = s.range_left < np.inf and (s.node, s.home, s.range_left, s.tank, _kind(s))
            groups.setdefault((s.flying, reach), []).append(s)
        return groups.values()

    def _cost(self, scout: Scout, distance: float, team: Team) -> float:
        """Of getting there, and of the work that the agent will go on to do once it is there."""
        may_be_late = team.busy and self._weighs
        if may_be_late and distance / scout.speed > PATIENCE * self._left / self._rate:
            return np.inf  # the others will have finished by then
        work = self._work_prices[scout.index] * self._left
        return self._prices.item(scout.index) * distance + work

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


def standing_at(node: int, scouts: Sequence[Scout]) -> Scout:
    return scouts[0] if len(scouts) == 1 else next(s for s in scouts if s.node == node)


def _kind(scout: Scout) -> tuple[Any, ...]:
    return scout.speed, scout.fuel_rate, scout.idle_rate, scout.sensor_range, scout.flying


class Prospect(NamedTuple):
    trip: float
    shared: float
    time_weight: float
    auto: bool  # only the cost decides how many move


@hot
def mark_helpers(workers: np.ndarray, present: np.ndarray, busy: int, prospect: Prospect) -> float:
    """Would the whole cost fall, if each joined those under way? They are the first `busy` of those
    present, and their rate of work is returned."""
    movers, rate = _nobody(workers, present), 0.0
    for index in present[:busy]:
        movers, rate = _joined(movers, workers[index]), rate + workers[index].rate
    cost = _cost(movers, prospect)
    for index in present[busy:]:
        worker, is_wanted = workers[index], False
        for other in present[:busy]:  # `moving` says how many of the best should go
            is_wanted |= not prospect.auto and _is_as_good(worker, workers[other])
        pays = is_wanted or _cost(_joined(movers, worker), prospect) < cost
        worker.helps = not busy or (pays and worker.rate >= LEAST_SHARE * rate / busy**0.5)
    return rate


@hot
def likely_movers(
    workers: np.ndarray, present: np.ndarray, own: int, most: int, prospect: Prospect
) -> int:
    """How many, of an agent's peers and itself, are likely to be moving."""
    movers, count = _joined(_nobody(workers, present), workers[own]), 1
    for index in present:
        if index != own and count < most and workers[index].rate >= COMPARABLE * workers[own].rate:
            more = _joined(movers, workers[index])
            is_wanted = not prospect.auto and _is_as_good(workers[index], workers[own])
            if is_wanted or _cost(more, prospect) < _cost(movers, prospect):
                movers, count = more, count + 1
    return count


Movers = tuple[float, float, float]  # the fastest rate, a weighted sum of the rates, and the burn


@inner
def _nobody(workers: np.ndarray, present: np.ndarray) -> Movers:
    burn = 0.0
    for index in present:
        burn += workers[index].idle_rate
    return 0.0, 0.0, burn


@inner
def _joined(movers: Movers, worker: np.record) -> Movers:
    fastest, rates, burn = movers
    return max(fastest, worker.rate), rates + worker.rate ** (1 + OVERTAKEN), burn + worker.burn


@inner
def _cost(movers: Movers, prospect: Prospect) -> float:
    """The movers burn fuel for the whole time."""
    fastest, rates, burn = movers
    time = prospect.trip / fastest + prospect.shared * fastest**OVERTAKEN / rates
    return time * (prospect.time_weight + (1 - prospect.time_weight) * burn)


@inner
def _is_as_good(worker: np.record, other: np.record) -> bool:
    return worker.rate >= other.rate and worker.thirst <= other.thirst
