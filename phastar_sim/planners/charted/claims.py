"""The routes between two sites that scouts check, and the claim that each has on its own."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import BACKWARD, ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.proofs.chart_bound import AStarTree, ChartBound, least_g
from phastar_sim.knowledge.search_tree import DOUBT, SearchTree, distance_to
from phastar_sim.planners.team import Scout


class Route(NamedTuple):
    query: int
    places: np.ndarray  # from the query's first site to its second
    arcs: np.ndarray
    cost: float  # the least that it could, when it was chosen
    price: float  # and that with the others' claims added


class Claim(NamedTuple):
    route: Route
    width: int  # in cells, to each side
    look_at: int  # the place on it that the scout is making for,
    target: int  # and the end of its errand, which may be on the way there
    unchecked: int  # how many places on it are at uncertain arcs,
    due: float  # and the time by which there should be fewer; -inf once it cannot be met


class Claims:
    """An uncertain arc is dearer by `share` for each claim on it."""

    def __init__(self, proof: ChartBound, share: float, latest: Mapping[int, Claim]) -> None:
        self.proof, self.known, self.share = proof, proof.known, float(share)
        self.doubt = DOUBT  # the factor of an uncertain arc that has no claim on it
        self.latest = latest  # by scout
        self.heeded: dict[int, Claim] = {}  # those that `crowd` counts
        self.crowd = np.zeros(len(self.known), np.int32)  # [place] -> the claims on it
        self._marks = np.zeros(len(self.known), bool)

    def heed(self, peers: Sequence[Scout]) -> None:
        """Count only the claims of these scouts. One that has had another order since has none."""
        latest, before = self.latest, self.heeded
        self.heeded = {
            peer.index: claim
            for peer in peers
            if (claim := latest.get(peer.index)) and claim.target == peer.target
        }
        for claims, others, sign in (before, self.heeded, -1), (self.heeded, before, 1):
            for index, (route, width, *_) in claims.items():
                if index not in others or others[index].route is not route:
                    room = self._marks, self.known.scratch
                    _count(self.known.graph, route.places, width, sign, self.crowd, *room)

    def cheapest(self, query: int) -> Route | None:
        """The route of the least price; None unless it could beat the best known path."""
        first, second, _, least, *_ = self.proof.queries.item(query)
        start = self.proof.search_from(first).close_all_below(least * DOUBT**2)
        return self._route(query, *self._leg(self.known.sites[second], start, inf))

    def through(self, query: int, place: int, most: float) -> Route | None:
        """The same among those through a place, and whose price is below `most`."""
        first, second, *_ = self.proof.queries.item(query)
        start = self.proof.search_from(first).close_all_below(most, until=place)
        there, price = self._leg(place, start, most)
        if price == inf:
            return None
        goal = self.proof.search_from(second, BACKWARD).close_all_below(most, until=place)
        onward, rest = self._leg(place, goal, most - price)
        return self._route(query, np.concatenate([there, onward[-2::-1]]), price + rest)

    def stands(self, route: Route) -> bool:
        """Is it no dearer than when it was chosen, and could it still beat the best known path?"""
        return route.cost >= self._cost_of(route.arcs) < self.proof.to_beat(route.query)

    def work_left(self, scout: Scout) -> float:
        """What is uncertain on its route, and what that costs more than the best possible one."""
        if not ((claim := self.latest.get(scout.index)) and self.stands(route := claim.route)):
            return inf
        excess = route.cost - self.proof.queries["lower_bound"].item(route.query)
        return self._cost_of(route.arcs[~self.known.graph.certain[route.arcs]]) + excess

    def is_all_claimed(self, route: Route) -> bool:
        crowds = np.minimum(self.crowd[route.places[:-1]], self.crowd[route.places[1:]])
        return bool(crowds[~self.known.graph.certain[route.arcs]].all())

    def _cost_of(self, arcs: np.ndarray) -> float:
        """Added up in order, as a search does."""
        return self.known.graph.cost[arcs].cumsum().item(-1) if len(arcs) else 0.0

    def _leg(self, place: int, guide: AStarTree, most: float) -> tuple[np.ndarray, float]:
        """The places from the guide's site to this one, and their price."""
        known, prices = self.known, (self.crowd, self.doubt, self.share, most)
        count, price = _search(known.graph, known.search_tree, place, guide, prices, known.scratch)
        return known.scratch[:count].copy(), price

    def _route(self, query: int, places: np.ndarray, price: float) -> Route | None:
        arcs = self.known.prior.topology.arcs_along(places)
        cost = self._cost_of(arcs) if price < inf else inf
        return Route(query, places, arcs, cost, price) if cost < self.proof.to_beat(query) else None


@hot
def _search(
    graph: ChartGraph, tree: SearchTree, source: int, guide: AStarTree, prices: Any, places: Any
) -> tuple[int, float]:
    """A* to the guide's site. Lists the places from there back, and counts them. Where the guide
    has been repaired it may be inconsistent, so a way round claims can be a little too dear."""
    crowd, doubt, share, most = prices
    search.restart(tree)
    search.reach(tree, source, 0.0, -1, 0.0)
    while search.has_open(tree) and not search.is_closed(tree, guide.site):
        u = search.close_best(tree)
        for arc in arcs_from(graph, u):
            v, price = end_of(graph, arc), cost_of(graph, arc, -guide.direction)
            if not graph.certain[arc]:
                price *= doubt + share * min(crowd[u], crowd[v])
            price += distance_to(tree, u)
            left = least_g(graph, guide, v) if price < distance_to(tree, v) else inf
            if price + left < most:
                search.reach(tree, v, price, u, left)
    count, u = 0, guide.site if search.is_closed(tree, guide.site) else -1
    while u >= 0:
        places[count], count, u = u, count + 1, tree.nodes[u].parent
    return count, distance_to(tree, guide.site)


@hot
def _count(
    graph: ChartGraph, route: Any, width: int, sign: int, crowd: Any, marks: Any, listed: Any
) -> None:
    """Add a claim to the crowd, or take it away. It covers squares that overlap by a half."""
    columns, count = graph.header[0].width or len(crowd), 0
    for step in range(0, len(route) + width, max(1, width)):
        row, column = divmod(route[min(step, len(route) - 1)], columns)
        for y in range(max(0, row - width), min(len(crowd) // columns, row + width + 1)):
            for x in range(max(0, column - width), min(columns, column + width + 1)):
                if not marks[y * columns + x]:
                    marks[y * columns + x], listed[count] = True, y * columns + x
                    count += 1
    for place in listed[:count]:
        crowd[place], marks[place] = crowd[place] + sign, False
