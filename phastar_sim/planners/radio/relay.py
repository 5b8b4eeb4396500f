"""Relays: agents that stand along the likely route, so that a proof gets to the base by radio.

Whoever completes the proof then need only come within range of the chain, and not walk all the way
back. An agent takes a post when it has no work, or when those ahead of it have little left to do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from phastar_sim.planners.charted.prospector import Prospector
from phastar_sim.planners.radio.messages import Broadcast, Post
from phastar_sim.planners.team import Scout, Team

MOST_POSTS = 400  # more places than this on a route are sampled


@dataclass(frozen=True)
class Tuning:
    """For each agent ahead of it, an agent turns back sooner by the lesser of these two."""

    head_start_in_trips: float = 0.15
    head_start_in_ranges: float = 3.0


class Relay:
    """One agent's choice of a post, and of the moment to make for it."""

    tuning = Tuning()

    def __init__(self, planner: Prospector, scout: Scout, radio_range: float) -> None:
        self.planner = planner
        self.proof = planner.proof
        self.known = planner.known
        self.scout = scout
        self.radio_range = radio_range
        self._count_ahead = 0  # how many were ahead when the agent turned back; 0 if it has not

    def post_to_turn_back_to(
        self, post: Post | None, team: Team, heard: Sequence[Broadcast | None], now: float
    ) -> Post | None:
        """A post, if the last stretch is best left to those ahead.

        The aim is to be there before the proof comes by. `post` is the one that the agent has.
        """
        has_turned_back = post is not None and self._count_ahead > 0
        if has_turned_back:
            watched = team.busy  # those ahead may be out of touch by now
        else:
            watched = self._in_touch_and_ahead(team, now)
            self._count_ahead = len(watched)
        head_start = self._count_ahead * self._head_start_for_each()
        if any(self.planner.claims.work_left(peer) < head_start for peer in watched):
            post = post or self.best_post(heard)
            if post and self._has_certain_path_to_base(
                post
            ):  # or else the agent works on until it is
                return post
        self._count_ahead = 0
        return None

    def _in_touch_and_ahead(self, team: Team, now: float) -> list[Scout]:
        """The busy peers that are linked with the agent now, and are nearer to the goal."""
        known = self.known
        own_distance = known.distance(self.scout.node, known.goal)
        in_touch = (peer for peer in team.busy if peer.heard_at == now)
        return [peer for peer in in_touch if known.distance(peer.node, known.goal) < own_distance]

    def _head_start_for_each(self) -> float:
        """As a cost of travel."""
        trip = self.proof.query(0).floor
        per_length = self.known.cost_per_length(flying=False)
        by_ranges = self.tuning.head_start_in_ranges * self.radio_range * per_length
        return min(self.tuning.head_start_in_trips * trip, by_ranges)

    def _has_certain_path_to_base(self, post: Post) -> bool:
        """By arcs that are certain."""
        return self.proof.distances_from(self.known.start).distances()[post.node] < inf

    def best_post(self, heard: Sequence[Broadcast | None]) -> Post | None:
        """The place from which the radio spans the most of the best route that could exist.

        A post's stretch runs from the post itself to the furthest place in its range. The stretch
        must be new: neither the base nor another relay may span any of it.
        """
        places = self.planner.router.best_possible(self.proof, 0).places
        positions = self.known.positions(places)
        along = np.r_[0, abs(np.diff(positions)).cumsum()]  # the length of route from the base
        sample = slice(None, None, 1 + len(places) // MOST_POSTS)
        places, positions, along = places[sample], positions[sample], along[sample]

        is_in_range = abs(positions[:, None] - positions) <= self.radio_range
        furthest = np.where(is_in_range, along, 0).max(axis=1)
        spanned_by_base = furthest[0]
        is_new = along >= spanned_by_base
        for broadcast in heard:
            if broadcast and broadcast.post:
                is_new &= (furthest <= broadcast.post.near) | (along >= broadcast.post.far)
        gains = np.where(is_new, furthest - along, 0)
        best = gains.argmax()
        if not gains[best]:
            return None
        return Post(places.item(best), near=along.item(best), far=furthest.item(best))
