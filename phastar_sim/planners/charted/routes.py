"""Ways across a chart, for a scout to travel or for a planner to check."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.chart_graph import BACKWARD, EITHER, Graph, arcs_from, cost_of, flight
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.metric import estimate
from phastar_sim.strategy.proofs.chart_bound import ChartBound
from phastar_sim.strategy.proofs.optimist import Tree, g_of
from phastar_sim.strategy.protocols import Bid, Errand, Scout
from phastar_sim.strategy.ways import (
    Ways,
    begin,
    has_more,
    is_final,
    path_to,
    reach,
    take_best,
    way_to,
    ways_among,
)

DOUBT = 1 + 1e-9  # uncertain arcs seem this much dearer, which breaks ties toward certain ones
TIE = 1 + 1e-12


# A place worth a visit, if it is `within` that distance. Its handicap is added to the distance.
LEAD = Layout(place=0, handicap=0.0, within=inf)


def leads_at(places: Any) -> np.ndarray:
    leads = LEAD.rows(len(places))
    leads["place"] = places
    return leads


class Routes:
    def __init__(self, known: KnownChart) -> None:
        self.known, self.graph = known, known.graph
        self.ways = ways_among(len(known), len(known.graph.arcs))
        self._lead_at = np.full(len(known), -1, np.int32)

    def to_nearest(self, scout: Scout, places: np.ndarray) -> list[int]:
        """The scout's way to the nearest of the places; empty if it can reach none."""
        bid = self.to_best([scout], leads_at(places))
        return bid.path if bid else []

    def to_best(
        self, scouts: Sequence[Scout], leads: np.ndarray, doubt: float = DOUBT
    ) -> Bid | None:
        """The way, for any of these like agents, to the lead with the least distance + handicap."""
        sources = np.array([scout.node for scout in scouts], np.int64)
        if not scouts[0].flying:
            return self.on_foot(sources, leads, doubt)
        source, place, way = _best_by_air(self.graph, sources, leads)
        return Bid([source, place], way) if place >= 0 else None

    def on_foot(self, sources: np.ndarray, leads: np.ndarray, doubt: float = DOUBT) -> Bid | None:
        """Uncertain arcs are taken at the least that they could cost, times `doubt`."""
        if len(sources) == 1 and len(leads) and leads["within"].min() == inf:
            if _back_from_the_leads(self.graph, self.ways, sources.item(), leads, doubt) == inf:
                return None
            path = path_to(self.ways, sources.item())[::-1]
            from_the_lead = self.ways.to["distance"]
            return Bid(path, from_the_lead[path[0]] - from_the_lead[path[-1]])
        place, way = _best_on_foot(self.graph, self.ways, sources, leads, self._lead_at, doubt)
        return Bid(path_to(self.ways, place), way) if place >= 0 else None

    def best_possible(self, proof: ChartBound, demand: int) -> tuple[np.ndarray, np.ndarray]:
        """The path that attains a demand's lower bound with the least of it uncertain.

        Returns its places, and whether each is an end of an uncertain arc on it.
        """
        first, second, hidden = proof.demands[["first", "second", "hidden"]][demand].item()
        source, target = self.known.sites[first], self.known.sites[second]
        tree = proof.optimist(first).close_all_below(hidden * TIE + 1e-300)
        _fewest_uncertain(self.graph, tree, self.ways, source, target)
        path = np.array(path_to(self.ways, source)[::-1], np.int64)
        uncertain = np.diff(self.ways.to["distance"][path]) != 0
        return path, np.append(uncertain, False) | np.append(False, uncertain)


@inner
def walk_on(graph: Graph, ways: Ways, u: int, toward: int, doubt: float) -> None:
    """Offer the ways on from u. `toward` is the place that A* aims at, or -1 for Dijkstra."""
    for arc in arcs_from(graph, u):
        way = way_to(ways, u) + cost_of(graph, arc, EITHER) * (1.0 if arc.certain else doubt)
        if way < way_to(ways, arc.end + 0):
            left = estimate(graph, arc.end + 0, toward) * min(doubt, 1.0) if toward >= 0 else 0.0
            reach(ways, arc.end + 0, way, u, left)


@hot
def _back_from_the_leads(
    graph: Graph, ways: Ways, scout: int, leads: np.ndarray, doubt: float
) -> float:
    """For one scout it is far quicker to search from the leads, since A* can aim at it."""
    least = inf
    for lead in leads:
        least = min(least, lead.handicap)
    begin(ways)
    for lead in leads:
        reach(
            ways,
            lead.place,
            lead.handicap - least,
            -1,
            estimate(graph, lead.place, scout) * min(doubt, 1.0),
        )
    while not is_final(ways, scout) and has_more(ways):
        walk_on(graph, ways, take_best(ways), scout, doubt)
    return way_to(ways, scout)


@hot
def _best_on_foot(
    graph: Graph,
    ways: Ways,
    sources: np.ndarray,
    leads: np.ndarray,
    lead_at: np.ndarray,
    doubt: float,
) -> tuple[int, float]:
    least_handicap, furthest = inf, -1.0
    for number, lead in enumerate(leads):
        if lead_at[lead.place] < 0 or lead.handicap < leads[lead_at[lead.place]].handicap:
            lead_at[lead.place] = number
        least_handicap, furthest = min(least_handicap, lead.handicap), max(furthest, lead.within)
    begin(ways)
    for source in sources:
        reach(ways, source, 0.0, -1, 0.0)
    least, best, left = inf, -1, len(leads)
    while left and has_more(ways):
        u = take_best(ways)
        way = way_to(ways, u)
        if way + least_handicap >= least or way > furthest:
            break
        if lead_at[u] >= 0:
            lead, left = leads[lead_at[u]], left - 1
            if way <= lead.within and way + lead.handicap < least:
                least, best = way + lead.handicap, u
                least_handicap = _least_handicap(graph, ways, sources, leads, least, doubt)
        walk_on(graph, ways, u, -1, doubt)
    for lead in leads:
        lead_at[lead.place] = -1
    return best, way_to(ways, best) if best >= 0 else inf


@inner
def _least_handicap(
    graph: Graph, ways: Ways, sources: np.ndarray, leads: np.ndarray, to_beat: float, doubt: float
) -> float:
    """Among the leads that are not reached yet, and could still win."""
    least = inf
    for lead in leads:
        if lead.handicap < least and not is_final(ways, lead.place):
            for source in sources:
                if estimate(graph, source, lead.place) * min(doubt, 1.0) + lead.handicap < to_beat:
                    least = lead.handicap
    return least


@hot
def _best_by_air(graph: Graph, sources: np.ndarray, leads: np.ndarray) -> tuple[int, int, float]:
    least, best = inf, (-1, -1, inf)
    for source in sources:
        for lead in leads:
            way = flight(graph, source, lead.place)
            if way <= lead.within and way + lead.handicap < least:
                least, best = way + lead.handicap, (source, lead.place, way)
    return best


@hot
def _fewest_uncertain(graph: Graph, tree: Tree, ways: Ways, source: int, target: int) -> None:
    """Search back from the target along the arcs of shortest paths, adding up uncertain ones."""
    begin(ways)
    reach(ways, target, 0.0, -1, 0.0)
    while has_more(ways):
        u = take_best(ways)
        if u == source:
            return
        for arc in arcs_from(graph, u):
            if g_of(tree, arc.end + 0) + cost_of(graph, arc, BACKWARD) <= g_of(tree, u) * (
                1 + 2e-13
            ):
                doubtful = (
                    0.0
                    if arc.certain
                    else flight(graph, u, arc.end + 0) + 1e-6 * (1 + way_to(ways, u))
                )
                reach(ways, arc.end + 0, way_to(ways, u) + doubtful, u, 0.0)


class OnFoot:
    """The navigator for a walker with a chart. It plans again whenever there is news."""

    def __init__(self, known: KnownChart) -> None:
        self.routes = Routes(known)

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        here, steps, news = errand.source, iter(errand.known_path), known.news
        while here != errand.target:
            if news != known.news or (step := next(steps, None)) is None:
                news = known.news
                way = self.routes.on_foot(np.array([here], np.int64), leads_at([errand.target]))
                steps = iter(way.path[1:] if way else ())
                if (step := next(steps, None)) is None:
                    return
            yield (here := step)


class Beeline:
    """The navigator for a flyer on a grid: from cell to cell, along the straight line."""

    def route(self, known: KnownChart, errand: Errand) -> Iterator[int]:
        (y, x) = divmod(errand.source, known.width)
        (to_y, to_x) = divmod(errand.target, known.width)
        dx, dy, here = to_x - x, to_y - y, errand.source
        steps = max(abs(dx), abs(dy))
        for step in range(1, steps + 1):
            column, row = x + round(dx * step / steps), y + round(dy * step / steps)
            corner = here // known.width * known.width + column
            if known.bound.metric == "manhattan" and corner not in (
                here,
                row * known.width + column,
            ):
                yield corner
            yield (here := row * known.width + column)
