"""What pincer works out from the map, kept up to date and large enough."""

import numpy as np

from phastar_sim.strategy.pincer.ground import no_ground
from phastar_sim.strategy.pincer.live_pairs import no_pairs, recount, with_room
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.ways import ways_among


class Workings:
    def __init__(self, proof: PairBound) -> None:
        self.proof, self.ground = proof, no_ground()
        self.live = no_pairs(proof.distances.sources, proof.demands)
        self.guess = self.live.demands["guess"]  # [demand] -> only cheaper pairs are counted
        self._make_room()

    def count_pairs(self, claims: np.ndarray) -> int:
        """Recount, as if the claimed nodes were seen. Returns the highest count."""
        proof = self.proof
        if self.graph is not proof.known.graph:
            self._make_room()
        known = proof.distances, proof.frontier, proof.demands, proof.question.tolerance
        return recount(self.graph, *known, self.live, claims)

    def _make_room(self) -> None:
        self.graph = self.proof.known.graph
        nodes, arcs = len(self.graph.nodes), len(self.graph.arcs)
        self.live, self.ways = with_room(self.live, nodes), ways_among(nodes, arcs)
