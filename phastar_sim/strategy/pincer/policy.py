"""The pincer planner: reach the sites, then walk a vertex cover of the live pairs.

docs/pincer.md explains each rule, and how its constants were chosen. They affect only fuel and
time. What is proved is decided by `Proof` alone.
"""

from collections.abc import Iterable, Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.arrays import trail
from phastar_sim.graph.known import ARCS, NO_NODES, KnownMap
from phastar_sim.strategy.pincer.live_pairs import Tally, recount
from phastar_sim.strategy.pincer.pincer_kernels import Scratch, close_in, head_for, nearest_missing
from phastar_sim.strategy.proof import Proof
from phastar_sim.strategy.protocols import Errand, Scout


class Style(NamedTuple):
    reach: float  # edges: how far to go for a live node on the way out
    far: float  # and how far if there is none so near, as a share of the straight line
    tidiness: float  # how much nodes that are about to be left behind are preferred then
    power: float  # of the number of live pairs, against the distance to a node


ONE_PATH = Style(reach=6.0, far=0.3, tidiness=1.0, power=1.0)
MANY_PATHS = Style(reach=2.5, far=0.0, tidiness=0.0, power=0.4)

SWEEP = 0.03  # the slack over the straight line that is swept on the way out, at USUAL_DEGREE
USUAL_DEGREE = 6
TEAM_SWEEP = 0.18  # and how much it widens with the logarithm of the number moving
RAISE = 0.04  # the least step by which a guess rises once the lower bound has reached it
WALLED = 1.12  # a known path this much over the straight line suggests walls


class Role(NamedTuple):
    site: int
    rank: int  # among those heading there: 0 goes straight, and later ones sweep behind it


class Pincer:
    def __init__(self, known: KnownMap, proof: Proof, moving: int) -> None:
        self.known, self.proof, self.demands, self.moving = known, proof, proof.demands, moving
        self.one_path = len(self.demands.ends) == 1
        self.style = ONE_PATH if self.one_path else MANY_PATHS
        self.tally = Tally.empty(len(known.sites), len(self.demands.ends))
        self.scratch = Scratch(np.zeros(0), NO_NODES, NO_NODES, np.zeros(6))
        self.straight = np.zeros(0)  # each demand's floor, as it was at the outset
        self.linked = False  # no site is still to be reached
        self.roles: dict[int, Role] = {}
        self.decided: dict[int, int] = {}  # the number of visits when each scout was sent
        self.slack = -1.0

    def is_finished(self) -> bool:
        return self.proof.is_complete()

    def keeps(self, scout: Scout) -> bool:
        """Think again whenever there is news. With none, going on is what ensures progress."""
        return self.decided[scout.index] == self.known.visit_count

    def assign(self, free: Sequence[Scout], busy: Sequence[Scout]) -> tuple[int, Errand] | None:
        self._make_room()
        path: list[int] = []
        sources = free
        while sources and not (path or self.linked):
            chosen, path = self._head_out(sources, busy)
            sources = [scout for scout in sources if scout.node != chosen]  # it may be cut off
        if self.linked:
            path = self._close_in(_array(scout.node for scout in free), busy)
        if not path:
            return None
        place = [scout.node for scout in free].index(path[0])
        self.decided[free[place].index] = self.known.visit_count
        return place, Errand(path[0], path[-1], {}, self.known.sighted_from, path[1:])

    def _head_out(self, free: Sequence[Scout], busy: Sequence[Scout]) -> tuple[int, list[int]]:
        """Pick a scout to make for a site that it knows no way to. Returns its node and path."""
        sites, taken = self.known.sites, [self.roles[scout.index] for scout in busy]
        atlas, crews = self.proof.atlas.arrays, np.zeros(len(sites), np.int64)
        for role in taken:
            crews[role.site] += 1
        sources = _array(scout.node for scout in free)
        place, site = nearest_missing(atlas, self.demands, sources, crews)
        if site < 0:
            self.linked = True
            self.tally.guess[:] = inf if self.one_path else 0.0
            return -1, []
        ranks = {role.rank for role in taken if role.site == site}
        rank = min(set(range(len(ranks) + 1)) - ranks)
        self.roles[free[place].index] = Role(site, rank)
        zone = inf
        if self.one_path and rank < self.moving - 1:
            zone = self.known.distance(sites[0], sites[1]) * rank / (self.moving - 1)

        self._guess_from_the_straight_line()
        # A claim on a site would hide all the pairs that it is in.
        claims = _array(scout.target for scout in busy if scout.target not in sites)
        recount(atlas, self.demands, self.tally, claims)
        return free[place].node, self._head_for(sources[place : place + 1], sites[site], zone)

    def _close_in(self, sources: np.ndarray, busy: Sequence[Scout]) -> list[int]:
        atlas, demands, tally = self.proof.atlas.arrays, self.demands, self.tally
        if not self.one_path:
            self._raise_guesses()
        choosy = self.one_path and demands.to_beat.item(0) > WALLED * self.straight.item(0)
        # When others are heading for every live pair, this scout may still get to one sooner.
        for rivals in (busy, ()) if busy else ((),):
            recount(atlas, demands, tally, _array(scout.target for scout in rivals))
            target = close_in(
                atlas, demands, tally, self.scratch, sources, self.style.power, choosy
            )
            if target >= 0:
                return self._path_to(target)
        # Scouts posted far away may know no edge yet that leads to the rest.
        for source in sources[:, None]:
            if path := self._head_for(source, int(tally.pairs.argmax()), zone=0.0):
                return path
        return []

    def _head_for(self, source: np.ndarray, site: int, zone: float) -> list[int]:
        atlas, (reach, share, tidiness, _) = self.proof.atlas.arrays, self.style
        far = share * self.straight.item(0) if zone and self.slack > 0 else 0.0
        target = head_for(atlas, self.tally, self.scratch, source, site, zone, reach, far, tidiness)
        return self._path_to(target)

    def _path_to(self, target: int) -> list[int]:
        return trail(self.scratch.parent, target)[::-1] if target >= 0 else []

    def _guess_from_the_straight_line(self) -> None:
        """Paths will be a little longer than straight lines, so pairs below that will be live.

        The more edges a node has, the straighter a path can be. On a grid, so many nodes tie
        that a wrong guess is dear, and none is made.
        """
        known = self.known
        if known.bound.metric == "euclidean":
            degrees = known.arrays.sizes.item(ARCS) / 2
            # Five imagined nodes steady the first estimates. Rounding saves recounts.
            degree = round(2 * (degrees + 5 * USUAL_DEGREE) / (known.visit_count + 5)) / 2
            slack = SWEEP * (USUAL_DEGREE / max(degree, USUAL_DEGREE)) ** 2
            if slack != self.slack:
                self.slack = slack
                team = 1 + TEAM_SWEEP * log(self.moving) * self.one_path
                self.tally.guess[:] = self.straight * (1 + slack * team)

    def _raise_guesses(self) -> None:
        """With many sites the first known paths are roundabout, and would make all pairs live.
        So only pairs near the lower bound are counted, and the guess rises as that does."""
        floor, guess, allowed = self.demands.floor, self.tally.guess, 1 + self.demands.tolerance
        for d in np.flatnonzero((floor * (allowed + 1e-9) >= guess) & (guess < inf)):
            step = max(RAISE * floor[d], floor[d] - self.straight[d]) if floor[d] < inf else inf
            guess[d] = (floor[d] + step) * allowed or inf

    def _make_room(self) -> None:
        room = len(self.proof.atlas.arrays.x)
        if room > len(self.tally.pairs):
            if not len(self.straight):
                self.straight = self.demands.floor.copy()
            self.tally = self.tally.with_room(room)
            self.scratch = self.scratch.with_room(room)


def _array(nodes: Iterable[int]) -> np.ndarray:
    return np.fromiter(nodes, np.int64)
