"""The pincer planner: reach the sites, then walk a vertex cover of the live pairs.

docs/pincer.md explains each rule, and how its constants were chosen. They affect only fuel and
time. What is proved is decided by the pair bound alone, and who goes by the crew.
"""

from collections.abc import Iterator, Sequence
from itertools import compress
from math import inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.containers import members
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph, is_seen
from phastar_sim.graph.metric import straight_line
from phastar_sim.strategy.crew import Crew, Outlook
from phastar_sim.strategy.pincer.live_pairs import LivePairs, pairs_of, weakest_partner
from phastar_sim.strategy.pincer.roles import Roles
from phastar_sim.strategy.pincer.workings import (
    Party,
    Workings,
    next_nearest,
    party_of,
    set_out,
    usual_edge,
)
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.protocols import Bid, Order, Scout, Team
from phastar_sim.strategy.viewpoints import Viewpoints
from phastar_sim.strategy.ways import Ways, has_more, way_to


class Style(NamedTuple):
    detour_edges: float  # how far to turn aside for a live node on the way out
    detour_share: float  # and how far if there is none so near, as a share of the straight line
    rear_first: float  # how much a node that is about to be left behind is preferred then
    pair_power: float  # the weight of a node's live pairs against its distance


ONE_PATH = Style(detour_edges=6.0, detour_share=0.3, rear_first=1.0, pair_power=1.0)
MANY_PATHS = Style(detour_edges=2.5, detour_share=0.0, rear_first=0.0, pair_power=0.4)

SWEEP = 0.03  # the slack over the straight line that is swept on the way out, at USUAL_DEGREE
USUAL_DEGREE = 6
TEAM_SWEEP = 0.18  # and how much it widens with the logarithm of the number moving
RAISE = 0.04  # the least step by which a guess rises once the lower bound has reached it
WALLED = 1.12  # a known path this much over the straight line suggests walls
PATIENCE = 3  # edges: how much further than its best node the way out is searched for a better
SHARED_PER_EDGE = 0.12  # the work that a team can share, in trips, for each edge of the trip
CROWD = 16  # with this many more under way than there are unseen nodes, the rest stay put
NO_CLAIMS = np.zeros(0, np.int64)


class Pincer:
    def __init__(self, known: KnownMap, proof: PairBound, time_weight: float, auto: bool) -> None:
        self.known, self.proof, self.demands = known, proof, proof.demands
        self.crew = Crew(self, Viewpoints(known, proof), time_weight, auto, known.sighted_from)
        self.work = Workings(proof)
        self.roles = Roles(proof)
        self.is_finished = proof.is_complete
        self.accept = self.roles.accept
        self.one_path = len(self.demands) == 1
        self.style = ONE_PATH if self.one_path else MANY_PATHS
        self.linked = False  # no site is still to be reached
        self.straight = np.zeros(0)  # each demand's floor, as it was at the first decision
        self.slack = -1.0

    def assign(self, team: Team) -> Iterator[Order]:
        if not len(self.straight):
            self.straight = self.demands["floor"].copy()
        return self.crew.assign(team)

    def keeps(self, scout: Scout, team: Team) -> bool:
        """Think again whenever there is news. With none, going on is what ensures progress."""
        return scout.sent_at == self.known.news

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        if len(team.busy) >= CROWD + len(self.known) - self.known.news:
            return None
        claims, left = self.crew.claims(scouts[0], team), scouts
        while left and not self.linked:
            party = party_of(left)
            site, origin, rank = self.roles.next_role(left, party.nodes, claims)
            if site < 0:
                self.linked = True
                self.work.guess[:] = inf if self.one_path else 0.0
                continue
            if len(left) > 1 and not party.flying:  # some may know a way there already
                knows_way = self.proof.distances.g[site, party.nodes] < inf
                party = party._replace(nodes=party.nodes[~knows_way])
                left = list(compress(left, knows_way))
            else:
                left = ()
            if bid := self._head_out(
                party, site, origin, rank, self.crew.size(scouts[0], team), claims
            ):
                return bid
        return (
            self._close_in(party_of(scouts), claims if team.busy else NO_CLAIMS)
            if self.linked
            else None
        )

    def _head_out(
        self, party: Party, site: int, origin: int, rank: int, moving: int, claims: np.ndarray
    ) -> Bid | None:
        """Make for a site that no known path leads to. Each in its crew sweeps its own stretch."""
        sites, stretch = self.known.sites, inf
        if self.one_path and rank < moving - 1:
            stretch = self.known.distance(*sites) * rank / (moving - 1)
        self._guess_from_the_straight_line(moving)
        # A claim on a site would hide all the pairs that it is in.
        self.work.count_pairs(claims[claims > max(sites)] if len(claims) > 1 else NO_CLAIMS)
        return self._head_for(party, sites[site], origin, stretch)

    def _head_for(self, party: Party, site: int, origin: int, stretch: float) -> Bid | None:
        work, style = self.work, self.style
        longest = style.detour_share * self.straight.item(0) if stretch and self.slack > 0 else 0.0
        linked = self.proof.distances.g[origin]
        return work.bid_for(
            _step_toward(*work.state, party, work.ground, linked, site, stretch, longest, style)
        )

    def _close_in(self, party: Party, claims: np.ndarray) -> Bid | None:
        work, power = self.work, self.style.pair_power
        if not self.one_path:
            self._raise_guesses()
        walled = self.one_path and self.demands["to_beat"].item() > WALLED * self.straight.item()
        # When others are heading for every live pair, this scout may still get to one sooner.
        for taken in (claims, NO_CLAIMS) if len(claims) else (NO_CLAIMS,):
            most = work.count_pairs(taken)
            if bid := work.bid_for(_cover(*work.state, party, most, power, walled)):
                return bid
        if party.flying:
            return None
        # Scouts posted far away may know no edge yet that leads to the rest.
        return self._head_for(party, int(work.live.nodes["pairs"].argmax()), 0, stretch=0.0)

    def _guess_from_the_straight_line(self, moving: int) -> None:
        """Paths will be a little longer than straight lines, so pairs below that will be live.

        The more edges a node has, the straighter a path can be. On a grid, so many nodes tie
        that a wrong guess is dear, and none is made.
        """
        if self.known.bound.metric == "euclidean":
            degree = round(2 * self.known.mean_degree(5, USUAL_DEGREE)) / 2  # saves recounts
            slack = SWEEP * (USUAL_DEGREE / max(degree, USUAL_DEGREE)) ** 2
            if slack != self.slack:
                self.slack = slack
                widening = 1 + TEAM_SWEEP * log(moving) * self.one_path
                self.work.guess[:] = self.straight * (1 + slack * widening)

    def _raise_guesses(self) -> None:
        """With many sites the first known paths are roundabout, and would make all pairs live.
        So only pairs near the lower bound are counted, and the guess rises as that does."""
        floor, guess = self.demands["floor"], self.work.guess
        allowed = 1 + self.proof.question.tolerance
        d = np.flatnonzero((floor * (allowed + 1e-9) >= guess) & (guess < inf))
        if len(d):
            with np.errstate(invalid="ignore"):
                raised = (
                    floor[d] + np.maximum(RAISE * floor[d], floor[d] - self.straight[d])
                ) * allowed
            guess[d] = np.where(raised > 0, raised, inf)

    def outlook(self, team: Team) -> Outlook:
        """The region that matters grows with the square of the trip."""
        edge, cost_per_length = self.work.terrain()
        straight = self.straight.max(initial=0, where=self.straight < inf)
        straight /= self.known.bound.scale or inf
        trip = max(straight * cost_per_length, edge)
        return Outlook.of(trip, SHARED_PER_EDGE * trip * trip / edge, team)

    def effort(self, scout: Scout) -> float:
        edge, cost_per_length = self.work.terrain()
        sight = (1 + (scout.sensor_range or 0) * cost_per_length / edge) ** -0.6
        return sight * (0.8 / cost_per_length if scout.flying else 1)


@hot
def _step_toward(
    graph: Graph,
    live: LivePairs,
    ways: Ways,
    party: Party,
    ground: np.ndarray,
    from_origin: np.ndarray,
    site: int,
    stretch: float,
    longest_detour: float,
    style: Style,
) -> int:
    """The next node on the way out: a live one to sweep up if there is one, else one further on.

    A node is swept if it is within `stretch` of the site, and the detour is short.
    """
    edge, cost_per_length = usual_edge(graph, ground)
    if party.flying and cost_per_length:
        edge = edge / cost_per_length
        longest_detour = longest_detour / cost_per_length
        cost_per_length = 1.0
    short_detour = style.detour_edges * edge
    any_detour = short_detour if short_detour > longest_detour else longest_detour
    onward, least_onward, swept, least_swept = -1, inf, -1, inf
    set_out(graph, ways, party, members(live.counted))
    while has_more(ways):
        u = next_nearest(graph, ways, party.flying)
        way = way_to(ways, u)
        if swept >= 0 and way >= short_detour:
            break
        if onward >= 0 and way >= any_detour and way > way_to(ways, onward) + PATIENCE * edge:
            break
        # A flyer could go anywhere, but only a way on from the other site will link the two.
        extends = not party.flying or from_origin[u] < inf
        if not is_seen(graph, u) and extends:
            left = straight_line(graph, u, site)
            score = way + cost_per_length * left + edge * live.nodes[u].claimed  # a team fans out
            if score < least_onward:
                onward, least_onward = u, score
            score = way - style.rear_first * cost_per_length * left
            if pairs_of(live, u) and way < any_detour and left < stretch and score < least_swept:
                swept, least_swept = u, score
    return swept if swept >= 0 else onward


@hot
def _cover(
    graph: Graph,
    live: LivePairs,
    ways: Ways,
    party: Party,
    most_pairs: int,
    power: float,
    walled: bool,
) -> int:
    """The node, from any of the scouts, with the least distance / (its live pairs) ^ power.

    Among walls, a node is shunned if its pairs are better removed from their other ends.
    """
    target, least, greatest_worth = -1, inf, most_pairs**power
    set_out(graph, ways, party, members(live.counted))
    while most_pairs and has_more(ways):
        u = next_nearest(graph, ways, party.flying)
        if way_to(ways, u) >= least * greatest_worth:
            break
        pairs = pairs_of(live, u)
        if pairs:
            score = way_to(ways, u) / pairs**power
            if walled and score < least:
                crowding = 1 + weakest_partner(graph, live, u) / pairs
                score *= crowding * crowding
            if score < least:
                target, least = u, score
    return target
