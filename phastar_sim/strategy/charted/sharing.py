"""Keeps a team on a chart from doing the same work twice."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.protocols import Scout, Team

MOST_PEERS = 16  # only the latest to set out are taken into account
WELL_BEFORE = 0.7
REPULSION = 2.0  # how far an agent will go for each unit that it gains on the others


class Sharing:
    def __init__(self, known: KnownChart) -> None:
        self.known = known
        self.routes: dict[int, np.ndarray] = {}  # the one that each scout is checking,
        self.demands: dict[int, int] = {}  # and the demand that it serves
        self._proposed: dict[int, tuple[int, np.ndarray]] = {}

    def propose(self, scouts: Sequence[Scout], demand: int, route: list[int]) -> None:
        positions = self.known.positions(route[:: 1 + len(route) // 200])
        self._proposed |= dict.fromkeys((scout.index for scout in scouts), (demand, positions))

    def accept(self, scout: Scout) -> None:
        if scout.index in self._proposed:
            self.demands[scout.index], self.routes[scout.index] = self._proposed.pop(scout.index)

    def least_crowded(self, demands: list[int], team: Team) -> list[int]:
        crews = Counter(self.demands.get(scout.index) for scout in team.busy)
        return sorted(demands, key=crews.__getitem__)

    def unclaimed(self, leads: np.ndarray, scout: Scout, peers: Sequence[Scout]) -> np.ndarray:
        """What another will see from the route that it is checking is left to it, unless this
        scout would be there well before."""
        if not peers:
            return leads
        known, leads, at = self.known, leads.copy(), self.known.positions(leads["place"])
        for peer in peers[-MOST_PEERS:]:
            target = known.position(peer.target)
            route = np.append(self.routes.get(peer.index, ()), target)
            if sight := max(peer.sensor_range or 0, 1.5 * known.side if known.width else 0):
                theirs = np.abs(at[:, None] - route).min(axis=1) <= sight
            else:
                theirs = np.isin(at, route)
            their_time = (known.distance(peer.node, peer.target) + np.abs(at - target)) / peer.speed
            sooner = WELL_BEFORE * their_time * scout.speed * known.cost_per_length(peer.flying)
            leads["within"] = np.minimum(leads["within"], np.where(theirs, sooner, np.inf))
        return leads

    def spread_out(self, leads: np.ndarray, scout: Scout, peers: Sequence[Scout]) -> np.ndarray:
        """The further from the others' targets, the better."""
        if not (peers and len(leads)):
            return leads
        known, leads = self.known, leads.copy()
        targets = known.positions([peer.target for peer in peers[-MOST_PEERS:]])
        gaps = np.abs(known.positions(leads["place"])[:, None] - targets).min(axis=1)
        leads["handicap"] -= REPULSION * known.cost_per_length(scout.flying) * gaps
        return leads
