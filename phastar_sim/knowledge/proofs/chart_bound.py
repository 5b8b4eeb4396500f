"""The chart's bound: what is proved once scouts have a chart.

Give every uncertain arc the least that it could cost. The shortest path in that map is a lower
bound, and the shortest over certain arcs is an upper bound.
"""

from math import inf

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph.chart_graph import FORWARD
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.proofs.certain import Certain
from phastar_sim.strategy.proofs.demands import (
    Question,
    Spanning,
    all_met,
    beat_the_longest_links,
    settle,
    spanning,
    sum_bounds,
    tree_bounds,
)
from phastar_sim.strategy.proofs.optimist import Optimist


class ChartBound:
    """The `Proof` for a KnownChart. It must be asked after each instant's news."""

    def __init__(self, known: KnownChart, question: Question) -> None:
        self.known, self.question, self.demands = known, question, question.demands()
        firsts = dict.fromkeys(first for first, _ in question.ends)
        self._certain = {site: Certain(known, known.sites[site], FORWARD) for site in firsts}
        self._rows_from = {site: np.flatnonzero(self.demands["first"] == site) for site in firsts}
        self._sites = np.array(known.sites, np.int64)
        self._optimists: dict[tuple[int, int], Optimist] = {}
        self._tree = spanning(len(known.sites) if question.spanning else 0)
        self._history: list[tuple[int, float, float]] = []
        self._news, self._complete = 0, False

    def optimist(self, site: int, direction: int = FORWARD) -> Optimist:
        """The search from a site toward all those that it is paired with."""
        key = site, direction if self.known.directed else FORWARD
        if key not in self._optimists:
            sites = self.known.sites
            partners = [sites[i + j - site] for i, j in self.question.ends if site in (i, j)]
            self._optimists[key] = Optimist(self.known, sites[site], partners, key[1])
        return self._optimists[key]

    def is_complete(self) -> bool:
        if self._news < self.known.news:
            self._news, demands = self.known.news, self.demands
            self._lower_what_is_to_beat()
            is_open = demands["hidden"] < demands["to_beat"]
            for site, rows in self._rows_from.items():
                if len(rows := rows[is_open[rows]]):
                    self.optimist(site).raise_bounds(demands, rows, self._sites)
            lower, upper, self._complete = _bounds(demands, self.question.tolerance, self._tree)
            self._history.append((self._news, lower, upper))
        return self._complete

    def _lower_what_is_to_beat(self) -> None:
        sites, demands, tree = self._sites, self.demands, self._tree
        known = np.zeros((len(sites), len(sites)))
        for site, certain in self._certain.items():
            known[site] = certain.distances()[sites]
        if self.question.spanning:
            tree.distance[:] = np.triu(known) + np.triu(known).T
            beat_the_longest_links(demands, tree)
        else:
            demands["to_beat"] = known[demands["first"], demands["second"]]

    def unproved(self) -> list[int]:
        """The demands that hold the proof open. Of a tree, those in the best that could exist."""
        demands = self.demands
        is_open = demands["hidden"] * (1 + self.question.tolerance) < demands["to_beat"]
        return np.flatnonzero(is_open & (demands["hidden"] <= demands["floor"])).tolist()

    def bounds(self) -> tuple[float, float]:
        self.is_complete()
        return self._history[-1][1:]

    def history(self) -> np.ndarray:
        self.is_complete()
        return np.array(self._history)

    def path(self, first: int, second: int) -> list[int]:
        return self._certain[first].path(self.known.sites[second])


@hot
def _bounds(demands: np.ndarray, tolerance: float, tree: Spanning) -> tuple[float, float, bool]:
    """The lower and the upper bound, and whether they prove the answer."""
    for demand in demands:
        settle(demand)
    lower, upper = tree_bounds(demands, tree) if len(tree.sites) else sum_bounds(demands)
    tree_is_proved = len(tree.sites) > 0 and upper <= lower * (1 + tolerance) < inf
    return lower, upper, tree_is_proved or all_met(demands, tolerance)
