"""The controller of one agent with a radio. docs/radio.md has the rules in full.

The agent runs any planner on its own knowledge, with the others as it last heard of them. Each time
that it is free, it does the first of these that applies:

1. If it holds the proof, it heads for the base, and stops once the base is in range.
2. If others are about to finish, it turns back to stand at a post, and relays their news.
3. If the planner has an errand for it, it goes on that.
4. Otherwise it goes to a post while others still work, or else to the base.

A proof is carried to the base only if the rules ask for that. relay.py has steps 2 and 4's posts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, nextafter

import numpy as np

from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.planners.charted.prospector import Prospector
from phastar_sim.planners.charted.router import Prices, Router, targets_at
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.radio.messages import Broadcast, Post, RadioRules
from phastar_sim.planners.radio.relay import Relay
from phastar_sim.planners.task_allocation import TaskAllocation
from phastar_sim.planners.team import Errand, Order, Scout, Team


@dataclass(frozen=True)
class Tuning:
    """A *trip* is the least that the longest of the mission's paths could cost."""

    patience: float = 3.0  # a peer is given up once it has been silent for this many trips
    doubt: float = 5.0  # how much dearer an uncertain arc seems on the way back
    # With a range under this share of the distance between the sites, news hardly ever comes. So
    # the first agent to choose works as if it were alone.
    faint: float = 0.025


class LoneController(Controller):
    tuning = Tuning()

    def join(self, team: Team, own: int, rules: RadioRules) -> None:
        """Become the controller of agent `own`. The team becomes that agent's picture of it."""
        known = self.known
        self.scout = team.scouts[own]
        self.rules = rules
        self.keeps = self._keeps
        self.asks_again_at = inf  # when the next peer is given up, which may free its work

        span = max(known.distance(known.start, site) for site in known.sites)
        team.own = own
        team.free = [self.scout]
        team.expects_to_walk_back = rules.to_base and rules.radio_range <= span
        is_faint = not rules.pheromones and rules.radio_range <= self.tuning.faint * span
        is_our_planner = isinstance(self.strategy, TaskAllocation)
        self._ignores_peers = is_our_planner and is_faint and own == rules.first_to_choose

        self._relay = None  # posts lie on one route, which only prospector has
        is_one_path = len(self.proof.queries) == 1
        needs_relays = is_one_path and team.expects_to_walk_back and rules.radio_range > 0
        if needs_relays and isinstance(self.strategy, Prospector):
            self._relay = Relay(self.strategy, self.scout, rules.radio_range)

        self._peers = [scout for scout in team.scouts if scout is not self.scout]
        self._heard: Sequence[Broadcast | None] = [None] * len(team.scouts)  # the latest, by agent
        self._post: Post | None = None
        self._is_working = False  # on an errand of the planner's, and not on its way back
        self._failed_at: list[int] = []  # the revisions at which its last two errands failed
        self._knowledge = Knowledge(known, self.proof)

    # Speaking and hearing

    def broadcast(self, team: Team) -> Broadcast:
        scout = self.scout
        ids = self.known.ids
        return Broadcast(
            node=ids[scout.node],
            target=ids[scout.target] if self._is_working and team.busy else None,
            intent=self.strategy.intent_of(scout.index),
            post=self._post,
            arrives=scout.arrives,
            fuel_left=scout.fuel_left,
            travelled=team.travelled,
        )

    def hear(self, latest: Sequence[Broadcast | None], heard_at: Sequence[float]) -> None:
        """Take in each agent's latest broadcast to get here, and the time of that news."""
        for peer in self._peers:
            peer.heard_at = heard_at[peer.index]
            broadcast = latest[peer.index]
            earlier = self._heard[peer.index]
            if broadcast is None or broadcast is earlier:
                continue
            peer.node = self.known.number(broadcast.node)
            peer.target = -1 if broadcast.target is None else self.known.number(broadcast.target)
            peer.arrives = broadcast.arrives
            peer.fuel_left = broadcast.fuel_left
            earlier_intent = None if earlier is None else earlier.intent
            if broadcast.intent is not earlier_intent:
                self.strategy.record_intent(peer.index, broadcast.intent)
        self._heard = latest

    # Deciding

    def note_failed_errand(self) -> None:
        """After one failed errand with no news since, the agent stops working and heads back.

        After two, it stops trying to get back.
        """
        self._failed_at = [*self._failed_at[-1:], self.known.revision]

    def decide(self, team: Team, now: float) -> list[Order]:
        self.asks_again_at = inf
        self._is_working = False
        failures = self._failed_at.count(self.known.revision)
        if self._holds_proof() or failures:
            self._post = None
        else:
            team = self._as_believed(team, now)
            if order := self._order_or_note_post(team, now):
                self._is_working = True
                return [order]

        scout = self.scout
        if failures < 2 and self.rules.to_base and (errand := self._way_back()):
            return [Order(scout.index, errand, direct=True)]
        # No peer is left whose silence could free some work, or this agent has stopped working.
        expects_no_work = self.asks_again_at == inf
        if team.return_home and expects_no_work and scout.node != scout.home:
            return [Order(scout.index, "go home")]
        return []

    def _order_or_note_post(self, team: Team, now: float) -> Order | None:
        """The planner's order. If there is none, `_post` has where to relay from, or is None."""
        relay = self._relay
        if relay and (post := relay.post_to_turn_back_to(self._post, team, self._heard, now)):
            self._post = post
            return None
        self._post = None
        for order in super().decide(team, now):
            if order.errand != "wait":
                return order
        if relay and team.busy:
            self._post = relay.best_post(self._heard)
        return None

    def _holds_proof(self) -> bool:
        return self.proof.question.wants_proof and self.is_proved

    def _keeps(self, scout: Scout) -> bool:
        if self._is_working:
            return not self._holds_proof() and self.strategy.keeps(scout)
        return (
            scout.sent_revision == self.known.revision
        )  # on its way back, any news is worth a thought

    def _as_believed(self, team: Team, now: float) -> Team:
        """The team as this agent supposes it to be.

        A peer that should have been heard of by now may be lost, so its work is free again.
        """
        if self._ignores_peers:
            return replace(team, moving=1)
        floors = self.proof.queries["floor"].tolist()
        trip = max((floor for floor in floors if floor < inf), default=0.0)
        silence = self.tuning.patience * trip
        busy = []
        lost = []
        soonest_due = inf
        for peer in self._peers:
            speed = self._speed_at_work(peer) if peer.look_time else peer.usual_speed
            due = max(peer.heard_at, peer.arrives) + silence / speed
            if due < now:
                lost.append(peer.index)
                continue
            soonest_due = min(soonest_due, due)
            if peer.target >= 0:
                busy.append(peer)
        self.asks_again_at = nextafter(soonest_due, inf)
        by_peers = sum([broadcast.travelled for broadcast in self._heard if broadcast])
        return replace(team, busy=busy, lost=lost, travelled=team.travelled + by_peers)

    def _speed_at_work(self, peer: Scout) -> float:
        if isinstance(self.strategy, TaskAllocation):
            return self.strategy.speed_on_new_ground(peer)
        return peer.usual_speed

    def _way_back(self) -> Errand | None:
        """To the agent's post, or else to a node in range of the base; None once it is there."""
        known = self.known
        scout = self.scout
        nodes = np.arange(len(known))
        if self._post:
            will_do = np.isin(nodes, known.same_place(self._post.node))
        elif self.rules.radio_range:
            to_base = abs(known.positions(nodes) - known.position(known.start))
            will_do = to_base <= self.rules.radio_range
        else:
            will_do = np.isin(nodes, known.same_place(known.start))
        if will_do[scout.node]:
            return None

        if isinstance(known, KnownChart) and not scout.flying:
            prices = Prices(doubt=self.tuning.doubt)
            if bid := Router(known).to_best([scout], targets_at(nodes[will_do]), prices):
                return Errand.along(bid.path)
        else:  # the navigator finds the way
            nearest, _ = self._knowledge.nearest(scout, will_do, 1)
            if len(nearest):
                return Errand(scout.node, nearest.item())
        return Errand(scout.node, known.start)
