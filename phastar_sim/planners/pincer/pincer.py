"""Who is heading for which site on the way out, and in what order."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.known_graph import Graph
from phastar_sim.graph.metric import straight_line
from phastar_sim.strategy.proofs.distances import Distances
from phastar_sim.strategy.proofs.pair_bound import PairBound
from phastar_sim.strategy.protocols import Scout

# Among those heading for a site, rank 0 goes straight there, and the later ones sweep behind it.
_ROLE = Layout(site=-1, rank=0)


class Roles:
    def __init__(self, proof: PairBound) -> None:
        self.proof, self.roles, self._taken = proof, _ROLE.rows(0), np.zeros(0, bool)
        self._crews = np.zeros(len(proof.known.sites), np.int64)
        self._proposed: dict[int, tuple[int, int]] = {}

    def next_role(
        self, scouts: Sequence[Scout], nodes: np.ndarray, claims: np.ndarray
    ) -> tuple[int, int, int]:
        """A site to head for, the site to link it with, and a rank. The site is -1 once every
        demand has a known path, or is proved to have none. `claims` has each agent's target."""
        if len(self.roles) < len(claims):
            self.roles, self._taken = _ROLE.rows(len(claims)), np.zeros(len(claims) + 1, bool)
        known = self.proof.known.graph, self.proof.distances, self.proof.demands
        room = self.roles, self._crews, self._taken
        site, origin, rank = _next_role(*known, nodes, claims, room)
        for scout in scouts:
            self._proposed[scout.index] = site, rank
        return site, origin, rank

    def accept(self, scout: Scout) -> None:
        if role := self._proposed.pop(scout.index, None):
            self.roles[scout.index] = role


@hot
def _next_role(
    graph: Graph, known: Distances, demands: np.ndarray, scouts: Any, claims: Any, room: Any
) -> tuple[int, int, int]:
    """Of the sites that are missing, one that has the fewest agents coming, and is near."""
    sites, g, (roles, crews, taken) = known.sources, known.g, room
    for site in range(len(sites)):
        crews[site] = 0
    for agent, role in enumerate(roles):
        taken[agent] = False
        if claims[agent] >= 0 and role.site >= 0:
            crews[role.site] += 1
    least, chosen, origin = (1 << 62, inf, 0), -1, -1
    for demand in demands:
        if demand.hidden < demand.to_beat == inf:
            for site in demand.first, demand.second:
                for node in scouts:
                    if g[site, node] == inf:
                        order = crews[site], straight_line(graph, node, sites[site]), site
                        if order < least:
                            least, chosen, origin = order, site, demand.first + demand.second - site
    for agent, role in enumerate(roles):
        if claims[agent] >= 0 and role.site == chosen:
            taken[role.rank] = True
    rank = 0
    while taken[rank]:
        rank += 1
    return chosen, origin, rank
