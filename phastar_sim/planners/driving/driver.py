"""The vehicle, agent 0, follows a plan to the goal, and plans again when news could change it.

Each scout goes to the nearest uncertain place on that plan which it would see before the vehicle
does. With no price on risk this is the optimistic planner, and with one the penalty planner.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.arrays import trail
from phastar_sim.knowledge.known import Nodes
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.search_tree import costs_in
from phastar_sim.planners.charted.router import Router, targets_at
from phastar_sim.planners.driving.cost_to_go import Rule, search_back
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team

VEHICLE = 0  # its index in the team
PRICE_IN_EDGES = 2.0  # of risk, unless the user sets one
NEGLIGIBLE = 1e-3  # of the way left: what could save no more is not worth a search


class Itinerary(NamedTuple):
    """The vehicle's way from here on."""

    places: np.ndarray  # from the vehicle's to the goal; empty if there is no way
    arcs: np.ndarray
    costs: np.ndarray  # of those arcs, when the way was chosen
    times: np.ndarray  # at which the vehicle would be at each place


class DrivingStrategy(Strategy, ABC):
    """What a drive's objective and its record need of the planner."""

    plans: Sequence[tuple[float, list[int]]] = ()  # each new way of the vehicle's, and since when

    def is_vehicle(self, scout: Scout) -> bool:
        return scout.index == VEHICLE

    @abstractmethod
    def replan(self, vehicle: Scout, now: float) -> bool:
        """Bring the vehicle's way up to date. Returns whether it may still have one."""


class Driver(DrivingStrategy):
    proof: ChartBound
    known: KnownChart

    def __init__(self, proof: ChartBound, price: float | None = 0.0) -> None:
        """`price` is that of risk, as in `Rule`; None for the usual one."""
        super().__init__(proof)
        known = proof.known
        self.rule = Rule(float(PRICE_IN_EDGES * known.usual_edge if price is None else price))
        self.router = Router(known)
        self.heeds_risks = price != 0 and len(known.prior.risks) > 0
        self.plans: list[tuple[float, list[int]]] = []
        nothing = np.zeros(0, np.int64)
        self.itinerary = Itinerary(nothing, nothing, nothing, nothing)
        self._savings = np.zeros(0)  # [arc] -> what it could save if found open, unless planned for
        self._blocked_since = inf  # when the itinerary was first known to be closed
        self._last_asked: Hashable = None
        self._overrides = 0

    def replan(self, vehicle: Scout, now: float) -> bool:
        """Under a radio, a scout's driver has the vehicle's way as of their last contact."""
        known = self.known
        places, arcs, costs, _ = self.itinerary
        asked = known.revision, vehicle.node, vehicle.heard_at, now
        if asked == self._last_asked:
            return len(places) > 0
        self._last_asked = asked
        if known.graph.cost[arcs].max(initial=0) == inf:
            self._blocked_since = min(self._blocked_since, now)
        if self.plans and vehicle.heard_at < min(now, self._blocked_since):
            return True  # the vehicle is out of touch, and has not heard of anything to change it

        driven = min((places == vehicle.node).nonzero()[0], default=len(places))
        places, arcs, costs = places[driven:], arcs[driven:], costs[driven:]
        is_spoiled = not len(places) or (known.graph.cost[arcs] > costs).any()
        if is_spoiled or self._overrides < known.overrides or self._could_gain(costs):
            self._overrides = known.overrides
            old_places = places
            places = np.array(self.way_from(vehicle.node), np.int64)
            arcs = known.prior.topology.arcs_along(places)
            costs = known.graph.cost[arcs]
            if not (self.plans and np.array_equal(places, old_places)):
                self.plans.append((now, places.tolist()))
            if self.heeds_risks:
                self._savings = self._savings_beside(places, arcs)
        leaves = max(min(now, vehicle.heard_at), vehicle.arrives)
        durations = costs / vehicle.usual_speed
        if vehicle.look_time:
            durations += vehicle.look_time * ~known.seen[places[1:]]
        times = np.concatenate([[leaves], durations]).cumsum()
        self.itinerary = Itinerary(places, arcs, costs, times)
        self._blocked_since = inf
        return len(places) > 0

    def _savings_beside(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        known = self.known
        is_beside = ~known.graph.certain & (known.graph.cost < inf)
        is_beside[arcs] = False
        is_beside[known.prior.topology.arcs_along(places[::-1].copy())] = False
        return max(self.rule.price, known.usual_edge) * known.prior.risks * is_beside

    def _could_gain(self, costs: np.ndarray) -> bool:
        """With risks, even good news of the arcs beside the way can change it."""
        certain = self.known.graph.certain
        return self.heeds_risks and self._savings[certain].sum() > NEGLIGIBLE * costs.sum()

    def way_from(self, source: int) -> list[int]:
        """The best way to the goal by the rule; empty if there is none."""
        (cost,) = self.costs_to_go([source], until=source)
        return self._onward_from(source) if cost < inf else []

    def _onward_from(self, place: int) -> list[int]:
        """As the latest `costs_to_go` found the way."""
        return trail(self.router.tree.nodes["parent"], place)

    def costs_to_go(self, places: Nodes, until: int = -1, avoided: int = -1) -> np.ndarray:
        """From each of the places to the goal, by the rule. See `search_back`."""
        known = self.known
        tree = self.router.tree
        search_back(known.graph, tree, known.prior.risks, self.rule, known.goal, until, avoided)
        return costs_in(tree, places)

    def keeps(self, scout: Scout) -> bool:
        if super().keeps(scout):
            return True
        if scout.index == VEHICLE or self._blocked_since < inf:
            return False
        return scout.target in self.itinerary.places and not self.known.all_certain[scout.target]

    def assign(self, team: Team, now: float) -> list[Order]:
        vehicle = team.scouts[VEHICLE]
        if not self.replan(vehicle, now):
            return []
        orders = []
        for scout in [scout for scout in team.free if scout.index != VEHICLE]:
            kept_for_vehicle = 0 if vehicle in team.busy else 1
            may_go = team.room > kept_for_vehicle or team.own is not None
            if may_go and (path := self._way_of_scout(scout, team, now)):
                orders.append(Order(scout.index, Errand.along(path)))
                team = team.after(orders[-1])
        if vehicle in team.free and not self.waits(team, now):
            steps = self.itinerary.places[1:].tolist()
            orders.append(Order(VEHICLE, Errand(vehicle.node, self.known.goal, known_path=steps)))
        return orders

    def waits(self, team: Team, now: float) -> bool:
        """Whether the vehicle should stand still for its scouts' news."""
        return False

    def _way_of_scout(self, scout: Scout, team: Team, now: float) -> list[int]:
        known = self.known
        vehicle = team.scouts[VEHICLE]
        places, _, _, times = self.itinerary
        spare_time = times - now - self.time_to_see(scout, places)
        if self._blocked_since < inf:
            return self._way_to_warn(scout, spare_time)
        spare_time -= (vehicle.sensor_range or 0) * known.cost_per_length(False) / vehicle.speed
        wanted = (spare_time > 0) & ~known.seen[places] & ~known.all_certain[places]
        for other in team.busy:
            if other.index != VEHICLE:
                wanted &= known.flight(other.target, places) > (other.sensor_range or 0)
        bid = self.router.to_best([scout], targets_at(places[wanted])) if wanted.any() else None
        if bid is None:
            return []
        vehicle_is_there = times[places == bid.path[-1]].item(0)
        is_in_time = now + bid.distance / scout.usual_speed + scout.look_time < vehicle_is_there
        return bid.path if is_in_time or scout.sensor_range else []

    def _way_to_warn(self, scout: Scout, spare_time: np.ndarray) -> list[int]:
        """A scout that knows the way to be blocked, when the vehicle does not, goes to meet it."""
        closure = self.known.graph.cost[self.itinerary.arcs].argmax()
        first_in_time = np.append(spare_time > 0, True).argmax()
        meeting = self.itinerary.places[[min(closure, first_in_time)]]
        is_there = meeting.item() in self.known.same_place(scout.node)
        return [] if is_there else self.router.to_nearest(scout, meeting)

    def time_to_see(self, scout: Scout, places: np.ndarray | int) -> np.ndarray:
        """The least time in which a scout could see each place, from where it stands."""
        lengths = np.maximum(0, self.known.flight(scout.node, places) - (scout.sensor_range or 0))
        costs = lengths * (1 if scout.flying else self.known.bound.scale)
        return costs / scout.speed + scout.look_time
