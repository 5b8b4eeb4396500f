"""The cells of a grid that have been seen, kept up to date so that a glance costs little."""

import numpy as np

from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.protocols import Known


class SeenCells:
    def __init__(self, known: Known, radius: int) -> None:
        self.known, self.radius, self._news = known, radius, known.news
        # Only a chart tells where the map ends.
        beyond = np.inf if isinstance(known, KnownChart) else np.nan
        self._cells = np.pad(known.seen_cells(), radius, constant_values=beyond)

    def around(self, node: int) -> np.ndarray:
        if self._news < self.known.news:
            self._catch_up()
        (x, y), side = self._cell(node), 2 * self.radius + 1
        return self._cells[y : y + side, x : x + side].copy()

    def _cell(self, node: int) -> tuple[int, int]:
        if isinstance(self.known, KnownChart):
            return divmod(node, self.known.width)[::-1]
        return self.known.label(node)

    def _catch_up(self) -> None:
        known, inside = self.known, self._cells[self.radius :, self.radius :]
        if isinstance(known, KnownChart):
            places = known.touched_since(self._news)
            places = places[known.places["seen"][places]]
            inside[np.divmod(places, known.width)] = known.places["cell"][places]
        else:
            for node in known.graph.seen["node"][self._news : known.news].tolist():
                inside[self._cell(node)[::-1]] = 1.0
        self._news = known.news
