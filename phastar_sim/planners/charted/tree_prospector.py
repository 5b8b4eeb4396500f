"""Prospector for prove="tree": scouts check the best tree that could exist, from its ends inward.

A *doubt* is a node of that tree with an uncertain edge. A lone scout goes to a near doubt, and by
preference to one that is far from the others, so that it leaves nothing behind. In a team, a free
scout does the first of these that applies:

1. If it has got ahead of a peer who is *leaping* to a more distant doubt, it takes that leap over.
2. It goes on with its own leap.
3. It works as a lone scout would, on the doubts that are nearer to it than to any peer's aim.
4. It leaps to the doubt that is furthest from all their aims, if it would be there before them.

A walker shuns the ways that its peers have chosen, so that one closure does not turn them all back.

These rules affect only fuel and time: what is proved is decided by the tree's bound alone, and who
goes by task_allocation.py. benchmarks/proved_trees.py measures each, and lists what did not help.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phastar_sim.knowledge.directions import WALKING
from phastar_sim.knowledge.proofs.tree_bound import TreeBound
from phastar_sim.planners.charted.hung_tree import HungTree
from phastar_sim.planners.charted.prospecting import Prospecting, SensorTuning
from phastar_sim.planners.charted.router import PLAIN, Prices, targets_at
from phastar_sim.planners.task_allocation import Outlook, standing_at
from phastar_sim.planners.team import Bid, Scout, Team


@dataclass(frozen=True)
class Tuning(SensorTuning):
    ends_first: float = 0.5  # a doubt's bonus, for each unit of distance to the furthest other
    home_last: float = 0.5  # for a scout who comes home, its bonus for each unit from there
    # In a team
    head_start: float = 0.002  # the share of a leap by which a scout must be ahead to take it over
    checking: float = 3.0  # to check a stretch takes this many times as long as to cross it
    share: float = 0.3  # by which a step seems dearer, for each peer whose way has it
    # These two are in units of the tree's cost.
    trip: float = 0.6  # the travel that no team can share out
    shared: float = 1.0  # and the travel that it can, until the run shows that there is more


class TreeClaim(NamedTuple):
    """What a scout has undertaken to check."""

    tree: HungTree
    way: np.ndarray  # the places to its doubt
    distance: float
    errand_end: int  # which may be only one stride of that way
    is_leaping: bool

    @property
    def look_at(self) -> int:
        return self.way.item(-1)


class _Peer(NamedTuple):
    scout: Scout
    aim: int  # as a node of the tree
    claim: TreeClaim | None  # None if it is on some other errand


class _Choice(NamedTuple):
    way: Bid | None
    is_leaping: bool = False


class TreeProspector(Prospecting[TreeClaim]):
    """Where a method takes several scouts, they all walk or all fly, and any one of them may go.

    The first one's place then stands for all, in the sharing out of the tree.
    """

    proof: TreeBound
    tuning: Tuning = Tuning()

    def __init__(self, proof: TreeBound, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof, time_weight, auto)
        self._tree: HungTree | None = None
        self._nodes_near: dict[int, int | None] = {}  # by place, the tree's nearest node

    @property
    def tree(self) -> HungTree:
        """The best that could exist."""
        if self._tree is None or self._tree.tree is not self.proof.best_possible:
            self._tree = HungTree(self.proof.best_possible)
            self._nodes_near = dict(self._tree.number_of)
        return self._tree

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        if self.proof.bounds_have_met:
            return None
        doubts = self.tree.doubts(self.known.graph.certain)
        peers = self._placed(self.peers(scouts[0], team))
        prices = self.off_the_walls(PLAIN, scouts[0])
        if peers and not self.is_grid:  # on a grid, a way one cell aside meets the same walls
            prices = Prices(tolls=self._tolls_on_the_ways_of(peers))
        if peers:
            way, is_leaping = self._in_a_team(scouts, doubts, peers, prices)
        else:
            way, is_leaping = _Choice(self._way_to_best(scouts, doubts, prices))
        if way is None:
            return None
        scout = standing_at(way.path[0], scouts)
        bid = self.strides.first_of(way, scout)
        claim = TreeClaim(self.tree, np.array(way.path), way.distance, bid.path[-1], is_leaping)
        self.proposed[scout.index] = claim
        return bid

    def _way_to_best(
        self, scouts: Sequence[Scout], doubts: np.ndarray, prices: Prices
    ) -> Bid | None:
        """The way to one of these doubts; None if no scout can reach any."""
        targets = targets_at(self.tree.places[doubts])
        if len(doubts) > 1:
            targets["penalty"] = -self._bonuses(scouts[0], doubts)
        way = self.router.to_best(scouts, targets, prices)
        if way is None or prices is PLAIN or scouts[0].flying:
            return way
        arcs = self.known.prior.topology.arcs_along(np.array(way.path))
        return way._replace(distance=float(self.known.costs_of(arcs, WALKING).sum()))

    def _bonuses(self, scout: Scout, doubts: np.ndarray) -> np.ndarray:
        """A walk round a tree is shorter by the distance between where it begins and ends."""
        home = self._node_near(scout.home) if self.comes_home else None
        if home is None:
            return self.tuning.ends_first * self.tree.reach_among(doubts)
        return self.tuning.home_last * self.tree.distances_from(home)[doubts]

    def _node_near(self, place: int) -> int | None:
        """The tree's nearest node; None if the place is cut off from it."""
        tree = self.tree
        if place not in self._nodes_near:
            way = self.router.on_foot(np.array([place]), targets_at(tree.places))
            self._nodes_near[place] = None if way is None else tree.number_of[way.path[-1]]
        return self._nodes_near[place]

    # In a team

    def _placed(self, scouts: Sequence[Scout]) -> list[_Peer]:
        peers = []
        for scout in scouts:
            claim = self.accepted.get(scout.index)
            if claim and claim.errand_end != scout.target:  # it has had another order since
                claim = None
            aim = self._node_near(claim.look_at if claim else scout.target)
            if aim is not None:
                peers.append(_Peer(scout, aim, claim))
        return peers

    def _tolls_on_the_ways_of(self, peers: Sequence[_Peer]) -> np.ndarray:
        tolls = np.zeros(len(self.known), np.float32)
        for peer in peers:
            if peer.claim:
                tolls[peer.claim.way] += self.tuning.share
        return tolls

    def _in_a_team(
        self, scouts: Sequence[Scout], doubts: np.ndarray, peers: list[_Peer], prices: Prices
    ) -> _Choice:
        own = self.accepted.get(scouts[0].index)
        is_leaping = bool(own and own.is_leaping and not self.known.all_certain[own.look_at])
        aim = self._node_near(own.look_at if own and is_leaping else scouts[0].node)
        if aim is not None:
            if way := self._leap_taken_over(scouts, aim, doubts, peers, prices):
                return _Choice(way, is_leaping=True)
            nearest = self.tree.nearest([*(peer.aim for peer in peers), aim])
            own_doubts = doubts[nearest.source[doubts] == len(peers)]
            if is_leaping and len(own_doubts):  # the tree may have moved since it set out
                own_doubts = own_doubts[[nearest.distance[own_doubts].argmin()]]
            if len(own_doubts) and (way := self._way_to_best(scouts, own_doubts, prices)):
                return _Choice(way, is_leaping)
        return _Choice(self._new_leap(scouts, doubts, peers, prices), is_leaping=True)

    def _leap_taken_over(
        self,
        scouts: Sequence[Scout],
        aim: int,
        doubts: np.ndarray,
        peers: list[_Peer],
        prices: Prices,
    ) -> Bid | None:
        """Only if the peer could then get to the scout's own aim sooner than to its present one."""
        here = self._node_near(scouts[0].node)
        if here is None:
            return None
        from_here = self.tree.distances_from(here)
        for scout, their_aim, claim in peers:
            if not (claim and claim.is_leaping):
                continue
            to_beat = claim.distance * (1 - self.tuning.head_start)
            if not (from_here[aim] < from_here[their_aim] < to_beat and their_aim in doubts):
                continue
            there = self._node_near(scout.node)
            if there is not None and self.tree.distances_from(there)[aim] < claim.distance:
                way = self._way_to_best(scouts, np.array([their_aim]), prices)
                if way and way.distance < to_beat:
                    return way
        return None

    def _new_leap(
        self, scouts: Sequence[Scout], doubts: np.ndarray, peers: list[_Peer], prices: Prices
    ) -> Bid | None:
        gaps = self.tree.nearest([peer.aim for peer in peers]).distance[doubts]
        way = self._way_to_best(scouts, doubts[[gaps.argmax()]], prices)
        to_go = min(self.known.distance(peer.scout.node, peer.scout.target) for peer in peers)
        is_sooner = way and way.distance < to_go + self.tuning.checking * gaps.max()
        return way if is_sooner else None

    # For weighing unlike agents

    def outlook(self, team: Team) -> Outlook:
        cost = max(self.proof.bounds().lower, self.known.usual_edge)
        return Outlook.of(self.tuning.trip * cost, self.tuning.shared * cost, team)
