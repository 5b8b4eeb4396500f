"""The chart's bound: what is proved once scouts have a chart.

Give every uncertain arc the least that it could cost. The shortest path in that map is a lower
bound, and the shortest over certain arcs is an upper bound.
"""

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.chart_graph import FORWARD
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs import proof
from phastar_sim.knowledge.proofs.distances import ChartDistances
from phastar_sim.knowledge.proofs.incremental_astar import IncrementalAStar
from phastar_sim.knowledge.proofs.proof import Proof, Question, Spanning


class ChartBound(Proof):
    """Its history has a row for each time that it was asked, so ask after each instant."""

    def __init__(self, known: KnownChart, question: Question) -> None:
        super().__init__(known, question)
        firsts = dict.fromkeys(first for first, _ in question.ends)
        self._from = {site: ChartDistances(known, known.sites[site], FORWARD) for site in firsts}
        self._rows_from = {site: np.flatnonzero(self.queries["first"] == site) for site in firsts}
        self._sites = np.array(known.sites, np.int64)
        self._searches: dict[tuple[int, int], IncrementalAStar] = {}
        self._history: list[tuple[int, float, float]] = []

    def search_from(self, site: int, direction: int = FORWARD) -> IncrementalAStar:
        """The search from a site toward all those that it is paired with."""
        key = site, direction if self.known.directed else FORWARD
        if key not in self._searches:
            sites = self.known.sites
            partners = [sites[i + j - site] for i, j in self.question.ends if site in (i, j)]
            self._searches[key] = IncrementalAStar(self.known, sites[site], partners, key[1])
        return self._searches[key]

    def _catch_up(self) -> bool:
        sites, queries = self._sites, self.queries
        known = np.zeros((len(sites), len(sites)))
        for site, distances in self._from.items():
            known[site] = distances.distances()[sites]
        if self.question.spanning:
            self.tree.distance[:] = np.triu(known) + np.triu(known).T
            proof.beat_the_longest_links(queries, self.tree)
        else:
            queries["upper_bound"] = known[queries["first"], queries["second"]]
        is_open = queries["lower_bound"] < queries["upper_bound"]
        for site, rows in self._rows_from.items():
            if len(rows := rows[is_open[rows]]):
                self.search_from(site).raise_bounds(queries, rows, sites)
        lower, upper, is_proved = _bounds(queries, self.question.tolerance, self.tree)
        self._history.append((self._revision, lower, upper))
        return is_proved

    def to_beat(self, query: int) -> float:
        """Only a route that could cost less than this holds the proof open."""
        upper_bound = self.queries["upper_bound"].item(query)
        return upper_bound * (1 - ROUNDING / 2) / (1 + self.question.tolerance)

    def bounds(self) -> tuple[float, float]:
        self.is_complete()
        return self._history[-1][1:]

    def history(self) -> np.ndarray:
        self.is_complete()
        return np.array(self._history)

    def path(self, first: int, second: int) -> list[int]:
        return self._from[first].path(self.known.sites[second])


@hot
def _bounds(queries: np.ndarray, tolerance: float, tree: Spanning) -> tuple[float, float, bool]:
    """The lower and the upper bound, and whether they prove the answer."""
    for query in queries:
        proof.settle(query)
    return proof.conclude(queries, tolerance, tree)
