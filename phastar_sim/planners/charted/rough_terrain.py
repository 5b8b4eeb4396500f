"""Where nearly every cell costs more than charted, any unseen strip is a possible short cut. So a
whole region around each end must be seen, and together the two span the route's likely cost."""

from typing import Any

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import BACKWARD, arcs_from, cost_of, end_of
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.knowledge.proofs.chart_bound import AStarTree, ChartBound, g_of
from phastar_sim.knowledge.search_tree import distance_to
from phastar_sim.planners.charted.routes import targets_at
from phastar_sim.planners.team import Scout


class Regions:
    """A region is worked out again once `fresh` times as much has been seen."""

    def __init__(self, proof: ChartBound, fresh: float) -> None:
        self.proof, self.known, self.fresh = proof, proof.known, fresh
        self._regions: dict[int, tuple[int, np.ndarray]] = {}  # and how much was seen by then

    def wanted(self, query: int) -> np.ndarray:
        """[place] -> whether it will probably have to be seen, if all cells are like those so far.

        A place is wanted if a route through it would still seem to matter once the region around
        its nearer end is seen. Far from the likely route, less is wanted.
        """
        known, unseen = self.known, self.known.unseen()
        seen_then, region = self._regions.get(query, (0, unseen))
        if known.seen_count > self.fresh * seen_then or not (region & unseen).any():
            region = self._region(query)
            self._regions[query] = known.seen_count, region
        return region & unseen

    def _region(self, query: int) -> np.ndarray:
        proof, doubt = self.proof, 1 + self.known.roughness()
        first, second, _, least, *_ = proof.queries.item(query)
        limit = min(proof.to_beat(query), least * (1 + doubt))
        start = proof.search_from(first).close_all_below(limit)
        goal = proof.search_from(second, BACKWARD).close_all_below(limit)
        (there, least_there), (back, least_back) = costs = np.full((2, 2, len(self.known)), np.inf)
        room = self.known.graph, self.known.search_tree
        _search(room, start.site, goal, doubt, limit, costs[0])
        _search(room, goal.site, start, doubt, limit, costs[1])
        would_seem = np.where(there < back, there + least_back, least_there + back)
        best = there[goal.site]
        return (would_seem + there + back < 2 * best) & (np.minimum(there, back) < best / 2)


@hot
def _search(room: Any, site: int, other: AStarTree, doubt: float, limit: float, costs: Any) -> None:
    """Over the routes to the other site that could cost less than the limit. Gives each place the
    likely cost of the way there, and the least that this way could cost."""
    (graph, tree), likely, least = room, costs[0], costs[1]
    search.restart(tree)
    search.reach(tree, site, 0.0, -1, 0.0)
    least[site] = 0.0
    while search.has_open(tree):
        u = search.close_best(tree)
        likely[u] = distance_to(tree, u)
        for arc in arcs_from(graph, u):
            v, cost = end_of(graph, arc), cost_of(graph, arc, -other.direction)
            way = likely[u] + (cost if graph.certain[arc] else cost * doubt)
            if way < distance_to(tree, v) and least[u] + cost + g_of(other, v) < limit:
                search.reach(tree, v, way, u, 0.0)
                least[v] = least[u] + cost


def along_lanes(
    known: KnownChart, wanted: np.ndarray, scout: Scout, start: int, rear_first: float
) -> np.ndarray:
    """Where to fly so as to see the wanted cells, in lanes one swath apart.

    A stretch of a lane is best entered at one of its ends, and lanes near the start come first, so
    that nothing is left behind.
    """
    cells, wanted = np.arange(len(known)).reshape(-1, known.width), wanted.reshape(-1, known.width)
    half = int(known.sight_in_cells(scout.sensor_range))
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
    targets["penalty"] = (from_an_end + rear_first * np.abs(rows - row)) * known.side
    return targets
