"""A controller owns one body of knowledge, its proof and a planner. It takes sightings, and gives
orders. Under a radio each agent has its own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, nextafter
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.knowledge import knowledge, known_chart
from phastar_sim.knowledge.proofs import chart_bound, pair_bound
from phastar_sim.knowledge.proofs.proof import Proof, Question
from phastar_sim.planners.charted.prospector import Prospector
from phastar_sim.planners.charted.routes import Beeline, OnFoot, Prices, Routes, targets_at
from phastar_sim.planners.papers.navigators import Aerial, KnownPath
from phastar_sim.planners.task_allocation import TaskAllocation
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team

Planning = Callable[[Any], Strategy]  # makes the strategy, given the proof
MOST_POSTS = 400  # more places than this on a route are sampled


class Controller:
    """It knows nothing of the simulator or of the truth. The navigator serves without a chart."""

    def __init__(
        self, prior: known_chart.Prior, question: Question, planner: Planning, navigator: Any = None
    ) -> None:
        known = self.known = prior.known()
        self.proof: Proof
        self._on_foot: Any = KnownPath() if navigator is None else navigator
        self._by_air: Any = Aerial()
        if isinstance(known, known_chart.KnownChart):
            self.proof, self._on_foot = chart_bound.ChartBound(known, question), OnFoot(known)
            self._by_air = Beeline() if known.width else Aerial()
        else:
            self.proof = pair_bound.PairBound(known, question)
        strategy = self.strategy = planner(self.proof)
        # `observe(sighting)` returns whether it told anything new. A second time changes nothing.
        self.observe: Callable[[Any], bool] = known.learn
        self.keeps: Callable[[Scout], bool] = strategy.keeps
        # The papers' searches go on to their own end, unless a tolerance is met first.
        self.is_finished = strategy.is_finished
        if question.tolerance:
            self.is_finished = lambda: strategy.is_finished() or self.is_proved

    def decide(self, team: Team, now: float) -> list[Order]:
        """Orders for the team's free scouts. The team itself is not changed."""
        return [] if self.is_finished() else self.strategy.assign(team, now)

    @property
    def is_proved(self) -> bool:
        return self.proof.is_complete()

    def route(self, scout: Scout, errand: Errand, direct: bool = False) -> Iterator[int]:
        """One step at a time, each by what is known when it is asked for."""
        navigator = self._by_air if scout.flying else self._on_foot
        if direct and not isinstance(navigator, OnFoot | Aerial | Beeline):
            navigator = KnownPath()
        return iter(navigator.route(self.known, errand))

    def flight_rate(self, scout: Scout) -> float | None:
        """What it pays for a unit of length in the air; None if it walks. The paper's aerial agent
        is as cheap as the cheapest ground."""
        if scout.flying:
            return 1.0
        return self.known.bound.scale if isinstance(self._on_foot, Aerial) else None

    def distance_home(self, scout: Scout, node: int) -> float:
        """From a node, by air or over certain edges."""
        if (rate := self.flight_rate(scout)) is None:
            return self.proof.distances_from(scout.home).distances().item(node)
        return rate * float(self.known.flight(node, scout.home))

    def route_home(self, scout: Scout) -> Iterator[int]:
        if self.flight_rate(scout) is None:
            return reversed(self.proof.distances_from(scout.home).path(scout.node)[:-1])
        return self.route(scout, Errand(scout.node, scout.home, {}, {}))


@dataclass(frozen=True)
class Tuning:
    patience: float = 3.0  # an agent is given up once it has been silent for this many trips
    doubt: float = 5.0  # how much dearer an uncertain arc seems on the way back
    faint: float = 0.025  # of the trip: with a shorter range, the first agent relies on nobody
    # For each agent ahead of it, one turns back to be a relay this much sooner, whichever is less
    head_start: float = 0.15  # of the trip
    head_start_in_ranges: float = 3.0


class Terms(NamedTuple):
    """What every agent is told beforehand."""

    reach: float
    pheromones: bool
    to_base: bool
    first: int  # the agent that chooses first


class Post(NamedTuple):
    """Where a relay stands, and the stretch of route that it spans, as lengths from the base."""

    node: int
    near: float
    far: float


class Word(NamedTuple):
    """What an agent says of itself. Nodes go by their ids, since each map has its own numbers."""

    node: int
    target: int | None  # of its errand, if that is the planner's
    plan: Any
    post: Post | None
    arrives: float
    fuel_left: float
    travelled: float


class LoneController(Controller):
    """Runs any planner on one agent's knowledge, with the others as it last heard of them, and
    takes a proof to the base. docs/radio.md has the rules."""

    tuning = Tuning()

    def join(self, team: Team, own: int, terms: Terms) -> None:
        known, self.scout, self.terms = self.known, team.scouts[own], terms
        span = max(known.distance(known.start, site) for site in known.sites)
        team.own, team.free = own, [self.scout]
        team.reports_back = terms.to_base and terms.reach <= span
        is_faint = not terms.pheromones and terms.reach <= self.tuning.faint * span
        is_ours = isinstance(self.strategy, TaskAllocation)
        self._is_on_its_own = is_ours and is_faint and own == terms.first
        may_relay = len(self.proof.queries) == 1 and team.reports_back and terms.reach > 0
        planner = self.strategy
        self._relaying = planner if may_relay and isinstance(planner, Prospector) else None
        self._peers = [scout for scout in team.scouts if scout is not self.scout]
        self.asks_again_at = inf  # when the next of the others is given up
        self._words: Sequence[Word | None] = [None] * len(team.scouts)
        self._post: Post | None = None
        self._is_working, self._ahead = False, 0
        self._failed: list[int] = []  # what was known, at each errand that could not be done
        self._knowledge, self.keeps = knowledge.Knowledge(known, self.proof), self._keeps

    def word(self, team: Team) -> Word:
        scout, ids = self.scout, self.known.ids
        target = ids[scout.target] if self._is_working and team.busy else None
        state = self._post, scout.arrives, scout.fuel_left, team.travelled
        return Word(ids[scout.node], target, self.strategy.plan_of(scout.index), *state)

    def hear(self, latest: Sequence[Word | None], heard_at: Sequence[float]) -> None:
        """Take in, by agent, the latest word that has come from it, and the time of that news."""
        number = self.known.number
        for peer in self._peers:
            peer.heard_at = heard_at[peer.index]
            word, before = latest[peer.index], self._words[peer.index]
            if word is not before and word is not None:
                node, target, plan, _, peer.arrives, peer.fuel_left, _ = word
                peer.node, peer.target = number(node), -1 if target is None else number(target)
                if plan is not (before and before.plan):
                    self.strategy.hear(peer.index, plan)
        self._words = latest

    def give_up(self) -> None:
        """With nothing new, the first failure ends its work, and the second its way to the base."""
        self._failed = [*self._failed[-1:], self.known.revision]

    def _has_proof(self) -> bool:
        return self.strategy.seeks_proof and self.is_proved

    def _keeps(self, scout: Scout) -> bool:
        if self._is_working:
            return not self._has_proof() and self.strategy.keeps(scout)
        return scout.sent_at == self.known.revision

    def decide(self, team: Team, now: float) -> list[Order]:
        scout, self.asks_again_at, self._is_working = self.scout, inf, False
        failures = self._failed.count(self.known.revision)
        if self._has_proof() or failures:
            self._post = None
        elif not self._turns_back(team := self._as_believed(team, now), now):
            for order in super().decide(team, now):
                if order.errand != "wait":
                    self._is_working, self._post = True, None
                    return [order]
            self._post = self._best_post(self._relaying) if team.busy and self._relaying else None
        if failures < 2 and self.terms.to_base and (errand := self._way_back()):
            return [Order(scout.index, errand, direct=True)]
        is_through = team.return_home and self.asks_again_at == inf and scout.node != scout.home
        return [Order(scout.index, "go home")] if is_through else []

    def _as_believed(self, team: Team, now: float) -> Team:
        """Those who should have been heard of by now may be lost, so their work is free again."""
        if self._is_on_its_own:
            return replace(team, moving=1)
        floors = self.proof.queries["floor"].tolist()
        silence = self.tuning.patience * max(filter(inf.__gt__, floors), default=0.0)
        busy, lost, targets, soonest = [], [], [-1] * len(team.scouts), inf
        for peer in self._peers:
            due = max(peer.heard_at, peer.arrives) + silence / peer.speed
            if due < now:
                lost.append(peer.index)
                continue
            soonest = due if due < soonest else soonest
            if peer.target >= 0:
                busy.append(peer)
                targets[peer.index] = peer.target
        self.asks_again_at = nextafter(soonest, inf)
        travelled = team.travelled + sum([word.travelled for word in self._words if word])
        return replace(team, busy=busy, targets=targets, lost=lost, travelled=travelled)

    def _turns_back(self, team: Team, now: float) -> bool:
        """Leave the last stretch to those ahead, to be at a post before the proof comes by."""
        if not (planner := self._relaying):
            return False
        known, tuning, ahead = planner.proof.known, self.tuning, team.busy
        if not (self._post and self._ahead):
            own = known.distance(self.scout.node, known.goal)
            in_touch = (peer for peer in ahead if peer.heard_at == now)
            ahead = [peer for peer in in_touch if known.distance(peer.node, known.goal) < own]
            self._ahead = len(ahead)
        in_ranges = tuning.head_start_in_ranges * self.terms.reach * known.cost_per_length(False)
        head_start = min(tuning.head_start * self.proof.queries["floor"].item(0), in_ranges)
        if any(planner.claims_on.work_left(peer) < self._ahead * head_start for peer in ahead):
            post = self._post or self._best_post(planner)
            ways = self.proof.distances_from(known.start)
            if post and ways.distances()[post.node] < inf:  # or else it works on until it is there
                self._post = post
                return True
        self._ahead = 0
        return False

    def _best_post(self, planner: Prospector) -> Post | None:
        """The place from which the radio spans the most of the best route that could exist. The
        stretch must be new: neither the base nor another relay may span any of it."""
        places = planner.routes.best_possible(planner.proof, 0)[0]
        at, sample = self.known.positions(places), slice(None, None, 1 + len(places) // MOST_POSTS)
        places, near, at = places[sample], np.r_[0, abs(np.diff(at)).cumsum()][sample], at[sample]
        far = np.where(abs(at[:, None] - at) <= self.terms.reach, near, 0).max(axis=1)
        gains = (far - near) * (near >= far[0])
        for post in filter(None, (word.post for word in self._words if word)):
            gains *= (far <= post.near) | (near >= post.far)
        best = gains.argmax()
        return Post(places.item(best), near.item(best), far.item(best)) if gains[best] else None

    def _way_back(self) -> Errand | None:
        """To its post, or else to the nearest node in range of the base; None once it is there."""
        known, scout, nodes = self.known, self.scout, np.arange(len(self.known))
        wanted = nodes == (self._post.node if self._post else known.start)
        if self.terms.reach and not self._post:
            wanted = abs(known.positions(nodes) - known.position(known.start)) <= self.terms.reach
        if wanted[scout.node]:
            return None
        if isinstance(known, known_chart.KnownChart) and not scout.flying:
            targets, prices = targets_at(nodes[wanted]), Prices(self.tuning.doubt)
            path = bid.path if (bid := Routes(known).to_best([scout], targets, prices)) else []
        else:  # the navigator finds the way
            path = self._knowledge.nearest(scout, wanted, 1)[0].tolist()
        return Errand(scout.node, path[-1] if path else known.start, {}, {}, path[1:])
