"""The way home from anywhere, over edges that are certain."""

from collections.abc import Sequence

import numpy as np

from phastar_sim.graph.chart_graph import EITHER
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.proofs.certain import Certain
from phastar_sim.strategy.proofs.distances import catch_up, distances_from, path_from, with_room


class MapHomeways:
    def __init__(self, known: KnownMap, homes: Sequence[int]) -> None:
        self.known, self._row = known, {home: row for row, home in enumerate(dict.fromkeys(homes))}
        self._graph = known.graph
        self._distances = with_room(distances_from(list(self._row)), known.graph)

    def distances(self, home: int) -> np.ndarray:
        if self._graph is not self.known.graph:
            self._graph = self.known.graph
            self._distances = with_room(self._distances, self._graph)
        catch_up(self._graph, self._distances)
        return self._distances.g[self._row[home]]

    def path(self, home: int, node: int) -> list[int]:
        """From home to the node."""
        self.distances(home)
        return path_from(self._distances, self._row[home], node)


class ChartHomeways:
    def __init__(self, known: KnownChart, homes: Sequence[int]) -> None:
        self._from = {home: Certain(known, home, EITHER) for home in set(homes)}

    def distances(self, home: int) -> np.ndarray:
        return self._from[home].distances()

    def path(self, home: int, node: int) -> list[int]:
        return self._from[home].path(node)


Homeways = MapHomeways | ChartHomeways
