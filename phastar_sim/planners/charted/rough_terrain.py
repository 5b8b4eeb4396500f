"""Where nearly every cell costs more than charted, any unseen strip is a possible short cut.

So a whole region around each end must be seen, and together the two span the route's likely cost.
"""

import math
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.layout import Rows
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.directions import BACKWARD
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.incremental_astar import AStarTree, g_of
from phastar_sim.knowledge.search_tree import SearchTree, distance_to
from phastar_sim.planners.charted.router import targets_at
from phastar_sim.planners.team import Scout


class _Region(NamedTuple):
    is_inside: np.ndarray  # [place]
    seen_count: int  # when it was worked out


class _Costs(NamedTuple):
    """Of the way from a site to each place."""

    likely: np.ndarray  # if unseen cells are like those seen so far
    least: np.ndarray  # the least that the same way could cost


class Regions:
    """A region is worked out again once `fresh` times as much has been seen."""

    def __init__(self, proof: ChartBound, fresh: float) -> None:
        self.proof = proof
        self.known = proof.known
        self.fresh = fresh
        self._regions: dict[int, _Region] = {}  # by query

    def wanted(self, query: int) -> np.ndarray:
        """[place] -> whether it will probably have to be seen, if all cells are like those so far.

        A place is wanted if a route through it would still seem to matter once the region around
        its nearer end is seen. Far from the likely route, less is wanted.
        """
        known = self.known
        unseen = known.unseen()
        region = self._regions.get(query, _Region(unseen, 0))
        is_stale = known.seen_count > self.fresh * region.seen_count
        if is_stale or not (region.is_inside & unseen).any():
            region = self._regions[query] = _Region(self._inside(query), known.seen_count)
        return region.is_inside & unseen

    def _inside(self, query: int) -> np.ndarray:
        proof = self.proof
        row = proof.query(query)
        doubt = 1 + self.known.roughness()
        limit = min(proof.to_beat(query), row.lower_bound * (1 + doubt))
        start = proof.search_from(row.first).close_all_below(limit)
        goal = proof.search_from(row.second, BACKWARD).close_all_below(limit)
        there = self._costs(start.site, goal, doubt, limit)
        back = self._costs(goal.site, start, doubt, limit)
        is_nearer_start = there.likely < back.likely
        would_seem = np.where(is_nearer_start, there.likely + back.least, there.least + back.likely)
        best = there.likely[goal.site]
        still_matters = would_seem + there.likely + back.likely < 2 * best
        return still_matters & (np.minimum(there.likely, back.likely) < best / 2)

    def _costs(self, site: int, other: AStarTree, doubt: float, limit: float) -> _Costs:
        known = self.known
        costs = _Costs(np.full(len(known), np.inf), np.full(len(known), np.inf))
        _search(known.graph, known.search_tree, site, other, doubt, limit, costs)
        return costs


@hot
def _search(
    graph: ChartGraph,
    tree: SearchTree,
    site: int,
    other: AStarTree,
    doubt: float,
    limit: float,
    costs: _Costs,
) -> None:
    """Fill in the costs, over the routes to the other site that could cost less than the limit."""
    likely, least = costs
    search.restart(tree)
    search.reach(tree, site, 0.0, -1, 0.0)
    least[site] = 0.0
    while search.has_open(tree):
        u = search.close_best(tree)
        likely[u] = distance_to(tree, u)
        for arc in arcs_from(graph, u):
            v = end_of(graph, arc)
            cost = cost_of(graph, arc, -other.direction)
            way = likely[u] + (cost if graph.certain[arc] else cost * doubt)
            if way < distance_to(tree, v) and least[u] + cost + g_of(other, v) < limit:
                search.reach(tree, v, way, u, 0.0)
                least[v] = least[u] + cost


def along_lanes(
    known: KnownChart, wanted: np.ndarray, scout: Scout, start: int, rear_first: float
) -> Rows:
    """The targets from which a flyer sees the wanted cells, in lanes one swath apart.

    A stretch of a lane is best entered at one of its ends, and lanes near the start come first, so
    that nothing is left behind.
    """
    cells = np.arange(len(known)).reshape(-1, known.width)
    wanted = wanted.reshape(cells.shape)
    height, width = cells.shape
    half = int(known.sight_in_cells(scout.sensor_range))
    swath = 2 * half + 1

    # Turn the grid so that lanes are rows, and the start is in the upper half.
    start_row, start_column = divmod(start, width)
    if math.ceil(width / swath) * height < math.ceil(height / swath) * width:
        cells, wanted, start_row = cells.T, wanted.T, start_column
    if start_row > len(cells) / 2:
        cells, wanted, start_row = cells[::-1], wanted[::-1], len(cells) - 1 - start_row

    tops = np.arange(0, len(cells), swath)
    lanes, columns = np.nonzero(np.logical_or.reduceat(wanted, tops))
    rows = np.minimum(tops[lanes] + half, max(len(cells) - 1 - half, 0))

    # Lay the lanes end to end, far apart. A gap longer than a swath then ends a stretch.
    in_line = lanes * 2 * (width + height + swath) + columns
    begins = np.flatnonzero(np.diff(in_line, prepend=-2 * swath) > swath)
    ends = np.append(begins[1:], len(columns)) - 1
    stretch = np.searchsorted(begins, np.arange(len(columns)), side="right") - 1
    from_an_end = np.minimum(columns - columns[begins][stretch], columns[ends[stretch]] - columns)

    targets = targets_at(cells[rows, columns])
    targets["penalty"] = (from_an_end + rear_first * np.abs(rows - start_row)) * known.side
    return targets
