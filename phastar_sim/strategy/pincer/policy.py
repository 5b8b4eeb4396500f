"""The pincer planner: reach the sites, then walk a vertex cover of the live pairs.

docs/pincer.md explains each rule, and how its constants were chosen. They affect only fuel and
time. What is proved is decided by the pair bound alone.
"""

from collections.abc import Iterator, Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_graph import Graph, is_seen, straight_line
from phastar_sim.strategy.pincer.ground import usual_edge
from phastar_sim.strategy.pincer.live_pairs import LivePairs, pairs_of, weakest_partner
from phastar_sim.strategy.pincer.travel import next_nearest, set_out
from phastar_sim.strategy.pincer.workings import Workings
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.protocols import Errand, Order, Scout, Team
from phastar_sim.strategy.ways import Ways, has_more, path_to, way_to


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
NO_CLAIMS = np.zeros(0, np.int64)


class Role(NamedTuple):
    site: int
    rank: int  # among those heading there: 0 goes straight, and later ones sweep behind it


class Pincer:
    def __init__(self, known: KnownMap, proof: PairBound) -> None:
        self.known, self.proof, self.demands = known, proof, proof.demands
        self.is_finished = proof.is_complete
        self.one_path = len(self.demands) == 1
        self.style = ONE_PATH if self.one_path else MANY_PATHS
        self.work = Workings(proof)
        self.straight = np.zeros(0)  # each demand's floor, as it was at the outset
        self.linked = False  # no site is still to be reached
        self.roles: dict[int, Role] = {}
        self.slack = -1.0

    def keeps(self, scout: Scout, team: Team) -> bool:
        """Think again whenever there is news. With none, going on is what ensures progress."""
        return scout.sent_at == self.known.news

    def assign(self, team: Team) -> Iterator[Order]:
        if not len(self.straight):
            self.straight = self.demands["floor"].copy()
        waiting = team.free.copy()
        while waiting and team.room:
            # With room for all, each takes its own best errand; otherwise they compete.
            rivals = waiting if len(waiting) > team.room else waiting[:1]
            if path := self._best_path(rivals, team):
                scout = next(scout for scout in rivals if scout.node == path[0])
                waiting.remove(scout)
                yield scout, Errand(path[0], path[-1], {}, self.known.sighted_from, path[1:])
            else:
                del waiting[: len(rivals)]

    def _best_path(self, scouts: Sequence[Scout], team: Team) -> list[int]:
        left = scouts
        while left and not self.linked:
            place, site = self._nearest_missing_site(left, team)
            if site < 0:
                self.linked = True
                self.work.guess[:] = inf if self.one_path else 0.0
            elif path := self._head_out(left[place], site, team):
                return path
            else:  # it is cut off
                left = [scout for scout in left if scout.node != left[place].node]
        return self._close_in(scouts, team) if self.linked else []

    def _nearest_missing_site(self, scouts: Sequence[Scout], team: Team) -> tuple[int, int]:
        crews = np.zeros(len(self.known.sites), np.int64)
        for role in self._roles_of(team):
            crews[role.site] += 1
        known = self.proof.distances
        return _missing(self.known.graph, known.sources, known.g, self.demands, _at(scouts), crews)

    def _roles_of(self, team: Team) -> list[Role]:
        return [self.roles[scout.index] for scout in team.busy if scout.index in self.roles]

    def _head_out(self, scout: Scout, site: int, team: Team) -> list[int]:
        """Make for a site that no known path leads to. Each in its crew sweeps its own stretch."""
        sites, roles = self.known.sites, self._roles_of(team)
        ranks = {role.rank for role in roles if role.site == site}
        rank = min(set(range(len(ranks) + 1)) - ranks)
        self.roles[scout.index] = Role(site, rank)
        stretch = inf
        if self.one_path and rank < team.moving - 1:
            stretch = self.known.distance(*sites) * rank / (team.moving - 1)

        self._guess_from_the_straight_line(team.moving)
        # A claim on a site would hide all the pairs that it is in.
        self.work.count_pairs(team.targets[team.targets > max(sites)])
        return self._head_for(scout, sites[site], stretch)

    def _head_for(self, scout: Scout, site: int, stretch: float) -> list[int]:
        work, style = self.work, self.style
        longest = style.detour_share * self.straight.item(0) if stretch and self.slack > 0 else 0.0
        state = work.graph, work.live, work.ways, work.ground
        target = _step_toward(*state, _at([scout]), site, stretch, longest, style)
        return path_to(work.ways, target) if target >= 0 else []

    def _close_in(self, scouts: Sequence[Scout], team: Team) -> list[int]:
        work, sources, power = self.work, _at(scouts), self.style.pair_power
        if not self.one_path:
            self._raise_guesses()
        walled = self.one_path and self.demands["to_beat"].item() > WALLED * self.straight.item()
        # When others are heading for every live pair, this scout may still get to one sooner.
        for claims in (team.targets, NO_CLAIMS) if team.busy else (NO_CLAIMS,):
            most = work.count_pairs(claims)
            target = _cover(work.graph, work.live, work.ways, sources, most, power, walled)
            if target >= 0:
                return path_to(work.ways, target)
        # Scouts posted far away may know no edge yet that leads to the rest.
        for scout in scouts:
            if path := self._head_for(scout, int(work.live.nodes["pairs"].argmax()), stretch=0.0):
                return path
        return []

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
        for d in np.flatnonzero((floor * (allowed + 1e-9) >= guess) & (guess < inf)):
            step = max(RAISE * floor[d], floor[d] - self.straight[d]) if floor[d] < inf else inf
            guess[d] = (floor[d] + step) * allowed or inf


def _at(scouts: Sequence[Scout]) -> np.ndarray:
    return np.array([scout.node for scout in scouts], np.int64)


@hot
def _missing(
    graph: Graph,
    sites: np.ndarray,
    g: np.ndarray,
    demands: np.ndarray,
    scouts: np.ndarray,
    crews: np.ndarray,
) -> tuple[int, int]:
    """Which scout should head for which site: one that has the fewest agents coming, and is near.

    The site is -1 once every demand has a known path, or is proved to have none.
    """
    least, chosen = (1 << 62, inf, 0, 0), (-1, -1)
    for demand in demands:
        if demand.hidden < demand.to_beat == inf:
            for site in demand.first, demand.second:
                for place, node in enumerate(scouts):
                    if g[site, node] == inf:
                        away = straight_line(graph, node, sites[site])
                        rank = crews[site], away, place, site
                        if rank < least:
                            least, chosen = rank, (place, site)
    return chosen


@hot
def _step_toward(
    graph: Graph,
    live: LivePairs,
    ways: Ways,
    ground: np.ndarray,
    scouts: np.ndarray,
    site: int,
    stretch: float,
    longest_detour: float,
    style: Style,
) -> int:
    """The next node on the way out: a live one to sweep up if there is one, else one further on.

    A node is swept if it is within `stretch` of the site, and the detour is short.
    """
    edge, cost_per_length = usual_edge(graph, ground)
    short_detour = style.detour_edges * edge
    any_detour = short_detour if short_detour > longest_detour else longest_detour
    onward, least_onward, swept, least_swept = -1, inf, -1, inf
    set_out(ways, scouts)
    while has_more(ways):
        u = next_nearest(graph, ways)
        way = way_to(ways, u)
        if swept >= 0 and way >= short_detour:
            break
        if onward >= 0 and way >= any_detour and way > way_to(ways, onward) + PATIENCE * edge:
            break
        if not is_seen(graph, u):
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
    scouts: np.ndarray,
    most_pairs: int,
    power: float,
    walled: bool,
) -> int:
    """The node, from any of the scouts, with the least distance / (its live pairs) ^ power.

    Among walls, a node is shunned if its pairs are better removed from their other ends.
    """
    target, least, greatest_worth = -1, inf, most_pairs**power
    set_out(ways, scouts)
    while most_pairs and has_more(ways):
        u = next_nearest(graph, ways)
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
