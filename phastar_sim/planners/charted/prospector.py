"""The prospector planner: check the routes that are probably best, where that is cheapest.

docs/prospector.md explains each rule, and how its constants were chosen. They affect only fuel and
time. What is proved is decided by the chart's bound alone, and who goes by the crew.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN
from phastar_sim.strategy.charted.beliefs import Beliefs, Caution
from phastar_sim.strategy.charted.routes import DOUBT, Routes, leads_at
from phastar_sim.strategy.charted.sharing import Sharing
from phastar_sim.strategy.crew import Crew, Outlook
from phastar_sim.strategy.proofs.chart_bound import ChartBound
from phastar_sim.strategy.protocols import Bid, Scout, Team
from phastar_sim.strategy.viewpoints import Viewpoints


class Style(NamedTuple):
    doubt: float  # an uncertain arc is thought to cost this share more than it could
    loyalty: float  # how much worse a route may look, for each unit of travel that it saves
    most_loyalty: float  # loyalty grows with the lower bound, up to this
    pull: float  # of the goal, against the distance to a lead
    unseen_ground: float  # how dear uncertain arcs seem to travel on, against certain ones


# Before a path is known, and after. Then a way back over new ground may turn up a better path.
ON_A_GRID = Style(0.1, 0.13, 0.22, 0.75, 1.15), Style(0.3, 0.45, 1.0, -0.2, 0.85)
WITH_LONG_SIGHT = Style(0.1, 0.1, 0.2, 0.7, DOUBT), Style(0.2, 0.4, 1.0, 0.0, DOUBT)
ON_STREETS = Style(0.1, 0.02, 0.02, 0.5, DOUBT), Style(0.02, 0.02, 0.02, 0.0, DOUBT)

ROUGH = 0.05  # where cells cost this much more than charted, whole regions must be seen
LONG_SIGHT = 5  # cells
VAST = 12_000  # cells: once one search for valleys takes in more, they are too dear to follow
MOST_DEMANDS = 8  # of many pairs of sites, only the nearest are compared
MOST_FOLLOWERS = 16  # beyond this many, an agent goes only if it has a lead of its own
STRIDE = 0.3  # of its sensor's range: how far a scout goes before it thinks again
REAR_FIRST = 0.3  # the handicap of a lane, for each unit of its distance from the start
SHARED = 0.9  # the work that a team can share, in trips, until the run shows that there is more


class Prospector:
    def __init__(
        self, known: KnownChart, proof: ChartBound, time_weight: float, auto: bool
    ) -> None:
        self.known, self.proof, self.demands = known, proof, proof.demands
        self.crew = Crew(self, Viewpoints(known, proof), time_weight, auto, {})
        self.routes = Routes(known)
        self.beliefs, self.sharing = Beliefs(proof), Sharing(known)
        self.is_finished, self.assign = proof.is_complete, self.crew.assign
        self.at_the_outset = np.zeros(0)  # each demand's lower bound
        self.is_rough = False
        self.striding: set[int] = set()
        self.decided_at: dict[int, int] = {}  # the amount of news, for each scout

    def keeps(self, scout: Scout, team: Team) -> bool:
        """Think again when there is news. With none, going on is what ensures progress."""
        goes_on = scout.index in self.striding or scout.index in self.crew.to_viewpoints
        return goes_on or scout.sent_at == self.known.news

    def accept(self, scout: Scout) -> None:
        self.sharing.accept(scout)
        self.decided_at[scout.index] = self.known.news

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        if not len(self.at_the_outset):
            self.at_the_outset = self.demands["hidden"].copy()
        self.is_rough |= self.known.roughness() > ROUGH
        for demand in self.sharing.least_crowded(self._nearest_demands(scouts[0]), team):
            unseen_ground = self._unseen_ground(demand, scouts[0])
            for leads in self._leads(demand, scouts[0], team):
                if bid := self.routes.to_best(scouts, leads, unseen_ground):
                    if team.moving > 1:
                        self.sharing.propose(
                            scouts, demand, self.beliefs.route_through(bid.path[-1])
                        )
                    return self._one_stride_of(bid, scouts)
        return None

    def _leads(self, demand: int, scout: Scout, team: Team) -> Iterator[np.ndarray]:
        """Places worth a visit: the best kind first, and then what to fall back on."""
        sharing, peers = self.sharing, self.crew.peers(scout, team)
        if self.is_rough:
            leads = self._in_regions(demand, scout)
            if len(leads) > len(peers) * (scout.sensor_range or 0) / self.known.side or not peers:
                yield sharing.spread_out(leads, scout, peers)
        elif self.known.width and self.beliefs.searched > VAST:
            leads = self._at_the_goal(demand, team)
            yield leads
        else:
            leads = self._in_valleys(demand, scout, team)
            yield sharing.unclaimed(leads, scout, peers)
        if len(peers) < MOST_FOLLOWERS:
            if peers and len(leads) > 1:
                yield sharing.spread_out(leads, scout, peers)
            path, uncertain = self.routes.best_possible(self.proof, demand)
            yield sharing.spread_out(leads_at(path[uncertain]), scout, peers)

    def _at_the_goal(self, demand: int, team: Team) -> np.ndarray:
        """One agent heads there until a path is known, or the goal's surroundings are."""
        second, to_beat = self.demands[["second", "to_beat"]][demand].item()
        goal = self.known.sites[second]
        is_wanted = (
            to_beat == inf and not self.known.places["settled"][goal] and goal not in team.targets
        )
        return leads_at([goal] if is_wanted else [])

    def _in_valleys(self, demand: int, scout: Scout, team: Team) -> np.ndarray:
        """A scout stays with a nearby route that looks a little worse than one far away. The more
        the chart has misled so far, the likelier it is that both will need checking."""
        least, style = self.demands["hidden"].item(demand), self._style(demand, scout)
        misled = least / self.at_the_outset[demand] - 1 if self.at_the_outset[demand] else 0.0
        loyalty = min(style.most_loyalty, style.loyalty + misled)
        window = least * (0.02 + 0.3 * loyalty + 0.05 * (team.moving > 1))
        valleys = self.beliefs.valleys(demand, window, Caution(style.doubt, self.known.side))
        leads = leads_at(valleys["place"])
        leads["handicap"] = valleys["slack"] / loyalty + style.pull * valleys["left"]
        return leads

    def _style(self, demand: int, scout: Scout) -> Style:
        sees_far = (scout.sensor_range or 0) >= LONG_SIGHT * self.known.side
        styles = ON_STREETS if not self.known.width else WITH_LONG_SIGHT if sees_far else ON_A_GRID
        return styles[self.demands["to_beat"].item(demand) < inf]

    def _unseen_ground(self, demand: int, scout: Scout) -> float:
        """On a vast grid, distances are taken as they are."""
        return DOUBT if self.beliefs.searched > VAST else self._style(demand, scout).unseen_ground

    def _in_regions(self, demand: int, scout: Scout) -> np.ndarray:
        wanted, start = self.beliefs.region(demand), self.known.sites[self.demands["first"][demand]]
        if scout.flying:
            return lane_leads(self.known, wanted, scout, start)
        return leads_at(np.flatnonzero(wanted))

    def _nearest_demands(self, scout: Scout) -> list[int]:
        """By the distance to the nearest uncertain arc on each one's best possible path."""
        unproved, known = self.proof.unproved(), self.known
        if len(unproved) > 1:
            here, sites = known.position(scout.node), known.positions(known.sites)
            a, b = (sites[self.demands[end][unproved]] for end in ("first", "second"))
            detours = abs(a - here) + abs(b - here) - abs(a - b)
            unproved = np.take(unproved, np.argsort(detours, kind="stable")).tolist()

            def away(demand: int) -> float:
                path, uncertain = self.routes.best_possible(self.proof, demand)
                return known.flight(scout.node, path[uncertain]).min()

            unproved[:MOST_DEMANDS] = sorted(unproved[:MOST_DEMANDS], key=away)
        return unproved

    def _one_stride_of(self, bid: Bid, scouts: Sequence[Scout]) -> Bid:
        """On a fine grid there is news at every step, but seldom any that matters. So a scout goes
        some way over certain ground before it thinks again."""
        known, scout = self.known, next(scout for scout in scouts if scout.node == bid.path[0])
        self.striding.discard(scout.index)
        stride = int(STRIDE * (scout.sensor_range or 0) / known.side) if known.width else 0
        if stride > 3 and not scout.flying and self.decided_at.get(scout.index) != known.news:
            steps = np.cumprod(known.places["settled"][bid.path[:-1][:stride]]).sum()
            self.striding.add(scout.index)
            return bid._replace(path=bid.path[: steps + 1])
        return bid

    def outlook(self, team: Team) -> Outlook:
        trip = max(
            self.demands["floor"][self.demands["floor"] < inf].max(initial=0), self.known.usual_edge
        )
        return Outlook.of(trip, SHARED * trip, team)

    def effort(self, scout: Scout) -> float:
        on_foot = self.known.cost_per_length(flying=False)
        sight = max(1.0, (scout.sensor_range or 0) * on_foot / self.known.usual_edge) ** -0.4
        return sight * (0.8 / on_foot if scout.flying else 1)


def lane_leads(known: KnownChart, wanted: np.ndarray, scout: Scout, start: int) -> np.ndarray:
    """Where to fly so as to see the wanted cells, in lanes one swath apart.

    Where nearly every cell costs more than charted, any unseen strip is a possible short cut. So a
    whole region around each end must be seen, and together they span the route's likely cost.
    A stretch of a lane is best entered at one of its ends, and lanes near the start come first, so
    that nothing is left behind.
    """
    cells, wanted = np.arange(len(known)).reshape(-1, known.width), wanted.reshape(-1, known.width)
    half = int(
        min(len(known), max(NEIGHBOURING, (scout.sensor_range or 0) / known.side * RANGE_MARGIN))
    )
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
    begins = np.flatnonzero(
        np.diff(lanes * 2 * (width + height + swath) + along, prepend=-2 * swath) > swath
    )
    stretch = np.searchsorted(begins, np.arange(len(along)), side="right") - 1
    ends = np.append(begins[1:], len(along)) - 1
    from_an_end = np.minimum(along - along[begins][stretch], along[ends[stretch]] - along)
    leads = leads_at(cells[rows, along])
    leads["handicap"] = (from_an_end + REAR_FIRST * np.abs(rows - row)) * known.side
    return leads
