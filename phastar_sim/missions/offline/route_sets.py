"""The sets that make a best route certain.

Best routes may tie, and any one of them will do. So no single edge has to be seen, but on each cut
through the graph of all best routes some edge does. A cut's set has the places that show its edges.
"""

from math import inf

import numpy as np

from phastar_sim.graph.bound import ROUNDING
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.missions.offline.dijkstra import Dijkstra, adjacency
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import NO_SETS, Sets

MOST_CUTS = 32  # at a time. A walk that meets these mostly meets those between them on its way


class RouteSets:
    def __init__(self, ground: Ground, tolerated: bool = False) -> None:
        """With `tolerated`, the graph also has the dearer routes that a tolerance lets pass."""
        self._is_necessary = tolerated or not ground.tolerance
        dearest = ground.dearest if tolerated else ground.best_cost * (1 + 2 * ROUNDING)
        self._has_route = ground.best_cost < inf
        is_on_a_route = (ground.from_start + ground.to_goal <= dearest) & self._has_route
        nodes = np.flatnonzero(is_on_a_route)
        arcs, sources = ground.arcs_from(nodes)
        ends = ground.forward.ends[arcs].astype(np.int64)
        through = ground.from_start[sources] + ground.forward.costs[arcs] + ground.to_goal[ends]
        is_kept = (through <= dearest) & is_on_a_route[ends]
        sources, ends = sources[is_kept], ends[is_kept]

        # The graph of best routes, with its nodes numbered anew
        self._sources, self._ends = np.searchsorted(nodes, sources), np.searchsorted(nodes, ends)
        self._first_arcs = np.searchsorted(self._sources, np.arange(len(nodes) + 1))
        self._start, self._goal = np.searchsorted(nodes, [ground.start, ground.goal]).tolist()
        self._dijkstra = Dijkstra(len(nodes))

        # [arc] -> the places that show it. On a bare grid it takes them all, and elsewhere any one.
        self._shown_by = ground.junctions.places(np.column_stack([ends, sources]))
        is_within_a_junction = self._shown_by[:, 0] == self._shown_by[:, 1]
        self._is_given = is_within_a_junction & ground.blank.has_chart
        self._needs_all = isinstance(ground.blank, KnownChart) and ground.blank.by_cells
        if isinstance(ground.blank, KnownChart) and self._needs_all:
            across = ends % ground.blank.width - sources % ground.blank.width
            self._shown_by = np.column_stack([ends, sources, sources + across, ends - across])
        self.matters = np.zeros(ground.places, bool)
        self.matters[self._shown_by] = True

    def unmet(self, seen: np.ndarray) -> Sets:
        """A node's *level* is the fewest uncertain edges on a way to it. Each ends in a cut."""
        if not self._has_route:
            return NO_SETS
        is_seen = seen[self._shown_by]
        is_shown = is_seen.all(axis=1) if self._needs_all else is_seen.any(axis=1)
        is_certain = is_shown | self._is_given
        graph = adjacency(self._first_arcs, self._ends, ~is_certain)
        levels = self._dijkstra.search(graph, [self._start])
        count = int(levels[self._goal])
        if not count:
            return NO_SETS

        shown_by = self._shown_by
        if self._needs_all:  # so any one that is still unseen is needed
            shown_by = shown_by[np.arange(len(shown_by)), is_seen.argmin(axis=1)]
        rising = np.flatnonzero(levels[self._sources] < levels[self._ends])
        level_of = levels[self._sources[rising]]
        chosen = np.unique(np.arange(MOST_CUTS) * (count - 1) // (MOST_CUTS - 1))
        cuts = [rising[level_of == level] for level in chosen]
        into_the_goal = np.flatnonzero(self._ends == self._goal)
        if not is_certain[into_the_goal].any():  # the last level's cut may be far wider
            cuts.append(into_the_goal)
        sets = [np.unique(shown_by[arcs]) for arcs in cuts]
        return Sets.of(sets, [self._is_necessary] * len(sets))
