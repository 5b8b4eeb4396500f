"""The vehicle, agent 0, follows a plan to the goal, and plans again when news could change it. Each
scout goes to the nearest uncertain place on that plan which it would see before the vehicle does.

With `Rule`'s defaults this is the optimistic planner, and with a price the penalty planner.
"""

from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph import arrays, metric
from phastar_sim.knowledge import chart_graph
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import FORWARD, ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.knowledge import Knowledge
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.distances import ChartDistances
from phastar_sim.knowledge.search_tree import DOUBT, SearchTree, costs_in, distance_to
from phastar_sim.planners.charted.routes import Routes, targets_at
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team

PRICE_IN_EDGES = 2.0  # of risk, unless the user sets one
NEGLIGIBLE = 1e-3  # of the way left: what could save no more is not worth a search
TRAPPED = 10  # a place that one-way streets cut off seems this many times as far as the vehicle is


class Plan(NamedTuple):
    places: np.ndarray  # from the vehicle's to the goal; empty if there is no way
    arcs: np.ndarray
    costs: np.ndarray  # of those arcs, when it was made
    times: np.ndarray  # at which the vehicle would be at each place


class Driver(Strategy):
    proof: ChartBound
    seeks_proof = False

    def __init__(self, proof: ChartBound, price: float | None = 0.0) -> None:
        super().__init__(proof)
        known = proof.known
        self.rule = Rule(float(PRICE_IN_EDGES * known.usual_edge if price is None else price))
        self.routes, self.heeds_risks = Routes(known), price != 0 and len(known.prior.risks) > 0
        self._savings = np.zeros(0)  # [arc] -> what it could save if found open, unless planned for
        self.plans: list[tuple[float, list[int]]] = []  # each that was new, and since when
        self.plan = Plan(*np.zeros((4, 0), np.int64))
        self._blocked_since, self._asked = inf, (-1, -1, inf, inf)

    def has_a_way(self, vehicle: Scout, now: float) -> bool:
        """Bring the plan up to date. Under a radio, a scout knows it as of their last contact."""
        known, (places, arcs, costs, _) = self.known, self.plan
        if (asked := (known.revision, vehicle.node, vehicle.heard_at, now)) == self._asked:
            return len(places) > 0
        self._asked = asked
        if known.graph.cost[arcs].max(initial=0) == inf:
            self._blocked_since = min(self._blocked_since, now)
        if self.plans and vehicle.heard_at < min(now, self._blocked_since):
            return True
        step = min((places == vehicle.node).nonzero()[0], default=len(places))
        places, arcs, costs = places[step:], arcs[step:], costs[step:]
        if not len(places) or (known.graph.cost[arcs] > costs).any() or self._could_gain(costs):
            left, places = places, np.array(self.way_from(vehicle.node), np.int64)
            arcs = known.prior.topology.arcs_along(places)
            costs = known.graph.cost[arcs]
            if not (self.plans and np.array_equal(places, left)):
                self.plans.append((now, places.tolist()))
            if self.heeds_risks:
                beside = ~known.graph.certain & (known.graph.cost < inf)
                beside[arcs] = beside[known.prior.topology.arcs_along(places[::-1].copy())] = False
                self._savings = max(self.rule.price, known.usual_edge) * known.prior.risks * beside
        leaves = max(min(now, vehicle.heard_at), vehicle.arrives)
        times = np.concatenate([[leaves], costs / vehicle.speed]).cumsum()
        self.plan, self._blocked_since = Plan(places, arcs, costs, times), inf
        return len(places) > 0

    def _could_gain(self, costs: np.ndarray) -> bool:
        """With risks, even good news of the arcs beside the plan can change it."""
        certain = self.known.graph.certain
        return self.heeds_risks and self._savings[certain].sum() > NEGLIGIBLE * costs.sum()

    def way_from(self, source: int) -> list[int]:
        is_linked = self.costs_to_go(np.array([source]), until=source).item() < inf
        return arrays.trail(self.routes.tree.nodes["parent"], source) if is_linked else []

    def costs_to_go(self, places: Any, until: int = -1, avoided: int = -1) -> np.ndarray:
        known, tree = self.known, self.routes.tree
        search_back(known.graph, tree, known.prior.risks, self.rule, (known.goal, until, avoided))
        return costs_in(tree, places)

    def keeps(self, scout: Scout) -> bool:
        is_on_plan = scout.index and scout.target in self.plan.places and self._blocked_since == inf
        return super().keeps(scout) or bool(is_on_plan and not self.known.settled[scout.target])

    def assign(self, team: Team, now: float) -> list[Order]:
        orders, vehicle = [], team.scouts[0]
        if not self.has_a_way(vehicle, now):
            return []
        for scout in [scout for scout in team.free if scout.index]:
            has_room = team.room > (vehicle not in team.busy) or team.own is not None
            if has_room and (path := self._errand_for(scout, team, now)):
                orders.append(Order(scout.index, Errand(scout.node, path[-1], {}, {}, path[1:])))
                team = team.after(orders[-1])
        if vehicle in team.free and not self.waits(team, now):
            steps = self.plan.places[1:].tolist()
            orders.append(Order(0, Errand(vehicle.node, self.known.goal, {}, {}, steps)))
        return orders

    def waits(self, team: Team, now: float) -> bool:
        return False

    def _errand_for(self, scout: Scout, team: Team, now: float) -> list[int]:
        """One that knows the plan to be blocked, when the vehicle does not, goes to meet it."""
        known, vehicle, (places, arcs, _, times) = self.known, team.scouts[0], self.plan
        spare = times - now - self.time_to_see(scout, places)
        if self._blocked_since < inf:
            closure = known.graph.cost[arcs].argmax()
            meeting = places[[min(closure, np.append(spare > 0, True).argmax())]]
            return self.routes.to_nearest(scout, meeting) if scout.node not in meeting else []
        spare -= (vehicle.sensor_range or 0) * known.cost_per_length(False) / vehicle.speed
        wanted = (spare > 0) & ~known.seen[places] & ~known.settled[places]
        for other in team.busy:
            if other.index:
                wanted &= known.flight(other.target, places) > (other.sensor_range or 0)
        if not (wanted.any() and (bid := self.routes.to_best([scout], targets_at(places[wanted])))):
            return []
        is_in_time = now + bid.distance / scout.speed < times[places == bid.path[-1]].item(0)
        return bid.path if is_in_time or scout.sensor_range else []

    def time_to_see(self, scout: Scout, places: Any) -> Any:
        """At the least, from where it stands."""
        lengths = np.maximum(0, self.known.flight(scout.node, places) - (scout.sensor_range or 0))
        return lengths * (1 if scout.flying else self.known.bound.scale) / scout.speed


class Hindsight(Driver):
    """Go to the uncertain place, among those that certain arcs reach, with the least cost there
    plus mean shortest way on in sampled worlds: HOP (Eyerich, Keller and Helmert 2010)."""

    def __init__(self, proof: ChartBound, seed: int, worlds: int = 100, trust: float = 1.0) -> None:
        super().__init__(proof)
        self.heeds_risks, self.trust = len(self.known.prior.risks) > 0, trust
        self.worlds = self.heeds_risks and worlds and SampledWorlds(self.known, worlds, seed)

    def _could_gain(self, costs: np.ndarray) -> bool:
        if self.worlds:  # the choice of a place is made afresh on any news
            return self.worlds.revision < self.known.revision
        return super()._could_gain(costs)

    def way_from(self, source: int) -> list[int]:
        if not self.worlds:
            return super().way_from(source)
        known, there = self.known, ChartDistances(self.known, source, FORWARD)
        is_open = ~known.settled | (np.arange(len(known)) == known.goal)
        by_rule, sampled = self.costs_to_go(slice(None)), self.worlds.mean_distances(source)
        choices = np.flatnonzero(is_open & (there.distances() + by_rule < inf))
        onward = (1 - self.trust) * by_rule[choices] + self.trust * sampled[choices]
        if (costs := there.distances()[choices] + onward).min(initial=inf) == inf:
            return super().way_from(source)
        best = choices.item(costs.argmin())
        return there.path(best) + arrays.trail(self.routes.tree.nodes["parent"], best)[1:]


class Blind(Strategy):
    """With no chart the navigator feels its way to the goal, until a certain way is known. Scouts
    look for one, at the unseen nodes that lie most nearly between the vehicle and the goal."""

    seeks_proof = False
    plans = ()

    def has_a_way(self, vehicle: Scout, now: float) -> bool:
        return self.proof.bounds()[0] < inf

    def keeps(self, scout: Scout) -> bool:
        return super().keeps(scout) or not (scout.index or self._certain_way(scout))

    def _certain_way(self, vehicle: Scout) -> list[int]:
        return self.proof.distances_from(self.known.goal).path(vehicle.node)[-2::-1]

    def assign(self, team: Team, now: float) -> list[Order]:
        known, vehicle, orders = self.known, team.scouts[0], []
        if vehicle in team.free:
            steps = self._certain_way(vehicle)
            errand = Errand(vehicle.node, known.goal, {}, known.sighted_from, steps)
            team = team.after(order := Order(0, errand, direct=bool(steps)))
            orders.append(order)
        for scout in team.free if not self._certain_way(vehicle) else ():
            nodes = np.setdiff1d(known.frontier(), team.targets[1:]).astype(np.int64)
            costs = Knowledge(known, self.proof).travel_costs(scout, nodes)
            costs += known.flight(vehicle.node, nodes) + known.flight(known.goal, nodes)
            if team.room and costs.min(initial=inf) < inf:
                errand = Errand(scout.node, nodes.item(costs.argmin()), {}, {})
                team = team.after(order := Order(scout.index, errand, direct=True))
                orders.append(order)
        return orders


class Rule(NamedTuple):
    """An uncertain arc costs `doubt` times its least, and price × -ln(1 - risk) more."""

    price: float = 0.0
    doubt: float = DOUBT
    usual_risk: float = 0.0  # of every arc, on a chart that gives none
    # If there is room here by place, the price is on the risk that all its ways on are closed.
    stuck: np.ndarray = np.zeros(0)


@hot
def search_back(graph: ChartGraph, tree: SearchTree, risks: Any, rule: Rule, ends: Any) -> None:
    """A* from the goal to the place `until`, or with -1 to all, and never through `avoided`."""
    (goal, until, avoided), stuck = ends, rule.stuck
    search.restart(tree)
    search.reach(tree, goal, 0.0, -1, 0.0)
    while search.has_open(tree) and (until < 0 or not search.is_closed(tree, until)):
        ahead = search.close_best(tree)
        for arc in arcs_from(graph, ahead):
            u, way, risk = end_of(graph, arc), cost_of(graph, arc, chart_graph.BACKWARD), 0.0
            if not graph.certain[arc]:
                own = graph.twins[arc] if graph.header[0].directed else arc
                way, risk = way * rule.doubt, risks[own] if len(risks) else rule.usual_risk
            way, best, before = way + distance_to(tree, ahead), ahead, distance_to(tree, u)
            if way >= before or u == avoided or risk == 1:
                continue
            if len(stuck) and before < inf:
                # The vehicle will take the better of this way and the earlier ones that is open.
                earlier, shut = before + rule.price * log(1 - stuck[u]), stuck[u]
                share = (1 - risk) * (1.0 if way < earlier else shut) / (1 - risk * shut)
                best = ahead if way < earlier else tree.nodes[u].parent
                way, risk = share * way + (1 - share) * earlier, risk * shut
            if risk:
                way -= rule.price * log(1 - risk)
            if way < before:
                left = rule.doubt * metric.estimate(graph, u, until) if until >= 0 else 0.0
                search.reach(tree, u, way, best, left)
                if len(stuck):
                    stuck[u] = risk


class SampledWorlds:
    """Drawn from the chart's risks. Each is a chart in which every risk is 0 or 1, and it is
    searched again whenever scouts have seen that it is wrong."""

    def __init__(self, known: KnownChart, count: int, seed: int) -> None:
        twins, rng = np.argsort(known.graph.arcs, kind="stable"), np.random.default_rng([seed, 3])
        streets = np.minimum(twins, twins[twins])  # one draw serves both directions
        draws = (rng.random(len(twins))[streets] for _ in range(count))
        self._closed = np.array([draw < known.prior.risks for draw in draws])
        self.known, self._costs, self._distances = known, np.zeros(0), np.empty((count, len(known)))

    def mean_distances(self, source: int) -> np.ndarray:
        """[place] -> to the goal, over the worlds with a way from the source; inf without any."""
        graph, tree, ends = self.known.graph, self.known.search_tree, (self.known.goal, -1, -1)
        seen, is_dearer = np.flatnonzero(graph.certain), not np.array_equal(graph.cost, self._costs)
        for world in np.flatnonzero(self._closed[:, seen].any(axis=1) | is_dearer):
            search_back(graph, tree, self._closed[world] * 1.0, Rule(), ends)
            self._distances[world] = costs_in(tree, slice(None))
        self._closed[:, seen], self._costs = False, graph.cost.copy()
        self.revision = self.known.revision
        ways = self._distances[self._distances[:, source] < inf]
        ways = np.where(ways < inf, ways, TRAPPED * ways[:, [source]])
        return ways.mean(axis=0) if len(ways) else np.full(len(self.known), inf)
