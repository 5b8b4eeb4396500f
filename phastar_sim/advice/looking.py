"""Which way a robot should face. The planners suppose that it sees all round, but few do."""

from collections import defaultdict

import numpy as np

from phastar_sim.advice.cells import CellLog
from phastar_sim.knowledge.known_chart import KnownChart


class Lookout:
    def __init__(self, log: CellLog) -> None:
        self.log = log
        self._tried: dict[int, set[int]] = defaultdict(set)  # [unseen place] -> looked for from

    def place_to_see(self, known: KnownChart, route: np.ndarray, standing: int) -> int | None:
        """The unseen cell that keeps the nearest part of the scout's route in doubt."""
        unseen = np.flatnonzero(self.log.unseen())
        if not len(unseen):
            return None
        doubt = known.position(standing)
        arcs = known.prior.topology.arcs_along(route)
        arcs = arcs[~known.graph.certain[arcs]]
        if len(arcs):
            middles = known.positions(known.prior.topology.ends(arcs)).mean(axis=1)
            doubt = middles[np.abs(middles - doubt).argmin()]
        return int(unseen[np.abs(known.positions(unseen) - doubt).argmin()])

    def note_look(self, standing: int, wanted: int) -> None:
        self._tried[wanted].add(standing)

    def way_to_a_new_view(self, known: KnownChart, standing: int, wanted: int) -> list[int]:
        """To the nearest cell from which it has not yet looked for that place, over seen ground."""
        is_unseen = self.log.unseen().ravel()
        tried = self._tried[wanted]
        ways = {standing: [standing]}
        ring = [standing]
        while ring:
            if fresh := [place for place in ring if place not in tried]:
                return ways[min(fresh, key=lambda place: known.flight(place, wanted))]
            inner, ring = ring, []
            for place in inner:
                for other, _ in known.edges_from(place):
                    if other not in ways and not is_unseen[other]:
                        ways[other] = [*ways[place], other]
                        ring.append(other)
        return [standing]
