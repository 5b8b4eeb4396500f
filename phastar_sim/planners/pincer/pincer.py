"""The pincer planner. On the way out, head for a site that no known path leads to, and sweep up
the nodes beside the way that would surely be live. Once paths are known, go to the node with the
least distance for its live pairs, and so walk a vertex cover of them.

These rules affect only fuel and time: what is proved is decided by the pair bound alone, and who
goes by task_allocation.py. benchmarks/pincer.py lists the ideas that did not help.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from math import inf, log
from typing import Any

import numpy as np

from phastar_sim.knowledge.proofs.pair_bound import PairBound
from phastar_sim.knowledge.travel import Travel
from phastar_sim.planners.pincer import live_pairs, targets
from phastar_sim.planners.pincer.targets import ROLE, TOTALS, Party, Room, Sweep
from phastar_sim.planners.task_allocation import Outlook, TaskAllocation
from phastar_sim.planners.team import Bid, Scout, Team


@dataclass(frozen=True)
class Tuning:
    # On the way out
    slack: float = 0.03  # how much longer than the straight line the path is guessed to be,
    usual_degree: float = 6  # where nodes have this many edges
    imagined_nodes: int = 5  # of the usual degree, which steady the first estimates of the mean
    team_slack: float = 0.18  # how much the slack widens with the logarithm of the number moving
    detour_edges: float = 6.0  # how far to turn aside for a live node,
    detour_share: float = 0.3  # and how far if none is so near, as a share of the straight line
    rear_first: float = 1.0  # how much a node that is about to be left behind is preferred
    # Once paths are known
    pair_power: float = 1.0  # the weight of a node's live pairs against its distance
    walled: float = 1.12  # a known path this much over the straight line suggests walls
    imagined_pairs: float = 20.0  # among walls: they steady the ratio of two small counts
    least_raise: float = 0.04  # of a guess, once the lower bound has reached it
    most_followed: int = 64  # of the queries, in counting pairs
    # In a team
    crowd: int = 16  # with this many more under way than there are unseen nodes, the rest stay put
    shared_per_edge: float = 0.12  # the work to share, in trips, for each edge of the trip
    sensor_power: float = 0.6  # travel falls with this power of the edges that a sensor spans
    flight_share: float = 0.8  # of a walker's length of travel


ONE_PATH = Tuning()
MANY_PATHS = Tuning(detour_edges=2.5, detour_share=0.0, rear_first=0.0, pair_power=0.4)
NO_CLAIMS = np.zeros(0, np.int64)


class Pincer(TaskAllocation):
    proof: PairBound

    def __init__(self, proof: PairBound, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof, time_weight, auto)
        self.one_path = len(self.queries) == 1
        self.tuning = ONE_PATH if self.one_path else MANY_PATHS
        self.pairs = live_pairs.PairCounter(proof, self.tuning.most_followed)
        self._travel, self._totals = Travel(self.known), TOTALS.rows(1)
        self.linked = False  # every query has a known path, or is proved to have none
        self.straight = np.zeros(0)  # each query's floor, as it was at the first decision
        self.slack, self._upper_bounds = -1.0, self.queries["upper_bound"]
        self._roles = ROLE.rows(0)  # by agent

    def meet(self, team: Team) -> None:
        super().meet(team)
        self.straight = self.queries["floor"].copy()
        self._roles = ROLE.grown(self._roles, len(team.scouts))

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        if len(team.busy) >= self.tuning.crowd + len(self.known) - self.known.revision:
            return None
        claims = self.claims(scouts[0], team)
        for party, (site, origin, rank) in self._parties(scouts, claims):
            if bid := self._head_out(party, site, origin, rank, self.size(scouts[0], team), claims):
                return bid
        if not self.linked:
            return None
        return self._close_in(Party.of(scouts), claims if team.busy else NO_CLAIMS)

    def hear(self, agent: int, plan: Any) -> None:
        super().hear(agent, plan)
        self._roles = ROLE.grown(self._roles, agent + 1)
        self._roles[agent] = plan

    def _find(self, search: Callable[..., int], party: Party, *rule: Any) -> Bid | None:
        """The way to the target that one of the searches in targets.py chooses."""
        tree = self._travel.tree
        target = search(Room(self.known.graph, self.pairs.live, tree, self._totals), party, *rule)
        if target < 0:
            return None
        return Bid(self._travel.path_to(target), tree.nodes["distance"].item(target))

    # On the way out

    def _parties(self, scouts: Sequence[Scout], claims: np.ndarray) -> Iterator[Any]:
        """Those who know no way to the site that is most wanted, with their role; and then the
        same for the others. Notes when no site is wanted any more."""
        while scouts and not self.linked:
            party = Party.of(scouts)
            room = np.zeros(len(self.known.sites) + len(self._roles) + 1, np.int64)
            role = targets.next_role(self.proof.state, party.nodes, self._roles, claims, room)
            site, _, rank = role
            for scout in scouts:
                self.proposed[scout.index] = site, rank
            if site < 0:
                self.linked, self.pairs.guess[:] = True, inf if self.one_path else 0.0
                return
            if len(scouts) == 1 or party.flying:
                yield party, role
                return
            knows_way = self.proof.distances.g[site, party.nodes] < inf
            yield party._replace(nodes=party.nodes[~knows_way]), role
            scouts = list(compress(scouts, knows_way))

    def _head_out(
        self, party: Party, site: int, origin: int, rank: int, moving: int, claims: np.ndarray
    ) -> Bid | None:
        """Rank 0 goes straight to the site, and each later one sweeps its own stretch behind."""
        sites, stretch = self.known.sites, inf
        if self.one_path and rank < moving - 1:
            stretch = self.known.distance(*sites) * rank / (moving - 1)
        self._guess_from_the_straight_line(moving)
        # A claim on a site would hide all the pairs that it is in.
        self.pairs.count(claims[claims > max(sites)] if len(claims) > 1 else NO_CLAIMS)
        return self._toward(party, sites[site], origin, stretch)

    def _toward(self, party: Party, node: int, origin: int, stretch: float) -> Bid | None:
        tuning = self.tuning
        longest = tuning.detour_share * self.straight.item(0) if stretch and self.slack > 0 else 0.0
        sweep = Sweep(stretch, tuning.detour_edges, longest, tuning.rear_first)
        return self._find(targets.step_toward, party, node, self.proof.distances.g[origin], sweep)

    def _guess_from_the_straight_line(self, moving: int) -> None:
        """Paths will be a little longer than straight lines, so pairs below that will be live.

        The more edges a node has, the straighter a path can be. On a grid, so many nodes tie
        that a wrong guess is dear, and none is made.
        """
        if self.known.bound.metric == "euclidean":
            tuning, usual = self.tuning, self.tuning.usual_degree
            degree = self.known.mean_degree(tuning.imagined_nodes, usual)
            slack = tuning.slack * (usual / max(round(2 * degree) / 2, usual)) ** 2
            if slack != self.slack:  # the degree is rounded, since each change means a recount
                self.slack = slack
                widening = 1 + tuning.team_slack * log(moving) * self.one_path
                self.pairs.guess[:] = self.straight * (1 + slack * widening)

    # Once paths are known

    def _close_in(self, party: Party, claims: np.ndarray) -> Bid | None:
        if not self.one_path:
            self._raise_guesses()
        best, straight = self._upper_bounds.item(0), self.straight.item(0)
        walled = self.one_path and best > self.tuning.walled * straight
        steadying = self.tuning.imagined_pairs if walled else inf
        # When others are heading for every live pair, this scout may still get to one sooner.
        for taken in (claims, NO_CLAIMS) if len(claims) else (NO_CLAIMS,):
            most = self.pairs.count(taken)
            if bid := self._find(targets.cover, party, most, self.tuning.pair_power, steadying):
                return bid
        if party.flying:
            return None
        # Scouts posted far away may know no edge yet that leads to the rest.
        return self._toward(party, int(self.pairs.live.nodes["pairs"].argmax()), 0, stretch=0.0)

    def _raise_guesses(self) -> None:
        """With many sites the first known paths are roundabout, and would make all pairs live.
        So only pairs near the lower bound are counted, and the guess rises as that does."""
        floor, guess = self.queries["floor"], self.pairs.guess
        allowed = 1 + self.proof.question.tolerance
        if len(met := np.flatnonzero((floor * (allowed + 1e-9) >= guess) & (guess < inf))):
            with np.errstate(invalid="ignore"):
                risen = floor[met] - self.straight[met]
                raised = floor[met] + np.maximum(self.tuning.least_raise * floor[met], risen)
            guess[met] = np.where(raised > 0, raised * allowed, inf)

    # For weighing unlike agents

    def outlook(self, team: Team) -> Outlook:
        """The region that matters grows with the square of the trip."""
        edge, cost_per_length = targets.terrain(self.known.graph, self._totals)
        straight = self.straight.max(initial=0, where=self.straight < inf)
        straight /= self.known.bound.scale or inf
        trip = max(straight * cost_per_length, edge)
        return Outlook.of(trip, self.tuning.shared_per_edge * trip * trip / edge, team)

    def effort(self, scout: Scout) -> float:
        edge, cost_per_length = targets.terrain(self.known.graph, self._totals)
        sight = 1 + (scout.sensor_range or 0) * cost_per_length / edge
        sight **= -self.tuning.sensor_power
        return sight * (self.tuning.flight_share / cost_per_length if scout.flying else 1)
