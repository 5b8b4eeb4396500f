"""The prospector planner: check the routes that are probably best, where that is cheapest.

docs/prospector.md explains each rule, and how its constants were chosen. They affect only fuel and
time. What is proved is decided by the chart's bound alone, and who goes by task_allocation.py.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.search_tree import DOUBT
from phastar_sim.planners.charted.beliefs import Beliefs, Caution
from phastar_sim.planners.charted.routes import Routes, targets_at
from phastar_sim.planners.task_allocation import Outlook, TaskAllocation
from phastar_sim.planners.team import Bid, Scout, Team

MOST_PEERS = 16  # only the latest to set out are taken into account
WELL_BEFORE = 0.7
REPULSION = 2.0  # how far an agent will go for each unit that it gains on the others


class Style(NamedTuple):
    doubt: float  # an uncertain arc is thought to cost this share more than it could
    loyalty: float  # how much worse a route may look, for each unit of travel that it saves
    most_loyalty: float  # loyalty grows with the lower bound, up to this
    pull: float  # of the goal, against the distance to a target
    unseen_ground: float  # how dear uncertain arcs seem to travel on, against certain ones


# Before a path is known, and after. Then a way back over new ground may turn up a better path.
ON_A_GRID = Style(0.1, 0.13, 0.22, 0.75, 1.15), Style(0.3, 0.45, 1.0, -0.2, 0.85)
WITH_LONG_SIGHT = Style(0.1, 0.1, 0.2, 0.7, DOUBT), Style(0.2, 0.4, 1.0, 0.0, DOUBT)
ON_STREETS = Style(0.1, 0.02, 0.02, 0.5, DOUBT), Style(0.02, 0.02, 0.02, 0.0, DOUBT)

ROUGH = 0.05  # where cells cost this much more than charted, whole regions must be seen
LONG_SIGHT = 5  # cells
VAST = 12_000  # cells: once one search for valleys takes in more, they are too dear to follow
MOST_QUERIES = 8  # of many pairs of sites, only the nearest are compared
MOST_FOLLOWERS = 16  # beyond this many, an agent goes only if it has a target of its own
STRIDE = 0.3  # of its sensor's range: how far a scout goes before it thinks again
REAR_FIRST = 0.3  # the penalty of a lane, for each unit of its distance from the start
SHARED = 0.9  # the work that a team can share, in trips, until the run shows that there is more


class Prospector(TaskAllocation):
    proof: ChartBound

    def __init__(self, proof: ChartBound, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof, time_weight, auto)
        self.routes = Routes(proof.known)
        self.beliefs, self.sharing = Beliefs(proof), Sharing(proof.known)
        self.at_the_outset = np.zeros(0)  # each query's lower bound
        self.is_rough = False
        self.striding: set[int] = set()
        self.decided_at: dict[int, int] = {}  # the revision, for each scout

    def keeps(self, scout: Scout) -> bool:
        goes_on = scout.index in self.striding or scout.index in self.to_viewpoints
        return goes_on or super().keeps(scout)

    def accept(self, scout: Scout) -> None:
        self.sharing.accept(scout)
        self.decided_at[scout.index] = self.known.revision

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        if not len(self.at_the_outset):
            self.at_the_outset = self.queries["lower_bound"].copy()
        self.is_rough |= self.known.roughness() > ROUGH
        for query in self.sharing.least_crowded(self._nearest_queries(scouts[0]), team):
            unseen_ground = self._unseen_ground(query, scouts[0])
            for targets in self._targets(query, scouts[0], team):
                if bid := self.routes.to_best(scouts, targets, unseen_ground):
                    if team.moving > 1:
                        route = self.beliefs.route_through(bid.path[-1])
                        self.sharing.propose(scouts, query, route)
                    return self._one_stride_of(bid, scouts)
        return None

    def _targets(self, query: int, scout: Scout, team: Team) -> Iterator[np.ndarray]:
        """Places worth a visit: the best kind first, and then what to fall back on."""
        sharing, peers = self.sharing, self.peers(scout, team)
        if self.is_rough:
            targets = self._in_regions(query, scout)
            if len(targets) > len(peers) * (scout.sensor_range or 0) / self.known.side or not peers:
                yield sharing.spread_out(targets, scout, peers)
        elif self.known.width and self.beliefs.searched > VAST:
            targets = self._at_the_goal(query, team)
            yield targets
        else:
            targets = self._in_valleys(query, scout, team)
            yield sharing.unclaimed(targets, scout, peers)
        if len(peers) < MOST_FOLLOWERS:
            if peers and len(targets) > 1:
                yield sharing.spread_out(targets, scout, peers)
            path, uncertain = self.routes.best_possible(self.proof, query)
            yield sharing.spread_out(targets_at(path[uncertain]), scout, peers)

    def _at_the_goal(self, query: int, team: Team) -> np.ndarray:
        """One agent heads there until a path is known, or the goal's surroundings are."""
        second, upper_bound = self.queries[["second", "upper_bound"]][query].item()
        goal = self.known.sites[second]
        is_wanted = upper_bound == inf and not self.known.settled[goal] and goal not in team.targets
        return targets_at([goal] if is_wanted else [])

    def _in_valleys(self, query: int, scout: Scout, team: Team) -> np.ndarray:
        """A scout stays with a nearby route that looks a little worse than one far away. The more
        the chart has misled so far, the likelier it is that both will need checking."""
        least, style = self.queries["lower_bound"].item(query), self._style(query, scout)
        misled = least / self.at_the_outset[query] - 1 if self.at_the_outset[query] else 0.0
        loyalty = min(style.most_loyalty, style.loyalty + misled)
        window = least * (0.02 + 0.3 * loyalty + 0.05 * (team.moving > 1))
        valleys = self.beliefs.valleys(query, window, Caution(style.doubt, self.known.side))
        targets = targets_at(valleys["place"])
        targets["penalty"] = valleys["slack"] / loyalty + style.pull * valleys["left"]
        return targets

    def _style(self, query: int, scout: Scout) -> Style:
        sees_far = (scout.sensor_range or 0) >= LONG_SIGHT * self.known.side
        styles = ON_STREETS if not self.known.width else WITH_LONG_SIGHT if sees_far else ON_A_GRID
        return styles[self.queries["upper_bound"].item(query) < inf]

    def _unseen_ground(self, query: int, scout: Scout) -> float:
        """On a vast grid, distances are taken as they are."""
        return DOUBT if self.beliefs.searched > VAST else self._style(query, scout).unseen_ground

    def _in_regions(self, query: int, scout: Scout) -> np.ndarray:
        wanted, start = self.beliefs.region(query), self.known.sites[self.queries["first"][query]]
        if scout.flying:
            return along_lanes(self.known, wanted, scout, start)
        return targets_at(np.flatnonzero(wanted))

    def _nearest_queries(self, scout: Scout) -> list[int]:
        """By the distance to the nearest uncertain arc on each one's best possible path."""
        unproved, known = self.proof.unproved(), self.known
        if len(unproved) > 1:
            here, sites = known.position(scout.node), known.positions(known.sites)
            a, b = (sites[self.queries[end][unproved]] for end in ("first", "second"))
            detours = abs(a - here) + abs(b - here) - abs(a - b)
            unproved = np.take(unproved, np.argsort(detours, kind="stable")).tolist()

            def away(query: int) -> float:
                path, uncertain = self.routes.best_possible(self.proof, query)
                return known.flight(scout.node, path[uncertain]).min()

            unproved[:MOST_QUERIES] = sorted(unproved[:MOST_QUERIES], key=away)
        return unproved

    def _one_stride_of(self, bid: Bid, scouts: Sequence[Scout]) -> Bid:
        """On a fine grid every step shows something new, but it seldom matters. So a scout goes
        some way over certain ground before it thinks again."""
        known, scout = self.known, next(scout for scout in scouts if scout.node == bid.path[0])
        self.striding.discard(scout.index)
        stride = int(STRIDE * (scout.sensor_range or 0) / known.side) if known.width else 0
        if stride > 3 and not scout.flying and self.decided_at.get(scout.index) != known.revision:
            steps = np.cumprod(known.settled[bid.path[:-1][:stride]]).sum()
            self.striding.add(scout.index)
            return bid._replace(path=bid.path[: steps + 1])
        return bid

    def outlook(self, team: Team) -> Outlook:
        floors = self.queries["floor"]
        trip = max(floors[floors < inf].max(initial=0), self.known.usual_edge)
        return Outlook.of(trip, SHARED * trip, team)

    def effort(self, scout: Scout) -> float:
        on_foot = self.known.cost_per_length(flying=False)
        sight = max(1.0, (scout.sensor_range or 0) * on_foot / self.known.usual_edge) ** -0.4
        return sight * (0.8 / on_foot if scout.flying else 1)


class Sharing:
    """Keeps a team from doing the same work twice."""

    def __init__(self, known: KnownChart) -> None:
        self.known = known
        self.routes: dict[int, np.ndarray] = {}  # the one that each scout is checking,
        self.queries: dict[int, int] = {}  # and the query that it serves
        self._proposed: dict[int, tuple[int, np.ndarray]] = {}

    def propose(self, scouts: Sequence[Scout], query: int, route: list[int]) -> None:
        positions = self.known.positions(route[:: 1 + len(route) // 200])
        self._proposed |= dict.fromkeys((scout.index for scout in scouts), (query, positions))

    def accept(self, scout: Scout) -> None:
        if scout.index in self._proposed:
            self.queries[scout.index], self.routes[scout.index] = self._proposed.pop(scout.index)

    def least_crowded(self, queries: list[int], team: Team) -> list[int]:
        heading = Counter(self.queries.get(scout.index) for scout in team.busy)
        return sorted(queries, key=heading.__getitem__)

    def unclaimed(self, targets: np.ndarray, scout: Scout, peers: Sequence[Scout]) -> np.ndarray:
        """What another will see from the route that it is checking is left to it, unless this
        scout would be there well before."""
        if not peers:
            return targets
        known, targets = self.known, targets.copy()
        at = known.positions(targets["place"])
        for peer in peers[-MOST_PEERS:]:
            target = known.position(peer.target)
            route = np.append(self.routes.get(peer.index, ()), target)
            if sight := max(peer.sensor_range or 0, 1.5 * known.side if known.width else 0):
                theirs = np.abs(at[:, None] - route).min(axis=1) <= sight
            else:
                theirs = np.isin(at, route)
            their_time = (known.distance(peer.node, peer.target) + np.abs(at - target)) / peer.speed
            sooner = WELL_BEFORE * their_time * scout.speed * known.cost_per_length(peer.flying)
            targets["within"] = np.minimum(targets["within"], np.where(theirs, sooner, np.inf))
        return targets

    def spread_out(self, targets: np.ndarray, scout: Scout, peers: Sequence[Scout]) -> np.ndarray:
        """The further from the others' targets, the better."""
        if not (peers and len(targets)):
            return targets
        known, targets = self.known, targets.copy()
        theirs = known.positions([peer.target for peer in peers[-MOST_PEERS:]])
        gaps = np.abs(known.positions(targets["place"])[:, None] - theirs).min(axis=1)
        targets["penalty"] -= REPULSION * known.cost_per_length(scout.flying) * gaps
        return targets


def along_lanes(known: KnownChart, wanted: np.ndarray, scout: Scout, start: int) -> np.ndarray:
    """Where to fly so as to see the wanted cells, in lanes one swath apart.

    Where nearly every cell costs more than charted, any unseen strip is a possible short cut. So a
    whole region around each end must be seen, and together they span the route's likely cost.
    A stretch of a lane is best entered at one of its ends, and lanes near the start come first, so
    that nothing is left behind.
    """
    cells, wanted = np.arange(len(known)).reshape(-1, known.width), wanted.reshape(-1, known.width)
    sight = max(NEIGHBOURING, (scout.sensor_range or 0) / known.side * RANGE_MARGIN)
    half = int(min(len(known), sight))
    swath, (row, column) = 2 * half + 1, divmod(start, known.width)
    height, width = cells.shape
    if -(-width // swath) * height < -(-height // swath) * width:
        cells, wanted, row = cells.T, wanted.T, column
    if row > len(cells) / 2:
        cells, wanted, row = cells[::-1], wanted[::-1], len(cells) - 1 - row

    firsts = np.arange(0, len(cells), swath)
    lanes, along = np.nonzero(np.logical_or.reduceat(wanted, firsts))
    rows = np.minimum(firsts[lanes] + half, max(len(cells) - 1 - half, 0))
    # Gaps shorter than a swath do not end a stretch.
    gaps = np.diff(lanes * 2 * (width + height + swath) + along, prepend=-2 * swath)
    begins = np.flatnonzero(gaps > swath)
    stretch = np.searchsorted(begins, np.arange(len(along)), side="right") - 1
    ends = np.append(begins[1:], len(along)) - 1
    from_an_end = np.minimum(along - along[begins][stretch], along[ends[stretch]] - along)
    targets = targets_at(cells[rows, along])
    targets["penalty"] = (from_an_end + REAR_FIRST * np.abs(rows - row)) * known.side
    return targets
