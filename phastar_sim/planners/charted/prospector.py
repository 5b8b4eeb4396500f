"""The prospector planner. Each scout claims a route between the sites, and checks it. It takes the
cheapest route, with uncertain arcs dearer where others have claimed them, or one through its own
place if that is hardly dearer and saves it a long way. It works along the route from one end of
what is uncertain, so that it leaves nothing behind.

These rules affect only fuel and time: what is proved is decided by the chart's bound alone, and who
goes by task_allocation.py. benchmarks/charts.py measures each, and lists what did not help.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge.chart_graph import ChartGraph
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.search_tree import DOUBT
from phastar_sim.planners.charted import rough_terrain, routes
from phastar_sim.planners.charted.claims import Claim, Claims, Route
from phastar_sim.planners.task_allocation import Outlook, TaskAllocation, standing_at
from phastar_sim.planners.team import Bid, Order, Scout, Team

SHUNNED = 1e3  # so dear that an uncertain arc is taken only where there is no other way


@dataclass(frozen=True)
class Tuning:
    loyalty: float = 0.33  # how much dearer a route may be at first, per unit of travel it saves
    ends_first: float = 0.5  # a target's penalty, for each unit of route that it would leave behind
    wall_toll: float = 0.4  # the share by which a step beside a wall seems dearer
    stride: float = 0.15  # of its sensor's range: how far a scout goes before it thinks again
    patience: float = 2.0  # a scout is overdue after this many times what its way first seemed
    # In a team
    street_share: float = 0.25  # by which each claim makes an uncertain arc dearer,
    grid_share: float = 1.0  # and the same on a grid
    claim_width: float = 0.25  # of the sensor's range: what a claim covers to each side, on a grid
    turns_share: float = 0.5  # by which an uncertain arc is dearer for those who take turns
    shared: float = 0.9  # the work to share, in trips, until the run shows that there is more
    sensor_power: float = 0.4  # travel falls with this power of the edges that a sensor spans
    # With many sites
    most_queries: int = 8  # only this many of the nearest are compared
    # On rough terrain
    rough: float = 0.05  # where cells cost this much more than charted, regions must be seen
    fresh: float = 1.15  # a region is worked out again once this many times as much is seen
    repulsion: float = 2.0  # how far an agent will go for each unit that it gains on the others


class Plan(NamedTuple):
    scout: Scout
    way: Bid
    claim: Claim


class Prospector(TaskAllocation):
    proof: ChartBound
    tuning = Tuning()

    def __init__(self, proof: ChartBound, time_weight: float = 0.5, auto: bool = False) -> None:
        super().__init__(proof, time_weight, auto)
        known, tuning = proof.known, self.tuning
        self.routes = routes.Routes(known)
        share = tuning.grid_share if known.width else tuning.street_share
        self.claims_on = Claims(proof, share, self.accepted)
        self.regions = rough_terrain.Regions(proof, tuning.fresh)
        self.clearance: routes.Clearance | None = None
        self.strides = routes.Strides(known, tuning.stride)
        self._now = 0.0

    def meet(self, team: Team) -> None:
        super().meet(team)
        self._comes_home = team.return_home or team.reports_back
        self._first_bounds = self.queries["lower_bound"].copy()
        reach = max((s.sensor_range or 0 for s in team.scouts if not s.flying), default=0)
        if self.known.width and reach > self.known.side:
            self.clearance = routes.Clearance(self.known, self.tuning.wall_toll, reach)

    def keeps(self, scout: Scout) -> bool:
        goes_on = scout.index in self.to_viewpoints or self.strides.is_midway(scout)
        return goes_on or super().keeps(scout)

    def assign(self, team: Team, now: float) -> list[Order]:
        self._now = now
        return super().assign(team, now)

    def bid(self, scouts: Sequence[Scout], team: Team) -> Bid | None:
        peers, tuning = self.peers(scouts[0], team), self.tuning
        self.claims_on.heed(peers)
        self.claims_on.doubt = DOUBT + tuning.turns_share * self._take_turns(scouts, peers)
        surveys = self.known.roughness() > tuning.rough and (scouts[0].flying or team.moving > 1)
        for query in self._nearest_queries(scouts[0]):
            if surveys and (bid := self._survey(query, scouts, peers)):
                return self.strides.first_of(bid, standing_at(bid.path[0], scouts))
            if (plan := self._choose_route(query, scouts)) and not self._only_follows(plan, peers):
                bid = self.strides.first_of(plan.way, plan.scout, plan.claim.route.places)
                self.proposed[plan.scout.index] = plan.claim._replace(target=bid.path[-1])
                return bid
        return None

    def _take_turns(self, scouts: Sequence[Scout], peers: Sequence[Scout]) -> bool:
        """Is only one to move, of scouts who stand apart on a grid? They do best on a route that
        joins up what each has seen."""
        stand_apart = len({scout.node for scout in scouts}) > 1
        return stand_apart and not peers and self.known.width > 0 and len(self.queries) == 1

    def _choose_route(self, query: int, scouts: Sequence[Scout]) -> Plan | None:
        """Its own while that stands; or else the cheapest, unless loyalty favours a nearer one."""
        claims, loyalty = self.claims_on, self._loyalty(query)
        own = claims.latest.get(scouts[0].index) if len(scouts) == 1 else None
        if own and own.route.query == query and claims.stands(own.route):
            plan = self._plan_for(own.route, scouts)
            # On a grid so many routes tie that by now another may have less left to check.
            if not (plan and self.known.width) or self._is_in_range(plan):
                return plan
        plan = self._plan_for(claims.cheapest(query) or self._best_possible(query), scouts)
        if not plan:
            return None
        most = plan.claim.route.price + loyalty * plan.way.distance
        route = claims.through(query, plan.scout.node, most)
        nearby = route and self._plan_for(route, [plan.scout])
        if nearby and nearby.claim.route.price + loyalty * nearby.way.distance < most:
            return nearby
        return plan

    def _loyalty(self, query: int) -> float:
        """The more the chart has misled so far, the less its cheapest route is worth a journey."""
        first, least = self._first_bounds.item(query), self.queries["lower_bound"].item(query)
        return self.tuning.loyalty * (least / first if first else 1.0) ** 2

    def _is_in_range(self, plan: Plan) -> bool:
        """Is the way, on a grid, no longer than the scout can see?"""
        known, scout, way = self.known, plan.scout, plan.way
        steps = way.distance / known.side if scout.flying and known.width else len(way.path) - 1
        return steps <= known.in_cells(scout.sensor_range)

    def _best_possible(self, query: int) -> Route:
        least = self.queries["lower_bound"].item(query)
        places, _ = self.routes.best_possible(self.proof, query)
        return Route(query, places, self.known.prior.topology.arcs_along(places), least, least)

    def _plan_for(self, route: Route, scouts: Sequence[Scout]) -> Plan | None:
        """Along a wall, a gap that leads to the target always seems to be just ahead. So on a grid,
        a scout that is overdue keeps to certain ground."""
        targets, prices, due = routes.TARGET.rows(len(route.places)), routes.PLAIN, inf
        ends = self.tuning.ends_first, self._comes_home
        count = _list_targets(self.known.graph, route.places, route.arcs, *ends, targets)
        own = self.claims_on.latest.get(scouts[0].index)
        if own and (own.route.cost, own.unchecked) == (route.cost, count):
            due = own.due
        if self.known.width and due == -inf:
            prices = prices._replace(doubt=SHUNNED)
        if self.clearance and scouts[0].sensor_range:
            prices = prices._replace(tolls=self.clearance.tolls())
        if not (way := self.routes.to_best(scouts, targets[:count], prices)):
            return None
        scout, place = standing_at(way.path[0], scouts), way.path[-1]
        if due == inf:
            due = self._now + self.tuning.patience * way.distance / scout.speed
        elif self._now + way.distance / scout.speed > due:
            due = -inf
        return Plan(scout, way, Claim(route, self._width(scout), place, place, count, due))

    def _only_follows(self, plan: Plan, peers: Sequence[Scout]) -> bool:
        """Others check all of its route, and one of them will be at its target no later."""
        known, heeded, place = self.known, self.claims_on.heeded, plan.claim.look_at
        if not (heeded and self.claims_on.is_all_claimed(plan.claim.route)):
            return False
        time = known.distance(plan.scout.node, place) / plan.scout.speed
        for peer in peers:
            if peer.index in heeded and known.distance(peer.node, place) <= time * peer.speed:
                _, width, theirs, *_ = heeded[peer.index]
                if theirs == place or known.flight(theirs, place) < width * known.side:
                    return True
        return False

    def _width(self, scout: Scout) -> int:
        cells = self.tuning.claim_width * self.known.in_cells(scout.sensor_range)
        return int(max(1, cells)) if self.known.width else 0

    def _survey(self, query: int, scouts: Sequence[Scout], peers: Sequence[Scout]) -> Bid | None:
        """On rough terrain. The further from the others' targets, the better."""
        known, tuning, scout = self.known, self.tuning, scouts[0]
        wanted, start = self.regions.wanted(query), known.sites[self.queries["first"][query]]
        if scout.flying:
            targets = rough_terrain.along_lanes(known, wanted, scout, start, tuning.ends_first)
        else:
            targets = routes.targets_at(np.flatnonzero(wanted))
        if peers:
            if len(targets) <= len(peers) * known.in_cells(scout.sensor_range):
                return None
            theirs = known.positions([peer.target for peer in peers])
            gaps = np.abs(known.positions(targets["place"])[:, None] - theirs).min(axis=1)
            targets["penalty"] -= tuning.repulsion * known.cost_per_length(scout.flying) * gaps
        return self.routes.to_best(scouts, targets)

    def _nearest_queries(self, scout: Scout) -> list[int]:
        """Those with the fewest claims first, and then by the distance to the nearest uncertain arc
        on each one's best possible path."""
        unproved, known, most = self.proof.unproved(), self.known, self.tuning.most_queries
        if len(unproved) > 1:
            here, sites = known.position(scout.node), known.positions(known.sites)
            a, b = (sites[self.queries[end][unproved]] for end in ("first", "second"))
            detours = abs(a - here) + abs(b - here) - abs(a - b)
            unproved = np.take(unproved, np.argsort(detours, kind="stable")).tolist()

            def away(query: int) -> float:
                path, uncertain = self.routes.best_possible(self.proof, query)
                return known.flight(scout.node, path[uncertain]).min()

            unproved[:most] = sorted(unproved[:most], key=away)
            claimed = Counter(claim.route.query for claim in self.claims_on.heeded.values())
            unproved.sort(key=claimed.__getitem__)
        return unproved

    # For weighing unlike agents

    def outlook(self, team: Team) -> Outlook:
        floors = self.queries["floor"]
        trip = max(floors[floors < inf].max(initial=0), self.known.usual_edge)
        return Outlook.of(trip, self.tuning.shared * trip, team)

    def effort(self, scout: Scout) -> float:
        on_foot = self.known.cost_per_length(flying=False)
        edges = max(1.0, (scout.sensor_range or 0) * on_foot / self.known.usual_edge)
        return edges**-self.tuning.sensor_power / (on_foot if scout.flying else 1)


@hot
def _list_targets(
    graph: ChartGraph, places: Any, arcs: Any, ends_first: float, comes_home: bool, targets: Any
) -> int:
    """The ends of the route's uncertain arcs. A scout that begins in the midst of them will have to
    come back for those on one side, so each has a penalty for its distance from the outermost. One
    that comes home will pass the near end anyway."""
    count, along, was_uncertain = 0, 0.0, False
    for step, place in enumerate(places):
        arc = arcs[step] if step < len(arcs) else -1
        is_uncertain = arc >= 0 and not graph.certain[arc]
        if is_uncertain or was_uncertain:
            targets[count].place, targets[count].penalty = place, along
            count += 1
        along, was_uncertain = along + (graph.cost[arc] if arc >= 0 else 0.0), is_uncertain
    first, last = targets[0].penalty, targets[max(0, count - 1)].penalty
    for target in targets[:count]:
        behind = inf if comes_home else target.penalty - first
        target.penalty = ends_first * min(behind, last - target.penalty)
    return count
